"""Calling the compiled step, and supplying what it needs: housings, a larger workspace, and free memory."""

import math
from collections.abc import Sequence

import numpy as np

from hen_retrofit.model.design import PipeLayout
from hen_retrofit.optimize.search import compiling
from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.housings import Housings
from hen_retrofit.optimize.search.kernel.interface import PointRow, SiteTables, SizingJob, Slot, UnitRun
from hen_retrofit.optimize.search.kernel.workspace import Workspace, new_workspace
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.optimize.search.space import Space
from hen_retrofit.optimize.search.step.memory import GUESSED_HEADERS_ROW, RESERVED_RUNS_ROWS, Memo, Memory, Usage
from hen_retrofit.optimize.search.step.moves import move_weights
from hen_retrofit.optimize.search.step.pool import NetworkPool
from hen_retrofit.optimize.search.step.records import Context, Cooling, Generator, Needs, Settings, State, has_needs
from hen_retrofit.optimize.search.structure import Headers, Structure, joined
from hen_retrofit.optimize.standard import BILL

MOST_CHANGES = 500  # more than any design has

# The memory's size is a number of slots. It follows the search's work up to a limit, with more for a large site.
MOST_MEMORY = 300_000
_MEMORY_PER_WORK = 30_000
_MEMORY_PER_SIDE = 200
_SLOTS_PER_MEMO = 3
_RUNS_PER_SLOT = 3  # every program leaves runs behind, and only the best leave slots

_WORKSPACE_GROWTH = 8  # units

_MOST_LOCAL_CHANCE = 0.9
_FEW_PLANTS = 3  # on a loop of no more, with one period, every step chooses all fittings afresh


class Stepper:
    def __init__(self, search: Search, housings: Housings, pool: Sequence[Structure], seed: int) -> None:
        self._act, self._kernel = compiling.load()
        self._housings = housings
        self._space = space = housings.space
        self.settings = _settings_for(search, space)
        self.state: State = State.table(1)[0]
        self.usage: Usage = Usage.table(1)[0]
        self.cooling: Cooling = Cooling.table(1)[0].set(work_budget=search.work)
        self.random: Generator = Generator.table(1)[0].set(bits=seed)
        self.least_costs = np.full(MOST_CHANGES, math.inf)  # found so far, for each number of changes
        self._needs: Needs = Needs.table(1)[0]
        self.points = PointRow.table(len(space.points))
        for row, point in zip(self.points, space.points, strict=True):
            row.set(period=point.period, is_stop=point.is_stop, held_hot=math.nan, held_cold=math.nan)
        self._jobs = SizingJob.table(1)
        self._workspace = self._new_workspace(1)
        self._networks = joined(pool, len(space.points))
        self._first_rows = np.cumsum([0, *(len(network.slots) for network in pool)], dtype=np.int64)
        for_work = int(min(_MEMORY_PER_WORK * search.work, MOST_MEMORY))
        self._memory_size = for_work + _MEMORY_PER_SIDE * len(space.sides) + len(self._networks.slots)
        self._layout: PipeLayout | None = None
        self.empty_memory()

    def note_pipes(self, layout: PipeLayout | None) -> None:
        """The space's legs have been written anew, for this layout or with open sizes."""
        self._layout = layout
        self.settings.laying += 1

    def act(
        self, action: int, structure: Structure, headers: Sequence[Headers] = (), cutoff: float = math.inf
    ) -> Structure:
        """Do one of the actions of `step.entry`. A start that fails comes back at an infinite cost."""
        if self.usage.runs + len(structure.slots) > len(self._memory.runs):
            self.empty_memory()
        self.state.cost = structure.cost
        self.state.changes = structure.changes
        slots = structure.slots if structure is self._last_returned else self._store_runs(structure)
        has_emptied_memory = False
        while True:
            slots = self._call_step(action, slots, headers, cutoff)
            if not has_needs(self._needs):
                self._last_returned: Structure | None = self._structure_of(slots)
                return self._last_returned
            self._supply_housings()
            if self._needs.larger_workspace:
                self._enlarge_workspace(len(slots))
            if self._needs.more_memory:
                # At its limit the memory is only emptied, unless that has just proved not to be enough.
                slots = self._renew_memory(slots, doubles=has_emptied_memory or self._memory_size < MOST_MEMORY)
                has_emptied_memory = True

    def _call_step(self, action: int, slots: Array, headers: Sequence[Headers], cutoff: float) -> Array:
        space = self._space
        housings = self._housings
        for period, guess in enumerate(headers):
            self._memory.runs[GUESSED_HEADERS_ROW, period].set(t_hot=guess.t_hot, t_cold=guess.t_cold)
        context = Context(
            settings=self.settings,
            state=self.state,
            random=self.random,
            needs=self._needs,
            housings=housings.facts,
            sides=space.side_facts,
            equipment=space.equipment_facts,
            plants=space.plant_facts,
            lookup=housings.lookup,
        )
        site = SiteTables(space.side_rows, space.plant_rows, housings.limits, space.knots, space.legs)
        for_step = context, self._memory, self.cooling, self._pool, self.least_costs
        for_kernel = self._kernel, self._workspace, site, self.points, self._jobs
        # Run as plain Python, it would warn of the wrap-arounds and infinities that compiled code takes in silence.
        with np.errstate(all="ignore"):
            return self._act(action, slots, cutoff, *for_step, *for_kernel).view(Slot.layout)

    def _structure_of(self, slots: Array) -> Structure:
        """With a copy of its runs, so that it outlives the memory."""
        runs = self._runs[slots["runs_row"]]
        return Structure(slots, runs, float(self.state.cost), self.state.changes, self._layout)

    def _store_runs(self, structure: Structure) -> Array:
        """Put its runs in the memory, and return a copy of its slots that points to them."""
        rows = np.arange(len(structure.slots)) + self.usage.runs
        self._runs[rows] = structure.runs
        self.usage.runs += len(rows)
        slots = structure.slots.copy()
        slots["runs_row"] = rows
        return slots

    def _supply_housings(self) -> None:
        needs = self._needs
        for row in range(needs.requests):
            self._housings.find(int(needs.hot_sides[row]), int(needs.cold_sides[row]), int(needs.equipment[row]))
        needs.requests = 0

    def _enlarge_workspace(self, units_in_hand: int) -> None:
        self.settings.workspace_units = max(self.settings.workspace_units, units_in_hand) + _WORKSPACE_GROWTH
        self._workspace = self._new_workspace(self.settings.workspace_units)
        self._needs.larger_workspace = False

    def _new_workspace(self, units: int) -> Workspace:
        space = self._space
        return new_workspace(units, len(space.points), len(space.sides), len(space.plants), space.legs.shape[1])

    def _renew_memory(self, slots: Array, doubles: bool) -> Array:
        """Forget all but the structure in hand. Returns its slots, which point into the new memory."""
        in_hand = self._structure_of(slots)
        if doubles:
            self._memory_size *= 2
        self.empty_memory()
        self._needs.more_memory = False
        return self._store_runs(in_hand)

    def empty_memory(self) -> None:
        size = self._memory_size
        points = len(self._space.points)
        self._runs = UnitRun.table(max(_RUNS_PER_SLOT * size // points, size // 2), points)
        self._runs[GUESSED_HEADERS_ROW]["t_hot"] = 1.0  # above t_cold, for a structure that comes with no guess
        self._memory = Memory(
            self.usage, self._needs, Memo.table(size // _SLOTS_PER_MEMO), Slot.table(size), self._runs
        )
        self.usage.set(memos=0, slots=0, runs=RESERVED_RUNS_ROWS)
        self._pool = NetworkPool(self._store_runs(self._networks), self._first_rows)
        self._last_returned = None  # its slots point into the memory, so they need not be stored again


def _settings_for(search: Search, space: Space) -> Settings:
    limits_site = search.most_changes is not None
    limits_a_plant = any(plant.max_changes is not None for plant in space.plants)
    settings: Settings = Settings.table(1)[0]
    return settings.set(
        points=len(space.points),
        periods=space.periods,
        has_unit_bypasses=space.has_unit_bypasses,
        has_idle_units=space.has_idle_units,
        uses_chen=space.case.rules.lmtd == "chen",
        heat_price=space.heat_price,
        local_chance=_local_chance(space),
        counts_changes=limits_site or limits_a_plant,
        most_changes=search.most_changes if limits_site else MOST_CHANGES,
        fine_per_change=BILL if limits_site else 0.0,  # no change can save more than the whole utility bill
        counts_shells=space.counts_shells,
        is_frozen=search.is_frozen,
        move_thresholds=np.cumsum(move_weights(search.strategy, bool(space.loop_sides), len(space.points))),
    )


def _local_chance(space: Space) -> float:
    """A bypass round a unit suits any duty. With one period the fittings follow the duties, and so each other plant."""
    if space.has_unit_bypasses:
        return _MOST_LOCAL_CHANCE
    return _MOST_LOCAL_CHANCE * max(1.0 - _FEW_PLANTS / len(space.plants), 0.0)
