"""Choosing a heater or cooler for a stream: a new one, or equipment that is out of service."""

import math

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.interface import HOT, UTILITY, Slot
from hen_retrofit.optimize.search.step.chance import draw, happens, pick
from hen_retrofit.optimize.search.step.edits import END_RANK, add_unit
from hen_retrofit.optimize.search.step.lookup import find_housing_between
from hen_retrofit.optimize.search.step.records import BOUGHT, NONE, Context, HousingFacts, is_on, opposite

ANY_PRICE = math.inf  # as `excluded_price`, it excludes nothing

LIKELY_DUTY_SHARE = 0.3  # of the most that a heater or cooler can carry, as a guess at its duty
MID_STREAM_CHANCE = 0.5  # a utility whose return is past the stream's target is put in mid-stream

_COST_NOISE = 0.3  # so that a slightly dearer utility is sometimes tried
_FALLS_SHORT = 1e12  # above any cost, so that a utility that cannot reach the target comes last
_ROUNDING = 1e-9  # K


@in_place
def is_spare(context: Context, slots: TableOf[Slot], equipment: int) -> bool:
    """Whether no unit is in this equipment."""
    for slot in slots:
        housing = context.housings[slot.housing]
        if housing.equipment == equipment:
            return False
    return True


@in_place
def some_utility(context: Context, slots: TableOf[Slot], stream: int, is_for_end: bool, excluded_price: float) -> int:
    """The housing of a heater or cooler for the stream, or NONE.

    For the stream's end it is a cheap one that reaches the target, on a utility that is not there yet. Else it is any.
    """
    plant = context.plants[context.sides[stream].plant]
    chosen = NONE
    best_score = math.inf
    for utility in range(plant.first_side, plant.stop_side):
        if not _can_serve(context, utility, stream) or (is_for_end and _is_at_end(slots, utility, stream)):
            continue
        for offer in range(plant.first_equipment, plant.stop_equipment + 1):
            equipment = offer if offer < plant.stop_equipment else BOUGHT  # the last offer is a new unit
            housing = _available_housing(context, slots, stream, utility, equipment)
            if housing == NONE or context.housings[housing].price == excluded_price:
                continue
            score = _score_at_end(context, context.housings[housing]) if is_for_end else draw(context.random)
            if score < best_score:
                chosen = housing
                best_score = score
    return chosen


@in_place
def _can_serve(context: Context, side: int, stream: int) -> bool:
    """Whether the side is a hot utility for a cold stream, or a cold utility for a hot one."""
    return context.sides[side].kind == UTILITY and context.sides[side].which != context.sides[stream].which


@in_place
def _is_at_end(slots: TableOf[Slot], utility: int, stream: int) -> bool:
    """Whether the stream ends in a unit on this utility."""
    for slot in slots:
        is_this_match = is_on(slot, utility) and is_on(slot, stream)
        if is_this_match and slot.rank[HOT] == END_RANK:
            return True
    return False


@in_place
def _available_housing(context: Context, slots: TableOf[Slot], stream: int, utility: int, equipment: int) -> int:
    """The match's housing in this equipment, or NONE. Existing equipment must be spare, and on this utility today."""
    if equipment != BOUGHT:
        utility_today = context.equipment[equipment].sides[context.sides[utility].which]
        if utility_today != utility or not is_spare(context, slots, equipment):
            return NONE
    return find_housing_between(context, stream, utility, equipment)


@in_place
def _score_at_end(context: Context, housing: HousingFacts) -> float:
    """A noisy guess at what the heater or cooler would cost a year."""
    utility_cost = housing.price * LIKELY_DUTY_SHARE * housing.max_duty
    cost = utility_cost + context.plants[housing.plant].annualization * housing.capital
    score = cost * (1.0 + _COST_NOISE * draw(context.random))
    if not _clears_target(context, housing, context.sides[_utility_of(context, housing)].t_in):
        score += _FALLS_SHORT
    return score


@in_place
def _utility_of(context: Context, housing: HousingFacts) -> int:
    """The side of a heater or cooler that is its utility."""
    return housing.sides[opposite(context.sides[housing.streams[HOT]].which)]


@in_place
def _clears_target(context: Context, housing: HousingFacts, t_utility: float) -> bool:
    """Whether a utility at this temperature is beyond the stream's target by the least approach."""
    stream = context.sides[housing.streams[HOT]]
    approach = stream.t_out - t_utility if stream.which == HOT else t_utility - stream.t_out
    return approach >= housing.min_approach - _ROUNDING


@in_place
def _prefers_mid_stream(context: Context, housing: HousingFacts) -> bool:
    """A utility that cannot reach the target fits only in mid-stream. One whose return is past it may fit better."""
    utility = context.sides[_utility_of(context, housing)]
    if not _clears_target(context, housing, utility.t_in):
        return True
    return not _clears_target(context, housing, utility.t_out) and happens(context.random, MID_STREAM_CHANCE)


@in_place
def add_end_unit(context: Context, edit: TableOf[Slot], stream: int) -> bool:
    """Give the stream a further heater or cooler, at its end if that suits. False if there is none to be had."""
    housing = some_utility(context, edit[: context.state.edit_length], stream, True, ANY_PRICE)
    if housing == NONE:
        return False
    facts = context.housings[housing]
    goes_mid_stream = _prefers_mid_stream(context, facts) and facts.may_stage and facts.may_precede
    rank = END_RANK
    if goes_mid_stream or not facts.may_end:
        rank = pick(context.random, context.plants[facts.plant].stages + 1) + 0.5  # between any two stages
    add_unit(context.state, edit, facts, rank, LIKELY_DUTY_SHARE * facts.max_duty)
    return True
