"""How close is close enough, in verification and between a saving and its bound.

No tolerance is in kW or in money: each is a share of something in the case, so a verdict holds at any scale. A *bill*
is what the plants in question pay for utilities today, in a year, plus the most that they could earn in credits.
"""

import math
from collections.abc import Iterable
from typing import Any

from hen_retrofit.model.site import Case, Plant
from hen_retrofit.model.today import most_saving

HEAT = 1e-5  # of the plant's largest stream duty
TEMPERATURE = 0.005  # K
AREA = 1e-3  # of the area
FRACTION = 1e-4
FT = 1e-4
VELOCITY = 1e-4  # of the limit in a pipe
CAP = 1e-5  # of a cap on capital


def bill_of(case: Case, plants: Iterable[str]) -> float:
    return math.fsum(most_saving(case.plants[name]) for name in plants)


def heat_tolerance(plant: Plant, duty: float = math.inf) -> float:
    """In kW. A `duty` that is small for its plant is still held to ten times the usual share of itself."""
    return HEAT * min(max((stream.duty for stream in plant.streams.values()), default=0.0), 10 * duty)


def money_tolerance(saving: float, bill: float) -> float:
    """How far a stated saving may be from the recomputed one."""
    return 1e-5 * abs(saving) + 2e-6 * bill


def bound_tolerance(saving: Any, bill: Any) -> Any:
    """For numbers, or arrays of them."""
    return 1e-4 * abs(saving) + 1e-5 * bill


def meets_bound(saving: float, bound: float, bill: float) -> bool:
    """Whether the saving counts as optimal."""
    return bool(bound - saving <= bound_tolerance(saving, bill))


def gap(saving: float, bound: float) -> float:
    """The part of the bound that the saving has not reached: 0 if it has all of it, 1 if there is no bound."""
    if math.isinf(bound):
        return 1.0
    return max(0.0, (bound - saving) / bound) if bound > 0 else 0.0
