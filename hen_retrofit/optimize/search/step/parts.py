"""The parts of a structure: groups of units that cannot affect each other, and so are sized apart.

A coupling is something through which units affect each other: a process stream, a utility with a limit, the loop, or
a plant's cap on capital. Each has a number. A side's is its index; the others follow the sides.
"""

import math

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import Array, TableOf
from hen_retrofit.optimize.search.kernel.interface import Slot
from hen_retrofit.optimize.search.step.arrays import new_floats, new_integers, new_slots
from hen_retrofit.optimize.search.step.records import MOST_COUPLINGS, NONE, UNSIZED, Context

_WAIT_PER_UNIT = 2.0  # more than the 1 of an untouched part
_ROUNDING = 1e-9


def loop_coupling(side_count: int) -> int:
    """The number of the loop, which is one coupling for all plants."""
    return side_count


def cap_coupling(side_count: int, plant: int) -> int:
    """The number of a plant's cap on capital."""
    return side_count + 1 + plant


@in_place
def _coupling_count(context: Context) -> int:
    """The sides, the loop and the caps."""
    return len(context.sides) + 1 + len(context.plants)


@compiled
def label_parts(context: Context, slots: TableOf[Slot]) -> Array:
    """A label for each unit, which is the same within a part. It is the number of one of the part's couplings."""
    # Each coupling points to another of its part, and the one that points to itself names the part.
    points_to = new_integers(_coupling_count(context))
    for coupling in range(len(points_to)):
        points_to[coupling] = coupling
    for slot in slots:
        couplings = context.housings[slot.housing].couplings
        for further in range(1, MOST_COUPLINGS):
            if couplings[further] != NONE:
                points_to[_label_of(points_to, couplings[further])] = _label_of(points_to, couplings[0])
    labels = new_integers(len(slots))
    for unit in range(len(slots)):
        labels[unit] = _label_of(points_to, context.housings[slots[unit].housing].couplings[0])
    return labels


@in_place
def _label_of(points_to: Array, coupling: int) -> int:
    """Follow the pointers to their end."""
    while points_to[coupling] != coupling:
        coupling = points_to[coupling]
    return coupling


@compiled
def copy_part(slots: TableOf[Slot], labels: Array, label: int) -> TableOf[Slot]:
    """The units with this label."""
    part = new_slots(len(slots))
    count = 0
    for unit in range(len(slots)):
        if labels[unit] == label:
            part[count] = slots[unit]
            count += 1
    return part[:count]


@in_place
def is_sized(part: TableOf[Slot]) -> bool:
    """Whether these are all the units of one sized part, which no edit has touched."""
    for unit in range(len(part)):
        slot = part[unit]
        if slot.part == UNSIZED or slot.part != part[0].part or slot.part_size != len(part):
            return False
    return True


@compiled
def queue_parts(context: Context, slots: TableOf[Slot], labels: Array) -> Array:
    """For each label, how long its part waits: untouched parts go first, and then the others from small to large.

    What the first parts cost lowers the cut-off for the large ones, which take most of the work.
    """
    wait = new_floats(_coupling_count(context))
    # The units of an untouched part add up to 1.
    for unit in range(len(slots)):
        slot = slots[unit]
        wait[labels[unit]] += 1.0 if slot.part == UNSIZED else 1.0 / slot.part_size
    for unit in range(len(slots)):
        if slots[unit].part == UNSIZED or abs(wait[labels[unit]] - 1.0) > _ROUNDING:
            wait[labels[unit]] += _WAIT_PER_UNIT
    return wait


@in_place
def take_next_part(wait: Array, labels: Array) -> int:
    """The label whose turn it is. It then leaves the queue."""
    first = labels[0]
    for label in labels:
        if wait[label] < wait[first]:
            first = label
    wait[first] = math.inf
    return first
