"""The rows of a unit on a stream with segments.

On the streams' mean lines each end of the unit is linear in the variables. What `profile` works out from those ends is
made linear about the last solution, and the ends are kept in a box around it. The program is then solved again, in a
smaller box, until the linear and the true values agree.
"""

import math
from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import GridOf
from hen_retrofit.optimize.search.kernel import profile
from hen_retrofit.optimize.search.kernel.ft import FtInputs, ft_penalty
from hen_retrofit.optimize.search.kernel.ft_slopes import present_log_shells
from hen_retrofit.optimize.search.kernel.interface import COLD, COUNTER, HOT, LOOP_SIDE, Knot, SideRow
from hen_retrofit.optimize.search.kernel.operating import Operating, side_of
from hen_retrofit.optimize.search.kernel.profile import FourEnds, Lines, StreamLine
from hen_retrofit.optimize.search.kernel.program import ABSENT, CHANGES_OFFSET, ZONES_OFFSET, Program, UnitArea
from hen_retrofit.optimize.search.kernel.rows import close_at_most, discard_pending, penalty_of, pending_value
from hen_retrofit.optimize.search.kernel.temperatures import KELVIN_SCALE, add_inlet, add_outlet, close_approach_row
from hen_retrofit.optimize.search.kernel.transfer import LEAST_DIFFERENCE

AREA_ERROR = 2e-4  # a fifth of the verifier's tolerance
APPROACH_ERROR = 2e-3  # K; two fifths of the verifier's tolerance
NUDGE = 1e-5  # K, for finite differences
LEAST_SLOPE = 1e-7  # never 0, or the area's rows would lack a place for the variables of that end
LOOP_RANGE = 100.0  # K; the loop has no supply and target to measure a move by
ENDS = 4
HOT_IN, HOT_OUT, COLD_IN, COLD_OUT = range(ENDS)  # as the fields of `FourEnds`


class Box(NamedTuple):
    has_centre: bool  # the program has been solved before, so each unit's last ends are known
    radius: float  # as a share of each stream's range


class Drift(NamedTuple):
    error: float  # between the linear and the true values, in units of the errors that are allowed
    move: float  # of an end since the last solution, as a share of its stream's range


@in_place
def add_zoned_rows(program: Program, point: Operating, knots: GridOf[Knot], unit: int, box: Box) -> None:
    """The approach at both ends and at the two tightest breaks, the zones' factor on the area, and the box."""
    area = program.areas[point.units[unit].area]
    lines = _lines_of(point, knots, unit)
    if not box.has_centre:
        _remember(area, _present_ends(program, point, unit))
    ends = _last_ends(area)
    _add_end_rows(program, point, unit, lines, ends)
    _add_zoning_row(program, point, unit, lines, ends)
    if area.arrangement != COUNTER:
        _add_changes_row(program, point, unit, lines, ends)
    tightest = _tightest_break(lines, ends, ABSENT)
    if tightest != ABSENT:
        _add_break_row(program, point, unit, lines, ends, tightest)
        next_tightest = _tightest_break(lines, ends, tightest)
        if next_tightest != ABSENT:
            _add_break_row(program, point, unit, lines, ends, next_tightest)
    _add_box_rows(program, point, unit, ends, box.radius)


@in_place
def recentre(program: Program, point: Operating, knots: GridOf[Knot], unit: int) -> Drift:
    """Make the solution the centre of the unit's next box, and say how far it has drifted from the last."""
    area = program.areas[point.units[unit].area]
    last = _last_ends(area)
    ends = _present_ends(program, point, unit)
    _remember(area, ends)
    move = 0.0
    for end in range(ENDS):
        move = max(move, abs(ends[end] - last[end]) / _range_of(_side_at_end(point, unit, end)))
    true = profile.zoning(_lines_of(point, knots, unit), ends, 0.5 * area.min_approach, program.job.uses_chen)
    area_by_ends = program.variables[area.duty].value / (area.u * true.mean)
    penalty = (
        0.0 if area.changes_row == ABSENT else _true_ft_penalty(program, area, _lines_of(point, knots, unit), ends)
    )
    area_error = abs(math.log(area_by_ends / area.value) + true.log_factor + penalty)
    return Drift(max(area_error / AREA_ERROR, (area.min_approach - true.least) / APPROACH_ERROR), move)


@in_place
def _true_ft_penalty(program: Program, area: UnitArea, lines: Lines, ends: FourEnds) -> float:
    """-ln Ft, from the four true end temperatures."""
    hot_in = profile.true_temperature(lines.hot, ends.hot_in).t
    hot_out = profile.true_temperature(lines.hot, ends.hot_out).t
    cold_in = profile.true_temperature(lines.cold, ends.cold_in).t
    cold_out = profile.true_temperature(lines.cold, ends.cold_out).t
    d1 = max(hot_in - cold_out, LEAST_DIFFERENCE)
    d2 = max(hot_out - cold_in, LEAST_DIFFERENCE)
    changes = max(hot_in - hot_out + cold_out - cold_in, LEAST_DIFFERENCE)
    inputs = FtInputs(d1, d2, changes, present_log_shells(program, area))
    return ft_penalty(area.arrangement, inputs) + area.ft_correction


@in_place
def _add_end_rows(program: Program, point: Operating, unit: int, lines: Lines, last: FourEnds) -> None:
    """least approach - (true hot - true cold) <= 0, at the hot end and at the cold end. They hold at every step."""
    area = program.areas[point.units[unit].area]
    area.hot_end_row = _add_end_row(program, point, unit, lines, last, HOT_IN, COLD_OUT)
    area.cold_end_row = _add_end_row(program, point, unit, lines, last, HOT_OUT, COLD_IN)


@in_place
def _add_end_row(
    program: Program, point: Operating, unit: int, lines: Lines, last: FourEnds, hot_end: int, cold_end: int
) -> int:
    """Each true temperature is its value in the last solution, plus its slope times the end's shift since then."""
    hot = profile.true_temperature(lines.hot, last[hot_end])
    cold = profile.true_temperature(lines.cold, last[cold_end])
    constant = program.areas[point.units[unit].area].min_approach - hot.t + cold.t
    constant += _gather_shift(program, point, unit, last, hot_end, -max(hot.slope, LEAST_SLOPE))
    constant += _gather_shift(program, point, unit, last, cold_end, max(cold.slope, LEAST_SLOPE))
    close_approach_row(program, point, constant)
    return program.used.rows - 1


@in_place
def _add_zoning_row(program: Program, point: Operating, unit: int, lines: Lines, ends: FourEnds) -> None:
    """A row that never binds, and whose value gives ln of the zones' factor on the area."""
    area = program.areas[point.units[unit].area]
    floor = 0.5 * area.min_approach
    here = profile.zoning(lines, ends, floor, program.job.uses_chen)
    area.value = program.variables[area.duty].value / (area.u * here.mean) * math.exp(here.log_factor)
    constant = here.log_factor - ZONES_OFFSET
    for end in range(ENDS):
        nudged = profile.zoning(lines, _nudged(ends, end), floor, program.job.uses_chen)
        constant += _gather_shift(program, point, unit, ends, end, (nudged.log_factor - here.log_factor) / NUDGE)
    area.zones_row = close_at_most(program, constant, penalty_of(program) / KELVIN_SCALE, KELVIN_SCALE)


@in_place
def _add_changes_row(program: Program, point: Operating, unit: int, lines: Lines, last: FourEnds) -> None:
    """A row that never binds, and whose value gives the sum of the two sides' true changes in temperature, for Ft."""
    constant = -CHANGES_OFFSET
    for end in range(ENDS):
        true = profile.true_temperature(lines.hot if end <= HOT_OUT else lines.cold, last[end])
        sign = -1.0 if end in (HOT_IN, COLD_OUT) else 1.0
        constant += sign * true.t + _gather_shift(program, point, unit, last, end, sign * max(true.slope, LEAST_SLOPE))
    row = close_at_most(program, constant, penalty_of(program) / KELVIN_SCALE, KELVIN_SCALE)
    program.areas[point.units[unit].area].changes_row = row


@in_place
def _tightest_break(lines: Lines, ends: FourEnds, other_than: int) -> int:
    """The index of the break inside the unit that has the smallest difference, or ABSENT."""
    tightest = ABSENT
    least = math.inf
    for break_index in range(profile.break_count(lines)):
        place = profile.break_place(lines, ends, break_index)
        if break_index != other_than and 0.0 < place < 1.0:
            difference = profile.difference_at(lines, ends, place)
            if difference < least:
                tightest = break_index
                least = difference
    return tightest


@in_place
def _add_break_row(
    program: Program, point: Operating, unit: int, lines: Lines, ends: FourEnds, break_index: int
) -> None:
    """least approach - the difference at this break <= 0

    The row falls as the difference rises, which gives its slopes their sign.
    """
    here = profile.difference_at(lines, ends, profile.break_place(lines, ends, break_index))
    constant = program.areas[point.units[unit].area].min_approach - here
    for end in range(ENDS):
        nudged = _nudged(ends, end)
        there = profile.difference_at(lines, nudged, profile.break_place(lines, nudged, break_index))
        constant += _gather_shift(program, point, unit, ends, end, (here - there) / NUDGE)
    close_at_most(program, constant, penalty_of(program) / KELVIN_SCALE, KELVIN_SCALE)


@in_place
def _add_box_rows(program: Program, point: Operating, unit: int, ends: FourEnds, radius: float) -> None:
    """Each end that can move stays within the radius of its last value. It may leave the box, at a price."""
    for end in range(ENDS):
        side = _side_at_end(point, unit, end)
        if side.per_fcp == 0.0 and side.kind != LOOP_SIDE:
            continue
        span = _range_of(side)
        for direction in (-1.0, 1.0):
            constant = _gather_shift(program, point, unit, ends, end, direction) - radius * span
            row = program.rows[close_at_most(program, constant, 2.0 * program.job.stakes / span, KELVIN_SCALE)]
            row.may_fall_short = True
            row.may_exceed = True


@in_place
def _gather_shift(program: Program, point: Operating, unit: int, ends: FourEnds, end: int, slope: float) -> float:
    """Gather slope * (one end - its value in `ends`) into the row being made. Returns the constant part of that."""
    if slope == 0.0:
        return 0.0
    return _gather_end(program, point, unit, end, slope) - slope * ends[end]


@in_place
def _gather_end(program: Program, point: Operating, unit: int, end: int, weight: float) -> float:
    """Gather `weight` times one end's temperature."""
    which = HOT if end <= HOT_OUT else COLD
    if end in (HOT_IN, COLD_IN):
        return add_inlet(program, point, unit, which, weight)
    return add_outlet(program, point, unit, which, weight)


@in_place
def _side_at_end(point: Operating, unit: int, end: int) -> SideRow:
    return side_of(point, unit, HOT if end <= HOT_OUT else COLD)


@in_place
def _present_end(program: Program, point: Operating, unit: int, end: int) -> float:
    temperature = pending_value(program, _gather_end(program, point, unit, end, 1.0))
    discard_pending(program)
    return temperature


@in_place
def _present_ends(program: Program, point: Operating, unit: int) -> FourEnds:
    """At the variables' present values."""
    program.used.window_start = point.start
    program.used.window_stop = point.stop
    hot_in = _present_end(program, point, unit, HOT_IN)
    hot_out = _present_end(program, point, unit, HOT_OUT)
    cold_in = _present_end(program, point, unit, COLD_IN)
    cold_out = _present_end(program, point, unit, COLD_OUT)
    return FourEnds(hot_in, hot_out, cold_in, cold_out)


@in_place
def _nudged(ends: FourEnds, end: int) -> FourEnds:
    """With one of the four a little higher."""
    return FourEnds(
        ends.hot_in + NUDGE if end == HOT_IN else ends.hot_in,
        ends.hot_out + NUDGE if end == HOT_OUT else ends.hot_out,
        ends.cold_in + NUDGE if end == COLD_IN else ends.cold_in,
        ends.cold_out + NUDGE if end == COLD_OUT else ends.cold_out,
    )


@in_place
def _last_ends(area: UnitArea) -> FourEnds:
    return FourEnds(area.last_hot_in, area.last_hot_out, area.last_cold_in, area.last_cold_out)


@in_place
def _remember(area: UnitArea, ends: FourEnds) -> None:
    area.last_hot_in = ends.hot_in
    area.last_hot_out = ends.hot_out
    area.last_cold_in = ends.cold_in
    area.last_cold_out = ends.cold_out


@in_place
def _lines_of(point: Operating, knots: GridOf[Knot], unit: int) -> Lines:
    return Lines(_line_of(point, knots, unit, HOT), _line_of(point, knots, unit, COLD))


@in_place
def _line_of(point: Operating, knots: GridOf[Knot], unit: int, which: int) -> StreamLine:
    side = side_of(point, unit, which)
    return StreamLine(side.t_in, side.t_out, side.resistance, side.segments, knots[point.branches[unit, which].side])


@in_place
def _range_of(side: SideRow) -> float:
    """From its supply to its target, in K."""
    return side.per_fcp * side.duty if side.per_fcp > 0.0 else LOOP_RANGE
