"""The temperatures of a unit's branches, each linear in the variables, and the rows that limit them."""

import math

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.kernel.interface import COLD, COUNTER, HOT, LOOP_SIDE, PROCESS, UTILITY
from hen_retrofit.optimize.search.kernel.loop import add_loop_inlet
from hen_retrofit.optimize.search.kernel.operating import Operating, housing_of
from hen_retrofit.optimize.search.kernel.program import ABSENT, CHANGES_OFFSET, HARD, Program, UnitArea
from hen_retrofit.optimize.search.kernel.rows import add_coefficient, close_at_most, penalty_of, pending_value

START_APPROACH = 3.0  # K above its limit, at which each end of a unit starts at least
KELVIN_SCALE = 10.0  # of a row of temperatures


@in_place
def heating_sign(which: int) -> float:
    """+1 on the cold side, which gets warmer as it flows, and -1 on the hot side."""
    return -1.0 if which == HOT else 1.0


@in_place
def add_inlet(program: Program, point: Operating, unit: int, which: int, weight: float) -> float:
    """Gather `weight` times a branch's inlet temperature into the row being made. Returns the constant part of that.

    The inlet is the stream's supply, moved by every position upstream.
    """
    branch = point.branches[unit, which]
    side = point.sides[branch.side]
    if side.kind == UTILITY:
        return weight * side.t_in
    along = weight * heating_sign(which)
    for other in range(len(point.units)):
        upstream = point.branches[other, which]
        if upstream.side != branch.side or upstream.order >= branch.order:
            continue
        if side.kind == PROCESS:
            add_coefficient(program, point.units[other].duty, along * side.per_fcp)
        elif upstream.leader == other:
            add_coefficient(program, upstream.mixed_change, along)
    if side.kind == LOOP_SIDE:
        return add_loop_inlet(program, point, branch.side, weight)
    return weight * side.t_in


@in_place
def add_outlet(program: Program, point: Operating, unit: int, which: int, weight: float) -> float:
    """Likewise for its outlet, which is the inlet moved by the branch's own change."""
    branch = point.branches[unit, which]
    side = point.sides[branch.side]
    if side.kind == UTILITY:
        return weight * side.t_out
    along = weight * heating_sign(which)
    if branch.change != ABSENT:
        add_coefficient(program, branch.change, along)
    else:
        add_coefficient(program, point.units[unit].duty, along * side.per_fcp / known_fraction(point, unit, which))
    return add_inlet(program, point, unit, which, weight)


@in_place
def known_fraction(point: Operating, unit: int, which: int) -> float:
    """Of a branch that has no variable for its change: a locked unit's own fraction, or else the whole stream."""
    locked = housing_of(point, unit).locked_fraction[which]
    return locked if locked > 0.0 else 1.0


@in_place
def add_approach_rows(program: Program, point: Operating, unit: int, area: UnitArea) -> None:
    """At each end of the unit: least approach - (hot - cold) <= 0. It also estimates the area at the start."""
    area.value = program.variables[area.duty].value / area.u
    area.hot_end_row = program.used.rows
    constant = area.min_approach + add_inlet(program, point, unit, HOT, -1.0)
    constant += add_outlet(program, point, unit, COLD, 1.0)
    area.value /= math.sqrt(area.min_approach + close_approach_row(program, point, constant))
    area.cold_end_row = program.used.rows
    constant = area.min_approach + add_outlet(program, point, unit, HOT, -1.0)
    constant += add_inlet(program, point, unit, COLD, 1.0)
    area.value /= math.sqrt(area.min_approach + close_approach_row(program, point, constant))
    if area.arrangement != COUNTER:
        _add_changes_row(program, point, unit, area)


@in_place
def close_approach_row(program: Program, point: Operating, constant: float) -> float:
    """The row holds at every step. Where the start breaks it, the point's `crossing` opens it far enough.

    Returns how far the end then starts above its least approach.
    """
    lack = pending_value(program, constant)
    add_coefficient(program, point.crossing, -max(lack + START_APPROACH, 0.01))
    close_at_most(program, constant, HARD, KELVIN_SCALE)
    return max(-lack, START_APPROACH)


@in_place
def _add_changes_row(program: Program, point: Operating, unit: int, area: UnitArea) -> None:
    """A row that never binds, and whose value gives the sum of the two sides' changes in temperature, for Ft."""
    constant = -CHANGES_OFFSET
    for which in (HOT, COLD):
        constant += add_inlet(program, point, unit, which, heating_sign(which))
        constant += add_outlet(program, point, unit, which, -heating_sign(which))
    area.changes_row = close_at_most(program, constant, penalty_of(program) / KELVIN_SCALE, KELVIN_SCALE)


@in_place
def add_outlet_rows(program: Program, point: Operating, unit: int) -> None:
    """A branch that has only a part of its stream can pass the stream's target. Its outlet keeps within the limit."""
    housing = housing_of(point, unit)
    for which in (HOT, COLD):
        has_part = point.branches[unit, which].change != ABSENT or known_fraction(point, unit, which) < 1.0
        if has_part and math.isfinite(housing.outlet_limit[which]):
            sign = heating_sign(which)
            constant = add_outlet(program, point, unit, which, sign) - sign * housing.outlet_limit[which]
            close_at_most(program, constant, penalty_of(program) / KELVIN_SCALE, KELVIN_SCALE)
