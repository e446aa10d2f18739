"""The arrays that a step makes for itself. Each kind is made in one place, as Numba takes long over each such call."""

import numpy as np

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import Array, TableOf
from hen_retrofit.optimize.search.kernel.interface import Slot

_SLOT = Slot.layout


@compiled
def new_slots(count: int) -> TableOf[Slot]:
    """Their fields are not set."""
    return np.empty(count, _SLOT)


@compiled
def copy_slots(slots: TableOf[Slot]) -> TableOf[Slot]:
    """A copy that may be changed freely."""
    copy = new_slots(len(slots))
    for unit in range(len(slots)):
        copy[unit] = slots[unit]
    return copy


@compiled
def new_floats(count: int) -> Array:
    """All 0."""
    return np.zeros(count, np.float64)


@compiled
def new_integers(count: int) -> Array:
    """All 0."""
    return np.zeros(count, np.int64)


@compiled
def new_booleans(count: int) -> Array:
    """All False."""
    return np.zeros(count, np.bool_)


@in_place
def is_among(integers: Array, wanted: int) -> bool:
    """As `wanted in integers`, which takes Numba far longer to compile."""
    row = 0
    while row < len(integers) and integers[row] != wanted:
        row += 1
    return row < len(integers)
