"""The units that a plan leaves standing in a plant, and the housing of each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hen_retrofit.model.dimensions import Area, Count
from hen_retrofit.model.plan import NewMatch, PlantPlan
from hen_retrofit.model.site import Arrangement, Case, Equipment, Plant
from hen_retrofit.optimize.options import Housing
from hen_retrofit.optimize.own_bypasses import heirs_of_bypasses


@dataclass(frozen=True)
class PlannedUnit:
    plant: str
    name: str
    hot: str
    cold: str
    is_new: bool
    is_purchase: bool  # it is new, or it gets more area
    area: Area | None  # that is bought; None if it is to be sized
    shells: Count | None  # that are bought; None if they are to be counted
    buys_bypass: bool

    @property
    def sides(self) -> tuple[str, str]:
        return self.hot, self.cold


def planned_units(plant: Plant, plan: PlantPlan) -> list[PlannedUnit]:
    """Existing equipment first, in the case's order."""
    units = [_existing_unit(plant, plan, old) for old in plant.network.values() if old.name not in plan.retire]
    for name, new in plan.buy.items():
        bought = PlannedUnit(
            plant.name,
            name,
            new.hot,
            new.cold,
            is_new=True,
            is_purchase=True,
            area=new.area,
            shells=new.shells,
            buys_bypass=name in plan.bypass,
        )
        units.append(bought)
    return units


def _existing_unit(plant: Plant, plan: PlantPlan, old: Equipment) -> PlannedUnit:
    match = plan.move.get(old.name, NewMatch(old.hot, old.cold))
    added = plan.enlarge.get(old.name)
    return PlannedUnit(
        plant.name,
        old.name,
        match.hot,
        match.cold,
        is_new=False,
        is_purchase=added is not None,
        area=added.area if added else None,
        shells=added.shells if added else None,
        buys_bypass=old.name in plan.bypass,
    )


def is_needed(case: Case, unit: PlannedUnit) -> bool:
    """Whether the plan fails if this unit can never run. A heater or cooler that is left as it is need not."""
    plant = case.plants[unit.plant]
    is_exchanger = not any(side in plant.utilities for side in unit.sides)
    old = plant.network.get(unit.name)
    return is_exchanger or unit.is_purchase or old is None or (old.hot, old.cold) != unit.sides


def planned_heirs(plant: Plant, units: Sequence[PlannedUnit]) -> set[str]:
    """The units that take over today's bypasses: first those for which the plan lists one, and then the largest."""
    existing = [(unit, plant.network[unit.name]) for unit in units if unit.name in plant.network]
    existing.sort(key=lambda pair: (not pair[0].buys_bypass, -pair[1].area))
    return heirs_of_bypasses(plant, (old for unit, old in existing if (old.hot, old.cold) == unit.sides))


@dataclass(frozen=True, eq=False)
class PlannedHousing(Housing):
    """Area that the plan gives counts as if it were there today. Its whole price is then a fixed charge."""

    unit: PlannedUnit
    shells: int | None  # the unit's own, or for a given area the number that is being tried
    inherits_bypass: bool

    @property
    def area(self) -> float:
        return super().area + (self.unit.area or 0.0)

    @property
    def is_to_be_sized(self) -> bool:
        return self.unit.is_purchase and self.unit.area is None

    @property
    def most_bought(self) -> float:
        return super().most_bought if self.is_to_be_sized else 0.0

    @property
    def most_shells(self) -> int:
        if not self.is_to_be_sized:
            return 1
        return self.shells or super().most_shells

    @property
    def fewest_shells(self) -> int:
        if not self.is_to_be_sized:
            return 1
        return self.shells or super().fewest_shells

    @property
    def has_bypass(self) -> bool:
        return self._has_free_bypass or self.unit.buys_bypass

    @property
    def _has_free_bypass(self) -> bool:
        return super().has_bypass or self.inherits_bypass

    @property
    def capital(self) -> float:
        costs = self.match.plant.costs
        capital = super().capital
        if self.unit.area is not None:
            price = costs.capital(self.match.kind, self.unit.area, not self.unit.is_new, self.shells or 1)
            capital = price if self.unit.is_new else capital + price
        if self.unit.buys_bypass and not self._has_free_bypass:
            capital += costs.bypass
        return capital


def shells_to_try(housing: Housing, unit: PlannedUnit) -> list[int | None]:
    """For a given area whose shells are left open, every number that could be best. Otherwise the unit's own."""
    if unit.area is None or unit.shells is not None or housing.most_shells == 1:
        return [unit.shells]
    fewest = max(math.ceil(round(unit.area / housing.cost.max_area, 9)), 1)
    if housing.arrangement is not Arrangement.SHELL:  # further frames do nothing for its Ft
        return [fewest]
    return list(range(fewest, max(housing.most_shells, fewest) + 1))
