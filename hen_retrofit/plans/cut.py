"""Plans made from a plan: cut down to what some plants could build without the others, or with less decided."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from hen_retrofit.model.design import Pipe
from hen_retrofit.model.paths import without
from hen_retrofit.model.plan import FlowPath, LoopPlan, Plan, PlantPlan
from hen_retrofit.model.site import LOOP, Case, Equipment, Plant, Role
from hen_retrofit.model.walk import flow_order


def smaller_groups(plan: Plan, loop: LoopPlan) -> Iterator[tuple[str, ...]]:
    """Each plant of the loop alone, and each part of the loop that still has a source and a sink."""
    for size in range(1, len(loop.plants)):
        for group in combinations(loop.plants, size):
            if size == 1 or {plan.plants[name].role for name in group} == {Role.SOURCE, Role.SINK}:
                yield group


def cut_down(case: Case, plan: Plan, loop: LoopPlan, group: Sequence[str]) -> Plan:
    """For one of the loop's `smaller_groups`. The heaters and coolers that the plan retires are there to be used."""
    plants = {name: with_utilities_back(case.plants[name], plan.plants[name]) for name in group}
    if len(group) == 1:
        return Plan({name: off_the_loop(own) for name, own in plants.items()}, (), plan.strategy)
    return Plan(plants, (smaller_loop(plan, loop, group),), plan.strategy)


def off_the_loop(own: PlantPlan) -> PlantPlan:
    dropped = {name for name, unit in own.buy.items() if LOOP in (unit.hot, unit.cold)}
    paths = {side: without(path, dropped) for side, path in own.paths.items()}
    return replace(
        own,
        role=Role.IDLE,
        buy={name: unit for name, unit in own.buy.items() if name not in dropped},
        bypass=tuple(name for name in own.bypass if name not in dropped),
        paths={side: path for side, path in paths.items() if path},
    )


def with_open_areas(plan: Plan) -> Plan:
    """Every purchase is left to be sized."""
    plants = {}
    for name, own in plan.plants.items():
        buy = {label: replace(unit, area=None, shells=None) for label, unit in own.buy.items()}
        enlarge = {label: replace(added, area=None, shells=None) for label, added in own.enlarge.items()}
        plants[name] = replace(own, buy=buy, enlarge=enlarge)
    return replace(plan, plants=plants)


def with_all_utilities_back(case: Case, plan: Plan) -> Plan:
    plants = {name: with_utilities_back(case.plants[name], own) for name, own in plan.plants.items()}
    return replace(plan, plants=plants)


def with_utilities_back(plant: Plant, own: PlantPlan) -> PlantPlan:
    """Keeping one costs nothing, and one that gets no duty is retired all the same."""
    paths = dict(own.paths)
    for old in (plant.network[name] for name in own.retire):
        stream = old.hot if old.hot in plant.streams else old.cold
        if stream in paths:
            paths[stream] = _put_back(plant, own, old, stream, paths[stream])
    return replace(own, retire=(), paths=paths)


def _put_back(plant: Plant, own: PlantPlan, old: Equipment, stream: str, path: FlowPath) -> FlowPath:
    """Beside a unit that it is beside today, or else before the first that follows it today, or else last."""
    is_hot = plant.streams[stream].is_hot
    place = flow_order(is_hot, old.stage)
    for index, group in enumerate(path):
        at_home = (plant.network[name] for name in group if name in plant.network and name not in own.move)
        places = [flow_order(is_hot, other.stage) for other in at_home]
        # A heater or cooler of the stream's end stays behind every exchanger.
        if place in places and (old.stage is not None or index == len(path) - 1):
            return (*path[:index], (*group, old.name), *path[index + 1 :])
        if any(other > place for other in places):
            return (*path[:index], (old.name,), *path[index:])
    return (*path, (old.name,))


def smaller_loop(plan: Plan, loop: LoopPlan, group: Sequence[str]) -> LoopPlan:
    smaller = replace(loop, plants=tuple(group))
    if loop.pipes is None:
        has_left = loop.hub in loop.plants and loop.hub not in group
        return replace(smaller, hub=None) if has_left else smaller
    hub = loop.hub
    pipes = pipes_to(loop.pipes, [(plan.plants[name].role, name) for name in group])
    # Where all the fluid would go along one route to the hub only to come back, the hub moves along that route.
    while hub not in group and len(ends := {pipe.end for pipe in pipes if pipe.start == hub}) == 1:
        pipes = tuple(pipe for pipe in pipes if pipe.start != hub)
        hub = ends.pop()
    return replace(smaller, hub=hub, pipes=pipes)


def pipes_to(pipes: Sequence[Pipe], ends: Sequence[tuple[Role, str]]) -> tuple[Pipe, ...]:
    """Those on the way from the hub to any of these places, each on its side."""
    arriving = {(pipe.side, pipe.end): pipe for pipe in pipes}
    used = set()
    for side, place in ends:
        while pipe := arriving.pop((side, place), None):
            used.add(pipe)
            place = pipe.start
    return tuple(pipe for pipe in pipes if pipe in used)
