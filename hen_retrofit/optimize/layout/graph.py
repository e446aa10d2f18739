"""The park's routes as a graph whose places are numbered."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hen_retrofit.model.park import Park
from hen_retrofit.optimize.layout.tariff import Floats

Integers = NDArray[np.int64]

_ARCS_PER_PLACE = 6  # a place takes about as long as this many arcs


class Reach(NamedTuple):
    """By row and place: the least cost, and the next place on the way to where that cost starts, or -1 there."""

    costs: Floats
    onward: Integers


class RouteGraph:
    """Each route is two arcs. An arc leads from the `far` end of a pipe to its `near` end, towards the hub."""

    def __init__(self, park: Park, only_hub: str | None = None) -> None:
        self.places = park.places
        self.number = {place: number for number, place in enumerate(self.places)}
        self.barred_hubs = [number for place, number in self.number.items() if only_hub not in (None, place)]
        starts = [self.number[route.start] for route in park.routes]
        ends = [self.number[route.end] for route in park.routes]
        order = np.lexsort((ends + starts, starts + ends))
        self.far = np.array(starts + ends, np.int64)[order]
        self.near = np.array(ends + starts, np.int64)[order]
        self.lengths = np.array([route.length for route in park.routes] * 2, float)[order]
        factors = np.array([route.price_factor for route in park.routes] * 2, float)[order]
        self.price_factors, self.factor_of_arc = np.unique(factors, return_inverse=True)
        self.arcs_from: list[dict[int, int]] = [{} for _ in self.places]  # by far end, then by near end
        for arc, (far, near) in enumerate(zip(self.far.tolist(), self.near.tolist(), strict=True)):
            self.arcs_from[far][near] = arc
        self.work = len(self.far) + _ARCS_PER_PLACE * len(self.places)  # of one row of `spread`
        self._stacks: dict[int, csr_array] = {}

    def arcs_between(self, one: int, other: int) -> list[int]:
        return [self.arcs_from[one][other], self.arcs_from[other][one]]

    def distances(self, places: Sequence[int]) -> Floats:
        """Between these places, along the routes."""
        return self._distances[np.ix_(places, places)]

    def spread(self, starts: Floats, arc_costs: Floats) -> Reach:
        """For each row, the least that a start and the arcs from there to each place cost together."""
        rows, count = starts.shape
        origin = rows * count
        stack = self._stack(rows)
        stack.data = np.concatenate((arc_costs.ravel(), starts.ravel()))
        costs, before = dijkstra(stack, indices=origin, return_predecessors=True)
        onward = np.where(before == origin, -1, before % count)
        return Reach(costs[:origin].reshape(rows, count), onward[:origin].reshape(rows, count))

    def _stack(self, rows: int) -> csr_array:
        """A copy of the graph for each row, and a last node with an arc to all, so that one call serves every row."""
        if rows not in self._stacks:
            count = len(self.places)
            origin = rows * count
            near = self.near + count * np.arange(rows)[:, np.newaxis]
            heads = np.concatenate((near.ravel(), np.arange(origin)))
            degrees = np.tile(np.bincount(self.far, minlength=count), rows)
            firsts = np.cumsum(np.concatenate(([0], degrees, [origin])))
            arcs = (np.ones(len(heads)), heads.astype(np.int32), firsts.astype(np.int32))
            self._stacks[rows] = csr_array(arcs, shape=(origin + 1, origin + 1))
        return self._stacks[rows]

    @cached_property
    def _distances(self) -> Floats:
        count = len(self.places)
        ends = self.far.astype(np.int32), self.near.astype(np.int32)  # SciPy 1.14 takes no wider index
        return dijkstra(csr_array((self.lengths, ends), shape=(count, count)))
