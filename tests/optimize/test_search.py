import math

import pytest

from hen_retrofit.case.load import load_case
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.search.anneal import _Run
from hen_retrofit.optimize.search.request import Search
from tests.case.helpers import EXAMPLE
from tests.optimize.searching import search
from tests.worked import DIRECT, LOOPED


@pytest.mark.parametrize(("case", "roles", "saving"), [DIRECT, LOOPED], ids=["direct", "loop"])
def test_it_finds_the_optimum_worked_by_hand(case, roles, saving):
    assert search(case, Strategy.III, roles).saving == pytest.approx(saving, abs=1)


def test_strategy_ii_may_not_buy_the_direct_match():
    case, roles, _ = DIRECT
    assert search(case, Strategy.II, roles).saving == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("sink", "source", "published"), [("P1", "P2", 53_876), ("P2", "P3", 15_669), ("P1", "P3", 138_019)]
)
def test_it_reaches_the_papers_savings(sink, source, published):
    design = search(load_case(EXAMPLE), Strategy.I, {sink: Role.SINK, source: Role.SOURCE}, work=1.5, heat=8.0)
    assert design.saving >= published * (1 - 0.0005)


def test_a_seed_gives_one_design():
    case, roles = load_case(EXAMPLE), {"P1": Role.SINK, "P3": Role.SOURCE}
    assert search(case, Strategy.III, roles) == search(case, Strategy.III, roles)


def test_an_exchanger_hands_its_place_to_the_loop_as_in_the_papers_strategy_ii():
    case, roles = load_case(EXAMPLE), {"P1": Role.SINK, "P3": Role.SOURCE}
    assert max(search(case, Strategy.II, roles, 0.5, str(seed)).saving for seed in range(5)) >= 139_834


def test_a_search_of_few_structures_stops_before_its_work_is_spent():
    case, roles, _ = LOOPED
    run = _Run(Search(case, Strategy.III, roles, "0", 100.0), math.inf)
    assert run.run() and run.work < 5


def test_a_search_goes_on_when_its_memory_fills(monkeypatch):
    monkeypatch.setattr("hen_retrofit.optimize.search.stepper.MOST_MEMORY", 0)
    assert search(load_case(EXAMPLE), Strategy.I, {"P1": Role.SINK, "P2": Role.SOURCE}, 1.0, heat=8.0).saving > 53_870
