"""Random choices of units and of sides, for the moves to work on."""

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.interface import AT_END, HOT, LOOP_SIDE, PROCESS, Slot
from hen_retrofit.optimize.search.step.chance import draw, happens, one_in, pick
from hen_retrofit.optimize.search.step.records import (
    HEATER_OR_COOLER,
    LOOP_EXCHANGER,
    NONE,
    UNSIZED,
    Context,
    Generator,
    HousingFacts,
    is_on,
)

LOOP_FOCUS_CHANCE = 0.7  # the focus is in the part that has the loop
REGION_CHANCE = 0.7  # a new unit's partner is sought in the region first
UTILITY_USER_CHANCE = 0.5  # it is sought first among the streams that end in a heater or cooler

# Each stream draws a score below 1. A bonus outweighs that, and the region's outweighs the other bonus too.
_UTILITY_USER_BONUS = 2.0
_REGION_BONUS = 4.0


@in_place
def some_unit_on(random: Generator, slots: TableOf[Slot], side: int, other_than: int) -> int:
    """One of the side's units, or NONE."""
    chosen = NONE
    count = 0
    for unit in range(len(slots)):
        if is_on(slots[unit], side) and unit != other_than:
            count += 1
            if one_in(random, count):
                chosen = unit
    return chosen


@in_place
def some_end_unit_on(random: Generator, slots: TableOf[Slot], stream: int, other_than: int) -> int:
    """One of the heaters or coolers at the stream's end, or NONE."""
    chosen = NONE
    count = 0
    for unit in range(len(slots)):
        if is_on(slots[unit], stream) and unit != other_than and slots[unit].stage == AT_END:
            count += 1
            if one_in(random, count):
                chosen = unit
    return chosen


@in_place
def some_focus(context: Context, slots: TableOf[Slot]) -> int:
    """The unit at which a step starts: one in the region if there is a region, and else mostly one near the loop."""
    anywhere = pick(context.random, len(slots))
    preferred = NONE
    if context.settings.has_region:
        preferred = _some_unit_in_region(context, slots)
    elif happens(context.random, LOOP_FOCUS_CHANCE):
        preferred = _some_unit_in_loop_part(context, slots)
    return anywhere if preferred == NONE else preferred


@in_place
def _some_unit_in_region(context: Context, slots: TableOf[Slot]) -> int:
    """A unit on one of the region's streams, or NONE."""
    chosen = NONE
    count = 0
    for stream in range(len(context.sides)):
        if not context.sides[stream].is_in_region:
            continue
        count += 1
        if one_in(context.random, count):
            unit = some_unit_on(context.random, slots, stream, NONE)
            if unit != NONE:
                chosen = unit
    return chosen


@in_place
def _some_unit_in_loop_part(context: Context, slots: TableOf[Slot]) -> int:
    """A unit of the sized part that has the loop exchangers, or NONE."""
    loop_part = UNSIZED
    for slot in slots:
        if context.housings[slot.housing].kind == LOOP_EXCHANGER:
            loop_part = slot.part
    if loop_part == UNSIZED:
        return NONE
    chosen = NONE
    count = 0
    for unit in range(len(slots)):
        if slots[unit].part == loop_part:
            count += 1
            if one_in(context.random, count):
                chosen = unit
    return chosen


@in_place
def some_neighbour(context: Context, slots: TableOf[Slot], focus: int) -> int:
    """A unit that shares a stream with the focus, or else the focus. The loop leads into any plant."""
    stream = context.housings[slots[focus].housing].streams[pick(context.random, 2)]
    if context.sides[stream].kind == LOOP_SIDE:
        stream = context.plants[pick(context.random, len(context.plants))].loop_side
    neighbour = some_unit_on(context.random, slots, stream, NONE)
    return focus if neighbour == NONE else neighbour


@in_place
def some_unit_like(context: Context, slots: TableOf[Slot], focus: int) -> int:
    """Another unit of the same kind in the same plant, or else the focus."""
    own = context.housings[slots[focus].housing]
    chosen = focus
    count = 0
    for unit in range(len(slots)):
        if unit != focus and _are_alike(context, own, context.housings[slots[unit].housing]):
            count += 1
            if one_in(context.random, count):
                chosen = unit
    return chosen


@in_place
def _are_alike(context: Context, one: HousingFacts, other: HousingFacts) -> bool:
    """Whether they are in one plant, and are both heaters, both coolers, or exchangers of one kind."""
    if one.plant != other.plant or one.kind != other.kind:
        return False
    if one.kind != HEATER_OR_COOLER:
        return True
    return context.sides[one.streams[HOT]].which == context.sides[other.streams[HOT]].which


@in_place
def some_side(context: Context, plant: int, which: int, is_process: bool) -> int:
    """One of the plant's HOT or COLD process streams; or else one of its utilities or its loop. NONE if it has none."""
    chosen = NONE
    best_score = -1.0
    for side in range(context.plants[plant].first_side, context.plants[plant].stop_side):
        facts = context.sides[side]
        if facts.which == which and (facts.kind == PROCESS) == is_process:
            score = draw(context.random)
            if score > best_score:
                chosen = side
                best_score = score
    return chosen


@in_place
def some_partner(context: Context, slots: TableOf[Slot], plant: int, which: int) -> int:
    """A HOT or COLD process stream for a new unit, or NONE. It is more often in the region, or uses a utility."""
    random = context.random
    prefers_region = context.settings.has_region and happens(random, REGION_CHANCE)
    prefers_utility_users = happens(random, UTILITY_USER_CHANCE)
    chosen = NONE
    best_score = -1.0
    for stream in range(context.plants[plant].first_side, context.plants[plant].stop_side):
        facts = context.sides[stream]
        if facts.which != which or facts.kind != PROCESS:
            continue
        score = draw(random)
        if prefers_region and facts.is_in_region:
            score += _REGION_BONUS
        if prefers_utility_users and some_end_unit_on(random, slots, stream, NONE) != NONE:
            score += _UTILITY_USER_BONUS
        if score > best_score:
            chosen = stream
            best_score = score
    return chosen
