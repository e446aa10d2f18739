"""Whole studies, with a small share of the usual work."""

from contextlib import nullcontext
from itertools import combinations, groupby, pairwise
from types import SimpleNamespace

import pytest

from bench.small_sites import random_small_site
from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.model.design import Strategy
from hen_retrofit.results.folder import read_results
from hen_retrofit.results.records import Status
from hen_retrofit.study import compiling, tasks
from hen_retrofit.study.budget import Budget
from hen_retrofit.study.executors.base import Outcome
from hen_retrofit.study.run import run_study
from hen_retrofit.study.runner import Request
from hen_retrofit.verifier.assess import assess
from tests.case.helpers import EXAMPLE
from tests.study import faulty
from tests.worked import LOOP_SAVING, LOOPED, VAPOUR, loop_data


@pytest.fixture
def budget(monkeypatch):
    def set_budget(search, proof):
        monkeypatch.setattr(Budget, "of", lambda *_: Budget(search, False, 1.0))
        monkeypatch.setattr(Budget, "proof", proof)

    return set_budget


@pytest.mark.parametrize("seed", [0, 3, 6, 8, 20, 23])
def test_bounds_hold_savings_rise_with_the_strategy_and_the_game_is_superadditive(budget, seed):
    budget(1.2, 1.5)
    case = case_from_data(random_small_site(seed))
    results = run_study(case, Request(list(Strategy), jobs=2), None)
    for result in results:
        for row in result.cases:
            assert not row.fault  # a bound below a design would be one
            assert row.bound >= row.saving >= 0
            if row.design:
                assessment = assess(case, result.designs[row.design])
                assert not assessment.faults
                assert assessment.saving == pytest.approx(row.saving, abs=0.1)
        value = {frozenset(row.coalition): row.value for row in result.coalitions}
        assert max(value.values()) > 0
        for first, second in combinations(value, 2):
            assert first & second or value[first | second] >= value[first] + value[second] - 1e-6
    for earlier, later in pairwise(results):
        assert all(b.saving >= a.saving for a, b in zip(earlier.cases, later.cases, strict=True))


@pytest.mark.parametrize("method", ["default", "minlp"])
def test_the_loop_worked_by_hand_is_found_and_proven(budget, method):
    budget(2.0, 60.0)
    case, _, saving = LOOPED
    [result] = run_study(case, Request([Strategy.III], jobs=1, method=method), None)
    assert {row.status for row in result.cases} == {Status.OPTIMAL}
    by_sinks = {row.sinks: row for row in result.cases}
    assert by_sinks["B",].saving == pytest.approx(saving, abs=2)
    assert by_sinks["B",].design_by == {"default": "search", "minlp": "scip"}[method]
    assert by_sinks["B",].bound_by in ("tight", "scip") and by_sinks["A",].bound_by == "quick"
    assert (by_sinks["A",].saving, by_sinks["A",].searched) == (0, False)


def test_the_search_does_not_depend_on_the_number_of_jobs(budget):
    budget(2.0, 0.0)
    one, three = (run_study(load_case(EXAMPLE), Request([Strategy.III], jobs=jobs, seed=7), None)[0] for jobs in (1, 3))
    assert one.coalitions[-1].value > 100_000
    assert [(row.saving, row.design) for row in one.cases] == [(row.saving, row.design) for row in three.cases]


@pytest.mark.parametrize(("failure", "words"), [(faulty.crash, "crashed"), (faulty.hang, "no answer")])
def test_a_solver_fault_keeps_the_design_and_spoils_no_other_case(budget, monkeypatch, failure, words):
    budget(3.0, 0.0)
    case = load_case(EXAMPLE)
    [sound] = run_study(case, Request([Strategy.I], jobs=2), None)
    budget(3.0, 25.0)
    monkeypatch.setattr(tasks, "solve_case", failure)
    monkeypatch.setattr("hen_retrofit.study.proving.SCIP_UP_TO", 10.0)
    monkeypatch.setattr("hen_retrofit.study.proving.Proving._tighten", lambda *_: None)
    [result] = run_study(case, Request([Strategy.I], jobs=2), None)
    assert [row.saving for row in result.cases] == [row.saving for row in sound.cases]
    [hit] = [row for row in result.cases if row.fault]
    assert hit.coalition == ("P1", "P2") and words in hit.fault and hit.saving > 50_000


def test_a_weaker_rerun_loses_nothing_even_without_the_journal(budget, tmp_path):
    case = load_case(EXAMPLE)
    budget(3.0, 2.0)
    [first] = run_study(case, Request([Strategy.III], jobs=2), tmp_path)
    for file in (tmp_path / "journal").glob("*.jsonl"):
        file.unlink()
    budget(0.1, 0.0)
    run_study(case, Request([Strategy.III], jobs=2, seed=5), tmp_path)
    [second] = read_results(tmp_path)
    for before, after in zip(first.cases, second.cases, strict=True):
        assert after.saving >= before.saving - 0.01
        assert after.bound <= before.bound + 0.02


def test_a_study_of_four_plants_finds_both_loops_worked_by_hand(budget):
    """Each source can serve one sink in full, so two pairs save twice what one does."""
    budget(4.0, 0.0)
    data = loop_data()
    data["plants"] |= loop_data("C", "D")["plants"]
    data["plants"]["C"]["streams"] = {"H": VAPOUR["H"] | {"duty": 900}}
    [result] = run_study(case_from_data(data), Request([Strategy.I], jobs=2), None)
    value = {"".join(row.coalition): row.value for row in result.coalitions}
    assert result.finished and (len(result.cases), len(value)) == (54, 15)
    assert [value[pair] for pair in ("AB", "AD", "BC", "CD")] == pytest.approx([LOOP_SAVING] * 4, abs=1)
    assert value["AC"] == value["BD"] == 0 and value["ABCD"] == pytest.approx(2 * LOOP_SAVING, abs=2)


def test_a_large_site_lists_only_the_cases_with_a_design_of_their_own(budget, monkeypatch, tmp_path):
    budget(2.0, 0.0)
    monkeypatch.setattr("hen_retrofit.model.site.IN_FULL_UP_TO", 2)
    run_study(load_case(EXAMPLE), Request([Strategy.I], jobs=2), tmp_path)
    [result] = read_results(tmp_path)
    assert result.finished and len(result.coalitions) == 7 and 5 < len(result.cases) < 15
    assert all(row.searched for row in result.cases if row.sinks)
    assert "null" not in (tmp_path / "I" / result.whole_site.design).read_text()
    assert result.designs[result.whole_site.design].saving == pytest.approx(result.whole_site.value, abs=0.01)


class FakeTime:
    """A clock, and an executor on which each task takes all the time that it is allowed, and none takes real time."""

    slots = 1
    reason = ""  # to compile

    def __init__(self):
        self.now, self.functions = 0.0, set()

    def run(self, jobs, deadline=None):
        for task in jobs:
            self.functions.add(task.function)
            allowed = task.args[-1]
            seconds = {compiling.reason_to_compile: 0.0, compiling.load_search: 1.0}.get(task.function, allowed)
            seconds = min(0.9 * allowed, 3 * task.args[0].work) if task.function is tasks.search_case else seconds
            self.now += seconds
            value = self.reason if task.function is compiling.reason_to_compile else tasks.Finding()
            yield Outcome(task.key, value, "", seconds)


@pytest.fixture
def fake(monkeypatch):
    fake = FakeTime()
    monkeypatch.setattr("hen_retrofit.study.clock.time", SimpleNamespace(monotonic=lambda: fake.now))
    monkeypatch.setattr("hen_retrofit.study.run.open_executor", lambda *_: nullcontext(fake))
    return fake


@pytest.mark.parametrize("reason", ["", "It is not compiled yet."])
def test_compiling_is_a_step_of_its_own_only_when_it_happens(fake, reason):
    fake.reason = reason
    shown = []
    run_study(load_case(EXAMPLE), Request([Strategy.I], time_limit=10), None, shown.append)
    steps = [step for step, _ in groupby(each.step for each in shown)]
    before_the_search = steps[: steps.index("Search I, 1 plant")]
    assert before_the_search == (["Bounds", compiling.STEP, "Bounds"] if reason else ["Bounds"])
    assert [each.note for each in shown if each.note] == ([reason] if reason else [])


@pytest.mark.parametrize("limit", [10, 60, 400])
def test_a_time_limit_is_kept_and_used(fake, limit):
    run_study(load_case(EXAMPLE), Request([Strategy.III], time_limit=limit), None)
    assert 0.8 * limit < fake.now < limit
    assert {tasks.bound_site, tasks.search_case, tasks.bound_case} <= fake.functions
