"""A column or a row that could change a result is read or refused."""

import openpyxl
import pytest
from pytest import approx

from hen_retrofit.case.findings import Aside
from hen_retrofit.case.load import load_case
from hen_retrofit.case.spreadsheets.assumptions import Choices
from hen_retrofit.case.spreadsheets.importing import import_tables
from hen_retrofit.errors import InputError
from tests.case.helpers import COSTS, henr
from tests.case.test_misreads import HEAD, PAIR, ROWS, heating
from tests.case.test_spreadsheets import case_file, imported, workbook

LEVELS = PAIR + "LP steam,180,179,450\nCooling water,20,30,20\n"
BENCHMARK = "Stream,Tin,Tout,FCp\nHS1,150,50,10\nCS1,40,140,15\nHU1,180,179,80\nCU1,20,30,15\n"
SHIFTED = "Stream,Ts* (C),Tt* (C),CP (kW/K)\nH1,145,45,10\nC1,45,145,15\n"
UTILITIES = "\nUtility,Type,Ts (C),Tt (C),Price\nSteam,hot,180,180,250\nWater,cold,20,30,15\n"


def pair_with(header, hot, cold):
    return f"{HEAD},{header}\nH1,150,50,10,{hot}\nC1,40,140,15,{cold}\n"


def units_with(header, cell):
    rows = f"E1,H1,C1,1,600,{cell}\nHeater,Steam,C1,,,\nCooler,H1,Water,,,\n"
    return f"{PAIR}{UTILITIES}\nExchanger,Hot,Cold,Stage,Duty (kW),{header}\n{rows}"


def refusal(folder, text, **choices):
    with pytest.raises(InputError) as caught:
        imported(folder, text, **choices)
    (problem,) = caught.value.problems
    return str(problem)


def stored(folder, text, sections=("streams",), **more):
    """A case that names the table. Each row gains a film coefficient of 1."""
    lines = [line and line + (",h" if ",Ts" in line else ",1") for line in text.splitlines()]
    (folder / "s.csv").write_text("\n".join(lines))
    data = {"costs": COSTS, "plants": {"P": dict.fromkeys(sections, "s.csv")}, **more}
    return load_case(case_file(folder, data), need_network=False)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (LEVELS, 500),
        (BENCHMARK, 500),
        (BENCHMARK.partition("\n")[2].replace(",", " "), 500),
        (PAIR + "Steam,180,180,\n", 500),
        (PAIR + "Cooling water,60,40,1\nSteam,160,60,1\n", 390),  # these run the wrong way, or too far, for utilities
        (pair_with("Temp. difference contribution (K)", 15, 15), 700),
        (pair_with("ΔTmin/2", 15, 15), 700),
        (pair_with("Ts* (C),Tt* (C)", "135,35", "55,155"), 700),
        (pair_with("Shifted Ts,Shifted Tt", "125,25", "45,145"), 700),
        ("DTmin,10\n" + SHIFTED, 500),
        ("Shifted temperatures,,,\nDTmin,10\n" + SHIFTED.replace("*", ""), 500),
        (SHIFTED + "* measured in March\n", 600),
        ("Stream,Ts*,Tt*,CP,dt_cont\nH1,135,35,10,15\nC1,55,155,15,15\n", 700),
        ("Stream,Ts (C),Tt (C),Throughput (kg/s),Cp\nH1,150,50,4,2.5\nC1,40,140,5,3\n", 500),
        ("Stream,Ts,Tt,Feed,Wärme\n,C,C,t/h,kJ/kgK\nH1,150,50,14.4,2.5\nC1,40,140,18,3\n", 500),
        (PAIR.replace("CP", "Capacity rate"), 500),
        (f"{HEAD}\nC1,(5),5,10\nC2,5-,5,1\n", 110),
        (f"Plant,{HEAD}\nDairy.,H1,150,50,10\nDairy,C1,40,140,15\n", 500),
        ("Stream,Ts,Tt,Leistung [MW]\nH1,150,50,1\nC1,40,140,1.5\n", 500),
        ("Stream,Ts,Tt,Size\nH1,150,50,1 MW\nC1,40,140,1.5 MW\n", 500),
        (pair_with("Type,Boiling (kW)", ",", ",") + "B,160,160,,cold,70\n", 570),
    ],
)
def test_what_is_read(tmp_path, text, expected):
    assert heating(tmp_path, text) == approx(expected)


def test_the_last_column_is_a_price_only_in_the_benchmarks_layout(tmp_path):
    assert [u.price for u in imported(tmp_path, BENCHMARK).case.plants["A"].utilities.values()] == [80, 15]
    utilities = imported(tmp_path, LEVELS, hot_price=7, cold_price=3).case.plants["A"].utilities
    assert {name: utility.price for name, utility in utilities.items()} == {"LP steam": 7, "Cooling water": 3}


def test_one_lookalike_is_for_the_user_to_settle(tmp_path):
    text = PAIR + "LP steam,180,179,450\n"
    assert "--row 'utility=LP steam' or --row 'process=LP steam'" in refusal(tmp_path, text)
    for kind, expected in (("utility", 500), ("process", 50), ("ignore", 500)):
        assert heating(tmp_path, text, "--overwrite", "--row", f"{kind}=lp steam") == approx(expected)
    assert "no table has the row 'X'" in henr("import", tmp_path / "t.csv", "--row", "ignore=X").output


def test_shifted_temperatures_need_their_shift(tmp_path):
    assert "--dt-min" in refusal(tmp_path, SHIFTED)
    assert heating(tmp_path, SHIFTED, "--dt-min", 10) == approx(500)
    assert heating(tmp_path, SHIFTED, "--overwrite", "--column", "t_in=Ts*") == approx(600)
    streams = stored(tmp_path, SHIFTED, design={"dt_min": 20}).plants["P"].streams
    assert [(stream.t_in, stream.t_out) for stream in streams.values()] == [(155, 55), (35, 135)]


@pytest.mark.parametrize(
    ("header", "hot", "cold"),
    [
        ("Lowest allowed (°C)", 70, ""),
        ("Latent load (kW)", 300, 0),
        ("U (W/m2K)", 500, 400),
        ("Availability (%)", 50, 100),
        ("Multiplier", 2, 1),
        ("Tt summer", 60, 120),
        ("Scenario", "today", "expansion"),
        ("Status", "running", "decommissioned"),
        ("Forbidden matches", "C1", ""),
    ],
)
def test_a_column_that_could_matter_is_refused_until_it_is_set_aside(tmp_path, header, hot, cold):
    text = pair_with(header, hot, cold)
    assert f"ignore={header}" in refusal(tmp_path, text)
    assert heating(tmp_path, text, "--column", f"ignore={header}") == approx(500)
    assert any(header in note and not isinstance(note, Aside) for note in stored(tmp_path, text).notes)


@pytest.mark.parametrize(
    ("header", "hot", "cold"),
    [
        ("Pressure (bar)", 4, 2.5),
        ("Owner", "Operations", "Projects"),
        ("P&ID", "10-A-1", "10-A-2"),
        ("ΔT (K)", -100, 100),
        ("Heat exchanged (MW)", 1, 1.5),
        ("Throughput (t/h)", 14, 18),
        ("Limit (kW)", "", ""),
    ],
)
def test_a_column_that_cannot_matter_is_no_obstacle(tmp_path, header, hot, cold):
    case = imported(tmp_path, pair_with(header, hot, cold)).case
    assert [stream.duty for stream in case.plants["A"].streams.values()] == [1000, 1500]
    assert all(isinstance(note, Aside) for note in case.notes if header in note)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Stream,Ts,Tt,Throughput,Cp\nH1,150,50,4,2.5\n", "ignore=Throughput"),
        (PAIR + "\nUtility,Type,Ts,Tt,Price,Capacity (kW)\nS,hot,180,180,250,300\n", "ignore=Capacity (kW)"),
        ("Operating hours,6000\n" + PAIR, "--row 'ignore=Operating hours'"),
        (units_with("U (kW/m2K)", 0.3), "could change a result"),
        (units_with("Max added area (%)", 0.2), "0.2% or 20%"),
        (units_with("Max added area", 20), "20% or 2,000%"),
    ],
)
def test_what_is_refused(tmp_path, text, words):
    assert words in refusal(tmp_path, text)


@pytest.mark.parametrize(("header", "cell"), [("Arrangement", "counter-current"), ("Type", "Plate"), ("Passes", 1)])
def test_a_counter_current_unit_is_read(tmp_path, header, cell):
    """600 kW at a mean of 59.44 K, with a U of 0.5."""
    unit = imported(tmp_path, units_with(header, cell)).case.plants["A"].network["E1"]
    assert unit.area == approx(20.19, abs=0.005)


@pytest.mark.parametrize("header", ["Max added area (%)", "Max added area %", "Max added area [%]"])
def test_a_percent_sign_in_the_header(tmp_path, header):
    assert imported(tmp_path, units_with(header, 20)).case.plants["A"].network["E1"].max_added_area == 0.2


@pytest.mark.parametrize(("value", "style"), [(0.2, "0%"), (20, "General"), (20, '0"%"')])
def test_a_cell_that_is_formatted_as_a_percentage(tmp_path, value, style):
    rows = [line.split(",") for line in units_with("Max added area (%)", "").splitlines()]
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", {"A": rows}))
    book["A"]["F10"] = value
    book["A"]["F10"].number_format = style
    book.save(tmp_path / "a.xlsx")
    assert import_tables([tmp_path / "a.xlsx"], "Site", Choices()).case.plants["A"].network["E1"].max_added_area == 0.2


def test_hidden_rows_and_columns_are_named(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", {"S": ROWS}))
    book["S"].row_dimensions[3].hidden = True
    book["S"].column_dimensions["D"].hidden = True
    book.save(tmp_path / "a.xlsx")
    notes = import_tables([tmp_path / "a.xlsx"], "Site", Choices()).case.notes
    assert [note.rpartition(": ")[2] for note in notes if "hidden" in note] == ["3 (C1).", "'CP'."]
