"""Running a study's tasks: those that the journal lacks, within the time that is left."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from hen_retrofit.model.design import Strategy
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.study import compiling, tasks
from hen_retrofit.study.budget import COMPILING, seconds_for_writing
from hen_retrofit.study.clock import Clock
from hen_retrofit.study.executors.base import DEADLINE, Executor, Outcome, Task
from hen_retrofit.study.journal import Key
from hen_retrofit.study.progress import Progress
from hen_retrofit.study.store import Store

Method = Literal["default", "minlp", "bounds"]
LEAST_SECONDS = 0.05  # with less left, a search would only hand back its start
CHECK = Key("check", Strategy.I)  # whether the search has to be compiled
LOAD = Key("load", Strategy.I)
MORE_TIME = "Run the command again with a longer --time-limit, or with none."


@dataclass(frozen=True)
class Request:
    strategies: Sequence[Strategy]
    jobs: int | None = None
    seed: int = 0
    time_limit: float | None = None
    method: Method = "default"
    scheduler: str | None = None
    overwrite: bool = False
    options: bool = False  # the best design for each number of changes, in place of the proofs
    start: Path | None = None  # a plan, a design file, or the results of a similar case
    budget: float | None = None  # with `options`: a limit on the site's capital, which gets searches of its own


class Job(NamedTuple):
    key: Key
    function: Callable[..., tasks.Finding | str]
    args: tuple[Any, ...]  # less the last, its seconds
    work: float
    timed: bool  # it takes the seconds that it is given; a search counts its work instead


LOADING = (
    Job(CHECK, compiling.reason_to_compile, (), 0.0, timed=False),
    Job(LOAD, compiling.load_search, (), 0.0, timed=False),
)


class Runner:
    def __init__(
        self, store: Store, request: Request, executor: Executor, began: float, report: Callable[[Progress], None]
    ) -> None:
        self.store = store
        self.request = request
        self.executor = executor
        self.report = report
        writing = 0.3 + seconds_for_writing(store.case, len(store.cases.listed)) * len(request.strategies)
        self.clock = Clock(began, request.time_limit, writing, executor)
        self.planned = 1.0  # the work of the whole study, for the display
        self.worked = 0.0
        self.bounded = False  # a task has succeeded, in this run or an earlier one
        self.loaded = False  # the search is ready to run
        self.failed = ""  # the first failure, with its remedy
        self._is_compiling = False
        self._given: dict[Key, float] = {}  # the seconds that each search was allowed
        self._told: set[Path] = set()

    def search(self, step: str, runs: Sequence[tuple[Key, Search]], end: float) -> None:
        jobs = [Job(key, tasks.search_case, (search,), search.work, timed=False) for key, search in runs]
        self.run(step, jobs, end)

    def run(self, step: str, jobs: Sequence[Job], end: float) -> None:
        """Run the jobs that the journal does not hold. None starts after `end`, and each is told to finish by then."""
        work = {job.key: job.work if job.key.code else 0.0 for job in jobs}  # only that on a role case is planned
        pending = []
        for job in jobs:
            if self.store.recall(job.key):
                self.bounded = True
                self.worked += work[job.key]
            else:
                pending.append(job)
        ledger = self.store.totals[self.store.strategies[-1]]
        saving = float(ledger.standing().value[-1])
        self._report(step, saving)
        deadline = self.clock.deadline if self.clock.is_limited else None
        for outcome in self.executor.run(self._tasks(pending, end), deadline):
            key = outcome.key
            assert isinstance(key, Key)
            self.worked += work[key]
            self._take(step, key, outcome)
            if self.clock.has_time_to_write():
                self.store.save_if_cheap()
            self._report(step, saving)

    def _take(self, step: str, key: Key, outcome: Outcome) -> None:
        """A task that failed or was cut off is made again by a rerun. The designs that it handed in are kept."""
        if outcome.interim:
            # Under a plan of its own, so that its designs are kept and the task does not count as done.
            self.store.add(key, outcome.interim, 0.0, plan=f"{self.store.plan}/cut short")
        if key == CHECK:
            self._take_check(outcome)
        elif key == LOAD:
            self._take_load(step, outcome)
        elif outcome.fault == DEADLINE:
            return
        elif _has_failed(key, outcome):
            self._take_failure(step, key, outcome)
        elif not self._ran_out_of_time(key, outcome):
            self._take_finding(step, key, outcome)

    def _ran_out_of_time(self, key: Key, outcome: Outcome) -> bool:
        """A search that used all its seconds and has no design says nothing about its case."""
        is_search = key.kind in ("search", "option", "capital")
        return is_search and not outcome.value.designs and outcome.seconds >= self._given[key]

    def _take_finding(self, step: str, key: Key, outcome: Outcome) -> None:
        finding = outcome.value
        self.bounded = True
        self.store.add(key, finding, outcome.seconds)
        if finding.fault and not finding.designs:
            self.failed = self.failed or f"{step}: {finding.fault}. Run the command again with another --seed."

    def _take_failure(self, step: str, key: Key, outcome: Outcome) -> None:
        fault = f"{step}: {outcome.fault or outcome.value.fault}"
        self.failed = self.failed or f"{fault}. Run the command again, or with another --seed."
        self.store.add(key, tasks.Finding(fault=fault), outcome.seconds, keep=False)
        if not key.code:  # it has no row to show the fault in
            what = "The quick bounds failed, and prove nothing" if key.kind == "bounds" else "A task failed"
            self.report(Progress(step, 0.0, note=f"{what}: {fault}."))

    def _take_check(self, outcome: Outcome) -> None:
        """A check that fails costs only the note. Loading then reports what is wrong."""
        reason = outcome.value
        if reason and not self.loaded:
            self._is_compiling = True
            self.report(Progress(compiling.STEP, 0.0, note=reason))

    def _take_load(self, step: str, outcome: Outcome) -> None:
        self._is_compiling = False
        if outcome.fault == DEADLINE:
            self.failed = f"The time ran out before the search could start. {MORE_TIME}"
        elif outcome.fault:
            self.failed = f"The search could not start: {outcome.fault}."
        elif outcome.value.fault:
            self.failed = outcome.value.fault
        else:
            self.loaded = True
        # Where nothing is stored either, the study ends with this message as its error.
        if not self.loaded and any(self.store.totals[each].explored for each in self.store.strategies):
            self.report(Progress(step, 0.0, note=self.failed))

    def _tasks(self, jobs: Sequence[Job], end: float) -> Iterator[Task]:
        for job in jobs:
            left = self.clock.seconds_for_task(end)
            if left <= LEAST_SECONDS:
                return
            if job.timed:
                seconds = min(job.work, 0.95 * left)
                hung_after = min(1.5 * seconds + 10.0, 3600.0 + seconds, 1e6)
            else:
                seconds = self._given[job.key] = left
                hung_after = COMPILING + 20.0 * job.work
            yield Task(job.key, job.function, (*job.args, seconds), hung_after)

    def _report(self, step: str, saving: float) -> None:
        for path in sorted(set(self.store.unwritten) - self._told):
            self._told.add(path)
            note = f"{path} cannot be replaced. If it is open in another program, close it. The study goes on."
            self.report(Progress(step, 0.0, note=note))
        share = self.clock.share_used() if self.clock.is_limited else self.worked / self.planned
        self.report(Progress(compiling.STEP if self._is_compiling else step, min(share, 1.0), saving))


def _has_failed(key: Key, outcome: Outcome) -> bool:
    """A fault that SCIP itself reports is a finding, which is kept: the same model would give it again."""
    if outcome.fault:
        return True
    finding = outcome.value
    return bool(finding.fault) and not finding.designs and key.kind != "scip"
