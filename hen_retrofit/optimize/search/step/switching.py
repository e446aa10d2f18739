"""The move that wakes or idles units at one operating point."""

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.interface import Slot, is_idle
from hen_retrofit.optimize.search.step.chance import happens, pick
from hen_retrofit.optimize.search.step.edits import is_removed, replace_with_copy
from hen_retrofit.optimize.search.step.idling import has_point, with_point, without_point
from hen_retrofit.optimize.search.step.records import LOOP_EXCHANGER, Context

WAKE_CHANCE = 0.7  # the point is one at which the unit is idle but could run, if there is such a point
WHOLE_PLANT_CHANCE = 0.6  # a loop exchanger takes the others of its plant with it
WHOLE_LOOP_CHANCE = 0.5  # if they wake, those of all other plants wake too


@in_place
def switch_unit(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], focus: int) -> bool:
    """Wake the focus at a point where it is idle, or idle it at one where it runs. False if it cannot run there."""
    own = context.housings[slots[focus].housing]
    point = _some_point(context, slots[focus])
    wakes = is_idle(slots[focus], point)
    whole_plant = own.kind == LOOP_EXCHANGER and happens(context.random, WHOLE_PLANT_CHANCE)
    whole_loop = whole_plant and wakes and happens(context.random, WHOLE_LOOP_CHANCE)
    if has_point(own.cannot_run_at, point):
        return False
    for unit in range(len(slots)):
        is_in_reach = whole_loop or (whole_plant and slots[unit].plant == own.plant)
        follows = is_in_reach and context.housings[slots[unit].housing].kind == LOOP_EXCHANGER
        if (unit == focus or follows) and not is_removed(edit, unit):
            slot = replace_with_copy(context.state, edit, unit)
            if wakes:
                slot.idle_at = without_point(slots[unit].idle_at, point)
            else:
                slot.idle_at = with_point(slots[unit].idle_at, point)
    return True


@in_place
def _some_point(context: Context, slot: Slot) -> int:
    """An operating point, and mostly one at which the unit could be woken."""
    could_wake_at = slot.idle_at & ~context.housings[slot.housing].cannot_run_at
    point = pick(context.random, context.settings.points)
    if could_wake_at != 0 and happens(context.random, WAKE_CHANCE):
        while not has_point(could_wake_at, point):
            point = pick(context.random, context.settings.points)
    return point
