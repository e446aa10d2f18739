"""A bound for every role case from one heat cascade of all its plants, on the loop's own temperature scale.

The loop never lifts heat, so it can do no better than let any source's heat fall to any sink. This needs no cells for
the headers, whose width is what weakens the priced bound where streams are large and the pinches close.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Case, Role
from hen_retrofit.model.today import credits_of, most_sold
from hen_retrofit.optimize.bounds.capital import least_loop_capital
from hen_retrofit.optimize.bounds.plant_cascade import PlantCascade
from hen_retrofit.optimize.targets.cascade import Cuts, Floats

_PLANTS_AT_ONCE = 6  # whose role cases are worked as one array
_OPERATIONS = 25  # for each role case, cut and credit
_NO_UTILITY = 1e30  # as a price
_HOTTEST_CUT = 0


class _Pool(NamedTuple):
    """Some plants as one cascade. A field is by cut, from the hottest down, and may have a row for each role case."""

    deficit: Floats  # kW lacking above the cut
    spare: Floats  # kW left over below it
    heating_price: Floats  # of the cheapest utility that is hotter
    cooling_price: Floats  # of the cheapest that is colder
    best_credit: Floats  # the highest that heat from below the cut can earn
    most_sold: Floats  # not by cut, but for each of the site's credits: the most kW that earn that or more

    def joined_with(self, other: "_Pool") -> "_Pool":
        return _Pool(
            deficit=self.deficit + other.deficit,
            spare=self.spare + other.spare,
            heating_price=np.minimum(self.heating_price, other.heating_price),
            cooling_price=np.minimum(self.cooling_price, other.cooling_price),
            best_credit=np.maximum(self.best_credit, other.best_credit),
            most_sold=self.most_sold + other.most_sold,
        )

    def rows(self) -> Iterator["_Pool"]:
        return (_Pool(*fields) for fields in zip(*self, strict=True))


class _Member(NamedTuple):
    as_source: _Pool
    as_sink: _Pool


def pooled_bounds(case: Case, strategy: Strategy, operations: float) -> Floats:
    """By role case code. With too few `operations` for every cut some are left out, which only weakens the bounds."""
    cascades = [PlantCascade(case, strategy, plant, Role.IDLE) for plant in case.plants.values()]
    credit_prices = credits_of(*case.plants.values())
    # On the loop's scale a source's heat is colder by the loop's part of the approach, and a sink's needs are hotter.
    lift = case.loop.dt_cont
    operations_per_cut = _OPERATIONS * (1 + len(credit_prices)) * 3 ** len(cascades)
    cuts = _thinned(_all_cuts(cascades, lift), operations / operations_per_cut)
    members = [
        _Member(as_source=_alone(each, cuts, -lift, credit_prices), as_sink=_alone(each, cuts, lift, credit_prices))
        for each in cascades
    ]
    # All role cases at once would take too much memory, so those of the later plants are taken in turn.
    nobody = _nobody(len(cuts.t), len(credit_prices))
    first = _by_role_case(nobody, members[:_PLANTS_AT_ONCE])
    later = _by_role_case(nobody, members[_PLANTS_AT_ONCE:])
    bills = np.concatenate([_least_bill(first.joined_with(row), credit_prices) for row in later.rows()])
    return _saving_with_no_bill(case, cascades) - bills


def _all_cuts(cascades: Sequence[PlantCascade], lift: float) -> Cuts:
    temperatures = np.concatenate([cascade.temperatures for cascade in cascades])
    return Cuts.at([*(temperatures - lift), *(temperatures + lift)])


def _thinned(cuts: Cuts, most: float) -> Cuts:
    """An even selection, which always has the hottest and the coldest."""
    count = int(np.clip(most, 2, len(cuts.t)))
    kept = np.linspace(0, len(cuts.t) - 1, count).round().astype(int)
    return Cuts(cuts.t[kept], cuts.below[kept])


def _alone(cascade: PlantCascade, cuts: Cuts, lift: float, credit_prices: Sequence[float]) -> _Pool:
    balance = cascade.balance(cuts, lift)
    return _Pool(
        deficit=balance.deficit,
        spare=balance.spare,
        heating_price=cascade.heating_prices(cascade.heating, cuts, lift),
        cooling_price=cascade.cooling_prices(cascade.cooling, cuts, lift),
        best_credit=cascade.best_credits(cuts, lift),
        most_sold=np.array([most_sold(cascade.plant, price) for price in credit_prices]),
    )


def _nobody(cut_count: int, credit_count: int) -> _Pool:
    """The one role case of no plants."""
    nothing = np.zeros((1, cut_count))
    no_utility = np.full((1, cut_count), _NO_UTILITY)
    return _Pool(
        deficit=nothing,
        spare=nothing,
        heating_price=no_utility,
        cooling_price=no_utility,
        best_credit=nothing,
        most_sold=np.zeros((1, credit_count)),
    )


def _by_role_case(nobody: _Pool, members: Sequence[_Member]) -> _Pool:
    """A row for each way in which these plants can be absent, sources or sinks, in the order of the codes."""
    pools = nobody
    for member in members:
        parts = [pools, pools.joined_with(member.as_source), pools.joined_with(member.as_sink)]
        pools = _Pool(*(np.concatenate(field) for field in zip(*parts, strict=True)))
    return pools


def _saving_with_no_bill(case: Case, cascades: Sequence[PlantCascade]) -> Floats:
    """By code: the plants' bills today, less the annual cost of a connection and one loop exchanger for each."""
    savings = np.zeros(1)
    for cascade in cascades:
        plant = cascade.plant
        capital = plant.connection.capital + least_loop_capital(case, plant).curve.fixed
        with_plant = savings + cascade.cost_today - plant.costs.annualization_factor * capital
        savings = np.concatenate([savings, with_plant, with_plant])
    return savings


def _least_bill(pools: _Pool, credit_prices: Sequence[float]) -> Floats:
    """For each row: the least heating bill, net of credits, and the least cooling bill."""
    coldest_first = np.s_[:, ::-1]
    spare = np.maximum(pools.spare, 0.0)
    cooling = _paid_in_steps(spare[coldest_first], pools.cooling_price[coldest_first])
    return _least_heating_bill(pools, credit_prices) + cooling


def _least_heating_bill(pools: _Pool, credit_prices: Sequence[float]) -> Floats:
    """The part of the price above every credit is paid on the kW bought.

    The part that lies under a credit is paid on the kW bought less the kW sold for it. At a cut where only hotter heat
    earns that credit, what is sold adds to the deficit and cancels.
    """
    bought = np.maximum(pools.deficit, 0.0)
    price_above_credits = np.maximum(pools.heating_price - max(credit_prices, default=0.0), 0.0)
    bill = _paid_in_steps(bought, price_above_credits)
    for level, (lower_credit, credit) in enumerate(pairwise([0.0, *credit_prices])):
        where_sales_cancel = np.where(pools.best_credit < credit, pools.deficit, -np.inf)
        net = np.maximum(bought - pools.most_sold[:, level, None], where_sales_cancel)
        price = np.clip(pools.heating_price, lower_credit, credit) - lower_credit
        price[:, _HOTTEST_CUT] = credit - lower_credit  # nothing reaches it, and the whole credit must be counted
        bill += _paid_in_steps(net, price)
    return bill


def _paid_in_steps(need: Floats, price: Floats) -> Floats:
    """The price falls along the cuts. Each fall is paid on the greatest need up to that cut."""
    falls = -np.diff(price, append=0.0)
    return (falls * np.maximum.accumulate(need, axis=1)).sum(axis=1)
