"""What the search works with in one role case: its plants, sides and equipment, numbered, and as tables."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from statistics import median
from typing import NamedTuple

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import MAX_STAGES, Case, Equipment, Kind, Plant, Role
from hen_retrofit.optimize.options import bypass_today, operating_points
from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.kernel.interface import AT_END, COLD, HOT, LOOP_SIDE, PROCESS, Leg, PlantRow
from hen_retrofit.optimize.search.sides import Side, knot_table, side_at, side_table, sides_of_plant
from hen_retrofit.optimize.search.step.idling import point_set
from hen_retrofit.optimize.search.step.records import NONE, EquipmentFacts, PlantFacts, SideFacts

# A modest exchanger carries a quarter of a stream's duty, over this mean difference in K.
_MODEST_DUTY_SHARE = 0.25
_MODEST_DIFFERENCE = 30.0
_LEAST_BILL_SHARE = 1e-3  # of a stream's duty at the dearest utility, which stands in where exchangers cost little
_CHANCE_PER_BYPASS_SHARE = 2.0  # the share is the price of a bypass over that of a modest exchanger
_LEAST_BYPASS_CHANCE = 0.3


class PlantEquipment(NamedTuple):
    plant: int
    equipment: Equipment


class Space:
    """Plants, sides and equipment are known by their index in the lists here. Each plant's own stand together."""

    def __init__(
        self,
        case: Case,
        strategy: Strategy,
        roles: Mapping[str, Role],
        has_own_bypasses: bool = False,
        is_planned: bool = False,
    ) -> None:
        """With periods, a bypass belongs to a unit, and a unit may stand idle.

        `has_own_bypasses` asks for the first of those with one period too. A plan's hardware has both.
        """
        self.case = case
        self.strategy = strategy
        self.roles = dict(roles)
        self.plants = [case.plants[name] for name in roles]
        self.points = operating_points(case, roles)
        self.has_unit_bypasses = has_own_bypasses or is_planned or bool(case.periods)
        self.has_idle_units = is_planned or len(self.points) > 1
        self.sides: list[Side] = []
        self.equipment: list[PlantEquipment] = []
        for index, plant in enumerate(self.plants):
            self.sides += sides_of_plant(case, plant, index, roles[plant.name])
            self.equipment += [PlantEquipment(index, old) for old in plant.network.values()]
        self.side_named = {(side.plant, side.name): index for index, side in enumerate(self.sides)}
        self.loop_sides = {side.plant: index for index, side in enumerate(self.sides) if side.kind == LOOP_SIDE}
        self.sides_at: list[list[Side]] = []  # [point][side]
        for point in self.points:
            self.sides_at.append([side_at(side, self.plants[side.plant], point) for side in self.sides])

        # For the step:
        self.side_facts = self._side_facts()
        self.equipment_facts = self._equipment_facts()
        self.plant_facts = self._plant_facts()
        # For the kernel:
        self.side_rows = side_table(self.sides_at)
        self.knots = knot_table(self.sides_at)
        self.plant_rows = self._plant_rows()
        # A tree to n plants has fewer than 2 n legs. `piping.py` fills them in.
        self.legs = Leg.table(len(self.points), 2 * len(self.loop_sides) if case.loop.park else 0)

    @property
    def periods(self) -> int:
        return len(self.case.shares)

    @property
    def counts_shells(self) -> bool:
        """Whether any new unit or enlargement may come in more than one shell or frame."""
        most_shells = self.case.rules.most_shells
        for plant in self.plants:
            laws = [plant.costs.of(kind, is_added) for kind in Kind for is_added in (False, True)]
            arrangements = {law.type for law in laws} | {old.arrangement for old in plant.network.values()}
            if any(most_shells(arrangement, law) > 1 for arrangement in arrangements for law in laws):
                return True
        return False

    @property
    def heat_price(self) -> float:
        """Of a kW of the dearest hot utility and one of the dearest cold utility together."""
        hot = max((abs(side.price) for side in self.sides if side.which == HOT), default=0.0)
        cold = max((abs(side.price) for side in self.sides if side.which == COLD), default=0.0)
        return hot + cold

    def _side_facts(self) -> Array:
        table = SideFacts.table(len(self.sides))
        for index, side in enumerate(self.sides):
            has_target = side.kind == PROCESS and not side.is_soft
            flows_at = [point for point, sides in enumerate(self.sides_at) if sides[index].duty]
            stages = [old.stage for old in self.plants[side.plant].network.values() if side.name in (old.hot, old.cold)]
            table[index].set(
                kind=side.kind,
                which=side.which,
                plant=side.plant,
                has_target_at=point_set(flows_at if has_target else ()),
                splits_today=len(stages) - len(set(stages)),
                t_in=side.t_in,
                t_out=side.t_out,
                per_fcp=side.per_fcp,
            )
        return table

    def _equipment_facts(self) -> Array:
        table = EquipmentFacts.table(len(self.equipment))
        for row, (plant, old) in zip(table, self.equipment, strict=True):
            row.set(
                sides=[self.side_named[plant, name] for name in (old.hot, old.cold)],
                stage=old.stage or AT_END,
                bypass_fraction=[bypass_today(self.plants[plant], old, name) for name in (old.hot, old.cold)],
            )
        return table

    def _plant_facts(self) -> Array:
        plant_of_side = [side.plant for side in self.sides]
        plant_of_equipment = [each.plant for each in self.equipment]
        table = PlantFacts.table(len(self.plants))
        for index, plant in enumerate(self.plants):
            table[index].set(
                first_side=bisect_left(plant_of_side, index),
                stop_side=bisect_right(plant_of_side, index),
                first_equipment=bisect_left(plant_of_equipment, index),
                stop_equipment=bisect_right(plant_of_equipment, index),
                loop_side=self.loop_sides.get(index, NONE),
                stages=plant.stages,
                most_stages=plant.stages if self.case.rules.stages else MAX_STAGES,
                max_new_units=plant.most_new_units,
                max_changes=math.inf if plant.max_changes is None else plant.max_changes,
                max_capital=plant.max_capital,
                annualization=plant.costs.annualization_factor,
                connection_capital=plant.connection.capital,
                bypass_capital=plant.costs.bypass,
                bypass_chance=_bypass_chance(plant),
                split_capital=plant.costs.split,
                reorder_capital=plant.costs.reorder,
                typical_unit_cost=_typical_unit_cost(plant),
            )
        return table

    def _plant_rows(self) -> Array:
        table = PlantRow.table(len(self.plants))
        for row, plant in zip(table, self.plants, strict=True):
            row.set(
                annualization=plant.costs.annualization_factor,
                area_exponent=plant.costs.area_exponent,
                fluid_price=self.case.loop.cost_per_fcp,
                spare_capital=math.inf,
            )
        return table


def _bypass_chance(plant: Plant) -> float:
    """With a bypass the exact program is sure to have a solution. So a cheap one is fitted first, and removed later."""
    share = plant.costs.annualization_factor * plant.costs.bypass / _typical_unit_cost(plant)
    return max(1.0 - _CHANCE_PER_BYPASS_SHARE * share, _LEAST_BYPASS_CHANCE)


def _typical_unit_cost(plant: Plant) -> float:
    """The yearly cost of a modest new exchanger: the size of the steps between good structures."""
    streams = plant.streams.values()
    # Two like film coefficients give U = h / 2.
    whole_stream_area = median(stream.duty / (0.5 * stream.h * _MODEST_DIFFERENCE) for stream in streams)
    capital = plant.costs.capital(Kind.EXCHANGER, _MODEST_DUTY_SHARE * whole_stream_area)
    dearest_price = max((abs(utility.price) for utility in plant.utilities.values()), default=0.0)
    least = _LEAST_BILL_SHARE * dearest_price * median(stream.duty for stream in streams)
    return max(plant.costs.annualization_factor * capital, least, 1.0)
