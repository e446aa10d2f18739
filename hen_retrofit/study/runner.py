"""Running a study's tasks: those that the journal lacks, within the time that is left."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from hen_retrofit.model.design import Strategy
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.study import tasks
from hen_retrofit.study.budget import COMPILING, seconds_for_writing
from hen_retrofit.study.executors.base import DEADLINE, Executor, Outcome, Task
from hen_retrofit.study.journal import Key
from hen_retrofit.study.progress import Progress
from hen_retrofit.study.store import Store

Method = Literal["default", "minlp", "bounds"]
LEAST_SECONDS = 0.05  # with less left, a search would only hand back its start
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


class Job(NamedTuple):
    key: Key
    function: Callable[..., tasks.Finding]
    args: tuple[Any, ...]  # less the last, its seconds
    work: float
    timed: bool  # it takes the seconds that it is given; a search counts its work instead


class Runner:
    def __init__(
        self, store: Store, request: Request, executor: Executor, began: float, report: Callable[[Progress], None]
    ) -> None:
        self.store, self.request, self.executor, self.began, self.report = store, request, executor, began, report
        self.writing = 0.3 + seconds_for_writing(store.case, len(store.cases.listed)) * len(request.strategies)
        self.deadline = math.inf
        if request.time_limit is not None:
            self.deadline = began + request.time_limit - min(self.writing, 0.6 * request.time_limit)
        self.worked, self.planned = 0.0, 1.0
        self.bounded, self.loaded, self.failed = False, False, ""
        self._given: dict[Key, float] = {}  # the seconds that each search was allowed
        self._told: set[Path] = set()

    def search(self, step: str, runs: Sequence[tuple[Key, Search]], end: float) -> None:
        self.run(step, [Job(key, tasks.search_case, (search,), search.work, False) for key, search in runs], end)

    def run(self, step: str, jobs: Sequence[Job], end: float) -> None:
        """Run the jobs that the journal does not hold. None starts after `end`, and each is told to finish by then."""
        work = {job.key: job.work if job.key.code else 0.0 for job in jobs}
        pending = [job for job in jobs if not self.store.recall(job.key)]
        self.bounded |= len(pending) < len(jobs)
        self.worked += sum(work.values()) - sum(work[job.key] for job in pending)
        ledger = self.store.totals[self.store.strategies[-1]]
        saving = float(ledger.standing().value[-1])
        self._report(step, saving)
        for outcome in self.executor.run(self._tasks(pending, end), self.deadline if self.request.time_limit else None):
            key = outcome.key
            assert isinstance(key, Key)
            self.worked += work[key]
            self._take(step, key, outcome)
            if time.monotonic() + self.writing < self.deadline:
                self.store.save_if_cheap()
            self._report(step, saving)

    def _take(self, step: str, key: Key, outcome: Outcome) -> None:
        """A task that failed or was cut off is made again by a rerun. The designs that it handed in are kept."""
        finding = outcome.value
        if outcome.interim:
            # Under a plan of its own, so that its designs are kept and the task does not count as done.
            self.store.add(key, outcome.interim, 0.0, plan=f"{self.store.plan}/cut short")
        if key == LOAD:
            self._take_load(step, outcome)
        elif outcome.fault == DEADLINE:
            return
        elif outcome.fault or (finding.fault and not finding.designs and key.kind != "scip"):
            fault = f"{step}: {outcome.fault or finding.fault}"
            self.failed = self.failed or f"{fault}. Run the command again, or with another --seed."
            self.store.add(key, tasks.Finding(fault=fault), outcome.seconds, keep=False)
            if not key.code:  # it has no row to show the fault in
                what = "The quick bounds failed, and prove nothing" if key.kind == "bounds" else "A task failed"
                self.report(Progress(step, 0.0, note=f"{what}: {fault}."))
        elif key.kind not in ("search", "option") or finding.designs or outcome.seconds < self._given[key]:
            self.bounded = True
            self.store.add(key, finding, outcome.seconds)
            if finding.fault and not finding.designs:
                self.failed = self.failed or f"{step}: {finding.fault}. Run the command again with another --seed."

    def _take_load(self, step: str, outcome: Outcome) -> None:
        finding = outcome.value
        self.loaded = not (outcome.fault or finding.fault)
        if outcome.fault == DEADLINE:
            self.failed = f"The time ran out before the search could start. {MORE_TIME}"
        elif not self.loaded:
            self.failed = f"The search could not start: {outcome.fault}." if outcome.fault else finding.fault
        if not self.loaded and any(self.store.totals[s].explored for s in self.store.strategies):
            self.report(Progress(step, 0.0, note=self.failed))

    def _tasks(self, jobs: Sequence[Job], end: float) -> Iterator[Task]:
        for job in jobs:
            left = min(end, self.deadline - 0.2) - time.monotonic()
            if left <= LEAST_SECONDS:
                return
            if job.timed:
                seconds = min(job.work, 0.95 * left)
                yield Task(
                    job.key, job.function, (*job.args, seconds), min(1.5 * seconds + 10.0, 3600.0 + seconds, 1e6)
                )
            else:
                self._given[job.key] = left
                yield Task(job.key, job.function, (*job.args, left), COMPILING + 20.0 * job.work)

    def _report(self, step: str, saving: float) -> None:
        for path in sorted(set(self.store.unwritten) - self._told):
            self._told.add(path)
            note = f"{path} cannot be replaced. If it is open in another program, close it. The study goes on."
            self.report(Progress(step, 0.0, note=note))
        share = self.worked / self.planned
        if self.request.time_limit:
            share = (time.monotonic() - self.began) / self.request.time_limit
        self.report(Progress(step, min(share, 1.0), saving))

    def core_seconds_left(self) -> float:
        return max(self.deadline - time.monotonic() - 0.3, 0.0) * self.executor.slots
