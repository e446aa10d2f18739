"""What the strategy and the rules of the site allow in one plant."""

import math
from collections import Counter
from collections.abc import Iterator

from hen_retrofit.model.design import Strategy, Unit
from hen_retrofit.model.site import Case, Equipment, Kind, Plant
from hen_retrofit.model.tolerances import CAP
from hen_retrofit.verifier.assessment import Fault, Flaw, PlantAssessment
from hen_retrofit.verifier.flowsheet import Flowsheet, Placed
from hen_retrofit.verifier.screening import located


def rule_faults(case: Case, strategy: Strategy, sheet: Flowsheet) -> Iterator[Fault]:
    plant, units = sheet.plant, sheet.units
    uses = Counter(placed.unit.housed_in for placed in units)
    for old in plant.network.values():
        yield from located(plant, old.name, _service(plant, old, uses[old.name]))
    for placed in units:
        yield from located(plant, placed, _housing(strategy, plant, placed))
        yield from located(plant, placed, _site_rules(plant, placed))
    yield from _repeated_matches(plant, units)
    if not case.rules.mid_stream_utilities:
        yield from _mid_stream_utilities(sheet)


def _service(plant: Plant, old: Equipment, uses: int) -> Iterator[Flaw]:
    if uses > 1:
        yield "equipment", f"it is used {uses} times, and can house only one unit"
    elif not uses and plant.kind(old.hot, old.cold) is Kind.EXCHANGER:
        yield "lost exchanger", "it houses no unit, and every existing process exchanger must stay in service"
    elif not uses and old.locked:
        yield "lock", "it is locked, and may not be retired"


def _equipment_type(plant: Plant, unit: Unit | Equipment) -> str:
    match plant.kind(unit.hot, unit.cold):
        case Kind.HEATER:
            return f"heater on {unit.hot}"
        case Kind.COOLER:
            return f"cooler on {unit.cold}"
        case Kind.EXCHANGER:
            return "process exchanger"
    return "loop exchanger"


def _housing(strategy: Strategy, plant: Plant, placed: Placed) -> Iterator[Flaw]:
    unit, old = placed.unit, placed.equipment
    if placed.kept:
        return
    if old is None:
        if not strategy.buys and plant.kind(unit.hot, unit.cold) is not Kind.LOOP_EXCHANGER:
            yield "strategy", f"strategy {strategy} forbids a new {_equipment_type(plant, unit)}"
        return
    if (own := _equipment_type(plant, old)) != (asked := _equipment_type(plant, unit)):
        yield "equipment", f"no strategy moves a {own} to serve as a {asked}"
    elif not strategy.reassigns:
        yield "strategy", f"strategy {strategy} forbids moving it from its own match, {old.hot} to {old.cold}"
    elif not strategy.buys and all((unit.hot, unit.cold) != (o.hot, o.cold) for o in plant.network.values()):
        yield "strategy", f"strategy {strategy} forbids moving it to a match that the plant does not have today"


def _site_rules(plant: Plant, placed: Placed) -> Iterator[Flaw]:
    unit, old = placed.unit, placed.equipment
    if not placed.kept:
        if (unit.hot, unit.cold) in plant.forbidden:
            yield "forbidden match", f"the case forbids a unit between {unit.hot} and {unit.cold}"
        for name in (unit.hot, unit.cold):
            if name in plant.streams and plant.streams[name].locked:
                yield "lock", f"{name} is locked, so no other unit may join it"
    if old and old.locked:
        yield from _lock(plant, placed, old)


def _mid_stream_utilities(sheet: Flowsheet) -> Iterator[Fault]:
    """A heater or cooler comes after every exchanger on its stream, unless its equipment has a stage today."""
    plant = sheet.plant
    for positions in sheet.after.values():
        exchanger = None
        for position in reversed(positions):
            on_utility = [
                each for each in position.branches if plant.utilities.keys() & {each.unit.hot, each.unit.cold}
            ]
            exchanger = next((each for each in position.branches if each not in on_utility), exchanger)
            for placed in on_utility:
                if exchanger and (placed.equipment is None or placed.equipment.stage is None):
                    message = f"it must come after {exchanger.label}, unless the case sets design.mid_stream_utilities"
                    yield Fault("position", f"{plant.name}, {placed}", message)


def _lock(plant: Plant, placed: Placed, old: Equipment) -> Iterator[Flaw]:
    unit = placed.unit
    if not placed.kept:
        yield "lock", f"it is locked to its own match, {old.hot} to {old.cold}"
        return
    if unit.added_area:
        yield "lock", "it is locked, and may not be enlarged"
    if (unit.stage is None) != (old.stage is None):
        yield "lock", "it is locked, and may not move between a stage and its stream's end"
    if unit.bypass and not old.bypass:
        yield "lock", "it is locked, and may not gain a bypass"
    if not unit.duty:
        yield "lock", "it is locked, and must stay in service"


def _repeated_matches(plant: Plant, units: list[Placed]) -> Iterator[Fault]:
    meetings: dict[tuple[str, str, int | None], Placed] = {}
    for placed in units:
        first = meetings.setdefault((placed.unit.hot, placed.unit.cold, placed.unit.stage), placed)
        if first is not placed:
            message = f"{first.label} already joins these two here, and they may meet only once at a position"
            yield Fault("match", f"{plant.name}, {placed}", message)


def cap_faults(plant: Plant, assessed: PlantAssessment, currency: str) -> Iterator[Fault]:
    capital, cap = assessed.capital, plant.max_capital
    if cap * (1 + CAP) < capital < math.inf:
        message = f"its capital is {capital:,.0f} {currency}, above its max_capital of {cap:,.0f} {currency}"
        yield Fault("cap", plant.name, message)
    bought = sum(rating.unit.housed_in is None for rating in assessed.units)
    if plant.max_new_units is not None and bought > plant.max_new_units:
        yield Fault(
            "cap", plant.name, f"its new units number {bought}, above its max_new_units of {plant.max_new_units}"
        )
    if plant.max_changes is not None and assessed.change_count > plant.max_changes:
        message = f"its changes number {assessed.change_count}, above its max_changes of {plant.max_changes}"
        yield Fault("cap", plant.name, message)
