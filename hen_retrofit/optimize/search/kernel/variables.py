"""The variables of one operating point, with their starts.

They are duties and changes in temperature, not branch fractions. Every temperature is then linear in them, so the
approach limits can hold at each step of the solver, and the log means always exist.
"""

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT, LOOP_SIDE, PointRow
from hen_retrofit.optimize.search.kernel.operating import (
    Operating,
    PointVariables,
    at_one_position,
    housing_of,
    is_on_loop,
    side_of,
)
from hen_retrofit.optimize.search.kernel.pipes import add_path_variables
from hen_retrofit.optimize.search.kernel.program import ABSENT, Program
from hen_retrofit.optimize.search.kernel.rows import add_variable, keep_above

HEADER_SCALE = 50.0  # K
LEAST_LOOP_CHANGE = 1e-3  # K
LEAST_FLOW = 1e-4  # of its start
# A start keeps clear of its limits, as an interior-point method needs.
LEAST_START_FRACTION = 0.02
GUESSED_THROUGH_UNITS, MOST_THROUGH_UNITS = 0.85, 0.88  # of a stream, at a position with a bypass


@in_place
def add_point_variables(program: Program, point: Operating, headers: PointRow, own: PointVariables) -> None:
    """Plant by plant, with those that join the plants last. The Newton matrix then has the shape of an arrow."""
    span = max(headers.t_hot - headers.t_cold, 1.0)
    _choose_starts(point, span)
    own.start = program.used.variables
    for unit in range(len(point.units)):
        if not is_on_loop(point, unit):
            _add_duty(program, point, unit)
        for which in (HOT, COLD):
            if side_of(point, unit, which).kind == LOOP_SIDE:
                _add_loop_changes(program, point, unit, which, span)
            else:
                _add_branch_change(program, point, unit, which)
    for unit in range(len(point.units)):
        if is_on_loop(point, unit):
            _add_duty(program, point, unit)
            _add_flow(program, point, unit)
    if len(point.legs) > 0:
        add_path_variables(program, point, headers.t_cold + span, headers.t_cold)
    own.t_cold = add_variable(program, headers.t_cold, HEADER_SCALE)
    own.span = add_variable(program, span, HEADER_SCALE)
    own.crossing = add_variable(program, 1.0, 1.0)
    own.stop = program.used.variables


@in_place
def _choose_starts(point: Operating, span: float) -> None:
    """Duties that are off their limits, and then the fractions and the loop's flows that go with them."""
    for side in range(len(point.sides)):
        own = point.side_variables[side]
        own.flow = ABSENT
        own.start_flow = 0.0
        own.balance_row = ABSENT
        own.lost_share = ABSENT
        own.drop = ABSENT
        own.round_drop = ABSENT
    for number in range(len(point.units)):
        unit = point.units[number]
        clear_of_limit = 1.2 * unit.min_duty + 0.02 * housing_of(point, number).max_duty
        unit.start_duty = max(unit.start_duty, clear_of_limit)
    for number in range(len(point.units)):
        for which in (HOT, COLD):
            _choose_fraction(point, number, which, span)


@in_place
def _choose_fraction(point: Operating, unit: int, which: int, span: float) -> None:
    """By the last shares at the branch's position or, if one of them is unknown, by the duties there."""
    branch = point.branches[unit, which]
    duties = 0.0
    shares = 0.0
    is_guess = False
    for other in range(len(point.units)):
        peer = point.branches[other, which]
        if at_one_position(branch, peer):
            duties += point.units[other].start_duty
            shares += peer.start_share
            is_guess = is_guess or peer.start_share <= 0.0
    fraction = point.units[unit].start_duty / duties if is_guess else branch.start_share / shares
    if branch.is_bypassed:
        fraction *= GUESSED_THROUGH_UNITS if is_guess else min(shares, MOST_THROUGH_UNITS)
    branch.start_fraction = max(fraction, LEAST_START_FRACTION)
    if point.sides[branch.side].kind == LOOP_SIDE:  # where a share is a flow
        loop = point.side_variables[branch.side]
        loop.start_flow = max(loop.start_flow, duties / span if is_guess else shares)


@in_place
def _add_duty(program: Program, point: Operating, number: int) -> None:
    unit = point.units[number]
    housing = housing_of(point, number)
    unit.duty = add_variable(program, unit.start_duty, housing.max_duty)
    program.variables[unit.duty].price = housing.price
    keep_above(program, unit.duty, unit.min_duty)


@in_place
def _add_branch_change(program: Program, point: Operating, number: int, which: int) -> None:
    """Only for a branch whose fraction is free. Any other changes by its duty over its known flow."""
    unit = point.units[number]
    branch = point.branches[number, which]
    side = point.sides[branch.side]
    is_divided = branch.peers > 1 or branch.is_bypassed
    if is_divided and side.per_fcp > 0.0 and housing_of(point, number).locked_fraction[which] == 0.0:
        start = side.per_fcp * unit.start_duty / branch.start_fraction
        branch.change = add_variable(program, start, side.per_fcp * side.duty)
        keep_above(program, branch.change, 0.5 * side.per_fcp * unit.min_duty)


@in_place
def _add_loop_changes(program: Program, point: Operating, unit: int, which: int, span: float) -> None:
    """The loop's flow is a variable, so its change over each position is one too, and so is each parallel branch's."""
    branch = point.branches[unit, which]
    start = point.units[unit].start_duty / (branch.start_fraction * point.side_variables[branch.side].start_flow)
    if branch.leader == unit:
        branch.mixed_change = add_variable(program, start, span)
        keep_above(program, branch.mixed_change, LEAST_LOOP_CHANGE)
    else:
        branch.mixed_change = point.branches[branch.leader, which].mixed_change
    if branch.peers > 1:
        branch.change = add_variable(program, start, span)
        keep_above(program, branch.change, LEAST_LOOP_CHANGE)
    else:
        branch.change = branch.mixed_change


@in_place
def _add_flow(program: Program, point: Operating, unit: int) -> None:
    """The flow through the plant of this loop exchanger, unless it has its variable already."""
    which = HOT if side_of(point, unit, HOT).kind == LOOP_SIDE else COLD
    loop = point.side_variables[point.branches[unit, which].side]
    if loop.flow == ABSENT:
        loop.flow = add_variable(program, loop.start_flow, loop.start_flow)
        keep_above(program, loop.flow, LEAST_FLOW * loop.start_flow)
