"""With one period, a unit's own bypass allows what a bypass by fractions does not.

In `one_plant`, the best exchanger leaves the heater 500 of its 1,500 kW, from 106.7 to 140 degC. Its steam cannot be
throttled here, so its 22.55 m2 need a mean difference of 26.6 K. The branch through it must then leave at 174.4 degC,
only 5.6 K below the steam. That takes a bypass of 51 %, which costs 100 $/yr.
"""

import math

import pytest

import hen_retrofit
from bench.awkward_sites import awkward_site
from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Strategy, unchanged
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.minlp.solve import solve_minlp
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.study.tasks import search_case
from tests.verifier.test_spare_area import one_plant

ALONE = {"P": Role.IDLE}
BEST = 260_125 - 100


def unthrottled(**rules):
    return one_plant(design={"throttle_utilities": False, **rules})


def best_saving(case, has_own_bypasses):
    search = Search(case, Strategy.III, ALONE, "own", 0.2, heat=3.0, has_own_bypasses=has_own_bypasses)
    return max((design.saving for design in search_case(search, math.inf).designs), default=0.0)


def test_bypasses_by_fractions_fall_short():
    assert best_saving(unthrottled(), has_own_bypasses=False) < BEST - 1000


@pytest.mark.parametrize(("least", "is_allowed"), [(0.0, True), (0.5, True), (0.52, False)])
def test_the_search_keeps_the_least_bypass_that_the_user_has_set(least, is_allowed):
    saving = best_saving(unthrottled(min_bypass_fraction=least), has_own_bypasses=True)
    assert (saving == pytest.approx(BEST, abs=1)) is is_allowed


def test_scip_finds_the_design_and_its_bound_covers_it():
    case = unthrottled(stages=1)
    result = solve_minlp(case, unchanged(case, Strategy.III, ALONE), seconds=60)
    assert (result.design.saving, result.bound) == pytest.approx((BEST, BEST), rel=1e-4)
    assert [unit.housed_in for unit in result.design.units if unit.bypass] == ["Heater"]


def test_a_study_reports_it_with_the_worth_of_its_exchanger():
    result = hen_retrofit.solve(unthrottled(), jobs=1)
    assert result.whole_site.value == pytest.approx(BEST, abs=1)
    (worth,) = result.worths[result.whole_site.design]
    assert worth.saving == pytest.approx(BEST, abs=1)


@pytest.mark.parametrize("seed", [333, 1314])
def test_todays_bypass_on_a_stream_with_segments_keeps_its_fractions(seed):
    """At full flow, each of these sites has an exchanger that would need more area than it has."""
    case = case_from_data(awkward_site(seed, pipes=True))
    for name in case.plants:
        search = Search(case, Strategy.I, {name: Role.IDLE}, "own", 0.02, has_own_bypasses=True)
        finding = search_case(search, math.inf)
        assert finding.designs
        assert not finding.fault
