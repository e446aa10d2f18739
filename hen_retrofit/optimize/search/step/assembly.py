"""From an edit to the next structure: missing utilities, stages, sizing, and the repairs that sizing suggests."""

import math
from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import Array, TableOf
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT, LOOP_SIDE, Slot
from hen_retrofit.optimize.search.step.arrays import new_booleans, new_slots
from hen_retrofit.optimize.search.step.chance import happens
from hen_retrofit.optimize.search.step.edits import append_slots, last_added, open_edit
from hen_retrofit.optimize.search.step.idling import NO_POINTS, idle_what_cannot_run, is_used, uses_loop, wake_to_serve
from hen_retrofit.optimize.search.step.memory import Memo, memo_of_part
from hen_retrofit.optimize.search.step.parts import copy_part, is_sized, label_parts, queue_parts, take_next_part
from hen_retrofit.optimize.search.step.programs import WORK_PER_SLOT, Sizer
from hen_retrofit.optimize.search.step.records import LOOP_EXCHANGER, REMOVED, UNSIZED, Context, has_needs
from hen_retrofit.optimize.search.step.rules import NOT_ALLOWED, count_changes
from hen_retrofit.optimize.search.step.sizing import is_worth_sizing, size_part
from hen_retrofit.optimize.search.step.stages import assign_stages
from hen_retrofit.optimize.search.step.utilities import add_end_unit

MOST_REPAIRS = 2  # in a row
_SLOTS_PER_ROUND = 10  # the overhead of one round of assembly, as a number of slots


class StepResult(NamedTuple):
    """The structure that a step leads to."""

    slots: TableOf[Slot]
    cost: float  # a year; infinite if the step is rejected
    changes: int


class _SizedStructure(NamedTuple):
    slots: TableOf[Slot]
    cost: float
    has_repair: bool  # some part has one
    repair: TableOf[Slot]  # an edit of the whole structure, with each such part replaced by its repair
    is_short: Array  # for each side, whether the repair also needs a further heater or cooler on it


@compiled
def rejected(slots: TableOf[Slot]) -> StepResult:
    """The result of a step that leads nowhere."""
    return StepResult(slots, math.inf, 0)


@compiled
def assemble(context: Context, sizer: Sizer, edited: TableOf[Slot], headers_row: int, cutoff: float) -> StepResult:
    """The cheapest of the edited structure and its repairs. It is rejected unless it costs less than `cutoff`."""
    state = context.state
    best = rejected(edited)
    state.settled_plants = _plants_to_settle(context, edited[: state.edit_length])
    edit = open_edit(context, edited[: state.edit_length], 0)
    for _ in range(1 + MOST_REPAIRS):
        state.work += WORK_PER_SLOT * (state.edit_length + _SLOTS_PER_ROUND)
        if not _complete(context, edit):
            break
        slots = edit[: state.edit_length]
        changes = count_changes(context, slots) if assign_stages(context, slots) else NOT_ALLOWED
        if changes == NOT_ALLOWED:
            break
        # The fine leads a start with too many changes down to the limit, by the steps that lose least.
        fine = context.settings.fine_per_change * max(changes - context.settings.most_changes, 0)
        sized = _size_parts(context, sizer, slots, fine, headers_row, cutoff)
        if has_needs(context.needs):
            break
        if sized.cost < cutoff:
            best = StepResult(sized.slots, sized.cost, changes)
            cutoff = sized.cost
        edit = sized.repair
        if not sized.has_repair or not _help_short_streams(context, edit, sized.is_short):
            break
    state.settled_plants = 0
    return best


@in_place
def _plants_to_settle(context: Context, edit: TableOf[Slot]) -> int:
    """Mostly, those that the edit has not touched. Their fittings have been tuned, and a new guess would spoil them."""
    if not happens(context.random, context.settings.local_chance):
        return 0
    touched = 0
    for slot in edit:
        if slot.part in (UNSIZED, REMOVED):
            touched |= 1 << slot.plant
    return ~touched


@compiled
def _complete(context: Context, edit: TableOf[Slot]) -> bool:
    """Give a heater or cooler to each stream that lacks a unit.

    False if that cannot be done, if a plant has lost its last loop exchanger, or if some unit never runs.
    """
    state = context.state
    if context.settings.has_idle_units:
        idle_what_cannot_run(context, edit[: state.edit_length])
    has_unit = new_booleans(len(context.sides))
    for unit in range(state.edit_length):
        has_unit[edit[unit].sides[HOT]] = True
        has_unit[edit[unit].sides[COLD]] = True
    for side in range(len(context.sides)):
        facts = context.sides[side]
        if facts.kind == LOOP_SIDE and not has_unit[side]:
            return False
        if facts.has_target_at != NO_POINTS and not _serve(context, edit, side, has_unit[side]):
            return False
    return _are_all_used(context, edit[: state.edit_length])


@in_place
def _serve(context: Context, edit: TableOf[Slot], stream: int, has_unit: bool) -> bool:
    """See that a unit runs on the stream wherever it has a target: one that it has, or a further heater or cooler."""
    state = context.state
    if has_unit and not context.settings.has_idle_units:
        return True
    if has_unit and wake_to_serve(context, edit[: state.edit_length], stream):
        return True
    if not add_end_unit(context, edit, stream):
        return False
    added = last_added(state, edit)
    added.idle_at = context.housings[added.housing].cannot_run_at
    return wake_to_serve(context, edit[: state.edit_length], stream)


@in_place
def _are_all_used(context: Context, slots: TableOf[Slot]) -> bool:
    """Whether every unit runs somewhere. One that need not must still leave its plant on the loop."""
    for slot in slots:
        housing = context.housings[slot.housing]
        if not is_used(context.settings, housing, slot.idle_at):
            return False
        could_leave_loop = housing.may_stand_idle and housing.kind == LOOP_EXCHANGER
        if could_leave_loop and not context.settings.may_leave_loop and not uses_loop(context, slots, slot.plant):
            return False
    return True


@compiled
def _size_parts(
    context: Context, sizer: Sizer, slots: TableOf[Slot], fine: float, headers_row: int, cutoff: float
) -> _SizedStructure:
    """Add up the costs of the parts, sizing those that the edit has touched, until one proves infeasible."""
    memory = sizer.memory
    labels = label_parts(context, slots)
    queue = queue_parts(context, slots, labels)
    sized = new_slots(len(slots))
    repair = open_edit(context, slots[:0], 2 * len(slots))
    is_short = new_booleans(len(context.sides))
    has_repair = False
    cost = fine
    done = 0
    while done < len(slots):
        part = copy_part(slots, labels, take_next_part(queue, labels))
        repaired_part = part
        if is_sized(part):
            cost += part[0].part_cost
        elif cost < math.inf:
            memo = memo_of_part(context, memory, part)
            if is_worth_sizing(context.random, memo, cutoff - cost):
                size_part(context, sizer, memo, part, headers_row, cutoff - cost)
            cost += memo.cost
            if memo.cost < math.inf:
                part = memory.slots[memo.best_row : memo.best_row + len(part)]
                repaired_part = part
            if memo.repair_size > 0:
                has_repair = True
                repaired_part = memory.slots[memo.repair_row : memo.repair_row + memo.repair_size]
                _mark_short_streams(memo, is_short)
        if has_needs(context.needs):
            break
        _copy_into(sized[done:], part)
        done += len(part)
        append_slots(context.state, repair, repaired_part)
    return _SizedStructure(sized, cost, has_repair, repair, is_short)


@in_place
def _mark_short_streams(memo: Memo, is_short: Array) -> None:
    """Those to which the memo's repair would give a further heater or cooler."""
    for row in range(memo.short_count):
        is_short[memo.short_streams[row]] = True


@in_place
def _copy_into(target: TableOf[Slot], slots: TableOf[Slot]) -> None:
    """To the first rows of the target."""
    for unit in range(len(slots)):
        target[unit] = slots[unit]


@in_place
def _help_short_streams(context: Context, edit: TableOf[Slot], is_short: Array) -> bool:
    """Give each short stream a further heater or cooler. False if some are short and none of them could have one."""
    is_any_short = False
    is_any_helped = False
    for stream in range(len(is_short)):
        if is_short[stream]:
            is_any_short = True
            if add_end_unit(context, edit, stream):
                is_any_helped = True
    return is_any_helped or not is_any_short
