"""Plans that are run at their best, against hand arithmetic. `one_plant` is worked out in tests/verifier."""

import math

import pytest

from bench.plans import trips_of
from hen_retrofit.model.site import LOOP, Arrangement
from hen_retrofit.plans.read import plan_from_data
from hen_retrofit.study.evaluation import evaluate_plan
from tests.verifier.helpers import existing, plant, site, stream, with_plant
from tests.verifier.pipe_sites import one_pipe_case
from tests.verifier.shell_sites import with_law
from tests.verifier.test_spare_area import one_plant


def evaluated(case, plants, **more):
    return evaluate_plan(case, plan_from_data({"plants": plants, **more}, case))


def buying(**sizes):
    return {"P": {"buy": {"X": {"hot": "H", "cold": "C", **sizes}}}}


def bought(evaluation):
    return [unit for unit in evaluation.design.units if unit.housed_in is None]


def recovered(area):
    """By the effectiveness of a counter-current unit with U = 0.5, between 10 and 15 kW/K."""
    decay = math.exp(-0.5 * area / 10 * (1 - 10 / 15))
    return 10 * (150 - 40) * (1 - decay) / (1 - 10 / 15 * decay)


@pytest.mark.parametrize("area", [5, 20, 60])
def test_a_given_area_carries_what_its_effectiveness_says(area):
    evaluation = evaluated(one_plant(), buying(area=area))
    (unit,) = bought(evaluation)
    assert (unit.name, unit.area) == ("X", area)
    assert unit.duty == pytest.approx(recovered(area), rel=1e-5)
    assert evaluation.saving == pytest.approx(265 * recovered(area) - 0.2 * (10_000 + 400 * area**0.8), rel=1e-5)
    assert not evaluation.added_bypasses


def test_an_area_that_is_too_large_gets_a_bypass_and_is_paid_in_full():
    evaluation = evaluated(one_plant(), buying(area=500))
    assert bought(evaluation)[0].duty == pytest.approx(1000, rel=1e-5)  # all that H has
    assert evaluation.added_bypasses == (("P", "X"),)
    assert evaluation.capital == pytest.approx(10_000 + 400 * 500**0.8 + 500)  # with the bypass


def test_a_stream_that_falls_short_is_named_with_its_kilowatts_and_kelvins():
    plants = buying(area=20)
    plants["P"]["retire"] = ["Cooler"]
    evaluation = evaluated(one_plant(), plants)
    assert (evaluation.design, evaluation.saving) == (None, None)
    (fault,) = evaluation.faults
    assert all(words in fault for words in ("P, H", "403.0 kW", "90.3 °C", "40.3 K"))  # 1000 - 597.0 kW, at 10 kW/K


def test_a_cap_that_the_sized_unit_passes_is_named():
    plants = buying()
    plants["P"]["retire"] = ["Cooler"]  # so X must take all of H, for which it needs over 90 m2
    (fault,) = evaluated(with_plant(one_plant(), "P", max_capital=12_000), plants).faults
    assert fault.startswith("cap: P") and "12,000" in fault


def two_cold_streams():
    """H could heat Low from anywhere, but High only before it has met Low."""
    streams = {"H": stream(200, 60), "Low": stream(20, 100), "High": stream(140, 180), "Top": stream(195, 199)}
    network = {
        "E": existing("H", "Low", 800, 1),
        "Cooler": existing("H", "Water", 600),
        "Heater": existing("Steam", "High", 400),
        "Booster": existing("Steam", "Top", 40),
    }
    return site({"A": plant(streams, network)})


def test_a_new_unit_without_a_path_goes_where_it_saves_most():
    evaluation = evaluated(two_cold_streams(), {"A": {"buy": {"X": {"hot": "H", "cold": "High", "area": 10}}}})
    stages = {unit.housed_in: unit.stage for unit in evaluation.design.units}
    assert stages[None] < stages["E"]


def test_a_unit_whose_sides_are_never_far_enough_apart_is_named():
    (fault,) = evaluated(two_cold_streams(), {"A": {"buy": {"X": {"hot": "H", "cold": "Top", "area": 10}}}}).faults
    assert "X (H to Top)" in fault and "5.0 K short" in fault  # 200 - 195, against 10


def test_open_shells_do_as_well_as_the_best_number():
    case = with_law(one_plant(), "exchanger", type=Arrangement.SHELL, per_shell=15_000)
    each = [evaluated(case, buying(area=60, shells=shells)).saving for shells in range(1, 7)]
    assert 0 < each.index(max(each)) < 5
    assert evaluated(case, buying(area=60)).saving == pytest.approx(max(each), rel=1e-6)


ON_LOOP = {"Works": {"buy": {"N1": {"hot": "H", "cold": LOOP}}}, "Town": {"buy": {"N1": {"hot": LOOP, "cold": "C"}}}}


def test_held_headers_and_pipes_are_kept_and_cost_something():
    case = one_pipe_case()
    free = evaluated(case, ON_LOOP)
    (best,) = free.design.loops
    pipes = [{"side": "source", "from": "Town", "to": "Works", "size": "DN150"}]
    held = evaluated(case, ON_LOOP, loops=[{"t_hot": best.t_hot - 8, "hub": "Town", "pipes": pipes}])
    (loop,) = held.design.loops
    assert loop.t_hot == pytest.approx(best.t_hot - 8, abs=0.005)
    assert (loop.layout.hub, [pipe.size for pipe in loop.layout.pipes]) == ("Town", ["DN150"])
    assert held.saving < free.saving


def test_a_held_hub_alone_is_kept():
    for hub in ("Works", "Town"):
        assert evaluated(one_pipe_case(), ON_LOOP, loops=[{"hub": hub}]).design.loops[0].layout.hub == hub


def test_a_header_that_no_source_can_reach_is_explained():
    faults = evaluated(one_pipe_case(), ON_LOOP, loops=[{"t_cold": 400}]).faults
    assert faults and all("temperatures that the plan holds" in fault for fault in faults)


@pytest.mark.parametrize("seed", [3, 10, 18, 68, 101])
def test_the_plan_of_a_random_design_saves_no_less_than_it(seed):
    trips = trips_of(seed)
    assert trips
    assert [(trip.name, trip.fault) for trip in trips if trip.fault or trip.change < -0.1] == []
