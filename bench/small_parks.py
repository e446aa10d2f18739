"""Random parks with flows, and their cheapest layout by trying every one. It shares no code with the planner."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise

from hen_retrofit.model import hydraulics
from hen_retrofit.model.design import PipeLayout
from hen_retrofit.model.park import Liquid, Park, PipeRoute, PipeSize, Surroundings
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.layout import Load

SIDES = (Role.SOURCE, Role.SINK)
WATER = Liquid(density=960, cp=4.2, viscosity=0.3)
THICK_OIL = Liquid(density=900, cp=2.0, viscosity=60)  # laminar at small flows
BORES = (29, 37, 43, 55, 70, 83, 107, 133, 160, 210, 263, 313, 344, 394, 444, 495, 596)

Parents = Mapping[str, str]  # a tree: for each place, the next towards the hub


@dataclass(frozen=True)
class LoadedPark:
    park: Park
    annualization: float
    roles: dict[str, Role]
    loads: list[Load]


def small_park(seed: int) -> LoadedPark:
    """Two to six plants among up to eight places."""
    rng = random.Random(seed)
    places = rng.randint(4, 8)
    plants = rng.randint(2, min(places, 6))
    return random_park(rng, places, places - 1 + rng.randint(0, 5), plants, rng.randint(1, plants - 1))


def random_park(rng: random.Random, places: int, routes: int, plants: int, sources: int) -> LoadedPark:
    """In two parks of five, the largest size cannot carry the whole flow."""
    names = [f"N{number}" for number in range(places)]
    on_loop = rng.sample(names, plants)
    roles = {plant: Role.SOURCE if plant in on_loop[:sources] else Role.SINK for plant in on_loop}
    liquid = rng.choice((WATER, WATER, THICK_OIL))
    bores = sorted(rng.sample(BORES, rng.choice((2, 4, 6, len(BORES)))))
    sizes = {f"D{bore}": _size(rng, bore) for bore in bores}
    periods = rng.choice((1, 1, 2, 4))
    surroundings = tuple(Surroundings(rng.uniform(-10, 30), rng.uniform(300, 3000)) for _ in range(periods))
    park = Park(_routes(rng, names, routes), sizes, liquid, surroundings, max_velocity=rng.uniform(1, 4))
    peak = hydraulics.most_flow(park, sizes[f"D{bores[-1]}"]) * rng.choice((0.05, 0.5, 0.95, 1.1, 1.5))
    loads = [_load(rng, roles, peak, 1 / periods, is_peak=period == 0) for period in range(periods)]
    return LoadedPark(park, rng.uniform(0.05, 0.3), roles, loads)


def _size(rng: random.Random, bore: float) -> PipeSize:
    """Neither the price nor the loss need rise with the bore."""
    return PipeSize(bore, (500 + 6 * bore) * rng.uniform(0.7, 1.3), rng.uniform(0.1, 0.8))


def _routes(rng: random.Random, names: Sequence[str], count: int) -> tuple[PipeRoute, ...]:
    """Each place is joined to its nearest forerunner, and the other routes are mostly short."""
    spots = {name: (rng.uniform(0, 2000), rng.uniform(0, 2000)) for name in names}
    lengths = {ends: math.dist(*map(spots.__getitem__, ends)) + 10 for ends in combinations(names, 2)}
    chosen = []
    for number, name in enumerate(names[1:], start=1):
        chosen.append(min(((earlier, name) for earlier in names[:number]), key=lengths.__getitem__))
    others = sorted(sorted(lengths.keys() - set(chosen)), key=lambda ends: lengths[ends] * rng.uniform(1, 3))
    chosen += others[: count - len(chosen)]
    factors = rng.choice(((1,), (1, 1, 0.3, 1.5, 3), (1, 1, 0, 0.02)))
    return tuple(PipeRoute(*ends, lengths[ends], rng.choice(factors)) for ends in chosen)


def _load(rng: random.Random, roles: Mapping[str, Role], peak: float, weight: float, is_peak: bool) -> Load:
    """Off the peak, a plant or the whole loop may stand still."""
    total = peak if is_peak else peak * rng.uniform(0.2, 1)
    flows = {}
    if is_peak or rng.random() < 0.8:
        for side in SIDES:
            plants = [plant for plant in roles if roles[plant] is side]
            running = plants if is_peak else rng.sample(plants, rng.randint(1, len(plants)))
            shares = {plant: rng.uniform(0.2, 1) for plant in running}
            flows |= {plant: total * share / sum(shares.values()) for plant, share in shares.items()}
    prices = {side: rng.choice((0, rng.uniform(-40, 0), rng.uniform(0, 400))) for side in SIDES}
    return Load(weight, flows, rng.uniform(100, 180), rng.uniform(40, 90), prices)


def pair_cost(case: LoadedPark, route: PipeRoute, size: PipeSize, side: Role, plants: frozenset[str]) -> float:
    park = case.park
    cost = case.annualization * hydraulics.pipe_capital(size, route)
    for load, around in zip(case.loads, park.surroundings, strict=True):
        fcp = math.fsum(load.flows.get(plant, 0.0) for plant in plants)
        if hydraulics.velocity(park.liquid, size, fcp) > park.max_velocity:
            return math.inf
        if fcp:
            power = hydraulics.pump_power(park, fcp, hydraulics.pressure_drop(park, size, route.length, fcp))
            excess = (load.t_hot - around.ambient) + (load.t_cold - around.ambient)
            loss = hydraulics.conductance(size, route.length) * excess
            cost += load.weight * (power * around.electricity_price + loss * load.loss_price[side])
    return cost


def layout_cost(case: LoadedPark, layout: PipeLayout) -> float:
    """Infinite unless each side is a tree from the hub, in which every pipe leads to a plant."""
    total = 0.0
    for side in SIDES:
        pipes = [pipe for pipe in layout.pipes if pipe.side is side]
        parents = {pipe.end: pipe.start for pipe in pipes}
        if len(parents) < len(pipes) or layout.hub in parents:
            return math.inf
        beyond = _beyond(parents, layout.hub, _plants(case, side))
        if beyond.keys() != parents.keys():
            return math.inf
        for pipe in pipes:
            route = case.park.route_between(pipe.start, pipe.end)
            total += pair_cost(case, route, case.park.sizes[pipe.size], side, beyond[pipe.end])
    return total


def least_cost(case: LoadedPark) -> float:
    """Over every hub, every tree of each side, and every size of each pipe."""

    @cache
    def cheapest_pair(near: str, far: str, side: Role, plants: frozenset[str]) -> float:
        route = case.park.route_between(near, far)
        return min(pair_cost(case, route, size, side, plants) for size in case.park.sizes.values())

    def cheapest_tree(hub: str, side: Role) -> float:
        plants = _plants(case, side)
        costs = [math.inf]
        for parents in every_tree(case.park, hub, plants, {}):
            beyond = _beyond(parents, hub, plants)
            costs.append(sum(cheapest_pair(near, far, side, beyond[far]) for far, near in parents.items()))
        return min(costs)

    return min(sum(cheapest_tree(hub, side) for side in SIDES) for hub in case.park.places)


def excess(case: LoadedPark, layout: PipeLayout | None) -> float:
    """Over the least cost, as a share of it. No layout is right only if there is none."""
    least = least_cost(case)
    if layout is None:
        return 0.0 if least == math.inf else math.inf
    cost = layout_cost(case, layout)
    if cost == math.inf:
        return math.inf
    return 0.0 if cost == least else (cost - least) / abs(least)


def every_tree(park: Park, hub: str, plants: Sequence[str], parents: Parents) -> Iterator[Parents]:
    """Each plant in turn takes every way to the tree so far."""
    if not plants:
        yield parents
        return
    for way in _ways(park, [plants[0]], {hub, *parents}):
        yield from every_tree(park, hub, plants[1:], {**parents, **dict(pairwise(way))})


def _ways(park: Park, way: list[str], goals: set[str]) -> Iterator[list[str]]:
    if way[-1] in goals:
        yield way
        return
    for place in park.places:
        if place not in way and park.route_between(way[-1], place):
            yield from _ways(park, [*way, place], goals)


def _plants(case: LoadedPark, side: Role) -> list[str]:
    return [plant for plant, role in case.roles.items() if role is side]


def _beyond(parents: Parents, hub: str, plants: Sequence[str]) -> dict[str, frozenset[str]]:
    """The plants that each place's pipe serves."""
    beyond = {}
    for plant in plants:
        place = plant
        while place != hub:
            beyond[place] = beyond.get(place, frozenset()) | {plant}
            place = parents[place]
    return beyond
