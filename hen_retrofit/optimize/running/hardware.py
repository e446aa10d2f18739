"""A plan's units in the tables of the search. No other housing is allowed, so no step can add a unit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from hen_retrofit.model.plan import Plan
from hen_retrofit.model.site import Case, Plant
from hen_retrofit.model.tolerances import AREA
from hen_retrofit.optimize.options import Housing, stays_in_service
from hen_retrofit.optimize.running.units import (
    PlannedHousing,
    PlannedUnit,
    planned_heirs,
    planned_units,
    shells_to_try,
)
from hen_retrofit.optimize.search.housings import Housings
from hen_retrofit.optimize.search.space import PlantEquipment, Space
from hen_retrofit.optimize.search.step.fittings import bypass_on, includes
from hen_retrofit.optimize.search.step.records import BOUGHT, NONE
from hen_retrofit.optimize.standard import Scale

# An area that was rounded up in its last digit needs no bypass for that. It is well within the verifier's tolerance.
LEEWAY = 0.3 * AREA


class Hardware(Housings):
    """A unit is known by its index in `units`. It has a housing for each number of shells that may be tried."""

    def __init__(self, space: Space, units: Mapping[str, Sequence[PlannedUnit]]) -> None:
        super().__init__(space)
        self.units: list[PlannedUnit] = []
        self.choices: list[list[int]] = []  # each unit's housings, by rising shells
        self.unit_in: dict[int, int] = {}  # by housing
        self.planned: dict[int, PlannedHousing] = {}  # likewise
        self.unable: list[PlannedUnit] = []  # they could never run, wherever they stood, and are left out
        for index, plant in enumerate(space.plants):
            heirs = planned_heirs(plant, units[plant.name])
            for unit in units[plant.name]:
                self._enter_unit(index, unit, unit.name in heirs)
        self.limits["thins_branch"] = 0  # `ways_to_bypass` chooses

    def _add(self, hot: int, cold: int, equipment: int) -> int:
        return NONE

    def _enter_unit(self, plant: int, unit: PlannedUnit, inherits_bypass: bool) -> None:
        space = self.space
        sides = space.side_named[plant, unit.hot], space.side_named[plant, unit.cold]
        match = self.match(*sides)
        old = None if unit.is_new else match.plant.network[unit.name]
        at_home = old is not None and (old.hot, old.cold) == unit.sides
        equipment = BOUGHT if old is None else space.equipment.index(PlantEquipment(plant, old))
        choices = []
        for shells in shells_to_try(Housing(match, old, at_home), unit):
            housing = PlannedHousing(match, old, at_home, unit, shells, inherits_bypass)
            index = self.enter(sides, equipment, housing)
            if index == NONE:
                self.unable.append(unit)
                return
            self._describe_given(index, housing)
            self.unit_in[index] = len(self.units)
            self.planned[index] = housing
            choices.append(index)
        self.units.append(unit)
        self.choices.append(choices)

    def _describe_given(self, index: int, housing: PlannedHousing) -> None:
        """What no housing of a search has."""
        self.facts[index].set(is_removable=False, may_stand_idle=_may_stand_idle(housing))
        if not housing.is_to_be_sized:
            self._give_leeway(index, housing)
        area = housing.unit.area
        if area is None:
            return
        for limits in self.limits[:, index]:
            if housing.unit.is_new:
                limits.set(shells=housing.shells or 1)
            else:
                limits.set(given_shells=housing.shells or 1, given_share=area / housing.area)

    def _give_leeway(self, index: int, housing: PlannedHousing) -> None:
        """With segments it goes both ways. The kernel knows such an area only to `zones.AREA_ERROR`."""
        has_segments = any(stream.segments for stream in housing.match.streams)
        excess = LEEWAY if has_segments else 0.0
        self.limits["area"][:, index] = housing.area * (1.0 + excess)
        self.limits["leeway"][:, index] = LEEWAY + excess

    def ways_to_bypass(self) -> Iterator[None]:
        """Set the tables for each way in turn. The first has every bypass show as spare area.

        With one period, a bypass may also thin its unit's branch. Only on a stream with segments can that need less
        area, as the branch then reaches other segments. So each such bypass is tried that way too, and then all are.
        """
        thinnable = []
        for unit, choices in enumerate(self.choices):
            housing = self.housing_of(unit)
            facts = self.facts[choices[0]]
            for which, side in enumerate(facts.sides):
                has_segments = bool(self.space.sides[side].segments and self.space.sides[side].per_fcp)
                is_there = housing.unit.buys_bypass or includes(facts.bypasses_today, bypass_on(which))
                if has_segments and is_there and housing.has_bypass and not self.space.case.periods:
                    thinnable.append((choices, which))
        ways = [[], *([each] for each in thinnable), *([thinnable] if len(thinnable) > 1 else [])]
        for way in ways:
            self.limits["thins_branch"] = 0
            for choices, which in way:
                self.limits["thins_branch"][0, choices, which] = 1
            yield

    def housing_of(self, unit: int) -> PlannedHousing:
        """For all that does not depend on its shells."""
        return self.planned[self.choices[unit][0]]


def _may_stand_idle(housing: PlannedHousing) -> bool:
    """A new unit that is to be sized needs a duty for that, and an existing exchanger must stay in service."""
    if housing.equipment is None:
        return not housing.is_to_be_sized
    return not stays_in_service(housing.match.plant, housing.equipment)


def hardware_of(case: Case, plan: Plan, scale: Scale) -> Hardware:
    """At the standard size. Each plant has as many stages as its units could fill."""
    scaled = scale.case(case, plan.plants)
    units = {}
    plants: dict[str, Plant] = {}
    for name, plant in scaled.plants.items():
        units[name] = [_at_scale(unit, scale) for unit in planned_units(plant, plan.plants[name])]
        plants[name] = replace(plant, stages=len(units[name]))
    roles = {name: own.role for name, own in plan.plants.items()}
    return Hardware(Space(replace(scaled, plants=plants), plan.strategy, roles, is_planned=True), units)


def _at_scale(unit: PlannedUnit, scale: Scale) -> PlannedUnit:
    return unit if unit.area is None else replace(unit, area=unit.area * scale.area)
