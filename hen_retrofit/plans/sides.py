"""Which units a plan leaves on each side of a plant, and in which order."""

from collections.abc import Iterable, Mapping

from hen_retrofit.model.plan import FlowPath, PlantPlan
from hen_retrofit.model.site import LOOP, Plant, Role

Matches = Mapping[str, tuple[str, str]]  # each unit's hot and cold side, by its name


def planned_matches(plant: Plant, plan: PlantPlan) -> dict[str, tuple[str, str]]:
    """Of every unit that stands in the plant once the plan is built."""
    matches = {old.name: (old.hot, old.cold) for old in plant.network.values() if old.name not in plan.retire}
    matches |= {name: (match.hot, match.cold) for name, match in plan.move.items()}
    matches |= {name: (new.hot, new.cold) for name, new in plan.buy.items()}
    return matches


def units_on(side: str, matches: Matches) -> list[str]:
    return [name for name, match in matches.items() if side in match]


def is_on_utility(plant: Plant, match: tuple[str, str]) -> bool:
    return not plant.utilities.keys().isdisjoint(match)


def is_hot_side(plant: Plant, role: Role, side: str) -> bool:
    return role is Role.SINK if side == LOOP else plant.streams[side].is_hot


def with_end_units(plant: Plant, path: FlowPath, names: Iterable[str]) -> FlowPath:
    """With these heaters or coolers at the stream's end, beside any that stand there today."""
    added = tuple(names)
    if not added:
        return path
    if path and all(name in plant.network and plant.network[name].stage is None for name in path[-1]):
        return (*path[:-1], (*path[-1], *added))
    return (*path, added)
