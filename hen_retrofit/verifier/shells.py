"""How each unit is built, and the rules on that: the number of its shells, their size, and the least Ft."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from hen_retrofit.model.arrangement import Construction, construction_of, shells_needed
from hen_retrofit.model.design import Unit
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import Arrangement, CostLaw, Equipment, Plant, Rules
from hen_retrofit.model.tolerances import AREA, FT
from hen_retrofit.verifier.assessment import Flaw, RatedUnit


class Bought(NamedTuple):
    """A new unit, or an enlargement."""

    arrangement: Arrangement
    shells: int  # or frames
    law: CostLaw

    @property
    def piece(self) -> str:
        return "shell" if self.arrangement is Arrangement.SHELL else "frame"

    def pieces(self, count: int) -> str:
        return f"1 {self.piece}" if count == 1 else f"{count:,} {self.piece}s"

    def in_words(self, area: float) -> str:
        """Such as "7 shells of 108.0 m2 each"."""
        words = Phrase("{} of {:,.1f m2}", self.pieces(self.shells), area / self.shells)
        return words if self.shells == 1 else Phrase("{} each", words)


def construction_in(plant: Plant, unit: Unit) -> Construction:
    """Equipment keeps its own on any match. A new unit is of the type that its cost law prices."""
    if unit.housed_in is not None:
        return construction_of(plant.network[unit.housed_in], unit.added_area, unit.added_shells)
    return Construction(plant.costs.of(plant.kind(unit.hot, unit.cold)).type, unit.shells or 1)


def purchase_of(plant: Plant, unit: Unit) -> Bought:
    """Of a unit that is new or enlarged."""
    kind = plant.kind(unit.hot, unit.cold)
    if unit.housed_in is None:
        law = plant.costs.of(kind)
        return Bought(law.type, unit.shells or 1, law)
    arrangement = plant.network[unit.housed_in].arrangement
    return Bought(arrangement, unit.added_shells or 1, plant.costs.of(kind, is_added=True))


def bought_area(whole: RatedUnit) -> float:
    return whole.installed if whole.unit.housed_in is None else whole.unit.added_area


def count_flaws(rules: Rules, plant: Plant, unit: Unit) -> Iterator[Flaw]:
    """A unit with one of these cannot be rated."""
    if unit.shells is not None and unit.housed_in is not None:
        own = plant.network[unit.housed_in].shells
        if unit.shells != own:
            yield "shells", f"it gives `shells` as {unit.shells}, and its equipment has {own}: use `added_shells`"
    elif unit.shells is not None and unit.shells < 1:
        yield "shells", f"it gives `shells` as {unit.shells}, and must have at least 1"
    is_enlarged = unit.housed_in is not None and unit.added_area > 0
    if unit.added_shells and not is_enlarged:
        yield "shells", "only equipment with added area may give `added_shells`"
    elif is_enlarged and unit.added_shells is not None and unit.added_shells < 1:
        yield "shells", f"it gives `added_shells` as {unit.added_shells}, and its added area needs at least 1"
    if unit.is_purchase:
        yield from _too_many(rules, purchase_of(plant, unit))


def _too_many(rules: Rules, purchase: Bought) -> Iterator[Flaw]:
    if purchase.shells <= rules.most_shells(purchase.arrangement, purchase.law):
        return
    bought = purchase.pieces(purchase.shells)
    if purchase.arrangement is Arrangement.SHELL or math.isfinite(purchase.law.max_area):
        yield "shells", f"it buys {bought}, above the max_shells of {rules.max_shells}"
    else:
        yield "shells", f"it buys {bought}, and must buy 1: it is not of type shell, and its cost law has no max_area"


def shell_size_flaws(plant: Plant, whole: RatedUnit) -> Iterator[Flaw]:
    """`whole` is the unit with the area that it has for all periods."""
    if not whole.unit.is_purchase:
        return
    purchase, area = purchase_of(plant, whole.unit), bought_area(whole)
    largest = purchase.law.max_area * (1 + AREA)
    if purchase.shells * largest < area < math.inf:  # an infinite area has its own fault
        needed = purchase.pieces(math.ceil(area / largest))
        limit = Phrase("the max_area of {:,g m2}", purchase.law.max_area)
        yield "shells", Phrase("it buys {}, above {}: it would take {}", purchase.in_words(area), limit, needed)


def ft_flaws(rules: Rules, old: Equipment | None, rating: RatedUnit) -> Iterator[Flaw]:
    """In one period. `old` is its equipment as it runs then, if that stays on its own match."""
    if rating.construction.arrangement is not Arrangement.SHELL:
        return
    if not (rating.hot_in > rating.cold_out and rating.hot_out > rating.cold_in):
        return  # a temperature cross, which has its own fault
    least = min(rules.min_ft, old.ft) if old else rules.min_ft
    if rating.ft > 0 and rating.ft >= least - FT:
        return
    count = rating.construction.shells + rating.construction.added_shells
    shells = "1 shell" if count == 1 else f"{count} shells"
    if rating.ft > 0:
        finding = f"in {shells} its Ft is {rating.ft:.4f}, below the minimum of {least:.4g}"
    else:
        finding = f"{shells} cannot reach its temperatures"
    needed = shells_needed(rating.terminals, least)
    remedy = "no number of shells would do" if needed is None else f"it would take {needed} equal shells"
    yield "shells", f"{finding}: {remedy}"
