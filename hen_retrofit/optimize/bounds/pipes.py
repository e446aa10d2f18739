"""What the pipes and pumps of any layout must cost, and the most that they can carry and lose."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, minimum_spanning_tree, shortest_path

from hen_retrofit.model import hydraulics
from hen_retrofit.model.park import Park, PipeRoute, PipeSize
from hen_retrofit.model.site import Case, Role
from hen_retrofit.model.tolerances import VELOCITY
from hen_retrofit.optimize.bounds.ambient import worth_of_conductance
from hen_retrofit.optimize.targets.cascade import Floats

_TREES = 2  # one to the sources and one to the sinks, so a route may hold two pairs of pipes

PairFigure = Callable[[PipeSize, PipeRoute], float]


def least_pipe_costs(case: Case) -> Floats:
    """By set of plants: the pipes' annualized capital, less what `ambient.py` charges for their loss and gain.

    It is infinite where no routes join the plants. It may be negative, as pipe whose loss is worth more than its
    capital could be laid for that alone.
    """
    park = case.loop.park
    if park is None:
        return np.zeros(2 ** len(case.plants))
    factor = min(plant.costs.yearly_charge for plant in case.plants.values())
    worth = worth_of_conductance(case)

    def net_cost(size: PipeSize, route: PipeRoute) -> float:
        return factor * hydraulics.pipe_capital(size, route) - worth * hydraulics.conductance(size, route.length)

    joining = _least_to_join(park, list(case.plants), lambda size, route: max(net_cost(size, route), 0.0))
    return joining - most_of_any_layout(park, lambda size, route: -net_cost(size, route))


def least_pipe_capitals(case: Case) -> Floats:
    """By set of plants. It is infinite where no routes join them."""
    if case.loop.park is None:
        return np.zeros(2 ** len(case.plants))
    return _least_to_join(case.loop.park, list(case.plants), hydraulics.pipe_capital)


def most_of_any_layout(park: Park, figure: PairFigure) -> float:
    """No layout's pairs of pipes sum to more of this figure, as neither tree has more than the heaviest forest."""
    number = {place: k for k, place in enumerate(park.places)}
    negated = np.zeros((len(number), len(number)))
    for route in park.routes:
        most = max(figure(size, route) for size in park.sizes.values())
        negated[number[route.start], number[route.end]] = -max(most, 0.0)
    return -_TREES * float(minimum_spanning_tree(csgraph_from_dense(negated)).sum())


def most_conductance(park: Park) -> float:
    """Of any layout, in kW/K: that of one pipe of each pair, summed."""
    return most_of_any_layout(park, lambda size, route: hydraulics.conductance(size, route.length))


def least_pumping_price(case: Case, period: int = 0) -> float:
    """$/yr for each kW/K of the loop's flow, which passes through a source and through a sink."""
    park = case.loop.park
    if park is None:
        return 0.0
    return park.surroundings[period].electricity_price * hydraulics.pump_power(park, 1.0, 2 * park.plant_pressure_drop)


def most_loop_flow(case: Case, roles: Iterable[Role]) -> float:
    """At most one plant stands at the hub. So on one side, every plant's flow has to pass through a pipe."""
    park = case.loop.park
    if park is None:
        return math.inf
    roles = list(roles)
    widest = max(hydraulics.most_flow(park, size) for size in park.sizes.values())
    return max(roles.count(Role.SOURCE), roles.count(Role.SINK)) * widest * (1 + VELOCITY)


def _least_to_join(park: Park, plants: Sequence[str], figure: PairFigure) -> Floats:
    """By set of plants: the least Steiner tree, each route at its lowest figure. A layout's two trees contain one.

    This is the recursion of Dreyfus and Wagner (Networks 1, 1971). A tree that joins a set to a place runs from there
    to a fork, where it divides into the trees of two parts of the set.
    """
    distances = _distances(park, plants, figure)
    to_place = np.zeros((2 ** len(plants), len(distances)))  # by set and place
    for members in range(1, len(to_place)):
        first, *others = (plant for plant in range(len(plants)) if members >> plant & 1)
        if others:
            parts = _sets_of(others)[1:]
            at_fork = (to_place[parts] + to_place[members - parts]).min(axis=0)
            to_place[members] = (at_fork[:, None] + distances).min(axis=0)
        else:
            to_place[members] = distances[first]
    return to_place.min(axis=1)


def _distances(park: Park, plants: Sequence[str], figure: PairFigure) -> Floats:
    """Between any two places, of which the plants come first."""
    number = {place: k for k, place in enumerate(dict.fromkeys([*plants, *park.places]))}
    direct = np.full((len(number), len(number)), np.inf)
    for route in park.routes:
        direct[number[route.start], number[route.end]] = min(figure(size, route) for size in park.sizes.values())
    return shortest_path(csgraph_from_dense(direct, null_value=np.inf), directed=False)


def _sets_of(plants: Iterable[int]) -> np.ndarray:
    """Every set of these plants, the empty one first."""
    sets = np.zeros(1, np.intp)
    for plant in plants:
        sets = np.concatenate([sets, sets + 2**plant])
    return sets
