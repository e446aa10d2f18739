"""Reading a solved program: duties, shares and areas, and the prices that tell the search what to change."""

import math

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.formulate import Subject, operating_at
from hen_retrofit.optimize.search.kernel.interface import (
    COLD,
    HOT,
    PROCESS,
    Answer,
    HousingLimits,
    PointRow,
    SiteTables,
    UnitRun,
)
from hen_retrofit.optimize.search.kernel.operating import Operating, housing_of, side_of
from hen_retrofit.optimize.search.kernel.program import ABSENT, AS_ENLARGEMENT, AS_NEW_UNIT, Program, UnitArea
from hen_retrofit.optimize.search.kernel.temperatures import known_fraction
from hen_retrofit.optimize.search.kernel.transfer import end_difference, mean_difference
from hen_retrofit.optimize.search.kernel.workspace import UnitHardware, Workspace

LEAST_VIOLATION = 1e-4  # less is the solver's inaccuracy


@in_place
def read_answers(
    program: Program, space: Workspace, site: SiteTables, subject: Subject, answers: TableOf[Answer]
) -> None:
    """Fill in the answers, the runs and the headers."""
    for index in range(len(answers)):
        _clear(answers[index])
    for k in range(len(subject.points)):
        point = operating_at(space, site, k)
        headers = subject.points[k]
        headers.t_cold = program.variables[point.t_cold].value
        headers.t_hot = headers.t_cold + program.variables[point.span].value
        for unit in range(len(point.units)):
            index = point.units[unit].slot
            _read_run(program, point, unit, subject.runs[index, k])
            _add_to_answer(program, point, unit, headers, subject.runs[index, k], answers[index])
    for index in range(len(answers)):
        if space.hardware[index].size_area != ABSENT:
            built = program.areas[space.hardware[index].size_area]
            answers[index].area_price = _area_price(program, built)
            if built.pricing == AS_ENLARGEMENT:
                answers[index].area = built.value
            _note_lack_of_shells(program, built, answers[index])
        _read_shells(program, space.hardware[index], site.housings[0, subject.slots[index].housing], answers[index])


@in_place
def _clear(answer: Answer) -> None:
    """Of all that is summed or compared over the points."""
    answer.duty = 0.0
    answer.area = 0.0
    answer.area_price = 0.0
    answer.spare_price = 0.0
    answer.lacks_shells = False
    answer.shortfall[HOT] = 0.0
    answer.shortfall[COLD] = 0.0


@in_place
def _read_run(program: Program, point: Operating, unit: int, run: UnitRun) -> None:
    run.duty = program.variables[point.units[unit].duty].value
    run.area = program.areas[point.units[unit].area].value
    run.hot_share = _share(program, point, unit, HOT)
    run.cold_share = _share(program, point, unit, COLD)


@in_place
def _add_to_answer(program: Program, point: Operating, unit: int, at: PointRow, run: UnitRun, answer: Answer) -> None:
    """Take one operating point into a unit's answer."""
    price = _area_price(program, program.areas[point.units[unit].area])
    _note_lack_of_shells(program, program.areas[point.units[unit].area], answer)
    answer.area_price += price
    answer.spare_price += max(-price, 0.0)
    answer.area = max(answer.area, run.area)
    for which in (HOT, COLD):
        answer.shortfall[which] = max(answer.shortfall[which], _shortfall(program, point, unit, which))
    if at.is_stop:
        return
    is_first_period = answer.duty == 0.0
    answer.least_area = run.area if is_first_period else min(answer.least_area, run.area)
    if is_first_period or run.duty > answer.duty:
        answer.duty = run.duty
        answer.hot_share = run.hot_share
        answer.cold_share = run.cold_share
        for which in (HOT, COLD):
            answer.bypassed_area[which] = _bypassed_area(program, point, unit, which)


@in_place
def _read_shells(program: Program, hardware: UnitHardware, housing: HousingLimits, answer: Answer) -> None:
    """As many as its Ft asks for, or as the area that is bought fills."""
    answer.shells = max(answer.area - housing.area, 0.0) / housing.max_shell_area
    if hardware.shells_variable != ABSENT:
        in_all = max(housing.shells, 1) * math.exp(program.variables[hardware.shells_variable].value)
        answer.shells = max(answer.shells, in_all - housing.shells)


@in_place
def _note_lack_of_shells(program: Program, area: UnitArea, answer: Answer) -> None:
    """Whether the limit on its Ft is broken, or that on the area which its shells hold."""
    size_row = area.row if area.pricing == AS_NEW_UNIT else area.limit_row
    for row in (area.ft_row, size_row):
        if row != ABSENT and program.rows[row].value > LEAST_VIOLATION:
            answer.lacks_shells = True


@in_place
def _area_price(program: Program, area: UnitArea) -> float:
    if area.has_leeway:
        return program.rows[area.row].multiplier + program.rows[area.limit_row].multiplier
    return 0.0 if area.row == ABSENT else program.rows[area.row].multiplier


@in_place
def _share(program: Program, point: Operating, unit: int, which: int) -> float:
    """A branch's fraction of its stream, or on the loop its flow: both follow from its duty and its change."""
    branch = point.branches[unit, which]
    if branch.change == ABSENT:
        return known_fraction(point, unit, which)
    flow = program.variables[point.units[unit].duty].value / program.variables[branch.change].value
    side = point.sides[branch.side]
    return flow * side.per_fcp if side.kind == PROCESS else flow


@in_place
def _shortfall(program: Program, point: Operating, unit: int, which: int) -> float:
    """The part of the duty of a unit's stream that no unit carries."""
    side = point.branches[unit, which].side
    row = point.side_variables[side].balance_row
    if row == ABSENT or point.sides[side].is_soft:
        return 0.0
    return -program.rows[row].value / point.sides[side].duty


@in_place
def _bypassed_area(program: Program, point: Operating, unit: int, which: int) -> float:
    """The area that a unit would need with the least bypass on one side.

    A bypass thins the branch, whose outlet then comes closer to the other side. The result is infinite if that breaks
    the approach, or if even the closest approach would leave some of the unit's area spare.
    """
    area = program.areas[point.units[unit].area]
    uses_chen = program.job.uses_chen
    share = _share(program, point, unit, which)
    thinned = share - housing_of(point, unit).min_bypass[which]
    if not thinned > 0.0:
        return math.inf
    closing = side_of(point, unit, which).per_fcp * program.variables[area.duty].value * (1.0 / thinned - 1.0 / share)
    at_outlet = end_difference(program, area, area.cold_end_row if which == HOT else area.hot_end_row)
    at_inlet = end_difference(program, area, area.hot_end_row if which == HOT else area.cold_end_row)
    duty_over_u = area.value * mean_difference(at_outlet, at_inlet, uses_chen).value
    most_area = duty_over_u / mean_difference(area.min_approach, at_inlet, uses_chen).value
    if at_outlet - closing < area.min_approach or most_area < area.existing:
        return math.inf
    return duty_over_u / mean_difference(at_outlet - closing, at_inlet, uses_chen).value
