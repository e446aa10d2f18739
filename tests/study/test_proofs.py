from types import SimpleNamespace

import numpy as np
import pytest

from bench.sites import generate_site
from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Strategy
from hen_retrofit.study.ledger import Ledger
from hen_retrofit.study.proofs import site_priorities
from hen_retrofit.study.proving import Proving
from hen_retrofit.study.role_cases import RoleCases

FIRST_PAIR, SECOND_PAIR, ALL_FOUR = 1 + 2 * 3, 9 + 2 * 27, 1 + 2 * 3 + 9 + 2 * 27
FIRST_THREE = 1 + 2 * 3 + 2 * 9


def ledger_with(bounds, others=0.0):
    """Four plants, and no design yet."""
    case = case_from_data(generate_site(1, 4))
    ledger = Ledger(case, Strategy.III, RoleCases(case))
    quick = np.full(81, others)
    quick[ledger.cases.singles] = 0.0
    quick[list(bounds)] = list(bounds.values())
    ledger.prove_all(quick)
    return ledger


def test_a_case_weighs_what_it_must_fall_by_to_close_a_third_of_the_sites_gap():
    """The aim is 6,000. The two pairs come to 7,000 together, and the three plants stay below it."""
    ledger = ledger_with({ALL_FOUR: 9000, FIRST_PAIR: 6500, SECOND_PAIR: 500, FIRST_THREE: 5900})
    assert site_priorities(ledger, ledger.standing()) == [(ALL_FOUR, 3000), (FIRST_PAIR, 1000), (SECOND_PAIR, 500)]


def rounds_of(ledger, seconds):
    """The seconds of each case in each round on two workers, where no round proves anything."""
    rounds = []
    runner = SimpleNamespace(
        store=SimpleNamespace(case=ledger.case, cases=ledger.cases, ledgers={Strategy.III: ledger}),
        request=SimpleNamespace(method="bounds", strategies=[Strategy.III]),
        executor=SimpleNamespace(slots=2),
        clock=SimpleNamespace(deadline=0.0),
        run=lambda step, jobs, end: rounds.append({job.key.code: job.work for job in jobs}),
    )
    Proving(runner, SimpleNamespace(seconds_for_screening=lambda _: seconds)).tight_bounds_alone()
    return rounds


def test_among_many_open_cases_the_later_rounds_go_to_the_one_that_sets_the_sites_bound():
    first, *later = rounds_of(ledger_with({ALL_FOUR: 9000}, others=100.0), 1000)
    assert len(first) == 50 and sum(first.values()) == pytest.approx(550)
    assert later == [{ALL_FOUR: pytest.approx(150 / 2)}, {ALL_FOUR: pytest.approx(300 / 2)}]


def test_a_few_open_cases_get_all_their_time_at_once():
    [only] = rounds_of(ledger_with({ALL_FOUR: 9000, FIRST_PAIR: 100}), 1000)
    assert sum(only.values()) == pytest.approx(1000)
