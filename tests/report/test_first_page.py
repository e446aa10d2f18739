"""The first page: it fits on one sheet, needs no game theory, and says what its figures rest on."""

import re
from dataclasses import replace

import pytest

from hen_retrofit.agreement.records import Verdict
from hen_retrofit.agreement.settle import settle
from hen_retrofit.game.allocation import allocate
from hen_retrofit.game.game import Game
from hen_retrofit.model.site import Placeholder
from hen_retrofit.report.contents.document import compose
from hen_retrofit.report.contents.prices import price_lines, price_table
from hen_retrofit.report.contents.wording import plain_stability
from hen_retrofit.report.digits import Digits, rounded_up
from hen_retrofit.report.html.page import render_page
from hen_retrofit.results.folder import read_results
from tests.processes import ROOT
from tests.report.browser import chromium, opened
from tests.report.studies import site, study

GAME_THEORY = re.compile(r"\b(core|nucleolus|shapley|coalition)", re.IGNORECASE)
ONLY_THE_DECISION = "section:not(#decision), footer { display: none } #decision { break-after: auto }"


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def sheets(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))


@pytest.mark.parametrize("name", ["three_plant", "piped"])
def test_the_decision_fits_on_one_a4_page(browser, tmp_path, name):
    """The paper's case and the tutorial's park, as release 3 solved them."""
    path = tmp_path / "page.html"
    path.write_text(render_page(compose(read_results(ROOT / "tests" / "release_3" / name))), encoding="utf-8")
    with opened(browser, path) as (page, _):
        text = page.locator("#decision").inner_text()
        assert "no group of plants does better on its own" in text and "signature" in text
        assert not GAME_THEORY.search(text)
        page.add_style_tag(content=ONLY_THE_DECISION)
        assert sheets(page) == 1
        page.add_style_tag(content=".signatures { padding-top: 150mm }")
        assert sheets(page) == 2


def test_an_agreement_that_cannot_hold_is_explained_in_plain_words():
    agreement = settle(study(site()))
    pairs = dict.fromkeys([("A", "B"), ("A", "C"), ("B", "C")], 150_000.0)
    allocation = allocate(Game.of("ABC", {**pairs, ("A", "B", "C"): 162_000.0}))
    certainty = replace(agreement.certainty, verdict=Verdict.UNSTABLE, coalition=("A", "B"), margin=-42_000.0)
    assert plain_stability(replace(agreement, allocation=allocation, certainty=certainty)) == (
        "With these payments, A and B would gain 42,000 $/yr by leaving. "
        "No other payments would satisfy every group, so the agreement has to bind its parties."
    )


def test_money_has_three_significant_digits_and_a_bound_is_rounded_up():
    assert [Digits().rounded.money(each) for each in (1_153_430, 3024, -999.6, 0)] == [
        "1,150,000",
        "3,020",
        "−1,000",
        "0",
    ]
    assert Digits(of_money=5).rounded.money(0.18669) == "0.187"
    assert (rounded_up(220_326), rounded_up(221_000)) == (221_000, 221_000)


def test_the_prices_are_stated_and_placeholders_are_marked():
    steam = Placeholder(("plants", "B", "utilities", "Steam", "price"), 100.0)
    case = replace(site(), placeholders=(steam, Placeholder(("costs", "heater", "area"), 300.0)))
    assert price_lines(price_table(case)) == {
        "Cost laws, in $ for an area A in m²": "a unit 0 + 300 A^1; heaters 0 + 300† A^1",
        "Other capital": "joining the loop 0 $; yearly charge 10%",
        "Energy prices, for 8,000 hours a year": "Steam 100 $/(kW yr), or 100† in B; Water 10 $/(kW yr)",
    }
    decision = render_page(compose([study(case)])).partition('<section id="strategies">')[0]
    assert "A figure with † is a placeholder." in decision and "Build" not in decision
