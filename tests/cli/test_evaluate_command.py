"""`henr evaluate`, and what `allocate` and `report` make of its folder.

The park is that of tests/report/studies.py. A kW on the loop saves 110 $/yr, and a m2 costs 30 $/yr. A and B can give
1,000 and 500 kW, which need 100 m2 in all. Without B, C still pays for all its 50 m2, so A and C save
110,000 - 30 * (33.3 + 50) = 107,500 $/yr. Likewise B and C save 55,000 - 30 * (16.7 + 50) = 53,000 $/yr.
"""

import csv
import json
import math
import re
import subprocess
import sys

import pytest
import yaml
from click.testing import CliRunner
from openpyxl import load_workbook

import hen_retrofit
from hen_retrofit.case.dump import dump_case
from hen_retrofit.cli.main import main
from hen_retrofit.results.folder import write_result
from hen_retrofit.study import own_design
from tests.processes import ROOT
from tests.report.studies import site, study

ONE_PLANT = ROOT / "tests" / "optimize" / "one_plant.yaml"


def henr(*words, status=0):
    run = CliRunner().invoke(main, [str(word) for word in words])
    assert run.exit_code == status, run.output
    assert "Internal error" not in run.output
    return run


def write(path, data):
    path.write_text(yaml.safe_dump(data), encoding="utf-8")
    return path


def one_unit(folder, area, **more):
    work = {"buy": {"N1": {"hot": "H", "cold": "C", "area": area}}, **more}
    return write(folder / "plan.yaml", {"format": 1, "plants": {"P": work}})


def park(folder, a=1000 / 30, b=500 / 30):
    """The case's file and the plan's, with these areas in the two sources."""
    plants = {
        name: {"role": "source", "buy": {"N1": {"hot": "H1", "cold": "LOOP", "area": area}}, "retire": ["E1"]}
        for name, area in (("A", a), ("B", b))
    }
    bought = {f"N{k}": {"hot": "LOOP", "cold": f"C{k}", "area": duty / 30} for k, duty in ((1, 1000), (2, 500))}
    plants["C"] = {"role": "sink", "buy": bought, "retire": ["E1", "E2"], "paths": {"LOOP": [["N1", "N2"]]}}
    loops = [{"plants": ["A", "B", "C"], "t_hot": 170, "t_cold": 70}]
    (folder / "case.yaml").write_text(dump_case(site()), encoding="utf-8")
    return folder / "case.yaml", write(folder / "plan.yaml", {"format": 1, "plants": plants, "loops": loops})


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def values(out):
    return {row["coalition"]: float(row["value"]) for row in rows(out / "III" / "coalitions.csv")}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(("area", "saving"), [(20, 155_324), (None, 260_125)])
def test_json_has_the_saving_and_a_design_that_verifies(tmp_path, area, saving):
    data = json.loads(henr("evaluate", ONE_PLANT, one_unit(tmp_path, area), "--json").stdout)
    assert (data["saving"], data["faults"]) == (pytest.approx(saving, abs=1), [])
    sized = 1000 / 0.5 * math.log(13 / 3) / (100 / 3)  # all of H's 1,000 kW, with ends of 43.3 K and 10 K
    assert data["capital"] == pytest.approx(10_000 + 400 * (area or sized) ** 0.8, rel=1e-4)
    (tmp_path / "design.json").write_text(json.dumps(data["design"]))
    henr("verify", ONE_PLANT, tmp_path / "design.json")


def test_a_set_price_counts(tmp_path):
    """20 m2 pass 597.0 kW, and each saves 50 $/yr more."""
    run = henr("evaluate", ONE_PLANT, one_unit(tmp_path, 20), "--json", "--set", "utilities.Steam.price=300")
    assert json.loads(run.stdout)["saving"] == pytest.approx(155_324 + 50 * 597.0, abs=5)


def test_a_bypass_that_spare_area_needs_is_named_and_priced(tmp_path):
    run = henr("evaluate", ONE_PLANT, one_unit(tmp_path, 500), "--set", "costs.bypass=7000")
    assert re.search(r"Added to your plan.* bypass .*around N1 in P, for 7,000 \$", run.stdout)
    assert "work to do" in run.stdout


def test_a_plan_that_cannot_work_exits_with_1_and_writes_nothing(tmp_path):
    words = "evaluate", ONE_PLANT, one_unit(tmp_path, 20, retire=["Heater"]), "--out", tmp_path / "out"
    assert re.search(r"cannot work:\n.*903\.0.* kW", henr(*words, status=1).stdout)  # of the 1,500 kW that C needs
    data = json.loads(henr(*words, "--json", status=1).stdout)
    assert data["faults"]
    assert [data[key] for key in ("saving", "capital", "design")] == [None] * 3
    assert not (tmp_path / "out").exists()


def test_a_misspelt_name_exits_with_2(tmp_path):
    assert "Heater" in henr("evaluate", ONE_PLANT, one_unit(tmp_path, 20, retire=["Heatr"]), status=2).stderr


def test_the_plan_before_the_case_gets_one_message(tmp_path):
    (line,) = henr("evaluate", one_unit(tmp_path, 20), ONE_PLANT, status=2).stderr.splitlines()
    assert "Name the case first" in line


def test_the_command_loads_no_heavy_library(tmp_path):
    words = ["-X", "importtime", "-m", "hen_retrofit", "evaluate", ONE_PLANT, one_unit(tmp_path, 20)]
    run = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"pandas", "pyomo", "pyscipopt", "jinja2", "openpyxl", "distributed"}


def test_each_coalition_has_its_part_of_the_plan(tmp_path):
    out = tmp_path / "out"
    henr("evaluate", *park(tmp_path), "--out", out)
    alone = dict.fromkeys(["A", "B", "C", "A+B"], 0)
    assert values(out) == pytest.approx(alone | {"A+C": 107_500, "B+C": 53_000, "A+B+C": 162_000}, rel=1e-3)
    assert {(row["bound"], row["gap"], row["status"]) for row in rows(out / "III" / "cases.csv")} == {
        ("inf", "", "feasible")
    }
    (data,) = json.loads(henr("allocate", out, "--json").stdout)
    assert data["shapley"] == pytest.approx({"A": 54_250, "B": 27_000, "C": 80_750}, rel=1e-3)
    assert (data["own_design"], data["better_part"]) == (True, None)
    stored = henr("evaluate", out / "III" / "case.yaml", out / "III" / "plan.yaml", "--json")
    assert json.loads(stored.stdout)["saving"] == pytest.approx(data["value"])


def test_workers_give_the_same_values(tmp_path, monkeypatch):
    monkeypatch.setattr(own_design, "_WITHOUT_WORKERS", 0)
    for jobs in ("1", "2"):
        henr("evaluate", *park(tmp_path), "--out", tmp_path / jobs, "--jobs", jobs)
    assert values(tmp_path / "2") == pytest.approx(values(tmp_path / "1"))


@pytest.mark.parametrize(
    ("areas", "saving", "warning"),
    [
        # The page rounds money to three digits.
        ({"b": 3000}, 72_500, r"better than the whole\. Built for A and C only, it saves (107,\d{3}|108,000) "),
        ({"a": 6000, "b": 3000}, -106_500, r"Your design loses 106,\d{3} \$/yr, and no part of it pays"),
    ],
    ids=["a part does better", "a loss"],
)
def test_the_whole_site_keeps_a_poor_plan_and_is_warned(tmp_path, areas, saving, warning):
    out = tmp_path / "out"
    henr("evaluate", *park(tmp_path, **areas), "--out", out)
    assert values(out)["A+B+C"] == pytest.approx(saving, rel=1e-3)
    texts = [henr("allocate", out).stdout, henr("report", out, "--xlsx").stdout]
    texts.append((out / "report.html").read_text(encoding="utf-8"))
    texts.append(" ".join(str(row) for sheet in load_workbook(out / "report.xlsx") for row in sheet.values))
    for text in texts:
        assert "your own design" in text.lower()
        assert re.search(warning, text)
        assert not re.search(r"optimal|best (found|design|possible)|\b[Bb]ounds?\b|\bGap\b", text)
    (data,) = json.loads(henr("allocate", out, "--json", "--scale-prices", "0.5").stdout)
    assert data["value"] == pytest.approx(saving - 0.5 * 110 * 1500, rel=1e-2)


def test_a_study_and_a_plan_do_not_replace_each_other_unasked(tmp_path):
    case, plan = park(tmp_path)
    out = tmp_path / "out"
    write_result(out, study(site()))
    before = contents(out)
    assert "results of a study" in henr("evaluate", case, plan, "--out", out, status=2).stderr
    assert contents(out) == before

    henr("evaluate", case, plan, "--out", out, "--overwrite")
    henr("evaluate", case, plan, "--out", out)
    before = contents(out)
    assert "a plan of your own" in henr("solve", case, "--out", out, status=2).stderr
    assert "a different plan" in henr("evaluate", *park(tmp_path, b=20), "--out", out, status=2).stderr
    assert contents(out) == before


def test_a_plan_that_was_edited_in_the_folder_is_not_lost(tmp_path):
    out = tmp_path / "out"
    henr("evaluate", ONE_PLANT, one_unit(tmp_path, 20), "--out", out)
    text = "# mine\n" + one_unit(tmp_path, 30).read_text()
    (out / "III" / "plan.yaml").write_text(text)
    henr("evaluate", ONE_PLANT, out / "III" / "plan.yaml", "--out", out, "--overwrite")
    assert (out / "III" / "plan.yaml").read_text() == text


def test_the_python_api(tmp_path):
    case_file, plan_file = park(tmp_path)
    case = hen_retrofit.load_case(case_file)
    evaluation = hen_retrofit.evaluate(case, hen_retrofit.load_plan(plan_file, case), out=tmp_path / "out")
    assert (evaluation.saving, evaluation.capital) == pytest.approx((162_000, 30_000), rel=1e-3)
    assert hen_retrofit.evaluate(case, plan_file).design == evaluation.design
    (result,) = hen_retrofit.load_results(tmp_path / "out")
    assert result.is_own_design
    assert hen_retrofit.allocate(result).saving == pytest.approx(evaluation.saving)
