"""The factor Ft of each unit, exactly. `o` is the block of its operation, and `b` that of the hardware.

With f(z) = z coth z, each of N equal shells in series has

    Ft f(x) = f(y),    x = E / (2 N Ft LMTD),    y = ln(dT1 / dT2) / (2 N)
    E^2 = (dT1 - dT2)^2 + 2 mixing (the hot side's change) (the cold side's change)

A mixing of 1 is the 1-2 shell. A mixing of 0 gives Ft = 1, and one of 2 gives the co-current unit's, so the same rows
serve whichever equipment houses the unit. Added shells are a second group, which takes its part of x and y.
"""

import math
from typing import Any, NamedTuple

import pyomo.environ as pyo

from hen_retrofit.model.arrangement import Construction, Terminals, ft_factor, log_mean, shells_needed
from hen_retrofit.model.site import Arrangement
from hen_retrofit.optimize.minlp.families import Rows, constrain
from hen_retrofit.optimize.minlp.shells import shells_bought
from hen_retrofit.optimize.minlp.superstructure import NEW, Lattice

NONLINEAR = ("combined_change", "exact_mean", "ft_of_groups", "z_coth_z", "two_groups")
_MIXING = {Arrangement.COUNTER: 0, Arrangement.SHELL: 1, Arrangement.COCURRENT: 2}
_MAIN, _ADDED = "main", "added"  # the groups of shells
_X, _Y = "x", "y"


class _Group(NamedTuple):
    """Equal shells in series."""

    name: str
    shells: Any
    ft: Any
    area_share: Any  # of the unit's area
    part: Any  # of the counter-current area that the unit stands for


def add_correction(o: Any, b: Any, s: Lattice) -> None:
    corrected = [k for k in s.units if _may_fall_short(s, k)]
    in_two = [k for k in corrected if _growing_shell_units(s, k)]
    groups = [(k, _MAIN) for k in corrected] + [(k, _ADDED) for k in in_two]
    arguments = [(k, group, which) for k, group in groups for which in (_X, _Y)]
    by_chen = corrected if s.case.rules.lmtd == "chen" else []
    o.ft = pyo.Var(corrected, bounds=lambda _, k: (s.units[k].lowest_ft, 1))
    o.combined = pyo.Var(corrected, bounds=lambda _, k: (0, _most_combined(s, k)))  # E
    o.log_mean = pyo.Var(by_chen, bounds=lambda _, k: (s.units[k].approach, s.units[k].widest))
    o.argument = pyo.Var(arguments, bounds=lambda _, k, group, which: _argument_range(s, k, which))  # x and y
    o.coth_term = pyo.Var(arguments, bounds=lambda _, *key: (1, 1 + o.argument[key].ub))  # f(x) and f(y)
    o.group_ft = pyo.Var(in_two, (_MAIN, _ADDED), bounds=(0, 1))
    o.added_share = pyo.Var(in_two, bounds=(0, 1))
    o.added_part = pyo.Var(in_two, bounds=(0, 1))
    constrain(o, (least_ft, outlet_approach, combined_change, exact_mean, ft_of_groups, z_coth_z, two_groups), b, s)


def ft_of(o: Any, k: int) -> Any:
    return o.ft[k] if k in o.ft else 1  # noqa: SIM401


def _may_fall_short(s: Lattice, k: int) -> bool:
    """Ft is 1 where a side keeps its temperature, as a stream with segments is taken to."""
    unit = s.units[k]
    if all(housing.arrangement is Arrangement.COUNTER for housing in unit.housings.values()):
        return False
    return all(s.varies(name) or _utility_change(s, name) for name in unit.match.sides)


def _utility_change(s: Lattice, name: str) -> float:
    utility = s.plant.utilities.get(name)
    return abs(utility.t_in - utility.t_out) if utility else 0.0


def _changes(o: Any, s: Lattice, k: int) -> list[Any]:
    """In temperature, of the hot side and the cold."""
    return [o.change[k, name] if s.varies(name) else _utility_change(s, name) for name in s.units[k].match.sides]


def _housings(s: Lattice, k: int, arrangement: Arrangement) -> list[str]:
    return [e for e, housing in s.units[k].housings.items() if housing.arrangement is arrangement]


def _growing_shell_units(s: Lattice, k: int) -> list[str]:
    return [e for e in _housings(s, k, Arrangement.SHELL) if e != NEW and s.units[k].housings[e].most_bought]


def _most_combined(s: Lattice, k: int) -> float:
    """E is at most the sum of the two sides' changes, and neither is above the widest difference."""
    return 2 * s.units[k].widest


def _argument_range(s: Lattice, k: int, which: str) -> tuple[float, float]:
    unit = s.units[k]
    if which == _X:
        return 0.0, _most_combined(s, k) / (2 * unit.lowest_ft * unit.approach)
    most = math.log(unit.widest / unit.approach) / 2
    return -most, most


def _log_mean(o: Any, k: int) -> Any:
    return o.log_mean[k] if k in o.log_mean else o.mean[k]


def _log_ratio(o: Any, k: int) -> Any:
    return pyo.log(o.difference[k, 0]) - pyo.log(o.difference[k, 1])


def _main_shells(b: Any, s: Lattice, k: int) -> Any:
    """Those of the equipment or of the new unit, or 1 in any other arrangement."""
    shells = 1
    for e in _housings(s, k, Arrangement.SHELL):
        old = s.units[k].housings[e].equipment
        shells += (old.shells - 1) * b.houses[k, e] if old else shells_bought(b, [(k, e)]) - 1
    return shells


def _groups(o: Any, b: Any, s: Lattice, k: int) -> list[_Group]:
    if k not in o.added_share:
        return [_Group(_MAIN, _main_shells(b, s, k), o.ft[k], area_share=1, part=1)]
    added = shells_bought(b, [(k, e) for e in _growing_shell_units(s, k)])
    return [
        _Group(_MAIN, _main_shells(b, s, k), o.group_ft[k, _MAIN], 1 - o.added_share[k], 1 - o.added_part[k]),
        _Group(_ADDED, added, o.group_ft[k, _ADDED], o.added_share[k], o.added_part[k]),
    ]


def _combined_squared(o: Any, b: Any, s: Lattice, k: int) -> Any:
    mixing = sum(_MIXING[housing.arrangement] * b.houses[k, e] for e, housing in s.units[k].housings.items())
    hot_change, cold_change = _changes(o, s, k)
    return (o.difference[k, 0] - o.difference[k, 1]) ** 2 + 2 * mixing * hot_change * cold_change


def least_ft(o: Any, b: Any, s: Lattice) -> Rows:
    """Ft >= min_ft, or the held Ft, of whichever equipment houses the unit. One that does not run has an Ft of 1."""
    for k, ft in o.ft.items():
        yield ft >= sum(least * b.houses[k, e] for e, least in s.units[k].least_ft.items())


def outlet_approach(o: Any, b: Any, s: Lattice) -> Rows:
    """dT1 - the hot side's change >= approach, where the unit runs in co-current equipment"""
    for k in o.ft:
        unit = s.units[k]
        hot_change, _ = _changes(o, s, k)
        for e in _housings(s, k, Arrangement.COCURRENT):
            approach = unit.limits[e].approach
            relief = approach + max(unit.widest, _utility_change(s, unit.match.hot))
            yield o.difference[k, 0] - hot_change >= approach - relief * (2 - b.houses[k, e] - o.runs[k])


def combined_change(o: Any, b: Any, s: Lattice) -> Rows:
    """E^2 = (dT1 - dT2)^2 + 2 mixing (the hot side's change) (the cold side's change)"""
    for k, combined in o.combined.items():
        scale = 1 / s.units[k].widest
        yield scale * combined**2 == scale * _combined_squared(o, b, s, k)


def log_mean_rows(mean: Any, first: Any, second: Any) -> Rows:
    """mean (ln dT1 - ln dT2) = dT1 - dT2, and mean >= sqrt(dT1 dT2)

    The equation says nothing where the ends are equal. There the geometric mean pins it, with the average from above.
    """
    yield mean * (pyo.log(first) - pyo.log(second)) == first - second
    yield mean >= first**0.5 * second**0.5


def exact_mean(o: Any, b: Any, s: Lattice) -> Rows:
    """Ft comes from the log mean even where the case uses Chen's."""
    for k, mean in o.log_mean.items():
        yield from log_mean_rows(mean, o.difference[k, 0], o.difference[k, 1])
        yield 2 * mean <= o.difference[k, 0] + o.difference[k, 1]


def ft_of_groups(o: Any, b: Any, s: Lattice) -> Rows:
    """Ft f(x) = f(y), with 2 N Ft LMTD x = part E and 2 N y = part ln(dT1 / dT2), for each group"""
    for k in o.ft:
        for group in _groups(o, b, s, k):
            x, y = (k, group.name, _X), (k, group.name, _Y)
            yield group.ft * o.coth_term[x] == o.coth_term[y]
            yield 2 * group.shells * group.ft * _log_mean(o, k) * o.argument[x] == group.part * o.combined[k]
            yield 2 * group.shells * o.argument[y] == group.part * _log_ratio(o, k)


def z_coth_z(o: Any, b: Any, s: Lattice) -> Rows:
    """f tanh z = z. That says nothing at z = 0, where sqrt(1 + 2 z^2 / 3) <= f <= 1 + z^2 / 3 pins it."""
    for key, term in o.coth_term.items():
        z = o.argument[key]
        yield term * (2 / (1 + pyo.exp(-2 * z)) - 1) == z
        yield term >= (1 + 2 * z**2 / 3) ** 0.5
        yield term <= 1 + z**2 / 3


def two_groups(o: Any, b: Any, s: Lattice) -> Rows:
    """added share = added area / whole area in a shell unit, and each group's part Ft = area share (its own Ft)"""
    for k, share in o.added_share.items():
        growing = _growing_shell_units(s, k)
        added = sum(b.bought_area[k, e] for e in growing)
        present = sum(s.units[k].housings[e].area * b.houses[k, e] for e in growing)
        yield share * (present + added) == added
        yield share <= sum(b.houses[k, e] for e in growing)
        for group in _groups(o, b, s, k):
            yield group.part * o.ft[k] == group.area_share * group.ft


def start_shells(o: Any, b: Any, s: Lattice) -> None:
    """Give each new shell unit at least the shells that its present temperatures need, as far as it may have them."""
    for k in o.ft:
        if (k, NEW) in b.shells:
            shells = b.shells[k, NEW]
            needed = shells_needed(_terminals(o, s, k), s.units[k].least_ft[NEW]) or shells.ub
            shells.set_value(min(max(shells.value, needed), shells.ub))


def load_correction(o: Any, b: Any, s: Lattice) -> None:
    """Give this file's variables the values that follow from the hardware and the temperatures."""
    for k in o.ft:
        construction = _construction(b, s, k)
        _put(o.ft[k], ft_factor(construction, _terminals(o, s, k)) or o.ft[k].lb)
        _put(o.combined[k], math.sqrt(max(pyo.value(_combined_squared(o, b, s, k)), 0.0)))
        if k in o.log_mean:
            _put(o.log_mean[k], log_mean(o.difference[k, 0].value, o.difference[k, 1].value))
        if k in o.added_share:
            _put(o.added_share[k], construction.added_share)
        for group in _groups(o, b, s, k):
            _load_group(o, k, group)


def _put(variable: Any, value: float) -> None:
    variable.set_value(value, skip_validation=True)


def _terminals(o: Any, s: Lattice, k: int) -> Terminals:
    """Counted from the cold inlet."""
    hot_change, cold_change = map(pyo.value, _changes(o, s, k))
    hot_out = o.difference[k, 1].value
    return Terminals(hot_out + hot_change, hot_out, 0.0, cold_change)


def _construction(b: Any, s: Lattice, k: int) -> Construction:
    for e, housing in s.units[k].housings.items():
        if b.houses[k, e].value < 0.5:
            continue
        bought = round(pyo.value(shells_bought(b, [(k, e)])))
        if housing.equipment is None:
            return Construction(housing.arrangement, bought)
        added = b.bought_area[k, e].value if e in _growing_shell_units(s, k) else 0.0
        return Construction(housing.arrangement, housing.equipment.shells, bought, added / (housing.area + added))
    return Construction()


def _load_group(o: Any, k: int, group: _Group) -> None:
    """tanh y = r tanh x, where r = (dT1 - dT2) / E, and the group's Ft is f(y) / f(x)."""
    combined, ft, area_share = o.combined[k].value, o.ft[k].value, pyo.value(group.area_share)
    first, second = o.difference[k, 0].value, o.difference[k, 1].value
    x = area_share * combined / (2 * pyo.value(group.shells) * ft * log_mean(first, second))
    y = math.atanh(math.tanh(x) * (first - second) / combined) if x else 0.0
    terms = {which: z / math.tanh(z) if z else 1.0 for which, z in ((_X, x), (_Y, y))}
    for which, z in ((_X, x), (_Y, y)):
        _put(o.argument[k, group.name, which], z)
        _put(o.coth_term[k, group.name, which], terms[which])
    if k in o.added_share:
        _put(group.ft, terms[_Y] / terms[_X])
    if group.name == _ADDED:
        _put(o.added_part[k], area_share * group.ft.value / ft)
