import math
from dataclasses import replace

import numpy as np
import pytest

from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Role
from hen_retrofit.model.tolerances import bill_of, meets_bound
from hen_retrofit.optimize.bounds.branching import Leaves, least_cost
from hen_retrofit.optimize.bounds.linear import LinearProgram, Relaxation, total
from hen_retrofit.optimize.bounds.parts import Parts
from hen_retrofit.optimize.bounds.pooled import pooled_bounds
from hen_retrofit.optimize.bounds.quick import quick_bounds
from hen_retrofit.optimize.bounds.tight import tight_bound
from hen_retrofit.optimize.bounds.tree import BranchNode, BranchRecord, BranchTree
from tests.case.helpers import EXAMPLE
from tests.optimize.searching import random_designs
from tests.worked import DIRECT, LOOPED, loop_data


def test_the_quick_bound_of_one_plant_is_its_utility_saving():
    assert quick_bounds(DIRECT[0], Strategy.III).single[0] == pytest.approx(66_000, abs=0.1)


def test_the_tight_bound_meets_a_linear_optimum():
    case, roles, saving = DIRECT
    assert tight_bound(case, Strategy.III, roles, incumbent=0, seconds=30) == pytest.approx(saving, abs=0.1)
    assert tight_bound(case, Strategy.II, roles, incumbent=0, seconds=30) == pytest.approx(0, abs=0.2)


def cover(prices):
    """At least one and a half of these binaries, so two."""
    program = LinearProgram()
    cost = [(program.binary(name), price) for name, price in prices.items()]
    program.at_least(total(binary for binary, _ in cost), 1.5)
    return program, cost


def test_a_finer_program_takes_over_the_tree_by_the_names_of_its_decisions():
    leaves = Leaves()
    coarse = least_cost(*cover({"a": 1, "b": 2, "c": 4}), 100, 100, math.inf, leaves)
    finer = least_cost(*cover({"c": 4, "new": 50, "a": 9, "b": 2}), 100, 100, math.inf, leaves)
    assert (coarse.least, finer.least) == pytest.approx((1 + 2, 4 + 2))
    assert finer.solution.tolist() == [1, 0, 0, 1]


def two_sources():
    """The example of docs/bounds.md. Each gives 100 to 200 kW for 1,000 $/yr, and 1 or 3 more for each kW."""
    program, cost, duties = LinearProgram(), [], []
    for price in (1, 3):
        bought, duty = program.binary(), program.variable(200)
        program.at_most([(duty, 1), (bought, -200)])
        program.at_least([(duty, 1)], 100)
        cost += [(bought, 1000), (duty, price)]
        duties.append(duty)
    with program.linking():
        program.at_least(total(duties), 250)
    return program, cost


def by_parts(fixed=(-1, -1), price=None, cutoff=1e4):
    """The linear cost of a node, and its cost from the parts at this price of heat, or else at its own."""
    relaxation = Relaxation.of(*two_sources())
    node = BranchTree(relaxation, cutoff, math.inf, BranchRecord.empty(2)).solve(BranchNode.unsolved(np.array(fixed)))
    if price is not None:
        node = replace(node, solved=replace(node.solved, link_prices=np.array([price])))
    return node.linear_cost, Parts(relaxation, cutoff, math.inf).least_cost(node)


def test_each_plant_by_itself_buys_a_whole_exchanger():
    assert by_parts() == pytest.approx((150 * 6 + 100 * 8, 250 * 6 + 0 + 400))
    assert by_parts(cutoff=1800) == pytest.approx((1700, 1800))


def test_the_plants_keep_the_decisions_of_their_node():
    """With B's exchanger bought, B gives 150 kW and sets the price at 3. A then gives only its 100 kW."""
    assert by_parts(fixed=(-1, 1)) == pytest.approx((100 * 6 + 1000 + 150 * 3, 250 * 3 + (1000 - 200 * 2) + 1000))


@pytest.mark.parametrize(("price", "least"), [(-5, 2400), (0, 2400), (1, 2450), (2, 2400), (20, 5000 - 2800 - 2400)])
def test_no_price_of_the_links_proves_more_than_the_optimum(price, least):
    """That is 2,450. A negative price on a row that has no upper limit counts as none."""
    assert by_parts(price=price)[1] == pytest.approx(least)


def test_a_tree_with_parts_ends_at_the_optimum():
    assert least_cost(*two_sources(), 1e4, 1e4, math.inf, Leaves()).least == pytest.approx(2450)


def test_both_bounds_lie_just_above_the_loop_worked_by_hand():
    case, roles, saving = LOOPED
    assert saving <= quick_bounds(case, Strategy.I).role_case[1 + 2 * 3] <= 1.03 * saving
    assert saving <= tight_bound(case, Strategy.I, roles, incumbent=0, seconds=5) <= 1.005 * saving


@pytest.mark.parametrize(("boils_at", "utilities"), [(100, 66_000), (130, 66_000), (130.1, 0)])
def test_the_pooled_bound_needs_two_approaches_between_the_plants(boils_at, utilities):
    data = loop_data()
    data["plants"]["B"]["streams"] = {"C": data["plants"]["B"]["streams"]["C"] | {"t_in": boils_at, "t_out": boils_at}}
    case = case_from_data(data)
    assert pooled_bounds(case, Strategy.III, 1e9)[1 + 2 * 3] == pytest.approx(utilities - 0.2 * 2 * 1000)
    assert pooled_bounds(case, Strategy.III, 0)[1 + 2 * 3] >= utilities - 0.2 * 2 * 1000


def test_the_pooled_bound_of_a_pair_is_the_same_in_a_larger_site():
    data = loop_data()
    data["plants"] = {f"P{k}": data["plants"]["AB"[k % 2]] for k in range(8)}
    bounds = pooled_bounds(case_from_data(data), Strategy.III, 1e9)
    assert [bounds[1 + 2 * 3**7], bounds[3**6 + 2 * 3]] == pytest.approx([65_600, 65_600])


def test_the_papers_cases_that_cannot_pay_are_closed():
    case = load_case(EXAMPLE)
    bounds = quick_bounds(case, Strategy.III)
    assert bounds.single == pytest.approx([0, 0, 0], abs=0.01)
    assert bounds.role_case[1 + 2 * 3] <= 0  # P1 to P2
    assert bounds.role_case[1 + 2 * 9] <= 0  # P1 to P3
    reversed_pair = {"P2": Role.SOURCE, "P3": Role.SINK}
    assert meets_bound(
        0, tight_bound(case, Strategy.III, reversed_pair, incumbent=0, seconds=60), bill_of(case, reversed_pair)
    )


@pytest.mark.parametrize("seeds", [range(start, start + 6) for start in (0, 6, 12, 18)])
def test_no_bound_is_below_a_verified_design(seeds):
    checked = 0
    for case, quick, designs in map(random_designs, seeds):
        for code, design in designs.items():
            tight = tight_bound(case, design.strategy, design.roles, incumbent=design.saving / 2, seconds=0.3)
            assert min(quick[code], tight) >= design.saving - 0.5, case.name
            checked += 1
    assert checked >= 4
