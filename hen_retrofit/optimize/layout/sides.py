"""The sources or the sinks of one loop, with what a pipe to any bundle of them costs."""

from collections.abc import Sequence

import numpy as np

from hen_retrofit.model.site import Role
from hen_retrofit.optimize.layout.bundles import Bundles, bundles_along, bundles_near, every_bundle
from hen_retrofit.optimize.layout.graph import RouteGraph
from hen_retrofit.optimize.layout.listing import TreePicker, list_trees
from hen_retrofit.optimize.layout.tariff import Floats, Load, Tariff, flows_of
from hen_retrofit.optimize.layout.trees import Edge, Tree, TreeFinder

Finder = TreeFinder | TreePicker

_FEW_PLANTS = 6  # on these, every bundle is tried however large the park is
_LITTLE_WORK = 450_000  # of one recursion, up to which every bundle is tried
_MOST_PLANTS = 13  # beyond which every bundle is too many, even as a last resort


class LoopSide:
    def __init__(
        self, graph: RouteGraph, tariff: Tariff, role: Role, plants: Sequence[str], loads: Sequence[Load]
    ) -> None:
        self._graph = graph
        self._tariff = tariff
        self._loads = loads
        self.role = role
        self.barred_hubs = graph.barred_hubs
        # A clash is settled for the last plant in it, and the largest flow settles most.
        plants = sorted(plants, key=lambda plant: (max(load.flows.get(plant, 0.0) for load in loads), plant))
        self._flows = flows_of(plants, loads)
        self._places = np.array([graph.number[plant] for plant in plants])

    @property
    def is_small(self) -> bool:
        count = len(self._places)
        return count <= _FEW_PLANTS or 2**count * self._graph.work <= _LITTLE_WORK

    def first_bundles(self) -> Bundles:
        return every_bundle(len(self._places)) if self.is_small else bundles_along(self._tour())

    def widest_bundles(self) -> Bundles:
        return every_bundle(len(self._places)) if len(self._places) <= _MOST_PLANTS else self.first_bundles()

    def bundles_near(self, tree: Tree) -> Bundles:
        return bundles_near(len(self._places), tree.bundles)

    def finder(self, bundles: Bundles, without: Edge | None = None) -> Finder:
        arc_costs = self._arc_costs(bundles)
        if without is not None:
            arc_costs[:, self._graph.arcs_between(without.near, without.far)] = np.inf
        if self.is_small and (arc_costs < 0).any():
            listed = list_trees(self._graph, tuple(self._places.tolist()))
            if listed is not None:
                return TreePicker(self._graph, listed, bundles, arc_costs)
        # With too many trees to list, a pair that earns money counts as free.
        return TreeFinder(self._graph, self._places, bundles, np.maximum(arc_costs, 0.0))

    def _arc_costs(self, bundles: Bundles) -> Floats:
        """By bundle and arc, at the best size."""
        running = self._tariff.running(self.role, bundles.holds @ self._flows, self._loads)
        per_metre = self._tariff.total(running[:, np.newaxis], self._graph.price_factors).min(axis=-1)
        return per_metre[:, self._graph.factor_of_arc] * self._graph.lengths

    def _tour(self) -> list[int]:
        """An order of the plants in which neighbours stand together."""
        from scipy.cluster.hierarchy import leaves_list, linkage  # slow to load, and seldom needed

        distances = self._graph.distances(self._places.tolist())[np.triu_indices(len(self._places), 1)]
        distances = np.minimum(distances, self._graph.lengths.sum())  # finite, also where no route joins two plants
        return leaves_list(linkage(distances, "average", optimal_ordering=True)).tolist()
