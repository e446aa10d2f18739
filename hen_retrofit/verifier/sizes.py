"""One unit through all its periods: its size, and whether it may have the spare area that it has in each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hen_retrofit.model.design import Unit
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import LOOP, Case, Kind, Plant, Rules
from hen_retrofit.model.tolerances import AREA, heat_tolerance
from hen_retrofit.verifier.assessment import Flaw, RatedUnit
from hen_retrofit.verifier.flowsheet import Placed
from hen_retrofit.verifier.shells import construction_in, shell_size_flaws

Ratings = Sequence[RatedUnit | None]  # in each period; None where it is idle


def sized(plant: Plant, placed: Placed, ratings: Ratings) -> RatedUnit:
    """At its largest duty, with the most area that it needs and the area that it has."""
    unit = placed.unit
    running = [rating for rating in ratings if rating is not None]
    needed = max((rating.area for rating in running), default=0.0)
    installed = _installed_area(placed, needed)
    if not running:
        hot, cold = _standby_temperature(plant, unit.hot), _standby_temperature(plant, unit.cold)
        idle = RatedUnit(unit, placed.label, plant.kind(unit.hot, unit.cold), hot, hot, cold, cold, 0.0, installed)
        return replace(idle, construction=construction_in(plant, unit))
    busiest = max(running, key=lambda rating: rating.unit.duty)
    return replace(busiest, unit=unit, area=needed, installed=installed)


def _installed_area(placed: Placed, needed: float) -> float:
    """A new unit has what its duties need, unless the design gives its area."""
    if placed.equipment:
        return placed.equipment.area + placed.unit.added_area
    return placed.unit.area or needed


def _standby_temperature(plant: Plant, side: str) -> float:
    """In a unit that never runs, a stream is at its target, and a utility as it is supplied. The loop has none."""
    if side == LOOP:
        return math.nan
    return plant.streams[side].t_out if side in plant.streams else plant.side(side).t_in


def size_flaws(
    case: Case, plant: Plant, placed: Placed, whole: RatedUnit, ratings: Ratings, flowing: Sequence[bool]
) -> Iterator[Flaw]:
    """`whole` is the unit as `sized` gives it. `flowing` says in which periods the loop flows through the plant."""
    yield from _duty_flaws(case, plant, placed)
    yield from _added_area_flaws(case.rules, placed)
    yield from shell_size_flaws(plant, whole)
    unit = placed.unit
    on_utility = whole.kind in (Kind.HEATER, Kind.COOLER)
    may_have_spare = unit.bypass or (on_utility and case.rules.throttle_utilities)
    may_shut_off = unit.bypass or on_utility
    for period, point, rating, flows in zip(case.period_names or [""], plant.points, ratings, flowing, strict=True):
        when = f"in {period} " if period else ""
        if rating is not None:
            yield from _area_flaws(when, rating.area, whole.installed, may_have_spare)
        elif not may_shut_off and _both_sides_flow(unit, point, flows):
            yield "area", f"{when}it is idle while both its sides flow, and it has no bypass"


def _duty_flaws(case: Case, plant: Plant, placed: Placed) -> Iterator[Flaw]:
    """A unit that stays on its own match may keep a duty that is below the minimum today."""
    duty, least = placed.unit.duty, case.rules.min_duty
    if placed.kept:
        least = min(least, placed.kept.duty)
    if 0 < duty < least - heat_tolerance(plant, least):
        which = "its largest duty" if case.periods else "the duty"
        yield "duty", Phrase("{} is {:,.3f kW}, below the minimum of {:,.3f kW}", which, duty, least)


def _added_area_flaws(rules: Rules, placed: Placed) -> Iterator[Flaw]:
    added, equipment = placed.unit.added_area, placed.equipment
    if equipment is None:
        if added:
            yield "area", "a new unit has no added area: give its `area`, or let that follow from its duty"
        return
    if 0 < added < rules.min_added_area * (1 - AREA):
        yield "area", Phrase("{:.4g m2} is added, below the minimum of {:g m2}", added, rules.min_added_area)
    most = rules.most_added(equipment)
    if added > most * (1 + AREA):
        yield (
            "cap",
            Phrase(
                "{:,.4g m2} is added to {:,.4g [m2]}, and max_added_area allows {:,.4g [m2]}",
                added,
                equipment.area,
                most,
            ),
        )


def _area_flaws(when: str, needed: float, installed: float, may_have_spare: bool) -> Iterator[Flaw]:
    """In one period in which the unit runs."""
    if math.isinf(needed):
        return  # a temperature cross, or too few shells, which has its own fault
    if needed > installed * (1 + AREA):
        yield "area", Phrase("{}its duty needs {:,.3f m2}, and it has only {:,.3f m2}", when, needed, installed)
    elif needed < installed * (1 - AREA) and not may_have_spare:
        yield (
            "area",
            Phrase(
                "{}its duty needs {:,.3f m2} and it has {:,.3f m2}, so it would transfer more", when, needed, installed
            ),
        )


def _both_sides_flow(unit: Unit, point: Plant, loop_flows: bool) -> bool:
    """Of an exchanger or a loop exchanger. `point` is the plant in one period, with the streams that are on."""
    return all(loop_flows if side == LOOP else side in point.streams for side in (unit.hot, unit.cold))
