"""The page as a browser shows it."""

from dataclasses import replace

import pytest

from hen_retrofit.game.allocation import allocate
from hen_retrofit.game.game import Game
from hen_retrofit.model.design import Strategy, combine
from hen_retrofit.report.contents.document import compose
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.canvas import Canvas
from hen_retrofit.report.figures.core import ThreePlantGame, core_triangle
from hen_retrofit.report.figures.curves import composite_figure
from hen_retrofit.report.figures.grid import grid_sheets
from hen_retrofit.report.figures.margins import GroupMargin, margin_chart
from hen_retrofit.report.html.page import MOST_CASES, render_page
from hen_retrofit.results.records import CoalitionRow, Status, StudyResult
from tests.report.browser import LAYOUT_FAULTS, chromium, opened
from tests.report.networks import LONG_NAMES, crowded_network
from tests.report.studies import AWKWARD, awkward_site, cut_short, design_for, site, study
from tests.report.test_pinch import crowded_levels

FIVE = {"A": 10.0, "B": 5.0, "D": 2.0, "E": 900.0}
LONG = dict(zip(LONG_NAMES[:2], (10.0, 5.0), strict=True))
STUDIES = {
    "one plant": lambda: study(site({})),
    "two plants": lambda: study(site({"A": 10.0})),
    "three plants": lambda: study(site()),
    "five plants": lambda: study(site(FIVE)),
    "no saving": lambda: study(site(), pays=False),
    "unfinished": lambda: cut_short(study(site())),
    "just begun": lambda: replace(study(site()), cases=[], coalitions=[], finished=False),
    "awkward names": lambda: study(awkward_site()),
    "long names": lambda: study(site(LONG, sink=LONG_NAMES[5], hot="M" * 45, unit="E-1101A/B " * 4, name="W" * 90)),
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def show(browser, tmp_path):
    def showing(*results, figures=()):
        path = tmp_path / "page.html"
        loose = '<!DOCTYPE html><meta charset="utf-8"><style>svg { max-width: 100% }</style>'
        html = render_page(compose(results)) if results else loose + "".join(figure.svg for figure in figures)
        path.write_text(html, encoding="utf-8")
        return opened(browser, path)

    return showing


def rows(page, name):
    return (
        page.get_by_label(name, exact=True)
        .locator("tbody tr")
        .evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent))")
    )


@pytest.mark.parametrize("name", STUDIES)
def test_the_page_is_quiet_and_legible_on_screen_and_on_paper(show, name):
    with show(STUDIES[name]()) as (page, events):
        assert page.locator("h2").first.inner_text() == "1. Decision"
        assert page.locator("svg text").count() > 20
        assert page.evaluate(LAYOUT_FAULTS) == []
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 695, "height": 1000})  # A4 within its margins
        assert page.evaluate(LAYOUT_FAULTS) == []
        assert events == []


def test_the_measurement_sees_bad_labels(show):
    canvas = Canvas()
    canvas.text(10, 20, "first")
    canvas.text(20, 24, "second")
    canvas.text(90, 50, "outside")
    canvas.text(10, 80, "crossed")
    canvas.line([(20, 70), (20, 90)])
    with show(figures=[canvas.figure("T", 100, 100)]) as (page, _):
        assert page.evaluate(LAYOUT_FAULTS) == [
            'T: "first" overlaps "second"',
            'T: "outside" is cut off',
            'T: "crossed" lies on a line',
        ]


@pytest.mark.parametrize(("streams", "matches", "long_names"), [(4, 5, True), (20, 30, False), (50, 60, True)])
def test_crowded_grid_diagrams_are_legible(show, streams, matches, long_names):
    networks = [crowded_network(seed, streams, matches, long_names) for seed in range(2)]
    with show(figures=[sheet for network in networks for sheet in grid_sheets(network, "P")]) as (page, _):
        assert page.evaluate(LAYOUT_FAULTS) == []


def test_extreme_games_and_curves_are_legible(show):
    names = [name * 2 for name in LONG_NAMES[:3]]
    games = [ThreePlantGame(names, (0, 0, 0), without, 9e7) for without in [(7e7,) * 3, (9e7,) * 3, (1e5, 9e7, 1e5)]]
    figures = [core_triangle(game, (3e7,) * 3, (3e7,) * 3, "Core") for game in games]
    figures.append(margin_chart([GroupMargin(", ".join(names), -4e7, None), GroupMargin("B", 1.3e8, 0.0)], "Margins"))
    figures.append(composite_figure([(0, -160), (2.4e6, -160)], [], "One condensing stream", Digits()))
    figures.append(crowded_levels())
    with show(figures=figures) as (page, _):
        assert page.evaluate(LAYOUT_FAULTS) == []


def test_the_decision_is_the_one_worked_by_hand(show):
    with show(study(site())) as (page, _):
        assert page.locator(".lead").inner_text() == "Build both steps: $30,000 of capital saves a net 162,000 $/yr."
        assert page.locator(".design").inner_text() == "The design has one heat loop. A and B give 1,500 kW to C."
        # CO2: 1,500 kW for 8,000 h at 0.2 t/MWh.
        assert page.locator(".headline b").all_inner_texts() == ["$162,000", "$30,000", "0.2", "2,400"]
        assert rows(page, "Decision") == [
            ["A", "Source", "10,000", "10,000", "1,000", "–", "45,000", "54,000", "0.2"],
            ["B", "Source", "5,000", "5,000", "500", "–", "22,500", "27,000", "0.2"],
            ["C", "Sink", "15,000", "150,000", "1,500", "67,500", "–", "81,000", "0.2"],
            ["Site", "", "30,000", "165,000", "3,000", "67,500", "67,500", "162,000", "0.2"],
        ]
        assert "no design can save more than 203,000 $/yr" in page.locator("#decision").inner_text()
        assert rows(page, "Other prices")[2] == ["C", "81,000", "43,500", "118,500", "80,625", "80,250"]
        assert rows(page, "Cases III")[0] == ["A, B", "C", "", "162,000", "202,500", "20.0", "feasible"]
        assert page.locator(".signatures b").all_inner_texts() == ["A", "B", "C"]


def test_names_stay_text(show):
    with show(study(awkward_site())) as (page, _):
        assert page.locator("article h3").all_inner_texts() == AWKWARD[:3]
        assert page.locator("h1").inner_text() == "</title><script>alert(1)</script>"
        assert set(AWKWARD) <= set(page.locator("svg text").all_text_contents())
        assert page.locator("script").count() == 0
        assert "A&B" not in page.locator("b").all_inner_texts()


@pytest.mark.parametrize(
    ("name", "words", "signed", "chart"),
    [
        ("one plant", "Change nothing: no retrofit pays under strategy III.", False, None),
        ("no saving", "Change nothing: no retrofit pays under strategy III.", False, None),
        ("unfinished", "unfinished, and there is nothing to sign yet", False, None),
        ("two plants", "A gives 1,000 kW to C.", True, "Margins"),
        ("three plants", "The split is stable", True, "The core"),
        ("five plants", "A, B, D and E give 91,700 kW to C.", True, "Margins"),
    ],
)
def test_each_kind_of_result_says_what_it_is(name, words, signed, chart):
    document = compose([STUDIES[name]()])
    html, drawn = render_page(document), document.pictures.core or document.pictures.margins
    assert words in html
    assert ("Name, date and signature" in html) == signed
    assert (drawn and drawn.title) == chart


def split_with(pairs):
    """The section on the split of the worked site's page, had its pairs of plants saved these amounts."""
    document = compose([study(site())])
    allocation = allocate(Game.of("ABC", {**pairs, ("A", "B", "C"): 162_000.0}))
    agreement = replace(document.chosen.agreement, allocation=allocation, rule=allocation.offered)
    html = render_page(replace(document, chosen=replace(document.chosen, agreement=agreement)))
    return html.partition('<section id="split">')[2]


def test_an_unstable_shapley_value_gives_way_to_the_nucleolus():
    # Either source can serve the sink in full. Shapley gives each 27,000, so a pair gets 135,000 of its 162,000.
    split = split_with({("A", "B"): 0.0, ("A", "C"): 162_000.0, ("B", "C"): 162_000.0})
    assert "would gain 27,000 $/yr by leaving. The payments split the saving by the nucleolus." in split


def test_an_empty_core_is_explained():
    # Each pair saves 150,000, and an even split of 162,000 gives it 108,000.
    split = split_with(dict.fromkeys([("A", "B"), ("A", "C"), ("B", "C")], 150_000.0))
    assert "the core is empty" in split
    assert "at least 42,000 $/yr by leaving" in split


def test_the_simplest_strategy_that_saves_most_is_put_forward():
    case = site()
    results = [study(case, Strategy.I, pays=False), study(case, Strategy.II), study(case, Strategy.III)]
    assert compose(results).chosen.result.strategy is Strategy.II
    assert compose([results[0], cut_short(results[2])]).chosen.result.strategy is Strategy.I
    assert compose([results[0], study(case, Strategy.III, pays=False)]).chosen.result.strategy is Strategy.III


def test_separate_loops_are_drawn_apart():
    first, second = site({"A": 10.0}), site({"B": 5.0}, sink="D")
    case = replace(first, plants={**first.plants, **second.plants})
    parts = [design_for(first, Strategy.III, ["A"]), design_for(second, Strategy.III, ["B"])]
    design = combine(case, Strategy.III, parts)
    whole = CoalitionRow(tuple(case.plants), design.saving, 2e5, "designs/both.json")
    document = compose([StudyResult(case, Strategy.III, [], [whole], {whole.design: design}, finished=False)])
    assert "has 2 separate heat loops. A gives 1,000 kW to C. B gives 500.0 kW to D." in render_page(document)
    assert [(">A<" in loop.svg, ">D<" in loop.svg) for loop in document.pictures.loops] == [
        (True, False),
        (False, True),
    ]


def test_a_large_study_lists_its_telling_cases_and_folds_the_rest(show):
    result = study(site())
    filler = replace(result.cases[-1], status=Status.SKIPPED, searched=False)
    failed = replace(result.cases[0], fault="SCIP stopped answering")
    with show(replace(result, cases=[filler] * 20_000 + [*result.cases[1:], failed])) as (page, _):
        assert "20,007 cases" in page.locator("#cases").inner_text()
        visible = page.locator("#cases > div tbody tr")
        assert (visible.count(), page.locator("#cases tbody tr").count()) == (25, MOST_CASES)
        assert "SCIP stopped answering" in visible.first.inner_text()
        assert "feasible" in visible.nth(1).inner_text()
