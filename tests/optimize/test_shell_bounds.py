"""The quick and the tight bound, where area is bought in shells or frames."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import CostLaw
from hen_retrofit.optimize.bounds.capital import least_capital
from hen_retrofit.optimize.bounds.quick import quick_bounds
from hen_retrofit.optimize.bounds.tight import tight_bound
from tests.worked import LOOP_SAVING, LOOPED, loop_data

AREA = 20 * math.log(4)  # of each exchanger in the loop that is worked by hand


def looped(law, exponent=1, **design):
    data = loop_data()
    data["costs"] |= {"area_exponent": exponent, "loop_exchanger": {"fixed": 1000, "area": 100} | law}
    data["design"] |= design
    return case_from_data(data)


def both_bounds(case):
    quick = quick_bounds(case, Strategy.I).role_case[1 + 2 * 3]
    return quick, tight_bound(case, Strategy.I, LOOPED[1], incumbent=0, seconds=0.5)


@pytest.mark.parametrize("exponent", [0.6, 1, 1.2, 2])
def test_no_number_of_shells_undercuts_the_least_capital(exponent):
    plant = LOOPED[0].plants["A"]
    plant = replace(plant, costs=replace(plant.costs, area_exponent=exponent))
    for fixed, per_shell, max_area in product((0, 1000), (0, 500), (10, math.inf)):
        least = least_capital(plant, CostLaw(fixed, 100, per_shell=per_shell, max_area=max_area), most_shells=12)
        for shells, each in product(range(1, 13), np.geomspace(0.01, min(max_area, 500), 20)):
            capital = fixed + shells * (per_shell + 100 * each**exponent)
            assert max(cost.whole(shells * each) for cost in least if cost) <= capital * (1 + 1e-12)


def test_the_least_capital_is_exact_for_one_shell_and_for_full_ones():
    plant = LOOPED[0].plants["A"]
    plant = replace(plant, costs=replace(plant.costs, area_exponent=0.5))
    curve, line = least_capital(plant, CostLaw(1000, 100, per_shell=500, max_area=16), most_shells=12)
    assert curve.whole(9) == pytest.approx(1000 + 500 + 100 * 3)
    assert line.whole(48) == pytest.approx(1000 + 3 * (500 + 100 * 4))


def test_both_bounds_charge_for_the_frames_that_max_area_forces():
    """Each exchanger's 27.7 m2 take three frames. A bound that charged for one would be 4,000 $/yr higher."""
    saving = LOOP_SAVING - 0.2 * 6 * 5000
    for bound in both_bounds(looped({"per_shell": 5000, "max_area": 10})):
        assert saving <= bound < LOOP_SAVING - 0.2 * 2 * 5000 - 500


def test_the_bounds_allow_several_units_on_a_match_where_one_cannot_be_large_enough():
    saving = LOOP_SAVING - 0.2 * 4 * 1000  # three units in each plant, in place of one
    assert min(both_bounds(looped({"max_area": 10}, max_shells=1, stages=3))) >= saving


def test_the_bounds_allow_for_small_shells_that_undercut_a_large_one():
    saving = 66_000 - 0.2 * (2 * 1000 + 20 * 1000 + 2 * 12 * 100 * (AREA / 12) ** 2)
    assert min(both_bounds(looped({"type": "shell"}, exponent=2))) >= saving
