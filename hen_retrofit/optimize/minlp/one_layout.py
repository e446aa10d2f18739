"""The pipes of one layout, with their true loss. This gives designs, and its bound holds for no other layout.

`p` is its block, and `q` that of one period.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.environ as pyo

from hen_retrofit.model import hydraulics
from hen_retrofit.model.design import PipeLayout
from hen_retrofit.model.loop import Stretch, stretches_of
from hen_retrofit.model.park import Park
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.bounds.pipes import least_pumping_price
from hen_retrofit.optimize.minlp.families import Rows, constrain
from hen_retrofit.optimize.minlp.pipes import SIDES, PipedLoop, PipedPeriod, put

_TRICKLE = 1e-8  # kW/K at the standard size. It is added to a pipe's flow, which may be 0 and is divided by.
_FITTED_OVER = 1.02  # the ratio of the two flows at which a pipe's pumping is exact
_LEAST_FITTED = 0.01  # of a pipe's highest flow: its pumping is fitted at no lower flow
_STEEPEST = 3.0  # the power of the flow in a fully rough pipe's pumping. Only the jump from laminar flow is steeper.


def add_one_layout(p: Any, loop: PipedLoop, layout: PipeLayout, joined: Mapping[str, Role]) -> None:
    """Just the plants of `joined` are on the loop. The new variables start from the flows and duties in the model."""
    stretches = stretches_of(loop.park, layout, joined)
    share = sum(each.capital for each in stretches) / len(joined)
    for name, b in loop.plants.items():
        put(b.pipe_capital, share if name in joined else 0.0)
    constrain(p, [pipe_shares], loop, joined, share)
    p.period = pyo.Block(list(loop.periods))
    for k, period in loop.periods.items():
        _add_period(p.period[k], period, stretches)


def _add_period(q: Any, period: PipedPeriod, stretches: Sequence[Stretch]) -> None:
    park, loop = period.park, period.loop
    most_flows = [min(hydraulics.most_flow(park, each.size), loop.flow.ub) for each in stretches]
    most_warmth = loop.flow.ub * max(abs(t - _ambient(period)) for t in _temperature_limits(period))
    q.pipe_flow = pyo.Var(range(len(stretches)), bounds=lambda _, e: (0, most_flows[e]))  # the velocity limit
    q.kept = pyo.Var(list(period.circuits), bounds=(0, 1))  # of the excess over ambient, one way along a plant's path
    q.warmth = pyo.Var(list(period.circuits), bounds=(-most_warmth, most_warmth))  # kW above ambient, at its outlet
    for e, stretch in enumerate(stretches):
        put(q.pipe_flow[e], _flow_beyond(period, stretch))
    for name in period.circuits:
        put(q.kept[name], _kept(q, stretches, name))
        put(q.warmth[name], _warmth(period, name))
    put(loop.pumping, _pumping(q, period, stretches))
    constrain(q, (pipe_flows, retention, pumping), period, stretches)
    constrain(q, (cooled_inlets, cooled_returns), period)


def _ambient(period: PipedPeriod) -> float:
    return period.park.surroundings[0].ambient


def _temperature_limits(period: PipedPeriod) -> list[float]:
    return [t for circuit in period.circuits.values() for t in circuit.inlet.bounds]


def _flow_beyond(period: PipedPeriod, stretch: Stretch) -> Any:
    return sum(period.circuits[name].flow for name in stretch.plants if name in period.circuits)


def _kept(q: Any, stretches: Sequence[Stretch], plant: str) -> Any:
    exponent = 0.0
    for e, stretch in enumerate(stretches):
        if plant in stretch.plants:
            exponent -= hydraulics.conductance(stretch.size, stretch.route.length) / (q.pipe_flow[e] + _TRICKLE)
    return pyo.exp(exponent)


def _warmth(period: PipedPeriod, plant: str) -> Any:
    circuit = period.circuits[plant]
    return circuit.flow * (circuit.inlet - _ambient(period)) + circuit.heat_added


def _pumping(q: Any, period: PipedPeriod, stretches: Sequence[Stretch]) -> Any:
    power = sum(_fitted_power(period.park, stretch, q.pipe_flow[e]) for e, stretch in enumerate(stretches))
    return least_pumping_price(period.site) * period.loop.flow + period.park.surroundings[0].electricity_price * power


def _fitted_power(park: Park, stretch: Stretch, flow: Any) -> Any:
    """A power of the flow that has Colebrook's value and slope at the flow in hand. The verifier prices the design."""

    def true_power(fcp: float) -> float:
        return hydraulics.pump_power(park, fcp, hydraulics.pressure_drop(park, stretch.size, stretch.route.length, fcp))

    usual = max(flow.value, _LEAST_FITTED * flow.ub)
    exponent = math.log(true_power(usual * _FITTED_OVER) / true_power(usual), _FITTED_OVER)
    return true_power(usual) * (flow / usual) ** min(exponent, _STEEPEST)


def pipe_shares(p: Any, loop: PipedLoop, joined: Mapping[str, Role], share: float) -> Rows:
    """Each plant that the pipes join is on the loop and bears an equal share of them. No other plant is."""
    for name, b in loop.plants.items():
        yield b.on_loop == (1 if name in joined else 0)
        yield b.pipe_capital == (share if name in joined else 0.0)


def pipe_flows(q: Any, period: PipedPeriod, stretches: Sequence[Stretch]) -> Rows:
    """A pipe's flow = sum(F_p) over the plants beyond it"""
    return (q.pipe_flow[e] == _flow_beyond(period, stretch) for e, stretch in enumerate(stretches))


def retention(q: Any, period: PipedPeriod, stretches: Sequence[Stretch]) -> Rows:
    """kept = exp(-sum(conductance / flow)) over the pipes to a plant"""
    return (q.kept[name] == _kept(q, stretches, name) for name in period.circuits)


def pumping(q: Any, period: PipedPeriod, stretches: Sequence[Stretch]) -> Rows:
    """pumping >= that through the plants + that of each pair of pipes"""
    yield period.loop.pumping >= _pumping(q, period, stretches)


def cooled_inlets(q: Any, period: PipedPeriod) -> Rows:
    """inlet - ambient = kept (header - ambient), in a plant that has a flow"""
    ambient = _ambient(period)
    temperatures = [ambient, *_temperature_limits(period), *period.loop.t_hot.bounds]
    for name, circuit in period.circuits.items():
        arriving = ambient + q.kept[name] * (period.leaving(circuit.lattice.role) - ambient)
        relief = (max(temperatures) - min(temperatures)) * (1 - circuit.operation.flowing)
        yield circuit.inlet <= arriving + relief
        yield circuit.inlet >= arriving - relief


def cooled_returns(q: Any, period: PipedPeriod) -> Rows:
    """warmth = F_p (outlet - ambient), and on each side sum(kept warmth) = F (the other header - ambient)"""
    yield from (q.warmth[name] == _warmth(period, name) for name in period.circuits)
    for role in SIDES:
        at_hub = sum(q.kept[name] * q.warmth[name] for name in period.side(role))
        yield at_hub == period.loop.flow * (period.returning(role) - _ambient(period))
