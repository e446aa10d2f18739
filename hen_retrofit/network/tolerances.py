"""How close is close enough, in verification and between a saving and its bound."""

import math

BALANCE = 0.01  # kW
TEMPERATURE = 0.005  # K
AREA = 1e-3  # of the area
FRACTION = 1e-4


def money_tolerance(amount: float) -> float:
    """For a stated saving in $/yr, and for a cap on capital in $."""
    return 2.0 + 1e-5 * abs(amount)


def meets_bound(saving: float, bound: float) -> bool:
    """Whether the bound is at most 5 $/yr plus 0.01 % above the saving, which is then optimal."""
    return bool(bound - saving <= 5.0 + 1e-4 * abs(saving))


def gap(saving: float, bound: float) -> float:
    """The part of the bound that the saving has not reached: 0 if it has all of it, 1 if there is no bound."""
    if math.isinf(bound):
        return 1.0
    return max(0.0, (bound - saving) / bound) if bound > 0 else 0.0
