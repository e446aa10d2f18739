"""The capital that an area costs, without any fixed charge."""

import math
from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.kernel.program import (
    AS_ENLARGEMENT,
    AS_LEAST_ENLARGEMENT,
    AS_NEW_UNIT,
    BY_STAND_IN,
    Program,
    UnitArea,
)

# An enlargement that the relaxed program pays little for is seldom made: the exact design does without it, and loses
# at most about this many times what the relaxed one paid.
LOSS_WITHOUT_ENLARGEMENT = 3.0


class AreaCapital(NamedTuple):
    value: float
    slope: float  # by ln(area)
    bend: float  # the second derivative by ln(area)


@in_place
def capital_of(area: UnitArea) -> AreaCapital:
    """By the area's `pricing`. An unpriced area costs nothing."""
    power = area.exponent
    if area.pricing == AS_NEW_UNIT:
        cost = area.split_cost * area.value**power
        return AreaCapital(cost + area.shells_capital, power * cost, power * power * cost)
    if area.pricing == AS_ENLARGEMENT:
        return _enlargement(area)
    if area.pricing == AS_LEAST_ENLARGEMENT:
        return AreaCapital(area.split_cost * area.min_added**power + area.shells_capital, 0.0, 0.0)
    if area.pricing == BY_STAND_IN:
        return _stand_in(area)
    return AreaCapital(0.0, 0.0, 0.0)


@in_place
def price_shells(area: UnitArea, shells: float) -> None:
    """N shells with the area A in all cost N per_shell + area_cost N^(1 - exponent) A^exponent."""
    area.shells_capital = shells * area.per_shell
    area.split_cost = area.area_cost if shells == 1.0 else area.area_cost * shells ** (1.0 - area.exponent)


@in_place
def price_variable_shells(area: UnitArea, log_shells: float) -> None:
    """In the RELAXED program. Existing equipment pays for the shells beyond its own, and for area by its stand-in."""
    if area.pricing == AS_NEW_UNIT:
        price_shells(area, math.exp(log_shells))
    else:
        area.shells_capital = (math.exp(log_shells) - area.fewest_shells) * area.per_shell


@in_place
def capital_by_shells(area: UnitArea) -> AreaCapital:
    """The capital just worked out, with its derivatives by ln(shells) at the same area."""
    if area.pricing != AS_NEW_UNIT:
        of_all_shells = area.shells_capital + area.fewest_shells * area.per_shell
        return AreaCapital(area.capital, of_all_shells, of_all_shells)
    of_area = area.capital - area.shells_capital
    power = 1.0 - area.exponent
    slope = area.shells_capital + power * of_area
    return AreaCapital(area.capital, slope, area.shells_capital + power * power * of_area)


@in_place
def _enlargement(area: UnitArea) -> AreaCapital:
    """area_cost (A - existing)^exponent. Below the least enlargement, which only a step on the way can reach, the cost
    goes on as a straight line."""
    added = max(area.value - area.existing, area.min_added)
    cost = area.split_cost * added**area.exponent
    by_area = area.exponent * cost / added
    by_area_twice = by_area * (area.exponent - 1.0) / added if added > area.min_added else 0.0
    value = area.shells_capital + cost + by_area * (area.value - area.existing - added)
    return AreaCapital(value, by_area * area.value, (by_area + by_area_twice * area.value) * area.value)


@in_place
def _stand_in(area: UnitArea) -> AreaCapital:
    """What area_cost (A^exponent - existing^exponent) has beyond its tangent. Its row charges for the tangent."""
    if area.value <= area.existing:
        return AreaCapital(area.shells_capital, 0.0, 0.0)
    power = area.exponent
    today = area.area_cost * area.existing**power
    growth = power * math.log(area.value / area.existing)
    grown = today * math.exp(growth)
    beyond_tangent = grown - today * (1.0 + growth)
    return AreaCapital(beyond_tangent + area.shells_capital, power * (grown - today), power * power * grown)


@in_place
def beyond_stand_ins(program: Program) -> float:
    """What the enlargements of a RELAXED solution would really cost a year, beyond what their stand-ins charged."""
    total = 0.0
    for index in range(program.used.areas):
        area = program.areas[index]
        if area.pricing == BY_STAND_IN and area.value > area.existing:
            true_capital = (
                area.fixed_cost + area.per_shell + area.area_cost * (area.value - area.existing) ** area.exponent
            )
            if_made = area.annualization * (true_capital - area.capital)
            row = program.rows[area.row]
            total += min(if_made, LOSS_WITHOUT_ENLARGEMENT * row.high * row.value)
    return total
