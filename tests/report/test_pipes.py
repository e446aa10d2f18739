"""The figures are worked by hand from tests/report/laid_sites.py.

The flow is 20 / 4 = 5 kg/s, or 18 t/h, at 0.005 / (pi 0.05^2) = 0.63662 m/s. Colebrook gives f at Re 63,662,
and the pair drops 1.3 f 10,000 x 0.63662^2 kPa. The town's fluid enters at 10 + 140 exp(-0.01) = 148.607 degC, and is
back at 68.024 degC, so the pipes lose 20 (150 - 68.024) - 1,600 = 39.52 kW.
"""

import csv
import math
from dataclasses import replace

import pytest
from fluids.friction import Colebrook
from openpyxl import load_workbook
from rich.console import Console

from hen_retrofit.errors import InputError
from hen_retrofit.report.contents import pipes
from hen_retrofit.report.contents.document import compose
from hen_retrofit.report.contents.money import cost_table
from hen_retrofit.report.html.page import render_page
from hen_retrofit.report.html.publish import write_report
from hen_retrofit.report.terminal.design import print_design
from hen_retrofit.results.destination import check_destination
from hen_retrofit.results.folder import write_result
from hen_retrofit.verifier.assess import assess
from tests.report.browser import LAYOUT_FAULTS, chromium, opened
from tests.report.laid_sites import PAIR, SIZES, laid_design, laid_site, laid_study
from tests.report.studies import site, study

SPEED = 0.005 / (math.pi * 0.05**2)
DROP = 1.3 * Colebrook(1e5 * SPEED, 0.001) * 10_000 * SPEED**2  # kPa
POWERS = {"Works": 0.005 * 100 / 0.7, "Town": 0.005 * (100 + DROP) / 0.7}
ODD_PAIRS = (("<b>A&B</b>", "=1+1"), ("[red]x", "Municipal waste incineration and district heating"))


def near(*cells):
    return [cell if isinstance(cell, str) else pytest.approx(cell, rel=2e-4) for cell in cells]


def records(table):
    headings = [column.heading for column in table.columns]
    return [dict(zip(headings, row, strict=True)) for row in (*table.rows, *filter(None, [table.total]))]


def printed(case):
    console = Console(width=400, record=True, markup=False)
    print_design(console, case, laid_design(case, PAIR))
    return console.export_text()


@pytest.fixture(scope="module")
def document():
    return compose([laid_study(laid_site())])


@pytest.fixture(scope="module")
def seasons():
    return compose([laid_study(laid_site(periods=True))])


def test_the_pipe_list(document):
    table = document.tables["Pipes"]
    assert list(map(list, table.rows)) == [
        near("sink", "Works", "Town", 1000, "DN100", 18, SPEED, DROP, 39.52, 200_000)
    ]
    assert list(table.total) == near("Total", "", "", 1000, "", "", "", "", 39.52, 200_000)


def test_each_plant_has_its_own_temperatures_and_pump(document):
    table = document.tables["Pumps"]
    works, town = map(list, table.rows)
    assert works == near("Works", "source", 20, 18, 68.024, 150, 1639.52, 100 / 9.80665, POWERS["Works"])
    assert town == near("Town", "sink", 20, 18, 148.607, 68.607, 1600, (100 + DROP) / 9.80665, POWERS["Town"])
    assert table.total[-1] == pytest.approx(sum(POWERS.values()))


@pytest.mark.parametrize("name", ["document", "seasons"])
def test_every_account_adds_up(name, request):
    document = request.getfixturevalue(name)
    tables = document.tables
    for table in (tables["Payments"], tables["If a partner closes"], cost_table(document.chosen.plants)):
        for row in records(table):
            net = row["Utility saving"] - row.get("Less pumping", 0) - row["Less capital charge"]
            assert net + row.get("Plus transfer", 0) == pytest.approx(row["Net saving"])
    for row in records(tables["Decision"]):
        net = row["Utility saving"] - row["Pumping"] - row["Capital charge"]
        assert net + (row["Receives"] or 0) - (row["Pays"] or 0) == pytest.approx(row["Net saving"])
    assert records(tables["Other prices"])[-1]["As studied"] == pytest.approx(document.chosen.saving)


def test_plants_pay_for_their_own_pumping_and_equal_parts_of_the_pipes(document):
    works, town, _ = records(document.tables["Payments"])
    assert [works["Less pumping"], town["Less pumping"]] == near(*(1000 * power for power in POWERS.values()))
    assert works["Its part of the loop"] == town["Its part of the loop"] == 100_000
    prices = records(document.tables["Other prices"])[-1]
    cash = 160_000 + 16_395.2 - 1000 * sum(POWERS.values())
    assert prices["Utilities 25% dearer"] - prices["As studied"] == pytest.approx(cash / 4, rel=1e-5)
    assert document.chosen.agreement.site.co2 == pytest.approx(8 * (0.2 * 1600 - 0.5 * sum(POWERS.values())))


def test_no_line_mixes_periods(seasons):
    pipe, total = records(seasons.tables["Pipes"])
    assert [pipe["Period"], pipe["Flow"], pipe["Heat loss"], total["Heat loss"]] == near("winter", 18, 39.52, "")
    # In summer the fluid is back at 10 + (140 exp(-0.02) - 80) exp(-0.02) = 66.0946 degC.
    by_period = [[row["Period"], row["Flow"], row["Heat loss"]] for row in records(seasons.tables["Pipes by period"])]
    assert by_period[2:] == [near("summer", 9, 39.054), near("summer", "", 39.054)]
    assert [row["Of which lost"] for row in records(seasons.tables["Loop by period"])] == near(39.52, 39.054)
    assert records(seasons.tables["Periods"])[0]["Pumping"] == pytest.approx(500 * sum(POWERS.values()))


def test_the_page_tells_what_is_given_from_what_arrives(document):
    page = render_page(document)
    assert "Works gives 1,640 kW, of which 1,600 kW reach Town." in page
    assert "The loop takes in 1,640 kW, and its pipes lose 39.5 kW" in page
    assert "Electricity costs 1,000 $/(kW yr)." in page
    assert "heat lost from the loop" not in page


def test_the_pressure_is_that_of_the_hottest_point_and_the_pumps():
    """Water boils at 4.76 bar at 150 degC."""
    text = printed(laid_site(fluid="water"))
    assert "holds water" in text
    assert (
        "at least 4.8 bar absolute to keep it from boiling. The pumps add at most 2.0 bar, so it must hold 6.8" in text
    )
    assert "at least 1.0 bar absolute to keep air out" in printed(laid_site(fluid="thermal_oil"))
    assert "is unknown, as the case gives the fluid only by its figures" in printed(laid_site())


def test_a_branch_that_is_hotter_than_the_hub_sets_the_pressure():
    case = laid_site(fluid="water")
    design = laid_design(case, PAIR)
    first, *others = design.units
    bypassed = replace(first, operation=(replace(first.operation[0], cold_fraction=0.8),))
    design = replace(design, units=(bypassed, *others))
    plants = list(assess(case, design).plants.values())
    assert pipes.laid_loops(case, design, plants)[0].hottest == pytest.approx(68.024 + 1639.52 / 16, abs=0.01)


def test_the_largest_size_is_said_to_limit_the_flow_only_if_it_does():
    warning = "The largest size on offer, DN100, limits the flow from Works to Town"
    full = laid_site(max_velocity=0.637)
    assert warning in printed(full)
    assert warning in render_page(compose([laid_study(full)]))
    assert "largest size" not in printed(laid_site(max_velocity=0.7))
    larger = SIZES | {"DN200": {"bore": 200, "price": 400, "loss": 0.3}}
    assert "largest size" not in printed(laid_site(max_velocity=0.637, pipes=larger))


def test_the_files_of_two_loops_with_odd_names(tmp_path):
    write_result(tmp_path, laid_study(laid_site(ODD_PAIRS, periods=True), ODD_PAIRS))
    rows = list(csv.DictReader((tmp_path / "I/pipes.csv").read_text().splitlines()))
    assert [row["loop"] + row["period"] for row in rows] == ["1winter", "1summer", "2winter", "2summer"]
    assert rows[0]["to"] == "'=1+1"
    assert list(map(float, list(rows[0].values())[6:])) == near(100, 1000, 20, 18, SPEED, DROP, 39.52, 200_000)
    town = list(csv.DictReader((tmp_path / "I/pumps.csv").read_text().splitlines()))[1]
    assert [float(town[key]) for key in ("t_in", "pressure_drop", "power")] == near(148.607, 100 + DROP, POWERS["Town"])

    _, files = write_report(tmp_path, xlsx=True)
    assert (files.figures / "park.svg").exists()
    book = load_workbook(files.workbook)
    assert (book["Pipes"]["D2"].value, book["Pipes"]["D2"].data_type) == ("=1+1", "s")
    assert book["Pipes"]["K4"].value == 400_000
    assert {"Pumps", "Pipes by period", "Loop notes", "Pipe sizes"} <= set(book.sheetnames)
    with chromium() as browser, opened(browser, files.page) as (page, events):
        assert page.evaluate(LAYOUT_FAULTS) == []
        assert events == []


def test_a_users_own_pipes_csv_is_not_replaced(tmp_path):
    own = tmp_path / "I/pipes.csv"
    own.parent.mkdir()
    own.write_text("Size,Bore\n")
    with pytest.raises(InputError, match="would be replaced"):
        write_result(tmp_path, laid_study(laid_site()))
    assert own.read_text() == "Size,Bore\n"


def test_locations_that_are_added_later_reach_the_map(tmp_path):
    case = laid_site()
    write_result(tmp_path, laid_study(case))
    park = replace(case.loop.park, locations={"Works": (0, 0), "Town": (800, 0), "Gate": (0, 2000)})
    check_destination(tmp_path, replace(case, loop=replace(case.loop, park=park)), overwrite=False)
    document, _ = write_report(tmp_path)
    assert document.pictures.park.title == "Map of the park"


def test_a_site_on_which_no_loop_pays_still_shows_its_routes():
    page = render_page(compose([laid_study(laid_site(), pairs=())]))
    assert "no pipe is laid" in page
    assert "Schematic of the park" in page


def test_a_case_without_routes_says_nothing_of_them(tmp_path):
    write_result(tmp_path, study(site()))
    document, files = write_report(tmp_path)
    assert not [*tmp_path.rglob("pipes.csv"), *tmp_path.rglob("pumps.csv"), *tmp_path.rglob("park.svg")]
    assert "umping" not in files.page.read_text()
    assert "Pipes" not in document.tables
