"""Where a plan's units stand on their streams: the order that it holds, and the places that it leaves open."""

from collections.abc import Mapping
from itertools import groupby
from random import Random
from typing import NamedTuple

from hen_retrofit.model.plan import Plan
from hen_retrofit.model.site import Plant
from hen_retrofit.model.walk import flow_order
from hen_retrofit.optimize.running.hardware import Hardware
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT, UTILITY
from hen_retrofit.optimize.search.step.edits import END_RANK

# Groups of parallel units, in the order of flow. Units and sides are known by their index.
Groups = tuple[tuple[int, ...], ...]
Paths = Mapping[int, Groups]  # by side

BESIDE_CHANCE = 0.25  # a unit is put beside others, and not between them


class OpenPlace(NamedTuple):
    unit: int
    side: int


class Arranger:
    def __init__(self, hardware: Hardware, plan: Plan) -> None:
        self._hardware = hardware
        self._space = hardware.space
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
        path = plan.plants[plant.name].paths.get(name) or _path_today(plant, name)
        groups = [tuple(on_side.pop(unit) for unit in group if unit in on_side) for group in path]
        self._held[side] = tuple(group for group in groups if group)
        self.open_places += [OpenPlace(unit, side) for unit in on_side.values()]

    def some_paths(self, random: Random) -> Paths:
        """With a place at random for each that is open."""
        paths = dict(self._held)
        for unit, side in random.sample(self.open_places, len(self.open_places)):
            paths[side] = self._with_unit(random, paths[side], unit)
        return paths

    def with_unit_elsewhere(self, random: Random, paths: Paths, unit: int) -> Paths:
        """On one of the sides where its place is open, or on both."""
        sides = [place.side for place in self.open_places if place.unit == unit]
        changed = dict(paths)
        for side in random.sample(sides, random.randint(1, len(sides))):
            others = (tuple(other for other in group if other != unit) for group in paths[side])
            changed[side] = self._with_unit(random, tuple(group for group in others if group), unit)
        return changed

    def _with_unit(self, random: Random, groups: Groups, unit: int) -> Groups:
        """At any lawful place. If there is none it comes last, and the step will refuse that."""
        between = [(*groups[:gap], (unit,), *groups[gap:]) for gap in range(len(groups) + 1)]
        beside = [(*groups[:at], (*group, unit), *groups[at + 1 :]) for at, group in enumerate(groups)]
        lawful_between = [each for each in between if self._is_lawful(each)]
        lawful_beside = [each for each in beside if self._is_lawful(each)]
        if lawful_beside and random.random() < BESIDE_CHANCE:
            return random.choice(lawful_beside)
        return random.choice(lawful_between or lawful_beside or between[-1:])

    def _is_lawful(self, groups: Groups) -> bool:
        """Whether each heater or cooler that must be at the end, or behind all exchangers, is so."""
        for at, group in enumerate(groups):
            from_here = [self._hardware.housing_of(unit) for later in groups[at:] for unit in later]
            meets_exchanger = any(not housing.match.utility for housing in from_here)
            for housing in map(self._hardware.housing_of, group):
                if meets_exchanger and not housing.may_precede:
                    return False
                if not housing.may_stage and not self._is_end(groups, at):
                    return False
        return True

    def _is_end(self, groups: Groups, at: int) -> bool:
        """Whether this group stands at its stream's end, and so in no stage."""
        return at == len(groups) - 1 and all(self._hardware.housing_of(unit).may_end for unit in groups[at])

    def ranks(self, paths: Paths) -> list[list[float]]:
        """Of each unit on its hot side and its cold. A hot side meets low ranks first, and a cold side high ones."""
        ranks = [[0.0, 0.0] for _ in self._hardware.units]
        for side, groups in paths.items():
            which = self._space.sides[side].which
            for at, group in enumerate(groups):
                rank = float(at + 1 if which == HOT else len(groups) - at)
                for unit in group:
                    if self._hardware.housing_of(unit).match.utility:
                        ranks[unit][HOT] = ranks[unit][COLD] = END_RANK if self._is_end(groups, at) else rank
                    else:
                        ranks[unit][which] = rank
        return ranks


def _path_today(plant: Plant, side: str) -> list[list[str]]:
    """Empty for the loop."""
    own = [old for old in plant.network.values() if side in (old.hot, old.cold)]
    place = {old.name: flow_order(side == old.hot, old.stage) for old in own}
    in_order = sorted(place, key=place.__getitem__)
    return [list(group) for _, group in groupby(in_order, place.__getitem__)]
