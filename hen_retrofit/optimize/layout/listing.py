"""Every tree of a small park, for when a pair of pipes earns more than it costs.

That can happen where pipe is all but free and its lost heat cools a source. A detour may then pay, which a search for
shortest paths cannot find.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hen_retrofit.optimize.layout.bundles import Bundles
from hen_retrofit.optimize.layout.graph import Integers, RouteGraph
from hen_retrofit.optimize.layout.tariff import Floats
from hen_retrofit.optimize.layout.trees import Edge, Tree

_MOST_STEPS = 30_000


class TreeList(NamedTuple):
    hubs: Integers  # by tree
    edges: list[list[Edge]]  # by tree
    owners: Integers  # by edge of any tree: its tree
    bundles: Integers
    arcs: Integers


class _Growth(NamedTuple):
    hub: int
    parents: Mapping[int, int]  # for each place of the tree so far, the next towards the hub
    way: tuple[int, ...]  # from a plant that is not yet in the tree


class TreePicker:
    """Answers as a `TreeFinder` does. `bundles` must have every bundle."""

    def __init__(self, graph: RouteGraph, listed: TreeList, bundles: Bundles, arc_costs: Floats) -> None:
        rows = np.argsort(bundles.masks)[listed.bundles - 1]
        self._listed = listed
        self._costs = np.bincount(listed.owners, arc_costs[rows, listed.arcs], len(listed.hubs))
        self._hub_costs = np.full(len(graph.places), np.inf)
        np.minimum.at(self._hub_costs, listed.hubs, self._costs)

    def hub_costs(self) -> Floats:
        return self._hub_costs

    def tree_from(self, hub: int) -> Tree:
        best = np.where(self._listed.hubs == hub, self._costs, np.inf).argmin()
        edges = self._listed.edges[best]
        return Tree(float(self._costs[best]), edges, [edge.bundle for edge in edges])


@lru_cache(maxsize=64)
def list_trees(graph: RouteGraph, places: tuple[int, ...]) -> TreeList | None:
    """From every hub to the plants at these places. None if they are too many."""
    grown = _grow(graph, places)
    if grown is None:
        return None
    edges = [_edges(tree, places) for tree in grown]
    owners, bundles, arcs = [], [], []
    for owner, own in enumerate(edges):
        for edge in own:
            owners.append(owner)
            bundles.append(edge.bundle)
            arcs.append(graph.arcs_from[edge.far][edge.near])
    hubs = np.array([tree.hub for tree in grown], np.int64)
    return TreeList(hubs, edges, np.array(owners, np.int64), np.array(bundles, np.int64), np.array(arcs, np.int64))


def _grow(graph: RouteGraph, places: Sequence[int]) -> list[_Growth] | None:
    """Each plant in turn takes every way to the tree so far."""
    grown: list[_Growth] = []
    waiting = [_Growth(hub, {}, ()) for hub in range(len(graph.places))]
    for _ in range(_MOST_STEPS):
        if not waiting:
            return grown
        hub, parents, way = growth = waiting.pop()
        if way and (way[-1] == hub or way[-1] in parents):
            waiting.append(_Growth(hub, {**parents, **dict(pairwise(way))}, ()))
        elif way:
            waiting += [_Growth(hub, parents, (*way, near)) for near in graph.arcs_from[way[-1]] if near not in way]
        elif missing := [place for place in places if place != hub and place not in parents]:
            waiting.append(_Growth(hub, parents, (missing[0],)))
        else:
            grown.append(growth)
    return None


def _edges(tree: _Growth, places: Sequence[int]) -> list[Edge]:
    """Each after the one that leads to it."""
    beyond: dict[int, int] = {}
    for plant, place in enumerate(places):
        path = []
        while place != tree.hub:
            path.append(place)
            place = tree.parents[place]
        for far in reversed(path):
            beyond[far] = beyond.get(far, 0) | 1 << plant
    return [Edge(tree.parents[far], far, bundle) for far, bundle in beyond.items()]
