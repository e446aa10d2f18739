"""The datasheets, and what the reports say about shells. Areas are worked out again with the `ht` library."""

import io
from dataclasses import replace

import ht
import openpyxl
import pytest
from pytest import approx
from rich.console import Console

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Segment
from hen_retrofit.report.contents.datasheets import datasheets
from hen_retrofit.report.contents.document import compose
from hen_retrofit.report.contents.equipment import equipment_list, unit_table
from hen_retrofit.report.contents.shells import shell_warning
from hen_retrofit.report.html.page import render_page
from hen_retrofit.report.terminal.design import print_design
from hen_retrofit.report.workbook import workbook_bytes
from hen_retrofit.verifier.assess import priced, verified
from tests.report import studies
from tests.report.test_periods import case, design, records  # noqa: F401
from tests.verifier.helpers import loop_design, two_plants, with_plant, with_stream, with_unit
from tests.verifier.shell_sites import TODAY, U, example, peer_enlargement, recovering, recovery
from tests.verifier.test_year import all_from_the_loop

ENDS = "Hot in", "Hot out", "Cold in", "Cold out"


def plants_of(site, retrofit):
    return list(verified(site, priced(site, retrofit), outage=True).plants.values())


def sheets_of(site, retrofit):
    return list(datasheets(site, plants_of(site, retrofit)))


def facts(sheet):
    return {fact.column.heading: fact.value for fact in sheet.facts}


def vendors_area(table, row, shells=None):
    """From the figures as they are printed."""
    shown = {
        column.heading: column.show(cell).replace(",", "") for column, cell in zip(table.columns, row, strict=True)
    }
    ends = [float(shown[heading]) for heading in ENDS]
    ft = ht.F_LMTD_Fakheri(*ends, shells) if shells else 1.0
    assert (float(shown["Ft"]), float(shown["Mean difference"])) == approx((ft, ht.LMTD(*ends)), rel=2e-3)
    return 1000 * float(shown["Duty"]) / (float(shown["U"]) * ft * ht.LMTD(*ends))


def test_a_vendor_gets_the_area_of_a_new_unit_from_its_sheet():
    source, sink = sheets_of(*example())
    for sheet in (source, sink):
        [table], given = sheet.tables, facts(sheet)
        area = vendors_area(table, table.rows[0], given["Shells in series"])
        assert (given["Area to buy"], given["Area of each shell"]) == approx((area, area / 7), rel=2e-3)
    assert [records(source.tables[0])[0][flow] for flow in ("Hot flow", "Cold flow")] == approx([30, 30.8036], rel=1e-5)


def test_each_period_has_a_row_and_the_largest_area_is_bought(case, design):  # noqa: F811
    sheet = sheets_of(case, design)[-1]
    [table] = sheet.tables
    rows = [(row["Period"], row["Duty"], row["Cold flow"]) for row in records(table)]
    assert rows == [("winter", 200, approx(2)), ("summer", 600, approx(6))]
    assert facts(sheet)["Area to buy"] == approx(max(vendors_area(table, row) for row in table.rows), rel=1e-3)


def test_an_enlargement_gives_the_temperatures_across_the_added_part():
    duty, area = peer_enlargement(1000, 1, 2)
    [sheet] = sheets_of(recovery(shells=1), recovering(1000, area, 2))
    added, whole = sheet.tables
    assert [records(added)[0][heading] for heading in ENDS] == approx([200, 200 - duty / 10, 120 - duty / 12.5, 120])
    assert facts(sheet)["Area to buy"] == approx(vendors_area(added, added.rows[0], 2), rel=2e-3)
    assert records(whole)[0]["Area needed"] == approx(facts(sheet)["Existing area"] + area)


def test_both_sides_of_a_co_current_unit_enter_the_added_part():
    def area(q):
        return q / (U * ht.LMTD(200, 200 - q / 10, 40, 40 + q / 12.5, counterflow=False))

    [sheet] = sheets_of(recovery(type="cocurrent"), recovering(800, area(800) - area(TODAY)))
    [row] = records(sheet.tables[0])
    assert (row["Hot in"], row["Cold in"], area(row["Duty"])) == approx((200, 40, facts(sheet)["Area to buy"]))


def test_a_unit_that_spans_segments_has_a_row_for_each_zone():
    segments = Segment(60.0, 70.0, 200.0, 1.0), Segment(70.0, 110.0, 300.0, 0.25)
    site = with_stream(two_plants(), "B", "C", segments=segments)
    site = with_plant(site, "B", network={"Heater": replace(site.plants["B"].network["Heater"], area=100.0)})
    sheet = sheets_of(site, loop_design())[-1]
    [table] = sheet.tables
    assert [(row["Zone"], row["U"]) for row in records(table)] == [("1", approx(200)), ("2", 500), ("all", None)]
    assert facts(sheet)["Area to buy"] == approx(sum(vendors_area(table, row) for row in table.rows[:2]), rel=1e-3)


def test_a_unit_that_is_sized_for_a_stop_shows_the_stop():
    site = two_plants(standby=True)
    heater = site.plants["B"].network["Heater"]
    site = with_plant(site, "B", network={"Heater": replace(heater, area=heater.area / 2)})
    waiting = with_unit(loop_design(), "Heater", duty=0.0, added_area=heater.area / 2).units[-1]
    retrofit = all_from_the_loop()
    sheet = sheets_of(site, replace(retrofit, units=(*retrofit.units, waiting)))[-1]
    added, whole = sheet.tables
    [row] = records(whole)
    assert (row["Period"], row["Hot flow"], row["Duty"]) == ("Loop stopped", "isothermal", approx(500, rel=1e-3))
    assert vendors_area(added, added.rows[0]) == approx(heater.area / 2, rel=3e-3)
    assert "The unit is sized for a stop of the loop." in sheet.notes


@pytest.mark.parametrize(("existing", "is_needed"), [(1.0, False), (0.5, True)])
def test_area_that_no_stop_needs_is_not_said_to_be_for_one(existing, is_needed):
    """The heater gains its whole area again, and a loop exchanger has spare area too."""
    site = two_plants(standby=True)
    heater = site.plants["B"].network["Heater"]
    site = with_plant(site, "B", network={"Heater": replace(heater, area=existing * heater.area)})
    retrofit = with_unit(with_unit(loop_design(), "Heater", added_area=heater.area), 1, area=30.0, bypass=True)
    exchanger, _, enlarged = (" ".join(sheet.notes) for sheet in sheets_of(site, retrofit))
    assert "stop" not in exchanger
    assert "sized for a stop" not in enlarged
    assert ("stop of the loop needs more area" in enlarged) == is_needed


def test_the_work_list_counts_the_shells_of_counter_current_units():
    site, retrofit = example()
    ideal = replace(site.plants["A"].costs, loop_exchanger=site.plants["A"].costs.exchanger)
    site = with_plant(site, "A", costs=ideal)
    retrofit = priced(site, with_unit(retrofit, 0, shells=None))
    plants = plants_of(site, retrofit)
    assert [row["1-2 shells"] for row in records(equipment_list(site, plants)) if row["Action"] == "Buy"] == [7, ""]
    assert [row["Shells"] for row in records(unit_table(site, plants))] == [None, None, 7, None]
    screen = Console(file=io.StringIO(), width=500)
    print_design(screen, site, retrofit)
    assert "N1 in A (7)" in screen.file.getvalue() and "“type: shell”" in screen.file.getvalue()


def test_four_shells_get_no_warning():
    site = studies.site()
    plants = plants_of(site, studies.design_for(site, Strategy.III, ["A"]))
    assert ht.F_LMTD_Fakheri(200, 100, 70, 170, 3) < 0.8 < ht.F_LMTD_Fakheri(200, 100, 70, 170, 4)
    assert {row["1-2 shells"] for row in records(equipment_list(site, plants))} == {4, ""}
    assert shell_warning(site, plants) == ""
    assert "Ft" not in records(unit_table(site, plants))[0]


@pytest.fixture(scope="module")
def document():
    site = studies.site(sources={"=1+1": 10.0}, hot="<b>H</b>")
    return compose([studies.study(replace(site, rules=replace(site.rules, min_ft=0.9)))])


def test_the_page_warns_in_its_first_part_and_has_the_datasheets(document):
    page = render_page(document)
    assert "more than 4 shells" in page.split('id="strategies"')[0]
    assert page.count('class="datasheet"') == 2 and "<b>H</b>" not in page


def test_the_workbook_warns_and_has_a_sheet_for_each_unit(document):
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(document.all_tables(), document.datasheets)))
    assert "costs.loop_exchanger" in book["Warning"]["A2"].value
    sheet = book["Datasheet 1"]
    assert (sheet["A1"].value, sheet["A1"].data_type) == ("=1+1, N1: new loop exchanger", "s")
    assert {row[0]: row[1] for row in sheet.values}["Area to buy (m²)"] == approx(1000 / 30)
    assert (1000, 10, 200, 100, 10, 70, 170, 1000, 30, 1, approx(1000 / 30)) in list(sheet.values)
