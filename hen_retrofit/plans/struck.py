"""What follows when a unit is struck out of a plan, or a plant out of its case. Each step leaves a note."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from hen_retrofit.case.findings import Findings, Key
from hen_retrofit.model.design import Pipe
from hen_retrofit.model.plan import LoopPlan, PlantPlan
from hen_retrofit.model.site import LOOP, Case, Plant, Role
from hen_retrofit.plans.sides import is_on_utility, planned_matches, units_on, with_end_units, without
from hen_retrofit.verifier.layout import outwards


def tidied(
    case: Case, plans: Mapping[str, PlantPlan], loops: Mapping[Key, LoopPlan], findings: Findings
) -> tuple[dict[str, PlantPlan], tuple[LoopPlan, ...]]:
    """The plants and loops without the units that are no longer bought, and all that hung on those."""
    plants = {name: _without_struck(case.plants[name], plan, findings) for name, plan in plans.items()}
    kept = []
    for key, loop in loops.items():
        members = tuple(name for name in loop.plants if name in plants and _loop_units(case.plants[name], plants[name]))
        for name in (name for name in loop.plants if name in case.plants and name not in members):
            findings.note(f"{name} has no loop exchanger, so it stays off the loop.")
        lacking = [role for role in (Role.SOURCE, Role.SINK) if all(plants[name].role is not role for name in members)]
        if not lacking:
            kept.append(loop if members == loop.plants else _narrowed(case, loop, members, plants, findings))
        elif members and members == loop.plants:
            side = "cold" if lacking[0] is Role.SOURCE else "hot"
            remedy = f"Buy a unit with `{side}: LOOP` in another plant, or remove the units on LOOP."
            findings.problem(key, f"the loop of {', '.join(members)} has no {lacking[0]}", remedy)
        else:
            for name in members:
                plants[name] = _off_the_loop(case.plants[name], plants[name], lacking[0], findings)
    joined = {name for loop in kept for name in loop.plants}
    return {name: plan if name in joined else replace(plan, role=Role.IDLE) for name, plan in plants.items()}, (*kept,)


def _loop_units(plant: Plant, plan: PlantPlan) -> list[str]:
    return units_on(LOOP, planned_matches(plant, plan))


def _without_struck(plant: Plant, plan: PlantPlan, findings: Findings) -> PlantPlan:
    named = [*(name for path in plan.paths.values() for group in path for name in group), *plan.bypass]
    struck = [name for name in dict.fromkeys(named) if name not in plan.buy and name not in plant.network]
    for name in struck:
        findings.note(f"{plant.name}: {name} is not in `buy`, so the plan goes without it.")
    streams = [side for side, path in plan.paths.items() if without(path, struck) != path]
    return _without_units(plant, plan, struck, streams, findings)


def _off_the_loop(plant: Plant, plan: PlantPlan, lacking: Role, findings: Findings) -> PlantPlan:
    matches = planned_matches(plant, plan)
    idle = _loop_units(plant, plan)
    findings.note(f"{plant.name}: its loop has no {lacking} left, so the plan goes without {', '.join(idle)}.")
    return _without_units(plant, plan, idle, [side for name in idle for side in matches[name]], findings)


def _without_units(
    plant: Plant, plan: PlantPlan, names: Collection[str], streams: Collection[str], findings: Findings
) -> PlantPlan:
    """The heaters and coolers of the `streams` that lose a unit are not retired after all, as they may be needed."""
    paths = {side: without(path, names) for side, path in plan.paths.items()}
    retire = list(plan.retire)
    for old in (plant.network[name] for name in plan.retire):
        stream = old.hot if old.hot in plant.streams else old.cold
        if stream in streams and is_on_utility(plant, (old.hot, old.cold)):
            findings.note(f"{plant.name}: {old.name} is not retired, as {stream} has lost a unit and may need it.")
            retire.remove(old.name)
            if stream in paths:
                paths[stream] = with_end_units(plant, paths[stream], [old.name])
    return replace(
        plan,
        buy={name: new for name, new in plan.buy.items() if name not in names},
        move={name: match for name, match in plan.move.items() if name not in names},
        retire=tuple(retire),
        bypass=tuple(name for name in plan.bypass if name not in names),
        paths={side: path for side, path in paths.items() if path},
    )


def _narrowed(
    case: Case, loop: LoopPlan, members: tuple[str, ...], plants: Mapping[str, PlantPlan], findings: Findings
) -> LoopPlan:
    """The loop of fewer plants, with only the pipes that lead to them."""
    park = case.loop.park
    if park is None or loop.hub is None:
        return replace(loop, plants=members)
    pipes = _needed_pipes(loop.hub, loop.pipes or (), {name: plants[name].role for name in members})
    has_lost_hub = loop.hub in loop.plants and loop.hub not in members
    if has_lost_hub or any(park.route_between(pipe.start, pipe.end) is None for pipe in pipes):
        findings.note(f"The pipes of {', '.join(members)} met at a plant off the loop, so they are laid anew.")
        return replace(loop, plants=members, hub=None, pipes=None)
    for pipe in (pipe for pipe in loop.pipes or () if pipe not in pipes):
        findings.note(f"The {pipe.side} pipe from {pipe.start} to {pipe.end} now serves no plant, so it is not laid.")
    return replace(loop, plants=members, pipes=pipes or None)


def _needed_pipes(hub: str, pipes: tuple[Pipe, ...], roles: Mapping[str, Role]) -> tuple[Pipe, ...]:
    needed = set()
    for side in (Role.SOURCE, Role.SINK):
        wanted = {name for name, role in roles.items() if role is side}
        for pipe in reversed(outwards(hub, [pipe for pipe in pipes if pipe.side is side])):
            if pipe.end in wanted:
                needed.add(pipe)
                wanted.add(pipe.start)
    return tuple(pipe for pipe in pipes if pipe in needed)
