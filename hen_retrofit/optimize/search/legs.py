"""From a layout to what the step and the kernel know of it: each plant's share of its capital, and its legs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto

from hen_retrofit.model import hydraulics
from hen_retrofit.model.design import PipeLayout
from hen_retrofit.model.loop import Stretch, stretches_of
from hen_retrofit.model.park import Park
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.layout import Load, Planner
from hen_retrofit.optimize.search.kernel.interface import Leg
from hen_retrofit.optimize.search.space import Space

_NEARBY = 1.05  # times the flow: the second point of the power law that stands for a leg's pumping
_FAR = 2.0  # the price of a flow with open sizes is the slope between this many times less, and this many times more
_INSIDE_LIMIT = 1 - 1e-9


class Detail(Enum):
    """How truly the legs describe their pipes."""

    NO_LOSS = auto()  # as OPEN_SIZES, and no heat is lost
    OPEN_SIZES = auto()  # a flow is priced as if the sizes could follow it
    TRUE = auto()


def scaled(loads: Sequence[Load], factor: float) -> list[Load]:
    """With every flow times this factor."""
    return [replace(load, flows={plant: factor * flow for plant, flow in load.flows.items()}) for load in loads]


class LegWriter:
    """It fills in the tables of a role case's `Space`."""

    def __init__(self, space: Space, park: Park, roles: Mapping[str, Role], planner: Planner) -> None:
        self._space = space
        self._park = park
        self._roles = roles
        self._planner = planner
        self._index = {plant.name: index for index, plant in enumerate(space.plants)}
        self._price_plants()

    def _price_plants(self) -> None:
        """What does not depend on the layout: the ambient temperature, and the pumping through each plant."""
        power_per_flow = hydraulics.pump_power(self._park, 1.0, self._park.plant_pressure_drop)
        for rows, point in zip(self._space.side_rows, self._space.points, strict=True):
            surroundings = self._park.surroundings[point.period]
            flow_price = point.share * surroundings.electricity_price * power_per_flow
            for side in self._space.loop_sides.values():
                rows[side].set(ambient=surroundings.ambient, flow_price=flow_price)

    def write(self, layout: PipeLayout, loads: Sequence[Load], detail: Detail) -> None:
        """The prices hold near these loads."""
        stretches = stretches_of(self._park, layout, self._roles)
        self._share_capital(math.fsum(stretch.capital for stretch in stretches))
        legs: dict[tuple[str, ...], list[Stretch]] = {}
        for stretch in stretches:
            legs.setdefault(stretch.plants, []).append(stretch)
        legs.pop((), None)  # pipes that lead to no plant have no flow
        table = self._space.legs
        table["plants"] = 0
        for number, (plants, pipes) in enumerate(legs.items()):
            flows = [sum(load.flows.get(plant, 0.0) for plant in plants) for load in loads]
            rows = list(table[: len(loads), number])  # the loop stands still at the other points
            self._describe(rows, plants, pipes)
            if detail is Detail.TRUE:
                self._price_pumping(rows, pipes, flows, loads)
            else:
                self._price_open_sizes(rows, pipes, flows, loads)
        if detail is Detail.NO_LOSS:
            table["conductance"] = 0.0

    def _share_capital(self, capital: float) -> None:
        for name in self._roles:
            index = self._index[name]
            own = self._space.plants[index].connection.capital
            self._space.plant_facts[index].connection_capital = own + capital / len(self._roles)

    def _describe(self, rows: list[Leg], plants: Sequence[str], pipes: Sequence[Stretch]) -> None:
        bits = sum(1 << self._index[plant] for plant in plants)
        conductance = sum(hydraulics.conductance(pipe.size, pipe.route.length) for pipe in pipes)
        for row in rows:
            row.set(plants=bits, conductance=conductance)

    def _price_pumping(
        self, rows: list[Leg], pipes: Sequence[Stretch], flows: Sequence[float], loads: Sequence[Load]
    ) -> None:
        """The power law that has the true power and its slope at each period's flow. Its exponent is near 3."""
        most_flow = min(hydraulics.most_flow(self._park, pipe.size) for pipe in pipes)
        for period, row in enumerate(rows):
            flow = min(flows[period] or max(flows) or most_flow, most_flow)
            power = self._power(pipes, flow)
            exponent = math.log(self._power(pipes, _NEARBY * flow) / power) / math.log(_NEARBY)
            exponent = min(exponent, 3.0)  # it is more only across the jump from laminar to turbulent flow
            cost = loads[period].weight * self._park.surroundings[period].electricity_price * power
            row.set(most_flow=most_flow, price=cost / flow**exponent, exponent=exponent)

    def _power(self, pipes: Sequence[Stretch], flow: float) -> float:
        drop = sum(hydraulics.pressure_drop(self._park, pipe.size, pipe.route.length, flow) for pipe in pipes)
        return hydraulics.pump_power(self._park, flow, drop)

    def _price_open_sizes(
        self, rows: list[Leg], pipes: Sequence[Stretch], flows: Sequence[float], loads: Sequence[Load]
    ) -> None:
        """A straight line for capital and pumping together, spread over the periods by their shares of the year."""
        most_flow = max(hydraulics.most_flow(self._park, size) for size in self._park.sizes.values())
        mean_flow = sum(load.weight * flow for load, flow in zip(loads, flows, strict=True))
        slope = 0.0
        if mean_flow > 0.0:
            high = min(_FAR, _INSIDE_LIMIT * most_flow / max(flows))
            low = high / (_FAR * _FAR)
            rise = self._best_cost(pipes, flows, loads, high) - self._best_cost(pipes, flows, loads, low)
            slope = max(rise, 0.0) / ((high - low) * mean_flow)
        for row, load in zip(rows, loads, strict=True):
            row.set(most_flow=most_flow, price=slope * load.weight, exponent=1.0)

    def _best_cost(
        self, pipes: Sequence[Stretch], flows: Sequence[float], loads: Sequence[Load], factor: float
    ) -> float:
        """A year, with each pipe at its best size for this many times the flows."""
        changed = [factor * flow for flow in flows]
        return sum(self._planner.pair_cost(pipe.route, pipe.pipe.side, changed, loads) for pipe in pipes)
