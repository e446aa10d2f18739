"""A plant's utilities as its heat cascade sees them."""

from collections.abc import Sequence
from dataclasses import dataclass

from hen_retrofit.model.site import Case, Plant, Role, Utility
from hen_retrofit.optimize.bounds.ambient import ambient_utilities
from hen_retrofit.optimize.bounds.limits import TEMPERATURE_MARGIN, end_duty_needed
from hen_retrofit.optimize.options import Match
from hen_retrofit.optimize.targets.cascade import shift

_MOST_CHOICES = 3  # for the heating, and for the cooling


@dataclass(frozen=True)
class Supply:
    """A utility, as if all its heat were at its inlet temperature."""

    t: float  # shifted
    price: float  # 0 where it pays a credit
    credit: float
    least_total: float  # kW that all the heating, or all the cooling, must come to once this utility is used


@dataclass(frozen=True)
class SupplyChoice:
    """Utilities that a design may use for its heating, or for its cooling, and the least that they then carry."""

    supplies: Sequence[Supply]
    least_total: float


def usable_supplies(plant: Plant, matches: Sequence[Match], is_hot: bool) -> list[Supply]:
    """The hot or the cold utilities that at least one of the matches can use."""
    supplies = []
    for utility in plant.utilities.values():
        if utility.is_hot != is_hot:
            continue
        uses = [match for match in matches if match.utility == utility.name]
        duties = [duty for match in uses if (duty := _least_duty(match, utility)) is not None]
        if duties:
            dt_cont = utility.dt_cont - max(match.approach_shortfall for match in uses) - TEMPERATURE_MARGIN
            t = shift(utility.t_in, is_hot, dt_cont)
            price = max(utility.price, 0.0)
            credit = max(-utility.price, 0.0)
            supplies.append(Supply(t, price, credit, least_total=min(duties)))
    return supplies


def ambient_supplies(case: Case, is_hot: bool) -> list[Supply]:
    """The heat that the loop's pipes gain, or that which they lose, if they can."""
    utility = ambient_utilities(case).get(Role.SINK if is_hot else Role.SOURCE)
    if utility is None:
        return []
    t = shift(utility.t, is_hot, case.loop.dt_cont - TEMPERATURE_MARGIN)
    return [Supply(t, utility.price, credit=0.0, least_total=0.0)]


def _least_duty(match: Match, utility: Utility) -> float | None:
    """What a stream must leave to utilities if it has this heater or cooler. None if it can never have it."""
    [stream] = match.streams
    duty = end_duty_needed(stream, utility, match.approach)
    if duty > stream.duty:
        return None
    return 0.0 if match.mid_stream else duty


def supply_choices(supplies: Sequence[Supply]) -> list[SupplyChoice]:
    """Every design falls under one of these, by the highest `least_total` among the utilities that it uses.

    There is a choice for each of the lowest such totals. The last one stands for all higher totals too.
    """
    totals = sorted({0.0, *(supply.least_total for supply in supplies)})
    *lower_totals, last_total = totals[:_MOST_CHOICES]
    choices = []
    for total in lower_totals:
        choices.append(SupplyChoice([supply for supply in supplies if supply.least_total <= total], total))
    return [*choices, SupplyChoice(supplies, last_total)]
