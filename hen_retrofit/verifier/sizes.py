"""One unit through all its periods: its size, and whether it may have the spare area that it has in each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hen_retrofit.model.site import Case, Kind, Plant
from hen_retrofit.model.tolerances import AREA, heat_tolerance
from hen_retrofit.verifier.assessment import RatedUnit
from hen_retrofit.verifier.flowsheet import Placed
from hen_retrofit.verifier.screening import Flaw

Ratings = Sequence[RatedUnit | None]  # in each period; None where it is idle


def sized(plant: Plant, placed: Placed, ratings: Ratings) -> RatedUnit:
    """At its largest duty, with the most area that it needs and the area that it has."""
    unit, running = placed.unit, list(filter(None, ratings))
    needed = max((rating.area for rating in running), default=0.0)
    installed = placed.equipment.area + unit.added_area if placed.equipment else unit.area or needed
    if not running:  # on standby: each side stays at the temperature of the stream's target or the utility's supply
        hot, cold = (
            plant.streams[n].t_out if n in plant.streams else plant.side(n).t_in for n in (unit.hot, unit.cold)
        )
        return RatedUnit(unit, placed.label, plant.kind(unit.hot, unit.cold), hot, hot, cold, cold, 0.0, installed)
    return replace(max(running, key=lambda rating: rating.unit.duty), unit=unit, area=needed, installed=installed)


def size_flaws(
    case: Case, plant: Plant, placed: Placed, whole: RatedUnit, ratings: Ratings, flowing: Sequence[bool]
) -> Iterator[Flaw]:
    """`flowing` says in which periods the loop flows through the plant."""
    rules, unit, old = case.rules, placed.unit, placed.kept
    least = min(rules.min_duty, old.duty) if old else rules.min_duty
    if 0 < unit.duty < least - heat_tolerance(plant, least):
        duty = "its largest duty" if case.periods else "the duty"
        yield "duty", f"{duty} is {unit.duty:,.3f} kW, below the minimum of {least:,.3f} kW"
    if placed.equipment is None and unit.added_area:
        yield "area", "a new unit has no added area: its size follows from its duty"
    elif 0 < unit.added_area < rules.min_added_area * (1 - AREA):
        yield "area", f"{unit.added_area:.4g} m2 is added, below the minimum of {rules.min_added_area:g} m2"
    if (equipment := placed.equipment) and unit.added_area > (most := rules.most_added(equipment)) * (1 + AREA):
        yield (
            "cap",
            f"{unit.added_area:,.4g} m2 is added to {equipment.area:,.4g}, and max_added_area allows {most:,.4g}",
        )
    on_utility, installed = whole.kind in (Kind.HEATER, Kind.COOLER), whole.installed
    has_room = unit.bypass or (on_utility and rules.throttle_utilities)
    for period, point, rating, flows in zip(case.period_names or [""], plant.points, ratings, flowing, strict=True):
        when = f"in {period} " if period else ""
        if rating is None:
            wet = all(name in point.streams or (flows and name not in plant.streams) for name in (unit.hot, unit.cold))
            if wet and not (has_room or on_utility):
                yield "area", f"{when}it is idle while both its sides flow, and it has no bypass"
        elif math.isinf(rating.area):
            continue  # a cross, which has its own fault
        elif rating.area > installed * (1 + AREA):
            yield "area", f"{when}its duty needs {rating.area:,.3f} m2, and it has only {installed:,.3f} m2"
        elif rating.area < installed * (1 - AREA) and not has_room:
            sizes = f"needs {rating.area:,.3f} m2 and it has {installed:,.3f} m2"
            yield "area", f"{when}its duty {sizes}, so it would transfer more"
