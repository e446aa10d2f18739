"""What the search remembers of the parts that it has sized. When the memory is full, Python empties it."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Array, ArrayRecord, Bits, GridOf, TableOf
from hen_retrofit.optimize.search.kernel.interface import Slot, UnitRun
from hen_retrofit.optimize.search.step.fittings import fittings_of
from hen_retrofit.optimize.search.step.hashing import EMPTY_KEY, FIRST_KEY, extend_key, row_for
from hen_retrofit.optimize.search.step.records import LOOP_EXCHANGER, Context, Needs
from hen_retrofit.optimize.search.step.shells import shells_bought

# The first rows of `Memory.runs`.
EMPTY_RUNS_ROW = 0  # for a unit that has never been sized
GUESSED_HEADERS_ROW = 1  # the loop's temperatures, for a structure whose loop has not been sized
RESERVED_RUNS_ROWS = 2

MOST_SHORT_STREAMS = 8
_MOST_LOAD = 0.75  # a fuller hash table is slow


class Memo(ArrayRecord):
    """What is known of one part. Each set of fittings that was tried on it has a memo too, with only an estimate."""

    key: Bits
    tries: int
    estimate: float  # of the least cost, without fittings. After a cut-off, a level that it is known to exceed.
    was_too_dear: bool
    cost: float  # of its best sizing; infinite if it has none
    best_row: int  # where the slots of that sizing start in `Memory.slots`
    # A repair: a better or a feasible part nearby.
    repair_row: int
    repair_size: int  # 0 if there is none
    short_count: int
    short_streams: Annotated[Array, (np.int64, MOST_SHORT_STREAMS)]  # each needs a further heater or cooler


class Usage(ArrayRecord):
    """How much of the memory is in use."""

    memos: int
    slots: int
    runs: int
    parts: int  # the number that the last sized part was given


class Memory(NamedTuple):
    usage: Usage
    needs: Needs
    memos: TableOf[Memo]  # a hash table
    slots: TableOf[Slot]
    runs: GridOf[UnitRun]  # [a slot's `runs_row`, point]


@in_place
def memo_of_part(context: Context, memory: Memory, part: TableOf[Slot]) -> Memo:
    """A part is known by its units' housings, stages and idle points, and on the loop by the pipes as well."""
    key = FIRST_KEY
    for slot in part:
        if context.settings.laying > 0 and context.housings[slot.housing].kind == LOOP_EXCHANGER:
            key = extend_key(key, context.settings.laying)
        key = extend_key(key, (slot.housing << 34) + (slot.stage << 24) + slot.idle_at)
    return _memo_for(memory, key)


@in_place
def memo_of_fittings(context: Context, memory: Memory, memo: Memo, part: TableOf[Slot]) -> Memo:
    """For the part that `memo` is about, with just the fittings and the shells that it has now."""
    key = memo.key
    for slot in part:
        key = extend_key(key, (shells_bought(context, slot) << 8) + fittings_of(slot))
    return _memo_for(memory, key)


@in_place
def _memo_for(memory: Memory, key: Bits) -> Memo:
    """The memo with this key, or a new one that knows nothing. A full memory only lends the new one."""
    memo = memory.memos[row_for(memory.memos, key)]
    if memo.key != EMPTY_KEY:
        return memo
    memo.tries = 0
    memo.estimate = -math.inf
    memo.cost = math.inf
    memo.repair_size = 0
    if memory.usage.memos < _MOST_LOAD * len(memory.memos):
        memo.key = key
        memory.usage.memos += 1
    else:
        memory.needs.more_memory = True
    return memo


@in_place
def store_slots(memory: Memory, slots: TableOf[Slot]) -> int:
    """Copy them to the memory, and return their first row there."""
    first_row = memory.usage.slots
    if first_row + len(slots) > len(memory.slots):
        memory.needs.more_memory = True
        return 0
    for unit in range(len(slots)):
        memory.slots[first_row + unit] = slots[unit]
    memory.usage.slots += len(slots)
    return first_row


@in_place
def store_best(memory: Memory, memo: Memo, part: TableOf[Slot], cost: float) -> None:
    """Mark the slots as one sized part, and keep them as its best sizing."""
    memory.usage.parts += 1
    for slot in part:
        slot.part = memory.usage.parts
        slot.part_size = len(part)
        slot.part_cost = cost
    memo.best_row = store_slots(memory, part)
    memo.cost = cost
