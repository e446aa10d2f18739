import xml.etree.ElementTree as ET

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

from hen_retrofit.cli.main import main
from hen_retrofit.model.design import Strategy
from hen_retrofit.results.folder import write_result
from tests.report.studies import AWKWARD, awkward_site, cut_short, site, study


def report(*arguments):
    return CliRunner().invoke(main, ["report", *map(str, arguments)])


def files(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def results(tmp_path):
    write_result(tmp_path / "results", study(site()))
    return tmp_path / "results"


def test_it_writes_the_page_the_figures_and_the_workbook(results):
    run = report(results, "--xlsx")
    assert run.exit_code == 0, run.output
    assert str(results / "report.html") in run.stdout
    kinds = ("before", "after", "composite", "grand-composite")
    plants = {f"plant-{plant}-{kind}.svg" for plant in ("1-A", "2-B", "3-C") for kind in kinds}
    assert set(files(results / "report-figures")) == {"core.svg", "loop-1.svg", "site-profiles.svg", *plants}
    book = load_workbook(results / "report.xlsx")
    sink = [cell.value for cell in book["Payments"][4]]
    assert sink == ["C", *map(pytest.approx, (15_000, 0, 150_000, 1_500, -67_500, 81_000))]
    assert book["Cases III"].max_row == 1 + 7


def test_names_stay_text_in_files_and_their_names(tmp_path):
    write_result(tmp_path / "results", study(awkward_site()))
    before = set(files(tmp_path))
    assert report(tmp_path / "results", "--out", tmp_path / "out" / "page.html", "--xlsx").exit_code == 0
    folders = {name.rpartition("/")[0] for name in set(files(tmp_path)) - before}
    assert folders == {"out", "out/page-figures"}
    drawings = [ET.fromstring(svg) for svg in files(tmp_path / "out" / "page-figures").values()]
    assert len(drawings) == 15
    assert set(AWKWARD) <= {text.text for drawing in drawings for text in drawing.findall(".//{*}text")}
    cells = [cell for sheet in load_workbook(tmp_path / "out" / "page.xlsx") for row in sheet for cell in row]
    assert {*AWKWARD, "=SUM(A1)"} <= {cell.value for cell in cells}
    assert {cell.data_type for cell in cells} == {"s", "n"}


def test_a_rerun_replaces_its_own_files_and_no_others(results, tmp_path):
    page = tmp_path / "page.html"
    assert report(results, "--out", page, "--xlsx").exit_code == 0
    (tmp_path / "page-figures" / "sketch.svg").write_text("mine")
    write_result(tmp_path / "other", study(site({"X": 1.0})))
    assert report(tmp_path / "other", "--out", page).exit_code == 0
    assert "X gives" in page.read_text(encoding="utf-8")
    kept = set(files(tmp_path / "page-figures"))
    assert {"sketch.svg", "margins.svg"} <= kept
    assert not {"core.svg", "plant-1-A-before.svg"} & kept
    assert report(results, "--out", page, "--xlsx").exit_code == 0


@pytest.mark.parametrize("earlier_report", [False, True])
@pytest.mark.parametrize("name", ["report.html", "report.xlsx", "report-figures/core.svg"])
def test_a_foreign_or_edited_file_is_replaced_only_on_request(results, name, earlier_report):
    if earlier_report:
        report(results, "--xlsx")
    (results / name).parent.mkdir(exist_ok=True)
    with (results / name).open("ab") as file:
        file.write(b"my own notes")
    before = files(results)
    run = report(results, "--xlsx")
    assert (run.exit_code, files(results)) == (2, before)
    assert str(results / name) in run.stderr
    assert "--overwrite" in run.stderr
    assert report(results, "--xlsx", "--overwrite").exit_code == 0
    assert b"my own notes" not in (results / name).read_bytes()


def test_bad_input_gets_a_message(results, tmp_path):
    (tmp_path / "folder.html").mkdir()
    runs = {
        "does not exist": report(tmp_path / "nowhere"),
        "ends in .html": report(results, "--out", results / "III" / "cases.csv", "--overwrite"),
        "is a folder": report(results, "--out", tmp_path / "folder.html", "--overwrite"),
        "cannot be written": report(results, "--out", results / "III" / "cases.csv" / "page.html"),
    }
    write_result(tmp_path / "other", study(site({"X": 1.0}), Strategy.I))
    (tmp_path / "other" / "I").rename(results / "I")
    runs["different cases"] = report(results)
    assert {words: (run.exit_code, words in run.stderr) for words, run in runs.items()} == dict.fromkeys(
        runs, (2, True)
    )


def test_an_unfinished_study_is_reported_with_a_warning(tmp_path):
    write_result(tmp_path, cut_short(study(site())))
    run = report(tmp_path / "III", "--xlsx")
    assert (run.exit_code, "unfinished" in run.stderr) == (0, True)
    assert "Payments" not in load_workbook(tmp_path / "III" / "report.xlsx")
