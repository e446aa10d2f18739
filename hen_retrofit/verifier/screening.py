"""Faults that leave a unit without meaning: unknown names, impossible matches and impossible numbers."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from hen_retrofit.model import tolerances
from hen_retrofit.model.design import Operation, Unit
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import LOOP, Case, Kind, Plant, Role
from hen_retrofit.verifier.assessment import Fault, Flaw
from hen_retrofit.verifier.flowsheet import Placed
from hen_retrofit.verifier.shells import count_flaws

LARGEST = 1e15  # far past any real figure, and far short of overflow


def located(plant: Plant, subject: object, findings: Iterator[Flaw]) -> Iterator[Fault]:
    for kind, message in findings:
        yield Fault(kind, f"{plant.name}, {subject}", message)


def during(period: str, faults: Iterable[Fault]) -> Iterator[Fault]:
    return (replace(fault, place=f"{fault.place}, in {period}") if period else fault for fault in faults)


def screen_units(case: Case, plant: Plant, role: Role, units: list[Placed]) -> Iterator[Fault]:
    for placed in units:
        unknown = list(located(plant, placed, _names(plant, placed)))
        yield from unknown
        yield from located(plant, placed, _own_name(plant, placed, units))
        yield from located(plant, placed, _numbers(case, plant, placed.unit))
        if not unknown:
            yield from located(plant, placed, _match(plant, role, placed.unit))
            yield from located(plant, placed, count_flaws(case.rules, plant, placed.unit))
            for period, point, operation in zip(
                case.period_names or [""], plant.points, placed.unit.operation, strict=True
            ):
                if operation.duty:
                    yield from during(period, located(plant, placed, _fractions(point, placed.unit, operation)))


def _names(plant: Plant, placed: Placed) -> Iterator[Flaw]:
    unit = placed.unit
    for name, is_hot in ((unit.hot, True), (unit.cold, False)):
        side = plant.streams.get(name) or plant.utilities.get(name)
        if side is None and name != LOOP:
            yield "unknown name", f"the plant has no stream or utility named {name!r}"
        elif side and side.is_hot != is_hot:
            own, taken = ("cold", "hot") if is_hot else ("hot", "cold")
            yield "match", f"{name} is {own}, and stands on the {taken} side"
    if unit.housed_in is not None and placed.equipment is None:
        yield "unknown name", f"the plant has no equipment named {unit.housed_in!r}"


def _own_name(plant: Plant, placed: Placed, units: list[Placed]) -> Iterator[Flaw]:
    name = placed.unit.name
    if name is None:
        return
    if placed.unit.housed_in is not None:
        yield "name", "only a new unit may give a `name`: this one has that of its equipment"
    elif not name.strip():
        yield "name", "its name is empty"
    elif name in plant.network:
        yield "name", f"the plant already has equipment named {name!r}, so a new unit needs another name"
    elif any(other.label == name for other in units[: units.index(placed)]):
        yield "name", f"an earlier unit of the plant is named {name!r} too, and each needs a name of its own"


def _numbers(case: Case, plant: Plant, unit: Unit) -> Iterator[Flaw]:
    may_wait = case.rules.standby and not plant.utilities.keys().isdisjoint((unit.hot, unit.cold))
    has_given_size = bool(unit.added_area if unit.housed_in else unit.area)
    wrong = [each.duty for each in unit.operation if not 0 <= each.duty < LARGEST]
    if wrong or not (unit.duty or may_wait or has_given_size):
        yield "duty", Phrase("the duty is {:g kW}, and must be a positive, finite number", [*wrong, 0][0])
    if unit.area is not None and not (0 < unit.area < LARGEST and unit.housed_in is None):
        yield "area", "only a new unit may give its `area`, as a positive, finite number"
    elif may_wait and not (unit.duty or unit.housed_in or unit.area):
        yield "area", "it is new and has no duty, so it must give its `area`"
    if not 0 <= unit.added_area < LARGEST:
        yield "area", Phrase("the added area is {:g m2}, and must be 0 or a positive, finite number", unit.added_area)
    if unit.stage is not None and unit.stage < 1:
        yield "position", "stages are numbered from 1"


def _match(plant: Plant, role: Role, unit: Unit) -> Iterator[Flaw]:
    if unit.hot not in plant.streams and unit.cold not in plant.streams:
        yield "match", "a utility or the loop may meet only a process stream"
        return
    for side, needed in ((unit.hot, Role.SINK), (unit.cold, Role.SOURCE)):
        is_never_connected = role is Role.IDLE and not unit.duty
        if side == LOOP and role is not needed and not is_never_connected:
            yield "role", f"only a {needed} may have this loop exchanger, and the plant's role is {role}"
    if unit.stage is None and plant.kind(unit.hot, unit.cold) in (Kind.EXCHANGER, Kind.LOOP_EXCHANGER):
        yield "position", "it needs a stage: only heaters and coolers stand at a stream's end"


def _fractions(plant: Plant, unit: Unit, operation: Operation) -> Iterator[Flaw]:
    for name, fraction in ((unit.hot, operation.hot_fraction), (unit.cold, operation.cold_fraction)):
        if name != LOOP and name not in plant.streams and name not in plant.utilities:
            yield "balance", Phrase("it carries {:,.3f kW}, and {} is off", operation.duty, name)
        elif name in plant.utilities:
            if fraction is not None:
                yield "fraction", f"{name} is a utility, so its fraction must be null"
        elif fraction is None:
            yield "fraction", f"its fraction of {name} is missing"
        elif not 0 < fraction <= 1 + tolerances.FRACTION:
            yield "fraction", f"its fraction of {name} is {fraction:g}, and must be above 0 and at most 1"
