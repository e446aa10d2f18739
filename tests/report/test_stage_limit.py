"""A limit on the stages that costs money is stored with the results, and named wherever they are shown."""

import io
import json
from dataclasses import replace

import openpyxl
import pytest
from rich.console import Console

from hen_retrofit.errors import InputError
from hen_retrofit.report.contents.document import compose
from hen_retrofit.report.html.page import render_page
from hen_retrofit.report.terminal.brief import print_studies_briefly
from hen_retrofit.report.terminal.study import print_study
from hen_retrofit.report.workbook import workbook_bytes
from hen_retrofit.results.folder import read_results, write_result
from hen_retrofit.results.records import StageLimit
from tests.case.helpers import henr
from tests.report.studies import site, study

SENTENCE = (
    "design.stages is 4, but a verified design with 7 stages would save 2,296 $/yr more for the whole site: "
    "raise design.stages to 7 or leave it out, and solve into a new --out folder."
)


@pytest.fixture(scope="module")
def limited():
    case = site()
    return replace(study(replace(case, rules=replace(case.rules, stages=4))), stage_limit=StageLimit(7, 2296.0))


def one_line(text):
    return " ".join(text.split())


def test_the_folder_keeps_the_limit_until_a_run_no_longer_finds_it(tmp_path, limited):
    write_result(tmp_path, limited)
    assert read_results(tmp_path)[0].stage_limit == StageLimit(7, 2296.0)
    write_result(tmp_path, replace(limited, stage_limit=None))
    assert read_results(tmp_path)[0].stage_limit is None
    assert "stage_limit" not in (tmp_path / "III/study.json").read_text()
    assert "design.stages" not in henr("allocate", tmp_path).stdout


@pytest.mark.parametrize("damaged", [7, {"stages": 7}, {"stages": "7", "gain": 1}, {"stages": 7, "gain": -1}])
def test_a_damaged_limit_is_refused(tmp_path, limited, damaged):
    write_result(tmp_path, limited)
    stamp = tmp_path / "III/study.json"
    stamp.write_text(json.dumps(json.loads(stamp.read_text()) | {"stage_limit": damaged}))
    with pytest.raises(InputError, match="stage_limit"):
        read_results(tmp_path)


def test_solve_names_it_in_both_forms(limited):
    console = Console(file=io.StringIO())
    print_studies_briefly(console, [limited])
    print_study(console, limited)
    assert one_line(console.file.getvalue()).count(f"Warning: {SENTENCE}") == 2


def test_allocate_names_it_unless_the_prices_are_changed(tmp_path, limited):
    write_result(tmp_path, limited)
    for flags in ((), ("--details",)):
        assert one_line(henr("allocate", tmp_path, *flags).stdout).count(SENTENCE) == 1
    (game,) = json.loads(henr("allocate", tmp_path, "--json").stdout)
    assert game["stage_limit"] == {"stages": 7, "gain": 2296.0, "message": SENTENCE}
    (game,) = json.loads(henr("allocate", tmp_path, "--json", "--scale-prices", 2).stdout)
    assert game["stage_limit"] is None


def test_the_page_names_it_with_the_decision_and_the_workbook_among_its_warnings(limited):
    document = compose([limited])
    first_part, rest = one_line(render_page(document)).split('id="strategies"')
    assert "design.stages is 4, but a verified design with 7 stages would save 2,300 $/yr more" in first_part
    assert "holds only for the number of stages in SCIP’s model" in rest
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(document.all_tables())))
    assert SENTENCE in [cell.value for cell in book["Warning"]["A"]]
