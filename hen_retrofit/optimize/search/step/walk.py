"""The steps of the annealing, and the single steps that make a start and that follow a change of pipes."""

import math

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import Array, Bits, TableOf
from hen_retrofit.optimize.search.kernel.interface import Slot
from hen_retrofit.optimize.search.step.adding import add_exchanger
from hen_retrofit.optimize.search.step.assembly import StepResult, assemble, rejected
from hen_retrofit.optimize.search.step.chance import draw, happens
from hen_retrofit.optimize.search.step.edits import open_edit
from hen_retrofit.optimize.search.step.memory import GUESSED_HEADERS_ROW
from hen_retrofit.optimize.search.step.moves import make_moves
from hen_retrofit.optimize.search.step.picking import some_unit_on
from hen_retrofit.optimize.search.step.pool import NetworkPool, network_count, swap_in_network
from hen_retrofit.optimize.search.step.programs import WORK_PER_SLOT, Sizer, headers_row_of
from hen_retrofit.optimize.search.step.records import NONE, Context, Cooling, State, has_needs
from hen_retrofit.optimize.search.step.refitting import refit, resize_loop

REFIT_CHANCE = 0.06  # a step keeps the structure, and tries other fittings
POOL_CHANCE = 0.04  # a step takes a network from the pool

LEAST_IMPROVEMENT = 1e-3  # money a year, by which a structure must beat the best to count as better

_WORK_PER_STEP = 10 * WORK_PER_SLOT  # even if it comes to nothing
_WORK_PER_WALK = 0.02  # after this, Python looks at the clock


@compiled
def walk(
    context: Context, sizer: Sizer, cooling: Cooling, pool: NetworkPool, least_costs: Array, slots: TableOf[Slot]
) -> TableOf[Slot]:
    """Anneal for a while, and return the structure in hand. Its cost and its changes are in the state.

    The walk ends early when a step needs something, or beats the entry in `least_costs` for its number of changes.
    """
    state = context.state
    pause_at = state.work + _WORK_PER_WALK
    while state.work < pause_at and _progress(state, cooling) < cooling.last_progress:
        random_bits = context.random.bits
        state.work += _WORK_PER_STEP
        result = _step(context, sizer, pool, slots, _draw_cutoff(context, cooling))
        if not _conclude_step(context, random_bits, result.cost, result.changes):
            break
        if result.cost < math.inf:
            slots = result.slots
        if result.cost < least_costs[min(result.changes, len(least_costs) - 1)] - LEAST_IMPROVEMENT:
            break
    return slots


@in_place
def _progress(state: State, cooling: Cooling) -> float:
    """The share of the search that is done, by its work or by the clock."""
    return max(state.work / cooling.work_budget, cooling.time_spent)


@in_place
def _draw_cutoff(context: Context, cooling: Cooling) -> float:
    """The most that the next structure may cost: the present cost - temperature * ln(a random number).

    This accepts a rise with the probability exp(-rise / temperature). It is drawn before the step, so that sizing can
    give up as soon as a structure is clearly dearer. The temperature falls geometrically.
    """
    span = cooling.last_progress - cooling.first_progress
    cooled = (_progress(context.state, cooling) - cooling.first_progress) / span
    temperature = cooling.first_temperature * (cooling.last_temperature / cooling.first_temperature) ** cooled
    return context.state.cost - temperature * math.log(1.0 - draw(context.random))


@compiled
def _step(context: Context, sizer: Sizer, pool: NetworkPool, slots: TableOf[Slot], cutoff: float) -> StepResult:
    """Try one neighbour of the structure: with other fittings, with a network from the pool, or after some moves."""
    has_units = len(slots) > 0
    if has_units and (context.settings.is_frozen or happens(context.random, REFIT_CHANCE)):
        return refit(context, sizer, slots)
    edit = open_edit(context, slots, len(pool.slots))
    if has_units and network_count(pool) > 0 and happens(context.random, POOL_CHANCE):
        is_edited = swap_in_network(context, slots, edit, pool)
    else:
        is_edited = make_moves(context, slots, edit)
    if not is_edited or has_needs(context.needs):
        return rejected(slots)
    return assemble(context, sizer, edit, headers_row_of(context, slots), cutoff)


@in_place
def _conclude_step(context: Context, random_bits: Bits, cost: float, changes: int) -> bool:
    """Count the step, and note the cost of a structure that is accepted.

    False if the step needs something. The random numbers then go back to `random_bits`, so that it can be made again.
    """
    if has_needs(context.needs):
        context.random.bits = random_bits
        return False
    context.state.steps += 1
    if cost < math.inf:
        context.state.cost = cost
        context.state.changes = changes
    return True


@compiled
def make_start(context: Context, sizer: Sizer, slots: TableOf[Slot], with_moves: bool, cutoff: float) -> TableOf[Slot]:
    """Put every plant on the loop, and size the structure. It comes back unchanged unless that beats `cutoff`."""
    random_bits = context.random.bits
    context.state.work += _WORK_PER_STEP
    edit = open_edit(context, slots, 0)
    if with_moves:
        make_moves(context, slots, edit)
    result = rejected(slots)
    if _join_loop(context, slots, edit) and not has_needs(context.needs):
        result = assemble(context, sizer, edit, GUESSED_HEADERS_ROW, cutoff)
    is_concluded = _conclude_step(context, random_bits, result.cost, result.changes)
    return result.slots if is_concluded and result.cost < math.inf else slots


@compiled
def follow_pipes(context: Context, sizer: Sizer, slots: TableOf[Slot]) -> TableOf[Slot]:
    """Size the loop's part again. If it cannot work, the structure comes back unchanged at an infinite cost."""
    random_bits = context.random.bits
    result = resize_loop(context, sizer, slots)
    if not _conclude_step(context, random_bits, result.cost, result.changes):
        return slots
    context.state.cost = result.cost
    return result.slots


@in_place
def _join_loop(context: Context, slots: TableOf[Slot], edit: TableOf[Slot]) -> bool:
    """Add a loop exchanger to each source and sink that has none. False if one of them is left without."""
    are_all_joined = True
    for plant in context.plants:
        is_missing = plant.loop_side != NONE and some_unit_on(context.random, slots, plant.loop_side, NONE) == NONE
        if is_missing and are_all_joined:
            are_all_joined = add_exchanger(context, slots, edit, plant.loop_side)
    return are_all_joined
