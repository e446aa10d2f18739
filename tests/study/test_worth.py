"""A worth is the loss against a verified design without the purchase, or it says that it is unknown."""

import math

import pytest

from hen_retrofit.report.contents.equipment import equipment_list, worth_notes
from hen_retrofit.results.records import Worth
from hen_retrofit.results.tables import read_worths, worth_csv
from hen_retrofit.study import worth
from hen_retrofit.study.tasks import Finding
from hen_retrofit.verifier.assess import assess
from tests.report.studies import site, study
from tests.verifier.helpers import loop_design, two_plants


@pytest.fixture(scope="module")
def solved():
    """A and B each heat C through one exchanger. A's 1,000 kW save 108,000 $/yr, and B's 500 kW save 54,000."""
    result = study(site())
    return result.case, result.designs[result.whole_site.design]


def worths_by_plant(case, design, without_plant):
    found = worth.price_purchases(case, design, without_plant, math.inf)
    return {each.plant: each.saving for each in found.worths}


def test_a_sources_only_exchanger_is_worth_the_heat_that_it_brings(solved):
    worths = worths_by_plant(*solved, {})
    assert [worths["A"], worths["B"]] == pytest.approx([108_000, 54_000], rel=0.01)


def test_a_sizing_that_fails_is_no_worth(solved, monkeypatch):
    monkeypatch.setattr(worth, "search_case", lambda *_: Finding())
    assert set(worths_by_plant(*solved, {"C": 0.0}).values()) == {None}


def test_the_studys_design_without_the_plant_stands_in_for_its_last_loop_exchanger(solved, monkeypatch):
    monkeypatch.setattr(worth, "search_case", lambda *_: Finding())
    assert worths_by_plant(*solved, {"B": 108_000.0})["B"] == pytest.approx(54_000)


def test_the_work_list_says_why_a_worth_is_missing():
    plants = list(assess(two_plants(), loop_design()).plants.values())
    worths = [Worth("A", "N1", None)]
    work = equipment_list(two_plants(), plants, worths).without("1-2 shells")
    cells = {row[0]: row[-1] for row in work.rows if row[1] == "Buy"}
    assert cells == {"A": "not found", "B": "not priced"}
    notes = " ".join(worth_notes(plants, worths))
    assert "its worth is unknown" in notes and "ran out of time" in notes


def test_an_unknown_worth_is_stored_as_unknown(tmp_path):
    worths = {"designs/a.json": [Worth("A", "N1", None), *(Worth("B", f"N{k}", 5.0) for k in range(3))]}
    (tmp_path / "worth.csv").write_bytes(worth_csv(worths, 6))
    assert read_worths(tmp_path / "worth.csv") == worths


def test_the_whole_savings_that_release_2_stored_for_failures_are_read_as_unknown(tmp_path):
    rows = [f"designs/a.json,A,N{k},{value}" for k, value in enumerate([900, 900, 900, 40])]
    (tmp_path / "worth.csv").write_text("\n".join(["design,plant,item,worth", *rows]))
    assert [each.saving for each in read_worths(tmp_path / "worth.csv")["designs/a.json"]] == [None, None, None, 40]
