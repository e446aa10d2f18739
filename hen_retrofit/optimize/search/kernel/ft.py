"""The penalty -ln Ft of a unit that is not purely counter-current, which is added to ln of its area.

It depends on four *inputs*: the differences at the unit's two ends, the sum of its two sides' changes in temperature,
and ln of its number of shells. Each input is carried by a linear row of the program.

Areas are measured here as U A E / (2 q), where E is the hypotenuse of the two changes. A counter-current unit then has
the area E / (2 LMTD). With r = |d1 - d2| / E, one shell of area a does as much as a counter-current area c, where
tanh(r c) = r tanh(a).
"""

import math
from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.kernel.interface import COCURRENT
from hen_retrofit.optimize.search.kernel.transfer import mean_difference

# A shell's area grows without limit as its *slack* falls to 0. Below these, it grows on as a straight line, so that
# a start whose shells are too few still has an area. No design has so little: its Ft would be under 0.4.
LEAST_SHELL_SLACK = 0.01
LEAST_COCURRENT_SLACK = 1e-4
LEAST_IMBALANCE = 1e-6  # r, which the equations divide by
MOST_NEWTON_STEPS = 30


class FtInputs(NamedTuple):
    d1: float
    d2: float
    changes: float
    log_shells: float


@in_place
def ft_penalty(arrangement: int, inputs: FtInputs) -> float:
    log_mean = mean_difference(inputs.d1, inputs.d2, False).value
    if arrangement == COCURRENT:
        return _cocurrent_penalty(inputs, log_mean)
    change = _hypotenuse(inputs)
    per_shell = change / (2.0 * log_mean * math.exp(inputs.log_shells))
    return math.log(_shell_area(per_shell, _imbalance(inputs, change)) / per_shell)


@in_place
def _cocurrent_penalty(inputs: FtInputs, log_mean: float) -> float:
    """ln of the counter-current log mean over that of the differences at the inlets and at the outlets."""
    at_inlets = 0.5 * (inputs.d1 + inputs.d2 + inputs.changes)
    at_outlets = at_inlets - inputs.changes
    return math.log(log_mean * _minus_log(at_outlets / at_inlets, LEAST_COCURRENT_SLACK) / inputs.changes)


@in_place
def _hypotenuse(inputs: FtInputs) -> float:
    """E. The two changes sum to `changes`, and differ by d1 - d2."""
    difference = inputs.d1 - inputs.d2
    return math.sqrt(0.5 * (inputs.changes * inputs.changes + difference * difference))


@in_place
def _imbalance(inputs: FtInputs, change: float) -> float:
    """r: 0 for equal flows, and 1 where a side keeps its temperature."""
    return min(max(abs(inputs.d1 - inputs.d2) / change, LEAST_IMBALANCE), 1.0)


@in_place
def _shell_area(counter_current: float, imbalance: float) -> float:
    """a = artanh(tanh(r c) / r), in a form that has the one term that can fail by itself."""
    own = math.tanh(imbalance * counter_current)
    reach = own / imbalance  # tanh(a), so one shell cannot do it at 1 or more
    slack = (1.0 - reach) / max(1.0 - own, 1e-5)
    extra = math.log((1.0 + reach) / (1.0 + own)) + _minus_log(slack, LEAST_SHELL_SLACK)
    return imbalance * counter_current + 0.5 * extra


@in_place
def _minus_log(slack: float, least: float) -> float:
    """-ln(slack). Below `least` it goes on as a straight line."""
    if slack >= least:
        return -math.log(slack)
    return 1.0 - slack / least - math.log(least)


@in_place
def two_group_penalty(inputs: FtInputs, shells: int, added_shells: int, added_share: float) -> float:
    """The penalty of existing shells in series with added ones, which have this share of the whole area.

    Newton's method finds the whole area at which the two groups do as much as the counter-current unit. It rises
    towards the answer from below. The result is infinite if no area is enough.
    """
    change = _hypotenuse(inputs)
    imbalance = min(_imbalance(inputs, change), 1.0 - 1e-12)
    needed = change / (2.0 * mean_difference(inputs.d1, inputs.d2, False).value)
    whole = needed
    for _ in range(MOST_NEWTON_STEPS):
        old, old_slope = _counter_current_area(whole * (1.0 - added_share) / shells, imbalance)
        new, new_slope = _counter_current_area(whole * added_share / added_shells, imbalance)
        lack = needed - shells * old - added_shells * new
        if lack < 1e-9 * needed:
            return math.log(whole / needed)
        whole += lack / max((1.0 - added_share) * old_slope + added_share * new_slope, 1e-9)
    return math.inf


@in_place
def _counter_current_area(shell_area: float, imbalance: float) -> tuple[float, float]:
    """c = artanh(r tanh(a)) / r, and its slope by a."""
    reach = math.tanh(shell_area)
    own = imbalance * reach
    return 0.5 * math.log((1.0 + own) / (1.0 - own)) / imbalance, (1.0 - reach * reach) / (1.0 - own * own)
