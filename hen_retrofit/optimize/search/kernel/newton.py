"""The Newton step of the interior-point method.

With J the rows' Jacobian, H the Hessian of the Lagrangian and W the rows' stiffness, the step dx solves

    (H + J' W J + shift I) dx = -(gradient + J' (multipliers + W pulls))

The matrix is sparse. Its row j has nothing to the left of variable j's `envelope`, and neither has Cholesky's factor.
"""

import math
from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.kernel.program import HARD, Program, is_built_size

LEAST_SOFTNESS = 1e-9  # of a row that may be violated, so that redundant equations leave the matrix regular


class StepLengths(NamedTuple):
    """As parts of the full step."""

    primal: float  # for the variables and the violations
    dual: float  # for the multipliers


@in_place
def find_envelope(program: Program) -> None:
    """For each variable, the first one that it shares a row or a unit's area with."""
    for j in range(program.used.variables):
        program.variables[j].envelope = j
    for i in range(program.used.rows):
        row = program.rows[i]
        if row.stop > row.start:
            _widen_envelope(program, i, int(program.entries[row.start].variable))
    for index in range(program.used.areas):
        area = program.areas[index]
        if is_built_size(area):
            continue
        hot_end = int(program.entries[program.rows[area.hot_end_row].start].variable)
        cold_end = int(program.entries[program.rows[area.cold_end_row].start].variable)
        lowest = min(area.duty, min(hot_end, cold_end))
        duty = program.variables[area.duty]
        duty.envelope = min(int(duty.envelope), lowest)
        _widen_envelope(program, area.hot_end_row, lowest)
        _widen_envelope(program, area.cold_end_row, lowest)


@in_place
def _widen_envelope(program: Program, row: int, lowest: int) -> None:
    for k in range(program.rows[row].start, program.rows[row].stop):
        variable = program.variables[program.entries[k].variable]
        variable.envelope = min(int(variable.envelope), lowest)


@in_place
def clear_matrix(program: Program, matrix: Array) -> None:
    for i in range(program.used.variables):
        for j in range(program.variables[i].envelope, i + 1):
            matrix[i, j] = 0.0


@in_place
def add_row_stiffness(program: Program, matrix: Array) -> None:
    """Add J' W J to the Hessian, with the part of the Hessian that the rows' `curvature` stands for."""
    for i in range(program.used.rows):
        row = program.rows[i]
        row.per_over = 1.0 / row.over
        row.per_under = 1.0 / row.under
        row.per_above_low = 1.0 / row.above_low
        row.per_below_high = 1.0 / row.below_high
        softness = row.over * row.per_below_high + row.under * row.per_above_low
        if row.high != HARD:
            softness += LEAST_SOFTNESS * row.scale * row.scale / program.job.stakes
        row.stiffness = 1.0 / softness
        row.multiplier_step = 0.0
        weight = row.stiffness + row.curvature
        for k in range(row.start, row.stop):
            entry = program.entries[k]
            weighted = weight * entry.slope
            for m in range(row.start, k):
                earlier = program.entries[m]
                matrix[entry.variable, earlier.variable] += weighted * earlier.slope
            matrix[entry.variable, entry.variable] += weighted * entry.slope


@in_place
def factorize(program: Program, matrix: Array, factor: Array, shift: float) -> bool:
    """Cholesky's factor of the shifted matrix, with reciprocals on its diagonal. False if it has none."""
    for i in range(program.used.variables):
        variable = program.variables[i]
        diagonal = matrix[i, i]
        for j in range(variable.envelope, i):
            total = matrix[i, j]
            for k in range(max(variable.envelope, program.variables[j].envelope), j):
                total -= factor[i, k] * factor[j, k]
            total *= factor[j, j]
            factor[i, j] = total
            diagonal -= total * total
        diagonal += shift / (variable.scale * variable.scale) + 1e-15 * abs(matrix[i, i])
        if not diagonal > 0.0:
            return False
        factor[i, i] = 1.0 / math.sqrt(diagonal)
    return True


@in_place
def find_step(program: Program, factor: Array, target: float) -> StepLengths:
    """The step that brings each violation times its multiplier's distance from the limit to `target`.

    It is corrected for the second-order term of the step found just before. Returns the longest safe lengths.
    """
    _set_right_side(program, target)
    _solve_with_factor(program, factor)
    return _follow_in_rows(program)


@in_place
def _set_right_side(program: Program, target: float) -> None:
    """Into each variable's `step`."""
    for j in range(program.used.variables):
        variable = program.variables[j]
        variable.step = -variable.gradient
    for i in range(program.used.rows):
        row = program.rows[i]
        row.over_step = (target + row.over_step * row.multiplier_step) * row.per_below_high
        row.under_step = (target - row.under_step * row.multiplier_step) * row.per_above_low
        row.pull = row.value - row.over_step + row.under_step
        force = row.multiplier + row.stiffness * row.pull
        for k in range(row.start, row.stop):
            entry = program.entries[k]
            program.variables[entry.variable].step -= force * entry.slope


@in_place
def _solve_with_factor(program: Program, factor: Array) -> None:
    """Forward and then back substitution, in place."""
    variables = program.variables
    for i in range(program.used.variables):
        total = variables[i].step
        for k in range(variables[i].envelope, i):
            total -= factor[i, k] * variables[k].step
        variables[i].step = total * factor[i, i]
    for i in range(program.used.variables - 1, -1, -1):
        solved = variables[i].step * factor[i, i]
        variables[i].step = solved
        for k in range(variables[i].envelope, i):
            variables[k].step -= factor[i, k] * solved


@in_place
def _follow_in_rows(program: Program) -> StepLengths:
    """The steps of the multipliers and the violations that go with that of the variables."""
    fastest_primal = 1e-9  # the largest part of its distance from 0 that any of them would lose in a full step
    fastest_dual = 1e-9
    for i in range(program.used.rows):
        row = program.rows[i]
        change = row.pull
        for k in range(row.start, row.stop):
            entry = program.entries[k]
            change += entry.slope * program.variables[entry.variable].step
        row.multiplier_step = row.stiffness * change
        towards_high = row.multiplier_step * row.per_below_high
        from_low = row.multiplier_step * row.per_above_low
        row.over_step += row.over * (towards_high - 1.0)
        row.under_step -= row.under * (from_low + 1.0)
        fastest_primal = max(fastest_primal, max(-row.over_step * row.per_over, -row.under_step * row.per_under))
        fastest_dual = max(fastest_dual, max(towards_high, -from_low))
    return StepLengths(1.0 / fastest_primal, 1.0 / fastest_dual)
