"""A program at its variables' present values: the values, the gradients, and the Hessian of the Lagrangian.

The Hessian is the lower triangle that is added to `hessian`, plus each row's `curvature` times the outer product of
its gradient. It is exact, but for two small terms: that of a unit's zones with its ends, and that of the price of its
shells with its area.
"""

import math
from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.kernel.capital import (
    AreaCapital,
    capital_by_shells,
    capital_of,
    price_variable_shells,
)
from hen_retrofit.optimize.search.kernel.chain import add_outer_product, add_slope, add_symmetric, copy_slopes
from hen_retrofit.optimize.search.kernel.ft import FtInputs
from hen_retrofit.optimize.search.kernel.ft_slopes import (
    CHANGES,
    D1,
    D2,
    LOG_SHELLS,
    differentiate_ft,
    input_count,
    input_row,
    present_log_shells,
)
from hen_retrofit.optimize.search.kernel.pipe_slopes import evaluate_leg, evaluate_path
from hen_retrofit.optimize.search.kernel.program import (
    ABSENT,
    UNPRICED,
    ZONES_OFFSET,
    Program,
    Term,
    UnitArea,
    is_built_size,
)
from hen_retrofit.optimize.search.kernel.transfer import end_difference, mean_difference

MOST_LOG_ZONING = 20.0  # keeps a wild step's factor on the area finite


class AreaEffect(NamedTuple):
    """How an area enters the program, through L = ln(area)."""

    capital_slope: float  # of its capital, by L
    first: float  # of the Lagrangian, by L
    second: float  # of the Lagrangian, twice by L
    by_duty: float  # of L, by the unit's duty


@in_place
def evaluate(program: Program, hessian: Array) -> float:
    """Fill in every value, slope and gradient, and add to the Hessian. Returns the objective."""
    objective = _evaluate_linear_parts(program)
    for index in range(program.used.terms):
        _evaluate_term(program, hessian, program.terms[index])
    for index in range(program.used.areas):
        area = program.areas[index]
        buys_shells = area.shells_variable != ABSENT and area.pricing != UNPRICED
        if buys_shells:
            price_variable_shells(area, present_log_shells(program, area))
        if is_built_size(area):
            _evaluate_built_size(program, hessian, area)
        else:
            _evaluate_needed_area(program, hessian, area)
        if buys_shells:
            _add_capital_slopes(program, hessian, area, area.shells_variable, capital_by_shells(area))
        objective += area.annualization * area.capital
    for index in range(program.used.legs):
        objective += evaluate_leg(program, program.legs[index])
    for index in range(program.used.paths):
        evaluate_path(program, hessian, program.paths[index])
    return objective


@in_place
def _evaluate_linear_parts(program: Program) -> float:
    objective = 0.0
    for j in range(program.used.variables):
        variable = program.variables[j]
        variable.gradient = variable.price
        objective += variable.price * variable.value
    for i in range(program.used.rows):
        row = program.rows[i]
        total = row.constant
        for k in range(row.start, row.stop):
            entry = program.entries[k]
            entry.slope = entry.coefficient
            total += entry.coefficient * program.variables[entry.variable].value
        row.value = total
        row.curvature = 0.0
    return objective


@in_place
def _evaluate_term(program: Program, hessian: Array, term: Term) -> None:
    row = program.rows[term.row]
    first = program.variables[term.first].value
    second = program.variables[term.second].value
    if term.is_ratio:
        by_first = term.coefficient / second
        by_second = -by_first * first / second
        by_both = -by_first / second
        hessian[term.second, term.second] -= row.multiplier * 2.0 * by_second / second
    else:
        by_first = term.coefficient * second
        by_second = term.coefficient * first
        by_both = term.coefficient
    row.value += by_first * first  # both forms are linear in `first`
    program.entries[program.entry_of[term.row, term.first]].slope += by_first
    program.entries[program.entry_of[term.row, term.second]].slope += by_second
    hessian[max(term.first, term.second), min(term.first, term.second)] += row.multiplier * by_both


@in_place
def _evaluate_built_size(program: Program, hessian: Array, area: UnitArea) -> None:
    """Its logarithm is a variable, so its own rows are linear, and only its capital is left to add."""
    area.value = math.exp(program.variables[area.log_size].value)
    capital = capital_of(area)
    area.capital = capital.value
    if area.cap_row != ABSENT:
        program.rows[area.cap_row].value += capital.value
    _add_capital_slopes(program, hessian, area, area.log_size, capital)


@in_place
def _add_capital_slopes(program: Program, hessian: Array, area: UnitArea, variable: int, capital: AreaCapital) -> None:
    """Those by one variable, to the objective and to the row of the plant's cap."""
    program.variables[variable].gradient += area.annualization * capital.slope
    hessian[variable, variable] += capital.bend * _capital_weight(program, area)
    if area.cap_row != ABSENT:
        add_slope(program, area.cap_row, variable, capital.slope)


@in_place
def _evaluate_needed_area(program: Program, hessian: Array, area: UnitArea) -> None:
    """L = ln(area) = ln q - ln U - ln mean(d1, d2) + ln zoning - ln Ft.

    The end differences d1 and d2 fall as their approach rows rise. Those rows are linear, as are those that carry
    the zoning and Ft's inputs. So the chain rule leads from L through their values to the variables.
    """
    duty = program.variables[area.duty].value
    d1 = end_difference(program, area, area.hot_end_row)
    d2 = end_difference(program, area, area.cold_end_row)
    mean = mean_difference(d1, d2, program.job.uses_chen)
    area.value = duty / (area.u * mean.value)
    if area.zones_row != ABSENT:
        log_zoning = program.rows[area.zones_row].value + ZONES_OFFSET
        area.value *= math.exp(min(max(log_zoning, -MOST_LOG_ZONING), MOST_LOG_ZONING))
    by_1 = 0.5 * (1.0 + mean.tilt) / d1  # of L, by the hot end's row
    by_2 = 0.5 * (1.0 - mean.tilt) / d2
    by_1_twice = by_1 / d1 - 0.25 * mean.curve / (d1 * d1)
    by_2_twice = by_2 / d2 - 0.25 * mean.curve / (d2 * d2)
    if area.changes_row != ABSENT:
        _apply_ft(program, area)
        by_1 += area.ft_slopes[D1]
        by_2 += area.ft_slopes[D2]
    effect = _add_area_value(program, area, capital_of(area), 1.0 / duty)
    _chain_through_duty(program, hessian, area, effect)
    _chain_through_row(program, hessian, area, effect, area.hot_end_row, by_1, by_1_twice)
    _chain_through_row(program, hessian, area, effect, area.cold_end_row, by_2, by_2_twice)
    if area.changes_row != ABSENT:
        _chain_through_ft(program, hessian, area, effect, by_1, by_2)
    if area.zones_row != ABSENT:
        _chain_through_row(program, hessian, area, effect, area.zones_row, 1.0, 0.0)
    by_both_ends = effect.first * 0.25 * mean.curve / (d1 * d2) + effect.second * by_1 * by_2
    add_outer_product(program, hessian, area.hot_end_row, area.cold_end_row, by_both_ends)
    if area.limit_row != ABSENT:
        copy_slopes(program, area.row, area.limit_row)


@in_place
def _apply_ft(program: Program, area: UnitArea) -> None:
    """Divide the area by Ft, and add -ln Ft with its slopes to the row that limits it."""
    penalty = differentiate_ft(program, area) + area.ft_correction
    area.value *= math.exp(penalty)
    if area.ft_row == ABSENT:
        return
    program.rows[area.ft_row].value += penalty
    for one in range(input_count(area)):
        row = program.rows[input_row(area, one)]
        for k in range(row.start, row.stop):
            entry = program.entries[k]
            add_slope(program, area.ft_row, int(entry.variable), area.ft_slopes[one] * entry.slope)


@in_place
def _chain_through_ft(
    program: Program, hessian: Array, area: UnitArea, effect: AreaEffect, by_1: float, by_2: float
) -> None:
    """What Ft adds beyond its slopes by the two ends, which are in `by_1` and `by_2` already."""
    weight = effect.first  # of -ln Ft in the Lagrangian
    if area.ft_row != ABSENT:
        weight += program.rows[area.ft_row].multiplier
    by_input = FtInputs(by_1, by_2, area.ft_slopes[CHANGES], area.ft_slopes[LOG_SHELLS])
    for one in range(input_count(area)):
        row = input_row(area, one)
        is_end = one <= D2
        program.rows[row].curvature += weight * area.ft_bends[one, one]
        if not is_end:
            _chain_through_row(program, hessian, area, effect, row, by_input[one], 0.0)
        for other in range(one):
            by_both = weight * area.ft_bends[one, other]
            if not is_end:
                by_both += effect.second * by_input[one] * by_input[other]
            add_outer_product(program, hessian, row, input_row(area, other), by_both)


@in_place
def _capital_weight(program: Program, area: UnitArea) -> float:
    """What a unit of the area's capital adds to the Lagrangian: its yearly cost, and the price of its plant's cap."""
    if area.cap_row == ABSENT:
        return area.annualization
    return area.annualization + program.rows[area.cap_row].multiplier


@in_place
def _add_area_value(program: Program, area: UnitArea, capital: AreaCapital, by_duty: float) -> AreaEffect:
    """Add ln(area) and the capital to the rows that they are in."""
    area.capital = capital.value
    weight = _capital_weight(program, area)
    first = weight * capital.slope
    if area.cap_row != ABSENT:
        program.rows[area.cap_row].value += capital.value
    if area.row != ABSENT:
        program.rows[area.row].value += math.log(area.value)
        first += program.rows[area.row].multiplier
    if area.limit_row != ABSENT:
        program.rows[area.limit_row].value += math.log(area.value)
        first += program.rows[area.limit_row].multiplier
    return AreaEffect(capital.slope, first, capital.bend * weight, by_duty)


@in_place
def _chain_through_duty(program: Program, hessian: Array, area: UnitArea, effect: AreaEffect) -> None:
    """The part of L that is ln q."""
    by_duty = effect.by_duty
    program.variables[area.duty].gradient += area.annualization * effect.capital_slope * by_duty
    if area.row != ABSENT:
        add_slope(program, area.row, area.duty, by_duty)
    if area.cap_row != ABSENT:
        add_slope(program, area.cap_row, area.duty, effect.capital_slope * by_duty)
    hessian[area.duty, area.duty] += (effect.second - effect.first) * by_duty * by_duty


@in_place
def _chain_through_row(
    program: Program, hessian: Array, area: UnitArea, effect: AreaEffect, index: int, by_row: float, by_row_twice: float
) -> None:
    """The part of L that depends on one linear row, given L's first two derivatives by that row's value."""
    row = program.rows[index]
    row.curvature += effect.first * by_row_twice + effect.second * by_row * by_row
    for k in range(row.start, row.stop):
        j = int(program.entries[k].variable)
        by_variable = by_row * program.entries[k].slope
        if area.row != ABSENT:
            add_slope(program, area.row, j, by_variable)
        if effect.capital_slope == 0.0:  # as for most existing units
            continue
        program.variables[j].gradient += area.annualization * effect.capital_slope * by_variable
        if area.cap_row != ABSENT:
            add_slope(program, area.cap_row, j, effect.capital_slope * by_variable)
        add_symmetric(hessian, j, area.duty, effect.second * effect.by_duty * by_variable)
