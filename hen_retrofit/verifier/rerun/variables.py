"""The variables of a rerun, and the form of a constraint on them.

All their values stand in one array, `x`. A variable is known by its column in that array.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]  # a number for each variable

# Prices for each kW, on a scale where the dearest heat costs 1. So physics comes first, then targets, then cost.
VIOLATION_PRICE = 1000.0
SHORTFALL_PRICE = 100.0

LEAST_SHARE = 1e-6  # of a stream or of a plant's largest loop flow: with no flow at all, a unit could not be rated
LONGEST_SHARE_STEP = 0.3  # the most that one step changes such a share


@dataclass(frozen=True)
class _Variable:
    low: float
    high: float
    longest_step: float
    scale: float


class Variables:
    def __init__(self) -> None:
        self._all: list[_Variable] = []

    def __len__(self) -> int:
        return len(self._all)

    def add(self, low: float, high: float, longest_step: float, scale: float = 1.0) -> int:
        """A new variable's column. The linear program measures the variable in multiples of `scale`."""
        self._all.append(_Variable(low, high, longest_step, scale))
        return len(self._all) - 1

    def scales(self) -> Values:
        return np.array([each.scale for each in self._all])

    def trust_region(self, x: Values, radius: float) -> tuple[Values, Values]:
        """The lowest and highest values that a step from `x` may reach. `radius` is a share of the longest steps."""
        reach = radius * np.array([each.longest_step for each in self._all])
        low = np.maximum([each.low for each in self._all], x - reach)
        high = np.minimum([each.high for each in self._all], x + reach)
        return low, high


@dataclass(frozen=True)
class Tangent:
    """A quantity's value at some `x`, and how it changes with each variable there."""

    value: float
    gradient: Values


def sum_of(x: Values, columns: Iterable[int]) -> Tangent:
    gradient = np.zeros(len(x))
    gradient[list(columns)] = 1.0
    return Tangent(float(gradient @ x), gradient)


@dataclass(frozen=True)
class SoftConstraint:
    """A constraint at some `x`, which may be broken at a price. Its residual is its left side less its right, in kW.

    A residual above 0 always costs `VIOLATION_PRICE`. One below 0 costs `price_below`, which is 0 for `left <= right`
    and `VIOLATION_PRICE` for an equation.
    """

    residual: float
    gradient: Values
    price_below: float

    @property
    def breach(self) -> float:
        """By how many kW it is broken."""
        return abs(self.residual) if self.price_below else max(self.residual, 0.0)

    @property
    def penalty(self) -> float:
        if self.residual > 0:
            return VIOLATION_PRICE * self.residual
        return self.price_below * -self.residual
