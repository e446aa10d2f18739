"""The walk along a stream: the temperatures of each branch, from the duties and the fractions."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeVar

from hen_retrofit.model.design import Unit
from hen_retrofit.model.site import Stream, Utility

Key = TypeVar("Key")

_SLIVER = 1e-9  # of a branch's duty: less than this in a segment is rounding, and makes no zone


class Zone(NamedTuple):
    """The part of a branch that lies in one segment."""

    end: float  # as a share of the branch's duty, from its inlet
    t_out: float
    h: float


class Branch(NamedTuple):
    """One side of a unit."""

    fraction: float | None  # None on a utility's side
    t_in: float
    zones: tuple[Zone, ...]

    @property
    def t_out(self) -> float:
        return self.zones[-1].t_out

    def leaving_at(self, t_out: float) -> "Branch":
        """With another outlet temperature, in its last segment."""
        last = self.zones[-1]._replace(t_out=t_out)
        return self._replace(zones=(*self.zones[:-1], last))

    def t_at(self, share: float) -> float:
        """The temperature, this far into its duty."""
        start = 0.0
        t_start = self.t_in
        for zone in self.zones:
            if share <= zone.end or zone.end == 1.0:
                break
            start = zone.end
            t_start = zone.t_out
        return t_start + (zone.t_out - t_start) * (share - start) / (zone.end - start)

    def h_at(self, share: float) -> float:
        """The film coefficient, this far into its duty."""
        for zone in self.zones:
            if share <= zone.end:
                break
        return zone.h


def branch_of(side: Stream | Utility, passed: float = 0.0, duty: float = 0.0, fraction: float = 1.0) -> Branch:
    """Of a stream that has `passed` this much heat so far. A utility has its stated temperatures."""
    if isinstance(side, Utility):
        return Branch(None, side.t_in, (Zone(1.0, side.t_out, side.h),))
    heat = duty / fraction  # what the whole stream would pass, to change its temperature as the branch does
    zones = []
    h = side.h
    end = -passed  # of each segment, as heat from the branch's inlet
    for segment in side.segments:
        end += segment.duty
        h = segment.h
        runs_on = segment is side.segments[-1] and segment.t_in != segment.t_out  # past the stream's target
        if runs_on or end >= heat * (1 - _SLIVER):
            break
        if end > _SLIVER * heat:
            zones.append(Zone(end / heat, segment.t_out, h))
    zones.append(Zone(1.0, side.temperature_after(passed + heat), h))
    return Branch(fraction, side.temperature_after(passed), tuple(zones))


def flow_order(is_hot: bool, stage: float | None) -> float:
    """Rises along the stream: hot streams pass the stages upwards, cold ones downwards, and the end comes last."""
    if stage is None:
        return math.inf
    return stage if is_hot else -stage


def heat_before(units: Iterable[Unit], stream: str, is_hot: bool, stage: int | None) -> float:
    """What a stream has given or taken when it reaches a position. The units are as they run in one period."""
    own = (unit for unit in units if stream in (unit.hot, unit.cold))
    return sum(unit.duty for unit in own if flow_order(is_hot, unit.stage) < flow_order(is_hot, stage))


def walk(stream: Stream, positions: Iterable[Mapping[Key, tuple[float, float]]]) -> Iterator[tuple[Key, Branch]]:
    """`positions` are in the order of flow, with each unit's duty and fraction. The branches mix after each."""
    passed = 0.0
    for position in positions:
        for key, (duty, fraction) in position.items():
            yield key, branch_of(stream, passed, duty, fraction)
        passed += sum(duty for duty, _ in position.values())
