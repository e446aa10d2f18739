"""The bypass with which a unit of too much area passes only its duty."""

from collections.abc import Mapping
from dataclasses import replace

from hen_retrofit.model.exchanger import clean_area, inner_approach, mean_difference
from hen_retrofit.model.site import Mean
from hen_retrofit.model.walk import Branch, branch_of
from hen_retrofit.rating.given import Duties, GivenNetwork

_CLOSE = 1.0  # K: a bypass that leaves a smaller approach is not the one to choose
_CLOSEST = 1e-3  # K: below this, more area passes no more heat, and the digits of a temperature run out


def with_bypasses(layout: GivenNetwork, duties: Duties, holds: Mapping[str, str], mean: Mean) -> GivenNetwork:
    """The layout with the branch fractions at which each unit of `holds` needs all its area."""
    branches, units = layout.branches(duties), dict(layout.units)
    narrowed: dict[tuple[str, str], float] = {}
    for name, stream in holds.items():
        unit = layout.units[name]
        hot, cold = branches[name, unit.hot], branches[name, unit.cold]
        if any(side in layout.streams and layout.streams[side].segments for side in (unit.hot, unit.cold)):
            narrowed |= _narrowed(layout, name, stream, duties, mean)
            continue
        ends = _ends(layout, name, stream, duties[name], hot, cold, mean)
        for side, branch, end in ((unit.hot, hot, ends.get(unit.hot)), (unit.cold, cold, ends.get(unit.cold))):
            if end is not None and branch.fraction:
                change = hot.t_in - cold.t_in - end
                narrowed[name, side] = branch.fraction * abs(branch.t_in - branch.t_out) / change
    for name, side in narrowed:
        # The branches beside it keep their flows, which they would otherwise share anew.
        for each in next(group for group in layout.positions[side] if name in group):
            key = "hot_fraction" if units[each].hot == side else "cold_fraction"
            units[each] = replace(units[each], **{key: narrowed.get((each, side), branches[each, side].fraction)})
    return replace(layout, units=units)


def _narrowed(layout: GivenNetwork, name: str, held: str, duties: Duties, mean: Mean) -> dict[tuple[str, str], float]:
    """With segments: the fraction, of the held stream if it can be bypassed, at which the unit needs all its area."""
    unit = layout.units[name]
    inlets = {side: layout.inlet(name, side, duties) for side in (unit.hot, unit.cold)}
    side = next(s for s in (held, unit.hot, unit.cold) if s in layout.streams and not layout.streams[s].isothermal)
    low, high = 0.0, inlets[side][2]
    for _ in range(50):
        share = (low + high) / 2
        hot, cold = (
            branch_of(own, passed, duties[name], share if s == side else f) for s, (own, passed, f) in inlets.items()
        )
        closest = min(hot.t_in - cold.t_out, hot.t_out - cold.t_in, inner_approach(hot, cold) or _CLOSE)
        too_few = closest < _CLOSEST or clean_area(duties[name], hot, cold, mean) > (unit.area or 0)
        low, high = (share, high) if too_few else (low, share)
    return {(name, side): high}


def _ends(
    layout: GivenNetwork, name: str, held: str, duty: float, hot: Branch, cold: Branch, mean: Mean
) -> dict[str, float]:
    """For each side that is bypassed, the temperature difference at the end where it leaves.

    The bypass is on the stream that is held. Where that leaves next to no approach it is on the other, or on both.
    """
    unit = layout.units[name]
    needed = duty / layout.clean_ua(name)
    now = {unit.hot: hot.t_out - cold.t_in, unit.cold: hot.t_in - cold.t_out}
    if min(now.values()) <= _CLOSEST or mean_difference(now[unit.hot], now[unit.cold], mean) <= needed:
        return {}
    other = {unit.hot: unit.cold, unit.cold: unit.hot}
    sides = [side for side in (held, other[held]) if side in layout.streams and not layout.streams[side].isothermal]
    options = [{side: _end_for(needed, now[other[side]], now[side], mean)} for side in sides]
    if len(sides) == 2 and needed < min(now.values()):
        options.append(dict.fromkeys(sides, max(needed, _CLOSEST)))
    return max(options, key=lambda ends: min(_CLOSE, *(now | ends).values()), default={})


def _end_for(needed: float, fixed: float, most: float, mean: Mean) -> float:
    """The end difference that gives the `needed` mean with the `fixed` one."""
    low, high = _CLOSEST, most
    for _ in range(80):
        end = (low + high) / 2
        low, high = (low, end) if mean_difference(fixed, end, mean) > needed else (end, high)
    return high
