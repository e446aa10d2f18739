"""The nonlinear program of one structure: each operating point's operation, and the hardware that they share.

The variables go point by point, with those that the points share last.
"""

import math
from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import GridOf, TableOf
from hen_retrofit.optimize.search.kernel import areas, loop, pipes, shells, streams, temperatures, zones
from hen_retrofit.optimize.search.kernel.interface import (
    COLD,
    HOT,
    LOOP_SIDE,
    PROCESS,
    RELAXED,
    PointRow,
    SiteTables,
    Slot,
    UnitRun,
    is_idle,
    mode_of,
)
from hen_retrofit.optimize.search.kernel.operating import (
    Operating,
    find_positions,
    housing_of,
    is_on_loop,
    set_running_unit,
    side_of,
    start_from_run,
)
from hen_retrofit.optimize.search.kernel.program import ABSENT, UNPRICED, Program
from hen_retrofit.optimize.search.kernel.rows import (
    add_coefficient,
    add_variable,
    close_at_most,
    close_equation,
    extend_row,
    penalty_of,
)
from hen_retrofit.optimize.search.kernel.variables import add_point_variables
from hen_retrofit.optimize.search.kernel.workspace import Workspace

CROSSING_PENALTY = 30.0  # times the usual: a design whose temperatures cross is of no use at all
LEAST_CAP_SCALE = 1000.0  # money


class Subject(NamedTuple):
    """The structure that is being sized."""

    slots: TableOf[Slot]
    runs: GridOf[UnitRun]  # [slot, point]
    points: TableOf[PointRow]


@in_place
def operating_at(space: Workspace, site: SiteTables, k: int) -> Operating:
    own = space.points[k]
    return Operating(
        own.start,
        own.stop,
        own.t_cold,
        own.span,
        own.crossing,
        space.units[k][: own.units],
        space.branches[k],
        space.sides[k],
        site.sides[k],
        site.housings[k],
        site.legs[k],
    )


@in_place
def formulate(program: Program, space: Workspace, site: SiteTables, subject: Subject, box: zones.Box) -> None:
    used = program.used
    used.variables = 0
    used.rows = 0
    used.entries = 0
    used.terms = 0
    used.areas = 0
    used.areas_with_ft = 0
    used.legs = 0
    used.paths = 0
    has_loop = _has_loop(site, subject.slots)
    for k in range(len(subject.points)):
        # A stop changes nothing for units off the loop.
        is_left_out = subject.points[k].is_stop and (program.job.skips_stops or not has_loop)
        space.points[k].units = 0 if is_left_out else _count_running(subject.slots, k)
        point = operating_at(space, site, k)
        if not is_left_out:
            _find_running_units(program, point, site, subject, k)
        add_point_variables(program, point, subject.points[k], space.points[k])
    _add_shared_variables(program, space, site, subject)
    _add_shells_variables(program, space, site, subject.slots)
    for k in range(len(subject.points)):
        _add_point_rows(program, space, site, subject, k, box)
    # With several points, the rest is about the shared variables alone.
    used.window_start = space.points[len(subject.points) - 1].stop if len(subject.points) > 1 else 0
    used.window_stop = used.variables
    _add_built_sizes(program, space, site, subject.slots)
    for plant in range(len(site.plants)):
        if math.isfinite(site.plants[plant].spare_capital):
            _add_cap_row(program, site, plant, space.bought_flows[plant])


@in_place
def _has_loop(site: SiteTables, slots: TableOf[Slot]) -> bool:
    for index in range(len(slots)):
        for which in (HOT, COLD):
            if site.sides[0, site.housings[0, slots[index].housing].sides[which]].kind == LOOP_SIDE:
                return True
    return False


@in_place
def _count_running(slots: TableOf[Slot], k: int) -> int:
    count = 0
    for index in range(len(slots)):
        if not is_idle(slots[index], k):
            count += 1
    return count


@in_place
def _find_running_units(program: Program, point: Operating, site: SiteTables, subject: Subject, k: int) -> None:
    number = 0
    for index in range(len(subject.slots)):
        slot = subject.slots[index]
        if is_idle(slot, k):
            continue
        set_running_unit(point, number, program.job, subject.slots, index, subject.points[k].is_stop)
        if len(subject.points) > 1:
            start_from_run(point, number, site, slot, subject.runs[index], subject.points, k)
        number += 1
    find_positions(point)


@in_place
def _add_shared_variables(program: Program, space: Workspace, site: SiteTables, subject: Subject) -> None:
    """With several points: the built size of each unit that is bought or may grow, and each sink's bought flow."""
    for plant in range(len(site.plants)):
        space.bought_flows[plant] = ABSENT
    for index in range(len(subject.slots)):
        slot = subject.slots[index]
        hardware = space.hardware[index]
        hardware.log_size = ABSENT
        hardware.size_area = ABSENT
        hardware.growth_price = areas.growth_price(
            program, site.housings[0, slot.housing], site.plants[slot.plant], slot
        )
    if len(subject.points) == 1:
        return
    for k in range(len(subject.points)):
        point = operating_at(space, site, k)
        for unit in range(len(point.units)):
            index = point.units[unit].slot
            housing = housing_of(point, unit)
            slot = subject.slots[index]
            may_grow = slot.is_enlarged or (mode_of(program.job, slot) == RELAXED and not housing.is_locked)
            if space.hardware[index].log_size == ABSENT and (may_grow or housing.area == 0.0):
                size = add_variable(program, math.log(max(housing.area, 1e-9)), 1.0)
                program.variables[size].price = 1e-8 * penalty_of(program)  # so that free area does not grow for ever
                space.hardware[index].log_size = size
            if side_of(point, unit, HOT).kind == LOOP_SIDE and space.bought_flows[housing.plant] == ABSENT:
                space.bought_flows[housing.plant] = add_variable(program, 0.0, 1.0)


@in_place
def _add_shells_variables(program: Program, space: Workspace, site: SiteTables, slots: TableOf[Slot]) -> None:
    """They are the last of all variables."""
    for index in range(len(slots)):
        hardware = space.hardware[index]
        housing = site.housings[0, slots[index].housing]
        hardware.shells_variable = ABSENT
        if shells.has_shells_variable(mode_of(program.job, slots[index]), housing):
            hardware.shells_variable = shells.add_shells_variable(program, housing, slots[index])
            shells.add_shells_range(program, housing, hardware)


@in_place
def _add_point_rows(
    program: Program, space: Workspace, site: SiteTables, subject: Subject, k: int, box: zones.Box
) -> None:
    point = operating_at(space, site, k)
    program.used.window_start = point.start
    program.used.window_stop = point.stop
    add_coefficient(program, point.crossing, 1.0)
    close_equation(program, 0.0, CROSSING_PENALTY * penalty_of(program), 0.1)
    streams.add_heat_balances(program, point)
    has_loop = False
    for unit in range(len(point.units)):
        housing = housing_of(point, unit)
        point.units[unit].area = areas.new_area(program, housing, site.plants[housing.plant])
        area = program.areas[point.units[unit].area]
        area.duty = point.units[unit].duty
        if not box.has_centre:  # later turns keep what the last has learnt of the shells
            index = point.units[unit].slot
            slot = subject.slots[index]
            shells.set_shells(area, housing, slot, space.hardware[index], mode_of(program.job, slot))
        if side_of(point, unit, HOT).segments or side_of(point, unit, COLD).segments:
            zones.add_zoned_rows(program, point, site.knots[k], unit, box)
        else:
            temperatures.add_approach_rows(program, point, unit, area)
        temperatures.add_outlet_rows(program, point, unit)
        if area.changes_row != ABSENT:
            program.used.areas_with_ft += 1
            shells.add_ft_limit(program, area, housing)
        _hold_area(program, space, point, unit, subject.slots)
        _add_position_rows(program, point, unit)
        has_loop = has_loop or is_on_loop(point, unit)
    if has_loop:
        loop.add_loop_balances(program, point)
        loop.hold_headers(program, point, subject.points[k])
        _price_fluid(program, space, site, point, len(subject.points) > 1)
    if has_loop and len(point.legs) > 0:
        pipes.add_pipe_rows(program, point)
        loop.add_inlet_limits(program, point)


@in_place
def _hold_area(program: Program, space: Workspace, point: Operating, number: int, slots: TableOf[Slot]) -> None:
    """Tie the area that a unit needs here to its built size, to its equipment, or to the price of a new unit."""
    unit = point.units[number]
    area = program.areas[unit.area]
    housing = housing_of(point, number)
    hardware = space.hardware[unit.slot]
    if hardware.log_size != ABSENT:
        areas.add_built_size_row(program, area, housing, hardware.log_size, unit.may_spare, hardware.growth_price)
    elif housing.area == 0.0:
        areas.price_as_new(program, area, housing)
    else:
        areas.add_equipment_rows(program, area, housing, slots[unit.slot], unit.may_spare, hardware.growth_price)


@in_place
def _add_position_rows(program: Program, point: Operating, unit: int) -> None:
    """Those of each position at which this unit is the first."""
    for which in (HOT, COLD):
        if point.branches[unit, which].leader != unit:
            continue
        kind = side_of(point, unit, which).kind
        if kind == PROCESS:
            streams.add_split_rows(program, point, unit, which)
        elif kind == LOOP_SIDE:
            loop.add_loop_position_rows(program, point, unit, which)


@in_place
def _price_fluid(program: Program, space: Workspace, site: SiteTables, point: Operating, is_shared: bool) -> None:
    """Each sink buys fluid for its flow. If several points share that, F <= the bought flow at each of them."""
    for index in range(len(point.sides)):
        side = point.sides[index]
        flow = point.side_variables[index].flow
        if flow == ABSENT or side.which != HOT:
            continue
        plant = site.plants[side.plant]
        price = plant.annualization * plant.fluid_price
        if is_shared:
            scale = program.variables[flow].value
            bought = program.variables[space.bought_flows[side.plant]]
            bought.value = max(bought.value, scale)
            bought.scale = bought.value
            bought.price = price + 1e-9 * penalty_of(program)  # so that a free fluid's does not grow for ever
            add_coefficient(program, flow, 1.0)
            close_at_most(program, 0.0, penalty_of(program) / scale, scale)
            extend_row(program, space.bought_flows[side.plant], -1.0)
        else:
            space.bought_flows[side.plant] = flow
            program.variables[flow].price = price


@in_place
def _add_built_sizes(program: Program, space: Workspace, site: SiteTables, slots: TableOf[Slot]) -> None:
    """The price of each built size, and for existing equipment the rows that hold it to what that has."""
    for index in range(len(slots)):
        slot = slots[index]
        hardware = space.hardware[index]
        if hardware.log_size == ABSENT:
            continue
        housing = site.housings[0, slot.housing]
        hardware.size_area = areas.new_area(program, housing, site.plants[slot.plant])
        area = program.areas[hardware.size_area]
        area.log_size = hardware.log_size
        shells.set_shells(area, housing, slot, hardware, mode_of(program.job, slot))
        if housing.area == 0.0:
            areas.price_as_new(program, area, housing)
        else:
            may_spare = True  # whether its duties may leave any area spare is for their own rows to say
            areas.add_equipment_rows(program, area, housing, slot, may_spare, hardware.growth_price)


@in_place
def _add_cap_row(program: Program, site: SiteTables, plant: int, bought_flow: int) -> None:
    """A plant's capital for area and fluid <= what its cap leaves after the fixed charges."""
    has_units = False
    for index in range(program.used.areas):
        area = program.areas[index]
        if area.plant != plant:
            continue
        has_units = True
        if area.pricing != UNPRICED:
            area.cap_row = program.used.rows
            areas.reserve_for_area(program, area)
    if not has_units:
        return
    if bought_flow != ABSENT:
        add_coefficient(program, bought_flow, site.plants[plant].fluid_price)
    spare = site.plants[plant].spare_capital
    scale = max(spare, LEAST_CAP_SCALE)
    close_at_most(program, -spare, penalty_of(program) / scale, scale)
