"""The choices that a plan leaves open, found by annealing.

The compiled step idles and wakes units, and chooses bypasses and the sizes of what has no area. Python tries other
places for the units that have none, and other shells for an area that is given.
"""

import math
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from hen_retrofit.model.design import PipeLayout
from hen_retrofit.model.plan import Plan
from hen_retrofit.optimize.running.hardware import Hardware
from hen_retrofit.optimize.running.order import Arranger, Paths
from hen_retrofit.optimize.running.pipes import HeldPiping
from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.hand_edits import OperationEditor
from hen_retrofit.optimize.search.kernel.interface import Slot, UnitRun
from hen_retrofit.optimize.search.piping import Piping
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.optimize.search.starts import guess_headers
from hen_retrofit.optimize.search.step.entry import START, WALK
from hen_retrofit.optimize.search.step.idling import point_set
from hen_retrofit.optimize.search.step.moves import SWITCH_UNIT
from hen_retrofit.optimize.search.step.records import HEATER_OR_COOLER, MOVE_COUNT, UNSIZED
from hen_retrofit.optimize.search.stepper import Stepper
from hen_retrofit.optimize.search.structure import Headers, Structure
from hen_retrofit.optimize.search.to_design import headers_in

# Work is in about seconds of one core, as in the search.
WORK_PER_UNIT = 3e-4  # of one round, for each unit at each operating point
LEAST_ROUND = 2e-3
PYTHONS_WORK = 2e-5  # of one trial, for each unit
MOST_WORK = 3.0  # after which no further round begins
MOST_ATTEMPTS = 60  # at a start
STARTS = 10  # that work, of which the best is taken
MOST_ROUNDS = 20
IDLE_ROUNDS = 5  # in a row that gain nothing, after which it stops
TRIALS_PER_CHOICE = 8  # in a round, for each open place and each open number of shells
SECOND_CHANGE_CHANCE = 0.3
UTILITY_IDLE_CHANCE = 0.7  # the most that a heater or cooler has, in a draft with idle units

HEAT = 0.3  # the first temperature of a round, in typical unit costs
COOLING = 0.03  # its last, over its first
NOTICEABLE_GAIN = 1.0  # money a year, at the standard size
_FIRST_DUTY_SHARES = (0.1, 0.4)  # of the most that a unit can carry: the range of a guess
_EXTRA_SHELLS = (1, 2, 0, 3, 5, 11)  # beyond the fewest, where they are open: the starts try each in turn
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
        self.stepper.settings.set(is_patient=True)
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

    @property
    def _is_spent(self) -> bool:
        return self._work > MOST_WORK

    @property
    def has_open_places(self) -> bool:
        return bool(self._arranger.open_places)

    def best(self, hint: Paths | None = None) -> Setup | None:
        """None if no way to run the hardware is found. It starts along the paths of any `hint`."""
        if not self.hardware.units:  # which will do only where every stream is soft
            has_targets = self._space.side_facts["has_target_at"].any()
            return None if has_targets else Setup({}, self._draft([]))
        if self._piping is not None:
            return self._best_with_pipes(self._piping, hint)
        start = self._best_start(hint)
        return None if start is None else self._improved(start)

    def _best_with_pipes(self, piping: Piping, hint: Paths | None) -> Setup | None:
        """As in a search: anneal, fit the pipes, polish for those pipes, and fit them once more."""
        setup = None
        for is_strict in (True, False):
            if setup is None and piping.lay_for_start(is_strict):
                setup = self._best_start(hint)
        if setup is None:
            return None
        setup = setup._replace(structure=piping.for_annealing(setup.structure))
        for _ in range(2):
            setup = self._improved(setup)
            fitted = piping.fitted(setup.structure, lambda: True)
            if fitted is None:
                return None
            setup = setup._replace(structure=fitted)
        return setup

    def _best_start(self, hint: Paths | None) -> Setup | None:
        found: list[Setup] = []
        for attempt in range(MOST_ATTEMPTS):
            paths = hint or self._arranger.likely_paths(self._random)
            extra_shells = _EXTRA_SHELLS[attempt % len(_EXTRA_SHELLS)]
            housings = [choices[min(extra_shells, len(choices) - 1)] for choices in self.hardware.choices]
            setup = self._afresh(paths, housings, idles_some=attempt % 2 == 1)
            if setup is not None:
                found.append(setup)
            if len(found) == STARTS or (found and self._is_spent):
                break
        return min(found, key=lambda setup: setup.cost, default=None)

    def _afresh(self, paths: Paths, housings: Sequence[int], idles_some: bool) -> Setup | None:
        """Sized from new guesses at the duties and the headers. A draft has every unit running, unless `idles_some`."""
        self.stepper.empty_memory()  # or a part that has been seen would not be sized again
        draft = self._draft(housings)
        if idles_some:
            self._idle_at_random(draft.slots)
        return self._sized(paths, draft, math.inf)

    def _idle_at_random(self, slots: Array) -> None:
        """In periods, and not in stops. Heaters and coolers are likelier, as a plan keeps some only for a stop."""
        for slot in slots:
            facts = self.hardware.facts[slot.housing]
            chance = (
                UTILITY_IDLE_CHANCE if facts.kind == HEATER_OR_COOLER else 1.0 / len(slots)
            ) * self._random.random()
            if facts.may_stand_idle and self._random.random() < chance:
                slot.idle_at = point_set(range(self._space.periods))
            elif self._space.periods > 1 and self._random.random() < chance:
                slot.idle_at = point_set([self._random.randrange(self._space.periods)])

    def _draft(self, housings: Sequence[int]) -> Structure:
        """With every unit running."""
        slots = Slot.table(len(housings))
        runs = UnitRun.table(len(slots), len(self._space.points))
        for slot, own_runs, housing in zip(slots, runs, housings, strict=True):
            facts = self.hardware.facts[housing]
            most_duties = self.hardware.limits["max_duty"][:, facts.index]
            own_runs["duty"] = [self._random.uniform(*_FIRST_DUTY_SHARES) * most for most in most_duties]
            slot.set(plant=facts.plant, housing=facts.index, sides=facts.sides, duty=own_runs["duty"].max())
        return Structure(slots, runs)

    def _sized(self, paths: Paths, draft: Structure, cutoff: float) -> Setup | None:
        """The draft's units along these paths. None unless that costs less than `cutoff`."""
        self.stepper.state.work += PYTHONS_WORK * len(draft.slots)
        ranks = self._arranger.ranks(paths)
        slots = draft.slots.copy()
        slots["rank"] = [ranks[self.hardware.unit_in[housing]] for housing in slots["housing"]]
        slots["part"] = UNSIZED
        sized = self.stepper.act(START, Structure(slots, draft.runs), self._headers_for(draft), cutoff)
        return Setup(paths, sized) if sized.cost < math.inf else None

    def _headers_for(self, draft: Structure) -> list[Headers]:
        """Its own if it has been sized, and otherwise a guess. What is held comes before either."""
        is_sized = draft.cost < math.inf
        headers = headers_in(self.hardware, draft) if is_sized else guess_headers(self._space, self._random)
        points = self.stepper.points
        return [
            _with_held(guess, point.held_hot, point.held_cold) for guess, point in zip(headers, points, strict=False)
        ]

    def _improved(self, start: Setup) -> Setup:
        best = start
        idle_rounds = 0
        for _ in range(MOST_ROUNDS):
            housings = best.structure.slots["housing"].tolist()
            afresh = self._afresh(best.paths, housings, idles_some=idle_rounds % 2 == 0) if idle_rounds else None
            found = self._walked(self._rearranged(afresh or best))
            idle_rounds = 0 if found.cost < best.cost - NOTICEABLE_GAIN else idle_rounds + 1
            best = min(best, found, key=lambda setup: setup.cost)
            if idle_rounds == IDLE_ROUNDS or self._is_spent:
                break
        if self._space.periods == 1:
            return best
        editor = OperationEditor(self.hardware, self.stepper)
        return best._replace(structure=editor.improved(best.structure, lambda: self._work < 2 * MOST_WORK))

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
            current = self._sized(changed.paths, changed.structure, cutoff) or current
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
