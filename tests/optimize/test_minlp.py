import time
from dataclasses import replace
from pathlib import Path

import pyomo.environ as pyo
import pytest

from bench.small_sites import random_small_site
from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.model.design import Strategy, unchanged
from hen_retrofit.model.site import Role
from hen_retrofit.model.tolerances import bill_of, meets_bound
from hen_retrofit.optimize.minlp.decompose import Decomposition
from hen_retrofit.optimize.minlp.designs import load_design
from hen_retrofit.optimize.minlp.model import Retrofit
from hen_retrofit.optimize.minlp.scip import Look, Run, Scip
from hen_retrofit.optimize.minlp.solve import solve_minlp, with_stages_for
from hen_retrofit.results.design_file import read_design
from hen_retrofit.verifier.assess import assess, verified
from tests.case.helpers import EXAMPLE
from tests.optimize.searching import random_designs, search
from tests.worked import DIRECT, LOOPED, loop_data

PAIR = {"P1": Role.SINK, "P3": Role.SOURCE}
ONE_PLANT = Path(__file__).with_name("one_plant.yaml")


@pytest.mark.parametrize(("case", "roles", "saving"), [DIRECT, LOOPED], ids=["direct", "loop"])
def test_scip_proves_the_optimum_worked_by_hand(case, roles, saving):
    result = solve_minlp(case, unchanged(case, Strategy.III, roles), seconds=120)
    assert result.design.saving == pytest.approx(saving, abs=2)
    assert result.bound == pytest.approx(saving, abs=3)


@pytest.mark.parametrize("strategy", Strategy)
def test_the_model_and_the_verifier_agree_on_a_fixed_structure(strategy):
    case = load_case(EXAMPLE)
    design = search(case, strategy, PAIR, work=1.0, heat=8.0)
    result = solve_minlp(case, design, seconds=3, keep_structure=True)
    assert design.saving > 100_000
    assert not assess(case, result.design).faults
    assert meets_bound(result.design.saving, design.saving, bill_of(case, PAIR))
    assert {(u.hot, u.cold, u.housed_in) for u in result.design.units} == {
        (u.hot, u.cold, u.housed_in) for u in design.units
    }


@pytest.mark.parametrize("seeds", [range(start, start + 8) for start in (0, 8, 16)])
def test_scip_accepts_verified_designs_at_their_own_saving(seeds):
    checked = 0
    for case, _, designs in map(random_designs, seeds):
        for design in designs.values():
            retrofit = Retrofit(with_stages_for(case, design), design.strategy, design.roles)
            assert load_design(retrofit, design)
            assert pyo.value(retrofit.model.saving) == pytest.approx(design.saving, abs=0.1), case.name
            scip = Scip(retrofit.model, seed=0)
            assert scip.accepts(scip.values()), case.name
            checked += 1
    assert checked >= 6


def test_scip_refuses_a_start_that_breaks_the_model():
    case, roles, _ = LOOPED
    retrofit = Retrofit(case, Strategy.I, roles)
    load_design(retrofit, search(case, Strategy.I, roles))
    retrofit.model.loop[0].t_hot.value -= 0.5
    scip = Scip(retrofit.model, seed=0)
    assert not scip.accepts(scip.values())


def test_a_start_that_is_only_within_the_tolerances_is_repaired():
    case, roles, saving = LOOPED
    design = search(case, Strategy.I, roles)
    rounded = replace(design, units=tuple(unit.with_duties([unit.duty + 0.004]) for unit in design.units))
    result = solve_minlp(case, rounded, seconds=20)
    assert result.start_accepted
    assert result.design.saving == pytest.approx(saving, abs=2)


@pytest.mark.parametrize("seed", [64, 70])
def test_sites_where_scips_defaults_give_a_false_proof(seed):
    """The witnesses are stored because a short search finds such a design only with a lucky seed."""
    case = case_from_data(random_small_site(seed, shells=False, pipes=False))
    witness = read_design(Path(__file__).parent / "witnesses" / f"site_{seed}.json")
    known = verified(case, witness).saving
    assert solve_minlp(case, unchanged(case, witness.strategy, witness.roles), seconds=2).bound > known - 1 > 100_000


@pytest.mark.parametrize("run", [Run("infeasible", -1e20, []), Run("timelimit", 100.0, [])], ids=["infeasible", "low"])
def test_a_claim_that_a_verified_design_refutes_is_discarded(monkeypatch, run):
    case, roles, _ = LOOPED
    monkeypatch.setattr(Scip, "solve", lambda *args, **options: run)
    result = solve_minlp(case, search(case, Strategy.I, roles), seconds=5)
    assert result.bound is None
    assert "discarded" in result.fault


def test_no_bound_is_claimed_where_the_model_had_to_limit_a_free_flow():
    case = case_from_data(loop_data() | {"loop": {"h": 2, "cost_per_fcp": 0}})
    assert solve_minlp(case, unchanged(case, Strategy.I, LOOPED[1]), seconds=1).bound is None


def test_scip_alone_finds_a_loop_for_a_pair_of_the_papers_plants():
    case = load_case(EXAMPLE)
    start = unchanged(case, Strategy.I, {"P1": Role.SINK, "P2": Role.SOURCE})
    design = Decomposition(case, start, 0, 40_000, time.monotonic() + 120).run()
    assert 40_000 <= verified(case, design).saving <= 53_877


def test_scip_alone_retrofits_a_plant_that_is_alone():
    """By hand: 1,000 kW at ends of 43.3 and 10 K need 88 m2, and save 265,000 - 0.2 (10,000 + 400 * 88^0.8)."""
    case = load_case(ONE_PLANT)
    start = unchanged(case, Strategy.III, {"P": Role.IDLE})
    kept = []
    design = Decomposition(case, start, 0, 260_000, time.monotonic() + 120, kept.append).run()
    assert verified(case, design).saving == pytest.approx(260_125, abs=5)
    assert sorted(unit.duty for unit in design.units) == pytest.approx([500, 1000], abs=0.1)
    assert kept[-1] is design


def test_a_look_that_ran_out_of_time_does_not_show_that_no_structure_is_left(monkeypatch):
    case, roles, saving = DIRECT
    slow = [Look([], cut_short=True)] * 10
    look = Scip.look
    monkeypatch.setattr(Scip, "look", lambda *args, **options: slow.pop() if slow else look(*args, **options))
    design = Decomposition(case, unchanged(case, Strategy.III, roles), 0, saving, time.monotonic() + 120).run()
    assert design.saving == pytest.approx(saving, abs=2)


def test_the_first_runs_design_is_handed_on_before_the_second_run(monkeypatch):
    case, roles, saving = DIRECT
    solve = Scip.solve

    def fail_the_second(*args, presolve=True, **options):
        if not presolve:
            raise RuntimeError("SCIP: error in LP solver!")
        return solve(*args, **options)

    monkeypatch.setattr(Scip, "solve", fail_the_second)
    kept = []
    with pytest.raises(RuntimeError):
        solve_minlp(case, unchanged(case, Strategy.III, roles), seconds=120, keep=kept.append)
    assert [design.saving for design in kept] == pytest.approx([saving], abs=2)


@pytest.mark.parametrize(
    ("run", "words"),
    [(Run("unknown", 1e20, []), "status unknown"), (Run("optimal", 1e9, [], "SCIP warned"), "SCIP warned")],
)
def test_a_run_that_failed_is_reported_and_gives_no_bound(monkeypatch, run, words):
    case, roles, _ = LOOPED
    monkeypatch.setattr(Scip, "solve", lambda *args, **options: run)
    result = solve_minlp(case, unchanged(case, Strategy.I, roles), seconds=5)
    assert result.bound is None
    assert words in result.fault
