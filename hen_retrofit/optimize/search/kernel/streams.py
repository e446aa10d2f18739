"""The balances of the process streams at one operating point: of their heat, and of their flow where they divide."""

import math

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT
from hen_retrofit.optimize.search.kernel.operating import Operating, housing_of, side_of
from hen_retrofit.optimize.search.kernel.program import ABSENT, Program
from hen_retrofit.optimize.search.kernel.rows import (
    add_coefficient,
    add_ratio,
    close_at_most,
    close_equation,
    penalty_of,
)


@in_place
def add_heat_balances(program: Program, point: Operating) -> None:
    """One for each process stream that has a unit, and for each utility that has a limit."""
    for unit in range(len(point.units)):
        for which in (HOT, COLD):
            side = point.branches[unit, which].side
            own = point.side_variables[side]
            if own.balance_row == ABSENT and math.isfinite(point.sides[side].duty):
                own.balance_row = _add_heat_balance(program, point, side, which)


@in_place
def _add_heat_balance(program: Program, point: Operating, index: int, which: int) -> int:
    """sum(q) = the stream's duty, or <= for a soft stream or a utility."""
    side = point.sides[index]
    for unit in range(len(point.units)):
        if point.branches[unit, which].side == index:
            add_coefficient(program, point.units[unit].duty, 1.0)
    penalty = penalty_of(program) / side.duty
    if side.is_soft:
        return close_at_most(program, -side.duty, penalty, side.duty)
    return close_equation(program, -side.duty, penalty, side.duty)


@in_place
def add_split_rows(program: Program, point: Operating, leader: int, which: int) -> None:
    """At the position that this unit leads, on a process stream of flow C.

    A branch of duty q and change d has the fraction q / (C d). Each free fraction is at least its minimum. Together
    they make up what the locked ones leave, or with a bypass at most that less the least bypass.
    """
    per_fcp = side_of(point, leader, which).per_fcp
    left = 1.0
    least_bypass = 1.0
    has_free_branch = False
    for unit in range(leader, len(point.units)):
        branch = point.branches[unit, which]
        if branch.leader != leader:
            continue
        housing = housing_of(point, unit)
        least_bypass = min(least_bypass, housing.min_bypass[which])
        left -= housing.locked_fraction[which]
        if branch.change != ABSENT:  # least fraction * C d - q <= 0
            has_free_branch = True
            add_coefficient(program, point.units[unit].duty, -1.0)
            add_coefficient(program, branch.change, housing.min_fraction[which] / per_fcp)
            close_at_most(program, 0.0, penalty_of(program) / housing.max_duty, housing.max_duty)
    if not has_free_branch:
        return
    for unit in range(leader, len(point.units)):
        branch = point.branches[unit, which]
        if branch.leader == leader and branch.change != ABSENT:
            add_ratio(program, point.units[unit].duty, branch.change, per_fcp)
    if point.branches[leader, which].is_bypassed:
        close_at_most(program, least_bypass - left, penalty_of(program), 1.0)
    else:
        close_equation(program, -left, penalty_of(program), 1.0)
