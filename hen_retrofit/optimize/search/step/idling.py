"""With several operating points: which units are idle at which, and the bypasses that this takes.

A set of points is an integer with a bit for each. So `a & b` is the points in both, `a | b` those in either, and `~a`
those not in `a`.
"""

from collections.abc import Iterable

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.interface import HOT, Slot
from hen_retrofit.optimize.search.step.records import (
    HEATER_OR_COOLER,
    LOOP_EXCHANGER,
    PROCESS_EXCHANGER,
    UNSIZED,
    Context,
    HousingFacts,
    Settings,
    is_on,
)

NO_POINTS = 0


def point_set(points: Iterable[int]) -> int:
    """The set of these points, for Python to put in a record."""
    return sum(1 << point for point in points)


@in_place
def has_point(points: int, point: int) -> bool:
    """Whether the set has this point."""
    return (points & (1 << point)) != NO_POINTS


@in_place
def with_point(points: int, point: int) -> int:
    """The set with this point added."""
    return points | (1 << point)


@in_place
def without_point(points: int, point: int) -> int:
    """The set with this point taken out."""
    return points & ~(1 << point)


@in_place
def _first_points(count: int) -> int:
    """The set of the points in range(count)."""
    return (1 << count) - 1


@in_place
def _set_idle(slot: Slot, idle_at: int) -> None:
    """If that is a change, the unit's part has to be sized again."""
    if slot.idle_at != idle_at:
        slot.idle_at = idle_at
        slot.part = UNSIZED


@in_place
def idle_what_cannot_run(context: Context, slots: TableOf[Slot]) -> None:
    """Idle each unit where it cannot run, and all loop exchangers where the loop lacks a source or a sink."""
    sink_runs_at = NO_POINTS
    source_runs_at = NO_POINTS
    for slot in slots:
        housing = context.housings[slot.housing]
        _set_idle(slot, slot.idle_at | housing.cannot_run_at)
        if housing.kind != LOOP_EXCHANGER:
            continue
        if slot.sides[HOT] == context.plants[slot.plant].loop_side:
            sink_runs_at |= ~slot.idle_at
        else:
            source_runs_at |= ~slot.idle_at
    loop_stops_at = _first_points(context.settings.points) & ~(sink_runs_at & source_runs_at)
    for slot in slots:
        if context.housings[slot.housing].kind == LOOP_EXCHANGER:
            _set_idle(slot, slot.idle_at | loop_stops_at)


@in_place
def wake_to_serve(context: Context, slots: TableOf[Slot], stream: int) -> bool:
    """Wake units where the stream has a target and none that runs, heaters and coolers first. False if that fails."""
    unserved_at = context.sides[stream].has_target_at
    for slot in slots:
        if is_on(slot, stream):
            unserved_at &= slot.idle_at
    for kind in (HEATER_OR_COOLER, PROCESS_EXCHANGER):
        for slot in slots:
            housing = context.housings[slot.housing]
            if unserved_at != NO_POINTS and housing.kind == kind and is_on(slot, stream):
                _set_idle(slot, (slot.idle_at & ~unserved_at) | housing.cannot_run_at)
                unserved_at &= housing.cannot_run_at
    return unserved_at == NO_POINTS


@in_place
def is_used(settings: Settings, housing: HousingFacts, idle_at: int) -> bool:
    """Whether a unit that is idle at these points still runs in some period, or is a heater or cooler on standby."""
    if housing.may_stand_idle:
        return True
    may_stand_by = housing.kind == HEATER_OR_COOLER and not housing.is_locked
    points_that_count = _first_points(settings.points if may_stand_by else settings.periods)
    return (points_that_count & ~idle_at) != NO_POINTS


@in_place
def is_idle_while_both_sides_flow(housings: TableOf[HousingFacts], slots: TableOf[Slot], slot: Slot) -> bool:
    """Whether it is an exchanger that is idle in a period in which both its sides flow. It then needs a bypass."""
    housing = housings[slot.housing]
    if housing.kind == HEATER_OR_COOLER:
        return False
    sides_flow_in = housing.streams_flow_in
    if housing.kind == LOOP_EXCHANGER:
        sides_flow_in &= _loop_flows_at(housings, slots, slot.plant)
    return (sides_flow_in & slot.idle_at) != NO_POINTS


@in_place
def uses_loop(context: Context, slots: TableOf[Slot], plant: int) -> bool:
    """Whether one of the plant's loop exchangers runs in some period."""
    return (_loop_flows_at(context.housings, slots, plant) & _first_points(context.settings.periods)) != NO_POINTS


@in_place
def _loop_flows_at(housings: TableOf[HousingFacts], slots: TableOf[Slot], plant: int) -> int:
    """The points at which one of the plant's loop exchangers runs."""
    flows_at = NO_POINTS
    for slot in slots:
        if slot.plant == plant and housings[slot.housing].kind == LOOP_EXCHANGER:
            flows_at |= ~slot.idle_at
    return flows_at
