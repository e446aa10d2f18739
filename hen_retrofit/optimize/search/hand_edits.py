"""The last look at a structure: each edit that an engineer would try by hand, one after another.

The annealing makes such moves too, but at random, so it may miss one or size it badly.
"""

from collections.abc import Callable, Iterator
from itertools import combinations, pairwise, product

import numpy as np

from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.housings import Housings
from hen_retrofit.optimize.search.kernel.interface import AT_END, COLD, HOT, UTILITY
from hen_retrofit.optimize.search.step.entry import LEARN, START, WALK
from hen_retrofit.optimize.search.step.idling import has_point, point_set, without_point
from hen_retrofit.optimize.search.step.records import BOUGHT, UNSIZED
from hen_retrofit.optimize.search.stepper import Stepper
from hen_retrofit.optimize.search.structure import Structure
from hen_retrofit.optimize.search.to_design import headers_in

NOTICEABLE_GAIN = 5.0  # money a year at the standard size, where the utility bill is 500,000
MOST_EDITS = 30  # that are kept in one call

# An edit that costs less than this many typical units more has its fittings tuned, as they were only guessed.
NEAR_MISS = 0.15
TUNING_STEPS = 3  # for each unit of the plant that was edited

Edit = tuple[Structure, int]  # and the plant that it is in


class HandEditor:
    def __init__(self, housings: Housings, stepper: Stepper) -> None:
        self._housings = housings
        self._space = housings.space
        self._stepper = stepper

    def improved(self, structure: Structure, may_go_on: Callable[[], bool]) -> Structure:
        """After an edit that gains, it goes on with the next, and ends when it has been round them all in vain."""
        edits = list(self._edits(structure))
        kept = failed = turn = 0
        while failed < len(edits) and kept < MOST_EDITS and may_go_on():
            trial = self._sized(*edits[turn % len(edits)], structure)
            turn += 1
            failed += 1
            if trial.cost < structure.cost - NOTICEABLE_GAIN:
                structure = trial
                edits = list(self._edits(structure))
                kept += 1
                failed = 0
        return structure

    def _sized(self, edited: Structure, plant: int, original: Structure) -> Structure:
        """From the fittings that it has, and from fittings that are guessed afresh. Its cost may be infinite."""
        headers = headers_in(self._housings, original)
        edited.slots["part"][edited.slots["plant"] == plant] = UNSIZED
        self._stepper.empty_memory()
        self._stepper.act(LEARN, edited, headers)
        cutoff = original.cost + NEAR_MISS * self._space.plant_facts[plant].typical_unit_cost
        trial = self._stepper.act(START, edited, headers, cutoff)
        is_new = trial.cost < cutoff and abs(trial.cost - original.cost) > NOTICEABLE_GAIN
        return self._tuned(trial, plant) if is_new else trial

    def _tuned(self, structure: Structure, plant: int) -> Structure:
        """After some steps that change only fittings, in this plant."""
        stepper = self._stepper
        self._space.side_facts["is_in_region"] = [side.plant == plant for side in self._space.sides]
        stepper.settings.set(is_frozen=True, has_region=True)
        last_step = stepper.state.steps + TUNING_STEPS * int((structure.slots["plant"] == plant).sum())
        stepper.cooling.set(work_budget=1.0, time_spent=0.0)
        while stepper.state.steps < last_step:
            stepper.cooling.set(first_progress=stepper.state.work, last_progress=stepper.state.work + 1e-9)  # one step
            structure = stepper.act(WALK, structure)
        stepper.settings.set(is_frozen=False, has_region=False)
        return structure

    def _edits(self, structure: Structure) -> Iterator[Edit]:
        """A unit is dropped last, as another edit may make it pay."""
        yield from self._swapped(structure)
        yield from self._switched(structure)
        if not self._space.has_unit_bypasses:
            yield from self._rehoused(structure)
        yield from self._without_a_fitting(structure)
        yield from self._merged(structure)
        yield from self._without_a_unit(structure)

    def _without_a_unit(self, structure: Structure) -> Iterator[Edit]:
        """A new unit, a heater or a cooler. A stream that then falls short gets a heater or cooler back."""
        for unit, slot in enumerate(structure.slots):
            if self._housings.facts[slot.housing].is_removable:
                yield _without(structure.slots, structure.runs, unit), slot.plant

    def _without_a_fitting(self, structure: Structure) -> Iterator[Edit]:
        for unit, slot in enumerate(structure.slots):
            for fitting in ("is_enlarged", "has_hot_bypass", "has_cold_bypass"):
                if slot[fitting] and not self._housings.facts[slot.housing].is_locked:
                    slots = structure.slots.copy()
                    slots[fitting][unit] = False
                    yield Structure(slots, structure.runs), slot.plant
                    for helper in self._resting_beside(structure.slots, unit):
                        yield self._woken(slots, structure.runs, helper), slot.plant

    def _resting_beside(self, slots: Array, unit: int) -> Iterator[int]:
        """The units of its plant that are idle in a period in which they could run. It may need one of them."""
        periods = point_set(range(self._space.periods))
        for other, slot in enumerate(slots):
            could_run_at = slot.idle_at & ~self._housings.facts[slot.housing].cannot_run_at & periods
            if could_run_at and slot.plant == slots[unit].plant:
                yield other

    def _woken(self, slots: Array, runs: Array, unit: int) -> Structure:
        woken = slots.copy()
        woken["idle_at"][unit] = self._housings.facts[slots[unit].housing].cannot_run_at
        return Structure(woken, runs)

    def _switched(self, structure: Structure) -> Iterator[Edit]:
        """With periods: each unit is woken in each period in which it is idle."""
        for unit, slot in enumerate(structure.slots):
            could_run_at = slot.idle_at & ~self._housings.facts[slot.housing].cannot_run_at
            for period in range(self._space.periods):
                if has_point(could_run_at, period):
                    slots = structure.slots.copy()
                    slots["idle_at"][unit] = without_point(slot.idle_at, period)
                    yield Structure(slots, structure.runs), slot.plant

    def _merged(self, structure: Structure) -> Iterator[Edit]:
        """Two units on one match become one, at the place of either. Existing equipment is enlarged to house it."""
        for first, second in combinations(range(len(structure.slots)), 2):
            one, other = structure.slots[first], structure.slots[second]
            if (one.sides != other.sides).any():
                continue
            for kept, dropped in ((first, second), (second, first)):
                facts = self._housings.facts[structure.slots[kept].housing]
                if self._housings.facts[structure.slots[dropped].housing].is_removable and not facts.is_locked:
                    for place in (kept, dropped):
                        yield self._merger(structure, kept, dropped, place), one.plant

    def _merger(self, structure: Structure, kept: int, dropped: int, place: int) -> Structure:
        slots = structure.slots.copy()
        runs = structure.runs.copy()
        runs["duty"][kept] += runs["duty"][dropped]
        slots[kept].set(
            rank=slots[place].rank,
            duty=slots[kept].duty + slots[dropped].duty,
            area=slots[kept].area + slots[dropped].area,
            idle_at=slots[kept].idle_at & slots[dropped].idle_at,
            is_enlarged=self._housings.facts[slots[kept].housing].equipment != BOUGHT,
        )
        return _without(slots, runs, dropped)

    def _neighbours(self, slots: Array) -> Iterator[tuple[int, int, int]]:
        """Each two units that follow each other on a stream or on the loop, and which side of theirs that is."""
        stage_of = slots["stage"]
        for side, facts in enumerate(self._space.sides):
            if facts.kind == UTILITY:
                continue
            on_side = np.flatnonzero(slots["sides"][:, facts.which] == side)
            stages = sorted(set(stage_of[on_side]), key=lambda stage: _along(stage, facts.which))
            for earlier, later in pairwise(stages):
                for one, other in product(on_side[stage_of[on_side] == earlier], on_side[stage_of[on_side] == later]):
                    if later != AT_END or self._may_swap_with_end(slots, one, other):
                        yield one, other, facts.which

    def _swapped(self, structure: Structure) -> Iterator[Edit]:
        """Two neighbours, which keep their places on their other sides."""
        for one, other, which in self._neighbours(structure.slots):
            yield self._moved(structure, which, {one: other, other: one}), structure.slots[one].plant

    def _rehoused(self, structure: Structure) -> Iterator[Edit]:
        """Two units on one match swap their equipment, and either may then go beside a neighbour.

        With one period, equipment must use all its area. So the swap alone seldom fits, and the annealing misses it.
        """
        for first, second in combinations(range(len(structure.slots)), 2):
            one, other = structure.slots[first], structure.slots[second]
            is_locked = self._housings.facts[one.housing].is_locked or self._housings.facts[other.housing].is_locked
            if (one.sides != other.sides).any() or one.housing == other.housing or is_locked:
                continue
            slots = structure.slots.copy()
            for unit, housing in ((first, other.housing), (second, one.housing)):
                slots[unit].set(housing=housing, is_enlarged=False, has_hot_bypass=False, has_cold_bypass=False)
            rehoused = Structure(slots, structure.runs)
            yield rehoused, one.plant
            for earlier, later, which in self._neighbours(slots):
                if {earlier, later} & {first, second}:
                    yield self._moved(rehoused, which, {earlier: later}), one.plant

    def _may_swap_with_end(self, slots: Array, staged: int, at_end: int) -> bool:
        return (
            self._housings.facts[slots[staged].housing].may_end
            and self._housings.facts[slots[at_end].housing].may_stage
        )

    def _moved(self, structure: Structure, which: int, places: dict[int, int]) -> Structure:
        """Each unit in `places` takes the stage of another on one side. A heater or cooler has one rank for both."""
        slots = structure.slots.copy()
        for unit, other in places.items():
            has_utility = any(self._space.sides[side].kind == UTILITY for side in slots[unit].sides)
            slots["rank"][unit, [HOT, COLD] if has_utility else [which]] = slots[other].stage
        return Structure(slots, structure.runs)


class OperationEditor(HandEditor):
    """For hardware that is given. It only wakes units and drops fittings."""

    def _edits(self, structure: Structure) -> Iterator[Edit]:
        yield from self._switched(structure)
        yield from self._without_a_fitting(structure)


def _along(stage: int, which: int) -> int:
    """It rises along the stream."""
    return stage if which == HOT or stage == AT_END else -stage


def _without(slots: Array, runs: Array, unit: int) -> Structure:
    others = np.arange(len(slots)) != unit
    return Structure(slots[others], runs[others])
