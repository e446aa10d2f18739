"""A program at its variables' present values: the values, the gradients, and the Hessian of the Lagrangian.

The Hessian is the lower triangle that is added to `hessian`, plus each row's `curvature` times the outer product of
its gradient. It is exact, but for the terms that join a unit's zones with its ends.
"""

import math
from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.kernel.capital import AreaCapital, capital_of
from hen_retrofit.optimize.search.kernel.program import ABSENT, ZONES_OFFSET, Program, Term, UnitArea, is_built_size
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
        if is_built_size(area):
            _evaluate_built_size(program, hessian, area)
        else:
            _evaluate_needed_area(program, hessian, area)
        objective += area.annualization * area.capital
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
    size = program.variables[area.log_size]
    area.value = math.exp(size.value)
    capital = capital_of(area)
    area.capital = capital.value
    size.gradient += area.annualization * capital.slope
    hessian[area.log_size, area.log_size] += capital.bend * _capital_weight(program, area)
    if area.cap_row != ABSENT:
        program.rows[area.cap_row].value += capital.value
        _add_slope(program, area.cap_row, area.log_size, capital.slope)


@in_place
def _evaluate_needed_area(program: Program, hessian: Array, area: UnitArea) -> None:
    """L = ln(area) = ln q - ln U - ln mean(d1, d2) + ln zoning.

    The end differences d1 and d2 fall as their approach rows rise. Those rows and the row of the zones are linear, so
    the chain rule leads from L through their values to the variables.
    """
    duty = program.variables[area.duty].value
    d1 = end_difference(program, area, area.hot_end_row)
    d2 = end_difference(program, area, area.cold_end_row)
    mean = mean_difference(d1, d2, program.job.uses_chen)
    area.value = duty / (area.u * mean.value)
    if area.zones_row != ABSENT:
        log_zoning = program.rows[area.zones_row].value + ZONES_OFFSET
        area.value *= math.exp(min(max(log_zoning, -MOST_LOG_ZONING), MOST_LOG_ZONING))
    effect = _add_area_value(program, area, capital_of(area), 1.0 / duty)
    _chain_through_duty(program, hessian, area, effect)
    by_1 = 0.5 * (1.0 + mean.tilt) / d1  # of L, by the hot end's row
    by_2 = 0.5 * (1.0 - mean.tilt) / d2
    _chain_through_row(
        program, hessian, area, effect, area.hot_end_row, by_1, by_1 / d1 - 0.25 * mean.curve / (d1 * d1)
    )
    _chain_through_row(
        program, hessian, area, effect, area.cold_end_row, by_2, by_2 / d2 - 0.25 * mean.curve / (d2 * d2)
    )
    if area.zones_row != ABSENT:
        _chain_through_row(program, hessian, area, effect, area.zones_row, 1.0, 0.0)
    by_both_ends = effect.first * 0.25 * mean.curve / (d1 * d2) + effect.second * by_1 * by_2
    _add_outer_product(program, hessian, area.hot_end_row, area.cold_end_row, by_both_ends)
    if area.limit_row != ABSENT:
        _copy_slopes(program, area.row, area.limit_row)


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
        _add_slope(program, area.row, area.duty, by_duty)
    if area.cap_row != ABSENT:
        _add_slope(program, area.cap_row, area.duty, effect.capital_slope * by_duty)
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
            _add_slope(program, area.row, j, by_variable)
        if effect.capital_slope == 0.0:  # as for most existing units
            continue
        program.variables[j].gradient += area.annualization * effect.capital_slope * by_variable
        if area.cap_row != ABSENT:
            _add_slope(program, area.cap_row, j, effect.capital_slope * by_variable)
        _add_symmetric(hessian, j, area.duty, effect.second * effect.by_duty * by_variable)


@in_place
def _add_outer_product(program: Program, hessian: Array, first_row: int, second_row: int, weight: float) -> None:
    """weight (a b' + b a'), where a and b are the gradients of two rows."""
    first = program.rows[first_row]
    second = program.rows[second_row]
    for k in range(first.start, first.stop):
        one = program.entries[k]
        weighted = weight * one.slope
        for m in range(second.start, second.stop):
            other = program.entries[m]
            _add_symmetric(hessian, int(one.variable), int(other.variable), weighted * other.slope)


@in_place
def _add_symmetric(hessian: Array, i: int, j: int, value: float) -> None:
    """At [i, j] and at [j, i], of which only the lower one is stored."""
    if i == j:
        hessian[i, i] += 2.0 * value
    else:
        hessian[max(i, j), min(i, j)] += value


@in_place
def _add_slope(program: Program, row: int, variable: int, slope: float) -> None:
    program.entries[program.entry_of[row, variable]].slope += slope


@in_place
def _copy_slopes(program: Program, source: int, target: int) -> None:
    """Of one row, into another that has the same variables."""
    row = program.rows[source]
    for k in range(row.start, row.stop):
        entry = program.entries[k]
        program.entries[program.entry_of[target, entry.variable]].slope = entry.slope
