"""The steps that keep the structure, and size one of its parts again: with other fittings, or for other pipes."""

import math

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import Array, TableOf
from hen_retrofit.optimize.search.kernel.interface import Slot
from hen_retrofit.optimize.search.step.arrays import copy_slots
from hen_retrofit.optimize.search.step.assembly import StepResult, rejected
from hen_retrofit.optimize.search.step.chance import happens, one_in, pick
from hen_retrofit.optimize.search.step.fittings import (
    ENLARGEMENT,
    NO_FITTINGS,
    bypass_on,
    fittings_of,
    includes,
    set_fittings,
    some_bypass,
)
from hen_retrofit.optimize.search.step.memory import Memo, memo_of_part
from hen_retrofit.optimize.search.step.parts import copy_part, label_parts
from hen_retrofit.optimize.search.step.picking import some_focus
from hen_retrofit.optimize.search.step.programs import Sizer, headers_row_of
from hen_retrofit.optimize.search.step.records import LOOP_EXCHANGER, Context, Generator, HousingFacts
from hen_retrofit.optimize.search.step.shells import change_some_shells
from hen_retrofit.optimize.search.step.sizing import size_part, size_with_fittings

AT_RANDOM_CHANCE = 0.8  # fittings are changed at random, and are not guessed afresh from a relaxed program
SHELLS_CHANCE = 0.4  # the number of shells is changed, where the part buys any
TWO_UNITS_CHANCE = 1 / 3  # two units are changed, and not one
ENLARGEMENT_CHANCE = 0.35  # the fitting to change is the enlargement, where it could be a bypass
STRIP_CHANCE = 0.5  # a unit that has fittings loses them all

_DRAWS_PER_UNIT = 3  # many units can have no fittings


@compiled
def refit(context: Context, sizer: Sizer, slots: TableOf[Slot]) -> StepResult:
    """The same structure with other bypasses, enlargements or shells. It is rejected unless it is cheaper."""
    focus = some_focus(context, slots)
    labels = label_parts(context, slots)
    part = copy_part(slots, labels, labels[focus])
    old_cost = slots[focus].part_cost
    memo = memo_of_part(context, sizer.memory, part)
    headers_row = headers_row_of(context, slots)
    tries_shells = context.settings.counts_shells and happens(context.random, SHELLS_CHANCE)
    if (tries_shells and change_some_shells(context, part)) or _change_some_fittings(context, part, slots[focus].plant):
        size_with_fittings(context, sizer, memo, part, headers_row, old_cost)
    else:
        for slot in part:
            slot.is_enlarged = False
        size_part(context, sizer, memo, part, headers_row, old_cost)
    if memo.cost >= old_cost:
        return rejected(slots)
    return _with_sizing(context, sizer, slots, labels, focus, memo)


@compiled
def resize_loop(context: Context, sizer: Sizer, slots: TableOf[Slot]) -> StepResult:
    """The same structure, sized for the pipes as they are laid now. It is rejected only if it cannot work with them."""
    focus = 0
    while context.housings[slots[focus].housing].kind != LOOP_EXCHANGER:
        focus += 1
    labels = label_parts(context, slots)
    part = copy_part(slots, labels, labels[focus])
    memo = memo_of_part(context, sizer.memory, part)
    size_with_fittings(context, sizer, memo, part, slots[focus].runs_row, math.inf)
    if memo.cost == math.inf:
        size_part(context, sizer, memo, part, slots[focus].runs_row, math.inf)
    if memo.cost == math.inf:
        return rejected(slots)
    return _with_sizing(context, sizer, slots, labels, focus, memo)


@compiled
def _with_sizing(
    context: Context, sizer: Sizer, slots: TableOf[Slot], labels: Array, focus: int, memo: Memo
) -> StepResult:
    """The structure, with the memo's best sizing in place of the part that the unit `focus` is in."""
    changed = copy_slots(slots)
    row = memo.best_row
    for unit in range(len(slots)):
        if labels[unit] == labels[focus]:
            changed[unit] = sizer.memory.slots[row]
            row += 1
    return StepResult(changed, context.state.cost + memo.cost - slots[focus].part_cost, context.state.changes)


@in_place
def _change_some_fittings(context: Context, part: TableOf[Slot], plant: int) -> bool:
    """Change up to two of the part's units in this plant. False if none is changed."""
    wanted = 2 if happens(context.random, TWO_UNITS_CHANCE) else 1
    if not happens(context.random, AT_RANDOM_CHANCE):
        wanted = 0
    changed = 0
    for _ in range(_DRAWS_PER_UNIT * len(part)):
        slot = part[pick(context.random, len(part))]
        housing = context.housings[slot.housing]
        is_existing = housing.area > 0.0
        # With one period a new unit is built to its size, and so has no use for a bypass.
        bypasses = housing.allowed_bypasses if is_existing or context.settings.has_unit_bypasses else NO_FITTINGS
        has_choice = (is_existing or bypasses != NO_FITTINGS) and not housing.is_locked
        if changed < wanted and slot.plant == plant and has_choice:
            _change_fitting(context.random, slot, _some_fitting(context.random, housing, bypasses))
            changed += 1
    return changed > 0


@in_place
def _some_fitting(random: Generator, housing: HousingFacts, bypasses: int) -> int:
    """The enlargement of existing equipment, or one of these bypasses."""
    enlargement_chance = 1.0 if bypasses == NO_FITTINGS else ENLARGEMENT_CHANCE
    if housing.area > 0.0 and happens(random, enlargement_chance):
        return ENLARGEMENT
    bypass = bypass_on(pick(random, 2))
    return bypass if includes(bypasses, bypass) else some_bypass(random, housing, bypasses)


@in_place
def _change_fitting(random: Generator, slot: Slot, fitting: int) -> None:
    """Add this fitting, or remove it if the unit has it. Or strip the unit, and half the time add just this one."""
    present = fittings_of(slot)
    if present == NO_FITTINGS or not happens(random, STRIP_CHANCE):
        set_fittings(slot, present ^ fitting)
    elif one_in(random, 2) or includes(present, fitting):
        set_fittings(slot, NO_FITTINGS)
    else:
        set_fittings(slot, fitting)
