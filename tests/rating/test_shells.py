"""Existing shell-and-tube and co-current units, against the `ht` library. Every clean U is 1 unless a test says so."""

import math
from random import Random

import ht
import pytest
import yaml
from pytest import approx

from hen_retrofit.case.compare import same_case
from hen_retrofit.case.dump import case_fingerprint, dump_case
from hen_retrofit.case.load import case_from_data
from tests.case.helpers import one_plant, problems, recovering, stream, unit

STREAMS = {"H": stream(200, 60, 10), "C": stream(80, 190, 15)}
BUILT = [{"shells": 1}, {"shells": 3}, {"type": "cocurrent"}]
PERIODS = {"winter": {"hours": 4000}, "summer": {"hours": 4000}}


def passes(built, ua, hot_fcp, cold_fcp, between_inlets=120):
    least, most = sorted((hot_fcp, cold_fcp))
    shells = built.get("shells", 1)
    one = ht.effectiveness_from_NTU(ua / least / shells, least / most, "S&T" if "shells" in built else "parallel")
    # The library's own formula for several shells fails at equal flows, which two bypasses can give.
    growth = (1 - one * least / most) / (1 - one)
    odds = one / (1 - one) * sum(growth**k for k in range(shells))
    return between_inlets * least * odds / (1 + odds)


def loaded(network, streams=STREAMS, **sections):
    """The case, once it is seen to survive being written."""
    case = case_from_data(one_plant(network, streams, **sections))
    again = case_from_data(yaml.safe_load(dump_case(case)))
    assert same_case(case, again)
    assert case_fingerprint(case) == case_fingerprint(again)
    return case


def exchanger(streams=STREAMS, **given):
    return loaded(recovering(**given), streams).plants["P"].network["E"]


@pytest.mark.parametrize("built", BUILT)
def test_duty_area_both_and_measurements_agree(built):
    duty = passes(built, 15, 10, 15)
    assert exchanger(area=15, **built).duty == approx(duty)
    assert exchanger(duty=duty, **built).area == approx(15)
    assert exchanger(duty=duty, area=20, **built).u_factor == approx(0.75)
    measured = exchanger(hot_out=200 - duty / 10, cold_out=80 + duty / 15, area=20, **built)
    assert measured.u_factor == approx(0.75, rel=1e-5)
    assert measured.ft == approx(duty / (15 * ht.LMTD(200, 200 - duty / 10, 80, 80 + duty / 15)), rel=1e-5)


def test_the_unit_of_polley_and_panjeh_shahi():
    """Polley & Panjeh Shahi (1991): 1,800 kW in 184 m2 and three shells, at 372.8 W/(m2 K)."""
    streams = {"H": stream(150, 60, 20), "C": stream(37.46, 109.46, 25)}
    old = loaded({"E": unit("H", "C", 1, duty=1800, area=184, shells=3)}, streams).plants["P"].network["E"]
    assert old.ft == approx(0.8555, abs=1e-4)
    assert old.u_factor == approx(0.3728, rel=0.5 / 184)  # the area is given to a whole m2


def test_ft_multiplies_chens_mean_too():
    streams = {"H": stream(150, 90, 10), "C": stream(40, 100, 10)}
    case = loaded({"E": unit("H", "C", 1, duty=600, shells=2)}, streams, design={"lmtd": "chen"})
    assert case.plants["P"].network["E"].area == approx(600 / (50 * 0.936812))


def test_a_co_current_unit_has_its_approach_between_its_outlets():
    old = exchanger(duty=600, type="cocurrent")
    assert old.approach == approx(140 - 120)


@pytest.mark.parametrize("built", BUILT)
def test_a_branch_of_a_split(built):
    network = recovering(area=8, hot_fraction=0.4, **built) | {"Beside": unit("H", "CW", 1, duty=100)}
    assert loaded(network).plants["P"].network["E"].duty == approx(passes(built, 8, 4, 15))


@pytest.mark.parametrize("built", BUILT)
def test_a_cooler_whose_utility_warms(built):
    network = {"First": unit("H", "CW", 1, area=5, **built), "Last": unit("H", "CW")}
    old = loaded(network, {"H": STREAMS["H"]}).plants["P"].network["First"]
    assert old.duty == approx(passes(built, 5, 10, old.duty / 10, between_inlets=180))


@pytest.mark.parametrize("built", BUILT)
def test_a_bypass_takes_up_spare_area(built):
    """Half of H passes the unit, and that is all that H has to give."""
    duty = passes(built, 8, 5, 15)
    old = exchanger({"H": stream(200, 200 - duty / 10, 10), "C": STREAMS["C"]}, area=8, **built)
    assert (old.duty, old.hot_fraction, old.cold_fraction, old.u_factor) == approx((duty, 0.5, 1, 1))


@pytest.mark.parametrize("built", BUILT)
@pytest.mark.parametrize("area", [20, 60, 200])
def test_a_far_too_large_unit_stays_within_what_it_can_do(built, area):
    old = exchanger({"H": stream(200, 170, 10), "C": STREAMS["C"]}, area=area, **built)
    assert (old.duty, old.area) == approx((300, area))
    assert old.approach > 9e-4
    flows = (10 * old.hot_fraction, 15 * old.cold_fraction)
    assert passes(built, area * old.u_factor, *flows) == approx(300)


@pytest.mark.parametrize("built", BUILT)
@pytest.mark.parametrize("target", [60, 160])
def test_segments_of_one_slope_rate_as_the_plain_stream(built, target):
    segments = [{"t_in": 200, "t_out": 180, "fcp": 10}, {"t_in": 180, "t_out": target, "fcp": 10}]
    plain = exchanger({"H": stream(200, target, 10), "C": STREAMS["C"]}, area=9, **built)
    cut = exchanger({"H": {"segments": segments, "h": 2}, "C": STREAMS["C"]}, area=9, **built)
    assert (cut.duty, cut.ft, cut.hot_fraction) == approx((plain.duty, plain.ft, plain.hot_fraction))


@pytest.mark.parametrize("built", BUILT)
def test_one_test_run_gives_the_duty_and_ft_of_another_period(built):
    streams = {"H": stream(200, 60, {"winter": 10, "summer": 6}), "C": STREAMS["C"]}
    network = recovering(area=20, duty={"winter": passes(built, 15, 10, 15)}, **built)
    winter, summer = (point.network["E"] for point in loaded(network, streams, periods=PERIODS).plants["P"].by_period)
    assert summer.duty == approx(passes(built, 15, 6, 15))
    for old in (winter, summer):
        assert old.u_factor == approx(0.75)
        assert old.ft == approx(old.duty / (15 * ht.LMTD(old.hot_in, old.hot_out, old.cold_in, old.cold_out)))


@pytest.mark.parametrize("seed", range(25))
def test_random_units_in_series_obey_their_own_equations(seed):
    random = Random(seed)
    flows = {"H": random.uniform(4, 20), "C": random.uniform(4, 20)}
    streams = {"H": stream(200, random.uniform(60, 170), flows["H"]), "C": stream(80, 190, flows["C"])}
    built = {name: random.choice(BUILT) for name in ("E", "F")}
    network = recovering(area=random.uniform(1, 25), **built["E"])
    network["F"] = unit("H", "C", 2, area=random.uniform(1, 25), **built["F"])
    rated = loaded(network, streams).plants["P"].network
    for name, own in built.items():
        old = rated[name]
        through = (flows["H"] * old.hot_fraction, flows["C"] * old.cold_fraction)
        assert old.duty == approx(passes(own, old.area * old.u_factor, *through, old.hot_in - old.cold_in))
        assert math.isclose(old.area, network[name]["area"], rel_tol=1e-4)


def test_an_ft_below_the_minimum_is_noted():
    streams = {"H": stream(150, 90, 10), "C": stream(40, 100, 10)}
    network = {"E": unit("H", "C", 1, duty=600, shells=1)}
    assert loaded(network, streams).notes == (
        "P: E has an Ft of 0.678, below the `min_ft` of 0.8, and is held to that.",
    )
    assert not loaded(network, streams, design={"min_ft": 0.6}).notes


@pytest.mark.parametrize("given", [{"duty": 1400}, {"duty": 1400, "area": 50}, {"hot_out": 100, "cold_out": 200}])
def test_too_few_shells_are_told_how_many_are_needed(given):
    streams = {"H": stream(300, 100, 7), "C": stream(60, 200, 10)}
    (problem,) = problems(one_plant({"E": unit("H", "C", 1, type="shell", **given)}, streams))
    assert problem.place == "plants.P.network.E"
    assert "cannot pass 1,400 kW in 1 shell" in problem.message
    assert (
        f"need 2 shells in series, at an Ft of {ht.F_LMTD_Fakheri(300, 100, 60, 200, 2):.2f}, or 3" in problem.message
    )


def test_too_few_shells_in_one_period_name_it():
    network = recovering(duty={"winter": 500, "summer": 1000}, shells=1)
    (problem,) = problems(one_plant(network, STREAMS, periods=PERIODS))
    assert problem.message.startswith("in summer, cannot pass 1,000 kW in 1 shell")


def test_co_current_outlets_cannot_cross():
    (problem,) = problems(one_plant(recovering(duty=800, type="cocurrent"), STREAMS))
    assert "its outlets cannot meet or cross" in problem.message
