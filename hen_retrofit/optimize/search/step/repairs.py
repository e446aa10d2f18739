"""What a relaxed program suggests: to drop or idle the units that do next to nothing, or to help a short stream.

A stream is short if its units cannot bring it to its target. The suggestion is kept in the part's memo.
"""

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import GridOf, TableOf
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT, SOLVED, Answer, SideRow, Slot, UnitRun
from hen_retrofit.optimize.search.step.arrays import copy_slots
from hen_retrofit.optimize.search.step.fittings import NO_FITTINGS
from hen_retrofit.optimize.search.step.idling import is_used, with_point
from hen_retrofit.optimize.search.step.memory import MOST_SHORT_STREAMS, Memo, Memory, store_slots
from hen_retrofit.optimize.search.step.programs import Trial
from hen_retrofit.optimize.search.step.records import HEATER_OR_COOLER, UNSIZED, Context, HousingFacts

_LEAST_SHORTFALL = 1e-3  # of a stream's duty; less is the solver's inaccuracy
_NEXT_TO_NOTHING = 2e-3  # of the most that a unit could carry, above the least that it must


@compiled
def suggest_repair(context: Context, memory: Memory, sides: GridOf[SideRow], memo: Memo, relaxed: Trial) -> None:
    """Note in the memo a nearby part that may be feasible, or cheaper, if the program points to one."""
    repair = copy_slots(relaxed.slots)
    for slot in repair:
        slot.part = UNSIZED
    short_count = 0 if relaxed.status == SOLVED else _list_short_streams(memo, repair, relaxed.answers)
    if short_count > 0:
        # Heaters and coolers that a short stream has are woken before it is given another.
        has_woken = _wake_utilities(context, memo, short_count, repair)
        _store_repair(memory, memo, repair, 0 if has_woken else short_count)
    elif context.settings.has_idle_units:
        if _idle_where_useless(context, memory.runs, sides, repair):
            _store_repair(memory, memo, repair[: _drop_unused(context, repair)], 0)
    else:
        size = _drop_useless(context, repair, relaxed.answers)
        dropped = len(repair) - size
        # The duties of a program that failed are trusted only if they blame a single unit.
        if dropped == 1 or (dropped > 1 and relaxed.status == SOLVED):
            _store_repair(memory, memo, repair[:size], 0)


@in_place
def _store_repair(memory: Memory, memo: Memo, repair: TableOf[Slot], short_count: int) -> None:
    """The repair is these slots, with a further heater or cooler for the memo's first `short_count` streams."""
    memo.repair_row = store_slots(memory, repair)
    memo.repair_size = len(repair)
    memo.short_count = short_count


@in_place
def _list_short_streams(memo: Memo, slots: TableOf[Slot], answers: TableOf[Answer]) -> int:
    """Write them to the memo, each once. Returns their number."""
    count = 0
    for unit in range(len(slots)):
        for which in (HOT, COLD):
            stream = slots[unit].sides[which]
            is_short = answers[unit].shortfall[which] > _LEAST_SHORTFALL
            if is_short and count < MOST_SHORT_STREAMS and not _is_listed(memo, count, stream):
                memo.short_streams[count] = stream
                count += 1
    return count


@in_place
def _is_listed(memo: Memo, count: int, stream: int) -> bool:
    """Whether the stream is among the memo's first `count` short streams."""
    for row in range(count):
        listed = memo.short_streams[row]
        if listed == stream:
            return True
    return False


@in_place
def _wake_utilities(context: Context, memo: Memo, short_count: int, slots: TableOf[Slot]) -> bool:
    """Run the short streams' heaters and coolers wherever they can run. False if they all did already."""
    has_woken = False
    for slot in slots:
        housing = context.housings[slot.housing]
        can_help = housing.kind == HEATER_OR_COOLER and _is_listed(memo, short_count, housing.streams[HOT])
        if can_help and slot.idle_at != housing.cannot_run_at:
            slot.idle_at = housing.cannot_run_at
            has_woken = True
    return has_woken


@in_place
def _drop_useless(context: Context, slots: TableOf[Slot], answers: TableOf[Answer]) -> int:
    """With one operating point: move the units that are worth keeping to the front. Returns their number."""
    count = 0
    for unit in range(len(slots)):
        housing = context.housings[slots[unit].housing]
        is_useless = answers[unit].duty < housing.min_duty + _NEXT_TO_NOTHING * housing.max_duty
        if not (is_useless and housing.is_removable):
            slots[count] = slots[unit]
            count += 1
    return count


@in_place
def _idle_where_useless(context: Context, runs: GridOf[UnitRun], sides: GridOf[SideRow], slots: TableOf[Slot]) -> bool:
    """Idle each unit at the points where it does next to nothing. Returns whether that changes or drops any."""
    has_changed = False
    for slot in slots:
        housing = context.housings[slot.housing]
        if _may_idle(context, housing):
            idle_at = slot.idle_at | _useless_points(housing, runs, sides, slot)
            if idle_at != slot.idle_at and (housing.is_removable or is_used(context.settings, housing, idle_at)):
                slot.idle_at = idle_at
                has_changed = True
        if not is_used(context.settings, housing, slot.idle_at):
            has_changed = True
    return has_changed


@in_place
def _may_idle(context: Context, housing: HousingFacts) -> bool:
    """A heater or cooler can be turned off. An exchanger needs a way round it."""
    if housing.kind == HEATER_OR_COOLER or housing.has_room:
        return True
    return context.settings.has_unit_bypasses and housing.allowed_bypasses != NO_FITTINGS


@in_place
def _useless_points(housing: HousingFacts, runs: GridOf[UnitRun], sides: GridOf[SideRow], slot: Slot) -> int:
    """The set of points at which the unit's last duty was next to the least that it may have."""
    points = 0
    for point in range(len(sides)):
        duty = runs[slot.runs_row, point].duty
        least = housing.min_duty if duty == slot.duty else 0.0  # the limit is on its largest duty alone
        most = min(sides[point, slot.sides[HOT]].duty, sides[point, slot.sides[COLD]].duty)
        if duty < least + _NEXT_TO_NOTHING * most:
            points = with_point(points, point)
    return points


@in_place
def _drop_unused(context: Context, slots: TableOf[Slot]) -> int:
    """With several operating points: move the units that still run somewhere to the front. Returns their number."""
    count = 0
    for slot in slots:
        if is_used(context.settings, context.housings[slot.housing], slot.idle_at):
            slots[count] = slot
            count += 1
    return count
