"""The model of one role case: a block for each plant, the loop that joins them, and the saving."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import pyomo.environ as pyo

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import LOOP, Case, Role
from hen_retrofit.model.today import most_saving, utility_cost
from hen_retrofit.optimize.bounds.limits import header_range
from hen_retrofit.optimize.minlp.equipment import add_equipment
from hen_retrofit.optimize.minlp.families import Rows, constrain
from hen_retrofit.optimize.minlp.loop import add_loop
from hen_retrofit.optimize.minlp.periods import add_operation
from hen_retrofit.optimize.minlp.piping import add_piping
from hen_retrofit.optimize.minlp.shells import Purchase, add_shells, priced_size, purchases
from hen_retrofit.optimize.minlp.superstructure import (
    LEAST_APPROACH,
    LEAST_SPAN,
    Flow,
    Placement,
    Superstructure,
)
from hen_retrofit.optimize.options import OperatingPoint, operating_points

Blocks = list[tuple[Any, Superstructure]]  # for each plant


class Retrofit:
    """The model holds every design that saves `floor` or more, if `is_whole`. A higher floor narrows its ranges.

    With `only`, it has just those candidates.
    """

    def __init__(
        self,
        case: Case,
        strategy: Strategy,
        roles: Mapping[str, Role],
        floor: float = 0.0,
        only: Collection[Placement] | None = None,
    ) -> None:
        self.case, self.strategy, self.roles = case, strategy, dict(roles)
        plants = [case.plants[name] for name in roles]
        spendable = max(sum(map(most_saving, plants)) - floor, 0.0) + 1.0
        price = case.loop.cost_per_fcp * min(plant.costs.annualization_factor for plant in plants)
        affordable = spendable / price if price else math.inf
        useful = sum(stream.duty for plant in plants for stream in plant.streams.values()) / LEAST_SPAN
        loops = {point: self._loop(point, min(affordable, useful)) for point in operating_points(case, roles)}
        has_loop = any(loops.values())
        self.structures = [
            Superstructure(case, strategy, p, roles[p.name] if has_loop else Role.IDLE, loops, spendable, only)
            for p in plants
        ]
        matches = (match.at(point) for s in self.structures for match in s.matches for point in loops)
        # In a stop the model needs a least approach that the outage check does not.
        self.is_whole = all(match.approach >= LEAST_APPROACH for match in matches if match)
        self.is_whole &= not (has_loop and affordable > useful) and len(loops) == len(case.shares)
        lattices = (lattice for s in self.structures for lattice in s.points.values())
        self.is_whole &= not any(unit.needs_own_least_ft for each in lattices for unit in each.units.values())
        self.model = m = pyo.ConcreteModel()
        m.plant = pyo.Block(range(len(plants)))
        for b, s in self.blocks():
            add_equipment(b, s)
            add_shells(b, s)
            add_piping(b, s)
            add_operation(b, s)
            _add_costs(b, s)
        m.loop = pyo.Block([k for k, loop in enumerate(loops.values()) if loop])  # by period
        for k, (point, loop) in enumerate(loops.items()):
            if loop:
                add_loop(m.loop[k], loop, [(b.operation[k], s.points[point]) for b, s in self.blocks()])
        m.saving = pyo.Objective(expr=sum(b.saving for b, _ in self.blocks()), sense=pyo.maximize)
        # A solver gives no value to a variable that is in no row, such as the fluid of a plant that is alone.
        for variable in m.component_data_objects(pyo.Var):
            if variable.value is None:
                variable.set_value(variable.lb, skip_validation=True)

    def _loop(self, point: OperatingPoint, most_flow: float) -> Flow | None:
        running = self.case.points[point.period].plants
        sides = (
            [running[name] for name, own in self.roles.items() if own is role and name in running]
            for role in (Role.SOURCE, Role.SINK)
        )
        coldest, hottest = header_range(self.case, *sides)
        return Flow(True, coldest, hottest, most_flow) if coldest < hottest and not point.is_stop else None

    def blocks(self) -> Blocks:
        return list(zip(self.model.plant.values(), self.structures, strict=True))


def _largest_size(purchase: Purchase, exponent: float) -> float:
    return max(priced_size(purchase.area.ub, shells, exponent) for shells in (1, purchase.most_shells))


def _add_costs(b: Any, s: Superstructure) -> None:
    """saving = utility cost today - sum(share utility cost) - annualization_factor capital"""
    plant, costs = s.plant, s.plant.costs
    bought = purchases(b, s)
    b.fluid = pyo.Var(bounds=(0, s.flows[LOOP].fcp if s.role is Role.SINK else 0))  # the flow that it is bought for
    b.on_loop = pyo.Var(within=pyo.Binary)
    b.size = pyo.Var(range(len(bought)), bounds=lambda _, k: (0, _largest_size(bought[k], costs.area_exponent)))
    capital = plant.connection.capital * b.on_loop + s.case.loop.cost_per_fcp * b.fluid
    capital += sum(s.units[k].housings[e].capital * houses for (k, e), houses in b.houses.items())
    capital += sum(each.law.fixed * each.is_made for each in bought if each.is_enlargement)
    capital += sum(each.law.per_shell * (each.shells - 1 + each.is_made) for each in bought if each.law.per_shell)
    capital += sum(each.law.area * b.size[k] for k, each in enumerate(bought))
    capital += costs.bypass * (sum(b.bypassed.values()) - sum(b.reused.values()) + sum(b.new_bypass.values()))
    capital += costs.split * sum(b.new_splits.values()) + costs.reorder * sum(b.reordered.values())
    b.capital = pyo.Expression(expr=capital)
    bill = sum(
        point.share * own.plant.utilities[unit.match.utility].price * o.duty[k]
        for o, (point, own) in zip(b.operation.values(), s.points.items(), strict=True)
        for k, unit in own.units.items()
        if unit.match.utility
    )
    b.saving = pyo.Expression(expr=utility_cost(plant) - bill - costs.annualization_factor * b.capital)
    constrain(b, (connection, size_of_area, capital_cap), s)


def connection(b: Any, s: Superstructure) -> Rows:
    """each exists <= on_loop <= sum(exists) over its loop exchangers, and a sink's every flow <= fluid"""
    yield b.on_loop <= sum(b.exists[k] for k in s.on_loop)
    yield from (o.loop_flow <= b.fluid for o in b.operation.values() if s.role is Role.SINK)
    yield from (b.exists[k] <= b.on_loop for k in s.on_loop)


def size_of_area(b: Any, s: Superstructure) -> Rows:
    """size >= shells (area / shells) ^ area_exponent"""
    for k, purchase in enumerate(purchases(b, s)):
        yield b.size[k] >= priced_size(purchase.area, purchase.shells, s.plant.costs.area_exponent)


def capital_cap(b: Any, s: Superstructure) -> Rows:
    """capital <= max_capital"""
    if s.plant.max_capital < math.inf and pyo.is_potentially_variable(b.capital.expr):
        yield b.capital <= s.plant.max_capital
