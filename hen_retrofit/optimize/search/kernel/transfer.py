"""The mean temperature difference of a unit, with its derivatives."""

import math
from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.kernel.program import Program, UnitArea

LEAST_DIFFERENCE = 1e-6  # K


class MeanDifference(NamedTuple):
    """With z = ln(d1 / d2) / 2, the mean is sqrt(d1 d2) times a function of z alone."""

    value: float
    tilt: float  # the derivative by z of the logarithm of that function
    curve: float  # its second derivative


@in_place
def end_difference(program: Program, area: UnitArea, row: int) -> float:
    """Hot less cold at one end of a unit, read from the approach row of that end."""
    return max(area.min_approach - program.rows[row].value, LEAST_DIFFERENCE)


@in_place
def mean_difference(d1: float, d2: float, uses_chen: bool) -> MeanDifference:
    """Chen's (d1 d2 (d1 + d2) / 2)^(1/3), or the exact (d1 - d2) / ln(d1 / d2)."""
    tanh_z = (d1 - d2) / (d1 + d2)
    if uses_chen or abs(tanh_z) < 1e-3:  # near d1 = d2 the two agree to the fourth order, and the exact one is 0 / 0
        mean = 0.5 * (d1 + d2) * _cube_root(4.0 * d1 * d2 / (d1 + d2) ** 2)
        return MeanDifference(mean, tanh_z / 3.0, (1.0 - tanh_z * tanh_z) / 3.0)
    z = 0.5 * math.log(d1 / d2)
    return MeanDifference(0.5 * (d1 - d2) / z, 1.0 / tanh_z - 1.0 / z, 1.0 / (z * z) - 1.0 / (tanh_z * tanh_z) + 1.0)


@in_place
def _cube_root(x: float) -> float:
    """Of a number from 0 to 1. Two of Halley's steps reach 1e-10 sooner than the library's power returns."""
    if not x > 0.01:
        return x ** (1.0 / 3.0)
    square_root = math.sqrt(x)
    root = 0.62 * math.sqrt(square_root) + 0.38 * square_root  # a first guess, between the powers 1/4 and 1/2
    for _ in range(2):
        cube = root * root * root
        root *= (cube + 2.0 * x) / (2.0 * cube + x)
    return root
