"""The factor Ft, by which a unit that is not purely counter-current passes less heat: q = U A Ft mean(dT1, dT2).

Ft comes from the unit's four end temperatures and the exact log mean. It is 0 where the unit cannot reach them.
"""

import math
from typing import NamedTuple

from hen_retrofit.model.roots import edge
from hen_retrofit.model.site import Arrangement, Equipment

_LEAST_FT = 1e-6  # two groups of shells that would do worse are taken as unable
_MOST_SHELLS = 1000  # beyond which nobody needs the count


class Terminals(NamedTuple):
    """A unit's four end temperatures."""

    hot_in: float
    hot_out: float
    cold_in: float
    cold_out: float


class Construction(NamedTuple):
    """How a unit is built. Area that is added to a shell-and-tube unit is a second group of shells, in series."""

    arrangement: Arrangement = Arrangement.COUNTER
    shells: int = 1  # equal, and in series
    added_shells: int = 0
    added_share: float = 0.0  # of the whole area


COUNTER_CURRENT = Construction()


def construction_of(old: Equipment, added_area: float = 0.0, added_shells: int | None = None) -> Construction:
    """Of existing equipment, with any enlargement."""
    if not added_area:
        return Construction(old.arrangement, old.shells)
    return Construction(old.arrangement, old.shells, added_shells or 1, added_area / (old.area + added_area))


def ft_factor(construction: Construction, ends: Terminals) -> float:
    hot_change, cold_change = ends.hot_in - ends.hot_out, ends.cold_out - ends.cold_in
    if construction.arrangement is Arrangement.COUNTER or hot_change <= 0 or cold_change <= 0:
        return 1.0
    dt1, dt2 = ends.hot_in - ends.cold_out, ends.hot_out - ends.cold_in
    if not (0 < dt1 < math.inf and 0 < dt2 < math.inf):
        return 0.0
    if construction.arrangement is Arrangement.COCURRENT:
        at_outlets = ends.hot_out - ends.cold_out
        return log_mean(ends.hot_in - ends.cold_in, at_outlets) / log_mean(dt1, dt2) if at_outlets > 0 else 0.0
    change = math.hypot(hot_change, cold_change)
    if construction.added_share:
        return _ft_of_two_groups(construction, change, dt1, dt2)
    return _ft_of_shells(construction.shells, change, dt1, dt2)


def shells_needed(ends: Terminals, least_ft: float) -> int | None:
    """The fewest 1-2 shells in series that reach these temperatures at this Ft or better. None if no number does."""
    for shells in range(1, _MOST_SHELLS + 1):
        ft = ft_factor(Construction(Arrangement.SHELL, shells), ends)
        if ft > 0 and ft >= least_ft:
            return shells
    return None


def log_mean(dt1: float, dt2: float) -> float:
    """Of two positive differences."""
    if dt1 == dt2:
        return dt1
    gap = abs(dt1 - dt2)
    # log1p keeps its digits where the two are nearly equal.
    return gap / math.log1p(gap / min(dt1, dt2))


def _ft_of_shells(shells: int, change: float, dt1: float, dt2: float) -> float:
    """Equal shells pass the same ratio of end differences, so the first one stands for all.

    With E the hypotenuse of the two sides' changes, s the first shell's share of the duty, and D the sum of its two
    end differences:  Ft LMTD = E / (N ln((D + s E) / (D - s E))).  This has no singular point at equal flows.
    """
    wide, close = max(dt1, dt2), min(dt1, dt2)
    ratio = (close / wide) ** (1 / shells)
    share = 1 / sum(ratio**k for k in range(shells))
    reach = share * change / (wide * (1 + ratio))
    if reach >= 1:
        return 0.0
    return min(change / (2 * shells * math.atanh(reach) * log_mean(dt1, dt2)), 1.0)


def _ft_of_two_groups(construction: Construction, change: float, dt1: float, dt2: float) -> float:
    """Each group works at its own Ft, and the counter-current areas that they stand for add up.

    Areas are measured here as U A E / (2 q). A shell of area a then does as much as a counter-current unit of
    artanh(r tanh a) / r, where r = |dT1 - dT2| / E. That depends on the flows alone, so order does not matter.
    """
    needed = change / (2 * log_mean(dt1, dt2))
    imbalance = min(abs(dt1 - dt2) / change, 1 - 1e-15)
    groups = (
        (construction.shells, 1 - construction.added_share),
        (construction.added_shells, construction.added_share),
    )

    def as_counter_current(area: float) -> float:
        return math.atanh(imbalance * math.tanh(area)) / imbalance if imbalance else math.tanh(area)

    def surplus(ft: float) -> float:
        whole = needed / ft
        return sum(shells * as_counter_current(whole * share / shells) for shells, share in groups) - needed

    return edge(surplus, _LEAST_FT, 1.0) if surplus(_LEAST_FT) > 0 else 0.0
