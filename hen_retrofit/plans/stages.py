"""What a plan's paths say about stages: which units share one, and whether any stages can hold their order."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from hen_retrofit.model.paths import path_today
from hen_retrofit.model.plan import FlowPath, PlantPlan
from hen_retrofit.model.site import Plant
from hen_retrofit.plans.sides import is_hot_side, planned_matches


def known_paths(plant: Plant, plan: PlantPlan) -> dict[str, FlowPath]:
    """The plan's own, and for each other stream today's order of the units that stay on their matches."""
    gone = (*plan.retire, *plan.move)
    return {stream: path_today(plant, stream, gone) for stream in plant.streams} | dict(plan.paths)


def stage_mates(plant: Plant, plan: PlantPlan) -> dict[str, tuple[str, ...]]:
    """For each unit, those that must share its stage, itself included. Units in parallel on any side must."""
    names = list(planned_matches(plant, plan))
    mates: dict[str, tuple[str, ...]] = {name: (name,) for name in names}
    for path in known_paths(plant, plan).values():
        for group in path:
            joined = {mate for name in group for mate in mates[name]}
            mates |= dict.fromkeys(joined, tuple(name for name in names if name in joined))
    return mates


def circle_in(plant: Plant, plan: PlantPlan) -> list[str]:
    """Units whose order no stages can hold, if there are any."""
    try:
        TopologicalSorter(_earlier(plant, plan, stage_mates(plant, plan))).prepare()
    except CycleError as error:
        return sorted({name for mates in error.args[1] for name in mates})
    return []


def _earlier(
    plant: Plant, plan: PlantPlan, mates: Mapping[str, tuple[str, ...]]
) -> dict[tuple[str, ...], list[tuple[str, ...]]]:
    """For the units of each stage, the stages that are nearer the hot end."""
    earlier: dict[tuple[str, ...], list[tuple[str, ...]]] = {}
    for side, path in known_paths(plant, plan).items():
        from_hot_end = path if is_hot_side(plant, plan.role, side) else path[::-1]
        for first, second in pairwise(from_hot_end):
            earlier.setdefault(mates[second[0]], []).append(mates[first[0]])
    return earlier
