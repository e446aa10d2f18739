"""The moves that add a unit. Each changes the edit, and says whether it did."""

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.interface import AT_END, COLD, HOT, Slot
from hen_retrofit.optimize.search.step.chance import one_in, pick
from hen_retrofit.optimize.search.step.edits import END_RANK, add_unit, is_removed, remove, replace_with_copy
from hen_retrofit.optimize.search.step.fittings import NO_FITTINGS, set_fittings
from hen_retrofit.optimize.search.step.lookup import find_housing, find_housing_between
from hen_retrofit.optimize.search.step.picking import some_end_unit_on, some_partner
from hen_retrofit.optimize.search.step.places import NUDGE, place_unit, some_rank, some_rank_in_tail
from hen_retrofit.optimize.search.step.records import BOUGHT, NONE, Context, opposite
from hen_retrofit.optimize.search.step.utilities import ANY_PRICE, some_utility

# First guesses, as shares of a stream's present utility duty, when a second utility joins the first.
_CHEAPER_NEWCOMER_SHARE = 0.5
_DEARER_NEWCOMER_SHARE = 0.3
_CHEAPER_INCUMBENT_SHARE = 0.7


@in_place
def add_exchanger(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], side: int) -> bool:
    """Buy a unit between this side, which is a process stream or a plant's loop, and some process stream."""
    if side == NONE:
        return False
    partner = some_partner(context, slots, context.sides[side].plant, opposite(context.sides[side].which))
    if partner == NONE:
        return False
    return place_unit(context, slots, edit, find_housing_between(context, side, partner, BOUGHT), NONE, NONE)


@in_place
def add_utility(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], stream: int) -> bool:
    """Give the stream a heater or cooler on any utility."""
    return place_unit(context, slots, edit, some_utility(context, slots, stream, False, ANY_PRICE), NONE, NONE)


@in_place
def add_utility_level(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], stream: int) -> bool:
    """Put another utility in series with the one at the stream's end, the cheaper of the two first."""
    last = some_end_unit_on(context.random, slots, stream, NONE)
    if last == NONE or is_removed(edit, last):
        return False
    incumbent = context.housings[slots[last].housing]
    earlier_rank = some_rank_in_tail(context, slots, stream, NONE)
    housing = some_utility(context, slots, stream, False, incumbent.price)
    if housing == NONE:
        return False
    newcomer = context.housings[housing]
    duty = slots[last].duty
    if newcomer.price < incumbent.price:
        add_unit(context.state, edit, newcomer, earlier_rank, _CHEAPER_NEWCOMER_SHARE * duty)
        return True
    if not incumbent.may_stage:
        return False
    add_unit(context.state, edit, incumbent, earlier_rank, _CHEAPER_INCUMBENT_SHARE * duty)
    add_unit(context.state, edit, newcomer, END_RANK, _DEARER_NEWCOMER_SHARE * duty)
    remove(edit, last)
    return True


@in_place
def add_twin(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], focus: int) -> bool:
    """Buy a second unit for the focus's match, in series. Unlike added area, that lets another unit in between."""
    old = slots[focus]
    if old.stage == AT_END:
        return False
    housing = find_housing(context, old.sides[HOT], old.sides[COLD], BOUGHT)
    if housing == NONE:
        return False
    original = replace_with_copy(context.state, edit, focus)
    original.duty = 0.5 * old.duty
    if not context.housings[old.housing].is_locked:
        set_fittings(original, NO_FITTINGS)
    just_before_or_after = old.stage + (-NUDGE if one_in(context.random, 2) else NUDGE)
    twin = add_unit(context.state, edit, context.housings[housing], just_before_or_after, original.duty)
    which = (HOT, COLD, NONE, NONE)[pick(context.random, 4)]  # on which it goes elsewhere; half the time on neither
    if which != NONE:
        twin.rank[which] = some_rank(context.random, slots, old.sides[which], NONE)
    return True
