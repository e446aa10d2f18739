"""A plant that was measured in only some of its periods.

H (200 to 100 degC) and C (80 to 180 degC) have the same flow F, and every clean U is 1. So a counter-current unit with
UA passes F * 120 * UA / (UA + F). With a UA of 10 that is 600 kW at 10 kW/K, and 450 kW at 6 kW/K.
"""

import json

import pytest
import yaml
from pytest import approx
from scipy.optimize import least_squares

from hen_retrofit.case.dump import case_fingerprint, dump_case
from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.model.design import Strategy, unchanged
from hen_retrofit.model.site import Role
from hen_retrofit.rating import measurements
from hen_retrofit.verifier.assess import assess
from tests.case.helpers import henr, one_plant, problems, recovering, stream, unit

YEAR = {"winter": {"hours": 4000}, "summer": {"hours": 4000}}
FLOW = {"winter": 10, "summer": 6}
TRIMS = {"Heater": unit("HP", "C"), "Cooler": unit("H", "CW")}

ONE_TEST_RUN = """
periods: {winter: {hours: 4000}, summer: {hours: 4000}}
costs: {annualization_factor: 0.2, area_exponent: 0.8, exchanger: {fixed: 10000, area: 400}}
plants:
  P:
    streams:
      H: {t_in: 150, t_out: 50, fcp: {winter: 10, summer: 6}, h: 1}
      C: {t_in: 40, t_out: 140, fcp: {winter: 10, summer: 6}, h: 1}
    utilities:
      Steam: {type: hot, t_in: 180, t_out: 180, h: 5, price: 250}
      Water: {type: cold, t_in: 20, t_out: 30, h: 2, price: 15}
    network:
      E1: {hot: H, cold: C, stage: 1, area: 30, hot_out: {winter: 90}, cold_out: {winter: 100}}
      Heater: {hot: Steam, cold: C}
      Cooler: {hot: H, cold: Water}
"""


def winter(**figures):
    return {key: {"winter": value} for key, value in figures.items()}


def summer(**figures):
    return {key: {"summer": value} for key, value in figures.items()}


def site(network, flow=FLOW, periods=YEAR, **streams):
    return one_plant(network, {"H": stream(200, 100, flow), "C": stream(80, 180, flow), **streams}, periods=periods)


def plant_of(data):
    """Whatever was measured, today's plant verifies and the stored copy of the case is the same case."""
    case = case_from_data(data)
    assert not assess(case, unchanged(case, Strategy.I, {"P": Role.IDLE})).faults
    assert case_fingerprint(case_from_data(yaml.safe_load(dump_case(case)))) == case_fingerprint(case)
    return case.plants["P"]


def duties(plant, name):
    return [point.network[name].duty for point in plant.points]


def test_one_test_run_calibrates_u_and_the_other_season_is_simulated(tmp_path):
    """600 kW at 50 K is a UA of 12, where 30 clean m2 have 15. At 6 kW/K that passes 6 * 110 * 12 / 18 kW."""
    (tmp_path / "case.yaml").write_text(ONE_TEST_RUN)
    result = henr("check", tmp_path / "case.yaml", "--json")
    in_summer = json.loads(result.stdout)["periods"]["summer"]["plants"]["P"]["units"]["E1"]
    assert (in_summer["u_factor"], in_summer["duty"], in_summer["bypass"]) == (approx(0.8), approx(440), False)
    assert "in summer, the U found in winter is used to simulate what was not measured: E1" in result.stderr


@pytest.mark.parametrize(
    "given",
    [
        winter(duty=600),
        winter(hot_out=140),
        summer(cold_out=155),
        winter(hot_in=200, hot_out=140, cold_in=80, cold_out=140),
        {"hot_in": 200, **winter(hot_out=140)},
        {**winter(hot_out=140), **summer(duty=450)},
    ],
)
@pytest.mark.parametrize(("area", "size", "factor"), [(None, 10, 1), (12.5, 12.5, 0.8)])
def test_any_measurement_of_one_period_serves(given, area, size, factor):
    plant = plant_of(site(recovering(area=area, **given)))
    assert duties(plant, "E") == approx([600, 450])
    old = plant.network["E"]
    assert (old.area, old.u_factor, old.bypass) == (approx(size), approx(factor), False)


def test_a_test_run_may_give_the_heaters_and_coolers_too():
    network = {
        "E": unit("H", "C", 1, **winter(hot_out=140)),
        "Heater": unit("HP", "C", **winter(duty=400)),
        "Cooler": unit("H", "CW", area=50, **winter(hot_in=140, hot_out=100)),
    }
    plant = plant_of(site(network))
    assert duties(plant, "Heater") == duties(plant, "Cooler") == approx([400, 150])


def test_of_two_test_runs_the_one_that_needs_more_area_counts():
    periods = {"winter": 3000, "spring": 2000, "summer": 3000}
    network = recovering(area=12.5, duty={"winter": 600, "spring": 300})
    plant = plant_of(site(network, FLOW | {"spring": 10}, periods))
    assert duties(plant, "E") == approx([600, 300, 450])
    assert (plant.network["E"].u_factor, plant.network["E"].bypass) == (approx(0.8), True)


def test_a_simulated_period_is_held_at_its_targets_by_a_bypass():
    plant = plant_of(site(recovering(area=12.5, **winter(duty=600)), {"winter": 10, "summer": 1}))
    assert duties(plant, "E") == approx([600, 100])  # its UA could pass 109 kW
    assert (plant.network["E"].u_factor, plant.network["E"].bypass) == (approx(0.8), True)


def test_a_period_in_which_it_is_idle_calibrates_nothing():
    assert duties(plant_of(site(recovering(area=10, **summer(duty=0)))), "E") == approx([600, 0])
    [problem] = problems(site(recovering(**summer(duty=0))))
    assert problem.message == "in winter, gives neither `duty` nor `area`"


def in_series(first, second):
    """UAs of 4 and 6 share the duty of one of 10 in that proportion, as the temperature difference is the same."""
    return site({"E1": unit("H", "C", **first), "E2": unit("H", "C", **second), **TRIMS})


@pytest.mark.parametrize("areas", [(None, None), (8, 8)])
def test_units_that_were_measured_in_different_periods_are_calibrated_together(areas):
    first = {"stage": 1, "area": areas[0], **winter(hot_out=176)}
    second = {"stage": 2, "area": areas[1], **summer(hot_in=170, hot_out=125)}
    plant = plant_of(in_series(first, second))
    assert duties(plant, "E1") + duties(plant, "E2") == approx([240, 180, 360, 270], rel=1e-5)
    assert [plant.network[name].area * plant.network[name].u_factor for name in ("E1", "E2")] == approx([4, 6], 1e-5)


def test_test_runs_that_show_only_the_sum_of_two_areas_are_refused():
    [problem] = problems(in_series({"stage": 1, **winter(cold_out=140)}, {"stage": 2, **summer(hot_out=125)}))
    assert "do not settle the U of E1, E2" in problem.message


def test_the_order_comes_from_the_period_that_was_measured():
    plant = plant_of(in_series(summer(hot_out=125, cold_out=125), summer(hot_out=170, cold_out=155)))
    assert [plant.network[name].stage for name in ("E1", "E2")] == [2, 1]
    assert duties(plant, "E1") == approx([360, 270])


def test_a_split_stays_as_it_was_in_the_test_run():
    """Each half of H meets 5 kW/K, in UAs of 5 and 1. Flows that followed the duties would not be halves."""
    network = {
        "E1": unit("H", "C", 1, **winter(duty=300, hot_fraction=0.5)),
        "E2": unit("H", "D", 1, **winter(duty=100, hot_fraction=0.5)),
        "Second heater": unit("HP", "D"),
        **TRIMS,
    }
    half = stream(80, 180, {"winter": 5, "summer": 3})
    plant = plant_of(site(network, C=half, D=half))
    assert (duties(plant, "E1"), duties(plant, "E2")) == (approx([300, 225]), approx([100, 90]))


def test_a_bad_test_run_is_one_problem_in_its_own_period():
    [problem] = problems(site(recovering(**winter(hot_out=140, cold_out=170))))
    assert problem.message.startswith("in winter, the measurements disagree")


def test_a_simulated_period_that_does_not_balance_says_that_it_is_simulated():
    network = {"E": unit("H", "C", 1, **summer(duty=600)), "Heater": unit("HP", "C")}
    [problem] = problems(site(network, C=stream(80, 180, 20)))
    assert problem.message.startswith("in winter, the duties on H do not balance")
    assert "Simulated in winter" in problem.remedy


def test_a_table_may_have_rows_for_only_the_period_that_was_measured(tmp_path):
    data = site("units.csv")
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
    rows = ["Name,Hot,Cold,Period,Area,Hot out", "E,H,C,winter,12.5,140", "Heater,HP,C,,,", "Cooler,H,CW,,,"]
    (tmp_path / "units.csv").write_text("\n".join(rows))
    assert duties(load_case(tmp_path / "case.yaml").plants["P"], "E") == approx([600, 450])


def test_a_fit_that_stops_short_is_not_blamed_on_the_measurements(monkeypatch):
    def one_step(*arguments, **options):
        return least_squares(*arguments, **options | {"max_nfev": 1})

    monkeypatch.setattr(measurements, "least_squares", one_step)
    [problem] = problems(one_plant(recovering(hot_out=140)))
    assert "did not converge" in problem.message
