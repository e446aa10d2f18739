"""With one period, a bypass goes round a position on a stream. Here it is given to one unit, as it is with periods."""

from collections.abc import Iterable
from dataclasses import replace

from hen_retrofit.model.site import Case, Equipment, Plant
from hen_retrofit.optimize.options import bypass_today


def is_bypassed_today(plant: Plant, old: Equipment) -> bool:
    return any(bypass_today(plant, old, side) for side in (old.hot, old.cold) if side in plant.streams)


def heirs_of_bypasses(plant: Plant, candidates: Iterable[Equipment]) -> set[str]:
    """Each of today's bypasses serves the first candidate that it goes round today, and that has no other."""
    heirs: dict[tuple[str, int | None], str] = {}
    for old in (old for old in candidates if not old.locked):
        for side in (old.hot, old.cold):
            if side in plant.streams and bypass_today(plant, old, side) and old.name not in heirs.values():
                heirs.setdefault((side, old.stage), old.name)
    return set(heirs.values())


def with_own_bypasses(case: Case) -> Case:
    """Each of today's bypasses belongs to the largest unit that it goes round."""
    plants = {}
    for name, plant in case.plants.items():
        heirs = heirs_of_bypasses(plant, sorted(plant.network.values(), key=lambda old: -old.area))
        network = {**plant.network, **{heir: replace(plant.network[heir], bypass=True) for heir in heirs}}
        plants[name] = replace(plant, network=network)
    return replace(case, plants=plants)
