"""Reading where a plant's units stand: their paths, and their bypasses."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

from hen_retrofit.case.findings import Key, choose_from, nearest, resolve
from hen_retrofit.case.sections import Reader
from hen_retrofit.model.paths import without
from hen_retrofit.model.plan import FlowPath, PlantPlan
from hen_retrofit.model.site import LOOP, MAX_STREAMS, Plant
from hen_retrofit.plans.names import known_name, listed_names
from hen_retrofit.plans.sides import Matches, is_on_utility, planned_matches, units_on, with_end_units

_NEW_LABEL = re.compile(r"N\d+")  # as a work list numbers new units


@dataclass(frozen=True)
class PathReader:
    """It lets a label such as N3 pass that is not bought, as that unit has been struck out."""

    reader: Reader
    plant: Plant
    plan: PlantPlan
    key: Key

    @cached_property
    def matches(self) -> Matches:
        return planned_matches(self.plant, self.plan)

    def read(self, raw_paths: object, raw_bypass: object) -> PlantPlan:
        findings = self.reader.findings
        paths: dict[str, FlowPath] = {}
        for given, raw in self.reader.named(raw_paths, (*self.key, "paths"), MAX_STREAMS + 1).items():
            key = (*self.key, "paths", given)
            if resolve(given, self.plant.utilities) and given not in self.plant.streams:
                findings.problem(key, f"{given} is a utility", "Only a process stream or LOOP has a path.")
                continue
            side = known_name(given, [*self.plant.streams, LOOP], "stream", key, findings)
            if side in paths:
                findings.problem(key, f"{side} has two paths", "Remove one of the two.")
            elif side and (path := self._path(side, raw, key)):
                paths[side] = path
        return replace(self.plan, paths=paths, bypass=self._bypasses(raw_bypass))

    def _unit(self, given: str, key: Key, likely: list[str]) -> str | None:
        """A wrong name gets its hint from the `likely` ones."""
        if name := resolve(given, [*self.plant.network, *self.plan.buy]):
            return name
        if _NEW_LABEL.fullmatch(given.upper()):
            return given.upper()
        remedy = choose_from(given, likely) if likely else "Remove it."
        if likely and not nearest(given, likely):
            remedy += " If it is no longer bought, remove it here too."
        self.reader.findings.problem(key, f"unknown unit {given!r}", remedy)
        return None

    def _bypasses(self, raw: object) -> tuple[str, ...]:
        names = []
        for key, given in listed_names(raw, (*self.key, "bypass"), self.reader.findings):
            name = self._unit(given, key, list(self.matches))
            if name in self.plan.retire:
                self.reader.findings.problem(key, f"{name} is retired, and gets a bypass", "Remove one of the two.")
            elif name and name not in names:
                names.append(name)
        return tuple(names)

    def _path(self, side: str, raw: object, key: Key) -> FlowPath:
        """Empty after a problem. Retired units drop out, and a heater or cooler that it omits goes to the end."""
        findings = self.reader.findings
        before = len(findings.problems)
        own = units_on(side, self.matches)
        groups = []
        for index, step in enumerate(raw if isinstance(raw, list | tuple) else [raw]):
            place = (*key, index)
            names = [self._unit(given, place, own) for _, given in listed_names(step, place, findings)]
            groups.append(tuple(name for name in names if name))
        path = without(tuple(groups), self.plan.retire)
        if len(findings.problems) > before or not path:
            return ()
        named = [name for group in path for name in group]
        omitted = [name for name in own if name not in named]
        if strangers := [name for name in named if name in self.matches and name not in own]:
            hot, cold = self.matches[strangers[0]]
            message = f"{strangers[0]} is not on {side}: it joins {hot} and {cold}"
            findings.problem(key, message, "Take it out of this path, or change its match.")
        elif twice := [name for name in own if named.count(name) > 1]:
            findings.problem(key, f"names {twice[0]} twice", "Name each of its units once, in the order of flow.")
        elif lacking := [name for name in omitted if not self._may_end(name)]:
            remedy = "Name each of its units in the order of flow, or delete the path to have new units placed for you."
            findings.problem(key, f"lacks {', '.join(lacking)}", remedy)
        return with_end_units(self.plant, path, omitted)

    def _may_end(self, name: str) -> bool:
        """Whether it is a heater or cooler whose place can only be meant to be the stream's end."""
        match = self.matches[name]
        if name in self.plant.network and name not in self.plan.move:
            return self.plant.network[name].stage is None
        return is_on_utility(self.plant, match) and list(self.matches.values()).count(match) == 1
