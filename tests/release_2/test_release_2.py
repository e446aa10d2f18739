"""What release 2 stored and offered still works.

Commit 3086e6b wrote each `results` from the `site.yaml` beside it, with --jobs 1: `periods` (with standby) and `bypass`
(a bypassed unit on a segmented stream) by `solve --strategy I`, and `options` by `options --strategy III`.
"""

import csv
import inspect
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import hen_retrofit
from hen_retrofit.case import load
from hen_retrofit.case.dump import case_fingerprint
from hen_retrofit.model.design import Strategy
from hen_retrofit.results.confirming import copies_of
from hen_retrofit.results.folder import write_result
from hen_retrofit.study.store import Store, digest_of
from tests.case.helpers import henr
from tests.release_2.interface import STUDIES, offered

HERE = Path(__file__).parent


@pytest.fixture
def studies(tmp_path):
    for name in STUDIES:
        shutil.copytree(HERE / name, tmp_path / name)
    return tmp_path


def rate_differently(monkeypatch, error=3e-11):
    """As another root finder would: each unit's figures move in their last digits."""
    read_plant = load.read_plant

    def moved(unit):
        figures = {key: getattr(unit, key) for key in ("duty", "area", "u_factor", "hot_fraction", "cold_fraction")}
        return replace(unit, **{key: value * (1 - error) for key, value in figures.items() if value})

    def with_moved_units(plant):
        return replace(plant, network={name: moved(unit) for name, unit in plant.network.items()})

    def read_and_move(*args, **kwargs):
        plant = read_plant(*args, **kwargs)
        return plant and plant.mapped(with_moved_units)

    monkeypatch.setattr(load, "read_plant", read_and_move)


@pytest.fixture(params=["today's rating", "another rating"])
def rating(request, monkeypatch):
    if request.param == "another rating":
        rate_differently(monkeypatch)


def stored_values(name):
    """Each coalition's value and bound, as release 2 wrote them."""
    with (HERE / name / "results" / STUDIES[name] / "coalitions.csv").open() as table:
        return [(float(row["value"]), float(row["bound"])) for row in csv.DictReader(table)]


def run_again(studies, name, *more, case="site.yaml"):
    command = "options" if name == "options" else "solve"
    flags = "--strategy", STUDIES[name], "--jobs", 1, "--out", studies / name / "results"
    return henr(command, studies / name / case, *flags, *more)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.mark.parametrize("name", STUDIES)
def test_it_loads_allocates_and_reports_and_stays_as_it_is(studies, name, rating):
    results = studies / name / "results"
    stored = {file: file.read_bytes() for file in results.rglob("*") if file.is_file()}
    [result] = hen_retrofit.load_results(results)
    assert result.finished and [(row.value, row.bound) for row in result.coalitions] == stored_values(name)
    site = hen_retrofit.load_case(studies / name / "site.yaml")
    for design in (results / STUDIES[name] / "designs").iterdir():
        assert not hen_retrofit.verify(site, design).faults
    a, b, both = (value for value, _ in stored_values(name))
    [game] = json.loads(henr("allocate", results, "--json").stdout)
    assert game["shapley"] == pytest.approx({"A": (both + a - b) / 2, "B": (both - a + b) / 2}, abs=0.1)
    assert henr("report", results, "--xlsx").exit_code == 0
    page = (results / "report.html").read_text()
    assert "date and signature" in page and f"{both:,.0f}" in page
    assert len(copies_of(studies / name / "site.yaml", results)) == 1
    assert {file: file.read_bytes() for file in stored} == stored


@pytest.mark.parametrize("name", STUDIES)
def test_it_resumes_from_its_journal_under_another_rating(studies, name, monkeypatch):
    rate_differently(monkeypatch)
    results = studies / name / "results"
    journal = results / "journal" / "tasks-1.jsonl"
    assert case_fingerprint(hen_retrofit.load_case(studies / name / "site.yaml")) != (
        journal.with_name("case").read_text()
    )
    old_tasks = journal.read_text()
    for table in ("cases.csv", "coalitions.csv", "worth.csv"):
        (results / STUDIES[name] / table).unlink()
    run = run_again(studies, name)
    assert run.exit_code == 0, run.output
    [result] = hen_retrofit.load_results(results)
    assert result.finished and result.worths
    for row, (value, bound) in zip(result.coalitions, stored_values(name), strict=True):
        assert value - 0.1 <= row.value <= row.bound <= bound + 0.1
    assert journal.read_text().startswith(old_tasks)
    stamp = json.loads((results / STUDIES[name] / "study.json").read_text())
    assert stamp["version"] == hen_retrofit.__version__ != "0.1.0"


def test_the_journal_gives_the_worths_of_a_design(studies):
    """Release 2 filed them under the design's digest, as a number in the place of the sweep."""
    results = studies / "periods" / "results"
    [stored] = hen_retrofit.load_results(results)
    [name] = stored.worths
    shutil.rmtree(results / "I")
    store = Store(stored.case, [Strategy.I], results, "another plan")
    worths = store.worths[digest_of(name)]
    assert [each.saving for each in worths] == pytest.approx([stored.coalitions[-1].value] * 2, abs=0.01)


def test_a_stored_option_can_be_taken(studies, rating):
    assert run_again(studies, "options", "--take", 1, "--write", studies / "one.yaml").exit_code == 0
    plants = hen_retrofit.load_case(studies / "one.yaml").plants
    assert (plants["A"].max_changes, plants["B"].max_changes) == (0, 1)


def test_a_new_strategy_joins_the_stored_one_under_another_rating(studies, monkeypatch):
    rate_differently(monkeypatch)
    results = studies / "bypass" / "results"
    [stored] = hen_retrofit.load_results(results)
    site = hen_retrofit.load_case(studies / "bypass" / "site.yaml")
    write_result(results, replace(stored, case=site, strategy=Strategy.II))
    first, second = hen_retrofit.load_results(results)
    assert case_fingerprint(first.case) != case_fingerprint(second.case)
    assert henr("report", results).exit_code == 0


def test_a_study_whose_copy_is_the_users_own_file_outlasts_a_new_rating(studies, monkeypatch):
    """That file gives areas, so only the journal's copy has the duties that the fingerprint was made from."""
    results = studies / "own"
    (results / "I").mkdir(parents=True)
    own = shutil.copy(studies / "bypass" / "site.yaml", results / "I" / "case.yaml")
    assert henr("solve", own, "--strategy", "I", "--method", "bounds", "--jobs", 1, "--out", results).exit_code == 0
    rate_differently(monkeypatch)
    assert len(hen_retrofit.load_results(results)) == 1
    edit(own, "area: 1.7", "area: 1.70001")
    with pytest.raises(hen_retrofit.InputError, match="no longer the case"):
        hen_retrofit.load_results(results)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("bypass", "area: 1.7", "area: 1.70001"),
        ("bypass", "area: 9", "area: 9.0001"),  # moves only the bypass
        ("periods", "summer: 300", "summer: 300.001"),
        ("periods", "standby: true", "standby: false"),
        ("options", "price: 100", "price: 100.0001"),
    ],
)
def test_an_edit_of_the_users_case_is_refused(studies, rating, name, old, new):
    edit(studies / name / "site.yaml", old, new)
    run = run_again(studies, name)
    assert run.exit_code == 2 and "different case" in " ".join(run.output.split())
    with pytest.raises(hen_retrofit.InputError, match="differs"):
        copies_of(studies / name / "site.yaml", studies / name / "results")


@pytest.mark.parametrize(("old", "new"), [("price: 100", "price: 100.0001"), ("duty: 154.1", "duty: 154.2")])
def test_an_edit_of_the_stored_case_is_refused(studies, rating, old, new):
    edit(studies / "bypass/results/I/case.yaml", old, new)
    with pytest.raises(hen_retrofit.InputError, match="no longer the case"):
        hen_retrofit.load_results(studies / "bypass/results")
    assert run_again(studies, "bypass", case="results/I/case.yaml").exit_code == 2


def test_every_flag_key_column_and_exported_name_is_still_offered(studies):
    then = json.loads((HERE / "interface.json").read_text())
    now = offered(studies)
    assert [(label, name) for label, names in then.items() for name in names if name not in now[label]] == []


def test_the_functions_take_the_same_arguments():
    study = {"strategy": "III", "out": None, "seed": 0, "jobs": None, "time_limit": None, "overwrite": False}
    for function, defaults in [("solve", study), ("options", study), ("allocate", {"rule": None})]:
        parameters = inspect.signature(getattr(hen_retrofit, function)).parameters
        assert {name: parameters[name].default for name in defaults} == defaults


def test_every_documented_field_is_still_offered(studies):
    """Those that release 2 added. The test of release 1 has the others."""
    [result] = hen_retrofit.load_results(studies / "periods/results")
    [ladder] = hen_retrofit.load_results(studies / "options/results")
    agreement = hen_retrofit.allocate(result)
    design = agreement.design
    plant = hen_retrofit.verify(result.case, design).plants["B"]
    # With its heater at a quarter of its area, B cannot ride out a stop.
    case = replace(result.case, rules=replace(result.case.rules, standby=False))
    heater = case.plants["B"].network["Heater"]
    small = case.plants["B"].mapped(lambda point: replace(point, network={"Heater": replace(heater, area=1.0)}))
    [miss, *_] = hen_retrofit.verify(replace(case, plants={**case.plants, "B": small}), design).plants["B"].outage
    for record, names in [
        (result.case, "periods assumed"),
        (result.case.periods[0], "name hours down"),
        (result, "case options worths"),
        (result.cases[0], "design_by bound_by"),
        (result.coalitions[0], "noise"),
        (ladder.options[0], "changes capital saving payback design"),
        (result.worths[result.coalitions[-1].design][0], "plant item saving"),
        (design.units[0], "area bypass"),
        (design.units[0].operation[0], "duty hot_fraction cold_fraction"),
        (design.loops[0].operation[0], "t_hot t_cold fcp"),
        (plant.by_period[0], "loop_duty utility_saving"),
        (miss, "period stream duty kelvin"),
        (agreement, "case"),
        (agreement.certainty, "verdict coalition margin noise ranges"),
        (agreement.closures[0], "leaver plant capital utility_saving saving misses loop_not_found"),
    ]:
        assert [name for name in names.split() if not hasattr(record, name)] == []
    assert tuple(design.periods) == ("winter", "summer")
    assert list(ladder.options_frame().index) == [row.changes for row in ladder.options] == [1, 2, 3]
