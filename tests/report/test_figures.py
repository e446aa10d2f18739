import xml.etree.ElementTree as ET
from dataclasses import replace

import pytest

from hen_retrofit.model.site import Kind, Role, Stream
from hen_retrofit.report.contents.document import compose
from hen_retrofit.report.figures.axes import Axis
from hen_retrofit.report.figures.core import ThreePlantGame
from hen_retrofit.report.figures.grid import SHEET_HEIGHT, SHEET_WIDTH, grid_diagram, grid_sheets
from hen_retrofit.report.figures.ladder import ladder_chart
from hen_retrofit.report.figures.network import network_of, unit_marks
from hen_retrofit.report.figures.text import number, text_width, wrap
from hen_retrofit.results.records import OptionRow
from hen_retrofit.verifier.assessment import Bypass, PlantAssessment, RatedUnit
from tests.designs import steady_unit
from tests.report.networks import crowded_network
from tests.report.studies import site, study


def labels(figure):
    """Each text with its places."""
    found = {}
    for text in ET.fromstring(figure.svg).findall(".//{*}text"):
        found.setdefault(text.text, []).append((float(text.get("x")), float(text.get("y"))))
    return found


def test_options_that_fall_on_one_spot_share_a_label():
    spots = {2: (150_000, 100_000), 5: (250_000, 186_000), 6: (250_010, 186_002)}
    options = [OptionRow(changes, capital, saving, 1.0, "") for changes, (capital, saving) in spots.items()]
    assert {"2", "5, 6"} <= labels(ladder_chart(options, "$")).keys()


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


def test_the_grid_follows_the_convention():
    source, _, sink = compose([study(site())]).pictures.plants.values()
    giving, taking, today = labels(source.after.whole), labels(sink.after.whole), labels(sink.before.whole)
    [(supply, hot_level)], [(target, _)] = giving["200.0"], giving["100.0"]
    [(loop_in, cold_level)], [(loop_out, _)] = giving["70.0"], giving["170.0"]
    assert supply < target
    assert loop_out < loop_in
    assert hot_level < cold_level
    assert taking["LOOP"][0][1] < taking["C1"][0][1]
    assert {"67%", "33%", "1,000 kW", "500.0 kW"} <= set(taking)
    assert (len(taking["NEW"]), len(today["STANDBY"]), len(today["H"])) == (2, 2, 2)


def test_a_bypassed_moved_and_enlarged_unit():
    # 500 kW from half of a 10 kW/K stream at 200 degC: its branch leaves at 100 degC, and mixes to 150 degC.
    plant = site().plants["A"]
    cold = Stream("C1", False, 40.0, 90.0, 500.0, 2.0, 5.0)
    plant = replace(plant, streams={**plant.streams, "C1": cold})
    match = steady_unit("A", "H1", "C1", 1, 500.0, 0.5, 1.0, "E1", added_area=12.5)
    cooler = steady_unit("A", "H1", "Water", None, 500.0, 1.0, None)
    units = (
        RatedUnit(match, "E1", Kind.EXCHANGER, 200.0, 100.0, 40.0, 90.0, 20.0),
        RatedUnit(cooler, "N1", Kind.COOLER, 150.0, 100.0, 20.0, 30.0, 5.0),
    )
    after = PlantAssessment("A", Role.IDLE, units, (Bypass("H1", 1, 0.5, True),), (), {}, {}, 0.0, 0.1)
    texts = labels(grid_diagram(network_of(plant, after, unit_marks(plant, after), planned=False), "A"))
    assert {"ENLARGED", "MOVED", "+12.5 m²", "NEW", "new bypass"} <= set(texts)
    assert len(texts["50%"]) == 2
    assert texts["E1"][0][0] < min(texts["100.0"])[0] < texts["150.0"][0][0] < texts["N1"][0][0]


def test_curves_state_the_least_utilities():
    # The sink has only cold streams, of 1,000 and 500 kW.
    sink = compose([study(site())]).pictures.plants["C"]
    assert "Least heating 1,500 kW, least cooling 0 kW" in labels(sink.grand_composite.figure)
    assert "Hot streams" not in labels(sink.composite)
