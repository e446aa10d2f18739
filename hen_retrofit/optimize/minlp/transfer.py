"""Heat transfer in each unit: its end differences, their mean and its area."""

from itertools import product
from typing import Any

import pyomo.environ as pyo

from hen_retrofit.model.exchanger import mean_difference
from hen_retrofit.model.site import Mean
from hen_retrofit.optimize.minlp.correction import add_correction, ft_of, log_mean_rows
from hen_retrofit.optimize.minlp.families import Rows, constrain
from hen_retrofit.optimize.minlp.streams import limit
from hen_retrofit.optimize.minlp.superstructure import Lattice

_TANGENTS = (1 / 16, 1 / 4, 4.0, 16.0)  # ratios of the two end differences


def add_transfer(o: Any, b: Any, s: Lattice) -> None:
    def bounds(_: Any, k: int, end: int = 0) -> tuple[float, float]:
        return s.units[k].approach, s.units[k].widest

    o.difference = pyo.Var(list(s.units), (0, 1), bounds=bounds)  # at the hot end and at the cold end
    o.mean = pyo.Var(list(s.units), bounds=bounds)
    o.area = pyo.Var(list(s.units), bounds=lambda _, k: (0, s.units[k].most_area))  # what it needs, at the clean U
    add_correction(o, b, s)
    constrain(o, (end_differences, mean_of_ends, mean_below_average, mean_tangents, heat_transfer, area_in_use), b, s)


def true_differences(o: Any, s: Lattice, k: int) -> tuple[Any, Any]:
    ends = []
    for name in s.units[k].match.sides:
        if name in s.flows:
            inlet = o.inlet[name, s.units[k].position]
            ends.append((inlet, inlet + s.flows[name].sign * o.change[k, name] if s.varies(name) else inlet))
        else:
            ends.append((s.plant.utilities[name].t_in, s.plant.utilities[name].t_out))
    (hot_in, hot_out), (cold_in, cold_out) = ends
    return hot_in - cold_out, hot_out - cold_in


def end_differences(o: Any, b: Any, s: Lattice) -> Rows:
    """approach <= difference = that of the unit's own branches, where it runs. Elsewhere it is the least approach."""
    for k, unit in s.units.items():
        (hot_low, hot_high), (cold_low, cold_high) = (
            (s.flows[name].low, s.flows[name].high)
            if name in s.flows
            else sorted((s.plant.utilities[name].t_in, s.plant.utilities[name].t_out))
            for name in unit.match.sides
        )
        for end, true in enumerate(true_differences(o, s, k)):
            difference, absent = o.difference[k, end], 1 - o.runs[k]
            yield difference <= true + max(unit.approach - (hot_low - cold_high), 0.0) * absent
            yield difference >= true - max(hot_high - cold_low - unit.approach, 0.0) * absent
            yield difference <= unit.approach + (unit.widest - unit.approach) * o.runs[k]
            if unit.match.approach_shortfall and not o.is_stop:
                yield difference >= limit(o, b, s, k, lambda limits: limits.approach)


def mean_of_ends(o: Any, b: Any, s: Lattice) -> Rows:
    """Chen's mean, or the log mean"""
    for k, mean in o.mean.items():
        first, second = o.difference[k, 0], o.difference[k, 1]
        if s.units[k].is_relaxed:
            continue  # the log mean's tangents alone, as zone by zone Chen's may pass his mean of the ends
        if s.case.rules.lmtd == "chen":
            yield mean == first ** (1 / 3) * second ** (1 / 3) * ((first + second) / 2) ** (1 / 3)
        else:
            yield from log_mean_rows(mean, first, second)


def mean_below_average(o: Any, b: Any, s: Lattice) -> Rows:
    """mean <= (dT1 + dT2) / 2"""
    return (2 * mean <= o.difference[k, 0] + o.difference[k, 1] for k, mean in o.mean.items())


def mean_tangents(o: Any, b: Any, s: Lattice) -> Rows:
    """mean <= a dT1 + b dT2. Both means are concave, and grow in proportion to their ends."""
    for (k, unit), ratio in product(s.units.items(), _TANGENTS):
        kind: Mean = "exact" if unit.is_relaxed else s.case.rules.lmtd
        value = mean_difference(ratio, 1.0, kind)
        if kind == "chen":
            slope = value * (1 / ratio + 1 / (ratio + 1)) / 3
        else:
            slope = value * (1 - value / ratio) / (ratio - 1)
        yield o.mean[k] <= slope * o.difference[k, 0] + (value - slope * ratio) * o.difference[k, 1]


def heat_transfer(o: Any, b: Any, s: Lattice) -> Rows:
    """area Ft mean = duty / U"""
    for k, unit in s.units.items():
        scale = 1 / max(unit.most_duty * unit.match.resistance, 1.0)
        yield scale * o.area[k] * o.mean[k] * ft_of(o, k) == scale * unit.match.resistance * o.duty[k]


def area_in_use(o: Any, b: Any, s: Lattice) -> Rows:
    """area <= installed. The rows that make it an equality are in `periods.py`."""
    return (o.area[k] <= b.installed[k] for k in s.units)
