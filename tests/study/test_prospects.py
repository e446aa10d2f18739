"""The choice of role cases on a large site."""

import numpy as np
import pytest

from bench.sites import generate_site
from hen_retrofit.case.load import case_from_data
from hen_retrofit.model import site
from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.site import Role
from hen_retrofit.study.budget import Budget
from hen_retrofit.study.ledger import Ledger
from hen_retrofit.study.prospects import forecast_for, prospects
from hen_retrofit.study.role_cases import RoleCases
from hen_retrofit.study.run import run_study
from hen_retrofit.study.runner import Request
from hen_retrofit.verifier.assess import assess
from tests.verifier.helpers import existing, plant, stream
from tests.verifier.helpers import site as site_of

CASE = case_from_data(generate_site(0, 6))

TRIO = {"P1": Role.SOURCE, "P2": Role.SINK, "P3": Role.SINK}


def after_the_small_loops(bound_of_trio):
    """Each plant adds 50,000 to a loop's bound. The other loops of up to three have saved 30,000 a plant."""
    cases = RoleCases(CASE)
    ledger = Ledger(CASE, Strategy.III, cases)
    ledger.quick = np.where(cases.size > 1, 50_000.0 * cases.size, 5_000.0)
    ledger.quick[cases.code(TRIO)] = bound_of_trio
    for code in set(cases.listed[cases.size[cases.listed] <= 3].tolist()) - {cases.code(TRIO)}:
        ledger.searches[code] = 1
        if cases.size[code] > 1:
            ledger.designs.put(code, [Design(Strategy.III, cases.roles(code), 30_000.0 * cases.size[code], (), ())])
    return ledger


def test_the_forecast_learns_what_each_plant_falls_short_by():
    ledger = after_the_small_loops(150_000)
    four = ledger.cases.code({**TRIO, "P4": Role.SOURCE})
    forecast = forecast_for(ledger, np.array([four]))
    assert forecast.saving[0] == pytest.approx(4 * 30_000, rel=0.1)  # the first guess is 180,000


def test_a_case_whose_bound_stands_out_comes_first_until_it_has_disappointed():
    ledger = after_the_small_loops(400_000)
    trio = ledger.cases.code(TRIO)
    chosen = list(prospects(ledger, 3.0))
    assert chosen[0].code == trio
    assert len({int(ledger.cases.coalition[each.code]) for each in chosen}) == len(chosen)
    assert sum(each.work for each in chosen[:-1]) < 3.0 <= sum(each.work for each in chosen)

    ledger.searches[trio] = 1
    ledger.offer(Design(Strategy.III, TRIO, 1_000.0, (), ()), "search")
    assert trio not in [each.code for each in prospects(ledger, 3.0)]


def test_a_large_site_finds_the_loop_that_serves_three_sinks(monkeypatch):
    """Each sink needs 300 kW. Steam costs 100 and water 10, so three plants can save 66,000, and all four 99,000."""
    monkeypatch.setattr(site, "IN_FULL_UP_TO", 3)
    monkeypatch.setattr(Budget, "of", lambda *_: Budget(4.0, True, 1.0))
    plants = {"A": plant({"H": stream(200, 110)}, {"Cooler": existing("H", "Water", 900)})}
    for number, name in enumerate("BCD"):
        cold = stream(40 + number, 70 + number)
        plants[name] = plant({"C": cold}, {"Heater": existing("Steam", "C", 300)})
    case = site_of(plants)
    (result,) = run_study(case, Request([Strategy.III], jobs=2), None)
    assert result.finished
    assert len(result.coalitions) == 15
    assert 90_000 < result.whole_site.value <= result.whole_site.bound <= 99_000
    assert not assess(case, result.designs[result.whole_site.design]).faults
    assert result.whole_site.noise is not None
