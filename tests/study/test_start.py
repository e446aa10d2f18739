"""Studies that begin from a plan, a design file or old results, on the loop that is worked by hand."""

import shutil
from dataclasses import replace

import pytest

from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.errors import InputError
from hen_retrofit.model.design import Circulation, Design, Loop, Pipe, PipeLayout, Strategy, unchanged
from hen_retrofit.model.site import Role
from hen_retrofit.study.budget import Budget, Warmth
from hen_retrofit.study.journal import entries_in
from hen_retrofit.study.run import run_study
from hen_retrofit.study.runner import Request
from hen_retrofit.study.searching import Searching
from hen_retrofit.study.start.drafts import drafts_of
from hen_retrofit.study.start.reading import read_start
from tests.case.helpers import CASES
from tests.worked import LOOP_SAVING, loop_data

III = [Strategy.III]


def site(steam=100, duty=600, sinks="B", **rules):
    data = loop_data()
    sink = data["plants"].pop("B")
    sink["utilities"]["HP"]["price"] = steam
    sink["streams"] = {"C": sink["streams"]["C"] | {"duty": duty}}
    data["plants"] |= dict.fromkeys(sinks, sink | rules)
    return case_from_data(data)


def study(case, start=None, out=None, **more):
    notes = []
    [result] = run_study(case, Request(III, jobs=1, start=start, **more), out, lambda step: notes.append(step.note))
    return result, "".join(notes)


def files_in(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    out = tmp_path_factory.mktemp("old")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Budget, "of", lambda *_: Budget(0.5, False, 1.0))
        assert study(site(), out=out)[0].whole_site.value == pytest.approx(LOOP_SAVING, abs=2)
    return out


@pytest.fixture
def no_search(monkeypatch):
    """Whatever the study then has, it has from the start."""
    monkeypatch.setattr(Searching, "_search", lambda *_: None)
    monkeypatch.setattr(Searching, "_settle", lambda *_: None)
    monkeypatch.setattr(Budget, "proof", 0.0)
    monkeypatch.setattr("hen_retrofit.study.run._refuse_empty", lambda *_: None)


def loop_row(result):
    return next(row for row in result.cases if (row.sources, row.sinks) == (("A",), ("B",)))


def test_dearer_steam_keeps_the_design_but_no_bound_and_a_rerun_resumes(old, tmp_path):
    before = files_in(old)
    result, notes = study(site(steam=120), old, tmp_path)
    row = loop_row(result)
    assert result.finished and not notes and row.design_by == "start"
    assert row.saving == pytest.approx(LOOP_SAVING + 600 * 20, abs=2)
    assert row.bound >= row.saving and not row.fault  # the old bound is lower, and would show as a fault
    done = len(list(entries_in(tmp_path)))
    assert study(site(steam=120), old, tmp_path)[0].coalitions == result.coalitions
    assert len(list(entries_in(tmp_path))) == done
    assert files_in(old) == before


def test_a_design_that_no_longer_works_is_sized_again(old, no_search):
    design = next((old / "III" / "designs").glob("A-B-*.json"))
    result, notes = study(site(duty=300), design)
    assert "does not work here as it stands" in notes
    # Half the duty halves all but the fixed costs.
    assert loop_row(result).saving == pytest.approx((LOOP_SAVING + 400) / 2 - 400, abs=2)
    assert loop_row(result).design_by == "start"


def test_a_plan_is_a_start(old, no_search):
    result, notes = study(site(steam=120), old / "III" / "plan.yaml")
    assert not notes and loop_row(result).design_by == "start"
    assert loop_row(result).saving == pytest.approx(LOOP_SAVING + 600 * 20, rel=1e-3)


def test_a_plan_that_cannot_work_is_named_and_its_units_are_sized(tmp_path, no_search):
    plan = tmp_path / "plan.yaml"
    plan.write_text(
        "plants:\n"
        "  A: {role: source, buy: {N1: {hot: H, cold: LOOP, area: 1}}}\n"
        "  B: {role: sink, buy: {N1: {hot: LOOP, cold: C, area: 1}}, retire: [Heater]}\n"
    )
    result, notes = study(site(), plan)
    assert "does not work here as it stands" in notes
    assert loop_row(result).saving == pytest.approx(LOOP_SAVING, abs=2)


def test_only_results_that_have_searched_all_of_the_case_shorten_the_study(old):
    def warmth(case, start=old, strategies=III):
        return read_start(start, case, strategies).warmth

    assert warmth(site(steam=120, duty=500)) is warmth(site(role="idle"), old / "III") is Warmth.WARM
    assert warmth(site(sinks="BC")) is warmth(site(max_new_units=1)) is Warmth.COLD
    assert warmth(site(), strategies=list(Strategy)) is Warmth.COLD
    assert warmth(site(), old / "III" / "plan.yaml") is Warmth.COLD


def test_a_warm_study_has_under_a_quarter_of_the_work():
    def work(warmth):
        budget = Budget.of(load_case(CASES / "three_plant.yaml"), None, 2, warmth)
        return sum(work for _, work in budget.sweeps(III)) + budget.settling + budget.proof

    assert 0 < work(Warmth.WARM) < work(Warmth.COLD) / 4


def test_a_plant_that_is_gone_or_may_not_join_leaves_the_loop(old):
    for case in (site(role="idle"), site(sinks="C")):
        drafts = read_start(old, case, III).whole_site
        assert {"A": Role.IDLE} in [draft.roles for draft in drafts]
        assert not any(draft.loops or "LOOP" in (u.hot, u.cold) for draft in drafts for u in draft.units)


def test_pipes_that_this_case_cannot_lay_are_dropped():
    case = load_case(CASES / "pipes.yaml")
    roles = {"Works": Role.SOURCE, "Dairy": Role.SINK}
    cooler, heater = unchanged(case, Strategy.III, roles).units
    units = (
        replace(cooler, cold="LOOP", housed_in=None, stage=1),
        replace(heater, hot="LOOP", housed_in=None, stage=1),
    )

    def carried(*pipes):
        loop = Loop((Circulation(130, 80, dict.fromkeys(roles, 40.0)),), PipeLayout("Gate", pipes))
        [draft] = drafts_of(case, Design(Strategy.III, roles, 0.0, (loop,), units))
        return draft.loops[0].layout

    to_works, to_dairy = Pipe(Role.SOURCE, "Gate", "Works", "DN80"), Pipe(Role.SINK, "Gate", "Dairy", "DN80")
    assert carried(to_works, to_dairy).pipes == (to_works, to_dairy)
    assert carried(to_works, replace(to_dairy, size="DN90")) is None
    assert carried(to_works) is None


def test_the_results_never_replace_their_start(old, tmp_path):
    out = shutil.copytree(old, tmp_path / "results")
    before = files_in(out)
    for start in (out, out / "III", out / "III" / "plan.yaml"):
        with pytest.raises(InputError, match="Give --out a new folder"):
            study(site(steam=120), start, out, overwrite=True)
    assert files_in(out) == before


def test_what_is_no_start_is_refused_before_anything_is_written(old, tmp_path):
    other = case_from_data(loop_data("X", "Y"))
    for start, words in ((tmp_path / "none", "does not exist"), (tmp_path, "holds no results"), (old, "is for A, B")):
        with pytest.raises(InputError, match=words):
            study(other, start, tmp_path / "new")
    with pytest.raises(InputError, match=r"is a case file, not a plan\. A plan is YAML"):
        study(other, CASES / "three_plant.yaml", tmp_path / "new")
    assert not (tmp_path / "new").exists()
