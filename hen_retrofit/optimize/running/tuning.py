"""The choices that a plan leaves open, found by annealing.

The compiled step idles and wakes units, and chooses bypasses and the sizes of what has no area. Python tries other
places for the units that have none, and other shells for an area that is given.
"""

import math
from random import Random
from typing import NamedTuple

import numpy as np

from hen_retrofit.model.design import PipeLayout
from hen_retrofit.model.plan import Plan
from hen_retrofit.optimize.running.hardware import Hardware
from hen_retrofit.optimize.running.order import Arranger, Paths
from hen_retrofit.optimize.running.pipes import HeldPiping
from hen_retrofit.optimize.search.kernel.interface import Slot, UnitRun
from hen_retrofit.optimize.search.piping import Piping
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.optimize.search.starts import WORK_PER_ATTEMPT, guess_headers
from hen_retrofit.optimize.search.step.entry import START, START_WITH_MOVES, WALK
from hen_retrofit.optimize.search.step.moves import SWITCH_UNIT
from hen_retrofit.optimize.search.step.places import FIRST_DUTY_SHARE
from hen_retrofit.optimize.search.step.records import MOVE_COUNT, UNSIZED
from hen_retrofit.optimize.search.stepper import Stepper
from hen_retrofit.optimize.search.structure import Headers, Structure

# Work is in about seconds of one core, as in the search.
WORK_PER_UNIT = 3e-4  # of one round, for each unit at each operating point
LEAST_ROUND = 2e-3
ROUNDS_FOR_STARTS = 25.0  # the work of so many rounds is spent before a plan is taken not to work
STARTS = 6  # that work, of which the best is taken
MOST_ROUNDS = 12
IDLE_ROUNDS = 3  # in a row that gain nothing, after which it stops
TRIALS_PER_CHOICE = 8  # in a round, for each open place and each open number of shells
SECOND_CHANGE_CHANCE = 0.3

HEAT = 0.3  # the first temperature of a round, in typical unit costs
COOLING = 0.03  # its last, over its first
NOTICEABLE_GAIN = 1.0  # money a year, at the standard size
_GUESSED_SPAN = 30.0  # K, where only one header is held


class Setup(NamedTuple):
    """One way to arrange and run the hardware."""

    paths: Paths
    structure: Structure

    @property
    def cost(self) -> float:
        return self.structure.cost


class Tuner:
    """For a plan of one loop, or of one plant. Its work is counted and not timed, so a seed gives one answer."""

    def __init__(self, hardware: Hardware, plan: Plan, seed: int = 0) -> None:
        self.hardware = hardware
        self._space = space = hardware.space
        self._arranger = Arranger(hardware, plan)
        self._random = Random(seed)
        self._round = max(WORK_PER_UNIT * len(hardware.units) * len(space.points), LEAST_ROUND)
        search = Search(space.case, space.strategy, space.roles, "", MOST_ROUNDS * self._round)
        self.stepper = Stepper(search, hardware, (), self._random.getrandbits(64))
        self.stepper.settings.set(move_thresholds=np.arange(MOVE_COUNT) >= SWITCH_UNIT)  # that move alone
        self._piping: Piping | None = None
        if plan.loops:
            self._hold_loop(search, plan)
        self._open_shells = [unit for unit, choices in enumerate(hardware.choices) if len(choices) > 1]
        self._choices = len(self._arranger.open_places) + len(self._open_shells)

    def _hold_loop(self, search: Search, plan: Plan) -> None:
        (loop,) = plan.loops
        for field, held in (("held_hot", loop.t_hot), ("held_cold", loop.t_cold)):
            for period, t in enumerate(held or ()):
                self.stepper.points[field][period] = math.nan if t is None else t
        park = search.case.loop.park
        if park and loop.hub is not None and loop.pipes is not None:
            self._piping = HeldPiping(search, park, self.hardware, self.stepper, PipeLayout(loop.hub, loop.pipes))
        elif park:
            self._piping = Piping(search, park, self.hardware, self.stepper, loop.hub)

    @property
    def _work(self) -> float:
        return float(self.stepper.state.work)

    def best(self) -> Structure | None:
        """None if no way to run the hardware is found."""
        if not self.hardware.units:  # which will do only where every stream is soft
            has_targets = self._space.side_facts["has_target_at"].any()
            return None if has_targets else self._draft()
        if self._piping is None:
            start = self._best_start()
            return None if start is None else self._improved(start).structure
        return self._best_with_pipes(self._piping)

    def _best_with_pipes(self, piping: Piping) -> Structure | None:
        """As in a search: anneal, fit the pipes, polish for those pipes, and fit them once more."""
        setup = None
        for is_strict in (True, False):
            if setup is None and piping.lay_for_start(is_strict):
                setup = self._best_start()
        if setup is None:
            return None
        setup = setup._replace(structure=piping.for_annealing(setup.structure))
        for _ in range(2):
            setup = self._improved(setup)
            fitted = piping.fitted(setup.structure, lambda: True)
            if fitted is None:
                return None
            setup = setup._replace(structure=fitted)
        return setup.structure

    def _best_start(self) -> Setup | None:
        """Each attempt has its own guess at the headers. After some that fail, units are idled at random."""
        found: list[Setup] = []
        began = self._work
        attempts = 0
        while len(found) < STARTS and self._work - began < ROUNDS_FOR_STARTS * self._round * (1 + self._choices):
            attempts += 1
            self.stepper.empty_memory()  # or the part would not be sized again
            paths = self._arranger.some_paths(self._random)
            switches_units = attempts > STARTS and self._random.random() < 0.5
            setup = self._sized(paths, self._draft(), START_WITH_MOVES if switches_units else START, math.inf)
            if setup is not None:
                found.append(setup)
        return min(found, key=lambda setup: setup.cost, default=None)

    def _draft(self) -> Structure:
        """With every unit running, at a guessed duty, and with any of the shells that it may have."""
        slots = Slot.table(len(self.hardware.units))
        for slot, choices in zip(slots, self.hardware.choices, strict=True):
            facts = self.hardware.facts[self._random.choice(choices)]
            duty = FIRST_DUTY_SHARE * facts.max_duty
            slot.set(plant=facts.plant, housing=facts.index, sides=facts.sides, duty=duty)
        return Structure(slots, UnitRun.table(len(slots), len(self._space.points)))

    def _sized(self, paths: Paths, draft: Structure, action: int, cutoff: float) -> Setup | None:
        """The draft's units along these paths. None unless that costs less than `cutoff`."""
        self.stepper.state.work += WORK_PER_ATTEMPT
        ranks = self._arranger.ranks(paths)
        slots = draft.slots.copy()
        slots["rank"] = [ranks[self.hardware.unit_in[housing]] for housing in slots["housing"]]
        slots["part"] = UNSIZED
        sized = self.stepper.act(action, Structure(slots, draft.runs), self._headers_for(draft), cutoff)
        return Setup(paths, sized) if sized.cost < math.inf else None

    def _headers_for(self, draft: Structure) -> list[Headers]:
        """Its own if it has been sized, and otherwise a guess. What is held comes before either."""
        headers = guess_headers(self._space, self._random)
        on_loop = np.isin(draft.slots["sides"], list(self._space.loop_sides.values())).any(axis=1)
        if draft.cost < math.inf and on_loop.any():
            runs = draft.runs[on_loop.argmax()]
            headers = [Headers(run.t_hot, run.t_cold) for run in runs[: self._space.periods]]
        points = self.stepper.points
        return [_with_held(guess, point.held_hot, point.held_cold) for guess, point in zip(headers, points, strict=False)]

    def _improved(self, start: Setup) -> Setup:
        best = start
        idle_rounds = 0
        for _ in range(MOST_ROUNDS):
            found = self._walked(self._rearranged(best))
            idle_rounds = 0 if found.cost < best.cost - NOTICEABLE_GAIN else idle_rounds + 1
            best = min(best, found, key=lambda setup: setup.cost)
            if idle_rounds == IDLE_ROUNDS:
                break
        return best

    @property
    def _first_temperature(self) -> float:
        return HEAT * float(self._space.plant_facts["typical_unit_cost"].mean())

    def _walked(self, start: Setup) -> Setup:
        """The best of one round of the compiled step."""
        self.stepper.cooling.set(
            work_budget=1.0,
            first_progress=self._work,
            last_progress=self._work + self._round,
            first_temperature=self._first_temperature,
            last_temperature=COOLING * self._first_temperature,
        )
        best = current = start.structure
        while self._work < self.stepper.cooling.last_progress:
            self.stepper.least_costs[:] = best.cost
            current = self.stepper.act(WALK, current)
            if current.cost < best.cost:
                best = current
        return start._replace(structure=best)

    def _rearranged(self, start: Setup) -> Setup:
        """The best of one round of other places and shells."""
        best = current = start
        trials = TRIALS_PER_CHOICE * self._choices
        for trial in range(trials):
            temperature = self._first_temperature * COOLING ** (trial / trials)
            cutoff = current.cost - temperature * math.log(1.0 - self._random.random())
            changed = self._changed(current)
            if self._random.random() < SECOND_CHANGE_CHANCE:
                changed = self._changed(changed)
            current = self._sized(changed.paths, changed.structure, START, cutoff) or current
            if current.cost < best.cost:
                best = current
        return best

    def _changed(self, setup: Setup) -> Setup:
        """With one unit in another place, or with a shell more or fewer. That unit runs wherever it can."""
        places = self._arranger.open_places
        choice = self._random.randrange(self._choices)
        unit = places[choice].unit if choice < len(places) else self._open_shells[choice - len(places)]
        slots = setup.structure.slots.copy()
        slot = next(slot for slot in slots if self.hardware.unit_in[slot.housing] == unit)
        slot.idle_at = 0
        paths = setup.paths
        if choice < len(places):
            paths = self._arranger.with_unit_elsewhere(self._random, paths, unit)
        else:
            housings = self.hardware.choices[unit]
            other = housings.index(slot.housing) + self._random.choice((-1, 1))
            slot.housing = housings[min(max(other, 0), len(housings) - 1)]
        return Setup(paths, Structure(slots, setup.structure.runs, setup.cost))


def _with_held(guess: Headers, held_hot: float, held_cold: float) -> Headers:
    """A free header keeps its guess, unless that is on the wrong side of the held one."""
    t_hot = guess.t_hot if math.isnan(held_hot) else held_hot
    t_cold = guess.t_cold if math.isnan(held_cold) else held_cold
    if t_hot > t_cold:
        return Headers(t_hot, t_cold)
    if math.isnan(held_hot):
        return Headers(t_cold + _GUESSED_SPAN, t_cold)
    return Headers(t_hot, t_hot - _GUESSED_SPAN)
