"""Ft against the `ht` library, and against shells that are simulated one by one."""

import math
from random import Random

import ht
import pytest
from pytest import approx

from hen_retrofit.model.arrangement import Construction, Terminals, ft_factor, shells_needed
from hen_retrofit.model.site import Arrangement


def ft(ends, shells):
    return ft_factor(Construction(Arrangement.SHELL, shells), Terminals(*ends))


def in_series(uas, hot_fcp, cold_fcp):
    """The ends of 1-2 shells with these UAs, whose inlets are at 1 and 0 degC. The walk starts at the hot end."""
    least, most = sorted((hot_fcp, cold_fcp))
    hot, cold = 1.0, 0.0
    for ua in uas:
        per_kelvin = least * ht.effectiveness_from_NTU(ua / least, least / most, subtype="S&T")
        duty = per_kelvin * (hot - cold) / (1 - per_kelvin / cold_fcp)
        hot -= duty / hot_fcp
        cold -= duty / cold_fcp
    return Terminals(*((t - cold) / (1 - cold) for t in (1.0, hot, cold, 0.0)))


@pytest.mark.parametrize(
    ("ends", "shells", "expected"),
    [
        ((130, 110, 15, 85), 1, 0.943836),
        ((150, 90, 40, 100), 1, 0.678349),
        ((150, 90, 40, 100), 2, 0.936812),
        ((300, 100, 60, 200), 1, 0.0),
        ((300, 100, 60, 200), 3, 0.863641),
        ((410, 110, 0, 360), 4, 0.759380),
    ],
)
def test_reference_values(ends, shells, expected):
    assert ft(ends, shells) == approx(expected, abs=1e-6)


def test_random_temperatures_against_ht():
    random = Random(1)
    impossible = 0
    for _ in range(2000):
        ends = (200.0, random.uniform(21, 199), 20.0, random.uniform(21, 199))
        shells = random.randint(1, 8)
        try:
            expected = ht.F_LMTD_Fakheri(*ends, shells=shells)
        except ValueError:  # the logarithm of a negative number
            expected = 0.0
            impossible += 1
        assert ft(ends, shells) == approx(expected, abs=1e-8)
    assert 100 < impossible < 1000


@pytest.mark.parametrize("gap", [0, 1e-13, -1e-10, 1e-7])
def test_equal_flows_are_no_singular_point(gap):
    """At equal flows and P = 1/2, one shell has Ft = sqrt(2) / ln(3 + 2 sqrt(2))."""
    assert ft((100, 50, 0, 50 + gap), 1) == approx(math.sqrt(2) / math.log(3 + 2 * math.sqrt(2)), abs=1e-7)


@pytest.mark.parametrize("arrangement", list(Arrangement))
@pytest.mark.parametrize(
    "ends", [(150, 150, 20, 149), (150, 41, 40, 40), (150, 150, 40, 40), (150, 150 - 1e-12, 0, 99)]
)
def test_a_phase_change_needs_no_correction(arrangement, ends):
    assert ft_factor(Construction(arrangement), Terminals(*ends)) == approx(1, abs=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_two_groups_against_shells_one_by_one(seed):
    random = Random(seed)
    hot_fcp = 1.0
    cold_fcp = 1.0 if seed < 3 else random.uniform(0.4, 2.5)
    old = [random.uniform(0.2, 1.2)] * random.randint(1, 3)
    added = [random.uniform(0.01, 1.2)] * random.randint(1, 3)
    whole = sum(old + added)
    built = Construction(Arrangement.SHELL, len(old), len(added), sum(added) / whole)
    for order in (old + added, added + old):
        ends = in_series(order, hot_fcp, cold_fcp)
        duty = hot_fcp * (ends.hot_in - ends.hot_out)
        mean = ends.hot_out - ends.cold_in if cold_fcp == hot_fcp else ht.LMTD(*ends)
        assert ft_factor(built, ends) == approx(duty / (whole * mean), rel=1e-7)


def test_a_co_current_unit_has_the_mean_of_its_inlets_and_outlets():
    ends = Terminals(150, 100, 40, 70)
    expected = ht.LMTD(*ends, counterflow=False) / ht.LMTD(*ends)
    assert ft_factor(Construction(Arrangement.COCURRENT), ends) == approx(expected)


def test_the_shells_that_are_needed():
    ends = Terminals(150, 90, 40, 100)
    assert [shells_needed(ends, least) for least in (0, 0.67, 0.68, 0.93, 0.94)] == [1, 1, 2, 2, 3]
    assert shells_needed(Terminals(150, 90, 40, 160), 0) is None
