"""Plants and seasons that a table tells apart by its layout, and not in a column."""

import pytest
from pytest import approx

from hen_retrofit.case.load import load_case
from hen_retrofit.case.spreadsheets.assumptions import Choices
from hen_retrofit.case.spreadsheets.importing import import_tables
from hen_retrofit.errors import InputError
from tests.case.helpers import COSTS, henr
from tests.case.test_misreads import HEAD, ROWS, heating
from tests.case.test_spreadsheets import case_file, imported, workbook

HOT, COLD = "H1,150,50,10\n", "C1,40,140,15\n"
FLOWS = "H1,150,50,10,8\nC1,40,140,15,5\n"
HOURS = {"winter": 6000.0, "summer": 2000.0}
DUTIES = [[1000, 1500], [800, 500]]


def duties(plant):
    return [[stream.duty for stream in point.streams.values()] for point in plant.points]


@pytest.mark.parametrize(
    ("text", "plants"),
    [
        (f"Plant A\n{HEAD}\n{HOT}\nPlant B\n{HEAD}\n{COLD}", ["Plant A", "Plant B"]),
        (f"Our park\nDairy streams,,,\n{HEAD}\n{HOT}Table 2: Brewery\n{HEAD}\n{COLD}", ["Dairy", "Brewery"]),
        (f"Plant:,Dairy\n{HEAD}\n{HOT}\nPlant:,Brewery\n{HEAD}\n{COLD}", ["Dairy", "Brewery"]),
        (f"{HEAD}\nDairy\n{HOT}Brewery\n{COLD}", ["Dairy", "Brewery"]),
        (f"Hot streams\n{HEAD}\n{HOT}\nCold streams\n{HEAD}\n{COLD}", ["A"]),
        (f"Dairy\nHeat sources\n{HEAD}\n{HOT}\nHeat sinks\n{HEAD}\n{COLD}", ["A"]),
        (f"Dairy\n{HEAD}\n{HOT}\nDairy (continued)\n{HEAD}\n{COLD}", ["A"]),
        (f"{HEAD}\nHot streams\n{HOT}Cold streams\n{COLD}", ["A"]),
        (f"Survey\n{HEAD}\n{HOT}Measured by the operators\n\n{HEAD}\n{COLD}", ["A"]),
        (f"{HEAD}\n{HOT}{HEAD}\n{COLD}", ["A"]),
    ],
)
def test_a_caption_names_a_plant(tmp_path, text, plants):
    assert list(imported(tmp_path, text).case.plants) == plants


def test_each_plant_keeps_the_utilities_below_it(tmp_path):
    def plant(name, row, price):
        return f"{name}\n{HEAD}\n{row}\nUtilities\nUtility,Type,Ts,Tt,Price\nSteam,hot,200,200,{price}\n\n"

    plants = imported(tmp_path, plant("Dairy", HOT, 70) + plant("Brewery", COLD, 90)).case.plants
    assert {name: own.utilities["Steam"].price for name, own in plants.items()} == {"Dairy": 70, "Brewery": 90}


def test_a_stored_case_may_keep_stacked_tables_as_one_plant(tmp_path):
    (tmp_path / "s.csv").write_text(f"North\n{HEAD},h\nH1,150,50,10,1\n\nSouth\n{HEAD},h\nC1,40,140,15,1\n")
    path = case_file(tmp_path, {"costs": COSTS, "plants": {"P": {"streams": "s.csv"}}})
    assert list(load_case(path, need_network=False).plants["P"].streams) == ["H1", "C1"]


@pytest.mark.parametrize(
    "text",
    [
        f"Stream,Ts,Tt,CP winter,CP summer\n{FLOWS}",
        f"Stream,Ts,Tt,Winter CP (kW/K),Summer CP (kW/K)\n{FLOWS}",
        f"Stream,Ts,Tt,CP (winter),CP (summer)\n{FLOWS}",
        f"Stream,Ts,Tt,cp_winter,cp_summer\n{FLOWS}",
        f"Stream,Ts,Tt,Winter (kW/K),Summer (kW/K)\n{FLOWS}",
        f"Stream,Ts,Tt,CP (kW/K),\n,,,Winter,Summer\n{FLOWS}",
        f",,,CP (kW/K),\nStream,Ts,Tt,Winter,Summer\n{FLOWS}",
        f",,,Winter (6000 h),Summer (2000 h)\nStream,Ts,Tt,CP,CP\n{FLOWS}",
        f"Stream,Ts,Tt,Winter,Summer\n,,,CP,CP\n{FLOWS}",
        "Stream,Ts,Tt,Duty winter,Duty summer\n,C,C,MW,kW\nH1,150,50,1,800\nC1,40,140,1.5,500\n",
        ",Winter,,,Summer,,\nStream,Ts,Tt,CP,Ts,Tt,CP\nH1,150,50,10,130,50,10\nC1,40,140,15,40,90,10\n",
        "Stream,Ts,Tt,Cp,Flow winter (kg/s),Flow summer (kg/s)\nH1,150,50,2,5,4\nC1,40,140,2.5,6,2\n",
        f"Winter\n{HEAD}\n{HOT}{COLD}\nSummer\n{HEAD}\nH1,150,50,8\nC1,40,140,5\n",
    ],
)
def test_seasons_are_periods(tmp_path, text):
    [plant] = imported(tmp_path, text, periods=HOURS).case.plants.values()
    assert duties(plant) == DUTIES


def test_a_sheet_for_each_season(tmp_path):
    summer = [ROWS[0], ["H1", 150, 50, 8], ["C1", 40, 140, 5]]
    path = workbook(tmp_path / "Works.xlsx", {"Winter": ROWS, "Summer": summer})
    assert duties(import_tables([path], "Site", Choices(periods=HOURS)).case.plants["Works"]) == DUTIES


def test_a_file_for_each_season(tmp_path):
    (tmp_path / "Dairy winter.csv").write_text(f"{HEAD}\n{HOT}{COLD}")
    (tmp_path / "Dairy summer.csv").write_text(f"{HEAD}\nH1,150,50,8\nC1,40,140,5\n")
    case = import_tables(sorted(tmp_path.glob("*.csv")), "Site", Choices(periods=HOURS)).case
    assert duties(case.plants["Dairy"]) == DUTIES


def test_periods_of_any_name_and_a_stream_that_is_off_in_one(tmp_path):
    text = "Stream,Ts,Tt,CP beet,CP thick juice\nH1,150,50,10,-\nC1,40,140,15,5\n"
    text += "\nPeriod,Hours\nBeet,3000\nThick juice,900\n"
    assert duties(imported(tmp_path, text).case.plants["A"]) == [[1000, 1500], [500]]


def test_the_hours_are_never_guessed(tmp_path):
    """It needs 500 kW of heating in winter, and none in summer."""
    text = f"Stream,Ts,Tt,CP winter,CP summer\n{FLOWS}"
    assert heating(tmp_path, text, "--period", "winter=6000", "--period", "summer=2000") == approx(375)
    result = henr("import", tmp_path / "t.csv")
    assert result.exit_code != 0
    assert "--period" in result.output
    assert "--period summer=HOURS" in henr("import", tmp_path / "t.csv", "--period", "winter=6000").output


def test_an_empty_flow_is_not_taken_for_off(tmp_path):
    with pytest.raises(InputError, match="no flow or duty for summer"):
        imported(tmp_path, "Stream,Ts,Tt,CP winter,CP summer\nH1,150,50,10,\n", periods=HOURS)


def test_the_sides_of_an_exchanger_are_no_periods(tmp_path):
    header = ",Primary,,,Secondary,,\nTag,Hot stream,Tin,Tout,Cold stream,Tin,Tout"
    text = f"{header}\nCooler,H1,150,50,Water,20,30\n\n{HEAD}\n{HOT}"
    assert imported(tmp_path, text).case.plants["A"].network["Cooler"].duty == approx(1000)


def test_a_case_names_a_table_with_seasons(tmp_path):
    (tmp_path / "s.csv").write_text("Stream,Ts,Tt,CP winter,CP summer,h\n" + FLOWS.replace("\n", ",1\n"))
    path = case_file(tmp_path, {"costs": COSTS, "periods": HOURS, "streams": "s.csv"})
    assert duties(load_case(path, need_network=False).plants["s"]) == DUTIES
