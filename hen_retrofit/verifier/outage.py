"""The outage check: with the loop stopped, can a plant's own units still bring every stream to its target?"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from hen_retrofit.errors import SolverError
from hen_retrofit.model.design import Operation, operation_today
from hen_retrofit.model.site import LOOP, Case, Plant
from hen_retrofit.model.tolerances import heat_tolerance
from hen_retrofit.verifier.assessment import Miss, RatedUnit
from hen_retrofit.verifier.built import built_units, usable_units
from hen_retrofit.verifier.rerun.records import AvailableUnit, Running, StreamName, UnitName, UnitSetting, UnitSettings
from hen_retrofit.verifier.rerun.solve import Rerun

_SPARE_PRICE = 1.0  # for each kW. All other duty is free, so a stop uses spare equipment only where it must.


class Stop(NamedTuple):
    """How a plant is run while the loop stands still in one period."""

    period: int
    period_name: str
    running: Running
    spares_used: set[str]  # equipment that has no duty in the design


def check_outage(case: Case, plant: Plant, units: Sequence[RatedUnit]) -> tuple[tuple[Miss, ...], set[str]]:
    """The streams that fall short, and the equipment without a duty that a stop needs."""
    misses: list[Miss] = []
    needed: set[str] = set()
    for stop in stops(case, plant, units):
        misses += missed(plant.points[stop.period], stop.period_name, stop.running)
        needed |= stop.spares_used
    return tuple(misses), needed


def stops(case: Case, plant: Plant, units: Sequence[RatedUnit]) -> Iterator[Stop]:
    """In each period in which the plant uses the loop. Spare equipment that one stop needs is free to the next."""
    kept: set[str] = set()
    spare = {unit.label for unit in built_units(plant, units) if unit.is_spare and unit.label in plant.network}
    for period, period_name in enumerate(case.period_names or [""]):
        if _uses_loop(units, period):
            running = stopped(case, plant, units, period, kept)
            used = spare & _labels_in_use(plant, running)
            kept |= used
            yield Stop(period, period_name, running, used)


def _uses_loop(units: Sequence[RatedUnit], period: int) -> bool:
    return any(LOOP in (rated.unit.hot, rated.unit.cold) and rated.unit.operation[period].duty for rated in units)


def _labels_in_use(plant: Plant, running: Running) -> set[str]:
    negligible = heat_tolerance(plant) / 10
    return {name.label for name, setting in running.operation.items() if setting.duty > negligible}


def missed(point: Plant, period_name: str, running: Running) -> Iterator[Miss]:
    """The streams that miss their targets. `point` is the plant as it is in the period."""
    for stream in point.streams.values():
        short = running.short.get(StreamName(point.name, stream.name), 0.0)
        if short > heat_tolerance(point, stream.duty):
            reached = stream.temperature_after(stream.duty - short)
            yield Miss(period_name, stream.name, short, abs(stream.t_out - reached))


def stopped(case: Case, plant: Plant, units: Sequence[RatedUnit], period: int, kept: Collection[str] = ()) -> Running:
    """The operation that comes closest to the targets, with the least use of spare equipment that is not `kept`.

    A rerun finds a local optimum, so up to three starts are tried: as designed, as today, and with every unit idle.
    """
    point = plant.points[period]
    available = []
    for unit in usable_units(plant, units, period, with_loop=False):
        price = _SPARE_PRICE if unit.is_spare and unit.label not in kept else 0.0
        available.append(AvailableUnit(point, unit, price))
    rerun = Rerun(case, [point], available)

    found: list[Running] = []
    failure: SolverError | None = None
    for start in (as_designed(plant.name, units, period), _as_today(point), {}):
        try:
            running = rerun.best(start)
        except SolverError as error:
            failure = error
            continue
        assert running is not None  # only a loop can fail to balance
        if not any(missed(point, "", running)):
            return running
        found.append(running)
    if failure:  # the start that failed might have passed, so a shortfall would be no finding
        raise SolverError(f"The outage check of {plant.name} could not be made. {failure}") from failure
    return min(found, key=lambda running: sum(running.short.values()))


def as_designed(plant: str, units: Sequence[RatedUnit], period: int) -> UnitSettings:
    return _as_start(plant, ((rated.label, rated.unit.operation[period]) for rated in units))


def _as_today(point: Plant) -> UnitSettings:
    return _as_start(point.name, ((name, operation_today(point, name, full_flow=True)) for name in point.network))


def _as_start(plant: str, operations: Iterable[tuple[str, Operation]]) -> UnitSettings:
    """The units that carry heat, each with its label."""
    return {
        UnitName(plant, label): UnitSetting(each.duty, each.hot_fraction or 1.0, each.cold_fraction or 1.0)
        for label, each in operations
        if each.duty
    }
