"""The move that gives a plant a whole network from another role case."""

from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Array, TableOf
from hen_retrofit.optimize.search.kernel.interface import HOT, Slot
from hen_retrofit.optimize.search.step.chance import one_in, pick
from hen_retrofit.optimize.search.step.edits import append_slots, remove, set_ranks
from hen_retrofit.optimize.search.step.picking import some_unit_on
from hen_retrofit.optimize.search.step.records import NONE, UNSIZED, Context, is_on


class NetworkPool(NamedTuple):
    """Good networks of single plants, one after another."""

    slots: TableOf[Slot]
    first_rows: Array  # of each network, and lastly the row after them all


@in_place
def network_count(pool: NetworkPool) -> int:
    """How many networks the pool has."""
    return len(pool.first_rows) - 1


@in_place
def swap_in_network(context: Context, slots: TableOf[Slot], edit: TableOf[Slot], pool: NetworkPool) -> bool:
    """Replace a plant's units by a network from the pool. If that has no loop exchangers, the plant keeps its own.

    False if there is a region and the plant is outside it.
    """
    chosen = pick(context.random, network_count(pool))
    network = pool.slots[pool.first_rows[chosen] : pool.first_rows[chosen + 1]]
    plant = network[0].plant
    loop_side = context.plants[plant].loop_side
    keeps_loop_exchangers = some_unit_on(context.random, network, loop_side, NONE) == NONE
    shift = -0.5 if one_in(context.random, 2) else 0.5  # they go between the network's stages
    is_in_region = False
    for unit in range(len(slots)):
        slot = slots[unit]
        if slot.plant != plant:
            continue
        if context.sides[context.housings[slot.housing].streams[HOT]].is_in_region:
            is_in_region = True
        if keeps_loop_exchangers and is_on(slot, loop_side):
            edit[unit].part = UNSIZED
            set_ranks(edit[unit], slot.stage + shift, slot.stage + shift)
        else:
            remove(edit, unit)
    append_slots(context.state, edit, network)
    return is_in_region or not context.settings.has_region
