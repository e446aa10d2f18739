"""The loop at one operating point: its way through each plant, and the balances that join the plants."""

import math

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT, PointRow
from hen_retrofit.optimize.search.kernel.operating import Operating, housing_of
from hen_retrofit.optimize.search.kernel.pipes import DROP_SCALE, add_path_losses
from hen_retrofit.optimize.search.kernel.program import ABSENT, Program
from hen_retrofit.optimize.search.kernel.rows import (
    add_coefficient,
    add_product,
    add_ratio,
    close_at_most,
    close_equation,
    keep_above,
    penalty_of,
)

LEAST_SPAN = 0.05  # K between the headers


@in_place
def add_loop_inlet(program: Program, point: Operating, side: int, weight: float) -> float:
    """Gather `weight` times the temperature at which the loop reaches a plant. Returns the constant part of that.

    In a source the loop is the cold side and comes from the cold header. In a sink it comes from the hot one. It cools
    in any pipes on the way.
    """
    add_coefficient(program, point.t_cold, weight)
    if point.sides[side].which == HOT:
        add_coefficient(program, point.span, weight)
    if point.side_variables[side].drop != ABSENT:
        add_coefficient(program, point.side_variables[side].drop, -weight)
    return 0.0


@in_place
def add_inlet_limits(program: Program, point: Operating) -> None:
    """Where the ambient temperature is outside the fluid's range, the pipes could take the fluid out of that range.

    The `t_in` of the loop in a source is the fluid's lowest temperature, and in a sink its highest.
    """
    for index in range(len(point.sides)):
        side = point.sides[index]
        outwards = 1.0 if side.which == HOT else -1.0
        if point.side_variables[index].flow != ABSENT and outwards * (side.ambient - side.t_in) > 0.0:
            constant = add_loop_inlet(program, point, index, outwards) - outwards * side.t_in
            close_at_most(program, constant, penalty_of(program) / DROP_SCALE, DROP_SCALE)


@in_place
def add_loop_position_rows(program: Program, point: Operating, leader: int, which: int) -> None:
    """At the position that this unit leads: sum(q) = F s, where s is the change of the whole flow F."""
    first = point.branches[leader, which]
    flow = point.side_variables[first.side].flow
    for unit in range(leader, len(point.units)):
        if point.branches[unit, which].leader == leader:
            add_coefficient(program, point.units[unit].duty, -1.0)
    add_product(program, flow, first.mixed_change, 1.0)
    scale = program.variables[point.units[leader].duty].scale
    close_equation(program, 0.0, penalty_of(program) / scale, scale)
    if first.peers > 1:
        _add_parallel_rows(program, point, leader, which, flow)


@in_place
def _add_parallel_rows(program: Program, point: Operating, leader: int, which: int, flow: int) -> None:
    """A branch of duty q and change d has the flow q / d. Each is at least its least part of F, and they sum to F."""
    scale = program.variables[flow].value
    penalty = penalty_of(program) / scale
    for unit in range(leader, len(point.units)):
        branch = point.branches[unit, which]
        if branch.leader == leader:
            add_ratio(program, point.units[unit].duty, branch.change, -1.0)
            add_coefficient(program, flow, housing_of(point, unit).min_fraction[which])
            close_at_most(program, 0.0, penalty, scale)
    for unit in range(leader, len(point.units)):
        branch = point.branches[unit, which]
        if branch.leader == leader:
            add_ratio(program, point.units[unit].duty, branch.change, 1.0)
    add_coefficient(program, flow, -1.0)
    close_equation(program, 0.0, penalty, scale)


@in_place
def add_loop_balances(program: Program, point: Operating) -> None:
    """The sinks' heat, the sources' heat, and the flow that both have. It stops at a side that has no exchanger."""
    keep_above(program, point.span, LEAST_SPAN)
    for which in (HOT, COLD):
        if not _add_heat_balance(program, point, which):
            return
    _add_flow_balance(program, point)


@in_place
def hold_headers(program: Program, point: Operating, headers: PointRow) -> None:
    """t_cold + span, and t_cold, each at the temperature that a plan gives it."""
    scale = program.variables[point.t_cold].scale
    penalty = penalty_of(program) / scale
    if not math.isnan(headers.held_hot):
        add_coefficient(program, point.t_cold, 1.0)
        add_coefficient(program, point.span, 1.0)
        close_equation(program, -headers.held_hot, penalty, scale)
    if not math.isnan(headers.held_cold):
        add_coefficient(program, point.t_cold, 1.0)
        close_equation(program, -headers.held_cold, penalty, scale)


@in_place
def _add_heat_balance(program: Program, point: Operating, which: int) -> bool:
    """sum(q) = sum(F) span, but for the pipes' loss, over the sinks (HOT) or the sources (COLD). False if none runs."""
    scale = 0.0
    for unit in range(len(point.units)):
        if point.side_variables[point.branches[unit, which].side].flow != ABSENT:
            duty = point.units[unit].duty
            add_coefficient(program, duty, -1.0)
            scale += program.variables[duty].scale
    if scale == 0.0:
        return False
    for side in range(len(point.sides)):
        flow = point.side_variables[side].flow
        if flow != ABSENT and point.sides[side].which == which:
            add_product(program, flow, point.span, 1.0)
            if point.side_variables[side].drop != ABSENT:
                add_path_losses(program, point, side)
    close_equation(program, 0.0, penalty_of(program) / scale, scale)
    return True


@in_place
def _add_flow_balance(program: Program, point: Operating) -> None:
    """The sources' flows = the sinks' flows."""
    scale = 0.0
    for side in range(len(point.sides)):
        flow = point.side_variables[side].flow
        if flow != ABSENT:
            add_coefficient(program, flow, 1.0 if point.sides[side].which == COLD else -1.0)
            scale += program.variables[flow].value
    close_equation(program, 0.0, 2.0 * penalty_of(program) / scale, scale)
