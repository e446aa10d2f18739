"""Reading the work on one plant: what is bought, enlarged, moved and retired, and the plant's role."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from hen_retrofit.case.findings import Key, resolve
from hen_retrofit.case.schema import MAX_UNITS
from hen_retrofit.case.sections import Reader
from hen_retrofit.model.plan import AddedArea, NewMatch, NewUnit, PlantPlan
from hen_retrofit.model.site import LOOP, Plant, Role
from hen_retrofit.plans.names import known_name, listed_names
from hen_retrofit.plans.paths import PathReader
from hen_retrofit.plans.schema import EnlargementSpec, MoveSpec, PurchaseSpec, RoleSpec, WorkSpec
from hen_retrofit.plans.sides import planned_matches


@dataclass(frozen=True)
class WorkReader:
    reader: Reader
    plant: Plant
    key: Key

    def read(self, raw: object) -> PlantPlan | None:
        """None after a problem. The plan may still name new units that have been struck out of `buy`."""
        problems = self.reader.findings.problems
        before = len(problems)
        values = self.reader.keys(WorkSpec, raw, self.key)
        plan = PlantPlan(
            buy=dict(self._purchases(values.get("buy"))),
            enlarge=dict(self._enlargements(values.get("enlarge"))),
            move=dict(self._moves(values.get("move"))),
        )
        retire = self._retirements(values.get("retire"), plan)
        stated = self.reader.section(RoleSpec, {"role": values.get("role")}, self.key)
        if stated is None or len(problems) > before:
            return None  # its paths would seem wrong only because of these
        plan = PlantPlan(self._role(stated.role, plan), plan.buy, plan.enlarge, plan.move, retire)
        if len(problems) == before:
            plan = PathReader(self.reader, self.plant, plan, self.key).read(values.get("paths"), values.get("bypass"))
        return plan if len(problems) == before else None

    def _problem(self, steps: Key, message: str, remedy: str) -> None:
        self.reader.findings.problem((*self.key, *steps), message, remedy)

    def _purchases(self, raw: object) -> Iterator[tuple[str, NewUnit]]:
        for label, entry in self.reader.named(raw, (*self.key, "buy"), MAX_UNITS).items():
            if label in self.plant.network:
                remedy = "Give the new unit another name. To add area to the existing one, use `enlarge`."
                self._problem(("buy", label), f"the plant already has a unit named {label!r}", remedy)
            spec = self.reader.section(PurchaseSpec, entry, (*self.key, "buy", label))
            if spec and (match := self._match(spec.hot, spec.cold, ("buy", label))):
                yield label, NewUnit(match.hot, match.cold, spec.area, spec.shells)

    def _enlargements(self, raw: object) -> Iterator[tuple[str, AddedArea]]:
        if isinstance(raw, list):
            raw = {name: None for _, name in listed_names(raw, (*self.key, "enlarge"), self.reader.findings)}
        for name, entry, steps in self._equipment(raw, "enlarge"):
            values = entry if isinstance(entry, Mapping) else {"area": entry}
            spec = self.reader.section(EnlargementSpec, values, (*self.key, *steps))
            if spec and spec.area != 0:
                yield name, AddedArea(spec.area, spec.shells)

    def _moves(self, raw: object) -> Iterator[tuple[str, NewMatch]]:
        for name, entry, steps in self._equipment(raw, "move"):
            old = self.plant.network[name]
            spec = self.reader.section(MoveSpec, entry, (*self.key, *steps))
            if spec is None:
                continue
            if spec.hot is None and spec.cold is None:
                self._problem(steps, "does not say where the unit goes", "Give its new `hot` or `cold` side, or both.")
            match = self._match(spec.hot or old.hot, spec.cold or old.cold, steps)
            if match and match != NewMatch(old.hot, old.cold):
                yield name, match

    def _equipment(self, raw: object, section: str) -> Iterator[tuple[str, Any, Key]]:
        """The entries of a section whose keys are existing units: each unit's name, its entry and its place."""
        seen = set()
        for given, entry in self.reader.named(raw, (*self.key, section), MAX_UNITS).items():
            name = self._existing(given, (*self.key, section, given))
            if name in seen:
                self._problem((section, given), f"names {name} twice", "Remove one of the two.")
            elif name:
                seen.add(name)
                yield name, entry, (section, given)

    def _existing(self, name: str, key: Key) -> str | None:
        return known_name(name, self.plant.network, "existing unit", key, self.reader.findings)

    def _retirements(self, raw: object, plan: PlantPlan) -> tuple[str, ...]:
        retired = []
        for key, given in listed_names(raw, (*self.key, "retire"), self.reader.findings):
            if given not in self.plant.network and resolve(given, plan.buy):
                self.reader.findings.problem(key, f"{given} is a new unit", "To do without it, delete it from `buy`.")
                continue
            name = self._existing(given, key)
            if name in plan.move or name in plan.enlarge:
                work = "moved" if name in plan.move else "enlarged"
                self.reader.findings.problem(key, f"{name} is both retired and {work}", "Remove one of the two.")
            elif name and name not in retired:
                retired.append(name)
        return tuple(retired)

    def _match(self, hot: str, cold: str, steps: Key) -> NewMatch | None:
        giver, taker = self._side(hot, "hot", steps), self._side(cold, "cold", steps)
        if giver is None or taker is None:
            return None
        if giver not in self.plant.streams and taker not in self.plant.streams:
            remedy = "A utility or the loop may meet only a process stream."
            self._problem(steps, f"joins {giver} and {taker}, and has no process stream", remedy)
            return None
        return NewMatch(giver, taker)

    def _side(self, given: str, wanted: str, steps: Key) -> str | None:
        key = (*self.key, *steps, wanted)
        sides = [*self.plant.streams, *self.plant.utilities, LOOP]
        fitting = [name for name in sides if name == LOOP or self.plant.side(name).is_hot == (wanted == "hot")]
        name = resolve(given, sides)
        if name is None or name in fitting:
            return known_name(name or given, fitting, "stream or utility", key, self.reader.findings)
        own = "cold" if wanted == "hot" else "hot"
        remedy = f"Swap `hot` and `cold`, or use one of: {', '.join(fitting)}."
        self.reader.findings.problem(key, f"{name} is {own}, and stands on the {wanted} side", remedy)
        return None

    def _role(self, stated: str | None, plan: PlantPlan) -> Role:
        """As stated, or else as its units on the loop show."""
        matches = planned_matches(self.plant, plan)
        giver = next((name for name, (_, cold) in matches.items() if cold == LOOP), None)
        taker = next((name for name, (hot, _) in matches.items() if hot == LOOP), None)
        if giver and taker:
            message = f"{giver} gives heat to the loop, and {taker} takes heat from it"
            steps = ("buy" if taker in plan.buy else "move", taker)
            self._problem(steps, message, "A plant is a source or a sink: remove one of the two.")
            return Role.IDLE
        if not (giver or taker):
            return Role(stated or Role.IDLE)
        shown = Role.SOURCE if giver else Role.SINK
        if stated not in (None, shown):
            fact = f"{giver} gives heat to the loop" if giver else f"{taker} takes heat from the loop"
            self._problem(("role",), f"is {stated}, but {fact}", f"Write `role: {shown}`, or change that unit.")
        return shown
