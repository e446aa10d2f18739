"""From a design to the search's slots."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from hen_retrofit.model.design import IDLE, Design, Loop, Operation, Unit
from hen_retrofit.model.loop import circulation_through
from hen_retrofit.model.site import LOOP, Plant, Role
from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.housings import Housings
from hen_retrofit.optimize.search.kernel.interface import AT_END, COLD, HOT, Slot, UnitRun
from hen_retrofit.optimize.search.space import Space
from hen_retrofit.optimize.search.step.fittings import NO_FITTINGS, bypass_on
from hen_retrofit.optimize.search.step.idling import point_set
from hen_retrofit.optimize.search.step.records import BOUGHT, HEATER_OR_COOLER, NONE, HousingFacts
from hen_retrofit.optimize.search.step.utilities import LIKELY_DUTY_SHARE
from hen_retrofit.optimize.search.structure import Headers, Structure

_LEAST_BYPASS = 1e-4  # of a stream; less is rounding
_WOKEN_DUTY = 0.1  # of today's, as the start of an exchanger that a design leaves idle


class _Load(NamedTuple):
    """A unit in one period. A share is its branch's fraction, or on the loop its branch's flow."""

    duty: float
    hot_share: float
    cold_share: float


def headers_of(loop: Loop) -> list[Headers]:
    """In each period. One in which the loop stands still takes the loop's usual temperatures."""
    usual = Headers(loop.t_hot, loop.t_cold)
    return [Headers(period.t_hot, period.t_cold) if period.runs else usual for period in loop.operation]


def plant_network(housings: Housings, plant: int, design: Design) -> Structure | None:
    """One plant's units in a design, less its loop exchangers if it had another role. None if one is not allowed."""
    space = housings.space
    name = space.plants[plant].name
    units = _units_to_take(space, plant, design)
    equipment_named = {old.name: index for index, (owner, old) in enumerate(space.equipment) if owner == plant}
    loop_flows = [_loop_flow(design, name, period) for period in range(space.periods)]
    slots = Slot.table(len(units))
    runs = UnitRun.table(len(units), len(space.points))
    for row, unit in enumerate(units):
        equipment = BOUGHT if unit.housed_in is None else equipment_named[unit.housed_in]
        index = housings.find(space.side_named[plant, unit.hot], space.side_named[plant, unit.cold], equipment)
        if index == NONE:
            return None
        housing = housings.facts[index]
        slot = slots[row]
        _write_place(slot, space, housing, unit)
        _write_values(slot, runs[row], space, housing, unit, loop_flows)
        _write_fittings(slot, space, housing, unit, design)
    return Structure(slots, runs)


def _loop_flow(design: Design, plant: str, period: int) -> float:
    circulation = circulation_through(design, plant, period)
    return 0.0 if circulation is None else circulation.fcp[plant]


def _units_to_take(space: Space, plant: int, design: Design) -> list[Unit]:
    name = space.plants[plant].name
    units = list(_in_use(space, space.plants[plant], design))
    if design.roles[name] is not space.roles[name] or space.roles[name] is Role.IDLE:
        units = [unit for unit in units if LOOP not in (unit.hot, unit.cold)]
    if len(space.points) > space.periods:
        units += _left_standing(space, plant, units)
    return units


def _in_use(space: Space, plant: Plant, design: Design) -> Iterator[Unit]:
    """The search has no unit that is idle all year, except on standby. An existing exchanger must stay, and so runs."""
    for unit in (unit for unit in design.units if unit.plant == plant.name):
        is_on_utility = unit.hot in plant.utilities or unit.cold in plant.utilities
        if unit.duty or (is_on_utility and space.case.rules.standby):
            yield unit
        elif unit.housed_in is not None and not is_on_utility:
            duties = (_WOKEN_DUTY * point.network[unit.housed_in].duty for point in plant.points)
            operation = tuple(Operation(duty, None, None) for duty in duties)
            yield replace(unit, operation=operation, added_area=0.0, added_shells=None)


def _left_standing(space: Space, plant: int, units: list[Unit]) -> list[Unit]:
    """The heaters and coolers that the design has no use for, as idle units. A stop of the loop may need them."""
    in_use = {unit.housed_in for unit in units}
    taken_ends = {(unit.hot, unit.cold) for unit in units if unit.stage is None}
    always_idle = (IDLE,) * space.periods
    standing = []
    for old in space.plants[plant].network.values():
        if old.stage is None and old.name not in in_use and (old.hot, old.cold) not in taken_ends:
            standing.append(Unit(space.plants[plant].name, old.hot, old.cold, None, always_idle, old.name))
    return standing


def _write_place(slot: Slot, space: Space, housing: HousingFacts, unit: Unit) -> None:
    """Where the unit stands, and when it is idle. A heater or cooler is taken to run in every stop."""
    idle_points = []
    for index, point in enumerate(space.points):
        stands_in = point.is_stop and housing.kind == HEATER_OR_COOLER
        if not unit.operation[point.period].duty and not stands_in:
            idle_points.append(index)
    stage = unit.stage or AT_END
    slot.set(
        plant=housing.plant,
        stage=stage,
        housing=housing.index,
        sides=housing.sides,
        rank=(stage, stage),
        idle_at=point_set(idle_points) | housing.cannot_run_at,
    )


def _write_values(
    slot: Slot, runs: Array, space: Space, housing: HousingFacts, unit: Unit, loop_flows: list[float]
) -> None:
    """The unit's values at each point, and in its slot those at its largest duty."""
    area = unit.area or float(housing.area) + unit.added_area
    loads = [_load(unit, point.period, loop_flows[point.period]) for point in space.points]
    for point, load in enumerate(loads):
        runs[point].set(duty=load.duty, hot_share=load.hot_share, cold_share=load.cold_share, area=area)
    peak = max(loads)
    if not peak.duty:
        peak = _Load(LIKELY_DUTY_SHARE * housing.max_duty, 0.0, 0.0)
    slot.set(duty=peak.duty, hot_share=peak.hot_share, cold_share=peak.cold_share, area=area)


def _load(unit: Unit, period: int, loop_flow: float) -> _Load:
    operation = unit.operation[period]
    if not operation.duty:
        return _Load(0.0, 0.0, 0.0)
    hot_share = operation.hot_fraction or 1.0
    cold_share = operation.cold_fraction or 1.0
    if unit.hot == LOOP:
        hot_share *= loop_flow
    if unit.cold == LOOP:
        cold_share *= loop_flow
    return _Load(operation.duty, hot_share, cold_share)


def _write_fittings(slot: Slot, space: Space, housing: HousingFacts, unit: Unit, design: Design) -> None:
    """With one period, a stream has a bypass wherever the fractions of its branches add up to less than 1.

    In a search with own bypasses, each unit beside it then gets one.
    """
    slot.is_enlarged = unit.added_area > 0.0
    slot.shells = min(unit.shells or unit.added_shells or 1, housing.most_shells)
    if space.case.periods:
        slot.has_hot_bypass = unit.bypass and not housing.has_room
    elif unit.duty:
        in_stage = [each for each in design.units if each.plant == unit.plant and each.stage == unit.stage]
        hot_total = sum(each.hot_fraction or 1.0 for each in in_stage if each.hot == unit.hot and each.duty)
        cold_total = sum(each.cold_fraction or 1.0 for each in in_stage if each.cold == unit.cold and each.duty)
        slot.has_hot_bypass = 0.0 < hot_total < 1.0 - _LEAST_BYPASS
        slot.has_cold_bypass = 0.0 < cold_total < 1.0 - _LEAST_BYPASS
        if space.has_unit_bypasses:
            is_bypassed = unit.bypass or slot.has_hot_bypass or slot.has_cold_bypass
            slot.set(has_hot_bypass=is_bypassed and housing.allowed_bypasses != NO_FITTINGS, has_cold_bypass=False)
        elif unit.bypass and not (slot.has_hot_bypass or slot.has_cold_bypass):
            _write_own_bypass(slot, housing)


def _write_own_bypass(slot: Slot, housing: HousingFacts) -> None:
    """With one period the search's bypasses are on a side: today's side if it has one. A new unit just shrinks."""
    if housing.equipment == BOUGHT or housing.has_room:
        return
    offered = housing.bypasses_today or housing.allowed_bypasses
    if offered & bypass_on(HOT):
        slot.has_hot_bypass = True
    elif offered & bypass_on(COLD):
        slot.has_cold_bypass = True
