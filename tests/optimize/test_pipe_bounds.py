"""The quick and tight bounds on sites with routes."""

from itertools import combinations
from math import pi
from random import Random

import numpy as np
import pytest

from bench.awkward_sites import awkward_site
from bench.soundness import loss_cools_source
from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.bounds.pipes import (
    least_pipe_capitals,
    least_pipe_costs,
    least_pumping_price,
    most_loop_flow,
)
from hen_retrofit.optimize.bounds.quick import quick_bounds
from hen_retrofit.optimize.bounds.tight import tight_bound
from hen_retrofit.study.role_cases import RoleCases
from tests.optimize.piped_sites import A_TO_B, dear_cooling, design_with, hot_surroundings, piped_data
from tests.worked import LOOP_SAVING


def quick(case, roles=A_TO_B):
    return quick_bounds(case, Strategy.I, seconds=0.1).role_case[RoleCases(case).code(roles)]


def tight(case):
    return tight_bound(case, Strategy.I, A_TO_B, incumbent=0, seconds=0.3)


@pytest.mark.parametrize("bound", [quick, tight])
def test_lost_heat_that_cools_a_source_beats_a_bound_without_the_loss(bound):
    """A gives 820.4 kW and B takes 600. They save 820.4 * 500 + 600 * 100, less 0.2 * 48,310 $ of capital."""
    design = design_with(dear_cooling(), t_hot=130, t_cold=110, flow=30)
    assert design.saving == pytest.approx(460_500, rel=1e-3)
    assert loss_cools_source(dear_cooling(), design)
    assert bound(dear_cooling(loss=0)) < 600 * (500 + 100) < design.saving < bound(dear_cooling())


@pytest.mark.parametrize("bound", [quick, tight])
def test_heat_gained_from_the_surroundings_beats_a_bound_without_it(bound):
    """A gives 225.3 kW, and B takes 300."""
    design = design_with(hot_surroundings(), t_hot=65, t_cold=50, flow=20)
    assert not loss_cools_source(hot_surroundings(), design)
    assert bound(hot_surroundings(loss=0)) < 250 * (100 + 10) < design.saving < bound(hot_surroundings())


@pytest.mark.parametrize("bound", [quick, tight])
def test_pipes_that_lose_nothing_take_their_capital_off_the_bound(bound):
    pipes = 0.2 * 100 * 1000
    assert LOOP_SAVING - pipes <= bound(case_from_data(piped_data(price=100, loss=0))) < 66_000 - 400 - pipes


def test_the_tight_bound_allows_no_more_loss_than_two_pairs_of_pipes_can_have():
    """Each pair loses at most 2 * 0.2 * 130 kW."""
    assert tight(dear_cooling(loss=0.2)) < 600 * (500 + 100) + 2 * 52 * 500


def test_the_pipes_of_the_manual_cost_their_capital_less_the_worth_of_their_loss():
    assert least_pipe_costs(case_from_data(piped_data(price=100, loss=0.2)))[-1] == pytest.approx(20_000 - 520)


def test_pipe_that_pays_by_its_loss_is_allowed_for_on_both_sides():
    """Each pair loses at most 2 * 130 kW, at 500 $/kW, and costs 2,000 $/yr."""
    assert least_pipe_costs(dear_cooling())[-1] == pytest.approx(-2 * (130_000 - 2000))


def test_the_worth_of_the_loss_follows_each_period_s_ambient():
    data = piped_data(price=100, loss=0.2, ambient={"winter": -10, "summer": 30})
    data["periods"] = {"winter": {"hours": 6000}, "summer": {"hours": 2000}}
    worth = 2 * 0.2 * (0.75 * 150 + 0.25 * 110) * 10
    assert least_pipe_costs(case_from_data(data))[-1] == pytest.approx(20_000 - worth)


def test_pumping_and_the_largest_flow():
    """1 kW/K is 0.25 l/s, through two plants of 100 kPa. A bore of 100 mm carries 7.5 pi l/s at 3 m/s."""
    case = case_from_data(piped_data(price=100, loss=0.2) | {"electricity": {"price": 700}})
    assert least_pumping_price(case) == pytest.approx(700 * 0.25e-3 * 200 / 0.7)
    assert 30 * pi <= most_loop_flow(case, A_TO_B.values()) < 30 * pi * 1.002


def test_a_sink_that_no_fluid_can_heat_rules_its_role_case_out():
    data = piped_data(price=100, loss=0.2)
    too_hot = {"C": {"type": "cold", "t_in": 145, "t_out": 145, "duty": 600, "h": 2}}
    data["plants"]["C"] = data["plants"]["B"] | {"streams": too_hot}
    data["loop"]["routes"].append({"from": "A", "to": "C", "length": 10})
    assert quick(case_from_data(data), A_TO_B | {"C": Role.SINK}) == -np.inf


def joins(routes, plants):
    reached = {plants[0]}
    for _ in routes:
        for route in routes:
            if reached & {route["from"], route["to"]}:
                reached |= {route["from"], route["to"]}
    return reached >= set(plants)


@pytest.mark.parametrize("seed", range(3))
def test_the_least_capital_is_that_of_the_cheapest_routes_that_join_the_plants(seed):
    rng = Random(seed)
    data = piped_data(price=1, loss=0)
    data["plants"] |= dict.fromkeys("CD", data["plants"]["B"])
    ends = [("A", "North"), ("B", "North"), ("C", "South"), ("D", "South"), ("North", "South"), "AB", "BC", "AD"]
    routes = [{"from": one, "to": other, "length": rng.randint(1, 99)} for one, other in ends]
    data["loop"]["routes"] = routes
    choices = [chosen for count in range(6) for chosen in combinations(routes, count)]
    least = least_pipe_capitals(case_from_data(data))
    for members in range(1, 16):
        plants = [name for place, name in enumerate("ABCD") if members >> place & 1]
        lengths = (sum(route["length"] for route in chosen) for chosen in choices if joins(chosen, plants))
        assert least[members] == min(lengths)


def test_random_sites_have_routes_and_locations_and_are_otherwise_as_they_were():
    kinds = set()
    for seed in range(16):
        site = awkward_site(seed, pipes=True)
        if "electricity" in site:
            kinds.add(bool(case_from_data(site).loop.park.locations))
        else:
            assert site == awkward_site(seed)
    assert kinds == {True, False}
