"""No line mixes the figures of different periods.

A source heats two streams of a sink through a loop from 70 to 170 degC. C1 takes 800 kW in winter and 200 kW in summer,
and C2 takes 200 kW and 600 kW, so their largest shares of the loop, 80 % and 75 %, are of different periods.
"""

import io
import json
from math import log

import pytest
import yaml
from pytest import approx
from rich.console import Console

from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Circulation, Design, Loop, Operation, Strategy, Unit
from hen_retrofit.model.site import LOOP, Role
from hen_retrofit.report.contents.equipment import unit_table, utility_table
from hen_retrofit.report.contents.operation import tables_by_period
from hen_retrofit.report.terminal.design import print_design
from hen_retrofit.verifier.assess import priced, verified
from tests.case.helpers import COSTS, henr, one_plant, problems, recovering, stream, unit

YEAR = {"winter": 6000, "summer": 2000}


def seasons(winter, summer):
    return {"winter": winter, "summer": summer}


@pytest.fixture(scope="module")
def case():
    utilities = {
        "Steam": {"type": "hot", "t_in": 220, "t_out": 220, "h": 2, "price": seasons(200, 100)},
        "Water": {"type": "cold", "t_in": 20, "t_out": 30, "h": 2, "price": 10},
    }
    source = {"streams": {"H": stream(200, 100, seasons(10, 8))}, "network": {"E": unit("H", "Water")}}
    sink = {
        "streams": {"C1": stream(40, 140, seasons(8, 2)), "C2": stream(40, 140, seasons(2, 6))},
        "network": {"E1": unit("Steam", "C1"), "E2": unit("Steam", "C2")},
    }
    plants = {"A": source | {"utilities": utilities}, "B": sink | {"utilities": utilities}}
    costs = COSTS | {"loop_exchanger": COSTS["exchanger"]}
    return case_from_data({"periods": YEAR, "costs": costs, "loop": {"h": 2, "cost_per_fcp": 1}, "plants": plants})


@pytest.fixture(scope="module")
def design(case):
    units = (
        Unit("A", "H", LOOP, 1, (Operation(1000, 1, 1), Operation(800, 1, 1)), bypass=True),
        Unit("B", LOOP, "C1", 1, (Operation(800, 0.8, 1), Operation(200, 0.25, 1)), bypass=True),
        Unit("B", LOOP, "C2", 1, (Operation(200, 0.2, 1), Operation(600, 0.75, 1)), bypass=True),
    )
    loop = Loop((Circulation(170, 70, {"A": 10, "B": 10}), Circulation(170, 70, {"A": 8, "B": 8})))
    return priced(case, Design(Strategy.III, {"A": Role.SOURCE, "B": Role.SINK}, 0, (loop,), units, tuple(YEAR)))


def records(table):
    return [dict(zip((column.heading for column in table.columns), row, strict=True)) for row in table.rows]


def test_fractions_are_given_for_each_period_and_a_largest_figure_says_so(case, design):
    screen = Console(file=io.StringIO(), width=250)
    print_design(screen, case, design)
    shown = screen.file.getvalue()
    assert "Branches in winter: N1 takes 80.0% of LOOP; N2 takes 20.0% of LOOP." in shown
    assert "Branches in summer: N1 takes 25.0% of LOOP; N2 takes 75.0% of LOOP." in shown
    assert "Split LOOP: 20.0% in winter and 75.0% in summer to N2" in shown
    assert "Steam to C2, up to 600.0 kW today" in shown
    assert "a flow of up to 10.00 kW/K" in shown


def test_a_row_of_units_is_one_named_period(case, design):
    sink = verified(case, design).plants["B"]
    rows = [(row["Period"], row["Duty"], row["Area needed"]) for row in records(unit_table(case, [sink]))]
    assert rows == [("winter", 800, approx(800 / 30)), ("summer", 600, approx(600 / 30))]


def test_the_area_needed_is_that_of_the_rows_own_period():
    """The heater's largest duty is in winter. In summer its 900 kW are closer to the steam, and need more area."""
    streams = {"C": {"t_in": seasons(50, 150), "t_out": seasons(150, 240), "fcp": 10, "h": 2}}
    case = case_from_data(one_plant({"Heater": unit("HP", "C")}, streams, periods=YEAR))
    heater = Unit("P", "HP", "C", None, (Operation(1000, None, 1), Operation(900, None, 1)), "Heater")
    design = Design(Strategy.I, {"P": Role.IDLE}, 0, (), (heater,), tuple(YEAR))
    [row] = records(unit_table(case, verified(case, design).plants.values()))
    assert (row["Period"], row["Area needed"], row["Area"]) == ("winter", approx(10 * log(2)), approx(10 * log(10)))


def test_a_price_that_varies_stands_only_beside_its_own_periods_duty(case, design):
    plants = list(verified(case, design).plants.values())
    water, steam = records(utility_table(case, plants))
    assert (water["Price"], steam["Price"], steam["Period"]) == (10, "varies", "yearly mean")
    units, utilities = map(records, tables_by_period(case, plants))
    savings = [row["Saving"] for row in utilities if row["Utility"] == "Steam"]
    assert savings == approx([0.75 * 200 * 1000, 0.25 * 100 * 800])
    assert steam["Saving"] == approx(sum(savings))
    assert [row["Hot fraction"] for row in units if row["Plant"] == "B"] == [0.8, 0.2, 0.25, 0.75]


def test_the_json_of_check_names_the_period_of_a_units_temperatures(tmp_path):
    data = one_plant(recovering(duty=seasons(300, 600)), periods=YEAR)
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
    found = json.loads(henr("check", tmp_path / "case.yaml", "--json").stdout)["plants"]["P"]["units"]["E"]
    assert (found["duty"], found["largest_duty"], found["largest_duty_in"], found["hot_out"]) == (
        375,
        600,
        "summer",
        140,
    )


def test_a_slip_in_an_area_is_told_with_the_duty_of_the_period_that_needs_most():
    streams = {"C": {"t_in": seasons(50, 150), "t_out": seasons(150, 240), "fcp": 10, "h": 2}}
    [problem] = problems(one_plant({"Heater": unit("HP", "C", area=0.01)}, streams, periods=YEAR))
    assert f"its 900 kW in summer needs {10 * log(10):.4g} m2" in problem.message
