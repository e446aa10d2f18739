"""The bypass with which a unit of too much area passes only its duty."""

from collections.abc import Mapping
from dataclasses import dataclass

from hen_retrofit.model.arrangement import ft_factor
from hen_retrofit.model.exchanger import closest_approach, terminals
from hen_retrofit.model.roots import edge
from hen_retrofit.model.site import Arrangement
from hen_retrofit.model.walk import Branch
from hen_retrofit.rating.given import Duties, GivenNetwork

_CLOSE = 1.0  # K: a bypass that leaves a smaller approach is not the one to choose
_CLOSEST = 1e-3  # K: below this, more area passes no more heat, and the digits of a temperature run out
_NO_FLOW = 1e-15  # of a branch's flow


def with_bypasses(layout: GivenNetwork, duties: Duties, holds: Mapping[str, str]) -> GivenNetwork:
    """The layout with the branch fractions at which each unit of `holds` needs all its area."""
    branches = layout.branches(duties)
    fractions: dict[tuple[str, str], float] = {}
    for name, held in holds.items():
        unit = layout.units[name]
        if any(stream.segments for stream in layout.streams_of(name)):
            narrowed = _narrowed_with_segments(layout, name, held, duties)
        else:
            oversized = _Oversized(layout, name, duties[name], branches[name, unit.hot], branches[name, unit.cold])
            narrowed = oversized.narrowed(held)
        for stream, fraction in narrowed.items():
            # The branches beside it keep their flows, which they would otherwise share anew.
            for neighbour in layout.group_of(name, stream):
                fractions.setdefault((neighbour, stream), branches[neighbour, stream].fraction or 0.0)
            fractions[name, stream] = fraction
    return layout.with_fractions(fractions)


def _bypassable(layout: GivenNetwork, name: str, held: str) -> list[str]:
    """The unit's streams whose outlet a bypass can move, with the one that is held first."""
    sides = [held, layout.units[name].other_side(held)]
    return [side for side in sides if side in layout.streams and not layout.streams[side].isothermal]


def _usable_spare_area(layout: GivenNetwork, name: str, duty: float, hot: Branch, cold: Branch) -> float:
    """Shells and co-current units reach their limit before an end closes. They too are kept `_CLOSEST` from it."""
    ends = terminals(hot, cold)
    closer = ends._replace(hot_in=ends.hot_in - _CLOSEST, hot_out=ends.hot_out - _CLOSEST)
    if not ft_factor(layout.units[name].construction, closer):
        return -1.0
    return layout.spare_area(name, duty, hot, cold)


def _narrowed_with_segments(layout: GivenNetwork, name: str, held: str, duties: Duties) -> dict[str, float]:
    """The fraction, of the held stream if it can be bypassed, at which the unit needs all its area."""
    unit = layout.units[name]
    duty = duties[name]
    stream = _bypassable(layout, name, held)[0]
    inlets = {side: layout.inlet(name, side, duties) for side in unit.sides}

    def margin(fraction: float) -> float:
        narrowed = inlets | {stream: inlets[stream]._replace(fraction=fraction)}
        hot = narrowed[unit.hot].branch(duty)
        cold = narrowed[unit.cold].branch(duty)
        return min(closest_approach(hot, cold) - _CLOSEST, _usable_spare_area(layout, name, duty, hot, cold))

    # A smaller flow may reach a segment with a better film, so the margin need not fall steadily.
    full = inlets[stream].fraction
    return {stream: edge(margin, full, _NO_FLOW * full, halving=True)}


@dataclass(frozen=True)
class _Oversized:
    """A unit without segments. A bypass moves its side's outlet towards the other side's inlet.

    A side's *end* is the difference that is left between the two.
    """

    layout: GivenNetwork
    name: str
    duty: float
    hot: Branch
    cold: Branch

    def narrowed(self, held: str) -> dict[str, float]:
        """The fraction through the unit of each stream that is bypassed."""
        unit = self.layout.units[self.name]
        fractions = {}
        for side, end in self._best_ends(held).items():
            branch = self.hot if side == unit.hot else self.cold
            if branch.fraction:
                change = self.hot.t_in - self.cold.t_in - end
                fractions[side] = branch.fraction * abs(branch.t_in - branch.t_out) / change
        return fractions

    def _best_ends(self, held: str) -> dict[str, float]:
        """The bypass is on the held stream. Where that leaves next to no approach it is on the other, or on both."""
        unit = self.layout.units[self.name]
        now = {unit.hot: self.hot.t_out - self.cold.t_in, unit.cold: self.hot.t_in - self.cold.t_out}
        closest = min(now.values())
        if closest <= _CLOSEST or self._spare_area(closest, []) <= 0:
            return {}
        sides = _bypassable(self.layout, self.name, held)
        options = [self._ends_using_all_area([side], now[side]) for side in sides]
        if len(sides) == 2 and self._spare_area(closest, sides) > 0:
            options.append(self._ends_using_all_area(sides, closest))

        def approach_left(ends: dict[str, float]) -> float:
            left = (now | ends).values()
            if unit.construction.arrangement is Arrangement.COCURRENT:
                between_outlets = sum(left) - (self.hot.t_in - self.cold.t_in)
                return min(_CLOSE, round(between_outlets, 9))  # so that rounding errors break no tie
            return min(_CLOSE, *left)

        return max(options, key=approach_left, default={})

    def _ends_using_all_area(self, sides: list[str], widest: float) -> dict[str, float]:
        end = edge(lambda end: self._spare_area(end, sides), widest, _CLOSEST)
        return dict.fromkeys(sides, end)

    def _spare_area(self, end: float, sides: list[str]) -> float:
        """With each of `sides` bypassed down to this end."""
        unit = self.layout.units[self.name]
        hot = self.hot.leaving_at(self.cold.t_in + end) if unit.hot in sides else self.hot
        cold = self.cold.leaving_at(self.hot.t_in - end) if unit.cold in sides else self.cold
        return _usable_spare_area(self.layout, self.name, self.duty, hot, cold)
