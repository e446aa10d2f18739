"""Where a move puts a unit on its streams.

A place is a rank. The units that are there already have their stage as their rank, so rank 2 is beside the units of
stage 2, and rank 2.4 is between stages 2 and 3. A hot stream meets low ranks first, and a cold stream high ones.
"""

from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.interface import AT_END, COLD, HOT, Slot
from hen_retrofit.optimize.search.step.chance import draw, happens, one_in
from hen_retrofit.optimize.search.step.edits import END_RANK, add_unit, set_ranks
from hen_retrofit.optimize.search.step.picking import some_end_unit_on
from hen_retrofit.optimize.search.step.records import HEATER_OR_COOLER, NONE, Context, Generator, is_on

BESIDE_CHANCE = 0.3  # a unit is put beside another, and not between two
END_CHANCE = 0.4  # a heater or cooler that could stand in a stage is put at its stream's end
STEP_OUT_CHANCE = 0.35  # a unit that keeps its place steps just before or after it, out of any parallel group
KEEP_BOTH_CHANCE = 0.25  # it keeps its place on its other side too
TOO_CLOSE_CHANCE = 0.3  # a place is taken although its streams are too close now, since sizing may move them apart

PLACES_TO_TRY = 5
FIRST_DUTY_SHARE = 0.25  # of the most that a new unit can carry, as the kernel's start

# A rank between two stages keeps this far from both. That leaves the ranks just before and after a stage to a unit
# that is nudged out of it.
_CLEARANCE = 0.1
_SPAN = 0.8
NUDGE = 0.05


class _StageDraw(NamedTuple):
    stage: int  # times the direction
    choices: int  # the number of stages that it was drawn from


@in_place
def place_unit(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], housing: int, old: int, kept: int) -> bool:
    """Add a unit in this housing at a random place. False if the housing is NONE, or no place is found.

    It may take over from the unit `old`, and then it stays about where that is on the side `kept`, HOT or COLD. Either
    may be NONE.
    """
    if housing == NONE:
        return False
    facts = context.housings[housing]
    slot = add_unit(context.state, edit, facts, END_RANK, FIRST_DUTY_SHARE * facts.max_duty)
    if old != NONE:
        slot.duty = min(slots[old].duty, facts.max_duty)
        slot.is_enlarged = slots[old].is_enlarged and facts.equipment == context.housings[slots[old].housing].equipment
    if facts.may_end and (not facts.may_stage or happens(context.random, END_CHANCE)):
        return True
    if not facts.may_precede:
        _rank_behind_exchangers(context, slots, slot, old)
        return True
    if _rank_where_streams_are_apart(context, slots, slot, old, kept):
        return True
    context.state.edit_length -= 1  # which withdraws the unit
    return False


@in_place
def _rank_behind_exchangers(context: Context, slots: TableOf[Slot], slot: Slot, old: int) -> None:
    """A heater or cooler that must follow all exchangers stays at the end, unless another is there already."""
    stream = context.housings[slot.housing].streams[HOT]
    if some_end_unit_on(context.random, slots, stream, old) != NONE:
        rank = some_rank_in_tail(context, slots, stream, old)
        set_ranks(slot, rank, rank)


@in_place
def _rank_where_streams_are_apart(context: Context, slots: TableOf[Slot], slot: Slot, old: int, kept: int) -> bool:
    """Try a few places, until the unit's inlets at the present duties differ by more than its least approach."""
    has_place_to_keep = kept != NONE and old != NONE and slots[old].stage != AT_END
    for _ in range(PLACES_TO_TRY):
        if has_place_to_keep:
            _rank_near(context.random, slots, slot, old, kept)
        else:
            slot.rank[HOT] = some_rank(context.random, slots, slot.sides[HOT], old)
            slot.rank[COLD] = some_rank(context.random, slots, slot.sides[COLD], old)
        hot_inlet = _temperature_at(context, slots, slot.sides[HOT], slot.rank[HOT], old)
        cold_inlet = _temperature_at(context, slots, slot.sides[COLD], slot.rank[COLD], old)
        if hot_inlet - cold_inlet > context.housings[slot.housing].min_approach:
            return True
    return happens(context.random, TOO_CLOSE_CHANCE)


@in_place
def _rank_near(random: Generator, slots: TableOf[Slot], slot: Slot, old: int, kept: int) -> None:
    """Rank the unit at or next to the unit `old` on the side `kept`, and mostly anywhere on its other side."""
    nudge = -NUDGE if one_in(random, 2) else NUDGE
    near = float(slots[old].stage)
    if happens(random, STEP_OUT_CHANCE):
        near += nudge
    set_ranks(slot, near, near)
    if not happens(random, KEEP_BOTH_CHANCE):
        free = COLD if kept == HOT else HOT
        slot.rank[free] = some_rank(random, slots, slot.sides[free], old)


@in_place
def _temperature_at(context: Context, slots: TableOf[Slot], side: int, rank: float, ignored: int) -> float:
    """Of the side when it reaches this rank: t_in, less or plus the duties upstream over its heat capacity flow."""
    facts = context.sides[side]
    if facts.per_fcp == 0.0:
        return facts.t_in
    heat_gained = 0.0
    for unit in range(len(slots)):
        slot = slots[unit]
        if unit == ignored or not is_on(slot, side) or slot.stage == AT_END:
            continue
        if facts.which == HOT and slot.stage < rank:
            heat_gained -= slot.duty
        elif facts.which == COLD and slot.stage > rank:
            heat_gained += slot.duty
    return facts.t_in + facts.per_fcp * heat_gained


@in_place
def some_rank(random: Generator, slots: TableOf[Slot], side: int, ignored: int) -> float:
    """A place anywhere on the side: beside one of its units, or in any gap before, between or after them."""
    drawn = _some_stage(random, slots, side, ignored, 1, 0)
    if drawn.choices > 0 and happens(random, BESIDE_CHANCE):
        return float(drawn.stage)
    return _some_gap(random, drawn, 0)


@in_place
def some_rank_in_tail(context: Context, slots: TableOf[Slot], stream: int, ignored: int) -> float:
    """A place after the stream's last exchanger and before its end."""
    direction = 1 if context.sides[stream].which == HOT else -1
    tail_start = _start_of_tail(context, slots, stream, ignored, direction)
    drawn = _some_stage(context.random, slots, stream, ignored, direction, tail_start)
    return direction * _some_gap(context.random, drawn, tail_start)


@in_place
def _start_of_tail(context: Context, slots: TableOf[Slot], stream: int, ignored: int, direction: int) -> int:
    """The stage of the stream's last exchanger, or else one before all its units.

    Stages are multiplied by `direction` here, so that they rise along the stream.
    """
    first_unit = AT_END
    last_exchanger = -AT_END
    for unit in range(len(slots)):
        slot = slots[unit]
        if _is_in_a_stage_of(slot, stream) and unit != ignored:
            first_unit = min(first_unit, direction * slot.stage)
            if context.housings[slot.housing].kind != HEATER_OR_COOLER:
                last_exchanger = max(last_exchanger, direction * slot.stage)
    if last_exchanger > -AT_END:
        return last_exchanger
    if first_unit < AT_END:
        return first_unit - 1
    return -1  # any will do on a stream with no unit in a stage


@in_place
def _some_stage(
    random: Generator, slots: TableOf[Slot], side: int, ignored: int, direction: int, after: int
) -> _StageDraw:
    """One of the side's stages, times `direction`, that are above `after`. Parallel units make a stage no likelier."""
    chosen = after
    count = 0
    for unit in range(len(slots)):
        stage = direction * slots[unit].stage
        is_candidate = _is_in_a_stage_of(slots[unit], side) and unit != ignored and stage > after
        if is_candidate and _is_first_in_stage(slots, side, unit, ignored):
            count += 1
            if one_in(random, count):
                chosen = stage
    return _StageDraw(chosen, count)


@in_place
def _some_gap(random: Generator, drawn: _StageDraw, lowest: int) -> float:
    """A rank in the gap above the drawn stage. The gap above `lowest` is as likely as each of the others."""
    below = lowest if one_in(random, drawn.choices + 1) else drawn.stage
    return below + _CLEARANCE + _SPAN * draw(random)


@in_place
def _is_in_a_stage_of(slot: Slot, side: int) -> bool:
    """Whether the unit is on this side, and not at its end."""
    return is_on(slot, side) and slot.stage != AT_END


@in_place
def _is_first_in_stage(slots: TableOf[Slot], side: int, unit: int, ignored: int) -> bool:
    """Whether no earlier slot stands beside this unit on the side."""
    for earlier in range(unit):
        if slots[earlier].stage == slots[unit].stage and is_on(slots[earlier], side) and earlier != ignored:
            return False
    return True
