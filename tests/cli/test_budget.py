"""henr options --budget, on the two retrofits of tests/worked.py.

P's exchanger costs 1,000 + 100 A, and each m2 saves 50 kW at 110 $/kW, up to 12 m2. The loop of A and B costs 2,000
for its two units, and then in proportion to its duty. It is the poorer buy, so P is served first.
"""

import json
import shlex
import shutil
from math import log

import pytest
from openpyxl import load_workbook

import hen_retrofit
from tests.case.helpers import henr
from tests.cli.test_solve_command import rows, write_case
from tests.worked import DIRECT_SAVING, LOOP_SAVING, direct_data, loop_data

LOOP_AREA_AND_FLUID = 20 * 1000 + 2 * 100 * 20 * log(4)


def best_saving(budget):
    if budget < 2200:
        return 5500 * (budget - 1000) / 100 - 0.2 * budget
    for_the_loop = min(budget - 2200, 2000 + LOOP_AREA_AND_FLUID)
    return DIRECT_SAVING + max(0.0, 66_000 * (for_the_loop - 2000) / LOOP_AREA_AND_FLUID - 0.2 * for_the_loop)


@pytest.fixture(scope="module")
def studied(tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("a budget"), loop_data()
    data["plants"]["P"] = direct_data()["plants"]["P"] | {"role": "idle"}
    shown = henr("options", write_case(folder, data), "--out", folder / "r", "--budget", "$12.5k", "--jobs", 1)
    assert shown.exit_code == 0, shown.output
    return folder, shown


@pytest.fixture
def folder(studied, tmp_path):
    return shutil.copytree(studied[0], tmp_path / "own")


def options(folder, *flags):
    return henr("options", folder / "case.yaml", "--out", folder / "r", "--jobs", 1, *flags)


def test_a_budget_is_shared_among_the_plants_and_the_loop_is_built_smaller(studied):
    [result] = hen_retrofit.load_results(studied[0] / "r")
    row = result.within(12_500)
    assert row.asked and row.capital <= 12_500 and row.saving == pytest.approx(best_saving(12_500), rel=1e-3)
    assert f"saves {row.saving:,.0f} $/yr" in studied[1].stdout and "optimal" not in studied[1].output
    assert result.budgets[-1].saving == pytest.approx(DIRECT_SAVING + LOOP_SAVING, abs=2)
    assert list(result.budgets_frame().index) == [each.budget for each in result.budgets]


def test_each_level_has_a_plan_that_keeps_within_it(studied):
    case, folder = hen_retrofit.load_case(studied[0] / "case.yaml"), studied[0] / "r" / "III"
    table = rows(folder / "budgets.csv")
    assert len(table) > 3
    for row in table:
        evaluation = hen_retrofit.evaluate(case, folder / row["plan"])
        assert evaluation.capital <= float(row["budget"])
        assert evaluation.saving == pytest.approx(float(row["saving"]), rel=1e-4)
        assert evaluation.saving <= best_saving(float(row["budget"])) + 2


def test_the_last_line_can_be_pasted(studied):
    program, *words = shlex.split(studied[1].stderr.splitlines()[-1])
    assert program == "henr" and json.loads(henr(*words, "--json").stdout)["capital"] <= 12_500


def test_a_smaller_unit_is_found_and_earlier_budgets_stay(folder):
    [data] = json.loads(options(folder, "--budget", 1600, "--json", "--write", folder / "mine.yaml").stdout)
    assert data["chosen"]["saving"] == pytest.approx(33_000 - 320, rel=1e-3)
    assert [row["budget"] for row in data["budgets"] if row["asked"]] == [1600, 12_500]
    evaluation = hen_retrofit.evaluate(hen_retrofit.load_case(folder / "case.yaml"), folder / "mine.yaml")
    assert 1599 < evaluation.capital <= 1600


def test_it_says_so_when_nothing_fits(folder):
    shown = options(folder, "--budget", 900, "--write", folder / "mine.yaml")
    assert shown.exit_code == 0 and "No retrofit that pays was found within 900 $" in shown.stdout
    assert not (folder / "mine.yaml").exists()


def test_a_rerun_only_replays_and_the_report_has_the_table(folder):
    files = folder / "r" / "III" / "budgets.csv", folder / "r" / "journal" / "tasks-1.jsonl"
    before = [path.read_text() for path in files]
    assert options(folder, "--budget", 12_500).exit_code == 0
    assert [path.read_text() for path in files] == before
    assert henr("report", folder / "r", "--xlsx").exit_code == 0
    assert "For each level of capital" in (folder / "r" / "report.html").read_text()
    assert 12_500 in [cell.value for cell in load_workbook(folder / "r" / "report.xlsx")["Budgets"]["A"]]


@pytest.mark.parametrize(
    ("flags", "words"),
    [(["--budget", "5k", "--take", 1], "not by both"), (["--budget", "lots"], "500000, 500k or 1.2M")],
)
def test_a_choice_that_makes_no_sense_is_refused(studied, flags, words):
    refused = options(studied[0], *flags)
    assert refused.exit_code == 2 and words in refused.stderr
