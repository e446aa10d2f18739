"""Against the effectiveness of a counter-current unit. Every U is 1."""

import math

import pytest
from pytest import approx

from hen_retrofit.model.exchanger import Inlet, capacity, clean_area, duty_per_kelvin
from hen_retrofit.model.site import Stream

HOT = Inlet(Stream("H", True, 200, 100, 1000, 2, 5), passed=0.0, fraction=1.0)  # 10 kW/K
COLD = Inlet(Stream("C", False, 80, 180, 2000, 2, 5), passed=0.0, fraction=1.0)  # 20 kW/K


@pytest.mark.parametrize("area", [0.01, 10, 300])
def test_both_duties_follow_the_ntu_formula(area):
    decay = math.exp(-area / 10 * (1 - 0.5))
    per_kelvin = 10 * (1 - decay) / (1 - 0.5 * decay)
    assert duty_per_kelvin(area, 10, 20, "exact") == approx(per_kelvin, rel=1e-12)
    assert capacity(area, HOT, COLD, 4000, "exact") == approx(120 * per_kelvin, rel=1e-11)


def test_between_two_phase_changes_the_duty_per_kelvin_is_ua():
    assert duty_per_kelvin(7, math.inf, math.inf, "exact") == approx(7, rel=1e-14)


@pytest.mark.parametrize("mean", ["exact", "chen"])
def test_the_capacity_of_a_huge_unit_does_not_cross_its_temperatures(mean):
    duty = capacity(1e7, HOT, COLD, 4000, mean)
    assert duty == approx(1200, rel=1e-9)
    assert clean_area(duty, HOT.branch(duty), COLD.branch(duty), mean) <= 1e7


def test_the_capacity_lies_between_nothing_and_the_ceiling():
    assert capacity(10, HOT._replace(passed=1300.0), COLD, 4000, "exact") == 0
    assert capacity(10, HOT, COLD, 100, "exact") == 100
