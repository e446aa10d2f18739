"""One plant of a design: its hardware once, and its operation in each period."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from hen_retrofit.model.design import Design, Unit
from hen_retrofit.model.site import LOOP, Case, Plant, Role, Stream
from hen_retrofit.verifier.assessment import Bypass, Change, Fault, PlantAssessment, RatedUnit
from hen_retrofit.verifier.costing import equipment_changes, loop_changes, runs_as_today, utility_loads
from hen_retrofit.verifier.flowsheet import Flowsheet, Placed, in_period, lay_out, place_units
from hen_retrofit.verifier.physics import physical_faults
from hen_retrofit.verifier.piping import find_bypasses, new_splits, reorderings, unit_bypasses
from hen_retrofit.verifier.rules import cap_faults, rule_faults
from hen_retrofit.verifier.screening import during, located, screen_units
from hen_retrofit.verifier.sizes import size_flaws, sized
from hen_retrofit.verifier.temperatures import rate_units


def assess_plant(
    case: Case, design: Design, plant: Plant, units: list[Unit], feeds: Sequence[Stream | None], outage: bool
) -> tuple[PlantAssessment | None, list[Fault]]:
    """`feeds` is the loop's fluid as it reaches the plant in each period."""
    role, placed = design.roles[plant.name], place_units(plant, units)
    if faults := list(screen_units(case, plant, role, placed)):
        return None, faults
    hardware = lay_out(plant, placed)
    faults = list(rule_faults(case, design.strategy, hardware))
    sheets = [in_period(hardware, k) for k in range(len(feeds))]
    if any(sheet.after[LOOP] and feed is None for sheet, feed in zip(sheets, feeds, strict=True)):
        return None, faults  # the loop's own fault says why there is no feed
    rated = [rate_units(case, sheet, feed) for sheet, feed in zip(sheets, feeds, strict=True)]
    for period, sheet, own in zip(case.period_names or [""], sheets, rated, strict=True):
        faults += during(period, physical_faults(case, sheet, own))
    by_label, whole = [{rating.label: rating for rating in own.values()} for own in rated], {}
    for each in placed:
        ratings = [own.get(each.label) for own in by_label]
        whole[each] = sized(plant, each, ratings)
        faults += located(plant, each, size_flaws(case, plant, each, whole[each], ratings, list(map(bool, feeds))))
    misses, kept = None, set[str]()
    if any(feeds) and (outage or case.rules.standby) and not faults:
        from hen_retrofit.verifier.outage import check_outage  # it brings HiGHS, which most verdicts do not need

        misses, kept = check_outage(case, plant, tuple(whole.values()))
    bypasses, bypass_changes = ([], list(unit_bypasses(hardware))) if case.periods else find_bypasses(sheets[0])
    reordered, lock_faults = reorderings(hardware)
    splits = new_splits(hardware, case.period_names)
    changes = (*equipment_changes(plant, whole, kept), *reordered, *splits, *bypass_changes)
    if flow := max((feed.fcp for feed in feeds if feed), default=0.0):
        changes += tuple(loop_changes(case, plant, role, flow))
    as_today = not changes and all(runs_as_today(sheet, bool(case.periods)) for sheet in sheets)
    points = [
        _period(*each, role, tuple(bypasses), changes, as_today) for each in zip(sheets, rated, feeds, strict=True)
    ]
    assessed = replace(_year(plant, points), units=tuple(whole.values()), outage=misses)
    return assessed, [
        *faults,
        *lock_faults,
        *cap_faults(plant, assessed, case.currency),
        *_standby_faults(case, assessed),
    ]


def _period(
    sheet: Flowsheet,
    rated: Mapping[Placed, RatedUnit],
    feed: Stream | None,
    role: Role,
    bypasses: tuple[Bypass, ...],
    changes: tuple[Change, ...],
    is_as_today: bool,
) -> PlantAssessment:
    plant = sheet.plant
    before = utility_loads(plant, plant.network.values())
    after = before if is_as_today else utility_loads(plant, (placed.unit for placed in sheet.units))
    duty = sum((placed.unit.duty for position in sheet.after[LOOP] for placed in position.branches), 0.0)
    return PlantAssessment(
        *(plant.name, role, tuple(rated.values()), bypasses, changes, before, after),
        utility_saving=math.fsum(each.price * (before[name] - after[name]) for name, each in plant.utilities.items()),
        annualization_factor=plant.costs.annualization_factor,
        is_as_today=is_as_today,
        loop_fcp=feed.fcp if feed else 0.0,
        loop_duty=duty,
        loop_outlet=feed.temperature_after(duty) if feed else None,
    )


def _year(plant: Plant, points: Sequence[PlantAssessment]) -> PlantAssessment:
    if not plant.by_period:
        return points[0]
    return replace(
        max(points, key=lambda point: point.loop_fcp),
        utility_before={name: plant.yearly(p.utility_before[name] for p in points) for name in plant.utilities},
        utility_after={name: plant.yearly(p.utility_after[name] for p in points) for name in plant.utilities},
        utility_saving=plant.yearly(point.utility_saving for point in points),
        loop_duty=plant.yearly(point.loop_duty for point in points),
        by_period=tuple(points),
    )


def _standby_faults(case: Case, plant: PlantAssessment) -> Iterator[Fault]:
    for miss in (plant.outage or ()) if case.rules.standby else ():
        message = f"in a stop of the loop it falls {miss.duty:,.3f} kW and {miss.kelvin:.3f} K short of its target"
        yield from during(miss.period, [Fault("standby", f"{plant.name}, {miss.stream}", message)])
