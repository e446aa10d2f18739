"""The optimizers work on a case brought to one standard size, so that their tolerances are relative to it.

Heat, area and money are each multiplied by a factor, and temperatures stay. The result is rounded, so the same site in
any units gives the very same numbers, and with them the same search.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import median

from hen_retrofit.model.design import Design
from hen_retrofit.model.dimensions import Dimension
from hen_retrofit.model.scaling import Owners, converted
from hen_retrofit.model.site import Case, Connection, Costs, Kind, Plant
from hen_retrofit.model.tolerances import bill_of

DUTY = 1000.0  # of the largest stream
FILM = 1.0  # the streams' median
BILL = 500_000.0  # of all the plants together


def _rounded(value: float) -> float:
    return float(f"{value:.12g}")


@dataclass(frozen=True)
class Scale:
    """Factors on a case's own heat, area and money."""

    heat: float
    area: float
    money: float

    @classmethod
    def of(cls, case: Case, names: Iterable[str]) -> "Scale":
        """The factors that bring these plants to the standard size."""
        names = list(names)
        plants = [case.plants[name] for name in names]
        streams = [stream for plant in plants for stream in plant.streams.values()]
        duty, film = max(stream.duty for stream in streams), median(stream.h for stream in streams)
        bill = bill_of(case, names) or sum(_likely_bill(plant, duty, film) for plant in plants)
        return cls(DUTY / duty, DUTY / duty * film / FILM, BILL / bill if bill else 1.0)

    @property
    def back(self) -> "Scale":
        return Scale(1 / self.heat, 1 / self.area, 1 / self.money)

    def case(self, case: Case, names: Iterable[str]) -> Case:
        """With only these plants."""
        plants = {name: _with_lump_sums(case.plants[name]) for name in names}
        return converted(replace(case, plants=plants), self._figure)

    def design(self, design: Design) -> Design:
        return converted(design, self._figure)

    def _figure(self, value: float, dimension: Dimension, owners: Owners) -> float:
        """A seeded search depends on the last bit of each figure, and so on the order of these steps."""
        if dimension.per_size:
            costs = next(owner for owner in owners if isinstance(owner, Costs))
            value = value * self.area**-costs.area_exponent
        if dimension.money:
            value = _times_power(value, self.money, dimension.money)
        if dimension.heat:
            value = _times_power(value, self.heat, dimension.heat)
        if dimension.area:
            value = _times_power(value, self.area, dimension.area)
        return _rounded(value)


def _times_power(value: float, factor: float, power: int) -> float:
    """Dividing rounds once, where multiplying by the inverse would round twice."""
    return value * factor**power if power > 0 else value / factor**-power


def _with_lump_sums(plant: Plant) -> Plant:
    """The optimizers need only two totals, however the case splits them: the connection, and the charge on capital.

    At the standard size, the annualization factor therefore includes the maintenance.
    """
    connection, costs = Connection(pump=plant.connection.capital), plant.costs
    if costs.maintenance:
        costs = replace(costs, annualization_factor=_rounded(costs.yearly_charge), maintenance=0.0)
    if plant.connection == connection and plant.costs == costs:
        return plant
    return plant.mapped(lambda point: replace(point, connection=connection, costs=costs))


def _likely_bill(plant: Plant, duty: float, film: float) -> float:
    """For a plant that buys nothing today: a utility for its largest stream, and a unit for that duty at 10 K."""
    costs, prices = plant.costs, [abs(utility.price) for utility in plant.utilities.values()]
    unit = costs.capital(Kind.EXCHANGER, duty / (5 * film))
    return median(prices or [0.0]) * duty + costs.yearly_charge * unit
