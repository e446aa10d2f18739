from dataclasses import replace

import pytest

from hen_retrofit.model.plan import NewUnit
from hen_retrofit.model.site import LOOP
from hen_retrofit.plans.read import load_plan
from hen_retrofit.results.destination import check_destination
from hen_retrofit.results.folder import read_results, write_result
from hen_retrofit.results.plan_files import edited_plans
from hen_retrofit.results.records import OptionRow
from tests.study.stored import study

(NAME,) = study().designs
RESULT = replace(study(), options=[OptionRow(2, 6000.0, 32_400.0, 0.18, NAME)])


@pytest.fixture
def folder(tmp_path):
    write_result(tmp_path, RESULT)
    return tmp_path / "I"


def plans_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.yaml") if path.name != "case.yaml")


def edit(path):
    text = path.read_text().replace("area: 20", "area: 25")
    path.write_text(text)
    return text


def test_the_whole_site_and_each_option_have_a_plan(folder):
    assert plans_in(folder) == ["plan.yaml", "plans/changes-2.yaml"]
    for name in plans_in(folder):
        assert load_plan(folder / name, RESULT.case).plants["A"].buy == {"N1": NewUnit("H", LOOP, 20)}
    header, row = (folder / "options.csv").read_text().splitlines()
    assert header.endswith(",design,plan")
    assert row.endswith(",plans/changes-2.yaml")
    assert read_results(folder)[0].options == RESULT.options
    assert edited_plans(folder) == []


def test_plans_follow_the_results(folder):
    write_result(folder.parent, replace(study(bypass=0.2), options=[]))
    assert plans_in(folder) == ["plan.yaml"]
    assert any(work.bypass for work in load_plan(folder / "plan.yaml", RESULT.case).plants.values())


def test_an_edited_plan_stays_and_the_studys_goes_beside_it(folder):
    written = (folder / "plan.yaml").read_text()
    mine = {name: edit(folder / name) for name in plans_in(folder)}
    write_result(folder.parent, RESULT)
    assert {name: (folder / name).read_text() for name in mine} == mine
    assert (folder / "plan.new.yaml").read_text() == written
    assert (folder / "options.csv").read_text().endswith(",plans/changes-2.new.yaml\n")
    assert edited_plans(folder)[0] == (
        f"{folder / 'plan.yaml'} has your edits, so it stays as it is. "
        f"The plan of these results is in {folder / 'plan.new.yaml'}."
    )
    (folder / "plan.yaml").unlink()
    write_result(folder.parent, RESULT)
    assert plans_in(folder) == ["plan.yaml", "plans/changes-2.new.yaml", "plans/changes-2.yaml"]


def test_overwrite_removes_only_plans_as_they_were_written(folder):
    mine = edit(folder / "plan.yaml")
    (folder / "plans" / "copy.yaml").write_bytes((folder / "plans" / "changes-2.yaml").read_bytes())
    check_destination(folder.parent, study(dt_min=5).case, overwrite=True)
    assert plans_in(folder) == ["plan.yaml", "plans/copy.yaml"]
    assert (folder / "plan.yaml").read_text() == mine
