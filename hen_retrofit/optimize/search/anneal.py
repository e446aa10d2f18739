"""Simulated annealing over the structures of one role case, with every plant that has a role on the loop."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from random import Random
from statistics import fmean

from hen_retrofit.model.design import Design
from hen_retrofit.optimize.closing import closed
from hen_retrofit.optimize.own_bypasses import with_own_bypasses
from hen_retrofit.optimize.search import compiling
from hen_retrofit.optimize.search.from_design import plant_network
from hen_retrofit.optimize.search.hand_edits import NOTICEABLE_GAIN, HandEditor
from hen_retrofit.optimize.search.housings import Housings
from hen_retrofit.optimize.search.piping import Piping
from hen_retrofit.optimize.search.regions import some_region
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.optimize.search.space import Space
from hen_retrofit.optimize.search.starts import StartFinder
from hen_retrofit.optimize.search.step.entry import WALK
from hen_retrofit.optimize.search.step.walk import LEAST_IMPROVEMENT
from hen_retrofit.optimize.search.stepper import MOST_CHANGES, Stepper
from hen_retrofit.optimize.search.structure import Structure
from hen_retrofit.optimize.search.to_design import to_design
from hen_retrofit.optimize.standard import Scale

BESTS_KEPT = 8  # the runners-up stand in if the verifier rejects the best

# A heat is a temperature of the annealing, in typical unit costs.
MAIN_SHARE = 0.93  # of the search. The rest polishes the best structure, from a low heat.
POLISH_HEAT = 0.1
REGIONS_SHARE = 0.8  # likewise, of a search by regions
LEAST_REGION_HEAT = 0.3
# The last temperature is this share of a unit's fixed cost. Where that is small, so are the last gains.
LAST_TEMPERATURE_SHARE = 0.1
_LEAST_FIXED_SHARE = 0.03  # of a typical unit's cost, which is added to the fixed cost so that it is never 0

# With pipes, the share of the search that is done at the end of each turn. The last fitting takes the rest.
PIPES_MAIN_SHARE = 0.82
PIPES_FITTED_SHARE = 0.89
PIPES_POLISHED_SHARE = 0.96
FITTING_SHARE_PER_OPTION = 0.02  # beyond the search's own work
STRICT_START_CHANCE = 0.5  # see `Piping.lay_for_start`. Each kind of start finds loops that the other misses.

MOST_LOOKS = 6  # turns of a last look. The search's work is that of each turn's polish.

MOST_REGION_STEPS = 2000
_LEAST_REGION_SHARE = 0.3  # of those
_MOST_SHARE_OF_A_REGION = 0.25  # of the search, where steps are so slow that those would take more
# The work of a step is judged as if these had gone before, so that it is known from the first region on.
_PRIOR_STEPS = 20
_PRIOR_WORK = 0.01

# A run has converged when this many steps find nothing better, and fewer than this share of them meet a new part.
PATIENCE = 1500
NOVELTY = 0.03


def anneal(search: Search, seconds: float = math.inf) -> Iterator[Design]:
    """The best designs found, best first; or the best for each number of changes. They are not priced or verified."""
    search = replace(search, work=search.work * compiling.work_share())
    scale = Scale.of(search.case, search.roles)
    run = _Run(_at_standard_size(search, scale), seconds)
    bests = run.run()
    structures = bests[::-1] if search.most_changes is None else list(run.by_changes.values())
    return (closed(search.case, scale.back.design(to_design(run.housings, structure))) for structure in structures)


def _at_standard_size(search: Search, scale: Scale) -> Search:
    scaled: dict[int, Design] = {}  # by identity, as many starts share a design
    starts = []
    for start in search.starts:
        for design in start:
            if id(design) not in scaled:
                scaled[id(design)] = scale.design(design)
        starts.append([scaled[id(design)] for design in start])
    pool = {plant: list(map(scale.design, designs)) for plant, designs in search.pool.items()}
    case = scale.case(search.case, search.roles)
    if search.has_own_bypasses:
        case = with_own_bypasses(case)
    return replace(search, case=case, starts=starts, pool=pool)


class _Run:
    def __init__(self, search: Search, seconds: float) -> None:
        self.search = search
        self.seconds = seconds
        self.began = time.monotonic()
        self.random = Random(search.seed)
        self.space = Space(search.case, search.strategy, search.roles, search.has_own_bypasses)
        self.housings = Housings(self.space)
        self.stepper = Stepper(search, self.housings, self._pool(), self.random.getrandbits(64))
        park = search.case.loop.park
        self.piping = Piping(search, park, self.housings, self.stepper) if park and self.space.loop_sides else None
        self.bests: deque[Structure] = deque(maxlen=BESTS_KEPT)  # each is better than the one before
        self.by_changes: dict[int, Structure] = {}  # the best for each number of changes

    def _pool(self) -> list[Structure]:
        """The networks of the search's pool that have units, and that its strategy allows."""
        networks = []
        for index, plant in enumerate(self.space.plants):
            for design in self.search.pool.get(plant.name, ()):
                network = plant_network(self.housings, index, design)
                if network is not None and len(network.slots) > 0:
                    networks.append(network)
        return networks

    @property
    def steps(self) -> int:
        return self.stepper.state.steps

    @property
    def work(self) -> float:
        return float(self.stepper.state.work)

    def progress(self) -> float:
        """The share of the search that is done, by its work or by the clock. The step is told the clock's too."""
        time_spent = (time.monotonic() - self.began) / self.seconds
        self.stepper.cooling.time_spent = time_spent
        return max(self.work / self.search.work, time_spent)

    def find_start(self) -> Structure | None:
        if self.piping is None:
            return self._best_start()
        is_strict = self.search.keeps_start or self.random.random() < STRICT_START_CHANCE
        start = self._start_with_pipes(self.piping, is_strict)
        if start is not None and not self.piping.counts_loss:  # its flows are so small that they lose all their heat
            return self._start_with_pipes(self.piping, is_strict=True)
        return start

    def _best_start(self) -> Structure | None:
        return StartFinder(self.search, self.housings, self.stepper, self.random, self.progress).best_start()

    def _start_with_pipes(self, piping: Piping, is_strict: bool) -> Structure | None:
        start = self._best_start() if piping.lay_for_start(is_strict) else None
        return None if start is None else piping.for_annealing(start)

    def run(self) -> list[Structure]:
        """The last few structures that were the best so far, the best last."""
        start = self.find_start()
        if start is None:
            return []
        if self.search.is_last_look:
            self._look_over(start)
        elif self.piping is not None:
            self._anneal_with_pipes(self.piping, start)
        else:
            self._anneal_from(start, until=1.0)
        return list(self.bests)

    def _look_over(self, start: Structure) -> None:
        """Polish, try every edit by hand, and fit the pipes, until a whole turn gains nothing or time is up."""
        editor = HandEditor(self.housings, self.stepper)
        self._restart(start)
        for _ in range(MOST_LOOKS):
            before = self.bests[-1]
            self.stepper.state.work = 0.0
            if self.search.by_region:
                self._anneal_regions(REGIONS_SHARE)
            self._cool(POLISH_HEAT, until=1.0)
            self._note(editor.improved(self.bests[-1], self._has_time))
            if self.piping is not None:
                self._note(self.piping.fitted(self.bests[-1], self._has_time) or before)
            if self.bests[-1].cost > before.cost - NOTICEABLE_GAIN or not self._has_time():
                return

    def _has_time(self) -> bool:
        return time.monotonic() - self.began < self.seconds

    def _anneal_from(self, start: Structure, until: float) -> None:
        self._restart(start)
        if self.search.by_region:
            self._anneal_regions(REGIONS_SHARE * until)
        else:
            self._cool(self.search.heat, until=MAIN_SHARE * until)
        self._cool(POLISH_HEAT, until)

    def _anneal_with_pipes(self, piping: Piping, start: Structure) -> None:
        """Anneal, fit the pipes to the best structure, polish that for those pipes, and fit them once more."""
        if self.search.most_changes is not None:
            self._anneal_from(start, until=1.0)
            self._fit_each_option(piping)
            return
        self._anneal_from(start, until=PIPES_MAIN_SHARE)
        fitted = self._first_that_fits(piping)
        if fitted is None:
            self.bests.clear()
            return
        self._restart(fitted)
        self._cool(POLISH_HEAT, until=PIPES_POLISHED_SHARE)
        if self.bests[-1] is not fitted:
            self._note(piping.fitted(self.bests[-1], self._is_before(1.0)) or fitted)

    def _first_that_fits(self, piping: Piping) -> Structure | None:
        """The best structure, with its pipes. One that was sized with open sizes may work with no real ones."""
        for structure in reversed(self.bests):
            fitted = piping.fitted(structure, self._is_before(PIPES_FITTED_SHARE))
            if fitted is not None:
                return fitted
        return None

    def _fit_each_option(self, piping: Piping) -> None:
        """The best structure for each number of changes has flows of its own, and so gets pipes of its own."""
        options = {}
        for changes, structure in self.by_changes.items():
            fitted = piping.fitted(structure, self._is_before(self.progress() + FITTING_SHARE_PER_OPTION))
            if fitted is not None:
                options[changes] = fitted
        self.by_changes = options

    def _is_before(self, share: float) -> Callable[[], bool]:
        return lambda: self.progress() < share

    def _restart(self, structure: Structure) -> None:
        """Forget the structures so far. Their costs are not comparable if the pipes have been laid anew."""
        self.stepper.least_costs[:] = math.inf
        self.bests.clear()
        self.by_changes.clear()
        self._note(structure)

    def _anneal_regions(self, end: float) -> None:
        """One region is heated at a time. If all were hot at once, some would always cool badly."""
        work_before = self.work
        steps_before = self.steps
        while (progress := self.progress()) < end:
            region = some_region(self.random, self.housings, self.bests[-1])
            self.space.side_facts["is_in_region"] = [side in region for side in range(len(self.space.sides))]
            self.stepper.settings.has_region = bool(region)
            work_per_step = (self.work - work_before + _PRIOR_WORK) / (self.steps - steps_before + _PRIOR_STEPS)
            longest = min(work_per_step / self.search.work * MOST_REGION_STEPS, _MOST_SHARE_OF_A_REGION)
            until = min(progress + longest * self.random.uniform(_LEAST_REGION_SHARE, 1.0), end)
            # Between the least heat and the search's own, evenly on a log scale.
            heat = LEAST_REGION_HEAT * (self.search.heat / LEAST_REGION_HEAT) ** self.random.random()
            self._cool(heat, until)
        self.stepper.settings.has_region = False

    def _cool(self, heat: float, until: float) -> None:
        """Anneal from the best structure until this share of the search is done, or the run has converged."""
        self._set_cooling(heat, until)
        usage = self.stepper.usage
        current = self.bests[-1]
        steps_before = self.steps
        memos_before = usage.memos
        while self.progress() < until:
            current = self.stepper.act(WALK, current)
            is_better = self._note(current)
            steps = self.steps - steps_before
            new_memos = usage.memos - memos_before  # below 0 if the memory has been emptied
            is_stagnant = steps > PATIENCE and not is_better and 0 <= new_memos < NOVELTY * steps
            if is_stagnant and not self.search.by_region:
                return
            if is_better or new_memos < 0 or steps > PATIENCE:
                steps_before = self.steps
                memos_before = usage.memos

    def _set_cooling(self, heat: float, until: float) -> None:
        typical = float(self.space.plant_facts["typical_unit_cost"].mean())
        fixed = fmean(plant.costs.annualization_factor * plant.costs.exchanger.fixed for plant in self.space.plants)
        self.stepper.cooling.set(
            work_budget=self.search.work,
            first_temperature=heat * typical,
            last_temperature=LAST_TEMPERATURE_SHARE * (min(fixed, typical) + _LEAST_FIXED_SHARE * typical),
            first_progress=self.progress(),
            last_progress=until,
        )

    def _note(self, structure: Structure) -> bool:
        """Keep the structure if it is the best yet for its number of changes, and say whether it is."""
        changes = min(structure.changes, MOST_CHANGES - 1)
        if structure.cost >= self.stepper.least_costs[changes] - LEAST_IMPROVEMENT:
            return False
        self.stepper.least_costs[changes] = structure.cost
        self.by_changes[changes] = structure
        if not self.bests or structure.cost < self.bests[-1].cost:
            self.bests.append(structure)
        return True
