"""The loop in one period, as algebra. `c` is its block."""

from typing import Any

import pyomo.environ as pyo

from hen_retrofit.model.site import LOOP, LoopFluid, Role
from hen_retrofit.optimize.minlp.families import Rows, constrain
from hen_retrofit.optimize.minlp.superstructure import Flow, Lattice

Plants = list[tuple[Any, Lattice]]  # each plant's block and lattice in the period


def add_loop(c: Any, fluid: LoopFluid, limits: Flow, plants: Plants) -> None:
    """With routes, the model of the pipes gives the plants' inlets and the heat balance."""
    low, high = limits.low, limits.high
    if limits.ambient is not None:
        low = min(low, max(limits.ambient, fluid.t_min))
        high = max(high, min(limits.ambient, fluid.t_max))
    c.t_hot = pyo.Var(bounds=(low, high))
    c.t_cold = pyo.Var(bounds=(low, high))
    c.flow = pyo.Var(bounds=(0, limits.fcp))
    c.span = pyo.Var(bounds=(0, high - low))
    constrain(c, (headers, loop_balance) if fluid.park is None else [hub_balance], plants)


def plant_inlet(c: Any, s: Lattice) -> Any:
    """The loop enters a sink at t_hot, and a source at t_cold."""
    return c.t_hot if s.role is Role.SINK else c.t_cold


def hub_balance(c: Any, plants: Plants) -> Rows:
    """span = t_hot - t_cold, and on each side sum(F_p) = F"""
    yield c.span == c.t_hot - c.t_cold
    for role in (Role.SOURCE, Role.SINK):
        yield sum(o.loop_flow for o, s in plants if s.role is role) == c.flow


def headers(c: Any, plants: Plants) -> Rows:
    """span = t_hot - t_cold, and the fluid starts through each plant at that plant's inlet temperature"""
    yield c.span == c.t_hot - c.t_cold
    for o, s in plants:
        if LOOP in s.flows:
            yield o.inlet[LOOP, s.along(LOOP)[0]] == plant_inlet(c, s)


def loop_balance(c: Any, plants: Plants) -> Rows:
    """On each side, sum(F_p) = F and sum(Q_p) = F span"""
    duty = {}
    for role in (Role.SOURCE, Role.SINK):
        yield sum(o.loop_flow for o, s in plants if s.role is role) == c.flow
        duty[role] = sum(o.duty[k] for o, s in plants if s.role is role for k in s.on_loop)
        yield duty[role] == c.flow * c.span
    yield duty[Role.SOURCE] == duty[Role.SINK]
