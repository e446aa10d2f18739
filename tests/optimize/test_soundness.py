"""Inputs on which a proof could go wrong, and solvers that misbehave."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pytest

from bench import soundness
from bench.soundness import judge
from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.errors import SolverError
from hen_retrofit.model.design import Strategy, unchanged
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.bounds.linear import LinearProgram, Relaxation
from hen_retrofit.optimize.bounds.tight import tight_bound
from hen_retrofit.optimize.minlp import scip
from hen_retrofit.optimize.minlp.scip import Run, Scip
from hen_retrofit.optimize.minlp.solve import solve_minlp
from hen_retrofit.optimize.standard import Scale
from hen_retrofit.results.design_file import read_design
from hen_retrofit.verifier.assess import verified
from tests.case.helpers import one_plant, stream, unit
from tests.optimize.searching import search
from tests.worked import LOOPED

HARD = Path(__file__).parent / "hard"
A_TO_B = {"A": Role.SOURCE, "B": Role.SINK}


def witnessed(name):
    case, design = load_case(HARD / f"{name}.yaml"), read_design(HARD / f"{name}.json")
    return case, design, verified(case, design).saving


@pytest.mark.parametrize("seeds", [range(start, start + 8) for start in (0, 8, 16)])
def test_no_bound_is_below_a_verified_design_on_awkward_sites(seeds):
    verdicts = list(map(soundness.judge, seeds))
    assert [(verdict.wrong, verdict.crash) for verdict in verdicts] == [([], "")] * len(seeds)
    assert any(verdict.has_shells for verdict in verdicts)
    assert sum(verdict.held["Quick"] for verdict in verdicts) >= len(seeds)


def test_the_soundness_benchmark_notices_a_false_bound(monkeypatch):
    monkeypatch.setattr(soundness, "tight_bound", lambda *_, **__: 0.0)
    assert {kind for seed in (1, 2, 3) for kind, _ in soundness.judge(seed).wrong} == {"Tight"}


def test_stream_ends_that_meet_in_fahrenheit_keep_their_bound():
    case, _, saving = witnessed("fahrenheit")
    assert saving == pytest.approx(45_934, abs=1)
    assert saving <= tight_bound(case, Strategy.I, A_TO_B, incumbent=0, seconds=1.5) < 2 * saving


def test_stream_ends_that_meet_at_one_decimal_keep_their_bound():
    case = load_case(HARD / "one_decimal.yaml")
    assert 519_950 <= tight_bound(case, Strategy.I, A_TO_B, incumbent=0, seconds=1.5) < 600_000


def test_a_least_added_area_that_is_larger_than_needed_is_found_and_covered():
    case, design, saving = witnessed("min_added_area")
    assert saving == pytest.approx(96_852, abs=1)
    assert search(case, Strategy.I, design.roles).saving == pytest.approx(saving, abs=0.1)
    result = solve_minlp(case, unchanged(case, Strategy.I, design.roles), seconds=60)
    assert result.bound == pytest.approx(saving, abs=5)


def test_steam_levels_stand_in_series():
    case, roles = load_case(HARD / "steam_levels.yaml"), {"B": Role.IDLE}
    design = search(case, Strategy.III, roles)
    assert design.saving == pytest.approx(405_520, abs=1)
    assert [(unit.hot, round(unit.duty), unit.stage) for unit in design.units] == [("LP", 1200, 1), ("HP", 300, None)]
    assert tight_bound(case, Strategy.III, roles, incumbent=0, seconds=1) >= 405_519
    result = solve_minlp(case, unchanged(case, Strategy.III, roles), seconds=60)
    assert result.design.saving == pytest.approx(405_520, abs=10)


def test_cooling_water_comes_before_chilled_water():
    """Water takes H from 100 to 30 degC, across ends of 70 and 10 K. Chilled water costs 90 $ more for each kW."""
    data = one_plant({"Chiller": unit("H", "Chilled")}, {"H": stream(100, 15, 10)})
    data["plants"]["P"]["utilities"]["Chilled"] = {"type": "cold", "t_in": 2, "t_out": 5, "h": 2, "price": 100}
    saving = 700 * 90 - 0.2 * (1000 + 100 * 700 * math.log(7) / 60)
    assert search(case_from_data(data), Strategy.III, {"P": Role.IDLE}).saving == pytest.approx(saving, abs=0.1)


def test_any_multipliers_prove_no_more_than_the_optimum():
    """min x + 2 y, with x + y >= 3 and x <= 1, is 5. The multiplier 2 proves it."""
    program = LinearProgram()
    x, y = program.variable(1.0), program.variable(10.0)
    program.at_least([(x, 1.0), (y, 1.0)], 3.0)
    relaxation = Relaxation.of(program, [(x, 1.0), (y, 2.0)])
    proven = [relaxation.proven_cost(np.array([multiplier])) for multiplier in (-1.0, 1.0, 2.0, 3.0)]
    assert proven == pytest.approx([0, 3, 5, -3])
    assert not relaxation.proven_infeasible(np.array([1.0]))
    relaxation.most[y] = 1.9
    assert relaxation.proven_infeasible(np.array([1.0]))


@pytest.mark.parametrize(
    ("method", "answer"),
    [
        ("passModel", highspy.HighsStatus.kWarning),
        ("passModel", highspy.HighsStatus.kError),
        ("run", highspy.HighsStatus.kWarning),
        ("getModelStatus", highspy.HighsModelStatus.kInfeasible),
        ("getModelStatus", highspy.HighsModelStatus.kUnknown),
    ],
)
def test_a_warning_or_a_bare_claim_of_highs_proves_nothing(monkeypatch, method, answer):
    case, roles, _ = LOOPED
    monkeypatch.setattr(highspy.Highs, method, lambda *_: answer)
    with pytest.raises(SolverError, match="no tighter bound is proven"):
        tight_bound(case, Strategy.I, roles, incumbent=0, seconds=0.3)


def test_a_bound_of_scip_that_was_cut_short_needs_the_second_run_too(monkeypatch):
    case, roles, _ = LOOPED
    sound = Run("timelimit", 70_000 * Scale.of(case, roles).money, [])

    def bound(first, second):
        monkeypatch.setattr(Scip, "solve", lambda *_, presolve=True, **__: first if presolve else second)
        return solve_minlp(case, unchanged(case, Strategy.I, roles), seconds=1).bound

    low = replace(sound, bound=1.0)
    assert [bound(low, sound), bound(sound, low)] == pytest.approx([70_000, 70_000])
    for doubtful in (
        replace(sound, trouble="SCIP warned"),
        replace(sound, status="unknown"),
        replace(sound, bound=1e20),
    ):
        assert bound(doubtful, sound) is bound(sound, doubtful) is None


def test_trouble_is_read_from_the_log_of_scip():
    table = "Nonlinear Conshdlr :   WeakSepa  TightenLP DespTghtLP DespBranch DespCutoff    ForceLP\n  enforce : {}\n"
    sound = table.format("7 2 1 3 0 4")
    assert scip.trouble_in(sound) == ""
    assert "dropped nodes that" in scip.trouble_in(table.format("0 0 0 0 12 0"))
    assert "numerical" in scip.trouble_in(f"(node 7) unresolved numerical troubles in LP 31\n{sound}")
    for reworded in ("", sound.replace("enforce", "enfo"), sound.replace("WeakSepa", ""), table.format("7 2 1 3\n0")):
        assert "did not say" in scip.trouble_in(reworded)


def test_no_bound_is_taken_from_a_scip_that_words_its_statistics_differently(monkeypatch):
    case, roles, saving = LOOPED
    optimize = scip._optimize
    monkeypatch.setattr(scip, "_optimize", lambda model: optimize(model).replace("DespCutoff", "Dropped"))
    result = solve_minlp(case, unchanged(case, Strategy.I, roles), seconds=60)
    assert result.design.saving == pytest.approx(saving, abs=2)
    assert result.bound is None
    assert "did not say whether it dropped nodes" in result.fault


def test_scip_gets_line_feeds_and_an_ascii_path_as_on_windows(monkeypatch, tmp_path):
    case, roles, saving = LOOPED
    (tmp_path / "Jürgen").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "Jürgen"))
    monkeypatch.setattr(Path, "write_text", lambda path, text: path.write_bytes(text.replace("\n", "\r\n").encode()))
    with scip.scratch_folder() as folder:
        assert folder.isascii()
    assert solve_minlp(case, unchanged(case, Strategy.I, roles), seconds=60).bound == pytest.approx(saving, abs=3)


@pytest.mark.parametrize("seed", [1048, 1069, 1535, 1942])
def test_the_search_keeps_a_locked_unit_in_its_place_and_within_its_overshoot(seed):
    verdict = judge(seed, plain=True)
    assert (verdict.wrong, verdict.crash) == ([], "")


@pytest.mark.parametrize("seed", [1480, 1860])
def test_the_minlp_takes_a_peak_duty_that_is_its_minimum_but_for_rounding(seed):
    verdict = judge(seed, shells=False, pipes=False)
    assert (verdict.wrong, verdict.crash) == ([], "") and verdict.held["MINLP's limits"]


@pytest.mark.parametrize("seed", [496, 592, 604, 1028])
def test_the_least_enlargement_gets_the_shells_that_it_fills(seed):
    """On these sites a heater or cooler needs a little more area, and `min_added_area` is more than a shell holds."""
    verdict = soundness.judge(seed)
    assert (verdict.wrong, verdict.crash) == ([], "")
    assert verdict.held["Quick"] > 0
