import math
import xml.etree.ElementTree as ET
from itertools import combinations

import pytest

from hen_retrofit.model.site import Role
from hen_retrofit.report.figures.park import park_map
from hen_retrofit.report.figures.park_layout import plan_of
from tests.report.browser import LAYOUT_FAULTS, chromium, opened
from tests.report.parks import huddled_map, large_map, pair_map, park_of, shortest_trees


def texts(figure):
    return [text.text for text in ET.fromstring(figure.svg).findall(".//{*}text")]


def test_the_scale_bar_measures_the_map():
    figure = pair_map({"A": (0, 0), "B": (1200, 500)})
    lines = [line.get("points").split() for line in ET.fromstring(figure.svg).findall(".//{*}polyline")]
    pipe, bar = ([tuple(map(float, point.split(","))) for point in line] for line in (lines[0], lines[-1]))
    assert "200 m" in texts(figure)
    assert 200 * math.dist(pipe[0], pipe[-1]) / math.dist(bar[0], bar[-1]) == pytest.approx(1300, rel=2e-3)
    assert pipe[-1][0] > pipe[0][0]
    assert pipe[-1][1] < pipe[0][1]  # y points up in the case, and down on paper


@pytest.mark.parametrize("locations", [None, {"A": (0, 0)}, {"A": (5, 5), "B": (5, 5)}])
def test_a_schematic_says_that_it_is_one(locations):
    figure = pair_map(locations)
    assert figure.title == "Schematic of the park"
    assert any("not to scale" in text for text in texts(figure))
    assert figure == pair_map(locations)


def test_places_stand_apart_even_in_parts_that_no_route_joins():
    park = park_of([("Gate", "A", 1), ("Gate", "B", 1), ("Gate", "C", 9000), ("D", "E", 100)])
    assert min(math.dist(*pair) for pair in combinations(plan_of(park, 700, 420).at.values(), 2)) > 28


def test_a_map_says_when_it_has_moved_places():
    assert any("close places are moved apart" in text for text in texts(huddled_map()))
    assert not any("moved" in text for text in texts(pair_map({"A": (0, 0), "B": (0, 400)})))


def test_both_trees_are_named_on_a_route_that_they_share():
    park = park_of([("Gate", "A", 100), ("A", "B", 100)])
    roles = {"A": Role.SOURCE, "B": Role.SINK}
    figure = park_map(park, roles, [shortest_trees(park, "Gate", roles)])
    assert {"DN50, source", "DN100, sink", "DN200", "Gate", "hub"} <= set(texts(figure))


def test_labels_of_crowded_parks_stay_text_and_do_not_collide(tmp_path):
    figures = [large_map(True), large_map(False), large_map(False, junctions=0, routes=66), huddled_map()]
    assert {"<b>A&B</b>", "</text><script>", "hub of loop 1", "hub of loop 2"} <= set(texts(figures[0]))
    path = tmp_path / "maps.html"
    path.write_text('<meta charset="utf-8">' + "".join(figure.svg for figure in figures), encoding="utf-8")
    with chromium() as browser, opened(browser, path) as (page, _):
        assert page.evaluate(LAYOUT_FAULTS) == []
