"""The moves that change the order of units on their streams. Each changes the edit, and says whether it did."""

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.interface import AT_END, HOT, Slot
from hen_retrofit.optimize.search.step.chance import happens, pick
from hen_retrofit.optimize.search.step.edits import is_removed, last_added, remove, replace_with_copy
from hen_retrofit.optimize.search.step.fittings import fittings_of, set_fittings
from hen_retrofit.optimize.search.step.picking import some_unit_on
from hen_retrofit.optimize.search.step.places import place_unit, some_rank
from hen_retrofit.optimize.search.step.records import HEATER_OR_COOLER, NONE, Context, is_on, opposite

# When two units swap their order on one stream, on its other side each of them:
ANYWHERE_CHANCE = 0.3  # goes anywhere,
STAY_CHANCE = 0.6  # or failing that stays where it is. Otherwise it takes the other unit's stage there too.


@in_place
def move_unit(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], focus: int) -> bool:
    """Put the focus before, after or beside other units, on one of its sides or on both."""
    old = slots[focus]
    housing = context.housings[old.housing]
    if not housing.may_stage or _must_stay_at_end(context, slots, old):
        return False
    kept = pick(context.random, 3) - 1  # NONE, HOT or COLD
    if not place_unit(context, slots, edit, housing.index, focus, kept):
        return False
    remove(edit, focus)
    if housing.is_locked:
        moved = last_added(context.state, edit)
        set_fittings(moved, fittings_of(old))
        moved.hot_share = old.hot_share
        moved.cold_share = old.cold_share
        moved.idle_at = old.idle_at
    return True


@in_place
def _must_stay_at_end(context: Context, slots: TableOf[Slot], slot: Slot) -> bool:
    """Whether it is its stream's only heater or cooler and may precede no exchanger, so that it has nowhere to go."""
    housing = context.housings[slot.housing]
    if housing.may_precede or slot.stage != AT_END:
        return False
    count = 0
    for other in slots:
        if is_on(other, housing.streams[HOT]) and context.housings[other.housing].kind == HEATER_OR_COOLER:
            count += 1
    return count == 1


@in_place
def swap_order(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], focus: int, stream: int) -> bool:
    """The focus and another unit swap their places on this stream."""
    other = some_unit_on(context.random, slots, stream, focus)
    if other == NONE or is_removed(edit, other):
        return False
    own_stage = slots[focus].stage
    other_stage = slots[other].stage
    if own_stage == other_stage or max(own_stage, other_stage) == AT_END:
        return False
    which = context.sides[stream].which
    _take_stage(context, slots, edit, focus, which, other_stage)
    _take_stage(context, slots, edit, other, which, own_stage)
    return True


@in_place
def _take_stage(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], unit: int, which: int, stage: int) -> None:
    """Put the unit at this stage on one side, and choose its place on the other side."""
    slot = replace_with_copy(context.state, edit, unit)
    slot.rank[which] = stage
    far = opposite(which)
    if happens(context.random, ANYWHERE_CHANCE):
        slot.rank[far] = some_rank(context.random, slots, slot.sides[far], unit)
    elif happens(context.random, STAY_CHANCE):
        slot.rank[far] = slot.stage
    else:
        slot.rank[far] = stage
