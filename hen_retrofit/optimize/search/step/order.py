"""Which existing units stand in another order than they do today."""

from typing import Annotated

import numpy as np

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import Array, ArrayRecord, TableOf
from hen_retrofit.optimize.search.kernel.interface import AT_END, COLD, HOT, Slot
from hen_retrofit.optimize.search.step.arrays import new_integers
from hen_retrofit.optimize.search.step.records import Context, is_stream

# Where a stream meets one position, seen from another.
BEFORE = -1
BESIDE = 0
AFTER = 1

LOCKS_SWAPPED = -1  # in place of a count: two locked units have changed their order, which nothing can pay for

_DECISIVE_VOTE = 1_000_000  # for a unit that must count as moved, because the other of its pair is locked


class _Swap(ArrayRecord):
    """Two units whose order has changed, so that one of them counts as moved. If one is locked, the other is both."""

    first: Annotated[int, np.int32]
    second: Annotated[int, np.int32]


_SWAP = _Swap.layout


@in_place
def order_on_stream(stage: int, other_stage: int, which: int) -> int:
    """Whether a HOT or COLD stream meets `stage` BEFORE, BESIDE or AFTER the other.

    A cold stream meets the stages backwards, but every stream meets its end last.
    """
    if stage == other_stage:
        return BESIDE
    if which == HOT or max(stage, other_stage) == AT_END:
        return BEFORE if stage < other_stage else AFTER
    return AFTER if stage < other_stage else BEFORE


@compiled
def count_reordered(context: Context, slots: TableOf[Slot], plant: int) -> int:
    """How many of the plant's units must have moved to explain their order, or LOCKS_SWAPPED.

    It takes the unit that explains most swaps, again and again. That may count too many, but never too few.
    """
    swaps = np.empty(len(slots) ** 2, _SWAP)
    count = _list_swaps(context, slots, plant, swaps)
    if count == LOCKS_SWAPPED:
        return LOCKS_SWAPPED
    moved = 0
    while count > 0:
        unit = _unit_in_most_swaps(swaps[:count], new_integers(len(slots)))
        count = _drop_swaps_of(swaps[:count], unit)
        moved += 1
    return moved


@in_place
def _list_swaps(context: Context, slots: TableOf[Slot], plant: int, swaps: TableOf[_Swap]) -> int:
    """Write one for each stream on which two units have changed their order. Returns their number, or LOCKS_SWAPPED."""
    count = 0
    for unit in range(len(slots)):
        own = context.housings[slots[unit].housing]
        if not own.is_at_home or own.plant != plant:
            continue
        for earlier in range(unit):
            other = context.housings[slots[earlier].housing]
            for which in (HOT, COLD):
                is_shared = other.is_at_home and own.sides[which] == other.sides[which] and is_stream(own, which)
                if not is_shared or _are_in_todays_order(context, slots[unit], slots[earlier], which):
                    continue
                if own.is_locked and other.is_locked:
                    return LOCKS_SWAPPED
                swaps[count].first = earlier if own.is_locked else unit
                swaps[count].second = unit if other.is_locked else earlier
                count += 1
    return count


@in_place
def _are_in_todays_order(context: Context, one: Slot, other: Slot, which: int) -> bool:
    """For two existing units on their own matches, which share their HOT or their COLD stream."""
    one_today = context.equipment[context.housings[one.housing].equipment]
    other_today = context.equipment[context.housings[other.housing].equipment]
    return order_on_stream(one.stage, other.stage, which) == order_on_stream(one_today.stage, other_today.stage, which)


@in_place
def _unit_in_most_swaps(swaps: TableOf[_Swap], votes: Array) -> int:
    """Each swap votes for both its units. `votes` has a 0 for each unit to begin with."""
    leader = int(swaps[0].first)
    for swap in swaps:
        weight = _DECISIVE_VOTE if swap.first == swap.second else 1
        for unit in (swap.first, swap.second):
            votes[unit] += weight
            if votes[unit] > votes[leader]:
                leader = unit
    return leader


@in_place
def _drop_swaps_of(swaps: TableOf[_Swap], unit: int) -> int:
    """Move the swaps that this unit does not explain to the front. Returns their number."""
    count = 0
    for swap in swaps:
        if swap.first != unit and swap.second != unit:
            swaps[count] = swap
            count += 1
    return count
