"""One plant of a design: its hardware once, and its operation in each period."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from hen_retrofit.model.design import Design, Unit
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import LOOP, Case, Plant, Role
from hen_retrofit.verifier.assessment import Bypass, Change, Fault, PlantAssessment, RatedUnit
from hen_retrofit.verifier.costing import equipment_changes, loop_changes, runs_as_today, utility_loads
from hen_retrofit.verifier.flowsheet import Flowsheet, Placed, in_period, lay_out, place_units
from hen_retrofit.verifier.loops import Feed, LoopSupply, PipeShare
from hen_retrofit.verifier.physics import physical_faults
from hen_retrofit.verifier.piping import find_bypasses, new_splits, reorderings, unit_bypasses
from hen_retrofit.verifier.rules import cap_faults, rule_faults
from hen_retrofit.verifier.screening import during, located, screen_units
from hen_retrofit.verifier.sizes import size_flaws, sized
from hen_retrofit.verifier.temperatures import rate_units


@dataclass(frozen=True)
class _Running:
    """The plant in one period."""

    period: str  # empty where the case has none
    sheet: Flowsheet
    feed: Feed | None
    rated: Mapping[Placed, RatedUnit]


@dataclass(frozen=True)
class _Work:
    """What is done to the plant, once for all periods."""

    changes: tuple[Change, ...]
    bypasses: tuple[Bypass, ...]
    is_as_today: bool
    faults: tuple[Fault, ...]  # of work on what is locked


def assess_plant(
    case: Case, design: Design, plant: Plant, units: list[Unit], supply: LoopSupply, outage: bool
) -> tuple[PlantAssessment | None, list[Fault]]:
    role = design.roles[plant.name]
    placed = place_units(plant, units)
    if faults := list(screen_units(case, plant, role, placed)):
        return None, faults
    hardware = lay_out(plant, placed)
    faults = list(rule_faults(case, design.strategy, hardware))

    periods = _rate_periods(case, hardware, supply.feeds)
    if periods is None:
        return None, faults  # the loop's own fault says why there is no feed
    for each in periods:
        faults += during(each.period, physical_faults(case, each.sheet, each.rated))
    sizes, size_faults = _size_units(case, plant, placed, periods)
    faults += size_faults

    misses = None
    on_standby: Collection[str] = ()
    if any(supply.feeds) and (outage or case.rules.standby) and not faults:
        from hen_retrofit.verifier.outage import check_outage  # it brings HiGHS, which most verdicts do not need

        misses, on_standby = check_outage(case, plant, tuple(sizes.values()))

    work = _work(case, role, hardware, periods, equipment_changes(plant, sizes, on_standby), supply.pipes)
    year = _year(plant, [_assess_period(each, role, work) for each in periods])
    assessed = replace(year, units=tuple(sizes.values()), outage=misses)
    faults += work.faults
    faults += cap_faults(plant, assessed, case.currency)
    faults += _standby_faults(case, assessed)
    return assessed, faults


def _rate_periods(case: Case, hardware: Flowsheet, feeds: Sequence[Feed | None]) -> list[_Running] | None:
    """None if a loop exchanger runs in a period in which no fluid reaches the plant."""
    sheets = [in_period(hardware, k) for k in range(len(feeds))]
    if any(sheet.after[LOOP] and feed is None for sheet, feed in zip(sheets, feeds, strict=True)):
        return None
    return [
        _Running(period, sheet, feed, rate_units(case, sheet, feed.fluid if feed else None))
        for period, sheet, feed in zip(case.period_names or [""], sheets, feeds, strict=True)
    ]


def _size_units(
    case: Case, plant: Plant, units: Iterable[Placed], periods: Sequence[_Running]
) -> tuple[dict[Placed, RatedUnit], list[Fault]]:
    """Each unit with the one size that it has for all periods, and the faults of those sizes."""
    flowing = [each.feed is not None for each in periods]
    by_label = [{rating.label: rating for rating in each.rated.values()} for each in periods]
    sizes = {}
    faults: list[Fault] = []
    for placed in units:
        ratings = [own.get(placed.label) for own in by_label]
        sizes[placed] = sized(plant, placed, ratings)
        faults += located(plant, placed, size_flaws(case, plant, placed, sizes[placed], ratings, flowing))
    return sizes, faults


def _work(
    case: Case,
    role: Role,
    hardware: Flowsheet,
    periods: Sequence[_Running],
    on_equipment: Iterable[Change],
    pipes: PipeShare | None,
) -> _Work:
    """The changes to equipment, and after them those to the piping and for the loop."""
    reordered, lock_faults = reorderings(hardware)
    changes = [*on_equipment, *reordered, *new_splits(hardware, case.period_names)]
    bypasses: list[Bypass] = []
    if case.periods:
        changes += unit_bypasses(hardware)
    else:
        bypasses, fitted = find_bypasses(periods[0].sheet, hardware.units)
        changes += fitted
    if flows := [each.feed.fluid.fcp for each in periods if each.feed]:
        changes += loop_changes(case, hardware.plant, role, max(flows), pipes)
    is_as_today = not changes and all(runs_as_today(each.sheet, bool(case.periods)) for each in periods)
    return _Work(tuple(changes), tuple(bypasses), is_as_today, tuple(lock_faults))


def _assess_period(running: _Running, role: Role, work: _Work) -> PlantAssessment:
    sheet, feed, plant = running.sheet, running.feed, running.sheet.plant
    before = utility_loads(plant, plant.network.values())
    after = before if work.is_as_today else utility_loads(plant, (placed.unit for placed in sheet.units))
    duty = sum((placed.unit.duty for position in sheet.after[LOOP] for placed in position.branches), 0.0)
    return PlantAssessment(
        name=plant.name,
        role=role,
        units=tuple(running.rated.values()),
        bypasses=work.bypasses,
        changes=work.changes,
        utility_before=before,
        utility_after=after,
        utility_saving=math.fsum(each.price * (before[name] - after[name]) for name, each in plant.utilities.items()),
        annualization_factor=plant.costs.annualization_factor,
        is_as_today=work.is_as_today,
        loop_fcp=feed.fluid.fcp if feed else 0.0,
        loop_duty=duty,
        loop_outlet=feed.fluid.temperature_after(duty) if feed else None,
        pump_power=feed.pump_power if feed else 0.0,
        pumping_cost=feed.running_cost if feed else 0.0,
        maintenance_factor=plant.costs.maintenance,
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
        pump_power=plant.yearly(point.pump_power for point in points),
        pumping_cost=plant.yearly(point.pumping_cost for point in points),
        by_period=tuple(points),
    )


def _standby_faults(case: Case, plant: PlantAssessment) -> Iterator[Fault]:
    if not case.rules.standby:
        return
    for miss in plant.outage or ():
        message = Phrase(
            "in a stop of the loop it falls {:,.3f kW} and {:.3f K} short of its target", miss.duty, miss.kelvin
        )
        yield from during(miss.period, [Fault("standby", f"{plant.name}, {miss.stream}", message)])
