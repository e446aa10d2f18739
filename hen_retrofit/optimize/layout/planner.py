"""Chooses the hub for both sides of a loop together, and gives their trees sizes."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from heapq import merge
from typing import NamedTuple

import numpy as np

from hen_retrofit.model.design import Pipe, PipeLayout
from hen_retrofit.model.park import Park, PipeRoute
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.layout import pipework
from hen_retrofit.optimize.layout.bundles import Bundles
from hen_retrofit.optimize.layout.graph import RouteGraph
from hen_retrofit.optimize.layout.sides import Finder, LoopSide
from hen_retrofit.optimize.layout.tariff import Floats, Load, Tariff, flows_of
from hen_retrofit.optimize.layout.trees import Tree

_SIDES = (Role.SOURCE, Role.SINK)
_WORTH_A_ROUND = 1e-6  # the share of the cost that a round of improvement must save for another to follow


class _Plan(NamedTuple):
    """A layout without its sizes."""

    cost: float
    hub: int
    trees: dict[Role, Tree]


class _Solution(NamedTuple):
    best: _Plan
    bundles: dict[Role, Bundles]
    finders: dict[Role, Finder]


class Planner:
    """One serves a case. In every method, `roles` has the loop's plants, and `loads` has each period of the park."""

    def __init__(self, park: Park, annualization: float, hub: str | None = None) -> None:
        """With a `hub`, it plans no layout that has another."""
        self._park = park
        self._sizes = list(park.sizes)
        self._graph = RouteGraph(park, hub)
        self._tariff = Tariff(park, annualization)

    def best(self, roles: Mapping[str, Role], loads: Sequence[Load]) -> PipeLayout | None:
        """None if no layout keeps the velocity limit or joins the plants, or none is found in the work allowed."""
        solution = _solve(self._sides(roles, loads))
        return None if solution is None else self._sized(solution.best, roles, loads)

    def candidates(self, roles: Mapping[str, Role], loads: Sequence[Load], most: int) -> list[PipeLayout]:
        """The best layout, then others from the cheapest up. Each has its best sizes, and no two are the same."""
        sides = self._sides(roles, loads)
        solution = _solve(sides)
        if solution is None:
            return []
        found: dict[Hashable, PipeLayout] = {}
        for plan in _best_and_others(sides, solution):
            layout = self._unsized(plan)
            identity = pipework.identity(layout, roles)
            if not found or not (identity in found or pipework.has_hub_on_spur(layout, roles)):
                found[identity] = self._sized(plan, roles, loads)
            if len(found) >= most:
                break
        best, *others = found.values()
        others.sort(key=lambda layout: self.cost(layout, roles, loads))
        return [best, *others][:most]

    def cost(self, layout: PipeLayout, roles: Mapping[str, Role], loads: Sequence[Load]) -> float:
        """Capital, pumping in the pipes and lost heat, in $/yr. Infinite past the velocity limit."""
        beyond = pipework.plants_beyond(layout, roles)
        if beyond is None:
            return math.inf
        costs = self._costs_by_size(beyond, loads)
        return math.fsum(costs[pipe][self._sizes.index(pipe.size)] for pipe in layout.pipes)

    def resized(self, layout: PipeLayout, roles: Mapping[str, Role], loads: Sequence[Load]) -> PipeLayout | None:
        """The same trees at their best sizes, less any pipe that leads to no plant. None if they cannot serve."""
        beyond = pipework.plants_beyond(layout, roles)
        if beyond is None:
            return None
        needed = {pipe: plants for pipe, plants in beyond.items() if plants}
        costs = self._costs_by_size(needed, loads)
        if any(each.min() == math.inf for each in costs.values()):
            return None
        return PipeLayout(layout.hub, tuple(replace(pipe, size=self._sizes[costs[pipe].argmin()]) for pipe in needed))

    def neighbours(self, layout: PipeLayout) -> list[PipeLayout]:
        """With one pipe, or one unbranched run of pipes, a size up or down."""
        return pipework.one_size_away(layout, self._sizes)

    def pair_cost(self, route: PipeRoute, side: Role, flows: Sequence[float], loads: Sequence[Load]) -> float:
        """Of one pair at its best size, in $/yr, for a flow in each period. Infinite if no size is large enough."""
        return float(self._pair_costs([route], side, np.array([flows], float), loads).min())

    def _sides(self, roles: Mapping[str, Role], loads: Sequence[Load]) -> list[LoopSide]:
        """Empty if a plant is on no route."""
        if not all(plant in self._graph.number for plant in roles):
            return []
        sides = []
        for role in _SIDES:
            if plants := [plant for plant in roles if roles[plant] is role]:
                sides.append(LoopSide(self._graph, self._tariff, role, plants, loads))
        return sides

    def _unsized(self, plan: _Plan) -> PipeLayout:
        places = self._graph.places
        pipes = []
        for role, tree in plan.trees.items():
            pipes += [Pipe(role, places[edge.near], places[edge.far], self._sizes[-1]) for edge in tree.edges]
        return PipeLayout(places[plan.hub], tuple(pipes))

    def _sized(self, plan: _Plan, roles: Mapping[str, Role], loads: Sequence[Load]) -> PipeLayout:
        layout = self.resized(self._unsized(plan), roles, loads)
        assert layout is not None
        return layout

    def _costs_by_size(self, beyond: Mapping[Pipe, list[str]], loads: Sequence[Load]) -> dict[Pipe, Floats]:
        costs: dict[Pipe, Floats] = {}
        for side in _SIDES:
            if pipes := [pipe for pipe in beyond if pipe.side is side]:
                flows = np.array([flows_of(beyond[pipe], loads).sum(axis=0) for pipe in pipes])
                routes = [self._route_of(pipe) for pipe in pipes]
                costs.update(zip(pipes, self._pair_costs(routes, side, flows, loads), strict=True))
        return costs

    def _pair_costs(self, routes: Sequence[PipeRoute], side: Role, flows: Floats, loads: Sequence[Load]) -> Floats:
        """By route and size."""
        price_factors = np.array([route.price_factor for route in routes])
        lengths = np.array([[route.length] for route in routes])
        return lengths * self._tariff.total(self._tariff.running(side, flows, loads), price_factors)

    def _route_of(self, pipe: Pipe) -> PipeRoute:
        route = self._park.route_between(pipe.start, pipe.end)
        assert route is not None
        return route


def _plans(sides: Sequence[LoopSide], finders: Mapping[Role, Finder]) -> Iterator[_Plan]:
    """The best for each hub, cheapest first."""
    given = list(sides[0].barred_hubs) if sides else []
    while finders:
        costs = np.sum([finder.hub_costs() for finder in finders.values()], axis=0)
        costs[given] = np.inf
        hub = int(costs.argmin())
        if costs[hub] == np.inf:
            return
        trees = {role: tree for role, finder in finders.items() if (tree := finder.tree_from(hub)) is not None}
        if len(trees) == len(finders):
            given.append(hub)
            yield _Plan(sum(tree.cost for tree in trees.values()), hub, trees)


def _solve_with(sides: Sequence[LoopSide], bundles: dict[Role, Bundles]) -> _Solution | None:
    finders = {side.role: side.finder(bundles[side.role]) for side in sides}
    best = next(_plans(sides, finders), None)
    return None if best is None else _Solution(best, bundles, finders)


def _solve(sides: Sequence[LoopSide]) -> _Solution | None:
    solution = _solve_with(sides, {side.role: side.first_bundles() for side in sides})
    if all(side.is_small for side in sides):
        return solution
    if solution is None:
        return _solve_with(sides, {side.role: side.widest_bundles() for side in sides})
    return _improved(sides, solution)


def _improved(sides: Sequence[LoopSide], solution: _Solution) -> _Solution:
    """A large side is solved again from the bundles near those of its tree, for as long as that pays."""
    while True:
        near = {side.role: side.bundles_near(solution.best.trees[side.role]) for side in sides if not side.is_small}
        trial = _solve_with(sides, solution.bundles | near)
        if trial is None or trial.best.cost >= solution.best.cost * (1 - _WORTH_A_ROUND):
            return solution
        solution = trial


def _best_and_others(sides: Sequence[LoopSide], solution: _Solution) -> Iterator[_Plan]:
    """The others have another hub, or do without the first route to one of the best plan's bundles."""
    yield solution.best
    streams = [_plans(sides, solution.finders)]
    for side in sides:
        first_edges = {edge.bundle: edge for edge in reversed(solution.best.trees[side.role].edges)}
        for edge in first_edges.values():
            finder = side.finder(solution.bundles[side.role], without=edge)
            streams.append(_plans(sides, solution.finders | {side.role: finder}))
    yield from merge(*streams, key=lambda plan: plan.cost)
