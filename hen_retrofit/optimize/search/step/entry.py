"""The one compiled function that Python calls. It is given the kernel as an argument, so that the two compile apart."""

import warnings
from typing import Any

import numpy as np
from numba import typeof, types

from hen_retrofit.optimize.search.compiling.borrowing import borrowed
from hen_retrofit.optimize.search.compiling.record import Array, TableOf
from hen_retrofit.optimize.search.kernel import entry as kernel_entry
from hen_retrofit.optimize.search.kernel.interface import PointRow, SiteTables, SizingJob, Slot, UnitRun
from hen_retrofit.optimize.search.kernel.workspace import Workspace
from hen_retrofit.optimize.search.step import records
from hen_retrofit.optimize.search.step.learning import learn_parts
from hen_retrofit.optimize.search.step.memory import Memo, Memory, Usage
from hen_retrofit.optimize.search.step.pool import NetworkPool
from hen_retrofit.optimize.search.step.programs import Sizer
from hen_retrofit.optimize.search.step.records import Context, Cooling
from hen_retrofit.optimize.search.step.walk import follow_pipes, make_start, walk

# What Python may ask for.
WALK = 0  # anneal for a while
START = 1  # give a draft the loop exchangers that it lacks, and size it
START_WITH_MOVES = 2  # likewise, after some random moves
LEARN = 3  # size a design's parts from their own fittings, and remember them
LEARN_TODAY = 4  # remember today's parts as they stand
FOLLOW_PIPES = 5  # size the loop's part again, for pipes that have been laid anew


def act(
    action: int,
    slots: TableOf[Slot],
    cutoff: float,
    context: Context,
    memory: Memory,
    cooling: Cooling,
    pool: NetworkPool,
    least_costs: Array,
    kernel: Any,
    workspace: Workspace,
    site: SiteTables,
    points: TableOf[PointRow],
    jobs: TableOf[SizingJob],
) -> TableOf[Slot]:
    """Do one of the actions above, and return the structure in hand. Only a start has a use for `cutoff`."""
    own_context = borrowed(context)
    sizer = Sizer(kernel, borrowed(workspace), borrowed(site), borrowed(points), borrowed(jobs), borrowed(memory))
    if action == WALK:
        return walk(own_context, sizer, cooling, borrowed(pool), least_costs, slots)
    if action in (START, START_WITH_MOVES):
        return make_start(own_context, sizer, slots, action == START_WITH_MOVES, cutoff)
    if action == FOLLOW_PIPES:
        return follow_pipes(own_context, sizer, slots)
    learn_parts(own_context, sizer, slots, action == LEARN_TODAY)
    return slots


def signature() -> Any:
    """The types of `act`, taken from samples of its arguments."""
    needs = records.Needs.table(1)[0]
    context = Context(
        settings=records.Settings.table(1)[0],
        state=records.State.table(1)[0],
        random=records.Generator.table(1)[0],
        needs=needs,
        housings=records.HousingFacts.table(1),
        sides=records.SideFacts.table(1),
        equipment=records.EquipmentFacts.table(1),
        plants=records.PlantFacts.table(1),
        lookup=records.LookupEntry.table(1),
    )
    memory = Memory(Usage.table(1)[0], needs, Memo.table(1), Slot.table(1), UnitRun.table(1, 1))
    pool = NetworkPool(Slot.table(1), np.zeros(1, np.int64))
    kernel_signature = kernel_entry.signature()
    workspace, site, slots, _runs, points, jobs, _answers = kernel_signature.args
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*First-class function")
        kernel = types.FunctionType(kernel_signature)
    own = typeof(context), typeof(memory), typeof(Cooling.table(1)[0]), typeof(pool), typeof(np.zeros(1))
    return slots(types.int64, slots, types.float64, *own, kernel, workspace, site, points, jobs)
