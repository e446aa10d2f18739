import xml.etree.ElementTree as ET

import pytest

from hen_retrofit.report.figures.axes import Axis
from hen_retrofit.report.figures.core import ThreePlantGame
from hen_retrofit.report.figures.grid import SHEET_HEIGHT, SHEET_WIDTH, grid_diagram, grid_sheets
from hen_retrofit.report.figures.text import number, text_width, wrap
from tests.report.networks import crowded_network


def labels(figure):
    """Each text with its places."""
    found = {}
    for text in ET.fromstring(figure.svg).findall(".//{*}text"):
        found.setdefault(text.text, []).append((float(text.get("x")), float(text.get("y"))))
    return found


def test_wrapping_drops_nothing():
    name = "Vacuum residue " + "W" * 40
    lines = wrap(name, 90, 11)
    assert "".join(lines).replace(" ", "") == name.replace(" ", "")
    assert max(text_width(line, 11) for line in lines) <= 90


def test_numbers_have_no_negative_zero():
    assert [number(-0.004, 1), number(-1234.6), number(1e6)] == ["0.0", "−1,235", "1,000,000"]


def test_ticks_are_round_and_cover_the_values():
    axis = Axis.covering([-30, 1400], 0, 400)
    assert axis.ticks == [(0, "−500"), (100, "0"), (200, "500"), (300, "1,000"), (400, "1,500")]


@pytest.mark.parametrize(
    ("without", "corners"),
    [
        ((0, 0, 0), {(90, 0, 0), (0, 90, 0), (0, 0, 90)}),
        ((0, 60, 30), {(90, 0, 0), (60, 30, 0), (0, 30, 60), (30, 0, 60)}),
        ((60, 60, 60), {(30, 30, 30)}),
        ((70, 70, 70), set()),
    ],
)
def test_corners_of_the_core(without, corners):
    core = ThreePlantGame("ABC", (0, 0, 0), without, 90).core()
    assert {tuple(round(share, 3) for share in split) for split in core} == corners


def test_a_large_plant_is_cut_into_sheets_that_show_each_unit_once():
    network = crowded_network(seed=4, streams=50, matches=60)
    units = [node.rated.label for block in network.blocks for node in block.nodes]
    sheets = grid_sheets(network, "P")
    assert all(sheet.width <= SHEET_WIDTH and sheet.height <= SHEET_HEIGHT + 40 for sheet in sheets)
    shown = [labels(sheet) for sheet in sheets]
    whole = labels(grid_diagram(network, "P"))
    assert len(units) > 100
    assert {(sum(len(texts.get(unit, ())) for texts in shown), len(whole[unit])) for unit in units} == {(1, 1)}
