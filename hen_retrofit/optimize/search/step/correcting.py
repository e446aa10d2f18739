"""Correcting a part's fittings after an exact program, by the prices of its units' areas.

A positive price says that the unit would do better with more area, and a negative one that it has too much.
"""

import math

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.interface import Answer, Slot
from hen_retrofit.optimize.search.step.chance import draw, happens
from hen_retrofit.optimize.search.step.fittings import (
    BOTH_BYPASSES,
    ENLARGEMENT,
    HOT_BYPASS,
    NO_FITTINGS,
    fittings_of,
    set_bypasses,
    set_fittings,
    some_bypass,
)
from hen_retrofit.optimize.search.step.records import BOUGHT, NONE, Context, Generator, HousingFacts

OTHER_BYPASS_CHANCE = 0.35  # a bypassed unit that lacks area tries its other side, or no bypass, and is not enlarged

# A price is for an e-fold of area. A fitting is taken to bring these parts of one.
_LIKELY_AREA_CHANGE = 0.3
_LIKELY_SPARE_AREA = 0.5

_BUSY_SHARE = 0.7  # a unit that always needs more of its area than this may do without its bypass
_NOTICEABLE_PRICE = 1.0  # money a year


@in_place
def correct_one_fitting(context: Context, slots: TableOf[Slot], answers: TableOf[Answer], most_gain: float) -> None:
    """Make the change that promises most, if any could pay.

    No change can gain more than `most_gain`. That is infinite if the program had no solution, and then the best change
    is made even at a loss.
    """
    best_unit = NONE
    best_fitting = NO_FITTINGS
    best_gain = -math.inf if most_gain == math.inf else 0.0
    for unit in range(len(slots)):
        for fitting in (HOT_BYPASS, ENLARGEMENT):
            if fitting == HOT_BYPASS:
                gain = _gain_from_unit_bypass(context, slots[unit], answers[unit], most_gain)
            else:
                gain = _gain_from_area(context, slots[unit], answers[unit], most_gain)
            gain *= 1.0 + draw(context.random)  # the gains are rough, so close ones take turns
            if gain > best_gain:
                best_unit = unit
                best_fitting = fitting
                best_gain = gain
    if best_unit == NONE:
        return
    slot = slots[best_unit]
    if context.settings.has_unit_bypasses:
        set_fittings(slot, fittings_of(slot) ^ best_fitting)
    elif answers[best_unit].area_price > 0.0:
        _give_more_area(context.random, context.housings[slot.housing], slot)
    else:
        _give_less_area(context.random, context.housings[slot.housing], slot)


@in_place
def _gain_from_unit_bypass(context: Context, slot: Slot, answer: Answer, most_gain: float) -> float:
    """With periods: what it might save a year to give the unit a bypass, or to take away the one that it has."""
    if not context.settings.has_unit_bypasses or context.housings[slot.housing].allowed_bypasses == NO_FITTINGS:
        return -math.inf
    plant = context.plants[slot.plant]
    bypass_cost = plant.annualization * plant.bypass_capital
    if slot.has_hot_bypass:
        return bypass_cost * (answer.least_area / answer.area - _BUSY_SHARE)
    return min(_LIKELY_SPARE_AREA * answer.spare_price, most_gain) - bypass_cost


@in_place
def _gain_from_area(context: Context, slot: Slot, answer: Answer, most_gain: float) -> float:
    """What it might save a year to enlarge existing equipment or to undo that; or, with one period, to bypass it."""
    housing = context.housings[slot.housing]
    if housing.equipment == BOUGHT or housing.is_locked:
        return -math.inf
    price = answer.area_price
    has_unit_bypasses = context.settings.has_unit_bypasses
    if not has_unit_bypasses and most_gain == math.inf:
        return abs(price)  # the unit that is most to blame
    plant = context.plants[slot.plant]
    enlargement_cost = plant.annualization * housing.fixed_cost
    if slot.is_enlarged:
        return enlargement_cost if price < -_NOTICEABLE_PRICE else 0.0
    if has_unit_bypasses:
        return min(_LIKELY_AREA_CHANGE * price, most_gain) - enlargement_cost
    needs_enlargement = price > 0.0 and fittings_of(slot) == NO_FITTINGS
    cost = enlargement_cost if needs_enlargement else plant.annualization * plant.bypass_capital
    return min(_LIKELY_AREA_CHANGE * abs(price), most_gain) - cost


@in_place
def _give_more_area(random: Generator, housing: HousingFacts, slot: Slot) -> None:
    """Enlarge the unit. But its bypass may be at fault: even at its least fraction, it may take up too much area."""
    present = fittings_of(slot) & BOTH_BYPASSES
    other = some_bypass(random, housing, housing.allowed_bypasses)
    if present != NO_FITTINGS and happens(random, OTHER_BYPASS_CHANCE):
        set_fittings(slot, NO_FITTINGS if other == present else other)
    else:
        slot.is_enlarged = True


@in_place
def _give_less_area(random: Generator, housing: HousingFacts, slot: Slot) -> None:
    """Undo the unit's enlargement, or else give it a bypass, or else move its bypass to the other side."""
    present = fittings_of(slot) & BOTH_BYPASSES
    if slot.is_enlarged:
        slot.is_enlarged = False
    elif present == NO_FITTINGS:
        set_bypasses(slot, some_bypass(random, housing, housing.allowed_bypasses))
    else:
        set_bypasses(slot, housing.allowed_bypasses ^ present)
