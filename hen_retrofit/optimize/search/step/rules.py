"""The site's rules that depend on the structure alone: limits on changes, locks, and the place of utilities."""

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import GridOf, TableOf
from hen_retrofit.optimize.search.kernel.interface import AT_END, COLD, HOT, HousingLimits, Slot, is_idle
from hen_retrofit.optimize.search.step.arrays import new_booleans
from hen_retrofit.optimize.search.step.idling import is_idle_while_both_sides_flow
from hen_retrofit.optimize.search.step.order import AFTER, LOCKS_SWAPPED, count_reordered, order_on_stream
from hen_retrofit.optimize.search.step.records import BOUGHT, HEATER_OR_COOLER, Context, is_on, share_position

NOT_ALLOWED = -1  # in place of a number of changes

_FRACTION_ROUNDING = 1e-6
_LEAST_FREE_FRACTION = 1e-3  # of a stream, that locked branches must leave to the others at their position


@compiled
def count_changes(context: Context, slots: TableOf[Slot]) -> int:
    """The new, reassigned and reordered units of a whole structure, or 0 where nothing limits them.

    NOT_ALLOWED if a plant has more changes or new units than it may, or if two units are in one piece of equipment.
    """
    if _uses_equipment_twice(context, slots):
        return NOT_ALLOWED
    total = 0
    for plant in range(len(context.plants)):
        rules = context.plants[plant]
        changes = _count_plant_changes(context, slots, plant) if context.settings.counts_changes else 0
        if changes > rules.max_changes or _count_bought(context, slots, plant) > rules.max_new_units:
            return NOT_ALLOWED
        total += changes
    return total


@compiled
def _uses_equipment_twice(context: Context, slots: TableOf[Slot]) -> bool:
    """Two moves of one edit may each have taken the same spare equipment."""
    is_taken = new_booleans(len(context.equipment))
    for slot in slots:
        equipment = context.housings[slot.housing].equipment
        if equipment != BOUGHT:
            if is_taken[equipment]:
                return True
            is_taken[equipment] = True
    return False


@in_place
def _count_bought(context: Context, slots: TableOf[Slot], plant: int) -> int:
    """The plant's new units."""
    count = 0
    for slot in slots:
        if slot.plant == plant and context.housings[slot.housing].equipment == BOUGHT:
            count += 1
    return count


@compiled
def _count_plant_changes(context: Context, slots: TableOf[Slot], plant: int) -> int:
    """The plant's units that are new, on another match, or reordered."""
    reordered = count_reordered(context, slots, plant)
    count = 0 if reordered == LOCKS_SWAPPED else reordered  # `keeps_rules` rejects such a structure
    for slot in slots:
        if slot.plant == plant and not context.housings[slot.housing].is_at_home:
            count += 1
    return count


@compiled
def keeps_rules(context: Context, limits: GridOf[HousingLimits], part: TableOf[Slot]) -> bool:
    """Whether a part's heaters and coolers stand where they may, and its locked units can work as they do today."""
    has_lock = False
    for slot in part:
        housing = context.housings[slot.housing]
        if not housing.may_precede and slot.stage != AT_END and _precedes_an_exchanger(context, part, slot):
            return False
        if housing.is_locked:
            has_lock = True
            if not _lock_holds(context, limits, part, slot):
                return False
    if has_lock:
        for plant in range(len(context.plants)):
            if count_reordered(context, part, plant) == LOCKS_SWAPPED:
                return False
    return True


@in_place
def _precedes_an_exchanger(context: Context, part: TableOf[Slot], slot: Slot) -> bool:
    """Whether this heater or cooler meets its stream before or beside an exchanger."""
    stream = context.housings[slot.housing].streams[HOT]
    for other in part:
        is_exchanger = is_on(other, stream) and context.housings[other.housing].kind != HEATER_OR_COOLER
        if is_exchanger and order_on_stream(slot.stage, other.stage, context.sides[stream].which) != AFTER:
            return True
    return False


@in_place
def _lock_holds(context: Context, limits: GridOf[HousingLimits], part: TableOf[Slot], slot: Slot) -> bool:
    """Whether a locked unit needs no new bypass, and can keep its branch fractions in every period that it runs in."""
    if not context.housings[slot.housing].has_room and is_idle_while_both_sides_flow(context.housings, part, slot):
        return False
    for period in range(context.settings.periods):
        for which in (HOT, COLD):
            is_fixed = not is_idle(slot, period) and limits[period, slot.housing].locked_fraction[which] != 0.0
            if is_fixed and not _fractions_add_up(context, limits, part, slot, period, which):
                return False
    return True


@in_place
def _fractions_add_up(
    context: Context, limits: GridOf[HousingLimits], part: TableOf[Slot], slot: Slot, period: int, which: int
) -> bool:
    """At a locked unit's position, the locked branches must leave room for the free ones.

    If there are no free ones, they must leave just what today's bypass takes.
    """
    left = 1.0
    has_free_branch = False
    for other in part:
        if share_position(slot, other, which) and not is_idle(other, period):
            fraction = limits[period, other.housing].locked_fraction[which]
            left -= fraction
            if fraction == 0.0:
                has_free_branch = True
    if has_free_branch:
        return left >= _LEAST_FREE_FRACTION
    today = context.equipment[context.housings[slot.housing].equipment]
    return abs(left - today.bypass_fraction[which]) <= _FRACTION_ROUNDING
