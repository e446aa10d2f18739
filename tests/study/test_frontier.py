"""Combining designs within a limit on capital."""

import math

import pytest

from hen_retrofit.model.design import Design, Operation, Strategy, Unit
from hen_retrofit.model.site import Role
from hen_retrofit.study.frontier import Frontier, capital_of, levels_up_to, saving_of
from hen_retrofit.study.role_cases import RoleCases
from tests.worked import LOOPED

# The roles, the capital and the saving
OFFERS = [
    ({"A": Role.IDLE}, 30.0, 50.0),
    ({"A": Role.IDLE}, 60.0, 70.0),
    ({"B": Role.IDLE}, 40.0, 45.0),
    ({"A": Role.SOURCE, "B": Role.SINK}, 90.0, 120.0),
]


@pytest.fixture
def frontier():
    frontier = Frontier(RoleCases(LOOPED[0]), least_gain=1.0)
    for roles, capital, saving in OFFERS:
        unit = Unit("A", "H", "C", 1, (Operation(saving, 1.0, 1.0),))
        frontier.offer(Design(Strategy.III, roles, saving, (), (unit,)), capital)
    return frontier


@pytest.mark.parametrize(
    ("limit", "saving"), [(0, 0), (29, 0), (30, 50), (70 - 1e-9, 70), (70, 95), (90, 120), (math.inf, 120)]
)
def test_no_plant_is_used_twice_and_the_limit_is_exact(frontier, limit, saving):
    assert saving_of(frontier.best_within(limit)) == saving


def test_a_design_counts_with_what_its_plan_costs(frontier):
    [loop] = frontier.best_within(90)
    frontier.note_plan(loop.digest, 90.5)
    assert saving_of(frontier.best_within(90)) == 95
    frontier.note_plan(loop.digest, math.inf)
    assert capital_of(frontier.best_within(math.inf)) == 100


def test_a_level_that_buys_no_more_has_no_row_unless_it_was_asked_for(frontier):
    assert [limit for limit, _ in frontier.rows([5, 85])] == [30, 60, 70, 85, 90]
    assert levels_up_to(2.3e6) == [0, 50e3, 125e3, *(250e3 * k for k in range(1, 11))]
