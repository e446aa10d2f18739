"""The pipes at the variables' present values: the cost of each leg's flow, and the cooling along each path.

Both depend on the variables through the legs' flows, which their velocity rows carry.
"""

import math

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.kernel.chain import add_outer_product, add_slope
from hen_retrofit.optimize.search.kernel.interface import serves
from hen_retrofit.optimize.search.kernel.program import FlowingLeg, PlantPath, Program

_LEAST_FLOW = 1e-12  # a flow far below its row's constant is lost in rounding


@in_place
def evaluate_leg(program: Program, leg: FlowingLeg) -> float:
    """Returns its cost, price * flow ** exponent."""
    row = program.rows[leg.row]
    leg.flow = max(row.value - row.constant, _LEAST_FLOW)
    cost = leg.price * leg.flow**leg.exponent
    by_flow = leg.exponent * cost / leg.flow
    row.curvature += (leg.exponent - 1.0) * by_flow / leg.flow
    for k in range(row.start, row.stop):
        program.variables[program.entries[k].variable].gradient += by_flow
    return cost


@in_place
def evaluate_path(program: Program, hessian: Array, path: PlantPath) -> None:
    """Add kept = exp(-sum(conductance / flow)) to its row. The legs have been evaluated."""
    cooling = 0.0
    for index in range(path.first_leg, path.stop_leg):
        leg = program.legs[index]
        if serves(leg.plants, path.plant):
            cooling += leg.conductance / leg.flow
    kept = math.exp(-cooling)
    program.rows[path.row].value += kept
    for index in range(path.first_leg, path.stop_leg):
        if serves(program.legs[index].plants, path.plant):
            _chain_through_leg(program, hessian, path, index, kept)


@in_place
def _chain_through_leg(program: Program, hessian: Array, path: PlantPath, index: int, kept: float) -> None:
    """The derivatives of `kept` by this leg's flow: the first, the second, and those with each earlier leg."""
    leg = program.legs[index]
    row = program.rows[leg.row]
    by_flow = _slope_of_log_kept(leg)
    for k in range(row.start, row.stop):
        add_slope(program, path.row, int(program.entries[k].variable), kept * by_flow)
    weight = program.rows[path.row].multiplier * kept
    row.curvature += weight * by_flow * (by_flow - 2.0 / leg.flow)
    for earlier in range(path.first_leg, index):
        other = program.legs[earlier]
        if serves(other.plants, path.plant):
            add_outer_product(program, hessian, leg.row, other.row, weight * by_flow * _slope_of_log_kept(other))


@in_place
def _slope_of_log_kept(leg: FlowingLeg) -> float:
    return leg.conductance / (leg.flow * leg.flow)
