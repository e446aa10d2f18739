"""A primal-dual interior-point method for the small programs of the search.

Each row is elastic: c(x) = over - under, at a penalty. That makes redundant equations harmless, and untouched units
give many. An impossible structure ends with the rows at fault still violated, which tells the search what to repair.
"""

import math
from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.kernel import newton
from hen_retrofit.optimize.search.kernel.derivatives import evaluate
from hen_retrofit.optimize.search.kernel.interface import CUT_OFF, INFEASIBLE, SOLVED, STALLED
from hen_retrofit.optimize.search.kernel.program import HARD, Constraint, Program

MOST_STEPS = 40
ACCURACY = (3e-5, 1e-6, 2e-8)  # of the RELAXED, the SPARE and the EXACT program, in units of the sums at stake
NEARLY_FEASIBLE = 0.01  # the largest violation at which a program may be cut off whatever its residuals are
GO_ON = -1  # in place of a status
NO_SHIFT_HELPS = -1.0


class Minimum(NamedTuple):
    status: int
    steps: int
    objective: float  # without the penalties


class Distance(NamedTuple):
    """How far the present values are from a solution."""

    gap: float  # the violations times their multipliers' distances from the limits: money that is still to be gained
    residual: float  # the largest |c - over + under|, in its row's scale
    violation: float  # the largest that is not allowed, in its row's scale
    doubt: float  # the residuals at their multipliers: money by which the objective may be wrong
    row_costs: float  # the rows' values at their multipliers


@in_place
def minimize(program: Program, matrix: Array, factor: Array) -> Minimum:
    """From the variables' present values, to a local optimum. It gives up once that is clearly above the cut-off."""
    newton.find_envelope(program)
    objective = evaluate(program, matrix)
    for i in range(program.used.rows):
        _start_row(program.rows[i], program.job.first_barrier * program.job.stakes)
    shift = 0.0
    moved = math.inf  # by how much the last step would have changed the objective
    for step in range(MOST_STEPS):
        newton.clear_matrix(program, matrix)
        objective = evaluate(program, matrix)
        distance = _measure(program)
        status = _verdict(program, step, objective, distance, moved)
        if status != GO_ON:
            return Minimum(status, step, objective)
        newton.add_row_stiffness(program, matrix)
        shift = _factorize_shifted(program, matrix, factor, shift)
        if shift == NO_SHIFT_HELPS:
            return Minimum(STALLED, step, objective)
        moved = _take_step(program, factor, distance)
    return Minimum(STALLED, MOST_STEPS - 1, objective)


@in_place
def _start_row(row: Constraint, barrier: float) -> None:
    """Put its multiplier where each violation times the distance from its limit is `barrier`.

    An equation starts in the middle. An inequality starts near its free end, the nearer the more room it has.
    """
    half = 0.5 * (row.high - row.low)
    row.above_low = half
    row.below_high = half
    if row.high == HARD:
        row.above_low = barrier / -row.value
    elif row.high == 0.0 or (row.may_exceed and row.value > 0.0):
        row.below_high = min(barrier / max(row.value, 0.1 * row.scale), half)
        row.above_low = 2.0 * half - row.below_high
    elif row.low == 0.0 or row.may_fall_short:
        row.above_low = min(barrier / max(-row.value, 0.1 * row.scale), half)
        row.below_high = 2.0 * half - row.above_low
    row.multiplier = row.low + row.above_low
    row.over = barrier / row.below_high
    row.under = barrier / row.above_low
    row.over_step = 0.0
    row.under_step = 0.0


@in_place
def _measure(program: Program) -> Distance:
    gap = 0.0
    residual = 0.0
    violation = 0.0
    doubt = 0.0
    row_costs = 0.0
    for i in range(program.used.rows):
        row = program.rows[i]
        per_scale = 1.0 / row.scale
        gap += row.over * row.below_high + row.under * row.above_low
        miss = abs(row.value - row.over + row.under)
        residual = max(residual, miss * per_scale)
        doubt += miss * abs(row.multiplier)
        row_costs += row.multiplier * row.value
        if row.high > 0.0 and not row.may_exceed:
            violation = max(violation, row.value * per_scale)
        if row.low < 0.0 and not row.may_fall_short:
            violation = max(violation, -row.value * per_scale)
    return Distance(gap, residual, violation, doubt, row_costs)


@in_place
def _verdict(program: Program, step: int, objective: float, distance: Distance, moved: float) -> int:
    """The status with which to stop, or GO_ON."""
    stakes = program.job.stakes
    accuracy = ACCURACY[program.job.mode]
    if not math.isfinite(objective + distance.gap):
        return STALLED
    has_settled = distance.gap < 10.0 * accuracy * stakes and moved < 100.0 * accuracy * stakes
    is_feasible = distance.violation < 3.0 * accuracy
    # The residual of a row that does not bind is harmless. In a stop, where nothing has a price, it may never fall.
    if has_settled and is_feasible and distance.doubt < 10.0 * accuracy * stakes:
        return SOLVED
    if distance.residual < accuracy and (has_settled or step > MOST_STEPS // 2):
        return SOLVED if is_feasible else INFEASIBLE
    return _early_verdict(program, objective, distance, moved) if step > 2 else GO_ON


@in_place
def _early_verdict(program: Program, objective: float, distance: Distance, moved: float) -> int:
    """Most structures are infeasible or too dear, and that shows long before the program converges."""
    error = distance.gap + distance.doubt + moved
    is_near = distance.residual < 0.02
    is_violated = distance.violation > 1e-3 + 10.0 * distance.residual
    if is_near and is_violated and error < 0.3 * distance.violation * program.job.stakes:
        return INFEASIBLE
    may_be_feasible = distance.violation < NEARLY_FEASIBLE or (
        is_near and distance.violation < 1e-3 + distance.residual
    )
    if may_be_feasible and objective + distance.row_costs - error > program.job.cutoff:
        return CUT_OFF
    return GO_ON


@in_place
def _factorize_shifted(program: Program, matrix: Array, factor: Array, last_shift: float) -> float:
    """The program is not convex, so its matrix is shifted until it is positive definite. Returns the shift."""
    stakes = program.job.stakes
    shift = 0.25 * last_shift if last_shift > 1e-6 * stakes else 0.0
    while not newton.factorize(program, matrix, factor, shift + 1e-9 * stakes):
        shift = max(6.0 * shift, 1e-3 * stakes)
        if shift > 1e9 * stakes:
            return NO_SHIFT_HELPS
    return shift


@in_place
def _take_step(program: Program, factor: Array, distance: Distance) -> float:
    """Mehrotra's method: a trial step towards a gap of 0 shows how small a gap the real step can aim at.

    Returns by how much the full step would change the objective.
    """
    stakes = program.job.stakes
    predicted = _gap_after(program, newton.find_step(program, factor, 0.0))
    ratio = predicted / distance.gap
    centring = min(max(ratio * ratio, 0.02), 0.8)
    # The gap must not close faster than the residuals do, nor beyond the accuracy that is asked for.
    least_gap = max(min(0.1 * distance.doubt, distance.gap), ACCURACY[program.job.mode] * stakes)
    target = max(centring * distance.gap, least_gap) / (2 * program.used.rows)
    longest = newton.find_step(program, factor, target)
    margin = 0.95 if distance.gap > 1e-4 * stakes else 0.99  # which keeps everything inside its limits
    return _move(program, min(margin * longest.primal, 1.0), min(margin * longest.dual, 1.0))


@in_place
def _gap_after(program: Program, longest: newton.StepLengths) -> float:
    """The gap that the trial step would leave. Its second-order term is also cut down to that step's length."""
    primal = min(longest.primal, 1.0)
    dual = min(longest.dual, 1.0)
    gap = 0.0
    for i in range(program.used.rows):
        row = program.rows[i]
        change = dual * row.multiplier_step
        gap += (row.over + primal * row.over_step) * (row.below_high - change)
        gap += (row.under + primal * row.under_step) * (row.above_low + change)
        row.multiplier_step *= min(primal, dual)
    return gap


@in_place
def _move(program: Program, primal: float, dual: float) -> float:
    """Take these parts of the step. Returns by how much the full step would change the objective."""
    moved = 0.0
    for j in range(program.used.variables):
        variable = program.variables[j]
        variable.value += primal * variable.step
        moved += variable.gradient * variable.step
    for i in range(program.used.rows):
        row = program.rows[i]
        row.over += primal * row.over_step
        row.under += primal * row.under_step
        change = dual * row.multiplier_step
        row.multiplier += change
        row.above_low += change
        row.below_high -= change
    return abs(moved)
