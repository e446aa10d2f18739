"""What capital earns, and how much may go wrong before it earns nothing. Money is in $ or $/yr."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from hen_retrofit.model.roots import edge
from hen_retrofit.model.site import Case, Costs
from hen_retrofit.verifier.assessment import PlantAssessment

_ASSUMED_YEARS = 10.0


@dataclass(frozen=True)
class Estimate:
    """At one level of capital. As the difference of two designs, any of its figures may be negative."""

    capital: float = 0.0
    energy: float = 0.0  # the fall in utility bills, less the pumps' electricity
    maintenance: float = 0.0
    charge: float = 0.0  # for the capital, each year

    def plus(self, other: "Estimate", times: float) -> "Estimate":
        return Estimate(
            self.capital + times * other.capital,
            self.energy + times * other.energy,
            self.maintenance + times * other.maintenance,
            self.charge + times * other.charge,
        )

    @property
    def cash(self) -> float:
        return self.energy - self.maintenance

    @property
    def saving(self) -> float:
        return self.cash - self.charge

    @property
    def payback(self) -> float | None:
        """Simple, in years. It is infinite if the capital never comes back, and None if none is spent."""
        if self.capital <= 0:
            return None
        return self.capital / self.cash if self.cash > 0 else math.inf


@dataclass(frozen=True)
class Investment:
    """As estimated, and with the capital at each end of `costs.accuracy`."""

    expected: Estimate = Estimate()
    low: Estimate = Estimate()
    high: Estimate = Estimate()

    def __add__(self, other: "Investment") -> "Investment":
        return self._plus(other, 1.0)

    def __sub__(self, other: "Investment") -> "Investment":
        return self._plus(other, -1.0)

    def _plus(self, other: "Investment", times: float) -> "Investment":
        return Investment(
            self.expected.plus(other.expected, times),
            self.low.plus(other.low, times),
            self.high.plus(other.high, times),
        )

    @property
    def least_saving(self) -> float:
        """Over the range. A step that spares capital gains least when capital is cheap."""
        return min(self.low.saving, self.expected.saving, self.high.saving)

    @property
    def break_even_overrun(self) -> float | None:
        """As a fraction of the capital. None if there is no gain, or if no overrun would take it."""
        own = self.expected
        cost = own.charge + own.maintenance
        return own.saving / cost if own.saving > 0 and cost > 0 else None

    @property
    def break_even_price_fall(self) -> float | None:
        """As a fraction of every energy price. None if there is no gain, or if it stays even when energy is free."""
        own = self.expected
        return own.saving / own.energy if 0 < own.saving <= own.energy else None

    def rate_of_return(self, years: float) -> float | None:
        """The interest at which the cash of so many years is just worth the capital. None without both."""
        payback = self.expected.payback
        if payback is None or math.isinf(payback):
            return None
        # At the lowest rate, the last year's cash alone is worth the capital. At the highest, not even endless cash is.
        lowest = min(0.0, max(payback, 1.0) ** (-1 / years) - 1) if years >= 1 else -1 + 1e-9
        return edge(lambda rate: _annuity(rate, years) - payback, lowest, 1 / payback, tolerance=1e-12)


def _annuity(rate: float, years: float) -> float:
    """What 1 $ at the end of each year is worth today."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate else years


def investment_in(costs: Costs, plant: PlantAssessment) -> Investment:
    def at(overrun: float) -> Estimate:
        capital = (1 + overrun) * plant.capital
        energy = plant.utility_saving - plant.pumping_cost
        return Estimate(capital, energy, plant.maintenance_factor * capital, plant.annualization_factor * capital)

    low, high = costs.accuracy
    return Investment(at(0.0), at(low), at(high))


def total(investments: Iterable[Investment]) -> Investment:
    return sum(investments, Investment())


@dataclass(frozen=True)
class Life:
    """The years over which a rate of return is taken."""

    years: float
    is_assumed: bool


def life_of(case: Case) -> Life:
    """The shortest that a plant gives. An assumed life is at least as long as the capital charge needs to repay."""
    costs = [plant.costs for plant in case.plants.values()]
    if given := [each.years for each in costs if each.years is not None]:
        return Life(min(given), is_assumed=False)
    factor = max(each.annualization_factor for each in costs)
    return Life(max(_ASSUMED_YEARS, math.ceil(1 / factor - 1e-9) if factor else 0), is_assumed=True)
