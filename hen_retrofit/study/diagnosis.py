"""Why a plan cannot work, in sentences: the rule that it breaks, or the stream that falls short and by how much."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.plan import Plan
from hen_retrofit.model.site import LOOP, Case, Plant
from hen_retrofit.verifier.assess import DesignError, priced
from hen_retrofit.verifier.assessment import Fault
from hen_retrofit.verifier.screening import during

if TYPE_CHECKING:
    from hen_retrofit.optimize.running.shortfalls import MissedHeat
    from hen_retrofit.optimize.running.units import PlannedUnit


def why_it_fails(case: Case, part: Plan) -> list[str]:
    """For a plan of one loop, or of one plant, that has no design. There is at least one sentence."""
    from hen_retrofit.optimize.running.shortfalls import find_obstacles

    if faults := _rules_broken(case, part):
        return [str(fault) for fault in faults]
    obstacles = find_obstacles(_without_caps(case), part)
    faults = [
        *(_never_runs(case, unit) for unit in obstacles.unable),
        *(_cannot_run_there(part, unit) for unit in obstacles.stuck),
        *(_falls_short(case, shortfall) for shortfall in obstacles.shortfalls),
    ]
    return [str(fault.in_units(case.shown)) for fault in faults or [_no_way(part)]]


def _rules_broken(case: Case, part: Plan) -> list[Fault]:
    """If the plan works without the caps and the least sizes, the verifier says which of them it then breaks."""
    from hen_retrofit.optimize.running.run import run_plan

    for design in run_plan(_without_limits(case), part):
        try:
            priced(case, design)
        except DesignError as error:
            return list(error.faults)
    return []


def _without_limits(case: Case) -> Case:
    rules = replace(case.rules, mid_stream_utilities=True, min_duty=0.0, min_split_fraction=0.0, min_added_area=0.0)
    return replace(_without_caps(case), rules=rules)


def _without_caps(case: Case) -> Case:
    def uncapped(plant: Plant) -> Plant:
        return replace(plant, max_capital=math.inf, max_new_units=None, max_changes=None)

    return replace(case, plants={name: plant.mapped(uncapped) for name, plant in case.plants.items()})


def _falls_short(case: Case, shortfall: "MissedHeat") -> Fault:
    stream = case.plants[shortfall.plant].points[shortfall.period].streams[shortfall.stream]
    reached = stream.temperature_after(stream.duty - shortfall.duty)
    lacks = "cooling" if stream.is_hot else "heating"
    message = Phrase("it lacks {} of {}", _amount(shortfall.duty, "kW"), lacks)
    if not stream.isothermal:
        gap = _amount(abs(reached - stream.t_out), "K")
        message = Phrase(
            "{}, and ends at {:.1f °C}, {} short of its target of {:g °C}", message, reached, gap, stream.t_out
        )
    if shortfall.is_in_stop:
        message = Phrase("when the loop stops, {}", message)
    fault = Fault("standby" if shortfall.is_in_stop else "short", f"{shortfall.plant}, {shortfall.stream}", message)
    (fault,) = during(case.period_names[shortfall.period] if case.periods else "", [fault])
    return fault


def _amount(value: float, unit: str) -> Phrase:
    """To a tenth, or to two digits if it is less than 1."""
    spec = ",.1f" if value >= 1.0 else ".2g"
    return Phrase("{:" + f"{spec} {unit}" + "}", value)


def _place(unit: "PlannedUnit") -> str:
    return f"{unit.plant}, {unit.name} ({unit.hot} to {unit.cold})"


def _never_runs(case: Case, unit: "PlannedUnit") -> Fault:
    """By the period in which its sides are furthest apart."""
    chances = []
    for plant in case.plants[unit.plant].points:
        if all(side == LOOP or side in plant.streams or side in plant.utilities for side in unit.sides):
            hot, hot_part = _extreme(case, plant, unit.hot, case.loop.t_max)
            cold, cold_part = _extreme(case, plant, unit.cold, case.loop.t_min)
            chances.append((hot - cold - hot_part - cold_part, hot, cold, hot_part + cold_part))
    if not chances:
        return Fault("idle", _place(unit), "it can carry no heat, as its two sides never flow in the same period")
    margin, hot, cold, approach = max(chances)
    limits = Phrase("{} is at most {:g °C} and {} at least {:g °C}", unit.hot, hot, unit.cold, cold)
    lack = Phrase("{} short of the least approach of {:g K}", _amount(abs(margin), "K"), approach)
    return Fault("approach", _place(unit), Phrase("it can carry no heat: {}, which is {}", limits, lack))


def _extreme(case: Case, plant: Plant, side: str, loop_limit: float) -> tuple[float, float]:
    """The temperature that a side can keep through a unit of next to no duty, and its part of the approach."""
    if side == LOOP:
        return loop_limit, case.loop.dt_cont
    given = plant.side(side)
    return given.t_out if side in plant.utilities else given.t_in, given.dt_cont


def _cannot_run_there(part: Plan, unit: "PlannedUnit") -> Fault:
    message = f"it can carry no heat where it stands, as {unit.hot} does not reach it hot enough for {unit.cold}"
    if LOOP not in unit.sides:
        return Fault("approach", _place(unit), f"{message}. Change its place in `paths`")
    is_held = any(loop.t_hot or loop.t_cold for loop in part.loops)
    headers = "at the temperatures that the plan holds" if is_held else "at any temperatures that suit the other plants"
    return Fault("approach", _place(unit), f"it can carry no heat with the loop {headers}")


def _no_way(part: Plan) -> Fault:
    message = "no way was found to run this hardware within the limits on approach, Ft, locked units and velocity"
    return Fault("operation", ", ".join(part.plants), message)
