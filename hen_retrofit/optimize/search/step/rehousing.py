"""The moves that drop a unit, or change its match or its equipment. Each changes the edit, and says whether it did."""

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.interface import AT_END, COLD, HOT, Slot
from hen_retrofit.optimize.search.step.chance import happens, one_in, pick
from hen_retrofit.optimize.search.step.edits import add_unit, is_removed, rehouse, remove
from hen_retrofit.optimize.search.step.lookup import find_housing, find_housing_between
from hen_retrofit.optimize.search.step.picking import some_partner, some_side, some_unit_like
from hen_retrofit.optimize.search.step.places import place_unit
from hen_retrofit.optimize.search.step.records import (
    BOUGHT,
    HEATER_OR_COOLER,
    LOOP_EXCHANGER,
    NONE,
    PROCESS_EXCHANGER,
    Context,
    opposite,
)
from hen_retrofit.optimize.search.step.utilities import is_spare

UTILITY_OR_LOOP_CHANCE = 0.4  # a unit's new side is a utility or the loop, where its equipment allows that
HAND_OVER_CHANCE = 0.6  # a new unit takes the place that an exchanger has left
OFF_LOOP_CHANCE = 0.2  # that new unit is between two process streams, although it could be on the loop
SPARE_EQUIPMENT_CHANCE = 0.6  # a heater or cooler takes spare or new equipment, and does not swap with another


@in_place
def drop_unit(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], focus: int) -> bool:
    """Take the focus out. An existing exchanger must stay in service, so it takes over from a unit that is bought."""
    own = context.housings[slots[focus].housing]
    if not own.is_removable:
        bought = NONE if own.is_locked else _some_bought_unit(context, slots, edit, own.plant)
        if bought == NONE:
            return False
        housing = _same_match_in(context, slots[bought], own.equipment)
        if housing == NONE:
            return False
        rehouse(context.state, edit, bought, context.housings[housing])
    remove(edit, focus)
    return True


@in_place
def _some_bought_unit(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], plant: int) -> int:
    """One of the plant's new units that the edit has not touched, or NONE."""
    chosen = NONE
    count = 0
    for unit in range(len(slots)):
        is_bought = context.housings[slots[unit].housing].equipment == BOUGHT
        if is_bought and slots[unit].plant == plant and not is_removed(edit, unit):
            count += 1
            if one_in(context.random, count):
                chosen = unit
    return chosen


@in_place
def _same_match_in(context: Context, slot: Slot, equipment: int) -> int:
    """The housing of this unit's match in other equipment, or NONE."""
    return find_housing(context, slot.sides[HOT], slot.sides[COLD], equipment)


@in_place
def change_side(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], focus: int) -> bool:
    """Change one side of the focus: to another stream, to another utility, or in a new unit to or from the loop."""
    own = context.housings[slots[focus].housing]
    changed = pick(context.random, 2)
    kept = opposite(changed)
    is_existing_exchanger = own.kind == PROCESS_EXCHANGER and own.equipment != BOUGHT
    to_process = is_existing_exchanger or not happens(context.random, UTILITY_OR_LOOP_CHANCE)
    side = some_side(context, own.plant, changed, to_process)
    if own.is_locked or side == NONE:
        return False
    housing = find_housing_between(context, side, own.sides[kept], own.equipment)
    if housing == NONE and own.is_removable:
        housing = find_housing_between(context, side, own.sides[kept], BOUGHT)
    if housing == own.index or not place_unit(context, slots, edit, housing, focus, kept):
        return False
    remove(edit, focus)
    if own.kind == PROCESS_EXCHANGER and happens(context.random, HAND_OVER_CHANCE):
        _hand_over(context, slots, edit, focus, changed)
    return True


@in_place
def _hand_over(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], focus: int, which: int) -> None:
    """A new unit, on the loop if it can be, takes the place and the duty that the focus has left on one stream."""
    old = slots[focus]
    partner = context.plants[old.plant].loop_side
    loop_suits = partner != NONE and context.sides[partner].which != which
    if not loop_suits or happens(context.random, OFF_LOOP_CHANCE):
        partner = some_partner(context, slots, old.plant, opposite(which))
    place_unit(context, slots, edit, find_housing_between(context, old.sides[which], partner, BOUGHT), focus, which)


@in_place
def change_equipment(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], focus: int) -> bool:
    """Keep the focus's match and its place, but in other equipment."""
    own = context.housings[slots[focus].housing]
    if own.is_locked or own.kind == LOOP_EXCHANGER:
        return False
    if own.kind == HEATER_OR_COOLER and happens(context.random, SPARE_EQUIPMENT_CHANCE):
        return _take_spare_equipment(context, slots, edit, focus)
    return _swap_equipment(context, slots, edit, focus)


@in_place
def _take_spare_equipment(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], focus: int) -> bool:
    """A heater or cooler at its stream's end moves into equipment that is out of service, or is bought new."""
    old = slots[focus]
    plant = context.plants[old.plant]
    chosen = BOUGHT
    count = 1
    for equipment in range(plant.first_equipment, plant.stop_equipment):
        if is_spare(context, slots, equipment):
            count += 1
            if one_in(context.random, count):
                chosen = equipment
    if old.stage != AT_END:
        return False
    housing = _same_match_in(context, old, chosen)
    if housing in (NONE, old.housing):
        return False
    rehouse(context.state, edit, focus, context.housings[housing])
    return True


@in_place
def _swap_equipment(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], focus: int) -> bool:
    """The focus and another unit of its kind each move into the other's equipment."""
    other = some_unit_like(context, slots, focus)
    own_old = context.housings[slots[focus].housing]
    other_old = context.housings[slots[other].housing]
    if own_old.equipment == other_old.equipment or other_old.is_locked or is_removed(edit, other):
        return False
    own_new = _same_match_in(context, slots[focus], other_old.equipment)
    other_new = _same_match_in(context, slots[other], own_old.equipment)
    if not _may_stand_at(context, own_new, slots[focus].stage):
        return False
    if not _may_stand_at(context, other_new, slots[other].stage):
        return False
    rehouse(context.state, edit, focus, context.housings[own_new])
    rehouse(context.state, edit, other, context.housings[other_new])
    return True


@in_place
def _may_stand_at(context: Context, housing: int, stage: int) -> bool:
    """Whether there is such a housing, and it may stand in a stage if it has to."""
    return housing != NONE and (stage == AT_END or context.housings[housing].may_stage)


@in_place
def swap_partners(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], focus: int) -> bool:
    """The focus and another exchanger swap their cold streams, and their places on them."""
    other = some_unit_like(context, slots, focus)
    one = slots[focus]
    two = slots[other]
    one_old = context.housings[one.housing]
    two_old = context.housings[two.housing]
    if one_old.kind != PROCESS_EXCHANGER or other == focus or is_removed(edit, other):
        return False
    if one_old.is_locked or two_old.is_locked:
        return False
    one_new = find_housing(context, one.sides[HOT], two.sides[COLD], one_old.equipment)
    two_new = find_housing(context, two.sides[HOT], one.sides[COLD], two_old.equipment)
    if one_new == NONE or two_new == NONE:
        return False
    first = add_unit(context.state, edit, context.housings[one_new], float(one.stage), one.duty)
    first.rank[COLD] = two.stage
    second = add_unit(context.state, edit, context.housings[two_new], float(two.stage), two.duty)
    second.rank[COLD] = one.stage
    remove(edit, focus)
    remove(edit, other)
    return True
