"""The model of one role case: a block for each plant, the loop that joins them, and the saving."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from hen_retrofit.model import hydraulics
from hen_retrofit.model.design import PipeLayout, Strategy
from hen_retrofit.model.site import LOOP, Case, Role
from hen_retrofit.model.today import most_saving, utility_cost
from hen_retrofit.optimize.bounds.limits import header_range
from hen_retrofit.optimize.bounds.pipes import least_pumping_price, most_loop_flow, most_of_any_layout
from hen_retrofit.optimize.minlp.any_layout import add_any_layout
from hen_retrofit.optimize.minlp.equipment import add_equipment
from hen_retrofit.optimize.minlp.families import Rows, constrain
from hen_retrofit.optimize.minlp.loop import add_loop
from hen_retrofit.optimize.minlp.one_layout import add_one_layout
from hen_retrofit.optimize.minlp.periods import add_operation
from hen_retrofit.optimize.minlp.pipes import PipedLoop, PipedPeriod, PlantCircuit
from hen_retrofit.optimize.minlp.piping import add_piping
from hen_retrofit.optimize.minlp.planning import joined_plants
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

    With `only`, it has just those candidates. With routes, it has a relaxation of the pipes until `lay` is called.
    Without `has_own_bypasses`, a case of one period has only the bypasses that fractions give, so it proves no bound.
    """

    def __init__(
        self,
        case: Case,
        strategy: Strategy,
        roles: Mapping[str, Role],
        floor: float = 0.0,
        only: Collection[Placement] | None = None,
        has_own_bypasses: bool = True,
    ) -> None:
        self.case, self.strategy, self.roles = case, strategy, dict(roles)
        plants = [case.plants[name] for name in roles]
        spendable = max(sum(map(most_saving, plants)) - floor, 0.0) + 1.0
        factor = min(plant.costs.yearly_charge for plant in plants)
        affordable = _most_flow(case, roles, spendable, factor)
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
        has_unit_bypasses = has_own_bypasses or bool(case.periods)
        self.is_whole &= has_unit_bypasses
        self.model = m = pyo.ConcreteModel()
        m.plant = pyo.Block(range(len(plants)))
        has_pipes = has_loop and case.loop.park is not None
        most_pipe_capital = _most_pipe_capital(case, spendable, factor)
        for b, s in self.blocks():
            b.pipe_capital = pyo.Var(bounds=(0, most_pipe_capital)) if has_pipes else 0.0
            add_equipment(b, s)
            add_shells(b, s)
            add_piping(b, s)
            add_operation(b, s, has_unit_bypasses)
            _add_costs(b, s)
        m.loop = pyo.Block([k for k, loop in enumerate(loops.values()) if loop])  # by period
        for k, (point, loop) in enumerate(loops.items()):
            if loop:
                add_loop(m.loop[k], case.loop, loop, [(b.operation[k], s.points[point]) for b, s in self.blocks()])
        saving = sum(b.saving for b, _ in self.blocks())
        self.layout: PipeLayout | None = None
        self.piped = self._add_pipes(list(loops), spendable, most_pipe_capital) if has_pipes else None
        if self.piped:
            saving -= sum(case.shares[k] * c.pumping for k, c in m.loop.items())
        m.saving = pyo.Objective(expr=saving, sense=pyo.maximize)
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
        if coldest >= hottest or point.is_stop:
            return None
        park = self.case.loop.park
        return Flow(True, coldest, hottest, most_flow, park.surroundings[point.period].ambient if park else None)

    def _add_pipes(self, points: list[OperatingPoint], spendable: float, most_capital: float) -> PipedLoop:
        m, case = self.model, self.case
        periods = {}
        for k, c in m.loop.items():
            c.pumping = pyo.Var(bounds=(0, spendable / case.shares[k]))  # its cost, at a year's rate
            circuits = {s.plant.name: PlantCircuit(b.operation[k], s.points[points[k]]) for b, s in self.blocks()}
            running = {name: circuit for name, circuit in circuits.items() if LOOP in circuit.lattice.flows}
            periods[k] = PipedPeriod(c, case.points[k], running)
        own = replace(case, plants={name: case.plants[name] for name in self.roles})
        piped = PipedLoop(own, self.roles, {s.plant.name: b for b, s in self.blocks()}, periods, most_capital)
        m.pipes = pyo.Block()
        add_any_layout(m.pipes, piped)
        return piped

    def lay(self, layout: PipeLayout) -> None:
        """Put in the true pipes of one layout, for the plants that the variables have on the loop."""
        assert self.piped is not None
        self.layout = layout
        self.is_whole = False
        self.model.del_component(self.model.pipes)
        self.model.pipes = pyo.Block()
        add_one_layout(self.model.pipes, self.piped, layout, joined_plants(self.piped))

    def blocks(self) -> Blocks:
        return list(zip(self.model.plant.values(), self.structures, strict=True))


def _most_flow(case: Case, roles: Mapping[str, Role], spendable: float, factor: float) -> float:
    """That a design of interest can pay for, and that the pipes can carry. `factor` annualizes capital."""
    pumping = min(share * least_pumping_price(case, k) for k, share in enumerate(case.shares))
    price = case.loop.cost_per_fcp * factor + pumping
    return min(spendable / price if price else math.inf, most_loop_flow(case, roles.values()))


def _most_pipe_capital(case: Case, spendable: float, factor: float) -> float:
    if case.loop.park is None:
        return 0.0
    return min(most_of_any_layout(case.loop.park, hydraulics.pipe_capital), spendable / factor if factor else math.inf)


def _largest_size(purchase: Purchase, exponent: float) -> float:
    return max(priced_size(purchase.area.ub, shells, exponent) for shells in (1, purchase.most_shells))


def _add_costs(b: Any, s: Superstructure) -> None:
    """saving = utility cost today - sum(share utility cost) - yearly_charge capital"""
    plant, costs = s.plant, s.plant.costs
    bought = purchases(b, s)
    b.fluid = pyo.Var(bounds=(0, s.flows[LOOP].fcp if s.role is Role.SINK else 0))  # the flow that it is bought for
    b.on_loop = pyo.Var(within=pyo.Binary)
    b.size = pyo.Var(range(len(bought)), bounds=lambda _, k: (0, _largest_size(bought[k], costs.area_exponent)))
    capital = plant.connection.capital * b.on_loop + s.case.loop.cost_per_fcp * b.fluid + b.pipe_capital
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
    b.saving = pyo.Expression(expr=utility_cost(plant) - bill - costs.yearly_charge * b.capital)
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
