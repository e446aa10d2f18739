"""Payments, other prices and closures on the parks of tests/verifier/pipe_sites.py."""

import json
from pathlib import Path

from pytest import approx

from hen_retrofit.agreement.closures import closures
from hen_retrofit.agreement.export import allocation_csv, settlements_json
from hen_retrofit.agreement.records import Scaling, Settlement
from hen_retrofit.agreement.settle import settle
from hen_retrofit.model import hydraulics
from hen_retrofit.model.design import Strategy
from hen_retrofit.results.designs import design_name
from hen_retrofit.results.records import CoalitionRow, StudyResult
from hen_retrofit.verifier.assess import priced, verified
from tests.study.stored import study
from tests.verifier.pipe_sites import (
    GIVEN,
    TOWN_POWER,
    WORKS_POWER,
    gate_case,
    gate_design,
    one_pipe_case,
    one_pipe_design,
    two_seasons,
    with_park,
)

WORKS_CASH = 10 * GIVEN - 1000 * WORKS_POWER
TOWN_CASH = 300 * 3000 - 1000 * TOWN_POWER
CAPITAL = 10_000 + 1_332_000 / 2  # of each
SAVING = WORKS_CASH + TOWN_CASH - 0.2 * CAPITAL


def study_of(case, design):
    design = priced(case, design)
    name = design_name(case, design)
    alone = [CoalitionRow((plant,), 0, 0, "") for plant in case.plants]
    both = CoalitionRow(tuple(case.plants), design.saving, 2 * design.saving, name)
    return StudyResult(case, Strategy.I, [], [*alone, both], {name: design}, True)


def exported(agreement):
    settlements = [Settlement(Path(), Strategy.I, agreement.allocation, agreement.rule, agreement)]
    return json.loads(settlements_json(settlements))[0], allocation_csv(settlements)


def test_payments_by_hand():
    agreement = settle(study_of(one_pipe_case(), one_pipe_design()))
    works, town = agreement.payments.values()
    transfer = SAVING / 2 - (WORKS_CASH - 0.1 * CAPITAL)
    assert (works.running_cost, town.running_cost) == approx((1000 * WORKS_POWER, 1000 * TOWN_POWER), rel=1e-5)
    assert (works.transfer, town.transfer) == approx((transfer, -transfer))
    assert (works.plant_capital, works.loop_capital) == approx((10_000, 666_000))
    assert town.economics.cash == approx(TOWN_CASH - transfer)
    assert town.economics.payback == approx(CAPITAL / (TOWN_CASH - transfer))
    assert agreement.site.npv == approx(SAVING / 0.1)
    for each in (works, town):
        assert each.utility_saving - each.running_cost - each.annual_capital + each.transfer == approx(each.share)


def test_a_source_is_paid_for_more_heat_than_the_sinks_get():
    agreement = settle(study_of(one_pipe_case(), one_pipe_design()))
    works, town = agreement.payments.values()
    assert (works.heat, town.heat, agreement.heat) == approx((8 * GIVEN, 24_000, 24_000), rel=1e-5)
    assert works.heat_price == approx(works.transfer / (8 * GIVEN), rel=1e-5)
    assert town.heat_price == agreement.heat_price == approx(works.transfer / 24_000)


def test_the_pumps_electricity_counts_in_the_co2_of_its_period():
    works, town = settle(study_of(*two_seasons())).payments.values()
    tonnes_per_kw = 2 * 0.8 + 6 * 0.4
    assert works.economics.co2 == approx(-tonnes_per_kw * WORKS_POWER, rel=1e-5)
    assert town.economics.co2 == approx(24_000 * 0.2 - tonnes_per_kw * TOWN_POWER)


def test_a_co2_that_leaves_out_the_pumps_says_so():
    agreement = settle(study_of(one_pipe_case(electricity={"price": 1000}), one_pipe_design()))
    assert agreement.site.co2 == approx(24_000 * 0.2)
    assert "CO2 leaves out the pumps, as electricity has no co2 factor." in agreement.notes


def test_other_prices_reach_the_pumps_and_the_pipes():
    result = study_of(one_pipe_case(), one_pipe_design())
    agreement = settle(result, Scaling(prices=0.5, capital=2))
    assert agreement.saving == approx(0.5 * (WORKS_CASH + TOWN_CASH) - 0.4 * CAPITAL, rel=1e-5)
    assert exported(agreement)[0]["repricing"]["scale"]["electricity"] == 0.5
    only_electricity = settle(result, Scaling(prices=2, hot=0.5, cold=0.5))
    assert only_electricity.saving == approx(SAVING - 1000 * (WORKS_POWER + TOWN_POWER))


def test_the_running_cost_is_exported_only_with_routes():
    data, table = exported(settle(study_of(one_pipe_case(), one_pipe_design())))
    assert data["payments"]["Town"]["running_cost"] == approx(1000 * TOWN_POWER, rel=1e-5)
    assert [each["running_cost"] for each in data["closures"]] == [0, 0]
    assert "running_cost" in table
    assert "running_cost" not in str(exported(settle(study())))


def left_after_closures(case):
    design = gate_design()
    return {(each.leaver, each.plant): each for each in closures(case, design, verified(gate_case(), design))}


def flow_of_the_works(closure):
    """It stands at the hub, so it pumps only through itself."""
    return closure.running_cost / 900 * 0.7 / 100 * 960 * 4.2


def test_the_pipe_to_a_plant_that_has_closed_loses_nothing():
    case = gate_case()
    left = left_after_closures(case)
    works, dairy = left["Town", "Works"], left["Town", "Dairy"]
    assert dairy.utility_saving == approx(2250 * 300, rel=1e-4)
    # Each pipe to the dairy loses 0.288 * 0.4 + 0.233 * 0.3 = 0.185 kW/K, at 110 to 145 degC out and 60 to 90 back.
    assert 0.185 * 150 < works.utility_saving / 15 - 2250 < 0.185 * 215
    park, flow = case.loop.park, flow_of_the_works(works)
    trunk = hydraulics.pressure_drop(park, park.sizes["DN125"], 400, flow)
    branch = hydraulics.pressure_drop(park, park.sizes["DN65"], 300, flow)
    assert dairy.running_cost == approx(works.running_cost * (100 + trunk + branch) / 100, rel=1e-3)
    assert dairy.saving == approx(dairy.utility_saving - dairy.running_cost - 0.12 * dairy.capital)
    alone = left["Works", "Town"]
    assert (alone.running_cost, alone.saving) == approx((0, -0.12 * alone.capital))


def test_what_is_left_of_the_loop_keeps_to_the_limit_on_velocity():
    left = left_after_closures(with_park(gate_case(), max_velocity=1.0))
    most = 1.0 * 0.0038815 * 960 * 4.2  # in the dairy's DN65
    assert flow_of_the_works(left["Town", "Works"]) == approx(most, rel=1e-3)
    assert left["Town", "Dairy"].utility_saving < most * (145 - 60) * 300
