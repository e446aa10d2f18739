"""The stages of an existing network, from its streams' paths or from its measured temperatures."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby, pairwise, product
from typing import NamedTuple

from hen_retrofit.case.findings import Findings, Key, choose_from, resolve
from hen_retrofit.model.site import MAX_STAGES, Stream
from hen_retrofit.model.walk import flow_order
from hen_retrofit.rating.given import GivenUnit

Path = Sequence[str | Sequence[str]]
_SAME_INLET = 2.0  # K: inlets this close are one, unless a unit's own change is about as small


class Route(NamedTuple):
    """A stream's groups of parallel units, in the order of flow."""

    stream: Stream
    groups: Sequence[Sequence[str]]
    ends: bool  # its last group is heaters or coolers at its end
    unread: int = 0  # how many of its units lack a temperature that another period has

    @property
    def units(self) -> set[str]:
        return {name for group in self.groups for name in group}


def best_measured(routes: Sequence[Route]) -> list[Route]:
    """The routes of all periods, less those of which a period with more measurements knows better."""

    def is_bettered(route: Route) -> bool:
        rivals = (other for other in routes if other.stream.name == route.stream.name)
        return any(other.unread < route.unread and other.units >= route.units for other in rivals)

    return [route for route in routes if not is_bettered(route)]


@dataclass(frozen=True)
class Ordering:
    plant: str
    units: Mapping[str, GivenUnit]
    utilities: Collection[str]
    findings: Findings
    unread: Collection[str] = ()  # the units that lack a temperature which another period has
    known: Sequence[Route] = ()  # from all periods

    def _key(self, *steps: str) -> Key:
        return ("plants", self.plant, *steps)

    def _on_utility(self, name: str) -> bool:
        return self.units[name].hot in self.utilities or self.units[name].cold in self.utilities

    def routes(self, stream: Stream, path: Path | None) -> list[Route]:
        """What its path, its units' stages and their temperatures say. They must not contradict each other."""
        own = [name for name, unit in self.units.items() if stream.name in (unit.hot, unit.cold)]
        place = {name: flow_order(stream.is_hot, self.units[name].stage) for name in own if self.units[name].stage}
        staged = [list(group) for _, group in groupby(sorted(place, key=place.__getitem__), place.__getitem__)]
        self._check_direction(stream, place)
        routes = [Route(stream, staged, False)]
        running = [name for name in own if self.units[name].duty != 0]
        unread = len(set(running) & set(self.unread))
        if path is not None:
            groups = self._path(stream, path, own)
        elif unread and any(each.stream.name == stream.name and each.units >= set(running) for each in self.known):
            groups = []
        elif any(name not in place and (not self._on_utility(name) or self._reading(stream, name)) for name in own):
            groups = self._by_temperature(stream, running)
        else:
            groups = []
        ends = bool(groups) and all(self._on_utility(name) and name not in place for name in groups[-1])
        return [*routes, Route(stream, groups, ends, unread)]

    def _path(self, stream: Stream, path: Path, own: Sequence[str]) -> list[list[str]]:
        key = self._key("streams", stream.name, "path")
        groups = [[step] if isinstance(step, str) else list(step) for step in path]
        named = [resolve(name, own) or name for group in groups for name in group]
        if wrong := [name for name in named if name not in own]:
            self.findings.problem(key, f"{wrong[0]!r} is not a unit on {stream.name}", choose_from(wrong[0], own))
        elif wrong := [name for name in own if named.count(name) != 1]:
            message = f"names {wrong[0]} twice" if wrong[0] in named else f"lacks {wrong[0]}"
            self.findings.problem(key, message, "Name each of its units once, in the order of flow.")
        return [] if wrong else [[resolve(name, own) or name for name in group] for group in groups if group]

    def _reading(self, stream: Stream, name: str) -> tuple[float | None, float | None] | None:
        """A unit's measured inlet and outlet on this stream, as kelvin from the stream's supply."""
        unit = self.units[name]
        sign = -1 if stream.is_hot else 1
        ends = (unit.hot_in, unit.hot_out) if stream.is_hot else (unit.cold_in, unit.cold_out)
        inlet, outlet = (None if t is None else sign * (t - stream.t_in) for t in ends)
        return None if stream.isothermal or ends == (None, None) else (inlet, outlet)

    def _middle(self, stream: Stream, name: str) -> float:
        known = [t for t in self._reading(stream, name) or () if t is not None]
        return sum(known) / len(known)

    def _by_temperature(self, stream: Stream, own: Sequence[str]) -> list[list[str]]:
        read = sorted(
            (name for name in own if self._reading(stream, name)), key=lambda name: self._middle(stream, name)
        )
        last = [name for name in own if name not in read and self._on_utility(name)]
        unknown = [name for name in own if name not in read and not self._on_utility(name)]
        if stream.isothermal:
            return []  # its units may come in any order
        if unknown and len(read) + len(unknown) > 1:
            remedy = (
                f"Give {stream.name} a `path`, or each of its exchangers a `stage` or its temperatures on that side."
            )
            self.findings.problem(
                self._key("network", unknown[0]), f"its place along {stream.name} is not known", remedy
            )
            return []
        groups: list[list[str]] = []
        for name in (*read, *unknown):
            if groups and self._are_parallel(stream, groups[-1][0], name):
                groups[-1].append(name)
            else:
                groups.append([name])
        if last:
            groups.append(last)
        return groups

    def _are_parallel(self, stream: Stream, first: str, second: str) -> bool:
        (a, a_out), (b, b_out) = (self._reading(stream, name) or (None, None) for name in (first, second))
        if a is None or b is None:
            return False
        changes = [abs(outlet - inlet) for inlet, outlet in ((a, a_out), (b, b_out)) if outlet is not None]
        return abs(a - b) <= min([_SAME_INLET, *(0.4 * change for change in changes)])

    def _check_direction(self, stream: Stream, place: Mapping[str, float]) -> None:
        read = sorted((name for name in place if self._reading(stream, name)), key=place.__getitem__)
        pairs = [(a, b) for a, b in combinations(read, 2) if place[a] != place[b]]
        if pairs and all(self._middle(stream, a) > self._middle(stream, b) + _SAME_INLET for a, b in pairs):
            a, b = pairs[0]
            message = f"by their stages {stream.name} meets {a} before {b}, and by their temperatures after it"
            remedy = (
                "The stages seem to be numbered from the cold end. Number them from the hot end, or leave them out."
            )
            if not any(problem.remedy == remedy for problem in self.findings.problems):
                self.findings.problem(self._key("network", a), message, remedy)

    def stages(self, routes: Iterable[Route]) -> dict[str, int | None]:
        """The earliest stage for each unit that keeps every route. Empty after a problem."""
        links: list[tuple[str, str, int]] = []  # (a, b, gap): the stage of b is at least that of a plus the gap
        staged: set[str] = set()
        for stream, groups, ends, _ in routes:
            inner = groups[:-1] if ends else groups
            staged.update(*inner)
            links += [(a, b, 0) for group in inner for a, b in product(group, group)]
            links += [
                (a, b, 1)
                for one, two in pairwise(inner if stream.is_hot else inner[::-1])
                for a, b in product(one, two)
            ]
        staged |= {name for name in self.units if not self._on_utility(name)}
        stage = {name: self.units[name].stage or 1 for name in staged}
        cause: dict[str, str] = {}
        while raised := [(a, b, gap) for a, b, gap in links if stage[b] < stage[a] + gap]:
            for a, b, gap in raised:
                stage[b] = max(stage[b], stage[a] + gap)
                cause[b] = a
            if max(stage.values()) > MAX_STAGES + len(stage):
                self._refuse_circle(max(stage, key=stage.__getitem__), cause)
                return {}
        return {name: stage.get(name) for name in self.units}

    def _refuse_circle(self, name: str, cause: Mapping[str, str]) -> None:
        chain = [name]
        while cause.get(chain[-1], chain[-1]) not in chain:
            chain.append(cause[chain[-1]])
        circle = sorted(chain[chain.index(cause.get(chain[-1], chain[-1])) :])
        message = f"no stages can hold the order of {', '.join(circle)}: it runs in a circle"
        remedy = (
            "Check their paths, stages and temperatures. A hot and a cold stream meet shared units in opposite orders."
        )
        self.findings.problem(self._key("network", circle[0]), message, remedy)
