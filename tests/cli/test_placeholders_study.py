"""From two tables with no prices to the page, before and after the placeholders are confirmed."""

import json
import shutil

import openpyxl
import pytest

import hen_retrofit
from hen_retrofit.case.load import load_case
from tests.case.helpers import henr
from tests.case.test_placeholders import STEAM, STEAM_LINE, STREAMS, UNITS, edit, imported

NAMED = "200 $/(kW yr) for HU in A and Steam in B"
QUICKLY = ("--strategy", "I", "--jobs", 1)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    result = henr("solve", imported(folder, STREAMS, UNITS), "--out", folder / "results", "--details", *QUICKLY)
    assert result.exit_code == 0 and NAMED in result.stdout
    return folder


@pytest.fixture
def study(solved, tmp_path):
    return shutil.copytree(solved, tmp_path / "study")


def first_page(results):
    assert henr("report", results).exit_code == 0
    page = (results / "report.html").read_text(encoding="utf-8")
    return page[page.index('<section id="decision">') : page.index("</section>")]


def test_every_command_that_shows_money_names_them(study):
    site, results = study / "site.yaml", study / "results"
    design = next((results / "I" / "designs").iterdir())
    commands = [
        ("check", site),
        ("verify", results / "I" / "case.yaml", design),
        ("options", site, "--out", results, *QUICKLY),
        ("allocate", results, "--scale-prices", 0.8, "--details"),
        ("allocate", results, "--details"),
        ("report", results, "--xlsx"),
    ]
    for command in commands:
        assert NAMED in henr(*command).stdout, command
    [game] = json.loads(henr("allocate", results, "--json").stdout)
    assert game["assumed"][STEAM] == 200
    assert hen_retrofit.load_results(results)[0].case.assumed == load_case(site).assumed
    sheet = openpyxl.load_workbook(results / "report.xlsx").worksheets[0]
    assert (STEAM, "Utility prices", "200 $/(kW yr)") in list(sheet.values)


def test_the_first_page_offers_nothing_until_the_last_is_confirmed(study):
    site, results = study / "site.yaml", study / "results"
    page = first_page(results)
    assert NAMED in page and "0 $ for A and B" in page
    assert "Build" not in page and "signature" not in page
    table = (results / "I" / "coalitions.csv").read_bytes()
    assert henr("confirm", site, "plants.*", "costs.*", "loop.*", "--results", results).exit_code == 0
    page = first_page(results)
    assert "1 placeholder," in page and "signature" not in page
    assert henr("confirm", site, "--all", "--results", results).exit_code == 0
    page = first_page(results)
    assert '<p class="lead">Build ' in page and "signature" in page and "placeholder" not in page
    assert (results / "I" / "coalitions.csv").read_bytes() == table


def test_solving_again_brings_a_confirmation_without_new_work(study):
    site, results = study / "site.yaml", study / "results"
    journal = {path: path.read_bytes() for path in (results / "journal").iterdir()}
    site.write_text(site.read_text().partition("\nassumed:")[0])
    assert "Provisional" not in henr("solve", site, "--out", results, *QUICKLY).stdout
    assert "signature" in first_page(results)
    assert {path: path.read_bytes() for path in (results / "journal").iterdir()} == journal


def test_results_of_other_figures_cannot_be_confirmed(study):
    site, results = study / "site.yaml", study / "results"
    edit(site, STEAM_LINE, "t_out: 180, h: 1, price: 260")
    refusal = henr("confirm", site, "--all", "--results", results)
    assert refusal.exit_code == 2 and "new study" in refusal.stderr
    assert load_case(site).assumed and STEAM in load_case(results / "I" / "case.yaml").assumed


def test_a_confirmation_reaches_a_study_of_some_plants(study):
    site, results = study / "site.yaml", study / "alone"
    assert henr("solve", site, "--plants", "B", "--out", results, *QUICKLY).exit_code == 0
    before = load_case(results / "I" / "case.yaml").assumed.keys()
    assert henr("confirm", site, STEAM, "--results", results).exit_code == 0
    assert before - load_case(results / "I" / "case.yaml").assumed.keys() == {STEAM}


def test_synthesize_keeps_them_and_its_networks_join_them(tmp_path):
    site, designed = imported(tmp_path, STREAMS), tmp_path / "designed.yaml"
    shown = henr("synthesize", site, "--out", designed, "--jobs", 1).stdout
    assert "a design by henr synthesize for A and B" in shown
    before = load_case(site, need_network=False).assumed.keys()
    assert load_case(designed).assumed.keys() == before | {"plants.A.network", "plants.B.network"}
    edit(designed, "E1: {hot: H1", "Air cooler: {hot: H1")
    assert load_case(designed).assumed.keys() == before | {"plants.B.network"}
