import pytest

from hen_retrofit.case.load import load_case
from hen_retrofit.case.model import Role
from hen_retrofit.network.design import Strategy
from hen_retrofit.network.tolerances import meets_bound
from hen_retrofit.optimize.bounds.quick import quick_bounds
from hen_retrofit.optimize.bounds.tight import tight_bound
from tests.case.helpers import EXAMPLE
from tests.optimize.searching import random_designs
from tests.worked import DIRECT, LOOPED


def test_the_quick_bound_of_one_plant_is_its_utility_saving():
    assert quick_bounds(DIRECT[0], Strategy.III).single[0] == pytest.approx(66_000, abs=0.1)


def test_the_tight_bound_meets_a_linear_optimum():
    case, roles, saving = DIRECT
    assert tight_bound(case, Strategy.III, roles, incumbent=0, seconds=30) == pytest.approx(saving, abs=0.1)
    assert tight_bound(case, Strategy.II, roles, incumbent=0, seconds=30) == pytest.approx(0, abs=0.2)


def test_both_bounds_lie_just_above_the_loop_worked_by_hand():
    case, roles, saving = LOOPED
    assert saving <= quick_bounds(case, Strategy.I).role_case[1 + 2 * 3] <= 1.03 * saving
    assert saving <= tight_bound(case, Strategy.I, roles, incumbent=0, seconds=5) <= 1.005 * saving


def test_the_papers_cases_that_cannot_pay_are_closed():
    case = load_case(EXAMPLE)
    bounds = quick_bounds(case, Strategy.III)
    assert bounds.single == pytest.approx([0, 0, 0], abs=0.01)
    assert bounds.role_case[1 + 2 * 3] <= 0  # P1 to P2
    assert bounds.role_case[1 + 2 * 9] <= 0  # P1 to P3
    reversed_pair = {"P2": Role.SOURCE, "P3": Role.SINK}
    assert meets_bound(0, tight_bound(case, Strategy.III, reversed_pair, incumbent=0, seconds=60))


@pytest.mark.parametrize("seeds", [range(start, start + 6) for start in (0, 6, 12, 18)])
def test_no_bound_is_below_a_verified_design(seeds):
    checked = 0
    for case, quick, designs in map(random_designs, seeds):
        for code, design in designs.items():
            tight = tight_bound(case, design.strategy, design.roles, incumbent=design.saving / 2, seconds=0.3)
            assert min(quick[code], tight) >= design.saving - 0.5, case.name
            checked += 1
    assert checked >= 4
