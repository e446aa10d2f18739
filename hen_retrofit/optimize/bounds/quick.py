"""A bound for every single plant and every role case of a site at once, from heat cascades and prices.

A role case gets the lower of two bounds, from `priced.py` and `pooled.py`. With periods, each is bounded by itself.
The pipes serve all periods, and their least cost is taken off last.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Case, Role
from hen_retrofit.optimize.bounds.limits import least_joining_capital
from hen_retrofit.optimize.bounds.pipes import least_pipe_costs
from hen_retrofit.optimize.bounds.plant_cascade import PlantCascade
from hen_retrofit.optimize.bounds.pooled import pooled_bounds
from hen_retrofit.optimize.bounds.priced import priced_bounds
from hen_retrofit.optimize.bounds.resolution import finest_resolution, operations_allowed
from hen_retrofit.optimize.bounds.role_codes import NO_PLANTS, best_of_parts, codes_among, role_sets, sum_over_members
from hen_retrofit.optimize.bounds.utility_bill import most_saving_alone
from hen_retrofit.optimize.standard import Scale
from hen_retrofit.optimize.targets.cascade import Floats

_POOLED_WORK = 1 / 8  # the pooled bound's extra work, as a fraction of the priced bound's


@dataclass(frozen=True)
class SiteBounds:
    """Upper bounds on the saving, $/yr.

    A role case's bound covers the designs in which all its plants are on the loop. It may be negative, and is -inf if
    there are no such designs.
    """

    single: Floats  # of each plant by itself, in the case's order
    role_case: Floats  # by the codes of `role_codes.py`


def quick_bounds(case: Case, strategy: Strategy, seconds: float | None = None) -> SiteBounds:
    """Deterministic. `seconds` asks for coarser bounds that take about that long, if the usual ones take longer."""
    seconds = math.inf if seconds is None else seconds
    bounds = _over_the_year(case, strategy, seconds) if case.periods else _at_one_point(case, strategy, seconds)
    sets = role_sets(len(case.plants))
    return replace(bounds, role_case=bounds.role_case - least_pipe_costs(case)[sets.sources + sets.sinks])


def _over_the_year(case: Case, strategy: Strategy, seconds: float) -> SiteBounds:
    """saving = sum over the periods of share (utility saving at a year's rate - annualized capital)

    Each term is the saving of a design for that period alone, so that period's bound holds for it.
    """
    single = np.zeros(len(case.plants))
    role_case = np.zeros(3 ** len(case.plants))
    for share, point in zip(case.shares, case.points, strict=True):
        all_flowing = _in_period(case, point, strategy, seconds / len(case.periods))
        single += share * all_flowing.single
        role_case += share * _with_flows_optional(case, all_flowing)
    return SiteBounds(single, role_case)


def _in_period(case: Case, point: Case, strategy: Strategy, seconds: float) -> SiteBounds:
    """The period's bounds, numbered as in the whole site. A plant that is down saves nothing and can have no flow."""
    single = np.zeros(len(case.plants))
    role_case = np.full(3 ** len(case.plants), -np.inf)
    if point.plants:
        running = [place for place, name in enumerate(case.plants) if name in point.plants]
        bounds = _at_one_point(point, strategy, seconds)
        single[running] = bounds.single
        role_case[codes_among(running)] = bounds.role_case
    return SiteBounds(single, role_case)


def _with_flows_optional(case: Case, all_flowing: SiteBounds) -> Floats:
    """In one period, any of a role case's plants may have no flow. It then saves by itself, and still pays to join."""
    without_flow = sum_over_members(
        saving - plant.costs.yearly_charge * least_joining_capital(plant)
        for saving, plant in zip(all_flowing.single, case.plants.values(), strict=True)
    )
    gain_from_flow = all_flowing.role_case - without_flow
    gain_from_flow[NO_PLANTS] = 0.0  # the loop may stand still
    return best_of_parts(gain_from_flow, len(case.plants)) + without_flow


def _at_one_point(case: Case, strategy: Strategy, seconds: float) -> SiteBounds:
    """For a site with one operating point. It is worked at a standard size, which the grids of prices assume."""
    scale = Scale.of(case, case.plants)
    case = scale.case(case, case.plants)
    cascades = [PlantCascade(case, strategy, plant, Role.IDLE, alone=True) for plant in case.plants.values()]
    single = np.array([most_saving_alone(cascade) for cascade in cascades])

    operations = operations_allowed(len(case.plants), seconds)
    priced = priced_bounds(case, strategy, finest_resolution(len(case.plants), operations))
    pooled = pooled_bounds(case, strategy, _POOLED_WORK * operations)
    role_case = np.minimum(priced, pooled)
    if np.isnan(single).any() or np.isnan(role_case).any():
        raise ArithmeticError("the quick bound is not a number")
    return SiteBounds(single / scale.money, role_case / scale.money)
