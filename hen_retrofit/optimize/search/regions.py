"""Choosing a few streams for one short anneal to work on."""

from random import Random

from hen_retrofit.optimize.search.housings import Housings
from hen_retrofit.optimize.search.kernel.interface import LOOP_SIDE, PROCESS
from hen_retrofit.optimize.search.structure import Structure

FEWEST_STREAMS = 3
MOST_STREAMS = 8
JUMP_CHANCE = 0.3  # the region grows by any stream of the plant, or across the loop by any stream of the site
_TRIES_PER_STREAM = 20


def some_region(random: Random, housings: Housings, structure: Structure) -> list[int]:
    """A few process streams, mostly joined to each other by units. Empty, for the whole site, if that is as small."""
    sides = housings.space.sides
    streams = [index for index, side in enumerate(sides) if side.kind == PROCESS]
    units = housings.facts["streams"][structure.slots["housing"]].tolist()  # each as its two streams
    size = random.randint(FEWEST_STREAMS, MOST_STREAMS)
    if size >= len(streams) or not units:
        return []
    region = [random.choice(streams)]
    for _ in range(_TRIES_PER_STREAM * size):
        member = random.choice(region)
        own_units = [unit for unit in units if member in unit]
        neighbour = random.choice(random.choice(own_units or units))
        jumps = random.random() < JUMP_CHANCE
        if sides[neighbour].kind == LOOP_SIDE:
            neighbour = random.choice(streams) if jumps else member
        elif jumps:
            neighbour = random.choice([stream for stream in streams if sides[stream].plant == sides[member].plant])
        if neighbour not in region and len(region) < size:
            region.append(neighbour)
    return region
