"""A unit's fittings: a bypass on its hot side, one on its cold side, and an enlargement.

A set of fittings is a sum of the bits below. With periods a bypass belongs to the unit and not to a side, and
HOT_BYPASS stands for it.
"""

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.kernel.interface import HOT, Slot
from hen_retrofit.optimize.search.step.chance import pick
from hen_retrofit.optimize.search.step.records import Generator, HousingFacts

NO_FITTINGS = 0
HOT_BYPASS = 1
COLD_BYPASS = 2
ENLARGEMENT = 4
BOTH_BYPASSES = HOT_BYPASS | COLD_BYPASS


@in_place
def bypass_on(which: int) -> int:
    """The fitting that is a bypass on the HOT or the COLD side."""
    return HOT_BYPASS if which == HOT else COLD_BYPASS


@in_place
def includes(fittings: int, fitting: int) -> bool:
    """Whether the set has this fitting."""
    return (fittings & fitting) != NO_FITTINGS


@in_place
def fittings_of(slot: Slot) -> int:
    """The set that the unit has."""
    fittings = NO_FITTINGS
    if slot.has_hot_bypass:
        fittings |= HOT_BYPASS
    if slot.has_cold_bypass:
        fittings |= COLD_BYPASS
    if slot.is_enlarged:
        fittings |= ENLARGEMENT
    return fittings


@in_place
def set_bypasses(slot: Slot, fittings: int) -> None:
    """Give the unit just the bypasses in this set. An enlargement stays."""
    slot.has_hot_bypass = includes(fittings, HOT_BYPASS)
    slot.has_cold_bypass = includes(fittings, COLD_BYPASS)


@in_place
def set_fittings(slot: Slot, fittings: int) -> None:
    """Give the unit just this set."""
    set_bypasses(slot, fittings)
    slot.is_enlarged = includes(fittings, ENLARGEMENT)


@in_place
def some_bypass(random: Generator, housing: HousingFacts, offered: int) -> int:
    """One of the offered bypasses. One that is there today costs nothing, and so comes first."""
    free = offered & housing.bypasses_today
    preferred = offered if free == NO_FITTINGS else free
    if preferred == BOTH_BYPASSES:
        return bypass_on(pick(random, 2))
    return preferred
