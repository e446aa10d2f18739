"""The cheapest tree from each hub to the plants of one side.

Let c(B, v) be the least cost of serving the bundle B from the place v. Dreyfus and Wagner's recursion starts from
c({p}, p) = 0, and takes the least of

    c(A, v) + c(B - A, v)        for each part A of B
    pair(B, v to u) + c(B, u)    for each neighbour u of v

Its answer may pass one place with two bundles, where two pipes are cheaper than one. That is no tree. Some plant is
then in only one of the two, and the problem is divided: the plant is beyond that place, or it is not.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hen_retrofit.optimize.layout.bundles import Bundles
from hen_retrofit.optimize.layout.graph import Integers, Reach, RouteGraph
from hen_retrofit.optimize.layout.tariff import Floats

# The work of one recursion is the graph's for each bundle, and at least this, for what each call costs.
_LEAST_WORK = 5_000
_EXACT_WORK = 2_000_000  # past this, a problem that is divided further is preferred, which soon ends in a tree
_MOST_WORK = 20_000_000  # past this, no problem is divided
_HASTE = 0.9  # what each division then takes a problem's cost down to


class Edge(NamedTuple):
    near: int
    far: int
    bundle: int


class Tree(NamedTuple):
    cost: float
    edges: list[Edge]  # each after the one that leads to it
    bundles: list[int]  # those of the edges, and those that were joined on the way to them


class _Clash(NamedTuple):
    place: int
    plant: int


@dataclass(frozen=True, eq=False)
class _Problem:
    allowed: NDArray[np.bool_]  # by bundle and place: whether these may be all the plants at the place and beyond it
    reach: Reach
    hub_costs: Floats
    depth: int


class TreeFinder:
    def __init__(self, graph: RouteGraph, places: Integers, bundles: Bundles, arc_costs: Floats) -> None:
        """`places` are the plants' own. `arc_costs` are by bundle and arc, and none is negative."""
        self._graph = graph
        self._places = places
        self._bundles = bundles
        stands_at = np.zeros((len(bundles.masks), len(graph.places)), bool)
        stands_at[:, places] = bundles.holds
        # A plant is never beyond a pipe that leaves it, and always beyond one that reaches it.
        self._arc_costs = np.where(stands_at[:, graph.near], np.inf, arc_costs)
        allowed = np.ones_like(stands_at)
        allowed[:, places] = bundles.holds
        self._work = 0
        self._open = [self._solved(allowed, depth=0)]

    def hub_costs(self) -> Floats:
        """What each hub's tree is expected to cost. Until the work runs short, no tree costs less."""
        return np.min([self._promise(problem) for problem in self._open], axis=0)

    def tree_from(self, hub: int) -> Tree | None:
        """The tree at the hub's expected cost. If there is none, `hub_costs` is brought nearer to the truth."""
        problem = min(self._open, key=lambda each: self._promise(each)[hub])
        tree = self._trace(problem.reach, hub)
        clash = self._last_clash(tree, hub)
        if clash is None:
            return tree
        if self._work > _MOST_WORK:
            problem.hub_costs[:] = np.inf
        else:
            self._divide(problem, clash)
        return None

    def _promise(self, problem: _Problem) -> Floats:
        if self._work > _EXACT_WORK:
            return problem.hub_costs * _HASTE**problem.depth
        return problem.hub_costs

    def _divide(self, problem: _Problem, clash: _Clash) -> None:
        self._open.remove(problem)
        holds = self._bundles.holds[:, clash.plant]
        for kept in (holds, ~holds):
            allowed = problem.allowed.copy()
            allowed[:, clash.place] &= kept
            self._open.append(self._solved(allowed, problem.depth + 1))

    def _solved(self, allowed: NDArray[np.bool_], depth: int) -> _Problem:
        arc_costs = np.where(allowed[:, self._graph.far], self._arc_costs, np.inf)
        self._work += max(len(allowed) * self._graph.work, _LEAST_WORK)
        costs = np.full(allowed.shape, np.inf)
        onward = np.empty(allowed.shape, np.int64)
        singles = np.arange(len(self._places))
        costs[singles, self._places] = 0.0
        costs[singles], onward[singles] = self._graph.spread(costs[singles], arc_costs[singles])
        for tier in self._bundles.tiers:
            joined = np.minimum.reduceat(costs[tier.divisions.first] + costs[tier.divisions.second], tier.offsets)
            costs[tier.rows], onward[tier.rows] = self._graph.spread(joined, arc_costs[tier.rows])
        return _Problem(allowed, Reach(costs, onward), np.where(allowed[-1], costs[-1], np.inf), depth)

    def _trace(self, reach: Reach, hub: int) -> Tree:
        tree = Tree(float(reach.costs[-1, hub]), [], [])
        waiting = [(len(self._bundles.masks) - 1, hub)]
        while waiting:
            row, place = waiting.pop()
            bundle = self._bundles.masks[row]
            tree.bundles.append(bundle)
            while (far := int(reach.onward[row, place])) >= 0:
                tree.edges.append(Edge(place, far, bundle))
                place = far
            if row in self._bundles.divisions:
                first, second = self._bundles.divisions[row]
                best = np.argmin(reach.costs[first, place] + reach.costs[second, place])
                waiting += [(int(first[best]), place), (int(second[best]), place)]
        return tree

    def _last_clash(self, tree: Tree, hub: int) -> _Clash | None:
        """The last, because two pipes that are made one far from the hub stay one all the way to it."""
        beyond = {hub: self._bundles.masks[-1]}
        clash = None
        for edge in tree.edges:
            if differing := beyond.setdefault(edge.far, edge.bundle) ^ edge.bundle:
                clash = _Clash(edge.far, differing.bit_length() - 1)
        return clash
