"""The outage check: with the loop stopped, can a plant's own units still bring every stream to its target?"""

from collections.abc import Iterable, Iterator, Sequence

from hen_retrofit.errors import SolverError
from hen_retrofit.model.design import Operation, operation_today
from hen_retrofit.model.site import LOOP, Case, Plant
from hen_retrofit.model.tolerances import heat_tolerance
from hen_retrofit.verifier.assessment import Miss, RatedUnit
from hen_retrofit.verifier.built import Built, built_units
from hen_retrofit.verifier.rerun import Rerun, Running, Start


def check_outage(case: Case, plant: Plant, units: Sequence[RatedUnit]) -> tuple[tuple[Miss, ...], set[str]]:
    """The streams that fall short, and the equipment without a duty that a stop needs."""
    misses, needed = list[Miss](), set[str]()
    spare = {unit.label for unit in built_units(plant, units) if unit.is_spare} & plant.network.keys()
    for k, period in enumerate(case.period_names or [""]):
        if any(LOOP in (rated.unit.hot, rated.unit.cold) and rated.unit.operation[k].duty for rated in units):
            running = stopped(case, plant, units, k, needed)
            misses += missed(plant.points[k], period, running)
            needed |= {
                label
                for (_, label), (duty, *_) in running.operation.items()
                if label in spare and duty > heat_tolerance(plant) / 10
            }
    return tuple(misses), needed


def missed(point: Plant, period: str, running: Running) -> Iterator[Miss]:
    for stream in point.streams.values():
        if (duty := running.short.get((point.name, stream.name), 0.0)) > heat_tolerance(point, stream.duty):
            yield Miss(period, stream.name, duty, abs(stream.t_out - stream.temperature_after(stream.duty - duty)))


def usable(plant: Plant, units: Sequence[RatedUnit], period: int, with_loop: bool) -> list[Built]:
    """The built units whose sides all flow in the period."""
    flowing = {*plant.points[period].streams, *plant.utilities, *[LOOP] * with_loop}
    return [unit for unit in built_units(plant, units) if {unit.hot, unit.cold} <= flowing]


def as_start(plant: str, operation: Iterable[tuple[str, Operation]]) -> Start:
    return {(plant, label): (o.duty, o.hot_fraction or 1.0, o.cold_fraction or 1.0) for label, o in operation if o.duty}


def stopped(case: Case, plant: Plant, units: Sequence[RatedUnit], period: int, kept: Iterable[str] = ()) -> Running:
    """The operation that comes closest to the targets, with the least use of spare equipment that is not `kept`."""
    point, own, kept = plant.points[period], usable(plant, units, period, with_loop=False), set(kept)
    prices = [float(unit.is_spare and unit.label not in kept) for unit in own]
    rerun = Rerun(case, [(point, unit) for unit in own], prices, [point])
    designed = as_start(plant.name, ((rated.label, rated.unit.operation[period]) for rated in units))
    today = as_start(plant.name, ((name, operation_today(point, name, True)) for name in point.network))
    found: list[Running] = []
    failure: SolverError | None = None
    for start in (designed, today, {}):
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
