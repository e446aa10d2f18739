"""A first guess at a part's fittings, from the areas that a program with free spare area has found."""

import math

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Array, TableOf
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT, Answer, Slot
from hen_retrofit.optimize.search.step.chance import draw, happens
from hen_retrofit.optimize.search.step.fittings import (
    NO_FITTINGS,
    bypass_on,
    includes,
    set_bypasses,
    set_fittings,
    some_bypass,
)
from hen_retrofit.optimize.search.step.records import Context, Generator, HousingFacts

# Growth is the area that a unit lacks, over the area that it has. The unit is enlarged at once if its growth passes
# a threshold that is drawn anew each time, up to one of these two.
_MOST_THRESHOLD = 0.3
_MOST_THRESHOLD_IF_ENLARGED = 0.02  # an enlargement that it had before is likely to be right again
_LEAST_GROWTH = 1e-3  # less is the solver's inaccuracy

# A unit may need more shells for its Ft, though it has area enough. That counts as growth too.
_LEAST_SHELL = 0.1
_GROWTH_PER_SHELL = 0.3
_AREA_TOLERANCE = 0.003  # a shift in the duties takes up a smaller misfit

# With one period, where even the least bypass would leave a unit short of area:
BYPASS_ANYWAY_CHANCE = 0.7
ENLARGE_TOO_CHANCE = 0.6

# With periods, flows and duties can often shift to take up a little spare area, and the loop's far more. So the chance
# of a bypass rises from the plant's own with the share of the area that is spare, and faster for existing equipment.
KEPT_BYPASS_CHANCE = 0.4  # more, if it had one before
_CHANCE_PER_SPARE_EXISTING = 3.0
_CHANCE_PER_SPARE_BOUGHT = 1.0


@in_place
def guess_enlargements(context: Context, slots: TableOf[Slot], answers: TableOf[Answer], doubtful_growth: Array) -> int:
    """Enlarge the units that the relaxed program grew much. Those that grew a little are doubtful.

    Writes the growth of each doubtful unit to `doubtful_growth`, and returns their number.
    """
    count = 0
    for unit in range(len(slots)):
        slot = slots[unit]
        if slot.is_settled:
            continue
        housing = context.housings[slot.housing]
        growth = 0.0
        if housing.area > 0.0 and housing.most_bought > 0.0:
            growth = answers[unit].area / housing.area - 1.0
            if answers[unit].shells > _LEAST_SHELL:
                growth = max(growth, _GROWTH_PER_SHELL * answers[unit].shells)
        most_threshold = _MOST_THRESHOLD_IF_ENLARGED if slot.is_enlarged else _MOST_THRESHOLD
        slot.is_enlarged = growth > most_threshold * draw(context.random) + _LEAST_GROWTH
        if growth > _LEAST_GROWTH and not slot.is_enlarged:
            doubtful_growth[unit] = growth
            count += 1
    return count


@in_place
def enlarge_neediest(slots: TableOf[Slot], answers: TableOf[Answer], doubtful_growth: Array) -> None:
    """Enlarge the doubtful unit whose growth is worth most at the last program's prices."""
    neediest = 0
    most_worth = -math.inf
    for unit in range(len(slots)):
        worth = doubtful_growth[unit] * answers[unit].area_price
        if doubtful_growth[unit] > 0.0 and worth > most_worth:
            neediest = unit
            most_worth = worth
    doubtful_growth[neediest] = 0.0
    slots[neediest].is_enlarged = True


@in_place
def guess_bypasses(context: Context, slots: TableOf[Slot], answers: TableOf[Answer]) -> None:
    """Set each unit's bypasses afresh, by its spare area. One that a bypass would leave short may be enlarged too.

    A locked unit keeps what it has. With periods that needs no check, as no bypass is allowed on it.
    """
    for unit in range(len(slots)):
        slot = slots[unit]
        housing = context.housings[slot.housing]
        if slot.is_settled:
            continue
        if context.settings.has_unit_bypasses:
            _guess_bypass_with_periods(context, housing, slot, answers[unit])
        elif not housing.is_locked:
            _guess_bypass_in_one_period(context.random, housing, slot, answers[unit])


@in_place
def _guess_bypass_with_periods(context: Context, housing: HousingFacts, slot: Slot, answer: Answer) -> None:
    """With periods: a unit, even a new one, may need a bypass for the period in which it needs least area."""
    is_existing = housing.area > 0.0
    installed = housing.area if is_existing and not slot.is_enlarged else answer.area
    spare_share = 1.0 - answer.least_area / installed if answer.least_area != 0.0 else 0.0
    chance_per_spare = _CHANCE_PER_SPARE_EXISTING if is_existing else _CHANCE_PER_SPARE_BOUGHT
    chance = context.plants[slot.plant].bypass_chance + chance_per_spare * spare_share
    if slot.has_hot_bypass:
        chance += KEPT_BYPASS_CHANCE
    is_wanted = spare_share > _AREA_TOLERANCE and happens(context.random, chance)
    set_bypasses(slot, housing.allowed_bypasses if is_wanted else NO_FITTINGS)


@in_place
def _guess_bypass_in_one_period(random: Generator, housing: HousingFacts, slot: Slot, answer: Answer) -> None:
    """Existing equipment with spare area gets a bypass, on a side where the smallest allowed one is not too much."""
    set_bypasses(slot, NO_FITTINGS)
    has_spare_area = answer.least_area < (1.0 - _AREA_TOLERANCE) * housing.area
    if housing.has_room or not has_spare_area:
        return
    suitable = NO_FITTINGS
    closest = NO_FITTINGS
    least_area = math.inf
    for which in (HOT, COLD):
        if not includes(housing.allowed_bypasses, bypass_on(which)):
            continue
        needed_area = answer.bypassed_area[which]
        if needed_area < (1.0 + _AREA_TOLERANCE) * housing.area:
            suitable |= bypass_on(which)
        if needed_area < least_area:
            closest = bypass_on(which)
            least_area = needed_area
    if suitable != NO_FITTINGS:
        set_fittings(slot, some_bypass(random, housing, suitable))
    elif closest != NO_FITTINGS and happens(random, BYPASS_ANYWAY_CHANCE):
        set_bypasses(slot, closest)
        slot.is_enlarged = happens(random, ENLARGE_TOO_CHANCE)
