"""How the tables, diagrams and datasheets show names, spare area and idle units."""

import io
from dataclasses import replace

import openpyxl
import pytest

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import LOOP
from hen_retrofit.report.contents.document import compose
from hen_retrofit.report.figures.network import network_of, state_to_draw, unit_marks
from hen_retrofit.report.html.page import render_page
from hen_retrofit.report.workbook import workbook_bytes
from hen_retrofit.verifier.assess import priced
from tests.report import studies
from tests.verifier.helpers import with_unit
from tests.verifier.test_spare_area import with_idle


@pytest.fixture(scope="module")
def document():
    """The source's exchanger needs 33.3 m2 and has 40, and the sink buys 5 m2 that stay idle. Each m2 is 30 $/yr."""
    case = studies.site(sources={"A": 10.0})
    design = with_unit(studies.design_for(case, Strategy.III, ["A"]), 0, area=40.0, bypass=True, name="=<b>X")
    design = priced(case, with_idle(design, "C", LOOP, "C1", 2, area=5.0, bypass=True, name="Reserve"))
    assert design.saving == pytest.approx(108_000 - 30 * (40 - 1000 / 30 + 5))
    result = studies.study(case)
    cases = [*result.cases[:-1], replace(result.cases[-1], saving=design.saving)]
    coalitions = [*result.coalitions[:-1], replace(result.coalitions[-1], value=design.saving)]
    return compose([replace(result, cases=cases, coalitions=coalitions, designs=dict.fromkeys(result.designs, design))])


def test_the_page_has_the_names_as_text_and_marks_the_bypass_and_the_idle_unit(document):
    page = render_page(document)
    assert "=<b>X" not in page
    assert "Fit a bypass around =&lt;b&gt;X" in page
    assert ">BYPASSED<" in page
    assert "LOOP to C1 in stage 2, idle all year" in page


def test_an_idle_new_unit_is_drawn_at_the_temperatures_that_pass_it(document):
    """The loop has given its heat by stage 2, and C1 has not yet taken any."""
    chosen = document.chosen
    sink, plant = chosen.assessment.plants["C"], chosen.case.plants["C"]
    network = network_of(plant, state_to_draw(plant, sink, 0), unit_marks(plant, sink), planned=False)
    (node,) = network.blocks[-1].nodes
    assert [(branch.t_in, branch.t_out) for branch in node.branches] == [(70, 70), (40, 40)]
    svg = document.pictures.plants["C"].after.whole.svg
    assert ">Reserve<" in svg
    assert ">IDLE<" in svg


def test_the_workbook_has_the_area_to_buy_and_the_area_needed(document):
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(document.all_tables(), document.datasheets)))
    sheet = book["Datasheet 1"]
    assert sheet["A1"].value == "A, =<b>X: new loop exchanger"
    assert {row[0]: row[1] for row in sheet.values}["Area to buy (m²)"] == 40
    assert (1000, 10, 200, 100, 10, 70, 170, 1000, 30, 1, pytest.approx(1000 / 30)) in list(sheet.values)
    idle = next(row for row in book["Units"].values if "Reserve" in row)
    assert idle[-4:] == (None,) * 4
