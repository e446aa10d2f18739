"""The pipes between the hub and the plants, at one operating point: their velocity, their pumping and their loss.

On its way to a plant, the fluid loses the share b = 1 - exp(-sum(conductance / flow)) of its excess over the ambient
temperature, where the sum is over the legs of the plant's path. It loses the same share on its way back. So with T as
the plant's header, three variables follow the fluid:

    b                              the lost share
    drop = b (T - ambient)         by which the plant's inlet is colder than its header
    round_drop = drop (2 - b)      by which the fluid would come back colder, if the plant left it as it is
"""

import math

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT, Leg, serves
from hen_retrofit.optimize.search.kernel.operating import Operating
from hen_retrofit.optimize.search.kernel.program import ABSENT, Program
from hen_retrofit.optimize.search.kernel.rows import (
    add_coefficient,
    add_product,
    add_variable,
    close_at_most,
    close_equation,
    penalty_of,
    reserve_place,
)

SHARE_SCALE = 0.1
DROP_SCALE = 5.0  # K


@in_place
def add_path_variables(program: Program, point: Operating, t_hot: float, t_cold: float) -> None:
    """For each plant that has a flow and is not at the hub. They start at the values that the start's flows give."""
    for index in range(len(point.sides)):
        side = point.sides[index]
        own = point.side_variables[index]
        if own.flow == ABSENT:
            continue
        cooling = 0.0
        is_at_hub = True
        for leg in point.legs:
            if serves(leg.plants, side.plant):
                is_at_hub = False
                cooling += leg.conductance / _start_flow(program, point, leg)
        if is_at_hub:
            continue
        share = 1.0 - math.exp(-cooling)
        header = t_hot if side.which == HOT else t_cold
        drop = share * (header - side.ambient)
        own.lost_share = add_variable(program, share, SHARE_SCALE)
        own.drop = add_variable(program, drop, DROP_SCALE)
        own.round_drop = add_variable(program, drop * (2.0 - share), DROP_SCALE)


@in_place
def _start_flow(program: Program, point: Operating, leg: Leg) -> float:
    total = 0.0
    for index in range(len(point.sides)):
        flow = point.side_variables[index].flow
        if flow != ABSENT and serves(leg.plants, point.sides[index].plant):
            total += program.variables[flow].value
    return total


@in_place
def add_pipe_rows(program: Program, point: Operating) -> None:
    """Those of each leg that has a flow, and then those of each plant's path."""
    first_leg = program.used.legs
    for leg in point.legs:
        if _start_flow(program, point, leg) > 0.0:
            _add_velocity_row(program, point, leg)
    for index in range(len(point.sides)):
        own = point.side_variables[index]
        if own.flow != ABSENT:
            program.variables[own.flow].price += point.sides[index].flow_price
        if own.drop != ABSENT:
            _add_lost_share_row(program, point, index, first_leg)
            _add_drop_rows(program, point, index)


@in_place
def _add_velocity_row(program: Program, point: Operating, leg: Leg) -> None:
    """The flows of the plants beyond it <= its most. The row also carries that sum to its pumping and its loss."""
    for index in range(len(point.sides)):
        flow = point.side_variables[index].flow
        if flow != ABSENT and serves(leg.plants, point.sides[index].plant):
            add_coefficient(program, flow, 1.0)
    scale = min(_start_flow(program, point, leg), leg.most_flow)
    flowing = program.legs[program.used.legs]
    program.used.legs += 1
    flowing.row = close_at_most(program, -leg.most_flow, penalty_of(program) / scale, scale)
    flowing.plants = leg.plants
    flowing.conductance = leg.conductance
    flowing.price = leg.price
    flowing.exponent = leg.exponent


@in_place
def _add_lost_share_row(program: Program, point: Operating, side: int, first_leg: int) -> None:
    """b - 1 + exp(-sum(conductance / flow)) = 0. `pipe_slopes.py` adds the last part at each evaluation."""
    path = program.paths[program.used.paths]
    program.used.paths += 1
    path.plant = point.sides[side].plant
    path.first_leg = first_leg
    path.stop_leg = program.used.legs
    for other in range(len(point.sides)):
        flow = point.side_variables[other].flow
        if flow != ABSENT and point.sides[other].which == point.sides[side].which:
            reserve_place(program, flow)
    add_coefficient(program, point.side_variables[side].lost_share, 1.0)
    path.row = close_equation(program, -1.0, penalty_of(program) / SHARE_SCALE, SHARE_SCALE)


@in_place
def _add_drop_rows(program: Program, point: Operating, side: int) -> None:
    """The definitions of `drop` and `round_drop`."""
    own = point.side_variables[side]
    penalty = penalty_of(program) / DROP_SCALE
    add_coefficient(program, own.drop, 1.0)
    add_product(program, own.lost_share, point.t_cold, -1.0)
    if point.sides[side].which == HOT:
        add_product(program, own.lost_share, point.span, -1.0)
    add_coefficient(program, own.lost_share, point.sides[side].ambient)
    close_equation(program, 0.0, penalty, DROP_SCALE)

    add_coefficient(program, own.round_drop, 1.0)
    add_coefficient(program, own.drop, -2.0)
    add_product(program, own.drop, own.lost_share, 1.0)
    close_equation(program, 0.0, penalty, DROP_SCALE)


@in_place
def add_path_losses(program: Program, point: Operating, side: int) -> None:
    """Gather what a plant's path adds to its heat balance, F span - sum(q).

    Of a source's duty q, only (1 - b) q reaches the hub, and it must also make up F round_drop. A sink's return is
    cooled by (1 - b) q, and by F round_drop as well.
    """
    own = point.side_variables[side]
    which = point.sides[side].which
    add_product(program, own.flow, own.round_drop, 1.0 if which == COLD else -1.0)
    for unit in range(len(point.units)):
        if point.branches[unit, which].side == side:
            add_product(program, point.units[unit].duty, own.lost_share, 1.0)
