"""A study's knowledge and its folder: what earlier runs left, and saving as this one goes."""

import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from hen_retrofit.case.dump import case_fingerprint
from hen_retrofit.case.model import Case, Role
from hen_retrofit.errors import HenrError
from hen_retrofit.network.design import Strategy
from hen_retrofit.study.journal import Entry, Journal, Key
from hen_retrofit.study.ledger import Ledger
from hen_retrofit.study.records import StudyResult
from hen_retrofit.study.results import read_results, write_result
from hen_retrofit.study.role_cases import RoleCases
from hen_retrofit.study.tables import tabulate
from hen_retrofit.study.tasks import Finding, separate

LADDER = list(Strategy)
SAVING_SHARE = 0.05  # of the wall time, at most, for rewriting the tables during a run


class Store:
    """`ledgers` steer the run. They meet this plan's journalled tasks one by one, as the run asks for them, so a
    resumed run makes the same choices. `totals` know everything from the start, and are what is written."""

    def __init__(self, case: Case, strategies: Sequence[Strategy], out: Path | None, plan: str) -> None:
        self.case, self.strategies, self.out, self.plan = case, list(strategies), out, plan
        self.cases = RoleCases(case)
        self.ledgers = {strategy: Ledger(case, strategy, self.cases) for strategy in LADDER}
        self.totals = {strategy: Ledger(case, strategy, self.cases) for strategy in LADDER}
        self.replay: dict[Key, Entry] = {}
        self.save_seconds = 0.0
        self._saved_at = time.monotonic()
        self._finished: set[Strategy] = set()
        self._journal = Journal(out, case_fingerprint(case))
        for entry in self._journal.read():
            self._note(self.totals, entry)
            if entry.plan == plan:
                self.replay[entry.key] = entry
            else:
                self._note(self.ledgers, entry)
        for strategy in LADDER:
            if out and (out / strategy / "cases.csv").exists():
                # Damaged tables of this same case are written anew, from the journal and from this run.
                with suppress(HenrError):
                    self._adopt(out / strategy)

    def _adopt(self, folder: Path) -> None:
        """Journal whatever the stored tables know and the journal does not, so that a rerun cannot lose it."""
        (stored,) = read_results(folder)
        total = self.totals[stored.strategy]
        standing = total.standing()
        total.done |= {sum(1 << self.cases.names.index(name) for name in row.coalition) for row in stored.coalitions}
        if stored.finished:
            self._finished.add(stored.strategy)
        adopted = set()
        for row in stored.cases:
            roles = dict.fromkeys(row.coalition, Role.SOURCE) | dict.fromkeys(row.sinks, Role.SINK)
            code = self.cases.code(roles)
            better = row.saving > standing.saving[code] + 0.02 and row.design not in adopted
            tighter = row.searched and row.bound < standing.bound[code] - 0.02
            if better or tighter:
                adopted.add(row.design)
                designs = separate(self.case, stored.designs[row.design]) if better else ()
                finding = Finding(designs, row.bound if tighter else None, whole=True)
                self.add(Key("stored", stored.strategy, code), finding, 0.0, plan="stored")

    def add(self, key: Key, finding: Finding, seconds: float, plan: str | None = None, keep: bool = True) -> None:
        """Take in a finished task. One that is not kept runs again next time."""
        entry = Entry(plan or self.plan, key, finding, seconds)
        self._note(self.ledgers, entry)
        self._note(self.totals, entry)
        if keep:
            self._journal.add(entry)

    def recall(self, key: Key) -> bool:
        entry = self.replay.pop(key, None)
        if entry:
            self._note(self.ledgers, entry)
        return entry is not None

    def _note(self, ledgers: dict[Strategy, Ledger], entry: Entry) -> None:
        """A design holds for the later strategies too, and a bound for the earlier ones."""
        key, finding, rung = entry.key, entry.finding, LADDER.index(entry.key.strategy)
        for strategy in LADDER[rung:]:
            ledger = ledgers[strategy]
            for design in finding.designs:
                ledger.offer(design)
            if key.code and key.kind != "stored":
                ledger.seconds[key.code] = ledger.seconds.get(key.code, 0.0) + entry.seconds
                ledger.searches[key.code] += key.kind == "search" and key.copy == 0
            if finding.fault:
                ledger.faults[key.code] = finding.fault
        for strategy in LADDER[: rung + 1]:
            ledger = ledgers[strategy]
            if finding.bound is not None:
                ledger.prove(key.code, finding.bound, finding.whole)
            if finding.quick:
                ledger.quick = np.minimum(ledger.quick, finding.quick)

    def mark_done(self, strategy: Strategy, size: int) -> None:
        self.totals[strategy].done.update(mask for mask in self.cases.coalitions if mask.bit_count() == size)

    def save_if_cheap(self) -> None:
        if self.out and time.monotonic() - self._saved_at > self.save_seconds / SAVING_SHARE:
            self.save(finished=False)

    def save(self, finished: bool) -> list[StudyResult]:
        began = time.monotonic()
        results = [tabulate(self.totals[s], finished or s in self._finished) for s in self.strategies]
        # A later strategy that is stored here must not fall behind what this run found for an earlier one.
        later = [s for s in LADDER[LADDER.index(self.strategies[-1]) + 1 :] if finished and s in self._finished]
        if self.out:
            for result in [*results, *(tabulate(self.totals[s], True) for s in later)]:
                write_result(self.out, result)
        self._saved_at = time.monotonic()
        self.save_seconds = self._saved_at - began
        return results
