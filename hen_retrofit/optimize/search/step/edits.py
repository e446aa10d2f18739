"""An edit is a copy of a structure with spare rows behind it. Moves mark slots in it as removed, and add others.

The structure itself stays as it is, and a unit has the same index in both. So a move reads the structure to see where
units stand, and the edit to see whether an earlier move has taken one out.
"""

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.interface import AT_END, COLD, HOT, Slot
from hen_retrofit.optimize.search.step.arrays import new_slots
from hen_retrofit.optimize.search.step.fittings import NO_FITTINGS, set_fittings
from hen_retrofit.optimize.search.step.memory import EMPTY_RUNS_ROW
from hen_retrofit.optimize.search.step.records import REMOVED, UNSIZED, Context, HousingFacts, State

END_RANK = float(AT_END)  # of a heater or cooler at its stream's end
_ROWS_FOR_MOVES = 8  # three moves add two units each, unless they act on every loop exchanger


@compiled
def open_edit(context: Context, slots: TableOf[Slot], extra_rows: int) -> TableOf[Slot]:
    """An edit of these slots. It has room to replace each of them, and to add two units to every side."""
    edit = new_slots(2 * len(slots) + 2 * len(context.sides) + _ROWS_FOR_MOVES + extra_rows)
    context.state.edit_length = 0
    append_slots(context.state, edit, slots)
    return edit


@in_place
def append_slots(state: State, edit: TableOf[Slot], slots: TableOf[Slot]) -> None:
    """Copy those that are not removed to the end of the edit."""
    for slot in slots:
        if slot.part != REMOVED:
            edit[state.edit_length] = slot
            state.edit_length += 1


@in_place
def remove(edit: TableOf[Slot], unit: int) -> None:
    """Take the unit out. Its row stays, so that the others keep their indices."""
    edit[unit].part = REMOVED


@in_place
def is_removed(edit: TableOf[Slot], unit: int) -> bool:
    """Whether an earlier move has removed the unit, or has replaced it by a changed copy."""
    return edit[unit].part == REMOVED


@in_place
def last_added(state: State, edit: TableOf[Slot]) -> Slot:
    """The slot at the end of the edit."""
    return edit[state.edit_length - 1]


@in_place
def set_ranks(slot: Slot, hot_rank: float, cold_rank: float) -> None:
    """Say where the unit stands on each of its sides."""
    slot.rank[HOT] = hot_rank
    slot.rank[COLD] = cold_rank


@in_place
def _house(slot: Slot, housing: HousingFacts) -> None:
    """Put the unit in this housing, with no fittings."""
    slot.plant = housing.plant
    slot.housing = housing.index
    slot.sides[HOT] = housing.sides[HOT]
    slot.sides[COLD] = housing.sides[COLD]
    slot.part = UNSIZED
    slot.shells = 0
    set_fittings(slot, NO_FITTINGS)


@in_place
def add_unit(state: State, edit: TableOf[Slot], housing: HousingFacts, rank: float, duty: float) -> Slot:
    """A unit at this rank on both its sides. Its duty is a first guess, and the kernel guesses its fractions."""
    state.edit_length += 1
    slot = last_added(state, edit)
    _house(slot, housing)
    set_ranks(slot, rank, rank)
    slot.stage = 0  # until `assign_stages` gives it one
    slot.idle_at = 0
    slot.runs_row = EMPTY_RUNS_ROW
    slot.duty = duty
    slot.hot_share = 0.0
    slot.cold_share = 0.0
    slot.area = 0.0
    return slot


@in_place
def replace_with_copy(state: State, edit: TableOf[Slot], unit: int) -> Slot:
    """Replace the unit by a copy for the caller to change. Later moves of this edit then leave it alone."""
    edit[state.edit_length] = edit[unit]
    state.edit_length += 1
    remove(edit, unit)
    copy = last_added(state, edit)
    copy.part = UNSIZED
    return copy


@in_place
def rehouse(state: State, edit: TableOf[Slot], unit: int, housing: HousingFacts) -> None:
    """Put the unit in another housing. It keeps its place and its duty, and loses its fittings."""
    _house(replace_with_copy(state, edit, unit), housing)
