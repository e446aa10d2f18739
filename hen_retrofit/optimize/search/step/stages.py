"""From ranks to stages.

A move may give a unit rank 1.5 on its hot stream and rank 3 on its cold stream. A design needs one stage for both, so
the units are given stages afresh, in the order that their ranks have on every stream.
"""

from typing import Annotated

import numpy as np

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import ArrayRecord, TableOf
from hen_retrofit.optimize.search.kernel.interface import AT_END, COLD, HOT, Slot
from hen_retrofit.optimize.search.step.arrays import copy_slots
from hen_retrofit.optimize.search.step.edits import END_RANK, set_ranks
from hen_retrofit.optimize.search.step.records import Context, is_stream, share_position


class _Precedence(ArrayRecord):
    """stage(later) >= stage(earlier) + gap. Two parallel units have one each way, with a gap of 0."""

    earlier: Annotated[int, np.int32]
    later: Annotated[int, np.int32]
    gap: Annotated[int, np.int32]


_PRECEDENCE = _Precedence.layout


@compiled
def assign_stages(context: Context, slots: TableOf[Slot]) -> bool:
    """Give each unit the earliest stage that keeps the order on every stream, and sort the slots.

    False if that takes more stages than a plant has, or puts one match twice in a stage.
    """
    precedences = np.empty(2 * len(slots) ** 2, _PRECEDENCE)
    count = _list_precedences(context, slots, precedences)
    for slot in slots:
        slot.stage = AT_END if slot.rank[HOT] == END_RANK else 1
    if not _push_stages_back(context, slots, precedences[:count]) or _has_match_twice_in_a_stage(slots):
        return False
    for slot in slots:
        set_ranks(slot, float(slot.stage), float(slot.stage))
    _sort_into(slots, copy_slots(slots))
    return True


@in_place
def _list_precedences(context: Context, slots: TableOf[Slot], precedences: TableOf[_Precedence]) -> int:
    """Write one for each two units on a stream, leaving out those at its end. Returns their number."""
    count = 0
    for unit in range(len(slots)):
        slot = slots[unit]
        for which in (HOT, COLD):
            if slot.rank[HOT] == END_RANK or not is_stream(context.housings[slot.housing], which):
                continue
            for other in range(len(slots)):
                if slots[other].sides[which] != slot.sides[which] or other == unit:
                    continue
                other_rank = slots[other].rank[which]
                if slot.rank[which] <= other_rank and other_rank != END_RANK:
                    precedences[count].earlier = unit
                    precedences[count].later = other
                    precedences[count].gap = 1 if slot.rank[which] < other_rank else 0
                    count += 1
    return count


@in_place
def _push_stages_back(context: Context, slots: TableOf[Slot], precedences: TableOf[_Precedence]) -> bool:
    """Raise stages until all precedences hold. False past a plant's last stage, or in a cycle."""
    is_settled = False
    while not is_settled:
        is_settled = True
        for precedence in precedences:
            later = slots[precedence.later]
            least_stage = slots[precedence.earlier].stage + precedence.gap
            if later.stage < least_stage:
                if least_stage > min(context.plants[later.plant].most_stages, len(slots)):
                    return False
                later.stage = least_stage
                is_settled = False
    return True


@in_place
def _has_match_twice_in_a_stage(slots: TableOf[Slot]) -> bool:
    """Whether two units are parallel on both their sides."""
    for unit in range(len(slots)):
        for earlier in range(unit):
            if share_position(slots[unit], slots[earlier], HOT) and share_position(slots[unit], slots[earlier], COLD):
                return True
    return False


@in_place
def _sort_into(result: TableOf[Slot], slots: TableOf[Slot]) -> None:
    """By plant, stage and housing, so that a structure has one form and is recognized when it comes again."""
    for slot in slots:
        own_key = _sort_key(slot)
        row = 0
        for other in slots:
            if _sort_key(other) < own_key:
                row += 1
        result[row] = slot


@in_place
def _sort_key(slot: Slot) -> int:
    """The plant, the stage and the housing as the digits of one number."""
    return (slot.plant << 44) + (slot.stage << 32) + slot.housing
