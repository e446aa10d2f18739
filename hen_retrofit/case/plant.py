"""Reading one plant: the rules that join its streams, utilities, units and forbidden matches."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any

from hen_retrofit.case.findings import Key, PlantFindings, choose_from, resolve
from hen_retrofit.case.order import Ordering, Path, Route
from hen_retrofit.case.periods import is_off
from hen_retrofit.case.schema import (
    MAX_UNITS,
    MAX_UTILITIES,
    ConnectionSpec,
    DesignSpec,
    MatchSpec,
    PlantRules,
    StreamSpec,
    UnitSpec,
    UtilitySpec,
)
from hen_retrofit.case.sections import Reader, spelled_key
from hen_retrofit.case.streams import StreamReader, runs_right_way
from hen_retrofit.model.arrangement import Construction
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import (
    LOOP,
    MAX_STREAMS,
    Arrangement,
    Connection,
    Costs,
    Equipment,
    Plant,
    Role,
    Stream,
    Utility,
)
from hen_retrofit.rating.calibration import Untested
from hen_retrofit.rating.existing import Rater
from hen_retrofit.rating.given import GivenNetwork, GivenUnit
from hen_retrofit.rating.reconcile import rounding

_SIDES = ("hot", "cold")


def stage_count(wanted: int | None, network: Iterable[Equipment]) -> int:
    highest = max((unit.stage or 0 for unit in network), default=0)
    return max(highest + 2, 4) if wanted is None else max(wanted, highest)


@dataclass
class PlantReader:
    name: str
    reader: Reader
    design: DesignSpec
    by_period: bool = False  # the values are those of one period of several
    streams: dict[str, Stream] = field(default_factory=dict)
    utilities: dict[str, Utility] = field(default_factory=dict)
    doubtful: set[str] = field(default_factory=set)  # streams and utilities that a reported problem touches
    off: set[str] = field(default_factory=set)  # streams
    specs: dict[str, GivenUnit] = field(default_factory=dict)
    paths: dict[str, Path] = field(default_factory=dict)
    routes: list[Route] = field(default_factory=list)  # those of all periods, where they are known beforehand
    unread: Collection[str] = ()  # units that lack a temperature which another period has
    untested: Untested = field(default_factory=Untested)

    def read(self, values: Mapping[str, Any], costs: Costs | None, need_network: bool) -> Plant | None:
        """The plant whose section holds `values`. It is sound only if no problem was reported."""
        streams = self.reader.named(values.get("streams"), self._key("streams"), MAX_STREAMS)
        utilities = self.reader.named(values.get("utilities"), self._key("utilities"), MAX_UTILITIES)
        units = self.reader.named(values.get("network"), self._key("network"), MAX_UNITS)
        if not streams:
            self._problem(("streams",), "is missing or empty", "Give the plant's process streams, or remove the plant.")
            return None
        self._read_sides(streams, utilities, units)
        needs_units = self.doubtful or not all(stream.soft for stream in self.streams.values())
        if need_network and needs_units and not values.get("network"):
            remedy = "Add its existing units under `network`, or let `henr synthesize` design them."
            self._problem((), "has no network", remedy)
        network = self._network(units) if units else {}
        forbidden = self._forbidden(values.get("forbidden", []))
        own = {name: value for name, value in values.items() if name in PlantRules.model_fields}
        rules = self.reader.section(PlantRules, own, self._key())
        connection = self._connection(values.get("connection"))
        if rules is None or costs is None:
            return None
        stages = stage_count(self.design.stages, network.values())
        if self.design.stages and stages > self.design.stages:
            self.reader.findings.note(f"{self.name}: its network has {stages} stages, so it keeps that many.")
        return Plant(
            self.name,
            self.streams,
            self.utilities,
            network,
            costs,
            stages,
            Role(rules.role) if rules.role else None,
            forbidden,
            connection,
            math.inf if rules.max_capital is None else rules.max_capital,
            rules.max_new_units,
            max_changes=rules.max_changes,
        )

    def _key(self, *steps: str | int) -> Key:
        return ("plants", self.name, *steps)

    def _problem(self, steps: Key, message: str, remedy: str) -> None:
        self.reader.findings.problem(self._key(*steps), message, remedy)

    def _dt_cont(self, given: float | None) -> float:
        return self.design.dt_min / 2 if given is None else given

    def _read_sides(self, streams: Mapping[str, Any], utilities: Mapping[str, Any], units: Mapping[str, Any]) -> None:
        for name, raw in streams.items():
            if isinstance(raw, Mapping) and is_off({spelled_key(key): value for key, value in raw.items()}):
                self.reader.keys(StreamSpec, raw, self._key("streams", name))
                self.off.add(name)
                if not self.by_period:
                    self.reader.findings.note(f"{self.name}: {name} has no flow or duty, so it is left out.")
                continue
            used_as = [s for s in _SIDES if any(isinstance(u, Mapping) and u.get(s) == name for u in units.values())]
            if read := StreamReader(self.reader, self.design, self._key("streams", name)).read(name, raw, used_as):
                self.streams[name] = read[0]
                self.paths |= {} if read[1].path is None else {name: read[1].path}
        for name, raw in utilities.items():
            given = self.reader.section(UtilitySpec, raw, self._key("utilities", name))
            if name in streams:
                self._problem(("utilities", name), "is also the name of a stream", "Rename one of the two.")
                self.streams.pop(name, None)
            elif given and runs_right_way(self.reader, self._key("utilities", name), given):
                figures = given.t_in, given.t_out, given.h, given.price, self._dt_cont(given.dt_cont), given.co2
                self.utilities[name] = Utility(
                    name, given.type == "hot", *figures, math.inf if given.max_duty is None else given.max_duty
                )
        self._check_credits()
        for section, names in (("streams", streams), ("utilities", utilities)):
            if LOOP in names:
                self._problem((section, LOOP), f"the name {LOOP} is reserved for the loop", "Choose another name.")
        self.doubtful = {*streams, *utilities} - {*self.streams, *self.utilities, *self.off}

    def _check_credits(self) -> None:
        for name, sold in ((name, utility) for name, utility in self.utilities.items() if utility.price < 0):
            suppliers = (
                u for u in self.utilities.values() if u.is_hot and u.t_in >= sold.t_out and 0 <= u.price < -sold.price
            )
            if sold.is_hot:
                self._problem(("utilities", name, "price"), "is below 0", "Only a cold utility may earn a credit.")
            elif bought := min(suppliers, key=attrgetter("price"), default=None):
                message = Phrase(
                    "the credit for {}, {:,.6g per kW-yr}, is above the price of {}, {:,.6g [per kW-yr]}, which is hot "
                    "enough to supply it",
                    name,
                    -sold.price,
                    bought.name,
                    bought.price,
                )
                self._problem(
                    ("utilities", name, "price"), message, f"Lower the credit, or raise the price of {bought.name}."
                )

    def _names(self, side: str) -> list[str]:
        """What may stand on the hot or the cold side of a match."""
        both: list[Stream | Utility] = [*self.streams.values(), *self.utilities.values()]
        return [each.name for each in both if each.is_hot == (side == "hot")]

    def _side(self, steps: Key, side: str, name: str, *extra: str) -> str | None:
        found = resolve(name, [*self.streams, *self.utilities, *self.doubtful, *self.off, *extra])
        allowed = [*self._names(side), *extra]
        if found is None:
            self._problem((*steps, side), f"unknown stream or utility {name!r}", choose_from(name, allowed))
        elif found not in allowed and found in {*self.streams, *self.utilities}:
            self._problem((*steps, side), f"{found} is not {side}", "Swap `hot` and `cold`, or check its temperatures.")
            return None
        return found

    def _network(self, given: Mapping[str, Any]) -> dict[str, Equipment]:
        units: dict[str, GivenUnit] = {}
        strays: list[tuple[str, float | None]] = []  # the side and duty of each unit whose stream is not known
        touched: set[str] = set()
        for name, raw in given.items():
            if not (spec := self.reader.section(UnitSpec, raw, self._key("network", name))):
                named = [str(value) for value in raw.values()] if isinstance(raw, Mapping) else []
                touched |= {name, *named} if set(named) & self.streams.keys() else {name, *self.streams}
                continue
            sides = {side: self._side(("network", name), side, getattr(spec, side)) for side in _SIDES}
            strays += [(side, spec.duty) for side, found in sides.items() if found is None]
            self.specs[name] = replace(_given_unit(spec), hot=sides["hot"] or "", cold=sides["cold"] or "")
        if not self._set_stages(is_doubtful=bool(touched or strays or self.doubtful)):
            return {}
        for name, unit in self.specs.items():
            if stopped := self.off & {unit.hot, unit.cold}:
                if unit.duty:
                    message = Phrase("carries {:,.6g kW}, but {} is off", unit.duty, min(stopped))
                    self._problem(("network", name), message, "Give it a duty of 0 wherever its stream is off.")
            elif self._is_sound(name, unit, units):
                units[name] = unit
            else:
                touched |= {unit.hot, unit.cold}
        layout = GivenNetwork(self.streams, self.utilities, units, self.design.lmtd, self.design.min_ft)
        doubtful = self.doubtful | touched | ({"", *_short_of(layout, strays)} if strays else set())
        rater = Rater(PlantFindings(self.reader.findings, self.name), self.by_period, self.untested)
        streams, network = rater.rate(layout, doubtful)
        self.streams |= streams
        self._note_surprises(layout, network)
        return network

    def _set_stages(self, is_doubtful: bool) -> bool:
        """From paths and temperatures, if the plant gives any. False if a problem leaves the order unknown."""
        if not (self.paths or any(unit.is_measured for unit in self.specs.values()) or self.routes):
            return True
        findings = self.reader.findings
        before = len(findings.problems)
        if is_doubtful:
            return False
        ordering = Ordering(self.name, self.specs, self.utilities, findings, self.unread, tuple(self.routes))
        self.routes += [
            route for name, stream in self.streams.items() for route in ordering.routes(stream, self.paths.get(name))
        ]
        stages = ordering.stages(self.routes) if len(findings.problems) == before else {}
        self.specs |= {name: replace(self.specs[name], stage=stage) for name, stage in stages.items()}
        return bool(stages)

    def _note_surprises(self, layout: GivenNetwork, network: Mapping[str, Equipment]) -> None:
        for stream, groups in layout.positions.items():
            last = [name for group in groups[-1:] for name in group if name in network and not network[name].stage]
            told = stream in self.paths or any(
                self.specs[n].is_measured or n in self.unread or layout.given_fraction(n, stream) for n in last
            )
            if len(last) > 1 and not (told or self.streams[stream].isothermal):
                self.reader.findings.note(
                    f"{self.name}: {' and '.join(last)} are rated in parallel. If they are in series, give {stream} a "
                    f"`path` that ends in [{', '.join(last)}]."
                )
        for name, utility in self.utilities.items():
            if (duty := sum(u.duty for u in network.values() if name in (u.hot, u.cold))) > utility.max_duty * (
                1 + 1e-6
            ):
                self.reader.findings.note(
                    Phrase(
                        "{}: {} carries {:,.6g kW} today, above its `max_duty`, and is held to that.",
                        self.name,
                        name,
                        duty,
                    )
                )

    def _is_sound(self, name: str, unit: GivenUnit, others: Mapping[str, GivenUnit]) -> bool:
        before = len(self.reader.findings.problems)
        steps = ("network", name)
        if unit.hot in self.utilities and unit.cold in self.utilities:
            self._problem(steps, "joins two utilities", "Name a process stream on one side, or remove the unit.")
        if unit.hot in self.streams and unit.cold in self.streams:
            if unit.stage is None:
                self._problem(
                    steps,
                    "joins two process streams but has no stage",
                    "Give its streams a `path`, or give it a `stage`: 1 is the hot end.",
                )
            if unit.duty is None and unit.area is None and not unit.is_measured and name not in self.untested.units:
                self._problem(
                    steps, "gives neither `duty` nor `area`", "Add one of them, or its measured temperatures."
                )
        for side, fraction in zip(_SIDES, (unit.hot_fraction, unit.cold_fraction), strict=True):
            if fraction is not None and getattr(unit, side) in self.utilities:
                self._problem((*steps, f"{side}_fraction"), "is given for a utility", "Remove it.")
        if unit.construction.arrangement is Arrangement.COCURRENT and unit.construction.shells > 1:
            remedy = (
                "Remove `shells`: co-current shells in series act as one. If they are 1-2 shells, use `type: shell`."
            )
            self._problem((*steps, "shells"), f"is {unit.construction.shells}, but the unit is `cocurrent`", remedy)
        twin = next((n for n, u in others.items() if (u.hot, u.cold, u.stage) == (unit.hot, unit.cold, unit.stage)), "")
        if twin and unit.hot and unit.cold:
            message = f"joins {unit.hot} and {unit.cold} at the same position as {twin}"
            self._problem(steps, message, "Give units in series each their own `stage`; merge units in parallel.")
        return len(self.reader.findings.problems) == before

    def _forbidden(self, given: object) -> frozenset[tuple[str, str]]:
        if not isinstance(given, list | tuple):
            self._problem(("forbidden",), "is not a list", "Write `forbidden: [{hot: H1, cold: C1}]`.")
            return frozenset()
        matches = set()
        for index, raw in enumerate(given):
            if isinstance(raw, list | tuple) and len(raw) == 2:
                raw = dict(zip(_SIDES, raw, strict=True))
            if spec := self.reader.section(MatchSpec, raw, self._key("forbidden", index)):
                hot, cold = (self._side(("forbidden", index), side, getattr(spec, side), LOOP) for side in _SIDES)
                if hot and cold and not {hot, cold} & {*self.streams, *self.doubtful, *self.off}:
                    self._problem(("forbidden", index), "names no process stream", "Name one, or remove the rule.")
                elif hot and cold and (self.by_period or not {hot, cold} & self.off):
                    matches.add((hot, cold))
        return frozenset(matches)

    def _connection(self, raw: object) -> Connection:
        spec = self.reader.section(ConnectionSpec, raw, self._key("connection"))
        if spec and len(spec.model_fields_set & {"pipe_length", "pipe_price"}) == 1:
            self._problem(("connection",), "gives only one of `pipe_length` and `pipe_price`", "Give both.")
        return Connection(**spec.model_dump()) if spec else Connection()


def _given_unit(spec: UnitSpec) -> GivenUnit:
    figures = {key: value for key, value in spec if key not in ("type", "shells")}
    implied = Arrangement.COUNTER if spec.shells is None else Arrangement.SHELL
    return GivenUnit(**figures, construction=Construction(Arrangement(spec.type or implied), spec.shells or 1))


def _short_of(layout: GivenNetwork, strays: list[tuple[str, float | None]]) -> set[str]:
    """The streams that may lack heat only because a unit's stream is misspelled: that is one problem, not two."""
    short = set()
    for name, stream in layout.streams.items():
        lost = [duty for side, duty in strays if (side == "hot") == stream.is_hot]
        gap = stream.duty - sum(layout.units[unit].duty or 0 for unit in layout.on(name))
        sums = [*lost, sum(duty or 0 for duty in lost)]
        if lost and any(duty is None or abs(gap - duty) <= rounding(stream.duty) for duty in sums):
            short.add(name)
    return short
