"""Where a plan's units stand on their streams: the order that it holds, and the places that it leaves open."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from random import Random
from typing import NamedTuple

from hen_retrofit.model.paths import path_today
from hen_retrofit.model.plan import Plan
from hen_retrofit.optimize.running.hardware import Hardware
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT, PROCESS, UTILITY
from hen_retrofit.optimize.search.step.edits import END_RANK

# Groups of parallel units, in the order of flow. Units and sides are known by their index.
Groups = tuple[tuple[int, ...], ...]
Paths = Mapping[int, Groups]  # by side

BESIDE_CHANCE = 0.35  # a place beside a group is among those that a unit may get


class OpenPlace(NamedTuple):
    unit: int
    side: int


class Arranger:
    def __init__(self, hardware: Hardware, plan: Plan) -> None:
        self._hardware = hardware
        self._space = hardware.space
        housings = [hardware.housing_of(unit) for unit in range(len(hardware.units))]
        self._is_utility = [bool(housing.match.utility) for housing in housings]
        self._may_stage = [housing.may_stage for housing in housings]
        self._may_end = [housing.may_end for housing in housings]
        self._may_precede = [housing.may_precede for housing in housings]
        self._held: dict[int, Groups] = {}
        self.open_places: list[OpenPlace] = []
        for index, side in enumerate(self._space.sides):
            if side.kind != UTILITY:
                self._hold(index, plan)

    def _hold(self, side: int, plan: Plan) -> None:
        name = self._space.sides[side].name
        plant = self._space.plants[self._space.sides[side].plant]
        on_side = {}
        for index, unit in enumerate(self._hardware.units):
            if unit.plant == plant.name and name in unit.sides:
                on_side[unit.name] = index
        path = plan.plants[plant.name].paths.get(name) or path_today(plant, name)
        groups = [tuple(on_side.pop(unit) for unit in group if unit in on_side) for group in path]
        self._held[side] = tuple(group for group in groups if group)
        self.open_places += [OpenPlace(unit, side) for unit in on_side.values()]

    def likely_paths(self, random: Random) -> Paths:
        """Each open place is chosen so that the side meets hot units at its hot end, give or take some chance."""
        warmth = [self._some_warmth(random, unit) for unit in range(len(self._hardware.units))]
        paths = dict(self._held)
        for unit, side in random.sample(self.open_places, len(self.open_places)):
            options = self._options(random, paths[side], unit)
            sign = 1.0 if self._space.sides[side].which == HOT else -1.0
            options.sort(key=lambda groups: _out_of_order(groups, unit, [sign * each for each in warmth]))
            paths[side] = self._first_lawful(paths, side, options)
        return paths

    def _some_warmth(self, random: Random, unit: int) -> float:
        """A temperature in the range that its process streams have in common, or between their ranges."""
        facts = self._hardware.facts[self._hardware.choices[unit][0]]
        streams = [self._space.sides[side] for side in facts.sides if self._space.sides[side].kind == PROCESS]
        lowest = max(min(stream.t_in, stream.t_out) for stream in streams)
        highest = min(max(stream.t_in, stream.t_out) for stream in streams)
        return random.triangular(min(lowest, highest), max(lowest, highest))

    def with_unit_elsewhere(self, random: Random, paths: Paths, unit: int) -> Paths:
        """On one of the sides where its place is open, or on both."""
        own = [place.side for place in self.open_places if place.unit == unit]
        sides = random.sample(own, random.randint(1, len(own)))
        changed = dict(paths)
        for side in sides:
            others = (tuple(other for other in group if other != unit) for group in paths[side])
            changed[side] = tuple(group for group in others if group)
        for side in sides:
            options = self._options(random, changed[side], unit)
            options.sort(key=lambda groups: groups == paths[side])  # where it was comes last
            changed[side] = self._first_lawful(changed, side, options)
        return changed

    def _options(self, random: Random, groups: Groups, unit: int) -> list[Groups]:
        """The side with the unit in each gap, and at times beside each group, in a random order."""
        options = [(*groups[:gap], (unit,), *groups[gap:]) for gap in range(len(groups) + 1)]
        for at, group in enumerate(groups):
            if random.random() < BESIDE_CHANCE or not all(self._may_stage[other] for other in group):
                options.append((*groups[:at], (*group, unit), *groups[at + 1 :]))
        random.shuffle(options)
        return options

    def _first_lawful(self, paths: Paths, side: int, options: list[Groups]) -> Groups:
        """If none is, any will do, as the step will refuse it."""
        for groups in options:
            if self._keeps_utilities_last(groups) and not self._runs_in_circle({**paths, side: groups}):
                return groups
        return options[0]

    def _keeps_utilities_last(self, groups: Groups) -> bool:
        """Whether each heater or cooler that must be at the end, or behind all exchangers, is so."""
        meets_exchanger = False
        for at in reversed(range(len(groups))):
            meets_exchanger = meets_exchanger or not all(self._is_utility[unit] for unit in groups[at])
            for unit in groups[at]:
                if meets_exchanger and not self._may_precede[unit]:
                    return False
                if not self._may_stage[unit] and not self._is_end(groups, at):
                    return False
        return True

    def _runs_in_circle(self, paths: Paths) -> bool:
        """Whether no stages can hold these paths. Units in parallel share a stage, and are known by one of them."""
        leader = list(range(len(self._hardware.units)))
        for groups in paths.values():
            for group in (group for group in groups if len(group) > 1):
                merged = {leader[unit] for unit in group}
                leader = [min(merged) if each in merged else each for each in leader]
        stages: TopologicalSorter[int] = TopologicalSorter()
        for side, groups in paths.items():
            for earlier, later in pairwise(groups if self._space.sides[side].which == HOT else groups[::-1]):
                stages.add(leader[later[0]], leader[earlier[0]])
        try:
            stages.prepare()
        except CycleError:
            return True
        return False

    def _is_end(self, groups: Groups, at: int) -> bool:
        """Whether this group stands at its stream's end, and so in no stage."""
        return at == len(groups) - 1 and all(self._may_end[unit] for unit in groups[at])

    def ranks(self, paths: Paths) -> list[list[float]]:
        """Of each unit on its hot side and its cold. A hot side meets low ranks first, and a cold side high ones."""
        ranks = [[0.0, 0.0] for _ in self._hardware.units]
        for side, groups in paths.items():
            which = self._space.sides[side].which
            for at, group in enumerate(groups):
                rank = float(at + 1 if which == HOT else len(groups) - at)
                for unit in group:
                    if self._is_utility[unit]:
                        ranks[unit][HOT] = ranks[unit][COLD] = END_RANK if self._is_end(groups, at) else rank
                    else:
                        ranks[unit][which] = rank
        return ranks


def _out_of_order(groups: Groups, unit: int, warmth: list[float]) -> int:
    """The units that come before this one although they are less warm, or after it although they are warmer."""
    own = next(at for at, group in enumerate(groups) if unit in group)
    before = sum(warmth[other] < warmth[unit] for group in groups[:own] for other in group)
    after = sum(warmth[other] > warmth[unit] for group in groups[own + 1 :] for other in group)
    return before + after
