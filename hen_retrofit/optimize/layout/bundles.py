"""The bundles that a tree is built from. A bundle is the plants beyond one pipe, as a number with a bit for each."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np

from hen_retrofit.optimize.layout.graph import Integers


class Divisions(NamedTuple):
    """The ways to make a bundle of two others, as their rows."""

    first: Integers
    second: Integers


class Tier(NamedTuple):
    """The bundles with the same number of plants."""

    rows: slice
    divisions: Divisions  # of one bundle after another
    offsets: Integers  # where those of each bundle begin


class Bundles:
    """Each has a row. The single plants come first, in their order, and the bundle of all is last.

    A bundle that cannot be made of two others is left out.
    """

    def __init__(self, plants: int, wanted: Iterable[int]) -> None:
        self.masks = [1 << plant for plant in range(plants)]
        self.divisions: dict[int, Divisions] = {}  # by row
        self.tiers: list[Tier] = []  # from two plants up
        larger = sorted({mask for mask in wanted if mask.bit_count() > 1})
        for _, masks in groupby(sorted(larger, key=int.bit_count), key=int.bit_count):
            self._add_tier(masks)
        self.holds = (np.array(self.masks)[:, np.newaxis] >> np.arange(plants)) % 2 == 1  # by row and plant

    def _add_tier(self, masks: Iterable[int]) -> None:
        smaller = np.array(self.masks)
        order = np.argsort(smaller)
        start = len(self.masks)
        for mask in masks:
            first = np.flatnonzero(((smaller & mask) == smaller) & (smaller > mask - smaller))
            rests = mask - smaller[first]
            second = order[np.searchsorted(smaller, rests, sorter=order)]
            known = smaller[second] == rests
            if known.any():
                self.divisions[len(self.masks)] = Divisions(first[known], second[known])
                self.masks.append(mask)
        own = [self.divisions[row] for row in range(start, len(self.masks))]
        if own:
            firsts, seconds = zip(*own, strict=True)
            offsets = np.cumsum([0, *map(len, firsts[:-1])])
            divisions = Divisions(np.concatenate(firsts), np.concatenate(seconds))
            self.tiers.append(Tier(slice(start, len(self.masks)), divisions, offsets))


@cache
def every_bundle(plants: int) -> Bundles:
    return Bundles(plants, range(1 << plants))


def bundles_along(tour: Sequence[int]) -> Bundles:
    """Those whose plants follow each other on a round tour."""
    masks = []
    for start in range(len(tour)):
        mask = 0
        for plant in (*tour[start:], *tour[:start]):
            mask |= 1 << plant
            masks.append(mask)
    return Bundles(len(tour), masks)


def bundles_near(plants: int, used: Sequence[int]) -> Bundles:
    """Those of a tree, and of every tree that moves one of its branches elsewhere."""
    return Bundles(plants, [*used, *(one ^ other for one, other in combinations(used, 2))])
