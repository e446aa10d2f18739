"""Concave costs that no purchase undercuts, in whatever number of shells or frames it is made."""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from hen_retrofit.model.site import Case, CostLaw, Plant
from hen_retrofit.optimize.targets.cascade import Floats

Area = TypeVar("Area", float, Floats)


@dataclass(frozen=True)
class ConcaveCost:
    """The capital of a new unit or an enlargement, or less. Several purchases cost at least one of their total area."""

    fixed: float
    coefficient: float
    exponent: float

    def of_area(self, area: Area) -> Area:
        return self.coefficient * area**self.exponent

    def whole(self, area: Area) -> Area:
        return self.fixed + self.of_area(area)


class LeastCapital(NamedTuple):
    """Each of the two holds at every area."""

    curve: ConcaveCost  # with the charge for one shell
    line: ConcaveCost | None  # every m2 at its price in the most economical shell. None where that adds nothing.


def least_capital(plant: Plant, law: CostLaw, most_shells: int) -> LeastCapital:
    exponent = plant.costs.area_exponent
    price = _least_price_of_area(law, exponent) if most_shells > 1 else 0.0
    line = ConcaveCost(law.fixed, price, 1.0) if price else None
    return LeastCapital(_curve(law, exponent, most_shells), line)


def least_loop_capital(case: Case, plant: Plant) -> LeastCapital:
    """Of the plant's loop exchangers."""
    law = plant.costs.loop_exchanger
    return least_capital(plant, law, case.rules.most_shells(law.type, law))


def _curve(law: CostLaw, exponent: float, most_shells: int) -> ConcaveCost:
    """The law for one shell where its exponent e is at most 1, and otherwise a straight line under it."""
    if exponent <= 1 or not law.area:
        return ConcaveCost(law.fixed + law.per_shell, law.area, min(exponent, 1.0))
    # Small shells undercut a large one: N (A / N)^e = N^(1-e) A^e is least for the most shells.
    coefficient = law.area * most_shells ** (1 - exponent)
    # A^e >= s^(e-1) (A - s) for any size s. With this s, the line gives up half the fixed cost.
    size = (law.fixed / (2 * coefficient)) ** (1 / exponent)
    return ConcaveCost(law.fixed / 2 + law.per_shell, coefficient * size ** (exponent - 1), 1.0)


def _least_price_of_area(law: CostLaw, exponent: float) -> float:
    """The least of (per_shell + area s^e) / s, over the sizes s that one shell may have."""
    size = law.max_area
    if exponent > 1 and law.area:
        size = min(size, (law.per_shell / (law.area * (exponent - 1))) ** (1 / exponent))
    if size in (0.0, math.inf):
        return 0.0
    return (law.per_shell + law.area * size**exponent) / size
