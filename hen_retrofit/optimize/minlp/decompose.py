"""Designs from SCIP alone: a linear model proposes each structure, and the MINLP of just that structure sizes it."""

import math
import time
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import count
from random import Random
from typing import Any, NamedTuple

import pyomo.environ as pyo

from hen_retrofit.model.design import Design, PipeLayout
from hen_retrofit.model.site import LOOP, Case, Plant, Role
from hen_retrofit.model.tolerances import bill_of, meets_bound
from hen_retrofit.optimize.minlp.designs import verified_design
from hen_retrofit.optimize.minlp.master import Master
from hen_retrofit.optimize.minlp.model import Retrofit
from hen_retrofit.optimize.minlp.planning import other_layouts, planned_layout
from hen_retrofit.optimize.minlp.scip import Scip
from hen_retrofit.optimize.minlp.successive import Successive
from hen_retrofit.optimize.minlp.superstructure import Placement
from hen_retrofit.optimize.standard import Scale

TRIES = 30.0  # no one call of SCIP takes more than the time over this
LEAST_SECONDS = 1.5  # for one call
PROPOSED = 3  # structures from one linear model
NEAR = 0.03  # a structure that comes within this share of the best saving is polished
FINE = 5e-6  # of the bill: a polish ends once its steps gain less
SIZINGS = 2  # of one structure at most, from different starts
WHOLE = 1e-3  # a number of shells that is no further above a whole number is that number

Settings = list[tuple[Any, int]]  # variables, and the values at which they are fixed


class _Laid(NamedTuple):
    layout: PipeLayout
    saving: float  # at the standard size


class _Value(NamedTuple):
    variable: Any
    value: float
    is_fixed: bool


class Decomposition:
    """`keep` is given each verified design that is the best so far, as the run may be stopped at any time."""

    def __init__(
        self,
        case: Case,
        start: Design,
        seed: int,
        bound: float,
        end: float,
        keep: Callable[[Design], None] = lambda design: None,
    ) -> None:
        self._keep = keep
        self.case, self.start, self.seed, self.bound, self.end = case, start, seed, bound, end
        self.scale, self.random = Scale.of(case, start.roles), Random(seed)
        self.standard = self.scale.case(case, start.roles)
        self.best: Design | None = None
        self._each = max((end - time.monotonic()) / TRIES, LEAST_SECONDS)
        self._tried: Counter[frozenset[Placement]] = Counter()
        self._masters: dict[int, Master] = {}

    def _until(self) -> float:
        return min(time.monotonic() + self._each, self.end)

    def run(self) -> Design | None:
        """Few stages come first. It ends early once no linear model has a structure left that might pay."""
        misses = 0
        for turn in count():
            if time.monotonic() > self.end or misses > (20 if len(self.start.roles) > 1 else 3):
                break
            if self.best and meets_bound(self.best.saving, self.bound, bill_of(self.case, self.start.roles)):
                break
            master = self._master(1 if turn < 3 else self.random.choice([0, 1, 1, 2]))
            master.set_flows(*self._flows())
            scip = Scip(master.model, self.seed + turn)
            look = scip.look(self._until(), 0.6 * self._reached(), patience=200)
            if not look.cut_short:
                misses += 1
            for solution in look.solutions[:PROPOSED]:
                scip.load(solution)
                self._tried[structure := master.structure()] += 1
                if self._tried[structure] <= SIZINGS:
                    self._size(master, structure)
                    misses = 0
                if self._tried[structure] >= SIZINGS or self.random.random() < 0.5:
                    master.rule_out(structure)
        return self.best

    def _reached(self) -> float:
        return self.scale.money * (self.best.saving if self.best else 0.0)

    def _master(self, more_stages: int) -> Master:
        if more_stages not in self._masters:
            plants = {name: _with_stages(plant, more_stages) for name, plant in self.standard.plants.items()}
            self._masters[more_stages] = Master(self._model(replace(self.standard, plants=plants)))
        return self._masters[more_stages]

    def _model(self, case: Case, only: Collection[Placement] | None = None) -> Retrofit:
        """Its bypasses are by fractions, so that each keeps the user's minimum."""
        return Retrofit(case, self.start.strategy, self.start.roles, only=only, has_own_bypasses=False)

    def _flows(self) -> tuple[float, dict[str, float], float]:
        """The loop's flow, each plant's weight in it, and a loop exchanger's likely duty. Mostly near the best."""
        random, plants, roles = self.random, self.standard.plants, self.start.roles
        if (design := self.scale.design(self.best or self.start)).loops and random.random() < 0.7:
            known = design.loops[0].fcp
            flows = {
                name: known.get(name, min(known.values()) / 2) * random.lognormvariate(0.0, 0.3) for name in plants
            }
            return (
                sum(flows.values()) / 2,
                flows,
                random.choice([u.duty for u in design.units if LOOP in (u.hot, u.cold)]),
            )
        flows, duties = {}, []
        for name, plant in plants.items():
            own = [s for s in plant.streams.values() if s.is_hot == (roles[name] is Role.SOURCE)] or [
                *plant.streams.values()
            ]
            stream = random.choice(own)
            flows[name] = min(stream.fcp, stream.duty / 20) * math.exp(random.uniform(-2.0, 0.3))
            duties.append(stream.duty)
        return sum(flows.values()) / 2, flows, min(duties) * random.uniform(0.15, 0.5)

    def _size(self, master: Master, structure: Collection[Placement]) -> None:
        retrofit = self._model(master.retrofit.case, structure)
        master.hand_to(retrofit)
        above = (1 - NEAR) * self._reached()
        if not _size_structure(retrofit, above, self.end):
            return
        if retrofit.piped is None or self._lay_pipes(retrofit, above):
            self._polish(retrofit)

    def _lay_pipes(self, retrofit: Retrofit, above: float) -> bool:
        """From the layout that suits the relaxed flows, on to others for as long as one saves more.

        False if the best that is found saves no more than `above`.
        """
        assert retrofit.piped is not None
        best = None
        tried: set[PipeLayout] = set()
        waiting = [planned_layout(retrofit.piped)]
        values = _values(retrofit)
        while waiting and time.monotonic() < self.end:
            layout = waiting.pop(0)
            if layout is None or layout in tried:
                continue
            tried.add(layout)
            saving = _size_layout(retrofit, layout, best.saving if best else -math.inf, self.end)
            if saving is not None:
                best = _Laid(layout, saving)
                values = _values(retrofit)
                waiting = [*other_layouts(retrofit.piped, layout)]
            _restore(values)
        if best is None or best.saving <= above:
            return False
        retrofit.lay(best.layout)
        return True

    def _offer(self, design: Design | None) -> None:
        if design and design.saving * self.scale.money > self._reached():
            self.best = design
            self._keep(design)

    def _polish(self, retrofit: Retrofit) -> None:
        """With whole shells, sized on to a finer tolerance. Then without each enlargement, and with fewer shells."""
        counts = [shells for b, _ in retrofit.blocks() for shells in b.shells.values()]
        for shells in counts:
            shells.fix(math.ceil(shells.value - WHOLE))
        best = verified_design(self.case, self.scale, retrofit)
        self._offer(best)
        removals = _removals(retrofit)
        best = self._better(retrofit, [], best) or best
        for settings in removals:
            best = self._better(retrofit, settings, best) or best
        for shells in counts:
            while shells.value > 1 and (design := self._better(retrofit, [(shells, shells.value - 1)], best)):
                best = design

    def _better(self, retrofit: Retrofit, settings: Settings, best: Design | None) -> Design | None:
        """The design with these settings, if it beats `best`. Otherwise the model is left as it was."""
        if time.monotonic() > self.end:
            return None
        before = _values(retrofit)
        for variable, value in settings:
            variable.fix(value)
        above = self.scale.money * best.saving if best else 0.0
        is_sized = Successive(retrofit.model).solve(above, self.end, penalty=12.0, closes=True, calm=FINE)
        design = verified_design(self.case, self.scale, retrofit) if is_sized else None
        if design and design.saving * self.scale.money > above:
            self._offer(design)
            return design
        _restore(before)
        return None


def _values(retrofit: Retrofit) -> list[_Value]:
    return [_Value(each, each.value, each.fixed) for each in retrofit.model.component_data_objects(pyo.Var)]


def _restore(values: list[_Value]) -> None:
    for variable, value, is_fixed in values:
        variable.set_value(value, skip_validation=True)
        variable.fixed = is_fixed


def _size_layout(retrofit: Retrofit, layout: PipeLayout, above: float, end: float) -> float | None:
    """The saving of the structure in hand with these pipes. None unless it is above that one."""
    retrofit.lay(layout)
    if not Successive(retrofit.model).solve(above, end, penalty=12.0, closes=True):
        return None
    saving = pyo.value(retrofit.model.saving)
    return saving if saving > above else None


def _removals(retrofit: Retrofit) -> list[Settings]:
    """For each enlargement, the settings that take it away."""
    removals = []
    for b, _ in retrofit.blocks():
        for e, enlarged in b.enlarged.items():
            if enlarged.value and not enlarged.fixed:
                no_shells = [(shells, 1) for (_, own), shells in b.shells.items() if own == e]
                removals.append([(enlarged, 0), *no_shells])
    return removals


def _size_structure(retrofit: Retrofit, above: float, end: float) -> bool:
    """First with spare area for free, which rules most structures out. Shells come in any fraction here."""
    for b, _ in retrofit.blocks():
        b.shells.domain = pyo.Reals
        b.all_area_used.deactivate()
        b.bypassed.fix(0)
        for o in b.operation.values():
            o.mean_tangents.deactivate()  # away from its point, they would contradict a linearized mean
    if not Successive(retrofit.model).solve(above, end, penalty=2.0, closes=False):
        return False
    for b, _ in retrofit.blocks():
        b.all_area_used.activate()
        b.bypassed.unfix()
    return Successive(retrofit.model).solve(above, end, penalty=12.0, closes=True)


def _with_stages(plant: Plant, more: int) -> Plant:
    stages = min(plant.stages, more + max((unit.stage or 1 for unit in plant.network.values()), default=1))
    return plant.mapped(lambda point: replace(point, stages=stages))
