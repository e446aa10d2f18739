"""What a plant buys, enlarges, moves and retires, what the loop costs it, and the utilities that it saves."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping

from hen_retrofit.model.design import Unit
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import LOOP, Arrangement, Case, Equipment, Plant, Role, Stream
from hen_retrofit.model.tolerances import AREA, FRACTION, heat_tolerance
from hen_retrofit.verifier.assessment import Action, Change, RatedUnit
from hen_retrofit.verifier.flowsheet import Flowsheet, Placed, position_words
from hen_retrofit.verifier.loops import PipeShare
from hen_retrofit.verifier.shells import bought_area, purchase_of


def equipment_changes(plant: Plant, rated: Mapping[Placed, RatedUnit], kept: Collection[str]) -> Iterator[Change]:
    """`kept` names the equipment that has no duty, and that a stop of the loop needs."""
    for placed, rating in rated.items():
        yield from _unit_changes(plant, placed, rating)
    yield from _unused_equipment(plant, {placed.unit.housed_in for placed in rated}, kept)


def _unit_changes(plant: Plant, placed: Placed, rating: RatedUnit) -> Iterator[Change]:
    """A unit is bought, or its equipment is moved to another match, enlarged, or both."""
    unit, old, label = placed.unit, placed.equipment, placed.label
    if old is None:
        size = Phrase("{:,.1f m2}{}", rating.installed, _pieces(plant, rating))
        detail = Phrase("New {} of {}: {}", rating.kind.replace("_", " "), size, _service(plant, unit))
        yield Change(Action.BUY, label, detail, _capital(plant, rating))
        return
    if not placed.kept:
        detail = Phrase("Move {} (today {} to {}) to serve {}", label, old.hot, old.cold, _service(plant, unit))
        yield Change(Action.MOVE, label, detail, plant.costs.reassignment)
    if unit.added_area:
        detail = Phrase(
            "Add {:,.1f m2}{} in series with the {:,.1f m2} of {}",
            unit.added_area,
            _pieces(plant, rating),
            old.area,
            label,
        )
        yield Change(Action.ENLARGE, label, detail, _capital(plant, rating))


def _capital(plant: Plant, rating: RatedUnit) -> float:
    """Of a new unit, or of an enlargement."""
    is_added = rating.unit.housed_in is not None
    return plant.costs.capital(rating.kind, bought_area(rating), is_added, purchase_of(plant, rating.unit).shells)


def _pieces(plant: Plant, rating: RatedUnit) -> str:
    """The shells or frames that are bought, in brackets. A single frame goes without saying."""
    purchase = purchase_of(plant, rating.unit)
    if purchase.shells > 1:
        return Phrase(" ({})", purchase.in_words(bought_area(rating)))
    return " (1 shell)" if purchase.arrangement is Arrangement.SHELL else ""


def _unused_equipment(plant: Plant, in_service: Collection[str | None], kept: Collection[str]) -> Iterator[Change]:
    for old in plant.network.values():
        load = Phrase("up to {:,.1f kW}", old.duty) if plant.by_period else Phrase("{:,.1f kW}", old.duty)
        what = Phrase("{} {} ({} to {}, {} today)", plant.kind(old.hot, old.cold), old.name, old.hot, old.cold, load)
        if old.name in kept:
            yield Change(Action.STANDBY, old.name, Phrase("Keep {} for a stop of the loop", what), 0.0)
        elif old.name not in in_service:
            yield Change(Action.RETIRE, old.name, Phrase("Take {} out of service", what), 0.0)


def _service(plant: Plant, unit: Unit) -> str:
    if not unit.duty:
        load = "idle all year" if plant.utilities.keys().isdisjoint((unit.hot, unit.cold)) else "on standby"
    elif len(unit.operation) > 1:
        load = Phrase("up to {:,.1f kW}", unit.duty)
    else:
        load = Phrase("{:,.1f kW}", unit.duty)
    return Phrase("{} to {} {}, {}", unit.hot, unit.cold, position_words(unit.stage), load)


def loop_changes(case: Case, plant: Plant, role: Role, fcp: float, pipes: PipeShare | None) -> Iterator[Change]:
    connection = plant.connection
    pipe = Phrase(", with {:,.0f m} of pipe", connection.pipe_length) if connection.pipe_length else ""
    pump = ""
    if connection.pump:
        pump = " and a pump" if pipe else ", with a pump"
    detail = Phrase("Connect to the loop as a {}{}{}", role, pipe, pump)
    yield Change(Action.CONNECT, LOOP, detail, connection.capital)
    if pipes:
        detail = Phrase(
            "Pay 1/{} of the loop's pipes, which have {:,.0f m} of route in all", pipes.plants, pipes.length
        )
        yield Change(Action.PIPE, LOOP, detail, pipes.capital / pipes.plants)
    # With routes the fluid's price is optional, as the pipes have their own.
    is_fluid_priced = case.loop.park is None or case.loop.cost_per_fcp > 0
    if role is Role.SINK and is_fluid_priced:
        flow = Phrase("up to {:,.2f kW/K}", fcp) if case.periods else Phrase("{:,.2f kW/K}", fcp)
        yield Change(Action.FLUID, LOOP, Phrase("Loop fluid for a flow of {}", flow), case.loop.cost_per_fcp * fcp)


def runs_as_today(sheet: Flowsheet, by_period: bool) -> bool:
    """Whether no setting moves, and no duty by more than the tolerances on area and heat could hide.

    Such a plant saves nothing: what it seems to save is only the room that verification leaves.
    """
    plant = sheet.plant
    running_today = [old for old in plant.network.values() if old.duty > 0]
    if len(sheet.units) != len(running_today):
        return False
    for name, positions in sheet.after.items():
        if name == LOOP:
            continue
        for position in positions:
            for placed, fraction in position.branches.items():
                if not _branch_is_as_today(plant, plant.streams[name], placed, fraction, by_period):
                    return False
    return True


def _branch_is_as_today(plant: Plant, stream: Stream, placed: Placed, fraction: float, by_period: bool) -> bool:
    old = placed.kept
    slack = AREA * stream.duty + heat_tolerance(plant, stream.duty)
    if old is None or abs(placed.unit.duty - old.duty) > slack:
        return False
    today = old.fraction_of(stream.name)
    if by_period:  # a bypass then belongs to the unit, and so counts in the flow of its branch
        today /= plant.position_share(old, stream.name) or 1.0
    return stream.isothermal or abs(fraction - today) <= FRACTION


def utility_loads(plant: Plant, units: Iterable[Unit | Equipment]) -> dict[str, float]:
    """Summed without rounding, so that the same duties in any order save exactly 0."""
    duties: dict[str, list[float]] = {name: [] for name in plant.utilities}
    for unit in units:
        for name in (unit.hot, unit.cold):
            if name in duties:
                duties[name].append(unit.duty)
    return {name: math.fsum(each) for name, each in duties.items()}
