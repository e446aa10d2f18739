"""The rows that hold a unit's area to what it has or buys. Each is in ln(area), which `derivatives` adds to it."""

import math

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.kernel.interface import EXACT, RELAXED, HousingLimits, PlantRow, Slot, mode_of
from hen_retrofit.optimize.search.kernel.program import (
    ABSENT,
    AS_ENLARGEMENT,
    AS_LEAST_ENLARGEMENT,
    AS_NEW_UNIT,
    BY_STAND_IN,
    UNPRICED,
    Program,
    UnitArea,
    is_built_size,
)
from hen_retrofit.optimize.search.kernel.rows import close_row, extend_row, penalty_of, reserve_place

# Before the exact program, spare area costs this part of the price of more area. Splits then take it up where they
# can, which spares a bypass.
SPARE_AREA_NUDGE = 0.01
# A plan's areas may be only just enough. The relaxed program is too rough to tell, and may pass them by this share.
RELAXED_EXCESS = 0.03
STAND_IN_MARKUP = 1.3  # a small enlargement costs more for each m2 than the tangent of the cost law says


@in_place
def new_area(program: Program, housing: HousingLimits, plant: PlantRow) -> int:
    """An area that is in no row yet, and has no price. Returns its index."""
    index = program.used.areas
    program.used.areas += 1
    area = program.areas[index]
    area.duty = ABSENT
    area.log_size = ABSENT
    area.zones_row = ABSENT
    area.row = ABSENT
    area.limit_row = ABSENT
    area.has_leeway = False
    area.cap_row = ABSENT
    area.changes_row = ABSENT
    area.ft_row = ABSENT
    area.pricing = UNPRICED
    area.plant = housing.plant
    area.min_approach = housing.min_approach
    area.u = housing.u
    area.existing = housing.area
    area.min_added = housing.min_added
    area.fixed_cost = housing.fixed_cost
    area.area_cost = housing.area_cost
    area.per_shell = housing.per_shell
    area.arrangement = housing.arrangement
    area.exponent = plant.area_exponent
    area.annualization = plant.annualization
    return index


@in_place
def growth_price(program: Program, housing: HousingLimits, plant: PlantRow, slot: Slot) -> float:
    """What each e-fold of more area costs a year in the RELAXED program, where an enlargement has no fixed cost."""
    capital = STAND_IN_MARKUP * plant.area_exponent * housing.area_cost * housing.area**plant.area_exponent
    if not slot.is_enlarged:
        capital += slot.growth_charge * housing.fixed_cost
    never_free = 1e-7 * penalty_of(program)
    return plant.annualization * capital + never_free


@in_place
def reserve_for_area(program: Program, area: UnitArea) -> None:
    """Keep a place in the row being made for every variable that the area depends on.

    Those are its duty, its shells and the variables of its two ends, on which its zones and its Ft depend too.
    """
    if program.used.window_start <= area.shells_variable < program.used.window_stop:
        reserve_place(program, area.shells_variable)
    if is_built_size(area):
        reserve_place(program, area.log_size)
        return
    reserve_place(program, area.duty)
    for index in (area.hot_end_row, area.cold_end_row):
        row = program.rows[index]
        for k in range(row.start, row.stop):
            reserve_place(program, int(program.entries[k].variable))


@in_place
def extend_by_shells(program: Program, area: UnitArea) -> None:
    """Give the last row a place for the unit's number of shells, if that is a variable. It comes after all others."""
    if area.shells_variable != ABSENT:
        extend_row(program, area.shells_variable, 0.0)


@in_place
def price_as_new(program: Program, area: UnitArea, housing: HousingLimits) -> None:
    """Where the size of a shell is limited: ln A <= ln(shells) + ln(that size)."""
    area.pricing = AS_NEW_UNIT
    if math.isfinite(housing.max_shell_area):
        level = math.exp(area.log_shells) * housing.max_shell_area
        area.row = _add_area_row(program, area, level, 0.0, penalty_of(program))
        if area.shells_variable != ABSENT:
            program.entries[program.entry_of[area.row, area.shells_variable]].coefficient = -1.0


@in_place
def add_equipment_rows(
    program: Program, area: UnitArea, housing: HousingLimits, slot: Slot, may_spare: bool, growth: float
) -> None:
    """Hold an area to what existing equipment has, with any enlargement. `growth` is its `growth_price`.

    | The unit                                   | Row                                                 |
    | in the RELAXED program, unless locked      | ln A <= ln(existing), which it may pass at `growth`  |
    | is enlarged                                | ln A >= ln(existing + least enlargement)             |
    | is enlarged, and needs less than the least | ln A <= ln(existing + least enlargement)             |
    | has leeway, in the EXACT program           | ln(existing) - leeway <= ln A <= ln(existing)        |
    | any other                                  | ln A = ln(existing), or <= if it may have spare area |
    """
    mode = mode_of(program.job, slot)
    penalty = penalty_of(program)
    spare = _spare_area_price(program, housing, may_spare, growth)
    least_enlarged = housing.area + housing.min_added
    if mode == RELAXED and not housing.is_locked:
        area.pricing = BY_STAND_IN
        area.row = _add_area_row(program, area, housing.area, -spare, growth)
        program.rows[area.row].may_exceed = True
    elif slot.is_enlarged and may_spare and not is_built_size(area) and slot.area <= least_enlarged:
        area.pricing = AS_LEAST_ENLARGEMENT
        area.row = _add_area_row(program, area, least_enlarged, -spare, penalty)
    elif slot.is_enlarged:
        area.pricing = AS_ENLARGEMENT
        area.row = _add_area_row(program, area, least_enlarged, -penalty, 0.0)
    elif housing.leeway > 0.0 and mode == EXACT and not may_spare:
        area.has_leeway = True
        area.row = _add_area_row(program, area, housing.area, 0.0, penalty)
        area.limit_row = _add_area_row(program, area, housing.area * (1.0 - housing.leeway), -penalty, 0.0)
    else:
        area.row = _add_area_row(program, area, housing.area, -spare, penalty)
    program.rows[area.row].may_fall_short = mode != EXACT and not housing.is_locked
    may_grow = area.pricing in (BY_STAND_IN, AS_ENLARGEMENT) or is_built_size(area)
    most_added = housing.max_added
    if mode != RELAXED:
        most_added = min(most_added, area.bought_shells * housing.max_shell_area)
    elif housing.leeway > 0.0:
        most_added += RELAXED_EXCESS * housing.area
    if may_grow and math.isfinite(most_added):  # ln A <= ln(existing + the most that may be added)
        area.limit_row = _add_area_row(program, area, housing.area + most_added, 0.0, penalty)


@in_place
def _spare_area_price(program: Program, housing: HousingLimits, may_spare: bool, growth: float) -> float:
    """What each e-fold of area that the duty does not need costs."""
    if may_spare:
        return 0.0
    if program.job.mode != EXACT and not housing.is_locked:
        return SPARE_AREA_NUDGE * growth
    return penalty_of(program)


@in_place
def _add_area_row(program: Program, area: UnitArea, level: float, low: float, high: float) -> int:
    """ln(area) - ln(level). A built size has that as a variable; an area from a duty gets it when it is evaluated."""
    if not is_built_size(area):
        reserve_for_area(program, area)
    row = close_row(program, -math.log(level), low, high, 1.0)
    if is_built_size(area):
        extend_row(program, area.log_size, 1.0)
    extend_by_shells(program, area)
    return row


@in_place
def add_built_size_row(
    program: Program, area: UnitArea, housing: HousingLimits, log_size: int, may_spare: bool, growth: float
) -> None:
    """With several points: ln A = the unit's built size, or <= if it may have spare area."""
    reserve_for_area(program, area)
    spare = _spare_area_price(program, housing, may_spare, growth)
    area.row = close_row(program, 0.0, -spare, penalty_of(program), 1.0)
    program.rows[area.row].may_fall_short = program.job.mode != EXACT and not housing.is_locked
    extend_row(program, log_size, -1.0)
    extend_by_shells(program, area)
    size = program.variables[log_size]
    size.value = max(size.value, math.log(area.value))
