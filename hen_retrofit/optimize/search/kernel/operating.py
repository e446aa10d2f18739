"""A structure at one operating point: the units that run there, and where each of their branches stands."""

from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import ArrayRecord, GridOf, TableOf
from hen_retrofit.optimize.search.kernel.interface import (
    AT_END,
    COLD,
    EXACT,
    HOT,
    LOOP_SIDE,
    HousingLimits,
    Leg,
    PointRow,
    SideRow,
    SiteTables,
    SizingJob,
    Slot,
    UnitRun,
    has_bypass,
    is_idle,
)
from hen_retrofit.optimize.search.kernel.program import ABSENT


class PointVariables(ArrayRecord):
    """Where one operating point stands in the program."""

    units: int  # how many run
    start: int  # the range of its variables
    stop: int
    t_cold: int  # the variable of the loop's cold header
    span: int  # that of t_hot - t_cold
    crossing: int  # an artificial variable that goes from 1 to 0, and opens up a start whose temperatures cross


class RunningUnit(ArrayRecord):
    slot: int
    housing: int
    may_spare: bool  # it may have more area than its duty needs
    min_duty: float
    start_duty: float
    duty: int  # the variable
    area: int  # its `UnitArea`


class RunningBranch(ArrayRecord):
    """One of a running unit's two sides."""

    side: int
    order: int  # of its position; it rises along the stream
    wants_bypass: bool
    start_share: float  # as in `Slot`
    leader: int  # the first unit at its position
    peers: int  # how many units stand there, itself included
    is_bypassed: bool  # the position is
    start_fraction: float
    change: int  # the variable of its own change in temperature, or ABSENT where that follows from its duty
    mixed_change: int  # on the loop: the variable of the whole flow's change in temperature over the position


class SideVariables(ArrayRecord):
    flow: int  # on the loop: the variable of the flow through the plant. Else ABSENT.
    start_flow: float
    balance_row: int  # or ABSENT
    # The variables of `pipes.py`, where pipes lead to the plant. Else ABSENT.
    lost_share: int
    drop: int
    round_drop: int


class Operating(NamedTuple):
    """The tables of one operating point. Here a unit's number is its place in `units`."""

    start: int  # these five are as in `PointVariables`
    stop: int
    t_cold: int
    span: int
    crossing: int
    units: TableOf[RunningUnit]
    branches: GridOf[RunningBranch]  # [unit, which]
    side_variables: TableOf[SideVariables]
    sides: TableOf[SideRow]
    housings: TableOf[HousingLimits]
    legs: TableOf[Leg]


@in_place
def side_of(point: Operating, unit: int, which: int) -> SideRow:
    return point.sides[point.branches[unit, which].side]


@in_place
def housing_of(point: Operating, unit: int) -> HousingLimits:
    return point.housings[point.units[unit].housing]


@in_place
def is_on_loop(point: Operating, unit: int) -> bool:
    return side_of(point, unit, HOT).kind == LOOP_SIDE or side_of(point, unit, COLD).kind == LOOP_SIDE


@in_place
def at_one_position(one: RunningBranch, other: RunningBranch) -> bool:
    return one.side == other.side and one.order == other.order


@in_place
def set_running_unit(
    point: Operating, number: int, job: SizingJob, slots: TableOf[Slot], index: int, is_stop: bool
) -> None:
    """Make it the unit of this slot, which starts from the slot's own values."""
    slot = slots[index]
    housing = point.housings[slot.housing]
    unit = point.units[number]
    unit.slot = index
    unit.housing = slot.housing
    unit.may_spare = housing.has_room or (job.has_unit_bypasses and slot.has_hot_bypass)
    unit.min_duty = housing.min_duty
    unit.start_duty = slot.duty
    # With periods, and in a stop, a bypass shows as spare area. Only the exact program has one on an unlocked unit.
    shows_bypass = not (job.has_unit_bypasses or is_stop) and (housing.is_locked or job.mode == EXACT)
    for which in (HOT, COLD):
        branch = point.branches[number, which]
        branch.side = housing.sides[which]
        branch.order = slot.stage if which == HOT or slot.stage == AT_END else -slot.stage
        branch.wants_bypass = (shows_bypass and has_bypass(slot, which)) or housing.thins_branch[which] == 1
        branch.start_share = slot.hot_share if which == HOT else slot.cold_share
        branch.change = ABSENT
        branch.mixed_change = ABSENT


@in_place
def start_from_run(
    point: Operating,
    number: int,
    site: SiteTables,
    slot: Slot,
    runs: TableOf[UnitRun],
    points: TableOf[PointRow],
    k: int,
) -> None:
    """With several points, a unit starts from its last values at point k. Its least peak holds where it is busiest."""
    unit = point.units[number]
    unit.start_duty = _last_duty(slot, runs[k], point.housings[slot.housing])
    point.branches[number, HOT].start_share = runs[k].hot_share
    point.branches[number, COLD].start_share = runs[k].cold_share
    if points[k].is_stop:
        return
    for other in range(len(points)):
        if other == k or is_idle(slot, other) or points[other].is_stop:
            continue
        duty = _last_duty(slot, runs[other], site.housings[other, slot.housing])
        if duty > unit.start_duty or (duty == unit.start_duty and other < k):
            return
    unit.min_duty = max(unit.min_duty, point.housings[slot.housing].min_peak)


@in_place
def _last_duty(slot: Slot, run: UnitRun, housing: HousingLimits) -> float:
    """Where the unit has not run yet, its largest duty in proportion to what its streams hold there."""
    if run.duty > 0.0:
        return run.duty
    return slot.duty * housing.max_duty / housing.max_peak


@in_place
def find_positions(point: Operating) -> None:
    """For each branch: which unit leads its position, how many share it, and whether it is bypassed."""
    for unit in range(len(point.units)):
        for which in (HOT, COLD):
            branch = point.branches[unit, which]
            branch.peers = 0
            branch.is_bypassed = False
            for other in range(len(point.units)):
                peer = point.branches[other, which]
                if not at_one_position(branch, peer):
                    continue
                if branch.peers == 0:
                    branch.leader = other
                branch.peers += 1
                if peer.wants_bypass:
                    branch.is_bypassed = True
