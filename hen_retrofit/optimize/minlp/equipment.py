"""A plant's hardware: which units exist, in which equipment and with what area. `b` is its block."""

from typing import Any

import pyomo.environ as pyo

from hen_retrofit.optimize.minlp.families import Rows, constrain
from hen_retrofit.optimize.minlp.superstructure import NEW, Lattice, Superstructure
from hen_retrofit.optimize.options import stays_in_service


def add_equipment(b: Any, s: Superstructure) -> None:
    def most_bought(_: Any, k: int, e: str) -> tuple[float, float]:
        """A throttled unit may have to buy `min_added_area`, however little of it is needed."""
        housing = s.units[k].housings[e]
        smallest = 0.0 if e == NEW else s.case.rules.min_added_area
        return 0, min(max(s.units[k].most_area / housing.u_factor, smallest), housing.most_bought)

    options = [(k, e) for k, unit in s.units.items() for e in unit.housings]
    growing = [(k, e) for k, e in options if s.units[k].housings[e].most_bought]
    b.exists = pyo.Var(list(s.units), within=pyo.Binary)
    b.houses = pyo.Var(options, within=pyo.Binary)
    b.bought_area = pyo.Var(growing, bounds=most_bought)  # of a new unit, or added to equipment
    b.installed = pyo.Expression(list(s.units), rule=lambda _, k: _installed(b, s, k))
    most = {
        e: max(b.bought_area[k, own].ub for k, own in growing if own == e)
        for e in dict.fromkeys(e for _, e in growing)
        if e != NEW
    }
    b.enlarged = pyo.Var(list(most), within=pyo.Binary)
    b.added = pyo.Var(list(most), bounds=lambda _, e: (0, most[e]))
    b.past = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))  # the stream has met its last exchanger
    b.occupied = pyo.Var(list(s.at), bounds=(0, 1))
    constrain(
        b,
        (
            one_housing,
            one_use,
            area_where_housed,
            added_area,
            new_unit_cap,
            utilities_last,
            occupancy,
            empty_stages_last,
        ),
        s,
    )


def _installed(b: Any, s: Superstructure, k: int) -> Any:
    """At the clean U: the sum of u_factor (present area houses + bought area)"""
    housings = s.units[k].housings.items()
    return sum(
        h.u_factor * (h.area * b.houses[k, e] + (b.bought_area[k, e] if h.most_bought else 0)) for e, h in housings
    )


def _in_service(b: Any, s: Superstructure, e: str) -> Any:
    return sum(b.houses[k, e] for k, unit in s.units.items() if e in unit.housings)


def one_housing(b: Any, s: Superstructure) -> Rows:
    """exists = sum(houses)"""
    return (b.exists[k] == sum(b.houses[k, e] for e in unit.housings) for k, unit in s.units.items())


def one_use(b: Any, s: Superstructure) -> Rows:
    """sum(houses) = 1 for each piece of equipment, or <= 1 if it may be retired"""
    for e, old in s.plant.network.items():
        yield _in_service(b, s, e) == 1 if stays_in_service(s.plant, old) else _in_service(b, s, e) <= 1


def area_where_housed(b: Any, s: Superstructure) -> Rows:
    """bought area <= most houses"""
    return (area <= area.ub * b.houses[key] for key, area in b.bought_area.items())


def added_area(b: Any, s: Superstructure) -> Rows:
    """min_added_area enlarged <= added = sum(bought area) <= most enlarged, and enlarged <= in service"""
    for e, added in b.added.items():
        yield added == sum(area for (_, own), area in b.bought_area.items() if own == e)
        yield added <= added.ub * b.enlarged[e]
        yield added >= s.case.rules.min_added_area * b.enlarged[e]
        yield b.enlarged[e] <= _in_service(b, s, e)


def new_unit_cap(b: Any, s: Superstructure) -> Rows:
    """new units <= max_new_units"""
    if s.plant.max_new_units is not None:
        yield _in_service(b, s, NEW) <= s.plant.max_new_units


def utilities_last(b: Any, s: Superstructure) -> Rows:
    """houses of a heater or cooler <= past <= 1 - exists of an exchanger there; `past` never falls along a stream"""
    for name in s.plant.streams:
        before = None
        for stage in s.along(name)[:-1]:
            here = s.at.get((name, stage), [])
            for k in here:
                if late := [b.houses[k, e] for e, housing in s.units[k].housings.items() if not housing.may_precede]:
                    yield sum(late) <= b.past[name, stage]
            if before is not None:
                yield b.past[name, before] <= b.past[name, stage]
            if (name, stage) in b.past:
                before = stage
                yield from (b.past[name, stage] + b.exists[k] <= 1 for k in here if not s.units[k].match.utility)


def occupancy(b: Any, s: Lattice, runs: Any = None) -> Rows:
    """each exists <= occupied <= sum(exists), at a stream's position. An operating point has `runs` for `exists`."""
    exists = b.exists if runs is None else runs
    for key, here in s.at.items():
        yield b.occupied[key] <= sum(exists[k] for k in here)
        yield from (b.occupied[key] >= exists[k] for k in here)


def empty_stages_last(b: Any, s: Superstructure) -> Rows:
    """exists <= sum(exists in the stage before). Any design can be renumbered so, and SCIP then meets it only once."""
    in_stage = {stage: [b.exists[k] for k, unit in s.units.items() if unit.position == stage] for stage in s.stages}
    return (exists <= sum(in_stage[stage - 1]) for stage in s.stages[1:] for exists in in_stage[stage])
