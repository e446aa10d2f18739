"""From a plan of one loop, or of one plant, to the design that runs its hardware best."""

from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter

from hen_retrofit.model.design import Design, Unit
from hen_retrofit.model.plan import Plan
from hen_retrofit.model.site import Case
from hen_retrofit.optimize.closing import closed
from hen_retrofit.optimize.running.hardware import Hardware, hardware_of
from hen_retrofit.optimize.running.shortfalls import fullest_paths
from hen_retrofit.optimize.running.tuning import Tuner
from hen_retrofit.optimize.running.units import PlannedHousing, is_needed
from hen_retrofit.optimize.search.structure import Structure
from hen_retrofit.optimize.search.to_design import StructureReader
from hen_retrofit.optimize.standard import Scale

MOST_TRIES = 3


def run_plan(case: Case, plan: Plan) -> Iterator[Design]:
    """The best design found, if any is. It is not yet priced or verified.

    Those of further tries follow, each worked out only when it is asked for, in case the verifier rejects one.
    """
    scale = Scale.of(case, plan.plants)
    hardware = hardware_of(case, plan, scale)
    if any(is_needed(case, unit) for unit in hardware.unable):
        return
    for seed in range(MOST_TRIES):
        found = [_tuned(case, plan, hardware, seed) for _ in hardware.ways_to_bypass()]
        if not any(found):
            return
        _, scaled = min(filter(None, found), key=itemgetter(0))
        design = scale.back.design(scaled)
        yield closed(case, replace(design, units=tuple(_with_given_area(plan, unit) for unit in design.units)))


def _tuned(case: Case, plan: Plan, hardware: Hardware, seed: int) -> tuple[float, Design] | None:
    """The cost and the design, at the standard size."""
    tuner = Tuner(hardware, plan, seed)
    setup = tuner.best()
    if setup is None and tuner.has_open_places and (hint := fullest_paths(case, plan)):
        setup = tuner.best(hint)
    return None if setup is None else (setup.cost, _design(hardware, setup.structure))


def _design(hardware: Hardware, structure: Structure) -> Design:
    space = hardware.space
    reader = StructureReader(hardware, structure)
    loop = reader.loop()
    units = tuple(_units(hardware, structure, reader))
    return Design(space.strategy, space.roles, 0.0, (loop,) if loop else (), units, space.case.period_names)


def _units(hardware: Hardware, structure: Structure, reader: StructureReader) -> Iterator[Unit]:
    """All that the plan buys, and the equipment that has something to do."""
    everywhere = (1 << len(hardware.space.points)) - 1
    for index in reader.units:
        slot = structure.slots[index]
        housing = hardware.planned[slot.housing]
        is_in_use = slot.idle_at != everywhere and reader.belongs_in_design(index)
        if is_in_use or housing.unit.area is not None:
            yield _as_planned(reader.unit(index), housing)


def _as_planned(unit: Unit, housing: PlannedHousing) -> Unit:
    planned = housing.unit
    unit = replace(unit, bypass=unit.bypass or planned.buys_bypass)
    if planned.is_new:
        return replace(unit, name=planned.name, shells=housing.shells or unit.shells)
    if planned.area is not None:
        return replace(unit, added_shells=housing.shells)
    return unit


def _with_given_area(plan: Plan, unit: Unit) -> Unit:
    """To its last digit, which scaling would lose."""
    own = plan.plants[unit.plant]
    if unit.name is not None:
        return replace(unit, area=own.buy[unit.name].area or unit.area)
    if unit.housed_in is not None and unit.housed_in in own.enlarge:
        return replace(unit, added_area=own.enlarge[unit.housed_in].area or unit.added_area)
    return unit
