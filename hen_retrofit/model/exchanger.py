"""Heat transfer in one unit.

`clean_area` is the one statement of q = U A Ft mean(dT1, dT2) for rating and verifying. `capacity` and
`duty_per_kelvin` only solve it for the duty.
"""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from hen_retrofit.model.arrangement import COUNTER_CURRENT, Construction, Terminals, ft_factor, log_mean
from hen_retrofit.model.roots import edge
from hen_retrofit.model.site import Arrangement, Mean, Stream, Utility
from hen_retrofit.model.walk import Branch, Zone, branch_of

_TRICKLE = 1e-9  # of the largest duty that is tried: a unit that cannot pass this passes nothing
_CAPACITY_TOLERANCE = 1e-12


class Inlet(NamedTuple):
    """One side as it enters a unit."""

    side: Stream | Utility
    passed: float  # the heat that the whole stream has given or taken before it, kW
    fraction: float  # of the stream's flow

    def branch(self, duty: float) -> Branch:
        return branch_of(self.side, self.passed, duty, self.fraction)


class _CrossSection(NamedTuple):
    share: float  # of the duty, from the hot inlet
    difference: float  # between the hot and the cold side, K


def mean_difference(dt1: float, dt2: float, mean: Mean) -> float:
    """The log mean of two positive end differences, exact or by Chen's approximation."""
    if mean == "chen":
        return (dt1 * dt2 * (dt1 + dt2) / 2) ** (1 / 3)
    return log_mean(dt1, dt2)


def clean_u(h_hot: float, h_cold: float) -> float:
    return 1 / (1 / h_hot + 1 / h_cold)


def _breaks(hot: Branch, cold: Branch) -> list[_CrossSection]:
    """Where either side passes from one segment to the next."""
    if len(hot.zones) == 1 and len(cold.zones) == 1:
        return []
    shares = {zone.end for zone in hot.zones[:-1]} | {1 - zone.end for zone in cold.zones[:-1]}
    return [_CrossSection(share, hot.t_at(share) - cold.t_at(1 - share)) for share in sorted(shares)]


def _profile(hot: Branch, cold: Branch) -> list[_CrossSection]:
    """The hot end, the breaks and the cold end. The two sides flow against each other."""
    hot_end = _CrossSection(0.0, hot.t_in - cold.t_out)
    cold_end = _CrossSection(1.0, hot.t_out - cold.t_in)
    return [hot_end, *_breaks(hot, cold), cold_end]


def terminals(hot: Branch, cold: Branch) -> Terminals:
    return Terminals(hot.t_in, hot.t_out, cold.t_in, cold.t_out)


def closest_approach(hot: Branch, cold: Branch, arrangement: Arrangement = Arrangement.COUNTER) -> float:
    """The least temperature difference anywhere in the unit. A co-current one has it between its outlets."""
    if arrangement is Arrangement.COCURRENT:
        return hot.t_out - cold.t_out
    return min(section.difference for section in _profile(hot, cold))


def inner_approach(hot: Branch, cold: Branch) -> float | None:
    """The least temperature difference at a break between segments, if the unit spans one."""
    return min((section.difference for section in _breaks(hot, cold)), default=None)


def clean_area(
    duty: float, hot: Branch, cold: Branch, mean: Mean, construction: Construction = COUNTER_CURRENT
) -> float:
    """A = q / (U Ft mean). It is infinite across a temperature cross, and where the unit's shells are too few."""
    area = _counter_current_area(duty, hot, cold, mean)
    if construction.arrangement is Arrangement.COUNTER:
        return area
    ft = ft_factor(construction, terminals(hot, cold))
    return area / ft if ft else math.inf


def _counter_current_area(duty: float, hot: Branch, cold: Branch, mean: Mean) -> float:
    """q / (U mean), summed over the zones between breaks."""
    area = 0.0
    for start, end in pairwise(_profile(hot, cold)):
        if not (0 < start.difference < math.inf and 0 < end.difference < math.inf):
            return math.inf
        difference = mean_difference(start.difference, end.difference, mean)
        if not difference > 0:  # the ends are so close to 0 that the mean has underflowed
            return math.inf
        middle = (start.share + end.share) / 2
        u = clean_u(hot.h_at(middle), cold.h_at(1 - middle))
        area += duty * (end.share - start.share) / (u * difference)
    return area


def capacity(
    area: float, hot: Inlet, cold: Inlet, high: float, mean: Mean, construction: Construction = COUNTER_CURRENT
) -> float:
    """The duty that needs just this clean area, or `high` if even that needs less."""

    def spare(duty: float) -> float:
        """What the area would pass at the temperatures of this duty, less the duty."""
        needed = clean_area(duty, hot.branch(duty), cold.branch(duty), mean, construction)
        return duty * (area / needed - 1)

    trickle = _TRICKLE * high
    duty = edge(spare, trickle, high, _CAPACITY_TOLERANCE)
    return duty if duty > trickle else 0.0


@lru_cache(maxsize=4096)  # a simulation asks again in each round, and most flows have not changed
def duty_per_kelvin(
    ua: float, hot_fcp: float, cold_fcp: float, mean: Mean, construction: Construction = COUNTER_CURRENT
) -> float:
    """The duty for each kelvin between the two inlets, without segments. Either flow may be infinite.

    The mean grows in proportion to the temperature differences, so this holds at any temperatures. It is found with
    the inlets at 1 and 0 degC, and with films that make U = 1, so that the area is UA.
    """
    film = 2.0

    def spare(duty: float) -> float:
        hot = Branch(1.0, 1.0, (Zone(1.0, 1 - duty / hot_fcp, film),))
        cold = Branch(1.0, 0.0, (Zone(1.0, duty / cold_fcp, film),))
        return duty * (ua / clean_area(duty, hot, cold, mean, construction) - 1)

    most = min(ua, hot_fcp, cold_fcp)
    if most <= 0:
        return 0.0
    return edge(spare, _TRICKLE * most, most)
