"""How role cases and sets of plants are numbered, so that an array can hold a figure for each.

A role case's *code* is sum(digit_i 3^i) over the plants in the case's order, where a digit is 0 for a plant that is
absent, 1 for a source and 2 for a sink. So 1 + 2 * 3 is the first plant as a source and the second as a sink. A *set*
of plants is sum(2^i) over its members.

An array by code is built plant by plant: the codes so far with the next plant absent, then as a source, then as a sink.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hen_retrofit.optimize.targets.cascade import Floats

Indices = NDArray[np.intp]

NO_PLANTS = 0  # as a code, and as a set
_ABSENT, _SOURCE, _SINK = 0, 1, 2


class RoleSets(NamedTuple):
    """For each code, the set of its sources and the set of its sinks."""

    sources: Indices
    sinks: Indices


def role_sets(plant_count: int) -> RoleSets:
    sources = np.zeros(1, np.intp)
    sinks = np.zeros(1, np.intp)
    for plant in range(plant_count):
        sources = np.concatenate([sources, sources + 2**plant, sources])
        sinks = np.concatenate([sinks, sinks, sinks + 2**plant])
    return RoleSets(sources, sinks)


def codes_among(plants: Iterable[int]) -> Indices:
    """The site's codes for the role cases of just these plants, in the order of a site that has no others."""
    codes = np.zeros(1, np.intp)
    for plant in plants:
        codes = np.concatenate([codes, codes + _SOURCE * 3**plant, codes + _SINK * 3**plant])
    return codes


def sum_over_members(by_plant: Iterable[float]) -> Floats:
    """For each code, the sum of the figures of its sources and sinks."""
    totals = np.zeros(1)
    for figure in by_plant:
        totals = np.concatenate([totals, totals + figure, totals + figure])
    return totals


def best_of_parts(by_code: Floats, plant_count: int) -> Floats:
    """For each code, the highest figure of that role case or of any that leaves some of its plants out."""
    best = by_code.copy()
    for plant in range(plant_count):
        by_digit = best.reshape(-1, 3, 3**plant)  # a view, whose middle axis is this plant's digit
        without_plant = by_digit[:, _ABSENT, None]
        np.maximum(by_digit, without_plant, out=by_digit)
    return best
