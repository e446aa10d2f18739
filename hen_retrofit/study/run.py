"""A study from start to end: quick bounds, sweeps of the search, then tighter bounds and SCIP."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path

from hen_retrofit.errors import HenrError, InputError, Problem
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import MAX_PLANTS, Case
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.results.destination import check_destination
from hen_retrofit.results.lock import sole_use
from hen_retrofit.results.records import StudyResult
from hen_retrofit.study import tasks
from hen_retrofit.study.budget import (
    SCIP_UP_TO,
    SEARCH_SHARE,
    SETTLING,
    Budget,
    seconds_for_bound,
    seconds_for_scip,
)
from hen_retrofit.study.climb import ROUNDS, Climber
from hen_retrofit.study.decisive import decisive, noise_of
from hen_retrofit.study.executors.open import open_executor
from hen_retrofit.study.explore import Explorer, size_shares
from hen_retrofit.study.journal import Key
from hen_retrofit.study.progress import Progress
from hen_retrofit.study.proofs import priorities, share_out
from hen_retrofit.study.runner import LOAD, MORE_TIME, Job, Request, Runner
from hen_retrofit.study.store import LADDER, Store, number_of
from hen_retrofit.study.worth import price_purchases

MOST_PROOFS = 400
PRICING = 120.0  # seconds at most, for the purchases of one design
SETTLING_ROUNDS, LEAST_TO_SETTLE = 3, 0.2
QUICK_BOUNDS = 600.0  # seconds at most, without a time limit
SCIP_NEEDS_MORE = "SCIP alone needs more time on this site: give a longer --time-limit, or leave out --method."


def strategies_named(name: str) -> list[Strategy]:
    return LADDER if name == "all" else [Strategy(name)]


def run_study(
    case: Case,
    request: Request,
    out: Path | None,
    report: Callable[[Progress], None] = lambda progress: None,
    began: float | None = None,
) -> list[StudyResult]:
    """Solve every coalition. `began` is when the time limit started, by `time.monotonic`."""
    began = time.monotonic() if began is None else began
    if len(case.plants) > MAX_PLANTS:
        message = f"has {len(case.plants)} plants, and the limit of a study is {MAX_PLANTS}"
        raise InputError(Problem(case.name, message, "Choose some with --plants A,B."))
    with sole_use(out) if out else nullcontext():
        if out:
            check_destination(out, case, request.overwrite, request.options)
        return _run_study(case, request, out, report, began)


def _run_study(
    case: Case, request: Request, out: Path | None, report: Callable[[Progress], None], began: float
) -> list[StudyResult]:
    with open_executor(request.jobs, request.scheduler) as executor:
        limit = request.time_limit and request.time_limit * (0.5 / SEARCH_SHARE if request.options else 1)
        budget = Budget.of(case, limit, executor.slots)
        plan = f"{request.method}/{request.seed}/{limit}/{budget.scale:.3f}"
        store = Store(case, request.strategies, out, plan, request.options)
        study = Runner(store, request, executor, began, report)
        stopped: BaseException | None = None
        try:
            _Study(study, budget).run()
        except (KeyboardInterrupt, SystemExit) as interrupt:
            stopped = interrupt
    if stopped:
        # The journal has everything already; the tables are brought up to date if that is quick.
        if store.save_seconds < 1.0:
            store.save(complete=False)
        raise stopped
    screening = request.method == "bounds"
    results = store.save(complete=not screening, last=True)
    if screening and not study.bounded:
        raise HenrError(f"No bound was computed. {study.failed or MORE_TIME}")
    if not screening and not any(result.finished or store.totals[result.strategy].explored for result in results):
        remedy = study.failed or (MORE_TIME if request.method == "default" else SCIP_NEEDS_MORE)
        raise HenrError(f"Nothing was searched, so the study is unfinished and has no result. {remedy}")
    if request.options and any(result.options is None for result in results):
        raise HenrError(f"The options were not searched. {study.failed or MORE_TIME}")
    return results


def _part_way(end: float, share: float) -> float:
    now = time.monotonic()
    return now + share * (end - now) if end < math.inf else end


class _Study:
    def __init__(self, runner: Runner, budget: Budget) -> None:
        self.runner, self.budget = runner, budget
        self.store, self.request, self.case = runner.store, runner.request, runner.store.case
        self.sweeps = budget.sweeps(self.request.strategies)
        count = len(self.request.strategies)
        runner.planned = sum(work for _, work in self.sweeps) + budget.settling * count
        runner.planned += budget.options * count if self.request.options else budget.proof
        if self.request.method == "bounds":
            runner.planned = budget.proof * count
        elif self.request.method == "minlp":
            runner.planned = min(40.0 * budget.search, 900.0)
        self._sweeps = {strategy: itertools.count() for strategy in LADDER}

    @property
    def deadline(self) -> float:
        return self.runner.deadline

    def run(self) -> None:
        runner = self.runner
        if runner.writing > 0.6 * (self.request.time_limit or math.inf) and runner.writing > 2.0:
            note = f"Writing this site's results can take {runner.writing:.0f} s, so the time limit may not be kept."
            runner.report(Progress("Start", 0.0, note=note))
        self.store.save(complete=False)
        self._quick_bounds()
        if self.request.method == "bounds":
            self._bounds_alone()
        elif self.request.method == "minlp":
            self._scip_alone()
        elif runner.loaded:
            deadline, runner.deadline = runner.deadline, _part_way(runner.deadline, 0.96)
            self._search_and_climb() if self.request.options else self._search_and_prove()
            runner.deadline = deadline
            self._price_purchases()

    def _search_and_prove(self) -> None:
        self._search_coalitions(_part_way(self.deadline, self.budget.search_share))
        self.store.recall_all("option")
        if self.request.time_limit is None:
            self._prove(self.budget.proof, 0)
            self._search_the_rest()  # a bound that had closed a coalition may have been beaten since
            return
        # Proofs may end early, on cases that they close or that are too large for them. The search gets that time.
        for attempt in range(2):
            self._prove(self.runner.core_seconds_left(), attempt)
        self._search_the_rest()
        self._search_until(self.deadline)

    def _search_coalitions(self, end: float) -> None:
        # Under a time limit each sweep keeps to its share, so that a slow machine still reaches the proofs.
        swept = _part_way(end, 1 - SETTLING)
        for k, (strategy, work) in enumerate(self.sweeps):
            own_end = _part_way(swept, work / sum(later for _, later in self.sweeps[k:]))
            self._sweep(strategy, work, own_end)
        self._search_the_rest()
        if self.request.time_limit:
            self._search_until(swept)
        for k, strategy in enumerate(self.request.strategies):
            self._settle(strategy, _part_way(end, 1 / (len(self.request.strategies) - k)))

    def _work_until(self, end: float, usual: float) -> float:
        return usual if end == math.inf else 0.85 * (end - time.monotonic()) * self.runner.executor.slots

    def _settle(self, strategy: Strategy, end: float) -> None:
        """More work for the coalitions that decide the shares. What it gains measures the search's noise."""
        ledger, searched = self.store.ledgers[strategy], set[int]()
        standing = ledger.standing()
        before = standing.value
        for turn in range(SETTLING_ROUNDS):
            work = self._work_until(end, self.budget.settling * (1 - turn / SETTLING_ROUNDS)) / (SETTLING_ROUNDS - turn)
            if work < LEAST_TO_SETTLE or ledger.unexplored(standing):
                break
            sweep = next(self._sweeps[strategy])
            runs = Explorer(ledger, self.request.seed, sweep).searches_of(decisive(ledger, standing), work)
            self.runner.search(f"Search {strategy}, the decisive coalitions", runs, end)
            # A search that failed gained nothing, which must not pass for a sign that there is nothing to gain.
            searched.update(int(ledger.cases.coalition[key.code]) for key, _ in runs if key in self.store.completed)
            standing = ledger.standing()
        if (searched or not ledger.open_cases(standing)) and not self.store.recall(key := Key("noise", strategy)):
            self.store.add(key, tasks.Finding(quick=tuple(noise_of(before, standing.value, searched).tolist())), 0.0)

    def _search_and_climb(self) -> None:
        strategies, store = self.request.strategies, self.store
        if not store.finished.issuperset(strategies) or any(key.kind == "search" for key in store.replay):
            self._search_coalitions(_part_way(self.deadline, 0.5))
        store.recall_all("search", "scip", "bound", "stored")
        for k, strategy in enumerate(strategies):
            ledger, end = store.ledgers[strategy], _part_way(self.deadline, 1 / (len(strategies) - k))
            assert ledger.ladder
            climber, usual = Climber(ledger, ledger.ladder, self.request.seed), self.budget.options / ROUNDS
            for turn in range(ROUNDS) if end == math.inf else itertools.count():
                left = self._work_until(end, math.inf)
                runs = (
                    climber.searches(turn, min(usual, left / max(ROUNDS - turn, 1))) if left > LEAST_TO_SETTLE else None
                )
                if runs is not None:
                    self.runner.search(f"Options {strategy}", runs, end)
                    if not runs or any(key in store.completed for key, _ in runs):
                        store.with_options.add(strategy)
                if not runs:
                    break

    def _price_purchases(self) -> None:
        """A design that is better without one of its purchases takes its place, and is priced in turn."""
        tried: set[Key] = set()
        for _ in range(3):
            jobs = [job for strategy in self.request.strategies for job in self._pricing_jobs(strategy)]
            jobs = [job for job in jobs if job.key not in tried]
            if not jobs or time.monotonic() > self.deadline:
                return
            tried.update(job.key for job in jobs)
            self.runner.run("The worth of each purchase", jobs, self.deadline)

    def _pricing_jobs(self, strategy: Strategy) -> Iterator[Job]:
        """For the whole site's design, and then for each option from the largest down."""
        result = self.store.result(strategy, False)
        rows = (result.whole_site, *(result.options or ())[::-1])
        for name in dict.fromkeys(row.design for row in rows if row and row.design):
            if not self.store.is_priced(name, result.designs[name]):
                # An option is held to its number of changes, so the other plants' best design is no rival of it.
                is_best = result.whole_site is not None and name == result.whole_site.design
                arguments = self.case, result.designs[name], result.values_without_each_plant() if is_best else {}
                yield Job(Key("purchases", strategy, 0, number_of(name)), price_purchases, arguments, PRICING, True)

    def _quick_bounds(self) -> None:
        rungs = sorted(dict(self.sweeps)) if self.request.method == "default" else self.request.strategies
        seconds = 0.1 * (self.deadline - self.runner.began) if self.request.time_limit else QUICK_BOUNDS
        jobs = [Job(Key("bounds", rung), tasks.bound_site, (self.case, rung), seconds, True) for rung in rungs[::-1]]
        if self.request.method == "default":
            jobs.insert(0, Job(LOAD, tasks.load_search, (), 0.0, False))
        self.runner.run(
            "Bounds" + " (a first run also compiles the search)" * (jobs[0].key == LOAD), jobs, self.deadline
        )

    def _search_until(self, end: float) -> None:
        for strategy in itertools.cycle(self.request.strategies):
            left = (end - time.monotonic()) * self.runner.executor.slots
            work = self.budget.search * 0.3
            if left < 1.0 or not any(self._is_open(s) for s in self.request.strategies):
                return
            self._sweep(strategy, work if left > 1.3 * work else 0.85 * left, end)

    def _is_open(self, strategy: Strategy) -> bool:
        ledger = self.store.ledgers[strategy]
        return bool(len(ledger.open_models(ledger.standing())))

    def _sweep(self, strategy: Strategy, work: float, end: float) -> None:
        sweep, ledger = next(self._sweeps[strategy]), self.store.ledgers[strategy]
        shares = size_shares(self.case)
        for size, share in shares.items():
            if time.monotonic() > self.deadline:
                return
            # A size may take twice its share of the time left, so that the largest coalitions are always reached.
            own_end = _part_way(end, 2 * share / (share + sum(shares[later] for later in shares if later >= size)))
            runs = Explorer(ledger, self.request.seed, sweep).searches(size, work * share)
            self._search(strategy, size, runs, own_end)

    def _search_the_rest(self) -> None:
        """Sweeps may pass over a coalition, for lack of work or time. No study is finished until each has had a run."""
        for strategy in self.request.strategies:
            ledger = self.store.ledgers[strategy]
            if time.monotonic() > self.deadline or not (waiting := ledger.unexplored(ledger.standing())):
                continue
            seconds = min(
                0.2 * self.budget.search, 0.5 * self.runner.core_seconds_left() / len(self.request.strategies)
            )
            sweep = next(self._sweeps[strategy])
            for size in sorted({mask.bit_count() for mask in waiting}):
                if time.monotonic() > self.deadline:
                    return
                runs = Explorer(ledger, self.request.seed, sweep).first_searches(size, seconds / len(waiting))
                self._search(strategy, size, runs, self.deadline)

    def _search(self, strategy: Strategy, size: int, runs: list[tuple[Key, Search]], end: float) -> None:
        self.runner.search(f"Search {strategy}, {size} plant{'s' * (size > 1)}", runs, end)

    def _bounds_alone(self) -> None:
        """The widest strategy first, as its bounds hold for the others."""
        for later, strategy in reversed(list(enumerate(self.request.strategies))):
            seconds = self.runner.core_seconds_left() / (later + 1) if self.request.time_limit else self.budget.proof
            self._tighten(strategy, seconds, 0)

    def _prove(self, seconds: float, attempt: int) -> None:
        for strategy in reversed(self.request.strategies):
            share = seconds / len(self.request.strategies) if self.request.time_limit else seconds
            self._tighten(strategy, 0.9 * share, attempt)
            self._scip(strategy, min(0.25 * share, self.runner.core_seconds_left()), attempt)

    def _tighten(self, strategy: Strategy, seconds: float, attempt: int) -> None:
        ledger = self.store.ledgers[strategy]
        standing = ledger.standing()
        weighted = priorities(ledger, standing)[:MOST_PROOFS]
        incumbent = standing.saving * (self.request.method != "bounds")
        least = {code: seconds_for_bound(self.case, ledger.cases.roles(code)) for code, _ in weighted}
        jobs = [
            Job(
                Key("bound", strategy, code, attempt),
                tasks.bound_case,
                (self.case, strategy, ledger.cases.roles(code), float(incumbent[code])),
                share,
                True,
            )
            for code, share in share_out(weighted, seconds, least)
        ]
        self.runner.run(f"Tighter bounds {strategy}", jobs, self.deadline)

    def _scip(self, strategy: Strategy, seconds: float, attempt: int, size: int | None = None) -> None:
        ledger = self.store.ledgers[strategy]
        standing = ledger.standing()
        weighted = [item for item in priorities(ledger, standing) if size in (None, ledger.cases.size[item[0]])]
        if size:  # SCIP is the only search, so each coalition has a turn before any has two
            firsts = {ledger.cases.coalition[code]: code for code, _ in reversed(weighted)}
            weighted.sort(key=lambda item: firsts[ledger.cases.coalition[item[0]]] != item[0])
        weighted = weighted[:MOST_PROOFS]
        least = {code: seconds_for_scip(self.case, strategy, ledger.cases.roles(code)) for code, _ in weighted}
        weighted = [item for item in weighted if size or least[item[0]] <= SCIP_UP_TO]
        jobs = [
            Job(
                Key("scip", strategy, code, attempt),
                tasks.solve_alone if size else tasks.solve_case,
                (self.case, ledger.best_design(standing, code), float(standing.bound[code]), self.request.seed),
                share,
                True,
            )
            for code, share in share_out(weighted, seconds, least)
        ]
        self.runner.run(f"SCIP {strategy}", jobs, self.deadline)

    def _scip_alone(self) -> None:
        """Smaller coalitions first, as their designs are the larger ones' starts."""
        count = len(self.case.plants)
        shares = {size: math.comb(count, size) * (1.0 if size > 1 else 0.1) for size in range(1, count + 1)}
        shares = {size: share / sum(shares.values()) for size, share in shares.items()}
        steps = [(strategy, size) for strategy in self.request.strategies for size in shares]
        for k, (strategy, size) in enumerate(steps):
            seconds = self.runner.planned * shares[size] / len(self.request.strategies)
            if self.request.time_limit:
                seconds = self.runner.core_seconds_left() * shares[size] / sum(shares[later] for _, later in steps[k:])
            self._scip(strategy, seconds, 0, size)
