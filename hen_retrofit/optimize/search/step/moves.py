"""Choosing the moves that take the search from one structure to the next.

Each move works at or near one unit, the focus, so that the moves of one edit tend to help each other. To add a move,
give it a number and a weight here, call it from `_make_move`, and raise `records.MOVE_COUNT`.
"""

from hen_retrofit.model.design import Strategy
from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.interface import HOT, Slot
from hen_retrofit.optimize.search.step.adding import add_exchanger, add_twin, add_utility, add_utility_level
from hen_retrofit.optimize.search.step.chance import draw, happens, pick
from hen_retrofit.optimize.search.step.edits import is_removed
from hen_retrofit.optimize.search.step.picking import some_focus, some_neighbour, some_partner
from hen_retrofit.optimize.search.step.records import MOVE_COUNT, Context
from hen_retrofit.optimize.search.step.rehousing import change_equipment, change_side, drop_unit, swap_partners
from hen_retrofit.optimize.search.step.reordering import move_unit, swap_order
from hen_retrofit.optimize.search.step.switching import switch_unit

ADD_LOOP_EXCHANGER = 0
ADD_EXCHANGER = 1
ADD_UTILITY = 2
DROP_UNIT = 3
MOVE_UNIT = 4
CHANGE_SIDE = 5
ADD_UTILITY_LEVEL = 6
SWAP_PARTNERS = 7
CHANGE_EQUIPMENT = 8
ADD_TWIN = 9
SWITCH_UNIT = 10
SWAP_ORDER = 11

# These take only a plant or a stream from the focus, so they can follow a move that has removed it.
_NEED_NO_FOCUS = (ADD_LOOP_EXCHANGER, ADD_EXCHANGER, ADD_UTILITY)

# A gain often needs several moves at once. Each of these adds one to the first.
EXTRA_MOVE_CHANCES = (0.4, 0.12)
MOVES_TO_TRY = 10  # many cannot be made at a given focus


def move_weights(strategy: Strategy, has_loop: bool, points: int) -> list[float]:
    """How often each move is drawn, relative to the others, in the order of their numbers."""
    weights = {
        ADD_UTILITY: 0.4,
        DROP_UNIT: 2.0,
        MOVE_UNIT: 3.0,
        CHANGE_SIDE: 2.0,
        ADD_UTILITY_LEVEL: 0.4,
        SWAP_ORDER: 0.8,
    }
    if has_loop:
        weights[ADD_LOOP_EXCHANGER] = 2.0
    if strategy.reassigns:
        weights[SWAP_PARTNERS] = 0.7
        weights[CHANGE_EQUIPMENT] = 1.5
    if strategy.buys:
        weights[ADD_EXCHANGER] = 2.5
        weights[ADD_TWIN] = 1.5
    if points > 1:
        weights[SWITCH_UNIT] = 1.5
    return [weights.get(move, 0.0) for move in range(MOVE_COUNT)]


@in_place
def make_moves(context: Context, slots: TableOf[Slot], edit: TableOf[Slot]) -> bool:
    """Make one to three moves in the edit, each next to the last. False if none could be made."""
    if len(slots) == 0:
        _add_first_exchangers(context, slots, edit)
        return True
    focus = some_focus(context, slots)
    wanted = 1
    for chance in EXTRA_MOVE_CHANCES:
        if happens(context.random, chance):
            wanted += 1
    made = 0
    for _ in range(MOVES_TO_TRY):
        if _make_move(context, slots, edit, focus, _some_move(context)):
            made += 1
            if made == wanted:
                break
            focus = some_neighbour(context, slots, focus)
    return made > 0


@in_place
def _add_first_exchangers(context: Context, slots: TableOf[Slot], edit: TableOf[Slot]) -> None:
    """Some matches at random for a lone plant with no units, whose utilities cannot serve it alone, or need not."""
    only_plant = 0
    count = 1 + pick(context.random, len(context.sides))
    for _ in range(count):
        add_exchanger(context, slots, edit, some_partner(context, slots, only_plant, HOT))


@in_place
def _some_move(context: Context) -> int:
    """A move's number, drawn by the weights."""
    thresholds = context.settings.move_thresholds
    drawn = draw(context.random) * thresholds[MOVE_COUNT - 1]
    move = 0
    while thresholds[move] <= drawn:
        move += 1
    return move


@in_place
def _make_move(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], focus: int, move: int) -> bool:
    """Make this move at the focus, or on one of its streams. False if it cannot be made there."""
    if is_removed(edit, focus) and move not in _NEED_NO_FOCUS:
        return False
    own = context.housings[slots[focus].housing]
    if move == ADD_LOOP_EXCHANGER:
        return add_exchanger(context, slots, edit, context.plants[own.plant].loop_side)
    stream = own.streams[pick(context.random, 2)]
    if move == ADD_EXCHANGER:
        return add_exchanger(context, slots, edit, stream)
    if move == ADD_UTILITY:
        return add_utility(context, slots, edit, stream)
    if move == ADD_UTILITY_LEVEL:
        return add_utility_level(context, slots, edit, stream)
    if move == SWAP_ORDER:
        return swap_order(context, slots, edit, focus, stream)
    return _make_move_of_unit(context, slots, edit, focus, move)


@in_place
def _make_move_of_unit(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], focus: int, move: int) -> bool:
    """The moves that act on the focus as a whole, and on no one stream."""
    if move == DROP_UNIT:
        return drop_unit(context, slots, edit, focus)
    if move == MOVE_UNIT:
        return move_unit(context, slots, edit, focus)
    if move == CHANGE_SIDE:
        return change_side(context, slots, edit, focus)
    if move == SWAP_PARTNERS:
        return swap_partners(context, slots, edit, focus)
    if move == CHANGE_EQUIPMENT:
        return change_equipment(context, slots, edit, focus)
    if move == ADD_TWIN:
        return add_twin(context, slots, edit, focus)
    return switch_unit(context, slots, edit, focus)
