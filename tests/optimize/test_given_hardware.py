"""Designs with spare area, units' own bypasses and idle units, as starts of the optimizers and against their bounds."""

import math
from dataclasses import replace

import pytest

from hen_retrofit.model.design import IDLE, Design, Strategy, Unit
from hen_retrofit.model.site import LOOP, Role
from hen_retrofit.optimize.bounds.tight import tight_bound
from hen_retrofit.optimize.minlp.solve import solve_minlp
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.optimize.standard import Scale
from hen_retrofit.study.tasks import search_case
from hen_retrofit.study.worth import price_purchases
from hen_retrofit.verifier.assess import priced
from tests.designs import steady_unit
from tests.verifier.helpers import SAVING, as_today, existing, loop_design, plant, site, stream, two_plants, with_unit
from tests.verifier.test_spare_area import one_plant, recovering, with_idle

BEST = 260_125  # of `one_plant`


def oversized():
    return with_idle(recovering(400, area=20.0, bypass=True, name="X"), "P", "H", "C", 2, area=5.0, bypass=True)


def resized(case, start):
    search = Search(case, start.strategy, start.roles, "start", 0.05, [[start]], is_frozen=True)
    return search_case(search, math.inf).designs


def steam_raising(**design):
    """H's heat earns 300 $/(kW yr) as steam, and saves only 100 in C. So E should carry as little as it can."""
    works = plant(
        {"H": stream(200, 100), "C": stream(0, 44, 25)},
        {
            "E": existing("H", "C", 900, 1),
            "Boiler": existing("H", "Raised", 100),
            "Heater": existing("Warm", "C", 200),
        },
    )
    works["utilities"] = {
        "Raised": {"type": "cold", "t_in": 70, "t_out": 70, "h": 1, "price": -300},
        "Warm": {"type": "hot", "t_in": 65, "t_out": 65, "h": 1, "price": 100},
    }
    return site({"A": works}, dt_min=20, stages=1, **design)


def throttled_to(case, duty, added_area=0.0):
    exchanger = steady_unit("A", "H", "C", 1, duty, 1.0, 1.0, "E") if duty else Unit("A", "H", "C", 1, (IDLE,), "E")
    units = (
        replace(exchanger, bypass=True, added_area=added_area),
        steady_unit("A", "H", "Raised", None, 1000 - duty, 1.0, None, "Boiler", 24.0),
        steady_unit("A", "Warm", "C", None, 1100 - duty, None, 1.0, "Heater", 41.0),
    )
    return priced(case, Design(Strategy.I, {"A": Role.IDLE}, 0.0, (), units))


def test_the_search_sizes_a_start_that_has_spare_area_and_an_idle_unit():
    case = one_plant()
    assert resized(case, priced(case, oversized()))[0].saving == pytest.approx(BEST, abs=1)


@pytest.mark.parametrize(("duty", "added_area"), [(300.0, 0.0), (0.0, 1.0)])
def test_the_search_starts_from_an_existing_exchanger_that_is_bypassed_or_idle(duty, added_area):
    case = steam_raising()
    assert resized(case, throttled_to(case, duty, added_area))[0].saving > 0


def test_scip_proves_its_optimum_from_a_start_with_spare_area():
    case = one_plant(design={"stages": 1})
    result = solve_minlp(case, priced(case, recovering(400, area=20.0, bypass=True)), seconds=60)
    assert not result.fault
    assert (result.design.saving, result.bound) == pytest.approx((BEST, BEST), rel=2e-4)


def test_scips_bound_covers_an_exchanger_with_its_own_bypass():
    """By fractions, a branch of E that is narrow enough to pass only 10 kW would break the minimum approach."""
    case = steam_raising()
    assert solve_minlp(case, as_today(case, Strategy.I), seconds=60).bound >= throttled_to(case, 10.0).saving


def test_scip_gives_no_bound_that_its_start_has_beaten():
    """In the model E carries at least 200 kW. In the start it is idle."""
    case = steam_raising(min_duty=200)
    start = throttled_to(case, 0.0, added_area=1.0)
    assert solve_minlp(case, as_today(case, Strategy.I), seconds=60).bound < start.saving
    result = solve_minlp(case, start, seconds=60)
    assert (result.bound, result.fault) == (None, "")


@pytest.mark.parametrize(("duty", "added_area"), [(200.0, 0.0), (0.0, 1.0)])
def test_the_tight_bound_covers_a_bypassed_or_idle_exchanger(duty, added_area):
    case = steam_raising(min_duty=200)
    design = throttled_to(case, duty, added_area)
    assert tight_bound(case, Strategy.I, design.roles, incumbent=0.0, seconds=30) >= design.saving


def test_the_standard_size_keeps_given_hardware_valid():
    case = one_plant()
    design = priced(case, oversized())
    scale = Scale.of(case, design.roles)
    scaled = priced(scale.case(case, design.roles), scale.design(design))
    assert scaled.saving == pytest.approx(design.saving * scale.money)
    assert scaled.units[0].name == "X"


def test_an_idle_purchase_is_worth_less_than_nothing():
    case = two_plants()
    named = with_unit(loop_design(), 3, name="Taker")
    design = priced(case, with_idle(named, "B", LOOP, "C", 2, area=5.0, bypass=True, name="Spare"))
    worths = {(each.plant, each.item): each.saving for each in price_purchases(case, design, {}, math.inf).worths}
    assert worths["B", "Taker"] == pytest.approx(SAVING - 157)
    assert worths["B", "Spare"] <= -157
