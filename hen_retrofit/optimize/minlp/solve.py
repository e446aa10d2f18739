"""One role case by SCIP: its best verified design, and its bound if that can be trusted."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from hen_retrofit.model.design import Design, PipeLayout
from hen_retrofit.model.site import Case
from hen_retrofit.model.tolerances import bill_of, meets_bound
from hen_retrofit.optimize.minlp.designs import is_beyond_model, load_design, verified_design
from hen_retrofit.optimize.minlp.model import Retrofit
from hen_retrofit.optimize.minlp.planning import planned_layout
from hen_retrofit.optimize.minlp.scip import Run, Scip
from hen_retrofit.optimize.standard import Scale

_SLACK = 0.01  # of the start's saving: room in the model's ranges for a start that is only within the tolerances
_FOR_A_REPAIR = 0.3  # of the time
_FOR_A_LAYOUT = 0.4  # of the time, where the case has routes


@dataclass(frozen=True)
class MinlpResult:
    design: Design | None  # verified
    bound: float | None
    start_accepted: bool
    fault: str = ""


def solve_minlp(
    case: Case,
    start: Design,
    *,
    seconds: float,
    bound: float = math.inf,
    seed: int = 0,
    keep_structure: bool = False,
    keep: Callable[[Design], None] = lambda design: None,
) -> MinlpResult:
    """Solve the role case of a verified start, under its strategy. Reaching `bound`, proven elsewhere, ends the run.

    With `keep_structure`, only the start's continuous variables are solved again, near their values.
    `keep` is given each run's design at once, as a later run may be stopped or crash.
    With routes, the bound comes from a relaxation of the pipes, and a loop from the model of one layout.
    """
    end = time.monotonic() + seconds
    case = with_stages_for(case, start)
    solver = _Solver(case, start, seed, bound, keep)
    if keep_structure:
        return solver.near_start(end)
    has_pipes = solver.retrofit.piped is not None
    runs = solver.prove(end - _FOR_A_LAYOUT * seconds if has_pipes else end)
    is_whole = solver.retrofit.is_whole
    if has_pipes:
        solver.design_with_pipes(runs, end)
    design = solver.best
    reached = max(solver.in_reach, design.saving) if design else solver.in_reach
    bill = bill_of(case, start.roles)
    fault = _fault(runs, solver.scale, reached, bill)
    if fault or not is_whole or not all(run.claims_bound for run in runs):
        return MinlpResult(design, None, solver.accepted, fault)
    proven = max(run.bound for run in runs) / solver.scale.money
    is_beaten = not meets_bound(proven, start.saving, bill)  # by a start that is beyond the model
    return MinlpResult(design, None if is_beaten else proven, solver.accepted)


def with_stages_for(case: Case, design: Design) -> Case:
    """Where the user has set no limit, a plant gets as many stages as the design uses, if that is more than it has."""
    plants = dict(case.plants)
    for unit in design.units if not case.rules.stages else ():
        if unit.stage is not None and unit.stage > plants[unit.plant].stages:
            plants[unit.plant] = plants[unit.plant].mapped(partial(replace, stages=unit.stage))
    return replace(case, plants=plants)


class _Solver:
    def __init__(self, case: Case, start: Design, seed: int, bound: float, keep: Callable[[Design], None]) -> None:
        self._case = case
        self._start = start
        self._seed = seed
        self._keep = keep
        self.scale = Scale.of(case, start.roles)
        self._enough = bound * self.scale.money
        self.in_reach = 0.0 if is_beyond_model(case, start) else start.saving  # a saving that the model surely holds
        floor = (1 - _SLACK) * self.in_reach * self.scale.money
        self.retrofit = Retrofit(self.scale.case(case, start.roles), start.strategy, start.roles, floor=floor)
        self._fits = load_design(self.retrofit, self.scale.design(start))
        self._scip = Scip(self.retrofit.model, seed)
        self._start_values = self._scip.values() if self._fits else None
        self.accepted = False  # SCIP took the start, or its repair, as a solution
        self.best: Design | None = None

    def near_start(self, end: float) -> MinlpResult:
        if not self._fits:
            return MinlpResult(None, None, False)
        if layout := self._layout_of_start():
            self._lay(layout)
        run = self._scip.solve(end, self._scip.values(), near=True)
        self._offer(run)
        return MinlpResult(self.best, None, bool(run.solutions))

    def prove(self, end: float) -> tuple[Run, Run]:
        """Presolve is where SCIP's false proofs come from, so a bound counts only as far as a run without it agrees.

        That holds for a run that is cut short too, which must therefore leave time for the second.
        """
        values = self._repaired(self._start_values, end) if self._start_values else None
        self.accepted = values is not None and self._scip.accepts(values)
        first = self._scip.solve((time.monotonic() + end) / 2, values, enough=self._enough)
        self._offer(first)
        values = first.solutions[0] if first.solutions else values
        second = self._scip.solve(end, values, presolve=False, enough=self._enough)
        self._offer(second)
        return first, second

    def design_with_pipes(self, relaxed: Sequence[Run], end: float) -> None:
        """With the start's layout, or else with the one that suits the relaxation's best solution."""
        assert self.retrofit.piped is not None
        layout = self._layout_of_start()
        solutions = [run.solutions[0] for run in relaxed if run.solutions]
        if layout and self._start_values:
            self._scip.load(self._start_values)
        elif solutions:
            self._scip.load(solutions[-1])
            layout = planned_layout(self.retrofit.piped)
        if layout:
            self._lay(layout)
            self._offer(self._scip.solve(end, self._repaired(self._scip.values(), end), enough=self._enough))

    def _layout_of_start(self) -> PipeLayout | None:
        return self._start.loops[0].layout if self._fits and self._start.loops else None

    def _lay(self, layout: PipeLayout) -> None:
        self.retrofit.lay(layout)
        self._scip = Scip(self.retrofit.model, self._seed)

    def _repaired(self, values: list[float], end: float) -> list[float] | None:
        """Values that miss SCIP's tolerances are solved again with their structure fixed."""
        if self._scip.accepts(values):
            return values
        now = time.monotonic()
        run = self._scip.solve(now + _FOR_A_REPAIR * (end - now), values, near=True)
        return run.solutions[0] if run.solutions else None

    def _offer(self, run: Run) -> None:
        design = _first_verified(self._case, self.scale, self.retrofit, self._scip, run)
        if design and (self.best is None or design.saving > self.best.saving):
            self.best = design
            self._keep(design)


def _fault(runs: Sequence[Run], scale: Scale, reached: float, bill: float) -> str:
    """What went wrong, if anything. `reached` is the saving of a verified design."""
    for run in runs:
        if run.status in ("infeasible", "unbounded", "inforunbd"):
            return f"SCIP called a feasible case {run.status}; that was discarded"
        if run.failure:
            return f"{run.failure}, so its bound was discarded"
        if run.claims_bound and not meets_bound(run.bound / scale.money, reached, bill):
            return "SCIP's bound fell below a verified design and was discarded"
    return ""


def _first_verified(case: Case, scale: Scale, retrofit: Retrofit, scip: Scip, run: Run) -> Design | None:
    for solution in run.solutions:
        scip.load(solution)
        if design := verified_design(case, scale, retrofit):
            return design
    return None
