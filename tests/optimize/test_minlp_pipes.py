"""The MINLP on sites with routes."""

import math
import time

import pyomo.environ as pyo
import pytest

from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Strategy, unchanged
from hen_retrofit.optimize.minlp.decompose import Decomposition
from hen_retrofit.optimize.minlp.designs import load_design
from hen_retrofit.optimize.minlp.model import Retrofit
from hen_retrofit.optimize.minlp.scip import Scip
from hen_retrofit.optimize.minlp.solve import solve_minlp
from hen_retrofit.verifier.assess import verified
from tests.optimize.piped_sites import A_TO_B, dear_cooling, design_with, hot_surroundings, piped_data
from tests.worked import LOOP_SAVING


def with_pumping():
    return case_from_data(piped_data(price=10, loss=1) | {"electricity": {"price": 900}})


@pytest.mark.parametrize(
    ("site", "circulation"),
    [(dear_cooling, (130, 110, 30)), (hot_surroundings, (65, 50, 20)), (with_pumping, (130, 110, 30))],
)
def test_both_models_hold_a_verified_design_at_its_saving(site, circulation):
    case = site()
    design = design_with(case, *circulation)
    retrofit = Retrofit(case, Strategy.I, A_TO_B)
    assert load_design(retrofit, design)
    assert retrofit.is_whole
    assert_holds(retrofit, design)
    retrofit.lay(design.loops[0].layout)
    assert not retrofit.is_whole
    assert_holds(retrofit, design)


def assert_holds(retrofit, design):
    scip = Scip(retrofit.model, 0)
    assert scip.accepts(scip.values())
    assert pyo.value(retrofit.model.saving) == pytest.approx(design.saving)


def test_a_start_is_improved_with_its_layout_and_the_bound_covers_other_layouts():
    """The start's one pair of pipes loses at most 2 * 130 kW. A layout may have two pairs."""
    case = dear_cooling()
    start = design_with(case, t_hot=130, t_cold=110, flow=30)
    result = solve_minlp(case, start, seconds=5)
    assert result.start_accepted
    assert result.design.loops[0].layout == start.loops[0].layout
    assert start.saving + 1000 < verified(case, result.design).saving < 60_000 + 500 * (600 + 2 * 130)
    assert result.bound > 60_000 + 500 * (600 + 2 * 130)


def test_a_loop_is_found_and_proven_from_no_start():
    case = case_from_data(piped_data(price=100, loss=0))
    result = solve_minlp(case, unchanged(case, Strategy.I, A_TO_B), seconds=60)
    assert verified(case, result.design).saving == pytest.approx(LOOP_SAVING - 20_000, abs=3)
    assert result.bound == pytest.approx(LOOP_SAVING - 20_000, abs=5)


def test_a_plant_s_share_of_the_pipes_counts_against_its_cap():
    """Half of the pipes' 100,000 $ and one exchanger are more than A may spend."""
    data = piped_data(price=100, loss=0)
    data["plants"]["A"]["max_capital"] = 50_500
    case = case_from_data(data)
    assert solve_minlp(case, unchanged(case, Strategy.I, A_TO_B), seconds=60).bound == pytest.approx(0, abs=1)


def test_scip_alone_keeps_to_the_velocity_limit_of_the_only_size():
    """A bore of 30 mm carries 2.7 pi kW/K at 3 m/s."""
    data = piped_data(price=10, loss=0)
    data["loop"]["pipes"]["Only"]["bore"] = 30
    case = case_from_data(data)
    design = Decomposition(case, unchanged(case, Strategy.I, A_TO_B), 0, 20_000, time.monotonic() + 60).run()
    assert design.loops[0].fcp["A"] == pytest.approx(2.7 * math.pi, rel=1e-3)


def test_scip_alone_chooses_the_size_that_the_flow_needs():
    """The best flow is 20 kW/K. A bore of 30 mm carries only 8.5."""
    data = piped_data(price=100, loss=0)
    data["loop"]["pipes"] |= {
        "Thin": {"bore": 30, "price": 90, "loss": 0},
        "Wide": {"bore": 200, "price": 150, "loss": 0},
    }
    case = case_from_data(data)
    best = LOOP_SAVING - 20_000
    design = Decomposition(case, unchanged(case, Strategy.I, A_TO_B), 0, best, time.monotonic() + 60).run()
    assert [pipe.size for pipe in design.loops[0].layout.pipes] == ["Only"]
    assert math.isclose(verified(case, design).saving, best, rel_tol=1e-3)
