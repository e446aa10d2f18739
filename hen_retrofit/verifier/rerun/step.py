"""One step of a rerun: the linear program that the tangents at the present point make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from hen_retrofit.errors import SolverError
from hen_retrofit.verifier.rerun.variables import VIOLATION_PRICE, SoftConstraint, Tangent, Values, Variables

_NEGLIGIBLE = 1e-8  # a scaled coefficient this small is the noise of a finite difference
_METHODS = ("highs-ds", "highs-ipm")  # the second is tried where the first fails


@dataclass(frozen=True)
class TrialStep:
    x: Values
    predicted_merit: float  # at `x`, if the tangents held that far


def best_step(
    variables: Variables,
    x: Values,
    radius: float,
    cost: Tangent,
    constraints: Sequence[SoftConstraint],
    largest_duty: float,
) -> TrialStep:
    """The best move d within the trust region. Each constraint may be broken, by `above` >= 0 or `below` >= 0:

        minimize   cost + cost gradient . d + sum(VIOLATION_PRICE above + price_below below)
        such that  residual + gradient . d = above - below             for each constraint

    Heat is measured in multiples of the largest duty, so that the program looks the same on a site of any size.
    """
    low, high = variables.trust_region(x, radius)
    scales = variables.scales()
    count = len(constraints)
    gradients = np.array([each.gradient for each in constraints]) * scales / largest_duty
    gradients[np.abs(gradients) < _NEGLIGIBLE] = 0.0
    residuals = np.array([each.residual for each in constraints]) / largest_duty
    prices_above = np.full(count, VIOLATION_PRICE)
    prices_below = np.array([each.price_below for each in constraints])
    move_limits = np.column_stack([(low - x) / scales, (high - x) / scales])
    violation_limits = np.tile([0.0, math.inf], (2 * count, 1))

    solution, least = _minimize(
        prices=np.concatenate([cost.gradient * scales, prices_above, prices_below]),
        matrix=np.hstack([gradients, -np.eye(count), np.eye(count)]),
        right_side=-residuals,
        limits=np.vstack([move_limits, violation_limits]),
    )
    move = solution[: len(x)] * scales
    return TrialStep(np.clip(x + move, low, high), cost.value + least)


def _minimize(
    prices: np.ndarray, matrix: np.ndarray, right_side: np.ndarray, limits: np.ndarray
) -> tuple[np.ndarray, float]:
    """Every row may be broken at a price, so the program has a solution, and any other outcome is a failure.

    SciPy's own copy of HiGHS is used, with no thread count: highspy refuses one that differs from its caller's.
    """
    for method in _METHODS:
        found = linprog(prices, A_eq=matrix, b_eq=right_side, bounds=limits, method=method)
        if found.success:
            return found.x, float(found.fun)
    raise SolverError(f"HiGHS failed while it was running the hardware as built: {found.message}")
