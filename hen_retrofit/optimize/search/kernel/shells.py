"""A unit's shells or frames in the program: their number, their size, and the rows that go with an Ft below 1.

In the RELAXED program the number is a variable that need not be whole, so it is chosen together with the duties and the
areas. The other programs take the slot's whole number.
"""

import math

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.kernel.areas import extend_by_shells, reserve_for_area
from hen_retrofit.optimize.search.kernel.capital import price_shells
from hen_retrofit.optimize.search.kernel.ft import ft_penalty, two_group_penalty
from hen_retrofit.optimize.search.kernel.ft_slopes import present_ft_inputs
from hen_retrofit.optimize.search.kernel.interface import COCURRENT, RELAXED, SHELL, HousingLimits, Slot
from hen_retrofit.optimize.search.kernel.program import ABSENT, CHANGES_OFFSET, HARD, Program, UnitArea
from hen_retrofit.optimize.search.kernel.rows import (
    add_coefficient,
    add_variable,
    close_at_most,
    extend_row,
    keep_above,
    penalty_of,
)
from hen_retrofit.optimize.search.kernel.temperatures import KELVIN_SCALE
from hen_retrofit.optimize.search.kernel.workspace import UnitHardware

FIRST_GUESS = 3.0  # shells, of a new unit
CLEAR_OF_LIMIT = 0.05  # in ln(shells), at the start
FT_ERROR = (1e-4, 1e-4, 3e-7)  # in ln Ft, for each kind of program. SCIP takes no start that is out by 1e-6.


@in_place
def has_shells_variable(mode: int, housing: HousingLimits) -> bool:
    """A new unit has one if it may have several shells, and existing shells have one if others may be added."""
    if mode != RELAXED:
        return False
    if housing.area == 0.0:
        return housing.most_shells > 1
    return housing.arrangement == SHELL and housing.max_added > 0.0


@in_place
def add_shells_variable(program: Program, housing: HousingLimits, slot: Slot) -> int:
    """ln of the unit's shells, over the fewest that it can have: 1, or those of its equipment."""
    if housing.area == 0.0:
        start = math.log(slot.shells if slot.shells > 0 else FIRST_GUESS)
    else:
        start = math.log(1.0 + slot.shells / housing.shells) if slot.is_enlarged else 0.0
    return add_variable(program, min(max(start, CLEAR_OF_LIMIT), _most_log_shells(housing) - CLEAR_OF_LIMIT), 1.0)


@in_place
def _most_log_shells(housing: HousingLimits) -> float:
    if housing.area == 0.0:
        return math.log(housing.most_shells)
    return max(math.log(1.0 + housing.most_shells / housing.shells), 3.0 * CLEAR_OF_LIMIT)


@in_place
def add_shells_range(program: Program, housing: HousingLimits, hardware: UnitHardware) -> None:
    """fewest <= shells <= most. The first of the two rows also carries the number into the unit's Ft."""
    hardware.shells_row = program.used.rows
    program.used.window_stop = program.used.window_start  # these rows gather nothing
    keep_above(program, hardware.shells_variable, 0.0)
    close_at_most(program, -_most_log_shells(housing), HARD, 1.0)
    extend_row(program, hardware.shells_variable, 1.0)


@in_place
def set_shells(area: UnitArea, housing: HousingLimits, slot: Slot, hardware: UnitHardware, mode: int) -> None:
    """Tell an area how many shells are bought for it, and how many its Ft is to count."""
    area.shells_variable = hardware.shells_variable
    area.shells_row = hardware.shells_row
    area.fewest_shells = max(housing.shells, 1)
    area.bought_shells = min(max(slot.shells, 1), housing.most_shells)
    area.log_shells = math.log(area.fewest_shells)
    area.added_share = 0.0
    area.is_share_given = housing.given_share > 0.0 and housing.arrangement == SHELL
    area.ft_correction = 0.0
    price_shells(area, float(area.bought_shells))
    if housing.area == 0.0:
        if area.shells_variable == ABSENT:
            area.log_shells = math.log(area.bought_shells)
    elif mode == RELAXED:
        area.shells_capital = 0.0  # its stand-in charges for an enlargement
    elif slot.is_enlarged and housing.arrangement == SHELL:
        _set_two_groups(area, slot.area)
    if area.is_share_given:
        area.bought_shells = housing.given_shells
        area.added_share = housing.given_share
        _set_two_groups(area, housing.area)


@in_place
def _set_two_groups(area: UnitArea, built_area: float) -> None:
    """Count the existing and the added shells as that number of equal ones which has about their Ft.

    A shell loses area in proportion to the cube of its own, so 1 / N^2 = sum(share^3 / shells^2) over the two groups.
    """
    if not area.is_share_given:
        added = max(built_area - area.existing, area.min_added)
        area.added_share = added / (area.existing + added)
    old = 1.0 - area.added_share
    new = area.added_share
    old_losses = old * old * old / (area.fewest_shells * area.fewest_shells)
    new_losses = new * new * new / (area.bought_shells * area.bought_shells)
    area.log_shells = -0.5 * math.log(old_losses + new_losses)


@in_place
def correct_two_groups(program: Program, area: UnitArea, built_area: float) -> float:
    """After a solution, work out the true Ft of an enlarged unit's two groups, and carry it into the next turn.

    Returns how far the program's Ft was from it, in units of the error that is allowed.
    """
    inputs = present_ft_inputs(program, area)
    used = ft_penalty(SHELL, inputs) + area.ft_correction
    _set_two_groups(area, built_area)
    true = two_group_penalty(inputs, area.fewest_shells, area.bought_shells, area.added_share)
    area.ft_correction = min(true - ft_penalty(SHELL, present_ft_inputs(program, area)), 1.0)
    return abs(true - used) / FT_ERROR[program.job.mode]


@in_place
def add_ft_limit(program: Program, area: UnitArea, housing: HousingLimits) -> None:
    """-ln Ft <= -ln(least Ft). In its place, a co-current unit keeps its approach between its outlets."""
    if area.arrangement == COCURRENT:
        _add_outlets_row(program, area)
        return
    reserve_for_area(program, area)
    margin = FT_ERROR[program.job.mode] if area.added_share > 0.0 else 0.0
    area.ft_row = close_at_most(program, math.log(housing.least_ft) + margin, penalty_of(program), 1.0)
    extend_by_shells(program, area)


@in_place
def _add_outlets_row(program: Program, area: UnitArea) -> None:
    """least approach - (hot outlet - cold outlet) <= 0, where that difference is (d1 + d2 - changes) / 2.

    Each of those three is carried by a row, so this is a sum of those rows.
    """
    constant = _gather_row(program, area.hot_end_row, 0.5) + _gather_row(program, area.cold_end_row, 0.5)
    constant += _gather_row(program, area.changes_row, -0.5) - 0.5 * CHANGES_OFFSET
    close_at_most(program, constant, penalty_of(program) / KELVIN_SCALE, KELVIN_SCALE)


@in_place
def _gather_row(program: Program, index: int, weight: float) -> float:
    """Gather `weight` times a linear row into the row being made. Returns the constant part of that."""
    row = program.rows[index]
    for k in range(row.start, row.stop):
        add_coefficient(program, int(program.entries[k].variable), weight * program.entries[k].coefficient)
    return weight * row.constant
