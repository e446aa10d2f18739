"""Units that are given more area than their streams need."""

import math
from random import Random

import pytest
import yaml
from pytest import approx

from hen_retrofit.case.dump import case_fingerprint, dump_case
from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Strategy, unchanged
from hen_retrofit.model.site import Role
from hen_retrofit.verifier.assess import priced
from tests.case.helpers import SIZES, henr, one_plant, problems, recovering, resized, stream, unit
from tests.rating.test_rating import assert_exact

COOLER = {"Cooler": unit("H", "CW")}
VAPOUR = {"type": "hot", "t_in": 150, "t_out": 150, "duty": 800, "h": 2}
OVERSIZED = one_plant({"E": unit("H", "C", 1, area=30), **COOLER}, {"H": stream(150, 60, 3), "C": stream(30, 60, 3)})


def sound(data, clean=True):
    """The units, once they are seen to keep their areas, to verify as they stand, and to survive being written."""
    case = case_from_data(data)
    plant = case.plants["P"]
    assert_exact(plant, case.rules.lmtd)
    for name, given in data["plants"]["P"]["network"].items():
        if "area" in given:
            assert plant.network[name].area == approx(given["area"], rel=1e-6)
            assert plant.network[name].u_factor == 1 or not clean
    assert priced(case, unchanged(case, Strategy.I, {"P": Role.IDLE})).saving == approx(0, abs=1e-6)
    assert case_fingerprint(case_from_data(yaml.safe_load(dump_case(case)))) == case_fingerprint(case)
    return plant.network


@pytest.mark.parametrize("mean", ["exact", "chen"])
@pytest.mark.parametrize("side", ["hot", "cold"])
def test_the_bypass_is_on_the_stream_that_is_held(side, mean):
    """Half of the held stream changes by 80 K and the other by 40 K, which leaves ends of 40 and 80 K."""
    streams = {"H": stream(200, 160 if side == "hot" else 100, 10), "C": stream(80, 180 if side == "hot" else 120, 10)}
    area = 400 / (40 / math.log(2) if mean == "exact" else (40 * 80 * 60) ** (1 / 3))
    e = sound(one_plant(recovering(area=area), streams, design={"lmtd": mean}))["E"]
    assert (e.duty, e.hot_fraction, e.cold_fraction) == approx((400, *((0.5, 1) if side == "hot" else (1, 0.5))))


@pytest.mark.parametrize(("heat", "money"), [(1, 1), *SIZES])
def test_a_far_too_large_unit_is_bypassed_on_both_sides_at_any_scale(heat, money):
    """90 kW on 30 m2 leaves 3 K. One bypass alone would leave 1e-11 K at one end."""
    data = resized(OVERSIZED, heat, money)
    e = sound(data)["E"]
    assert (e.duty / heat, e.approach, e.hot_fraction, e.cold_fraction) == approx((90, 3, 30 / 117, 30 / 117))
    (note,) = case_from_data(data).notes
    assert "E has more area" in note and "bypassed by 74.4% of H and 74.4% of C" in note


def test_trim_units_that_would_run_backwards_are_off():
    network = sound(one_plant(recovering(area=110)))
    assert {name: u.duty for name, u in network.items()} == approx({"E": 1000})


def two_on_c(first, last, stages=(2, 1)):
    streams = {"H": stream(200, 100, 10), "G": stream(200, 100, 10), "C": stream(80, 140, 10)}
    network = {"A": unit("H", "C", stages[0], area=first), "B": unit("G", "C", stages[1], area=last)}
    return one_plant(network | COOLER | {"Trim": unit("G", "CW")}, streams)


def test_in_series_the_last_unit_gives_way():
    network = sound(two_on_c(5, 10))  # NTU 0.5 passes a third of 1200 kW
    assert (network["A"].duty, network["A"].cold_fraction, network["B"].duty) == approx((400, 1, 200))


def test_no_unit_is_lost_where_the_first_alone_is_too_large():
    network = sound(two_on_c(20, 20))
    assert network["A"].duty + network["B"].duty == approx(600) and network["B"].duty > 100


def test_parallel_units_share_the_cut():
    network = sound(two_on_c(8, 8, stages=(1, 1)))
    assert (network["A"].duty, network["B"].duty) == approx((300, 300))
    assert network["A"].cold_fraction + network["B"].cold_fraction < 0.9


def test_a_unit_keeps_what_its_other_stream_gets_nowhere_else():
    data = two_on_c(8, 12)
    data["plants"]["P"]["streams"]["G"] = stream(200, 160, 10)
    del data["plants"]["P"]["network"]["Trim"]
    network = sound(data)
    assert (network["A"].duty, network["B"].duty) == approx((200, 400))


def test_a_heater_in_mid_stream_is_bypassed():
    network = {"Low": unit("LP", "C", 2, area=30), "E": unit("H", "C", 1, duty=600), **COOLER}
    low = sound(one_plant(network, {"H": stream(260, 100, 10), "C": stream(80, 180, 10)}))["Low"]
    assert low.duty == approx(400) == approx(10 * low.cold_fraction * 90 * (1 - math.exp(-3 / low.cold_fraction)))


def test_a_condensing_stream_is_held_by_a_bypass_on_the_other_side():
    network = {"E": unit("H", "C", 1, area=20), "Heater": unit("HP", "C")}
    e = sound(one_plant(network, {"H": VAPOUR, "C": stream(80, 180, 30)}))["E"]
    flow = 30 * e.cold_fraction
    assert (e.duty, e.hot_fraction, flow * 70 * (1 - math.exp(-20 / flow))) == approx((800, 1, 800))


def test_between_two_phase_changes_the_spare_area_is_idle():
    boiling = VAPOUR | {"type": "cold", "t_in": 110, "t_out": 110, "duty": 400}
    data = one_plant({"E": unit("H", "C", 1, area=40), **COOLER}, {"H": VAPOUR, "C": boiling})
    e = sound(data, clean=False)["E"]
    assert (e.duty, e.u_factor) == approx((400, 0.25))
    assert "75.0% of its area idle" in case_from_data(data).notes[0]


def test_a_bypass_hides_no_other_imbalance():
    data = one_plant({"E": unit("H", "C", 1, area=30)}, {"H": stream(150, 60, 3), "C": stream(30, 60, 3)})
    (problem,) = problems(data)
    assert "on H" in problem.message and "180 kW too little" in problem.message


@pytest.mark.parametrize("seed", range(30))
def test_random_networks_of_large_units_rate(seed):
    rng = Random(seed)
    streams = {name: stream(rng.randint(180, 220), rng.randint(130, 160), rng.randint(5, 20)) for name in "HG"}
    streams |= {name: stream(rng.randint(30, 60), rng.randint(80, 120), rng.randint(5, 20)) for name in "CD"}
    places = rng.sample([(hot, cold, stage) for hot in "HG" for cold in "CD" for stage in (1, 2)], 4)
    network = {f"E{k}": unit(*place, area=rng.uniform(4, 20)) for k, place in enumerate(places)}
    network |= {f"U{name}": unit(name, "CW") if name in "HG" else unit("HP", name) for name in streams}
    assert any((u.hot_fraction or 1) * (u.cold_fraction or 1) < 1 for u in sound(one_plant(network, streams)).values())


def test_check_shows_the_bypass_and_small_figures(tmp_path):
    path = tmp_path / "case.yaml"
    path.write_text(yaml.safe_dump(resized(OVERSIZED, 1e-3, 1e-6)))
    result = henr("check", path)
    assert "74.4% is bypassed" in result.stdout and "rated as bypassed" in result.stderr
    assert "0.0900" in result.stdout and "0.001800" in result.stdout  # kW, and 180 kW of water at 10 $
