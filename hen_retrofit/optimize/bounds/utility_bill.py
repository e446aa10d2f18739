"""The least that one plant pays for utilities, for any flow F and duty Q that it draws from a header.

Above a cut T the loop gives at most min(Q, F (header - T)), and it gives the rest of Q below. So at each cut

    heating above it >= max(deficit - Q, deficit - F (header - T))
    cooling below it >= max(spare, Q + spare - F (header - T))

The price of the cheapest utility that reaches a cut rises in steps. Each rise is paid on the greatest need among the
cuts that only utilities of that price or more can reach. As in `plant_cascade.py`, a source is mirrored.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from hen_retrofit.model.today import most_sold
from hen_retrofit.optimize.bounds.plant_cascade import PlantCascade
from hen_retrofit.optimize.bounds.supplies import SupplyChoice, supply_choices
from hen_retrofit.optimize.targets.cascade import Cuts, Floats

_WHOLE_DUTY = 0  # the lowest step in price, which is paid on all the heating or all the cooling


class PriceSteps(NamedTuple):
    """The heating or the cooling of a bill. Needs are net of the kW that are sold for as much, so may be negative."""

    prices: Floats  # rising
    need: Floats  # by step: the greatest deficit or spare heat, without the loop
    need_less_flow: Floats  # by flow and step: the same, less F (header - T) at each cut

    @property
    def rises(self) -> Floats:
        return np.diff(self.prices, prepend=0.0)


@dataclass(frozen=True)
class UtilityBill:
    heating: PriceSteps
    cooling: PriceSteps

    def at(self, duty: Floats) -> Floats:
        """The bill at each of some loop duties, which have a row for each flow."""
        by_step = duty[..., None]
        heating = np.maximum(self.heating.need - by_step, self.heating.need_less_flow[:, None])
        cooling = np.maximum(self.cooling.need, by_step + self.cooling.need_less_flow[:, None])
        return heating @ self.heating.rises + cooling @ self.cooling.rises

    def kinks(self) -> Floats:
        """For each flow, the duties at which the bill's slope changes: where the two terms of a maximum are equal."""
        return np.concatenate([steps.need - steps.need_less_flow for steps in (self.heating, self.cooling)], axis=-1)


class _NeedAtCuts(NamedTuple):
    """For heating or for cooling."""

    need: Floats  # by cut
    need_less_flow: Floats  # by flow and cut


def most_saving_alone(cascade: PlantCascade) -> float:
    """With no loop: the bill at no flow and no duty, where the header's temperature makes no difference."""
    bills = least_bills(cascade, header=cascade.temperatures[0], flows=np.zeros(1))
    least = min(bill.at(duty=np.zeros((1, 1))).item() for bill in bills)
    return max(0.0, cascade.cost_today - least)


def least_bills(cascade: PlantCascade, header: float, flows: Floats) -> list[UtilityBill]:
    """Every design with these flows from this shifted header temperature pays at least one of the bills."""
    cuts = Cuts.at([*cascade.temperatures, header])
    from_loop = flows[:, None] * np.maximum(header - cuts.t, 0.0)
    balance = cascade.balance(cuts)
    to_heat = _NeedAtCuts(balance.deficit, balance.deficit - from_loop)
    to_cool = _NeedAtCuts(balance.spare, balance.spare - from_loop)
    choices = product(supply_choices(cascade.heating), supply_choices(cascade.cooling))
    return [_least_bill(cascade, cuts, to_heat, to_cool, hot, cold) for hot, cold in choices]


def _least_bill(
    cascade: PlantCascade, cuts: Cuts, to_heat: _NeedAtCuts, to_cool: _NeedAtCuts, hot: SupplyChoice, cold: SupplyChoice
) -> UtilityBill:
    """With one choice of utilities for the heating, and one for the cooling."""
    heating_prices = cascade.heating_prices(hot.supplies, cuts)
    cooling_prices = cascade.cooling_prices(cold.supplies, cuts)
    heating = _price_steps(heating_prices, to_heat)
    cooling = _price_steps(cooling_prices, to_cool)

    # Neither is ever below 0, nor in all below what its choice of utilities must carry.
    _raise_to(heating.need_less_flow, 0.0)
    _raise_to(cooling.need, 0.0)
    _raise_to(heating.need_less_flow[..., _WHOLE_DUTY], hot.least_total)
    _raise_to(cooling.need[..., _WHOLE_DUTY], cold.least_total)
    if not cascade.has_soft_streams:
        # cooling = heating + surplus + Q, so the least total of each raises the other too.
        surplus = -to_heat.need[-1]  # of the whole plant, which lies above the coldest cut
        _raise_to(heating.need[..., _WHOLE_DUTY], cold.least_total - surplus)
        _raise_to(cooling.need_less_flow[..., _WHOLE_DUTY], hot.least_total + surplus)

    # Credits are set against the real hot utilities, which are a mirrored plant's cooling.
    if cascade.is_mirrored:
        return UtilityBill(heating, _net_of_sales(cascade, cuts, cooling, cooling_prices, to_cool))
    return UtilityBill(_net_of_sales(cascade, cuts, heating, heating_prices, to_heat), cooling)


def _raise_to(needs: Floats, least: float) -> None:
    np.maximum(needs, least, out=needs)


def _price_steps(price_at_cuts: Floats, at_cuts: _NeedAtCuts) -> PriceSteps:
    """A step for each price, with the greatest need among the cuts that pay that price or more."""
    prices = np.unique(price_at_cuts)
    paying = [price_at_cuts >= price for price in prices]
    return PriceSteps(prices, _greatest(at_cuts.need, paying), _greatest(at_cuts.need_less_flow, paying))


def _net_of_sales(
    cascade: PlantCascade, cuts: Cuts, bought: PriceSteps, price_at_cuts: Floats, at_cuts: _NeedAtCuts
) -> PriceSteps:
    """The hot utilities' steps with the credits among their prices, and at each the kW bought less the kW sold.

    Where a credit is earned only on a cut's hot side, what is sold for it adds to the need there, and cancels.
    At any other cut, the most that could be sold is taken off.
    """
    if not cascade.credit_prices:
        return bought
    prices = np.union1d(bought.prices, cascade.credit_prices)
    bought_step = np.searchsorted(bought.prices, prices)  # that each new step is a part of
    sold = np.array([most_sold(cascade.plant, price) for price in prices])
    best_credits = cascade.best_credits(cuts)
    cancelling = [(price_at_cuts >= price) & (best_credits < price) for price in prices]
    need = np.maximum(bought.need[bought_step] - sold, _greatest(at_cuts.need, cancelling))
    need_less_flow = np.maximum(
        bought.need_less_flow[:, bought_step] - sold, _greatest(at_cuts.need_less_flow, cancelling)
    )
    return PriceSteps(prices, need, need_less_flow)


def _greatest(need: Floats, cuts_by_step: list[np.ndarray]) -> Floats:
    """For each step, the greatest need among its cuts. The last axis is by cut, and becomes by step."""
    return np.stack([need[..., chosen].max(axis=-1, initial=-np.inf) for chosen in cuts_by_step], axis=-1)
