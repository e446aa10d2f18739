"""Random numbers that depend on the search's seed alone, and are the same in compiled code and in plain Python."""

import numpy as np

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.step.records import Generator

# A linear congruential generator, modulo 2**64. Only its top bits are used, as its low bits repeat soon.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_UNUSED_BITS = np.uint64(64 - 53)  # a float holds 53


@in_place
def draw(random: Generator) -> float:
    """A number from 0 up to, but not including, 1."""
    random.bits = random.bits * _MULTIPLIER + _INCREMENT
    return float(random.bits >> _UNUSED_BITS) / 2.0**53


@in_place
def pick(random: Generator, count: int) -> int:
    """One of range(count)."""
    return int(draw(random) * count)


@in_place
def happens(random: Generator, chance: float) -> bool:
    """True with this probability."""
    return draw(random) < chance


@in_place
def one_in(random: Generator, count: int) -> bool:
    """True once in `count` times.

    A loop that takes its n-th candidate one time in n ends with a fair choice among them all, and needs no list.
    """
    return pick(random, count) == 0
