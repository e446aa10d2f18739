"""The capital that a part costs whatever its duties are. It is an array, with a sum for each plant."""

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import Array, TableOf
from hen_retrofit.optimize.search.kernel.interface import AT_END, COLD, HOT, UTILITY, Slot, has_bypass
from hen_retrofit.optimize.search.step.arrays import is_among, new_booleans, new_floats, new_integers
from hen_retrofit.optimize.search.step.fittings import NO_FITTINGS, bypass_on, includes
from hen_retrofit.optimize.search.step.order import count_reordered
from hen_retrofit.optimize.search.step.records import LOOP_EXCHANGER, NONE, Context, share_position


@compiled
def structure_capital(context: Context, part: TableOf[Slot]) -> Array:
    """For new and reassigned units, the connection to the loop, new splits and reordering. The part keeps the rules."""
    capital = new_floats(len(context.plants))
    has_units = new_booleans(len(context.plants))
    is_connected = new_booleans(len(context.plants))
    for slot in part:
        housing = context.housings[slot.housing]
        capital[slot.plant] += housing.capital
        has_units[slot.plant] = True
        if housing.kind == LOOP_EXCHANGER:
            is_connected[slot.plant] = True
    for plant in range(len(context.plants)):
        rules = context.plants[plant]
        if is_connected[plant]:
            capital[plant] += rules.connection_capital
        # Counting takes time, and most cases put no price on these two.
        if has_units[plant] and rules.split_capital != 0.0:
            capital[plant] += rules.split_capital * _count_new_splits(context, part, plant)
        if has_units[plant] and rules.reorder_capital != 0.0:
            capital[plant] += rules.reorder_capital * count_reordered(context, part, plant)
    return capital


@in_place
def _count_new_splits(context: Context, part: TableOf[Slot], plant: int) -> int:
    """The splits that each of the plant's streams has beyond its number today."""
    total = 0
    for stream in range(context.plants[plant].first_side, context.plants[plant].stop_side):
        facts = context.sides[stream]
        if facts.kind != UTILITY:
            total += max(_count_splits(part, stream, facts.which) - facts.splits_today, 0)
    return total


@in_place
def _count_splits(part: TableOf[Slot], stream: int, which: int) -> int:
    """Each branch at a position, after the first, is one split."""
    count = 0
    for unit in range(len(part)):
        if part[unit].sides[which] != stream:
            continue
        for earlier in range(unit):
            if share_position(part[unit], part[earlier], which):
                count += 1
                break
    return count


@compiled
def with_fittings(context: Context, part: TableOf[Slot], capital: Array, counts_bypasses: bool) -> Array:
    """The capital, plus the fixed charge of each enlargement and, if asked, of each bypass that is not there today."""
    total = new_floats(len(capital))
    for plant in range(len(capital)):
        total[plant] = capital[plant]
    kept_bypasses = new_integers(2 * len(part))  # those of today that have been found a place
    kept_count = 0
    for unit in range(len(part)):
        slot = part[unit]
        if slot.is_enlarged:
            total[slot.plant] += context.housings[slot.housing].fixed_cost
        for which in (HOT, COLD):
            if not counts_bypasses or not _brings_bypass(context, part, unit, which):
                continue
            existing = _existing_bypass(context, part, slot, which, kept_bypasses[:kept_count])
            if existing == NONE:
                total[slot.plant] += context.plants[slot.plant].bypass_capital
            else:
                kept_bypasses[kept_count] = existing
                kept_count += 1
    return total


@compiled
def with_settled_fittings(context: Context, part: TableOf[Slot], capital: Array) -> Array:
    """The capital, plus the fixed charges of the fittings that settled units have bought."""
    total = new_floats(len(capital))
    for plant in range(len(capital)):
        total[plant] = capital[plant]
    for unit in range(len(part)):
        slot = part[unit]
        if not slot.is_settled:
            continue
        housing = context.housings[slot.housing]
        if slot.is_enlarged:
            total[slot.plant] += housing.fixed_cost
        has_bypass_today = housing.bypasses_today != NO_FITTINGS
        if not has_bypass_today and (
            _brings_bypass(context, part, unit, HOT) or _brings_bypass(context, part, unit, COLD)
        ):
            total[slot.plant] += context.plants[slot.plant].bypass_capital
    return total


@in_place
def _brings_bypass(context: Context, part: TableOf[Slot], unit: int, which: int) -> bool:
    """With periods each unit has its own bypass. With one period a position has one, which its first unit brings."""
    if not has_bypass(part[unit], which):
        return False
    if context.settings.has_unit_bypasses:
        return True
    for earlier in range(unit):
        if share_position(part[unit], part[earlier], which) and has_bypass(part[earlier], which):
            return False
    return True


@in_place
def _existing_bypass(context: Context, part: TableOf[Slot], slot: Slot, which: int, taken: Array) -> int:
    """One of today's bypasses that can serve this unit's position and is not yet taken, or NONE.

    It can if a unit that it serves today stands at this position. It is known by its stream and its stage today.
    """
    if context.settings.has_unit_bypasses:
        return NONE  # a unit that has a bypass today has room, and is never given another
    found = NONE
    for other in part:
        housing = context.housings[other.housing]
        if share_position(slot, other, which) and includes(housing.bypasses_today, bypass_on(which)):
            bypass = slot.sides[which] * (AT_END + 1) + context.equipment[housing.equipment].stage
            if not is_among(taken, bypass):
                found = max(found, bypass)
    return found
