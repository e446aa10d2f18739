import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from hen_retrofit.case.dump import case_fingerprint, dump_case
from hen_retrofit.errors import InputError
from hen_retrofit.model.design import Strategy
from hen_retrofit.results.destination import check_destination
from hen_retrofit.results.folder import read_results, write_result
from hen_retrofit.verifier.assess import DesignError
from tests.study.stored import study

RESULT, OTHER = study(), study(dt_min=5)
(NAME,) = RESULT.designs


@pytest.fixture
def folder(tmp_path):
    write_result(tmp_path, RESULT)
    return tmp_path / "I"


def files(out):
    return {str(path.relative_to(out)): path.read_bytes() for path in out.rglob("*") if path.is_file()}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_tables_as_written(folder):
    assert (folder / "cases.csv").read_text().splitlines()[::3] == [
        "strategy,coalition,sources,sinks,saving,bound,status,seconds,design,gap,searched,fault,design_by,bound_by",
        f"I,A+B,A,B,32400,40500,feasible,1.5,{NAME},0.2000,true,,,",
    ]
    assert (folder / "coalitions.csv").read_text() == (
        f"coalition,value,bound,design,noise\nA,0,0,,\nB,0,0,,\nA+B,32400,40500,{NAME},\n"
    )


@pytest.mark.parametrize("names", [("=1+1", "../x"), ("<b>A&B</b>", "[red]x"), ('Süd, "2"', "'a\\")])
def test_a_result_comes_back_whatever_its_names(tmp_path, names):
    result = study(*names, fault="=crash")
    write_result(tmp_path, result)
    (back,) = read_results(tmp_path)
    assert (list(back.cases), back.coalitions, dict(back.designs)) == (result.cases, result.coalitions, result.designs)
    assert ",=" not in (tmp_path / "I" / "cases.csv").read_text(encoding="utf-8")


def test_strategies_are_read_in_order_or_alone(folder):
    write_result(folder.parent, study(strategy=Strategy.III, finished=False))
    assert [(r.strategy, r.finished) for r in read_results(folder.parent)] == [("I", True), ("III", False)]
    assert [r.strategy for r in read_results(folder)] == ["I"]


def test_a_rewrite_removes_only_what_is_stale(folder):
    for name in ("allocation.csv", "designs/mine.json"):
        (folder / name).write_text("kept")
    written = [(folder / name).stat().st_ino for name in (NAME, "case.yaml")]
    write_result(folder.parent, RESULT)
    assert [(folder / name).stat().st_ino for name in (NAME, "case.yaml")] == written
    assert (folder / "allocation.csv").exists()
    write_result(folder.parent, later := study(bypass=0.2))
    assert set(files(folder)) == {
        *later.designs,
        "designs/mine.json",
        "case.yaml",
        "cases.csv",
        "coalitions.csv",
        "plan.yaml",
        "steps.csv",
        "study.json",
    }


class Killed(BaseException):
    pass


@pytest.mark.parametrize("rerun", [False, True])
@pytest.mark.parametrize("steps", range(1, 7))
def test_a_kill_between_any_two_writes_leaves_a_folder_to_read_and_resume(tmp_path, monkeypatch, steps, rerun):
    if rerun:
        write_result(tmp_path, study(bypass=0.2))
    done, real = [], Path.replace

    def replace_then_die(path, target):
        real(path, target)
        done.append(target)
        if len(done) == (steps % 4 + 1 if rerun else steps + 1):
            raise Killed

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(Path, "replace", replace_then_die)
        write_result(tmp_path, RESULT)
    (back,) = read_results(tmp_path)
    assert all(back.designs[row.design].saving > 0 for row in (*back.cases, *back.coalitions) if row.design)
    assert not back.finished or len(back.coalitions) == 3
    check_destination(tmp_path, RESULT.case, overwrite=False)
    write_result(tmp_path, RESULT)
    assert read_results(tmp_path)[0].coalitions == RESULT.coalitions


def test_a_false_design_is_never_written(tmp_path):
    with pytest.raises(DesignError, match="false saving"):
        write_result(tmp_path, replace(RESULT, designs={NAME: replace(RESULT.designs[NAME], saving=1e6)}))
    assert not (tmp_path / "I" / "cases.csv").exists()


def test_an_altered_design_is_caught_when_asked_for_and_mended_by_a_rerun(folder):
    edit(folder / NAME, '"duty": 200.0', '"duty": 100.0')
    (back,) = read_results(folder)
    with pytest.raises(DesignError, match="balance"):
        back.designs[NAME]
    write_result(folder.parent, RESULT)
    assert back.designs[NAME] == RESULT.designs[NAME]


def test_without_study_json_a_complete_folder_is_finished(folder):
    (folder / "study.json").unlink()
    check_destination(folder.parent, RESULT.case, overwrite=False)
    moved = shutil.copytree(folder, folder.parent / "copy")
    assert [(r.strategy, r.finished) for r in read_results(moved)] == [("I", True)]
    edit(moved / "coalitions.csv", "B,0,0,,\n", "")
    assert not read_results(moved)[0].finished


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("coalitions.csv", NAME, "../../x.json", "coalitions.csv:4: the design"),
        ("cases.csv", NAME, "designs/../../x.json", "cases.csv:4: the design"),
        ("cases.csv", NAME, "/x.json", "directly in designs/"),
        ("coalitions.csv", "32400", "nan", "not a plain number"),
        ("coalitions.csv", "A+B,", "A+Z,", "plants of the case"),
        ("coalitions.csv", "B,0,0", "A,0,0", "repeated"),
        ("coalitions.csv", ",", ";", "no comma-separated column"),
        ("study.json", '"format": 1', '"format": 2', "Upgrade"),
        ("case.yaml", "Test", "Test\n\n[", "case.yaml"),
    ],
)
def test_a_damaged_folder_gets_a_message(folder, name, old, new, message):
    edit(folder / name, old, new)
    with pytest.raises(InputError, match=message):
        list(read_results(folder)[0].cases)


def test_a_linked_design_cannot_lead_out(folder):
    (folder / NAME).symlink_to((folder / NAME).rename(folder.parent / "elsewhere.json"))
    with pytest.raises(InputError, match="leads out"):
        read_results(folder)[0].designs[NAME]


def test_another_case_is_refused_and_then_overwritten(folder):
    out = folder.parent
    (out / "journal").mkdir()
    for name in ("journal/tasks-1.jsonl", "I/allocation.csv", "I/notes.txt", "I/designs/mine.json"):
        (out / name).write_text("text")
    (out / "journal" / "case").write_text(case_fingerprint(RESULT.case))
    before = files(out)
    check_destination(out, RESULT.case, overwrite=True)
    with pytest.raises(InputError, match="different case") as raised:
        check_destination(out, OTHER.case, overwrite=False)
    with pytest.raises(InputError, match="different case"):
        write_result(out, replace(OTHER, strategy=Strategy.III))
    assert (len(raised.value.problems), files(out)) == (2, before)
    check_destination(out, OTHER.case, overwrite=True)
    assert set(files(out)) == {"I/notes.txt", "I/designs/mine.json"}


def test_the_stored_case_may_be_edited_and_used_as_input(folder):
    (folder / "case.yaml").write_text(text := "# my notes\n" + dump_case(OTHER.case))
    with pytest.raises(InputError, match="no longer the case"):
        read_results(folder)
    check_destination(folder.parent, OTHER.case, overwrite=True)
    write_result(folder.parent, OTHER)
    assert (folder / "case.yaml").read_text() == text
    check_destination(folder.parent, RESULT.case, overwrite=True)
    assert files(folder) == {"case.yaml.bak": text.encode()}


@pytest.mark.parametrize("name", ["case.yaml", "cases.csv", "coalitions.csv", "allocation.csv", "study.json"])
def test_a_file_of_the_users_own_is_refused_and_then_set_aside(tmp_path, name):
    (tmp_path / "II").mkdir()
    (tmp_path / "II" / name).write_text("mine")
    (tmp_path / "II" / f"{name}.bak").write_text("older")
    with pytest.raises(InputError, match="would be replaced"):
        check_destination(tmp_path, RESULT.case, overwrite=False)
    check_destination(tmp_path, RESULT.case, overwrite=True)
    assert files(tmp_path / "II") == {f"{name}.bak": b"older", f"{name}.bak1": b"mine"}


def test_the_wrong_kind_of_place(folder):
    with pytest.raises(InputError, match="folder above"):
        check_destination(folder, RESULT.case, overwrite=True)
    with pytest.raises(InputError, match="is a file"):
        check_destination(folder / "case.yaml", RESULT.case, overwrite=True)
    with pytest.raises(InputError, match="holds no results"):
        read_results(folder / "designs")
