"""The plan of a study: quick bounds, sweeps of the search, a last look, tighter bounds and SCIP, and the worths.

`schedule` says how much work and time each step gets. `searching`, `looking`, `proving` and `pricing` make the tasks.
"""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

from hen_retrofit.errors import HenrError, InputError, Problem
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import MAX_PLANTS, Case
from hen_retrofit.results.destination import check_destination
from hen_retrofit.results.lock import sole_use
from hen_retrofit.results.records import StudyResult
from hen_retrofit.study.budget import Budget, Warmth
from hen_retrofit.study.clock import now
from hen_retrofit.study.executors.open import open_executor
from hen_retrofit.study.executors.pool import Pool
from hen_retrofit.study.looking import Looking
from hen_retrofit.study.pricing import check_plans, price_designs
from hen_retrofit.study.progress import Progress
from hen_retrofit.study.proving import Proving
from hen_retrofit.study.runner import LOADING, MORE_TIME, Request, Runner
from hen_retrofit.study.schedule import Schedule, search_limit
from hen_retrofit.study.searching import Searching
from hen_retrofit.study.start.carrying import carrying_jobs, secure_start
from hen_retrofit.study.start.reading import Start, check_apart, read_start
from hen_retrofit.study.store import Store

SCIP_NEEDS_MORE = "SCIP alone needs more time on this site: give a longer --time-limit, or leave out --method."


def strategies_named(name: str) -> list[Strategy]:
    return list(Strategy) if name == "all" else [Strategy(name)]


def run_study(
    case: Case,
    request: Request,
    out: Path | None,
    report: Callable[[Progress], None] = lambda progress: None,
    began: float | None = None,
    pool: Pool | None = None,
) -> list[StudyResult]:
    """Solve every coalition. `began` is when the time limit started, by `time.monotonic`. `pool` has early workers."""
    began = now() if began is None else began
    if len(case.plants) > MAX_PLANTS:
        message = f"has {len(case.plants)} plants, and the limit of a study is {MAX_PLANTS}"
        raise InputError(Problem(case.name, message, "Choose some with --plants A,B."))
    if request.start and out:
        check_apart(request.start, out)
    start = read_start(request.start, case, request.strategies) if request.start else None
    with sole_use(out) if out else nullcontext():
        if out:
            check_destination(out, case, request.overwrite, request.options)
        runner = _run_on_workers(case, request, start, out, report, began, pool)
        results = runner.store.save(complete=request.method != "bounds", last=True)
    _refuse_empty(runner, results)
    return results


def _follow_plan(runner: Runner, schedule: Schedule, start: Start | None) -> None:
    method = runner.request.method
    searching = Searching(runner, schedule)
    proving = Proving(runner, schedule)
    looking = Looking(runner, schedule)
    if start:
        secure_start(runner, start)
        runner.run("Bounds", LOADING, runner.clock.deadline)
        proving.quick_bounds(meanwhile=carrying_jobs(runner, start) if runner.loaded else ())
    else:
        proving.quick_bounds(first=LOADING if method == "default" else ())  # as it may have to compile
    if method == "bounds":
        proving.tight_bounds_alone()
    elif method == "minlp":
        proving.scip_alone()
    elif runner.loaded:
        with schedule.before_pricing():
            if runner.request.options:
                _find_options(runner.store, searching, looking, proving)
            else:
                _search_and_prove(runner, searching, looking, proving)
        looking.at_designs_on_offer()
        check_plans(runner)
        price_designs(runner, looking)
        check_plans(runner)  # pricing may have found better designs


def _search(searching: Searching, looking: Looking) -> None:
    searching.all_coalitions()
    looking.beyond_the_stages()
    looking.at_all_designs()


def _search_and_prove(runner: Runner, searching: Searching, looking: Looking, proving: Proving) -> None:
    _search(searching, looking)
    proving.own_quick_bounds()
    runner.store.recall_all("option", "capital")
    proving.tight_bounds_and_scip(attempt=0)
    # Proofs may end early, on cases that they close or that are too large for them. A time limit is used up.
    if runner.clock.is_limited:
        proving.tight_bounds_and_scip(attempt=1)
    searching.passed_over()  # a bound that had closed a coalition may have been beaten since
    if runner.clock.is_limited:
        searching.until(runner.clock.deadline)


def _find_options(store: Store, searching: Searching, looking: Looking, proving: Proving) -> None:
    """A finished study needs no new search. This plan's own is replayed, so that a rerun makes the same choices."""
    if not store.finished.issuperset(store.strategies) or any(key.kind == "search" for key in store.replay):
        _search(searching, looking)
    proving.own_quick_bounds()
    store.recall_all("search", "scip", "bound", "stored")
    searching.options()
    searching.levels()


def _run_on_workers(
    case: Case,
    request: Request,
    start: Start | None,
    out: Path | None,
    report: Callable[[Progress], None],
    began: float,
    pool: Pool | None,
) -> Runner:
    with open_executor(request.jobs, request.scheduler, pool) as executor:
        limit = search_limit(request)
        warmth = start.warmth if start and request.method == "default" else Warmth.COLD
        budget = Budget.of(case, limit, executor.slots, warmth)
        plan = f"{request.method}/{request.seed}/{limit}/{budget.scale:.3f}"  # its name in the journal
        if start:
            plan += f"/start {start.digest}"
        store = Store(case, request.strategies, out, plan, request.options)
        runner = Runner(store, request, executor, began, report)
        schedule = Schedule(budget, runner.clock, request)
        runner.planned = schedule.planned_work()
        try:
            _warn_of_slow_writing(runner)
            store.save(complete=False)
            _follow_plan(runner, schedule, start)
            return runner
        except (KeyboardInterrupt, SystemExit) as interrupt:
            stopped = interrupt
    # The workers have stopped, and the journal has everything. The tables are brought up to date if that is quick.
    if store.save_seconds < 1.0:
        store.save(complete=False)
    raise stopped


def _warn_of_slow_writing(runner: Runner) -> None:
    if runner.clock.writing_may_overrun():
        note = f"Writing this site's results can take {runner.clock.writing:.0f} s, so the time limit may not be kept."
        runner.report(Progress("Start", 0.0, note=note))


def _refuse_empty(runner: Runner, results: list[StudyResult]) -> None:
    """Work that never ran is no result."""
    request = runner.request
    if request.method == "bounds":
        if not runner.bounded:
            raise HenrError(f"No bound was computed. {runner.failed or MORE_TIME}")
    elif not any(result.finished or runner.store.totals[result.strategy].explored for result in results):
        remedy = runner.failed or (MORE_TIME if request.method == "default" else SCIP_NEEDS_MORE)
        raise HenrError(f"Nothing was searched, so the study is unfinished and has no result. {remedy}")
    if request.options and any(result.options is None for result in results):
        raise HenrError(f"The options were not searched. {runner.failed or MORE_TIME}")
    asked = (runner.store.budgets.get(result.strategy, ()) for result in results)
    if request.budget is not None and not all(request.budget in amounts for amounts in asked):
        raise HenrError(f"The budget was not searched. {runner.failed or MORE_TIME}")
