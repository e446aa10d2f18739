"""The functions that the package exports. docs/python.md describes them."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from hen_retrofit.agreement.records import Agreement
from hen_retrofit.agreement.settle import settle
from hen_retrofit.case import load
from hen_retrofit.case.amounts import read_amount
from hen_retrofit.case.settings.request import pairs_of
from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.plan import Plan
from hen_retrofit.model.site import Case
from hen_retrofit.plans import read
from hen_retrofit.results.design_file import read_design
from hen_retrofit.results.folder import read_results
from hen_retrofit.results.records import StudyResult
from hen_retrofit.study.evaluation import Evaluation, evaluate_plan
from hen_retrofit.study.own_folder import write_own_design
from hen_retrofit.study.run import run_study
from hen_retrofit.study.runner import Request
from hen_retrofit.verifier.assess import assess
from hen_retrofit.verifier.assessment import Assessment

# NumPy's defaults. A caller's own settings could turn an intended infinity into an exception.
_numpy_defaults = np.errstate(divide="warn", over="warn", under="ignore", invalid="warn")


@_numpy_defaults
def load_case(path: str | Path, *, set: Mapping[str, object] | None = None) -> Case:
    """Read and check a case file. Raises `InputError`, which lists every problem.

    `set` changes figures as --set does: `{"utilities.Steam.price": "45 EUR/MWh"}`.
    """
    return load.load_case(Path(path), settings=pairs_of(set or {}))


def solve(
    case: Case,
    strategy: Literal["I", "II", "III"] = "III",
    *,
    out: str | Path | None = None,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    overwrite: bool = False,
    start: str | Path | None = None,
) -> StudyResult:
    """Find the best retrofit for every coalition, as `henr solve` does. Without `out`, nothing is written."""
    return _study(case, Request(_strategies(strategy), jobs, seed, time_limit, overwrite=overwrite), out, start)


def options(
    case: Case,
    strategy: Literal["I", "II", "III"] = "III",
    *,
    out: str | Path | None = None,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    overwrite: bool = False,
    start: str | Path | None = None,
    budget: float | str | None = None,
) -> StudyResult:
    """Find the best design for each number of changes and each level of capital, as `henr options` does.

    They are the result's `options` and `budgets`. A `budget` is searched too, and `result.within(budget)` is its row.
    """
    if isinstance(budget, str):
        budget = read_amount(budget, case.currency, "budget")
    if budget is not None and not 0 <= budget < math.inf:
        raise ValueError("budget must be finite, and not below 0")
    request = Request(_strategies(strategy), jobs, seed, time_limit, overwrite=overwrite, options=True)
    return _study(case, replace(request, budget=None if budget is None else float(budget)), out, start)


def _strategies(name: str) -> list[Strategy]:
    if name not in ("I", "II", "III"):
        raise ValueError(f"strategy is I, II or III, not {name!r}")
    return [Strategy(name)]


@_numpy_defaults
def _study(case: Case, request: Request, out: str | Path | None, start: str | Path | None) -> StudyResult:
    jobs, time_limit = request.jobs, request.time_limit
    if (jobs is not None and jobs < 1) or (time_limit is not None and not 0 < time_limit < math.inf):
        raise ValueError("jobs and time_limit must be positive and finite")
    request = replace(request, start=None if start is None else Path(start))
    (result,) = run_study(case, request, None if out is None else Path(out))
    for path in result.unwritten:
        warnings.warn(f"{path} could not be replaced, and is out of date. Close it, and solve again.", stacklevel=3)
    return result


@_numpy_defaults
def load_plan(source: str | Path | Mapping[str, Any], case: Case) -> Plan:
    """Read a plan file, or a dict of the same form, and check its names against the case. Raises `InputError`."""
    return read.plan_from_data(source, case) if isinstance(source, Mapping) else read.load_plan(Path(source), case)


@_numpy_defaults
def evaluate(
    case: Case,
    plan: Plan | str | Path | Mapping[str, Any],
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    overwrite: bool = False,
) -> Evaluation:
    """Run a plan's hardware, as `henr evaluate` does. A plan that cannot work has `faults`, and nothing is written."""
    if jobs is not None and jobs < 1:
        raise ValueError("jobs must be positive")
    plan = plan if isinstance(plan, Plan) else load_plan(plan, case)
    evaluation = evaluate_plan(case, plan)
    if out is not None and evaluation.design:
        write_own_design(case, plan, evaluation.design, Path(out), overwrite, jobs)
    return evaluation


@_numpy_defaults
def verify(case: Case, design: Design | str | Path) -> Assessment:
    """Recompute a design, or a design file, from the case alone. It is valid if the result has no `faults`."""
    return assess(case, design if isinstance(design, Design) else read_design(Path(design)), outage=True)


@_numpy_defaults
def load_results(path: str | Path) -> list[StudyResult]:
    """The results of each strategy in a results folder, from I to III."""
    return read_results(path)


@_numpy_defaults
def allocate(result: StudyResult, rule: Literal["shapley", "nucleolus"] | None = None) -> Agreement:
    """Split a study's saving. By default, payments follow the Shapley value unless some coalition would leave."""
    return settle(result, rule=rule)
