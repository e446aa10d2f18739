"""Studies with periods, soft targets and standby, against the reference results."""

import json

import openpyxl
import pytest
import yaml

import hen_retrofit
from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.model.design import Strategy, unchanged
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.minlp.solve import solve_minlp
from hen_retrofit.verifier.assess import assess
from tests.case.helpers import CASES, EXAMPLE, henr
from tests.cli.test_solve_command import rows, write_case
from tests.optimize.searching import search
from tests.worked import direct_data

SEASONS = CASES / "two_seasons.yaml"


def test_two_seasons_from_solve_to_report(tmp_path):
    solved = henr("solve", SEASONS, "--strategy", "I", "--out", tmp_path, "--details")
    assert solved.exit_code == 0 and "Every plant rides out a stop" in solved.stdout
    [result] = hen_retrofit.load_results(tmp_path)
    assert 270_864 <= result.coalitions[-1].value <= result.coalitions[-1].bound < 280_000
    assert not any(row.fault for row in result.cases)
    taken = {
        row["period"]: float(row["duty"]) for row in rows(tmp_path / "I" / "operation.csv") if row["hot"] == "LOOP"
    }
    assert taken == pytest.approx({"winter": 1400, "summer": 400, "turnaround": 0})
    [game] = json.loads(henr("allocate", tmp_path, "--json").stdout)
    assert [game["payments"]["B"][f"heat_in_{name}"] for name in taken] == pytest.approx([5600, 1400, 0])
    assert [each["utility_saving"] for each in game["closures"]] == pytest.approx([0, 0], abs=1)
    assert henr("report", tmp_path, "--xlsx").exit_code == 0
    assert "Every plant rides out a stop" in (tmp_path / "report.html").read_text().split('id="strategies"')[0]
    assert "The loop is stopped" in (tmp_path / "report-figures" / "periods.svg").read_text()
    assert {"Duties by period", "Outage check"} <= set(openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames)


def test_scip_alone_designs_for_the_periods():
    case = load_case(SEASONS)
    result = solve_minlp(case, unchanged(case, Strategy.I, {"A": Role.SOURCE, "B": Role.SINK}), seconds=10)
    assert result.design.saving > 200_000 and result.bound >= 270_864


def test_the_papers_site_with_standby_keeps_what_a_stop_needs():
    data = yaml.safe_load(EXAMPLE.read_text())
    data["design"]["standby"] = True
    case = case_from_data(data)
    design = search(case, Strategy.I, {"P1": Role.SINK, "P2": Role.SOURCE, "P3": Role.SOURCE}, 3.0, "a", heat=8.0)
    plants = assess(case, design).plants.values()
    assert design.saving >= 178_000 and [plant.outage for plant in plants] == [(), (), ()]
    assert "keep on standby" in {change.action for plant in plants for change in plant.changes}


def test_the_potato_chip_plant_beats_the_published_retrofit():
    design = search(load_case(CASES / "potato_chips.yaml"), Strategy.III, {"Fryer": Role.IDLE}, work=2.0, heat=8.0)
    assert design.saving >= 79_300


def test_heat_from_a_soft_stream_saves_no_cooling():
    data = direct_data()
    plant = data["plants"]["P"]
    plant["streams"] = plant["streams"] | {"H": plant["streams"]["H"] | {"soft": True}}
    plant["network"] = {"Heater": plant["network"]["Heater"]}
    assert search(case_from_data(data), Strategy.III, {"P": Role.IDLE}).saving == pytest.approx(60_000 - 440, abs=1)


def test_synthesize_designs_one_network_for_all_periods(tmp_path):
    data = yaml.safe_load(SEASONS.read_text())
    data["plants"] = {"P": {"streams": data["plants"]["A"]["streams"] | data["plants"]["B"]["streams"]}}
    del data["periods"]["turnaround"]["down"]
    assert henr("synthesize", write_case(tmp_path, data), "--out", tmp_path / "new.yaml").exit_code == 0
    plant = json.loads(henr("check", tmp_path / "new.yaml", "--json").stdout)["plants"]["P"]
    assert (plant["hot_utility"], plant["cold_utility"]) == pytest.approx((0, 1800 - 900), abs=0.1)


def test_the_minlp_holds_a_standby_design_whose_loop_goes_on_while_a_source_is_down():
    data = yaml.safe_load(SEASONS.read_text())
    data["design"]["standby"] = True
    data["plants"]["A2"] = data["plants"]["A"]
    case = case_from_data(data)
    design = search(case, Strategy.I, {"A": Role.SOURCE, "A2": Role.SOURCE, "B": Role.SINK})
    assert solve_minlp(case, design, seconds=2, keep_structure=True).start_accepted
