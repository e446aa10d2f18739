"""A site's energy targets: each plant alone, through one loop, and with no fences."""

from dataclasses import dataclass

from hen_retrofit.case.model import Case, Plant
from hen_retrofit.case.rating import utility_use
from hen_retrofit.optimize.targets.curves import stream_curves
from hen_retrofit.optimize.targets.loop import LoopTarget, loop_target


@dataclass(frozen=True)
class Utilities:
    hot: float  # kW
    cold: float


@dataclass(frozen=True)
class PlantTarget:
    pinches: list[float]  # shifted
    least: Utilities
    today: Utilities | None  # None without a network


@dataclass(frozen=True)
class SiteTargets:
    plants: dict[str, PlantTarget]
    loop: LoopTarget | None
    direct: Utilities

    @property
    def today(self) -> Utilities | None:
        known = [plant.today for plant in self.plants.values() if plant.today]
        return _sum(known) if len(known) == len(self.plants) else None

    @property
    def alone(self) -> Utilities:
        return _sum([plant.least for plant in self.plants.values()])

    @property
    def with_loop(self) -> Utilities:
        duty = self.loop.duty if self.loop else 0.0
        return Utilities(max(self.alone.hot - duty, 0.0), max(self.alone.cold - duty, 0.0))


def site_targets(case: Case) -> SiteTargets:
    direct = stream_curves([stream for plant in case.plants.values() for stream in plant.streams.values()])
    plants = {name: _plant_target(plant) for name, plant in case.plants.items()}
    return SiteTargets(plants, loop_target(case), Utilities(direct.hot_utility, direct.cold_utility))


def _plant_target(plant: Plant) -> PlantTarget:
    curves, use = stream_curves(list(plant.streams.values())), utility_use(plant)
    today = Utilities(
        *(sum(q for name, q in use.items() if plant.utilities[name].is_hot == hot) for hot in (True, False))
    )
    return PlantTarget(
        curves.pinches, Utilities(curves.hot_utility, curves.cold_utility), today if plant.network else None
    )


def _sum(parts: list[Utilities]) -> Utilities:
    return Utilities(sum(part.hot for part in parts), sum(part.cold for part in parts))
