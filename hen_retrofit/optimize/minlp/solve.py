"""One role case by SCIP: its best verified design, and its bound if that can be trusted."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter

from hen_retrofit.model.design import Design
from hen_retrofit.model.site import Case
from hen_retrofit.model.tolerances import bill_of, meets_bound
from hen_retrofit.optimize.minlp.designs import load_design, verified_design
from hen_retrofit.optimize.minlp.model import Retrofit
from hen_retrofit.optimize.minlp.scip import Run, Scip
from hen_retrofit.optimize.standard import Scale

_SLACK = 0.01  # of the start's saving: room in the model's ranges for a start that is only within the tolerances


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
    `keep` is given the first run's design at once, as the second run may be stopped or crash.
    """
    end, scale = time.monotonic() + seconds, Scale.of(case, start.roles)
    standard = scale.case(case, start.roles)
    retrofit = Retrofit(standard, start.strategy, start.roles, floor=(1 - _SLACK) * start.saving * scale.money)
    fits = load_design(retrofit, scale.design(start))
    scip = Scip(retrofit.model, seed)

    def design_of(run: Run) -> Design | None:
        return _first_verified(case, scale, retrofit, scip, run)

    values = scip.values() if fits else None
    if values and (keep_structure or not scip.accepts(values)):
        run = scip.solve(end if keep_structure else end - 0.7 * seconds, values, near=True)
        values = run.solutions[0] if run.solutions else None
        if keep_structure:
            return MinlpResult(design_of(run), None, values is not None)
    accepted = values is not None and scip.accepts(values)
    # Presolve is where SCIP's false proofs come from, so a bound counts only as far as a run without it agrees. That
    # holds for a run that is cut short too, which must therefore leave time for the second.
    first = scip.solve((time.monotonic() + end) / 2, values, enough=bound * scale.money)
    if first_design := design_of(first):
        keep(first_design)
    second = scip.solve(
        end, first.solutions[0] if first.solutions else values, presolve=False, enough=bound * scale.money
    )
    runs = (first, second)
    design = max(filter(None, (first_design, design_of(second))), key=attrgetter("saving"), default=None)
    reached = max(start.saving, design.saving) if design else start.saving
    fault = _fault(runs, scale, reached, bill_of(case, start.roles))
    if fault or not retrofit.is_whole or not all(run.claims_bound for run in runs):
        return MinlpResult(design, None, accepted, fault)
    return MinlpResult(design, max(run.bound for run in runs) / scale.money, accepted)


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
