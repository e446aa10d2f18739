import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.case.new_network import with_network
from hen_retrofit.errors import InputError
from hen_retrofit.model.exchanger import mean_difference
from hen_retrofit.model.today import tac, utility_cost, utility_use
from tests.case.helpers import CASES, EXAMPLE, one_plant, problems, rated, recovering, stream, unit
from tests.designs import steady_unit


def assert_exact(plant, mean="exact"):
    for s in plant.streams.values():
        carried = sum(u.duty for u in plant.network.values() if s.name in (u.hot, u.cold))
        assert carried == approx(s.duty, rel=0, abs=1e-9)
    for u in plant.network.values():
        h_hot, h_cold = ((plant.streams | plant.utilities)[side].h for side in (u.hot, u.cold))
        difference = mean_difference(u.hot_in - u.cold_out, u.hot_out - u.cold_in, mean)
        assert u.duty == approx(u.u_factor * u.area * difference / (1 / h_hot + 1 / h_cold), rel=1e-12)


def test_the_example_has_the_papers_costs():
    assert [tac(p) for p in load_case(EXAMPLE).plants.values()] == approx([316_565, 56_294, 287_769], abs=1)


def test_the_crude_train_rates_to_its_published_heating_from_areas_alone():
    plant = load_case(CASES / "crude_train.yaml").plants["Crude"]
    assert utility_use(plant)["HU"] == approx(14_455, rel=1e-3)
    assert plant.network["E7"].duty == approx(129.4 * 28)
    assert plant.network["E1"].area == approx(720.56, rel=1e-4)
    assert_exact(plant)


def test_means():
    assert mean_difference(20, 10, "exact") == approx(10 / math.log(2))
    assert mean_difference(20, 10, "chen") == approx(3000 ** (1 / 3))
    assert mean_difference(10 + 1e-13, 10, "exact") == approx(10, rel=1e-12)


def test_the_last_heater_and_cooler_take_what_is_left():
    plant = rated(recovering(duty=600))
    assert plant.network["E"].area == approx(10)  # 600 kW over 60 K at both ends
    assert utility_cost(plant) == approx(400 * 100 + 400 * 10)


def test_an_area_gives_the_duty_of_the_ntu_formula():
    streams = {"H": stream(200, 100, 20), "C": stream(80, 180, 10)}
    effectiveness = (1 - math.exp(-0.5)) / (1 - 0.5 * math.exp(-0.5))  # NTU 1, flows 1 to 2
    assert rated(recovering(area=10), streams).network["E"].duty == approx(effectiveness * 10 * 120)


def test_duty_and_area_calibrate_u():
    exchanger = rated(recovering(duty=600, area=12.5)).network["E"]
    assert (exchanger.area, exchanger.u_factor) == approx((12.5, 0.8))


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.floats(30, 200), min_size=4, max_size=4), st.sampled_from(["exact", "chen"]), st.booleans())
def test_simulating_a_networks_areas_gives_its_duties_back(duties, mean, with_fractions):
    streams = {"H": stream(260, 100, 10), "G": stream(230, 90, 6), "C": stream(60, 200, 9)}
    network = {
        "A": unit("H", "C", 1),
        "B": unit("G", "C", 1),
        "D": unit("H", "C", 3, hot_fraction=0.7),
        "M": unit("G", "CW", 2),
    }
    if with_fractions:
        network["A"]["cold_fraction"] = 0.45
    ends = {"Heater": unit("HP", "C"), "Cooler": unit("H", "CW"), "Trim": unit("G", "CW")}
    by_duty = {name: spec | {"duty": duty} for (name, spec), duty in zip(network.items(), duties, strict=True)}
    forward = rated(by_duty | ends, streams, design={"lmtd": mean})
    by_area = {name: spec | {"area": forward.network[name].area} for name, spec in network.items()}
    back = rated(by_area | ends, streams, design={"lmtd": mean})
    assert [back.network[name].duty for name in network] == approx(duties, rel=1e-6)
    assert_exact(back, mean)


def test_rounding_goes_to_the_heater_and_is_reported():
    case = case_from_data(one_plant(recovering(duty=600) | {"Heater": unit("HP", "C", duty=402)}))
    assert [u.duty for u in case.plants["P"].network.values()] == [600, 400, 400]
    assert "Heater changed by -2 kW" in case.notes[0]


def test_rounding_on_a_stream_without_a_utility_goes_through_its_exchanger():
    streams = {"H": stream(200, 140, 10), "C": stream(80, 180, 10)}
    plant = rated({"E": unit("H", "C", 1, duty=598), "Heater": unit("HP", "C", duty=402)}, streams)
    assert [u.duty for u in plant.network.values()] == approx([600, 400])
    assert_exact(plant)


def test_two_streams_that_serve_only_each_other_meet_halfway():
    plant = rated({"E": unit("H", "C", 1, duty=1000)}, {"H": stream(200, 100, 10.02), "C": stream(80, 180, 10)})
    assert plant.network["E"].duty == approx(1001)
    assert_exact(plant)


def test_a_real_imbalance_names_the_stream_and_the_kilowatts():
    (problem,) = problems(one_plant(recovering(duty=600) | {"Heater": unit("HP", "C", duty=380)}))
    assert "on C" in problem.message and "20 kW too little" in problem.message


def test_a_heater_that_is_left_nothing_is_left_out():
    case = case_from_data(one_plant(recovering(duty=1000.5)))
    assert list(case.plants["P"].network) == ["E"]
    assert_exact(case.plants["P"])
    assert any("Heater carries no heat" in note for note in case.notes)


def test_a_duty_that_overcools_is_an_imbalance():
    messages = [p.message for p in problems(one_plant(recovering(duty=1100, area=110)))]
    assert len(messages) == 2 and all("100 kW too much" in message for message in messages)


def test_heaters_in_series():
    network = {"Low": unit("LP", "C", 1, duty=700), "High": unit("HP", "C")}
    plant = rated(network, {"C": stream(80, 180, 10)})
    assert [(u.cold_in, u.cold_out) for u in plant.network.values()] == [(80, 150), (150, 180)]


def test_a_condensing_stream_keeps_its_temperature_and_splits_by_duty():
    streams = {"H": {"type": "hot", "t_in": 150, "t_out": 150, "duty": 800, "h": 2}, "C": stream(80, 140, 10)}
    plant = rated({"E": unit("H", "C", 1, duty=600), "Cooler": unit("H", "CW", 1)}, streams)
    exchanger = plant.network["E"]
    assert (exchanger.hot_out, exchanger.hot_fraction) == (150, 0.75)
    assert exchanger.area == approx(600 / (60 / math.log(7)))


def test_fractions_below_one_are_a_bypass():
    plant = rated(recovering(duty=400, hot_fraction=0.5))
    assert (plant.network["E"].hot_out, plant.network["Cooler"].hot_in) == approx((120, 160))


def test_rounded_fractions_are_no_bypass():
    streams = {"H": stream(200, 110, 10), **{name: stream(50, 80, 10) for name in "ABC"}}
    plant = rated({name: unit("H", name, 1, duty=300, hot_fraction=0.33) for name in "ABC"}, streams)
    assert [u.hot_fraction for u in plant.network.values()] == approx([1 / 3] * 3)


def test_an_approach_below_the_minimum_is_held():
    assert rated(recovering(duty=900), design={"dt_min": 40}).network["E"].approach == approx(30)


def test_a_plant_takes_another_network():
    bare = case_from_data(one_plant(None), need_network=False)
    plant = with_network(bare, "P", [steady_unit("P", "H", "C", 3, 1000, 1.0, 1 - 1e-9)]).plants["P"]
    assert (plant.network["E1"].area, plant.stages) == approx((50, 5))
    with pytest.raises(InputError, match="do not balance"):
        with_network(bare, "P", [steady_unit("P", "H", "C", 1, 900, 1.0, 1.0)])


def test_a_stream_that_nothing_can_serve_is_flagged():
    streams = {"C": stream(80, 245, 1), "D": stream(80, 240, 1)}
    (note,) = case_from_data(one_plant(None, streams), need_network=False).notes
    assert "can heat C to 245" in note
