"""Maintenance from the case to the report, and another accuracy on stored results. tests/worked.py has the cases."""

import json
from math import log

import pytest
import yaml
from openpyxl import load_workbook
from pytest import approx

from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.model.design import Strategy, unchanged
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.bounds.quick import quick_bounds
from hen_retrofit.optimize.bounds.tight import tight_bound
from hen_retrofit.optimize.minlp.solve import solve_minlp
from tests.cli.test_evaluate_command import henr, write
from tests.optimize.searching import search
from tests.processes import ROOT
from tests.worked import LOOP_SAVING, LOOPED, loop_data

# Each plant has one exchanger, and the sink has the fluid too.
SOURCE_CAPITAL = 1000 + 100 * 20 * log(4)
SINK_CAPITAL = SOURCE_CAPITAL + 20 * 1000
CAPITAL = SOURCE_CAPITAL + SINK_CAPITAL


def with_costs(data, **costs):
    kept = {key: value for key, value in data["costs"].items() if key not in ("interest_rate", "years")}
    return data | {"costs": kept | costs}


def split_and_whole(data):
    split = with_costs(data, annualization_factor=0.15, maintenance="5 %")
    return case_from_data(split), case_from_data(with_costs(data, annualization_factor=0.2))


def test_the_search_finds_the_design_of_the_summed_charge():
    data = yaml.safe_load((ROOT / "cases" / "pipes.yaml").read_text(encoding="utf-8"))
    cases = split_and_whole(data)
    roles = dict(zip(cases[0].plants, (Role.SOURCE, Role.SINK), strict=False))
    split, whole = (search(case, Strategy.III, roles, work=0.1) for case in cases)
    assert split.loops[0].layout.pipes
    assert (split.units, split.loops) == (whole.units, whole.loops)
    assert split.saving == approx(whole.saving, rel=1e-12)


@pytest.mark.parametrize("name", ["pipes", "two_seasons"])
def test_the_quick_bound_is_that_of_the_summed_charge(name):
    data = yaml.safe_load((ROOT / "cases" / f"{name}.yaml").read_text(encoding="utf-8"))
    split, whole = (quick_bounds(case, Strategy.III, 0.02).role_case for case in split_and_whole(data))
    assert split == approx(whole, rel=1e-9)


def test_the_proofs_charge_maintenance():
    split, whole = split_and_whole(loop_data())
    result = solve_minlp(split, unchanged(split, Strategy.I, LOOPED[1]), seconds=60)
    assert [result.design.saving, result.bound] == approx([LOOP_SAVING] * 2, rel=5e-5)
    bounds = [tight_bound(case, Strategy.I, LOOPED[1], incumbent=LOOP_SAVING, seconds=60) for case in (split, whole)]
    assert bounds[0] == approx(bounds[1], rel=1e-9)


def evaluated(folder, *more, status=0, **costs):
    data = with_costs(loop_data(), maintenance="3 %", **costs)
    data["plants"]["A"]["costs"] = {"maintenance": 0.1}
    plants = {
        "A": {"role": "source", "buy": {"N1": {"hot": "H", "cold": "LOOP"}}},
        "B": {"role": "sink", "buy": {"N1": {"hot": "LOOP", "cold": "C"}}},
    }
    files = write(folder / "case.yaml", data), write(folder / "plan.yaml", {"format": 1, "plants": plants})
    return henr("evaluate", *files, "--out", folder / "out", "--jobs", 1, *more, status=status)


def test_maintenance_is_in_the_payments_and_the_report(tmp_path):
    upkeep = 0.1 * SOURCE_CAPITAL + 0.03 * SINK_CAPITAL
    assert "maintenance" in evaluated(tmp_path).stdout
    out = tmp_path / "out"
    (data,) = json.loads(henr("allocate", out, "--json").stdout)
    assert data["value"] == approx(LOOP_SAVING - upkeep, rel=1e-5)
    assert data["site"]["payback"] == approx(CAPITAL / (66_000 - upkeep), rel=1e-4)
    sink = data["payments"]["B"]
    assert [sink["running_cost"], sink["maintenance"]] == approx([0.03 * SINK_CAPITAL] * 2, rel=1e-4)
    assert sink["annual_capital"] == approx(0.2 * SINK_CAPITAL, rel=1e-4)
    stranded = next(each for each in data["closures"] if each["plant"] == "B")
    assert stranded["saving"] == approx(-0.23 * SINK_CAPITAL, rel=1e-4)

    (dearer,) = json.loads(henr("allocate", out, "--json", "--scale-prices", 2).stdout)
    assert dearer["repricing"]["saving"] == approx(LOOP_SAVING + 66_000 - upkeep, rel=1e-5)

    henr("report", out, "--xlsx")
    book = load_workbook(next(out.rglob("*.xlsx")))
    headings, *_, total = book["Other prices"].values
    overrun = next(cell for heading, cell in zip(headings, total, strict=True) if "Capital 50%" in heading)
    assert overrun == approx(66_000 - 1.5 * (0.2 * CAPITAL + upkeep), rel=1e-4)
    headings = " ".join(next(book["Payments"].values))
    assert "maintenance" in headings
    assert "pumping" not in headings


def test_another_accuracy_reaches_the_stored_case_and_spares_an_edited_one(tmp_path):
    copy = tmp_path / "out" / "III" / "case.yaml"
    evaluated(tmp_path)
    evaluated(tmp_path, accuracy="±10 %")
    assert load_case(copy).plants["A"].costs.accuracy == (-0.1, 0.1)

    edited = f"# My remark\n{copy.read_text(encoding='utf-8')}"
    copy.write_text(edited, encoding="utf-8")
    assert "gives another costs.accuracy" in evaluated(tmp_path, status=2).output
    evaluated(tmp_path, "--overwrite")
    assert load_case(copy).plants["A"].costs.accuracy == (-0.3, 0.5)
    assert copy.with_name("case.yaml.bak").read_text(encoding="utf-8") == edited


def test_import_takes_both_keys(tmp_path):
    table, out = tmp_path / "streams.csv", tmp_path / "case.yaml"
    table.write_text("name,t_in,t_out,fcp\nH1,150,50,10\nC1,40,120,10\n", encoding="utf-8")
    henr("import", table, "--out", out, "--maintenance", "3%", "--accuracy", "-20% to +40%")
    (plant,) = load_case(out, need_network=False).plants.values()
    assert (plant.costs.maintenance, plant.costs.accuracy) == (0.03, (-0.2, 0.4))
    assert "3% or 0.03" in henr("import", table, "--maintenance", 3, status=2).output
