"""Finding the housing for two sides and a piece of equipment.

A large site has too many housings to work out in advance, so Python adds each one when a step first asks for it.
"""

import numpy as np

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Bits
from hen_retrofit.optimize.search.kernel.interface import HOT
from hen_retrofit.optimize.search.step.hashing import EMPTY_KEY, row_for
from hen_retrofit.optimize.search.step.records import BOUGHT, MOST_REQUESTS, NONE, Context

_MOST_SIDES = 1 << 14


@in_place
def housing_key(hot: int, cold: int, equipment: int) -> Bits:
    """The three as the digits of one number. The first digit counts from 1, so that no key is EMPTY_KEY."""
    first_digit = equipment - BOUGHT + 1
    return np.uint64((first_digit * _MOST_SIDES + hot) * _MOST_SIDES + cold)


@in_place
def find_housing(context: Context, hot: int, cold: int, equipment: int) -> int:
    """NONE if the strategy, the site's rules or the temperatures forbid it, or if Python has to be asked first."""
    entry = context.lookup[row_for(context.lookup, housing_key(hot, cold, equipment))]
    if entry.key != EMPTY_KEY:
        return entry.housing
    needs = context.needs
    if needs.requests < MOST_REQUESTS:
        needs.hot_sides[needs.requests] = hot
        needs.cold_sides[needs.requests] = cold
        needs.equipment[needs.requests] = equipment
        needs.requests += 1
    return NONE


@in_place
def find_housing_between(context: Context, side: int, partner: int, equipment: int) -> int:
    """As `find_housing`, where either of the two may be the hot one."""
    if context.sides[side].which == HOT:
        return find_housing(context, side, partner, equipment)
    return find_housing(context, partner, side, equipment)
