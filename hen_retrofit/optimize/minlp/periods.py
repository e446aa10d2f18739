"""What ties a plant's operating points to its hardware: which units run, and which may have spare area."""

from typing import Any

import pyomo.environ as pyo

from hen_retrofit.model.site import LOOP
from hen_retrofit.optimize.minlp.equipment import occupancy
from hen_retrofit.optimize.minlp.families import Rows, constrain
from hen_retrofit.optimize.minlp.streams import add_streams
from hen_retrofit.optimize.minlp.superstructure import Superstructure
from hen_retrofit.optimize.minlp.transfer import add_transfer
from hen_retrofit.optimize.own_bypasses import is_bypassed_today


def add_operation(b: Any, s: Superstructure, has_unit_bypasses: bool) -> None:
    several = len(s.points) > 1
    b.operation = pyo.Block(range(len(s.points)))
    b.unit_bypass = pyo.Var(
        [k for k, unit in s.units.items() if has_unit_bypasses and not unit.match.throttled], within=pyo.Binary
    )
    b.new_bypass = pyo.Var(list(b.unit_bypass), bounds=(0, 1))
    for o, (point, lattice) in zip(b.operation.values(), s.points.items(), strict=True):
        o.is_stop = point.is_stop
        o.runs = pyo.Var(list(lattice.units), within=pyo.Binary) if several else pyo.Reference(b.exists)
        o.occupied = pyo.Var(list(lattice.at), bounds=(0, 1)) if several else pyo.Reference(b.occupied)
        o.peaks = pyo.Var(list(lattice.units) if s.case.periods and s.case.rules.min_duty else [], within=pyo.Binary)
        o.flowing = pyo.Var(bounds=(0, 1))  # the loop flows through the plant
        add_streams(o, b, lattice)
        add_transfer(o, b, lattice)
        if several:
            constrain(o, [occupancy], lattice, o.runs)
    constrain(b, (loop_flows, all_area_used, bypass_purchase), s)
    if several:
        constrain(b, (running, peak_duty), s)


def _periods(b: Any, s: Superstructure) -> list[Any]:
    return [o for o in b.operation.values() if not o.is_stop]


def _may_wait(s: Superstructure, k: int) -> bool:
    return bool(s.units[k].match.utility) and len(s.points) > len(s.case.shares)


def loop_flows(b: Any, s: Superstructure) -> Rows:
    """each runs <= flowing <= sum(runs) over the loop exchangers, and the plant's flow <= most flowing"""
    for o, lattice in zip(b.operation.values(), s.points.values(), strict=True):
        yield o.flowing <= sum(o.runs[k] for k in lattice.on_loop)
        yield o.loop_flow <= o.loop_flow.ub * o.flowing
        yield from (o.runs[k] <= o.flowing for k in lattice.on_loop)


def all_area_used(b: Any, s: Superstructure) -> Rows:
    """area >= installed - most (bypass + off), where both its streams flow, unless it is a throttled heater or cooler

    A loop exchanger is off where its plant has no flow, and a heater or cooler where it does not run.
    """
    for o, point in zip(_periods(b, s), s.points, strict=False):
        for k, unit in s.units.items():
            if unit.match.throttled or not (own := unit.match.at(point)) or any(each.segments for each in own.streams):
                continue
            runs, relief = (each[k] if k in each else 0 for each in (o.runs, b.unit_bypass))  # noqa: SIM401
            if len(s.points) > 1:
                if unit.match.utility:
                    relief += 1 - runs
                elif LOOP in unit.match.sides:
                    relief += 1 - o.flowing
                yield b.exists[k] <= runs + relief
            most = unit.most_area + s.case.rules.min_added_area * max(each.u_factor for each in unit.housings.values())
            yield o.area[k] >= b.installed[k] - most * relief if k in o.area else True


def running(b: Any, s: Superstructure) -> Rows:
    """each runs <= exists <= sum(runs) over the periods, and over the stops too for a heater or cooler not locked"""
    for k, unit in s.units.items():
        own = [(o, o.runs[k]) for o in b.operation.values() if k in o.runs]
        yield from (runs <= b.exists[k] for _, runs in own)
        yield b.exists[k] <= sum(runs for o, runs in own if not o.is_stop or _may_wait(s, k))
        locked = [b.houses[k, e] for e, housing in unit.housings.items() if housing.locked]
        yield sum(locked) <= sum(runs for o, runs in own if not o.is_stop) if locked else True


def peak_duty(b: Any, s: Superstructure) -> Rows:
    """runs <= sum(peaks), and duty >= min_duty in the period of a peak"""
    for k, unit in s.units.items():
        own = [o for o in _periods(b, s) if k in o.peaks]
        usual = max(housing.least_duty for housing in unit.housings.values())
        relief = sum((usual - housing.least_duty) * b.houses[k, e] for e, housing in unit.housings.items())
        for o in own:
            yield o.runs[k] <= sum(each.peaks[k] for each in own)
            yield o.duty[k] >= usual * o.peaks[k] - relief


def bypass_purchase(b: Any, s: Superstructure) -> Rows:
    """new bypass >= bypass - bypasses at hand, and bypass <= exists - houses of locked equipment without one"""
    for k, bypass in b.unit_bypass.items():
        housings = s.units[k].housings.items()
        yield b.new_bypass[k] >= bypass - bypasses_at_hand(b, s, k)
        yield bypass <= b.exists[k] - sum(b.houses[k, e] for e, each in housings if each.locked and not each.has_bypass)


def bypasses_at_hand(b: Any, s: Superstructure, k: int) -> Any:
    """Those that could be the unit's own at no cost: its equipment's today, and any round its position on a stream.

    With one period, units in parallel may all claim the same one. That is a relaxation.
    """
    unit = s.units[k]
    today = [b.houses[k, e] for e, each in unit.housings.items() if each.has_bypass]
    today += [b.houses[k, old.name] for old in unit.at_home() if is_bypassed_today(s.plant, old)]
    beside = [b.bypassed[name, unit.position] for name in unit.match.sides if (name, unit.position) in b.bypassed]
    return sum(today) + sum(beside)
