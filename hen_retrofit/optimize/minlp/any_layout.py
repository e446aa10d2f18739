"""A relaxation of the pipes, which every hub, tree and size satisfies. Its solutions are no designs.

`p` is its block, and `q` that of one period. The pipes' conductance is that of one pipe of each pair, summed.
"""

import math
from itertools import combinations, permutations
from typing import Any

import pyomo.environ as pyo

from hen_retrofit.model import hydraulics
from hen_retrofit.model.design import Design, Loop
from hen_retrofit.model.loop import LoopState, loop_state, stretches_of
from hen_retrofit.model.park import PipeRoute, PipeSize
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.bounds.ambient import ambient_utilities
from hen_retrofit.optimize.bounds.pipes import least_pipe_capitals, least_pumping_price, most_conductance
from hen_retrofit.optimize.minlp.families import Rows, constrain
from hen_retrofit.optimize.minlp.pipes import SIDES, PipedLoop, PipedPeriod, put


def add_any_layout(p: Any, loop: PipedLoop) -> None:
    p.conductance = pyo.Var(bounds=(0, most_conductance(loop.park)))
    p.capital = pyo.Expression(expr=sum(b.pipe_capital for b in loop.plants.values()))
    constrain(p, (joining_capital, capital_of_conductance, equal_shares), loop)
    p.period = pyo.Block(list(loop.periods))
    for k, period in loop.periods.items():
        q = p.period[k]
        losing = (0, 2 * p.conductance.ub * _most_difference(period, Role.SOURCE))
        gaining = (0, 2 * p.conductance.ub * _most_difference(period, Role.SINK))
        q.loss = pyo.Var(SIDES, bounds=losing)
        q.gain = pyo.Var(SIDES, bounds=gaining)
        q.lost_on_way = pyo.Var(list(period.circuits), bounds=losing)  # from the hub to each plant
        q.gained_on_way = pyo.Var(list(period.circuits), bounds=gaining)
        constrain(q, (inlets_near_headers, balance_with_loss, least_pumping), period)
        constrain(q, [most_loss], period, p.conductance)


def _conductance(size: PipeSize, route: PipeRoute) -> float:
    return hydraulics.conductance(size, route.length)


def _most_difference(period: PipedPeriod, served: Role) -> float:
    """How far the fluid can be above the ambient temperature, which serves a source, or below it."""
    utility = ambient_utilities(period.site).get(served)
    return utility.most_difference if utility else 0.0


def joining_capital(p: Any, loop: PipedLoop) -> Rows:
    """capital >= that of the cheapest tree through a set of plants, if all of them are on the loop"""
    least = least_pipe_capitals(loop.case)
    names = list(loop.case.plants)
    for count in range(2, len(names) + 1):
        for members in combinations(range(len(names)), count):
            capital = float(least[sum(2**plant for plant in members)])
            all_joined = sum(loop.plants[names[plant]].on_loop for plant in members) - count + 1
            yield p.capital >= capital * all_joined if capital < math.inf else all_joined <= 0


def capital_of_conductance(p: Any, loop: PipedLoop) -> Rows:
    """capital >= conductance times its lowest price, on any route and in any size"""
    losing = [size for size in loop.park.sizes.values() if size.loss]
    prices = (
        hydraulics.pipe_capital(size, route) / _conductance(size, route)
        for size in losing
        for route in loop.park.routes
    )
    yield p.capital >= min(prices, default=0.0) * p.conductance


def equal_shares(p: Any, loop: PipedLoop) -> Rows:
    """A plant on the loop bears as much of the capital as any other, and one that is off it bears none."""
    for b in loop.plants.values():
        yield b.pipe_capital <= loop.most_capital * b.on_loop
    for b, other in permutations(loop.plants.values(), 2):
        yield b.pipe_capital >= other.pipe_capital - loop.most_capital * (1 - b.on_loop)


def inlets_near_headers(q: Any, period: PipedPeriod) -> Rows:
    """F_p (header - inlet) = lost - gained on the way, and these are part of their side's loss and gain"""
    for role in SIDES:
        side = period.side(role)
        for name, circuit in side.items():
            yield circuit.flow * (period.leaving(role) - circuit.inlet) == q.lost_on_way[name] - q.gained_on_way[name]
        yield sum(q.lost_on_way[name] for name in side) <= q.loss[role]
        yield sum(q.gained_on_way[name] for name in side) <= q.gain[role]


def balance_with_loss(q: Any, period: PipedPeriod) -> Rows:
    """F span = the sources' duties - their side's net loss = the sinks' duties + theirs"""
    added = {}
    for role in SIDES:
        added[role] = sum(circuit.heat_added for circuit in period.side(role).values()) - q.loss[role] + q.gain[role]
    yield added[Role.SOURCE] == period.loop.flow * period.loop.span
    yield added[Role.SOURCE] + added[Role.SINK] == 0


def most_loss(q: Any, period: PipedPeriod, conductance: Any) -> Rows:
    """loss <= 2 conductance (the hottest fluid - ambient), and gain <= 2 conductance (ambient - the coldest)"""
    yield sum(q.loss.values()) <= 2 * conductance * _most_difference(period, Role.SOURCE)
    yield sum(q.gain.values()) <= 2 * conductance * _most_difference(period, Role.SINK)


def least_pumping(q: Any, period: PipedPeriod) -> Rows:
    """pumping >= that through the plants themselves"""
    yield period.loop.pumping >= least_pumping_price(period.site) * period.loop.flow


def load_any_layout(p: Any, loop: PipedLoop, design: Design, built: Loop) -> None:
    """Give the variables their values for a loop of a verified design."""
    assert built.layout is not None
    joined = {name: design.roles[name] for name, fcp in built.fcp.items() if fcp}
    stretches = stretches_of(loop.park, built.layout, joined)
    put(p.conductance, sum(_conductance(each.size, each.route) for each in stretches))
    for name in joined:
        put(loop.plants[name].pipe_capital, sum(each.capital for each in stretches) / len(joined))
    for k, period in loop.periods.items():
        state = loop_state(loop.case, design, built, k)
        put(period.loop.pumping, state.pump_power * loop.park.surroundings[k].electricity_price)
        for role in SIDES:
            _load_side(p.period[k], state, role)


def _load_side(q: Any, state: LoopState, role: Role) -> None:
    """With the least loss and gain that explain the inlets and the side's net loss."""
    header = state.t_hot if role is Role.SINK else state.t_cold
    side = state.side(role)
    for name, passage in side.items():
        fall = passage.fcp * (header - passage.inlet)
        put(q.lost_on_way[name], max(fall, 0.0))
        put(q.gained_on_way[name], max(-fall, 0.0))
    lost = sum(q.lost_on_way[name].value for name in side)
    gained = sum(q.gained_on_way[name].value for name in side)
    loss = max(lost, gained + state.loss_on(role))
    put(q.loss[role], loss)
    put(q.gain[role], loss - state.loss_on(role))
