"""Why a plan cannot work: the heat that its streams lack when its hardware does all that it can."""

from dataclasses import dataclass, replace

from hen_retrofit.model.plan import Plan
from hen_retrofit.model.site import Case, Plant
from hen_retrofit.optimize.running.hardware import Hardware, hardware_of
from hen_retrofit.optimize.running.order import Paths
from hen_retrofit.optimize.running.tuning import Setup, Tuner
from hen_retrofit.optimize.running.units import PlannedUnit, is_needed
from hen_retrofit.optimize.search.kernel.interface import PROCESS, is_idle
from hen_retrofit.optimize.search.step.records import LOOP_EXCHANGER
from hen_retrofit.optimize.search.structure import Structure
from hen_retrofit.optimize.standard import BILL, DUTY, Scale

HEAT_WORTH = BILL / DUTY  # of each kW that brings a stream nearer its target, at the standard size
CAPITAL_WEIGHT = 1e-4  # so that no price keeps a unit smaller than it could be
_ROUNDING = 2e-6  # of a stream's duty


@dataclass(frozen=True)
class MissedHeat:
    plant: str
    stream: str
    period: int
    is_in_stop: bool
    duty: float  # that it lacks


@dataclass(frozen=True)
class Obstacles:
    """All are empty if even this search found no way to run the hardware."""

    shortfalls: tuple[MissedHeat, ...] = ()
    unable: tuple[PlannedUnit, ...] = ()  # their sides are never far enough apart
    stuck: tuple[PlannedUnit, ...] = ()  # they must run, and cannot where they stand


def fullest_paths(case: Case, plan: Plan) -> Paths | None:
    """The places at which the streams lack least. They lead to a start where few orders can work."""
    setup = _most_heat(case, hardware_of(_lenient(case), plan, Scale.of(case, plan.plants)), plan, may_all_idle=False)
    return None if setup is None else setup.paths


def find_obstacles(case: Case, plan: Plan) -> Obstacles:
    """Every stream is made soft, and earns for each kW that it gets. If that fails, any unit may also stand idle."""
    scale = Scale.of(case, plan.plants)
    hardware = hardware_of(_lenient(case), plan, scale)
    unable = tuple(unit for unit in hardware.unable if is_needed(case, unit))
    if unable:
        return Obstacles(unable=unable)
    setup = _most_heat(case, hardware, plan, may_all_idle=False)
    if setup is not None:
        return Obstacles(_shortfalls(case, hardware, setup.structure, scale))
    without_pipes = replace(case, loop=replace(case.loop, park=None))
    hardware = hardware_of(_lenient(without_pipes), plan, scale)
    could_idle = hardware.facts["may_stand_idle"].copy()
    setup = _most_heat(case, hardware, plan, may_all_idle=True)
    if setup is None:
        return Obstacles()
    hardware.facts["may_stand_idle"] = could_idle
    return Obstacles(_shortfalls(case, hardware, setup.structure, scale), stuck=_stuck(hardware, setup.structure))


def _lenient(case: Case) -> Case:
    return replace(case, plants={name: plant.mapped(_with_soft_streams) for name, plant in case.plants.items()})


def _with_soft_streams(plant: Plant) -> Plant:
    """And with next to no price on capital."""
    streams = {name: replace(stream, soft=True) for name, stream in plant.streams.items()}
    costs = replace(plant.costs, annualization_factor=CAPITAL_WEIGHT * plant.costs.yearly_charge, maintenance=0.0)
    return replace(plant, streams=streams, costs=costs)


def _hard_streams(case: Case, hardware: Hardware) -> list[int]:
    """The sides that must reach their targets."""
    hard = []
    for index, side in enumerate(hardware.space.sides):
        plant = case.plants[hardware.space.plants[side.plant].name]
        if side.kind == PROCESS and not plant.streams[side.name].soft:
            hard.append(index)
    return hard


def _most_heat(case: Case, hardware: Hardware, plan: Plan, may_all_idle: bool) -> Setup | None:
    """An exchanger earns a little more than a heater or cooler, so that it runs if it can."""
    hard = _hard_streams(case, hardware)
    for index, housing in hardware.planned.items():
        served = sum(side in hard for side in hardware.facts[index].sides)
        preference = 0.0 if housing.match.utility else 0.01
        hardware.limits["price"][:, index] = -HEAT_WORTH * (served + preference) / len(hardware.space.points)
    if may_all_idle:
        hardware.facts["may_stand_idle"] = True
    tuner = Tuner(hardware, plan)
    tuner.stepper.settings.set(heat_price=HEAT_WORTH, may_leave_loop=may_all_idle)
    return tuner.best()


def _shortfalls(case: Case, hardware: Hardware, structure: Structure, scale: Scale) -> tuple[MissedHeat, ...]:
    space = hardware.space
    found = []
    for side in _hard_streams(case, hardware):
        plant = space.plants[space.sides[side].plant].name
        lacking = [_lack(hardware, structure, side, point) for point in range(len(space.points))]
        for index, point in enumerate(space.points):
            is_known = point.is_stop and lacking[point.period] > 0.0  # it falls short even while the loop runs
            if lacking[index] > 0.0 and not is_known:
                duty = lacking[index] / scale.heat
                found.append(MissedHeat(plant, space.sides[side].name, point.period, point.is_stop, duty))
    return tuple(found)


def _lack(hardware: Hardware, structure: Structure, side: int, point: int) -> float:
    """A stop is worked out only for the units that the loop can affect. The others run as in its period."""
    wanted = hardware.space.sides_at[point][side].duty
    carried = 0.0
    for slot, runs in zip(structure.slots, structure.runs, strict=True):
        if side in slot.sides:
            at = point if _meets_loop(hardware, structure, slot.part) else hardware.space.points[point].period
            carried += 0.0 if is_idle(slot, at) else runs[at].duty
    return wanted - carried if wanted - carried > _ROUNDING * wanted else 0.0


def _meets_loop(hardware: Hardware, structure: Structure, part: int) -> bool:
    housings = structure.slots["housing"][structure.slots["part"] == part]
    return bool((hardware.facts["kind"][housings] == LOOP_EXCHANGER).any())


def _stuck(hardware: Hardware, structure: Structure) -> tuple[PlannedUnit, ...]:
    """Those that run in no period although they must, and the loop exchangers of a plant in which none runs."""
    periods = range(hardware.space.periods)
    running = [slot for slot in structure.slots if not all(is_idle(slot, period) for period in periods)]
    on_loop = {slot.plant for slot in running if hardware.facts[slot.housing].kind == LOOP_EXCHANGER}
    stuck = []
    for slot in structure.slots:
        facts = hardware.facts[slot.housing]
        is_cut_off = facts.kind == LOOP_EXCHANGER and slot.plant not in on_loop
        is_always_idle = all(is_idle(slot, point) for point in range(len(hardware.space.points)))
        if is_cut_off or (is_always_idle and not facts.may_stand_idle):
            stuck.append(hardware.planned[slot.housing].unit)
    return tuple(stuck)
