"""A case in °F and MMBtu/h, through every command. The figures are checked by hand, in those units."""

import html
import json
import re
import shutil
from math import log
from pathlib import Path

import pytest
import yaml
from openpyxl import load_workbook
from pytest import approx

from hen_retrofit.study.budget import Budget
from tests.cli.test_evaluate_command import henr, write

CASE = Path(__file__).with_name("us_units.yaml")
# Electricity is still priced per kWh.
SI = re.compile(r"°C|degC|\bkW\b|MWh|m²|\bm2\b|m³|\b(K|kPa|kJ|mm|m/s|t/h)\b|\d (m|bar)\b|/m\b|\(m\)")


def solve(out, *more):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Budget, "of", lambda *_: Budget(0.3, False, 1.0))
        return henr("solve", CASE, "--out", out, "--jobs", 1, *more)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Its folder, and what `solve` printed."""
    out = tmp_path_factory.mktemp("us")
    run = solve(out, "--details")
    henr("report", out, "--xlsx")
    return out, run.output


def in_si(text):
    return [line.strip() for line in text.splitlines() if SI.search(line)]


def words_of(page):
    """With its tooltips and its labels for screen readers."""
    markup = re.sub(r"<style.*?</style>", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    labels = re.findall(r'(?:title|aria-label|alt)="([^"]*)"', markup)
    return html.unescape("\n".join([re.sub(r"<[^>]*>", "\n", markup), *labels]))


def rows_of(sheet):
    headings, *rows = sheet.values
    return [dict(zip(headings, row, strict=False)) for row in rows]


def design_file(out):
    return next((out / "III" / "designs").glob("Works-Town-*.json"))


def test_no_command_speaks_si(study):
    out, solved = study
    printed = [
        solved,
        henr("check", CASE).output,
        henr("targets", CASE).output,
        henr("verify", out / "III" / "case.yaml", design_file(out)).output,
        henr("evaluate", CASE, out / "III" / "plan.yaml").output,
        henr("allocate", out, "--details").output,
    ]
    for text in printed:
        assert "MMBtu" in text
        assert in_si(text) == []


def test_no_page_figure_or_sheet_speaks_si(study):
    out, _ = study
    figures = list(out.rglob("*.svg"))
    assert len(figures) > 8
    for page in (out / "report.html", *figures):
        assert in_si(words_of(page)) == [], page.name
    for sheet in load_workbook(out / "report.xlsx"):
        assert in_si("\n".join(str(cell) for row in sheet.values for cell in row)) == [], sheet.title


def test_todays_cooler_by_hand():
    mean = (310 - 130) / log(310 / 130)
    area = 10e6 * (1 / 100 + 1 / 400) / mean
    assert re.search(rf"Cooler .* 10\.0 +400\.0→200\.0 +70\.0→90\.0 +{area:.1f} +130\.0", henr("check", CASE).output)


def test_the_workbook_by_hand(study):
    book = load_workbook(study[0] / "report.xlsx")
    (pipe, _) = rows_of(book["Pipes"])
    assert pipe["Length (ft)"] == approx(1.3 * 1000)
    for row in rows_of(book["Pumps"]):
        if row["Plant"] != "Total":
            heat = row["Flow (MMBtu/(h °F))"] * abs(row["In (°F)"] - row["Out (°F)"])
            assert row["Heat (MMBtu/h)"] == approx(heat)
            assert row["Flow (klb/h)"] == approx(1000 * row["Flow (MMBtu/(h °F))"], rel=0.005)  # water: 1 Btu/(lb °F)
    steam = next(row for row in rows_of(book["Utilities"]) if row["Utility"] == "Steam")
    assert steam["Price ($/MMBtu)"] == approx(8)
    assert steam["Today (MMBtu/h)"] == approx((6 * 5000 + 3 * 3000) / 8000)


def test_a_vendor_can_work_out_the_area_from_a_datasheet(study):
    rows = list(load_workbook(study[0] / "report.xlsx")["Datasheet 1"].values)
    first = next(k for k, row in enumerate(rows) if row and row[0] == "Period")
    winter = dict(zip(rows[first], rows[first + 1], strict=True))
    assert winter["Hot in (°F)"] == approx(400)
    assert winter["U (Btu/(h ft² °F))"] == approx(1 / (1 / 100 + 1 / 500))
    transfer = winter["U (Btu/(h ft² °F))"] * winter["Ft"] * winter["Mean difference (°F)"]
    assert winter["Area needed (ft²)"] == approx(1e6 * winter["Duty (MMBtu/h)"] / transfer)
    assert "Area needed = 1,000,000 × duty / (U × Ft × mean difference)." in [row[0] for row in rows if row]


def test_the_plan_is_in_square_feet_and_the_design_file_in_kilowatts(study):
    out, _ = study
    plan = yaml.safe_load((out / "III" / "plan.yaml").read_text(encoding="utf-8"))
    assert plan["units"] == {"area": "ft2"}
    facts = {row[0]: row[1] for row in load_workbook(out / "report.xlsx")["Datasheet 1"].values}
    assert plan["plants"]["Works"]["buy"]["N1"]["area"] == approx(facts["Area to buy (ft²)"], rel=1e-4)
    on_gas = [unit for unit in json.loads(design_file(out).read_text())["units"] if unit["hot"] == "Gas"]
    assert sum(unit["duty"]["Winter"] for unit in on_gas) == approx(10 * 293.0711)


def hand_plan(folder, area, **more):
    plants = {
        "Works": {"buy": {"N1": {"hot": "Gas", "cold": "LOOP", "area": area, "shells": 1}}},
        "Town": {"buy": {"N1": {"hot": "LOOP", "cold": "Wash"}}},
    }
    return write(folder / "plan.yaml", {"format": 1, "plants": plants, **more})


def test_a_plans_faults(tmp_path):
    plan = hand_plan(tmp_path, 2000, units={"area": "ft2"}, loops=[{"t_hot": "400 degF"}])
    said = henr("evaluate", CASE, plan, status=1).output
    assert "it buys 2,000 ft2, which is 500 more than the max_area of 1,500 ft2 allows" in said
    assert "its t_hot is at 400.000 °F, above the fluid's limit of 350 °F" in said
    assert "has no unit" in henr("evaluate", CASE, hand_plan(tmp_path, 500), status=2).output


def test_a_shortfall(tmp_path):
    plan = write(tmp_path / "plan.yaml", {"format": 1, "plants": {"Town": {"retire": ["Heater"]}}})
    said = henr("evaluate", CASE, plan, status=1).output
    assert "it lacks 6.000 MMBtu/h of heating, and ends at 100.0 °F, 100.0 °F short of its target of 200 °F" in said


def test_a_designs_faults(study, tmp_path):
    design = json.loads(design_file(study[0]).read_text())
    design["units"] = [unit for unit in design["units"] if unit["cold"] != "Water"]
    (tmp_path / "design.json").write_text(json.dumps(design))
    said = henr("verify", CASE, tmp_path / "design.json", status=1).output
    assert "its target takes 10.00000 MMBtu/h" in said
    assert in_si(said) == []


def test_an_import_keeps_the_tables_units_whatever_it_assumes(tmp_path):
    table = tmp_path / "streams.csv"
    table.write_text("Stream,Ts (degF),Tt (degF),Duty (MMBtu/h)\nGas,400,200,10\n", encoding="utf-8")
    henr("import", table, "--out", tmp_path / "case.yaml")
    said = henr("check", tmp_path / "case.yaml").output
    assert re.search(r"Gas +hot +400\.0 +200\.0 +10\.0 ", said)
    assert in_si(said.replace("with the area in m²", "")) == []


def test_other_units_need_no_new_study(study, tmp_path):
    out = shutil.copytree(study[0], tmp_path / "copy")
    solve(out, "--set", "show_units=SI")
    said = henr("allocate", out, "--details").output
    assert "MWh/yr" in said
    assert "MMBtu" not in said
