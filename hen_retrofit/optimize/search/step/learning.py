"""Putting the parts of a known design in the memory, before the search starts from it.

Sizing guesses at fittings, so without this a start could come out dearer than the design that it was made from.
"""

import math

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import Array, GridOf, TableOf
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT, HousingLimits, Slot, UnitRun
from hen_retrofit.optimize.search.step.arrays import copy_slots, is_among, new_booleans
from hen_retrofit.optimize.search.step.idling import idle_what_cannot_run, is_used, wake_to_serve
from hen_retrofit.optimize.search.step.memory import GUESSED_HEADERS_ROW, memo_of_part, store_best
from hen_retrofit.optimize.search.step.parts import copy_part, label_parts
from hen_retrofit.optimize.search.step.picking import some_unit_on
from hen_retrofit.optimize.search.step.programs import Sizer
from hen_retrofit.optimize.search.step.records import LOOP_EXCHANGER, NONE, Context
from hen_retrofit.optimize.search.step.sizing import size_with_fittings
from hen_retrofit.optimize.search.step.stages import assign_stages


@compiled
def learn_parts(context: Context, sizer: Sizer, design: TableOf[Slot], is_today: bool) -> None:
    """Size each part that can run, from its own fittings.

    Today's parts are taken as they stand. They need no capital, and are feasible even where they sit exactly on
    their limits, which the solver could not start from.
    """
    slots = copy_slots(design)
    idle_what_cannot_run(context, slots)
    is_served = new_booleans(len(context.sides))
    for side in range(len(context.sides)):
        is_served[side] = wake_to_serve(context, slots, side)  # which also wakes units; true where there is no target
    if not assign_stages(context, slots):
        return  # the design has more stages than this search may use
    labels = label_parts(context, slots)
    for unit in range(len(slots)):
        if is_among(labels[:unit], labels[unit]):
            continue  # its part has had its turn
        part = copy_part(slots, labels, labels[unit])
        if not _can_run(context, part, is_served):
            continue
        memo = memo_of_part(context, sizer.memory, part)
        if is_today:
            store_best(sizer.memory, memo, part, _utility_cost(sizer.site.housings, sizer.memory.runs, part))
        elif len(part) > 1 or memo.cost == math.inf:  # a lone heater or cooler need be sized only once
            size_with_fittings(context, sizer, memo, part, GUESSED_HEADERS_ROW, math.inf)


@in_place
def _can_run(context: Context, part: TableOf[Slot], is_served: Array) -> bool:
    """Whether all its units are used, all its streams are served, and its loop, if it has one, reaches every plant."""
    has_loop = False
    for slot in part:
        housing = context.housings[slot.housing]
        are_sides_served = is_served[slot.sides[HOT]] and is_served[slot.sides[COLD]]
        if not are_sides_served or not is_used(context.settings, housing, slot.idle_at):
            return False
        if housing.kind == LOOP_EXCHANGER:
            has_loop = True
    if has_loop:
        for plant in context.plants:
            if some_unit_on(context.random, part, plant.loop_side, NONE) == NONE:
                return False
    return True


@in_place
def _utility_cost(limits: GridOf[HousingLimits], runs: GridOf[UnitRun], part: TableOf[Slot]) -> float:
    """What the part's present duties cost a year."""
    cost = 0.0
    for slot in part:
        for point in range(len(limits)):
            cost += runs[slot.runs_row, point].duty * limits[point, slot.housing].price
    return cost
