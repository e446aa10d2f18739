"""Choosing the whole number of shells that a new unit or an enlargement is bought with.

The relaxed program finds a number that need not be whole. It is rounded here, and then corrected or varied.
"""

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.interface import Answer, Slot
from hen_retrofit.optimize.search.step.chance import draw, happens, one_in
from hen_retrofit.optimize.search.step.records import BOUGHT, NONE, Context

_ROUNDING_BAND = 0.5  # a fraction within this band around a half is rounded either way, so that tries differ
SECOND_UNIT_CHANCE = 0.4  # another unit gains or loses a shell too, as the two ends of a loop often must


@in_place
def round_shells(context: Context, slots: TableOf[Slot], answers: TableOf[Answer]) -> None:
    """After a relaxed program. Equipment gets its number too, in case it is enlarged."""
    for unit in range(len(slots)):
        most = context.housings[slots[unit].housing].most_shells
        if most > 1 and not slots[unit].is_settled:
            nearest = int(answers[unit].shells + 0.5 + _ROUNDING_BAND * (draw(context.random) - 0.5))
            slots[unit].shells = min(max(nearest, 1), most)


@in_place
def add_lacking_shells(context: Context, slots: TableOf[Slot], answers: TableOf[Answer]) -> bool:
    """After a program with no solution: one more for each unit whose shells are at fault. False if there is none."""
    has_added = False
    for unit in range(len(slots)):
        slot = slots[unit]
        housing = context.housings[slot.housing]
        if not answers[unit].lacks_shells or housing.most_shells == 1 or housing.most_bought == 0.0:
            continue
        if not _buys_shells(context, slot):
            slot.is_enlarged = True
            has_added = True
        elif slot.shells < housing.most_shells:
            slot.shells = max(slot.shells, 1) + 1
            has_added = True
    return has_added


@in_place
def change_some_shells(context: Context, part: TableOf[Slot]) -> bool:
    """Give one or two units a shell more, or a shell fewer. False if the part buys none."""
    first = _some_buyer(context, part, NONE)
    if first == NONE:
        return False
    change = 1 if happens(context.random, 0.5) else -1
    _change_shells(context, part[first], change)
    if happens(context.random, SECOND_UNIT_CHANCE):
        second = _some_buyer(context, part, first)
        if second != NONE:
            _change_shells(context, part[second], change)
    return True


@in_place
def shells_bought(context: Context, slot: Slot) -> int:
    """0 where their number is no decision."""
    return slot.shells if _buys_shells(context, slot) else 0


@in_place
def _buys_shells(context: Context, slot: Slot) -> bool:
    """Whether it is new or enlarged, and may have more than one."""
    housing = context.housings[slot.housing]
    return housing.most_shells > 1 and (housing.equipment == BOUGHT or slot.is_enlarged)


@in_place
def _some_buyer(context: Context, part: TableOf[Slot], other_than: int) -> int:
    """One of the units that buy shells, or NONE."""
    chosen = NONE
    count = 0
    for unit in range(len(part)):
        if unit != other_than and _buys_shells(context, part[unit]):
            count += 1
            if one_in(context.random, count):
                chosen = unit
    return chosen


@in_place
def _change_shells(context: Context, slot: Slot, change: int) -> None:
    slot.shells = min(max(slot.shells + change, 1), context.housings[slot.housing].most_shells)
