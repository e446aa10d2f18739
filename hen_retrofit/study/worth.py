"""What each purchase of a design is worth: the saving that is lost against the best verified design without it."""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace

from hen_retrofit.model.design import Design, Unit, unchanged
from hen_retrofit.model.loop import cut_to
from hen_retrofit.model.site import LOOP, Case, Role
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.results.records import Worth
from hen_retrofit.study.budget import effort
from hen_retrofit.study.executors.interim import hand_in
from hen_retrofit.study.tasks import Finding, search_case, separate
from hen_retrofit.verifier.assess import verified

WORK = 0.002  # for each unit of a design that is sized again
RESTORED_DUTY = 0.1  # of today's, as the start of a heater or cooler that comes back into service


def price_purchases(case: Case, design: Design, without_plant: Mapping[str, float], seconds: float) -> Finding:
    """The worths, and any design that turns out better without a purchase. Those that time leaves out are absent.

    `without_plant` has the best saving that the study has found for the other plants, where that is a fair comparison.
    """
    end = time.monotonic() + seconds
    worths: list[Worth] = []
    better: list[Design] = []
    for part, label, purchase in _purchases(case, design):
        if time.monotonic() > end:
            break
        rest = _sized_without(case, part, purchase)
        loss = math.inf if rest is None else part.saving - sum(each.saving for each in rest)
        if rest is not None and loss < 0:
            better += rest
        # A site in which the plant does nothing also lacks the purchase. But that design says little about a purchase
        # that the plant could do without, so it cannot stand in for one that was not found.
        if purchase.plant in without_plant and (rest is not None or _is_last_loop_exchanger(part, purchase)):
            loss = min(loss, design.saving - without_plant[purchase.plant])
        worths.append(Worth(purchase.plant, label, loss if math.isfinite(loss) else None))
        hand_in(Finding(tuple(better), worths=tuple(worths)))
    return Finding(tuple(better), worths=tuple(worths))


def _purchases(case: Case, design: Design) -> Iterator[tuple[Design, str, Unit]]:
    """Each new or enlarged unit, with the part of the design that it is in, and its label."""
    for part in separate(case, design):
        for plant in verified(case, part).plants.values():
            for rated in plant.units:
                if rated.unit.is_purchase:
                    yield part, rated.label, rated.unit


def _is_on_loop(unit: Unit) -> bool:
    return LOOP in (unit.hot, unit.cold)


def _is_last_loop_exchanger(part: Design, purchase: Unit) -> bool:
    own = [unit for unit in part.units if unit.plant == purchase.plant]
    return [unit for unit in own if _is_on_loop(unit) and unit.duty] == [purchase]


def _sized_without(case: Case, part: Design, purchase: Unit) -> list[Design] | None:
    """The verified pieces that save something. None if no design was found for one of the pieces."""
    found = []
    for start in pieces_of(part, _units_without(case, part, purchase)):
        design = _resized(case, start, purchase)
        # A plant that buys nothing can stay as it is today, which needs no search.
        if design is None and any(unit.is_purchase for unit in start.units):
            return None
        if design is not None and design.saving > 0:
            found.append(design)
    return found


def _units_without(case: Case, part: Design, purchase: Unit) -> list[Unit]:
    """The part's units less the purchase, and with its retired heaters and coolers back in service."""
    units = [unit for unit in part.units if unit != purchase]
    if purchase.housed_in is not None:
        units.append(replace(purchase, added_area=0.0, added_shells=None))
    in_service = {(unit.plant, unit.housed_in) for unit in units}
    at_ends = {(unit.plant, unit.hot, unit.cold) for unit in units if unit.stage is None}
    for old in unchanged(case, part.strategy, part.roles).units:
        if (old.plant, old.housed_in) not in in_service and (old.plant, old.hot, old.cold) not in at_ends:
            units.append(old.with_duties(RESTORED_DUTY * each.duty for each in old.operation))
    return units


def pieces_of(part: Design, units: list[Unit]) -> Iterator[Design]:
    """The loop, if it still has a source and a sink, and by itself each plant that has lost its place on it."""
    with_exchanger = {unit.plant for unit in units if _is_on_loop(unit) and unit.duty}
    joined = {name: role for name, role in part.roles.items() if name in with_exchanger}
    if set(joined.values()) == {Role.SOURCE, Role.SINK}:
        # A plant that has left the loop takes its pipes with it, or the rest would pay for them.
        loops = tuple(cut_to(loop, joined) if loop.layout else loop for loop in part.loops)
        yield replace(part, roles=joined, loops=loops, units=tuple(unit for unit in units if unit.plant in joined))
    else:
        joined = {}
    for name in part.roles:
        if name not in joined:
            own = tuple(unit for unit in units if unit.plant == name and not _is_on_loop(unit))
            yield replace(part, roles={name: Role.IDLE}, loops=(), units=own)


def _resized(case: Case, start: Design, purchase: Unit) -> Design | None:
    """The start sized again, or None if that failed. It may buy no other unit, nor the same area again."""
    plants = dict(case.plants)
    for name in start.roles:
        bought = sum(unit.plant == name and unit.housed_in is None for unit in start.units)
        plants[name] = replace(plants[name], max_new_units=bought)
    if (old := purchase.housed_in) is not None:
        plant = plants[purchase.plant]
        network = {**plant.network, old: replace(plant.network[old], max_added_area=0.0)}
        plants[plant.name] = replace(plant, network=network)
    work = WORK * len(start.units) * effort(case)
    search = Search(replace(case, plants=plants), start.strategy, start.roles, "worth", work, [[start]], is_frozen=True)
    designs = search_case(search, math.inf).designs
    if not case.periods and any(unit.bypass for unit in start.units):
        designs += search_case(replace(search, has_own_bypasses=True), math.inf).designs
    return max(designs, key=lambda design: design.saving, default=None)
