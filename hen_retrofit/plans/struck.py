"""What follows when a unit is struck out of a plan, or a plant out of its case. Each step leaves a note."""

from collections.abc import Mapping
from dataclasses import replace

from hen_retrofit.case.findings import Findings, Key
from hen_retrofit.model.paths import without
from hen_retrofit.model.plan import LoopPlan, Plan, PlantPlan
from hen_retrofit.model.site import LOOP, Case, Plant, Role
from hen_retrofit.plans.cut import off_the_loop, smaller_loop, with_utilities_back
from hen_retrofit.plans.sides import planned_matches, units_on


def tidied(case: Case, given: Mapping[str, PlantPlan], loops: Mapping[Key, LoopPlan], findings: Findings) -> Plan:
    """The plan without the units that are no longer bought, and without all that hung on those."""
    plants = {name: _without_struck(case.plants[name], work, findings) for name, work in given.items()}
    weakened = {name for name in plants if plants[name] != given[name]}
    kept = []
    for key, loop in loops.items():
        members = _members(case, loop, plants, findings)
        if members != loop.plants or weakened.intersection(members):
            weakened.update(members)
        lacking = [role for role in (Role.SOURCE, Role.SINK) if all(plants[name].role is not role for name in members)]
        if not lacking:
            kept.append(loop if members == loop.plants else _narrowed(case, Plan(plants), loop, members, findings))
        elif members and members == loop.plants:
            side = "cold" if lacking[0] is Role.SOURCE else "hot"
            remedy = f"Buy a unit with `{side}: LOOP` in another plant, or remove the units on LOOP."
            findings.problem(key, f"the loop of {', '.join(members)} has no {lacking[0]}", remedy)
        else:
            for name in members:
                idle = ", ".join(_loop_units(case.plants[name], plants[name]))
                findings.note(f"{name}: its loop has no {lacking[0]} left, so the plan goes without {idle}.")
                plants[name] = off_the_loop(plants[name])
    for name, work in plants.items():
        if name in weakened and work.retire:
            findings.note(f"{name}: the plan has lost a unit, so it keeps {', '.join(work.retire)} in case of need.")
            plants[name] = with_utilities_back(case.plants[name], work)
        if not any(name in loop.plants for loop in kept):
            plants[name] = replace(plants[name], role=Role.IDLE)
    return Plan(plants, tuple(kept))


def _loop_units(plant: Plant, work: PlantPlan) -> list[str]:
    return units_on(LOOP, planned_matches(plant, work))


def _members(case: Case, loop: LoopPlan, plants: Mapping[str, PlantPlan], findings: Findings) -> tuple[str, ...]:
    """Those of the loop's plants that have a unit on it."""
    members = []
    for name in loop.plants:
        if name in plants and _loop_units(case.plants[name], plants[name]):
            members.append(name)
        elif name in case.plants:
            findings.note(f"{name} has no loop exchanger, so it stays off the loop.")
    return tuple(members)


def _without_struck(plant: Plant, work: PlantPlan, findings: Findings) -> PlantPlan:
    named = [*(name for path in work.paths.values() for group in path for name in group), *work.bypass]
    struck = [name for name in dict.fromkeys(named) if name not in work.buy and name not in plant.network]
    for name in struck:
        findings.note(f"{plant.name}: {name} is not in `buy`, so the plan goes without it.")
    paths = {side: without(path, struck) for side, path in work.paths.items()}
    return replace(
        work,
        bypass=tuple(name for name in work.bypass if name not in struck),
        paths={side: path for side, path in paths.items() if path},
    )


def _narrowed(case: Case, plan: Plan, loop: LoopPlan, members: tuple[str, ...], findings: Findings) -> LoopPlan:
    """The loop of fewer plants, with only the pipes that lead to them."""
    smaller = smaller_loop(plan, loop, members)
    park, names = case.loop.park, ", ".join(members)
    if park is None:
        return smaller
    pipes = smaller.pipes or ()
    if any(park.route_between(pipe.start, pipe.end) is None for pipe in pipes):
        findings.note(f"The pipes between {names} lead by way of a plant that is left out, so they are laid anew.")
        return replace(smaller, hub=None, pipes=None)
    for pipe in (pipe for pipe in loop.pipes or () if pipe not in pipes):
        findings.note(f"The {pipe.side} pipe from {pipe.start} to {pipe.end} is no longer needed, so it is not laid.")
    if smaller.hub != loop.hub:
        findings.note(f"The loop of {names} no longer has its hub at {loop.hub}.")
    return smaller
