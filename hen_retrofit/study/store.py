"""A study's knowledge and its folder: what earlier runs left, and saving as this one goes."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from hen_retrofit.case.dump import case_fingerprint
from hen_retrofit.errors import HenrError
from hen_retrofit.game.game import coalition_mask
from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.site import Case, Role
from hen_retrofit.results.destination import is_own
from hen_retrofit.results.files import OPTIONS
from hen_retrofit.results.folder import read_results, write_result
from hen_retrofit.results.records import StudyResult, Worth, without_false_worths
from hen_retrofit.study.journal import Entry, Journal, Key
from hen_retrofit.study.ladder import Ladder
from hen_retrofit.study.ledger import Ledger
from hen_retrofit.study.role_cases import RoleCases
from hen_retrofit.study.tabulate import tabulate
from hen_retrofit.study.tasks import Finding, separate
from hen_retrofit.study.twins import Twins

LADDER = list(Strategy)
_METHODS = {"scip": "scip", "stored": "stored"}  # by the kind of task; any other is the search or the tight bound
SAVING_SHARE = 0.05  # of the wall time, at most, for rewriting the tables during a run


class Store:
    """`ledgers` steer the run. They meet this plan's journalled tasks one by one, as the run asks for them, so a
    resumed run makes the same choices. `totals` know everything from the start, and are what is written."""

    def __init__(
        self, case: Case, strategies: Sequence[Strategy], out: Path | None, plan: str, options: bool = False
    ) -> None:
        self.case, self.strategies, self.out, self.plan = case, list(strategies), out, plan
        self.cases = RoleCases(case)
        self.twins = Twins(case, self.cases)
        self.ledgers = {strategy: Ledger(case, strategy, self.cases, self.twins) for strategy in LADDER}
        self.totals = {strategy: Ledger(case, strategy, self.cases, self.twins) for strategy in LADDER}
        self.with_options = {s for s in LADDER if out and is_own(out / s / OPTIONS)}  # whose table is kept up to date
        for strategy in self.with_options.union(strategies if options else ()):
            self.totals[strategy].ladder = Ladder(case, self.cases)
            self.ledgers[strategy].ladder = Ladder(case, self.cases) if options else None
        self.worths: dict[int, tuple[Worth, ...]] = {}  # by the `number_of` a design
        self.priced: set[int] = set()  # the designs whose worths are from this release's method
        self.completed: set[Key] = set()  # the tasks that ran to their end, or gave designs
        self.replay: dict[Key, Entry] = {}
        self.save_seconds = 0.0
        self._saved_at = time.monotonic()
        self.finished: set[Strategy] = set()
        self._unproven: set[Strategy] = set()  # stored studies whose bounds are not trusted
        self.unwritten: tuple[Path, ...] = ()  # by the last save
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
        valued = {row.coalition for row in stored.coalitions}
        if stored.bounds_dropped:
            self._unproven.add(stored.strategy)
        else:
            total.done |= {coalition_mask(self.cases.names, coalition) for coalition in valued}
        adopted = set()
        for row in stored.cases:
            roles = dict.fromkeys(row.coalition, Role.SOURCE) | dict.fromkeys(row.sinks, Role.SINK)
            code = self.cases.code(roles)
            rounding = 1e-3 * total.grain(code)
            better = row.saving > standing.saving[code] + rounding and row.design and row.design not in adopted
            tighter = (row.searched or row.seconds) and row.bound < standing.bound[code] - rounding
            if better or tighter:
                designs = separate(self.case, stored.designs[row.design]) if better else ()
                adopted.add(row.design if better else "")
                finding = Finding(designs, row.bound if tighter else None, whole=True)
                self.add(Key("stored", stored.strategy, code), finding, 0.0, plan="stored")
            # Release 1 also marked a case that had only had a bound. A design of its own shows that it had more.
            if row.searched and (not stored.bounds_dropped or code in total.designs):
                total.searched.add(code)
                if row.coalition in valued and stored.finished:
                    total.explored.add(int(self.twins.model[code]))
        for option in stored.options or ():
            for design in separate(self.case, stored.designs[option.design]):
                total.offer(design, "search")
        for name, worths in stored.worths.items():
            self.worths.setdefault(number_of(name), tuple(worths))
        noise = {
            coalition_mask(self.cases.names, r.coalition): r.noise for r in stored.coalitions if r.noise is not None
        }
        if total.noise is None and len(noise) == len(self.cases.coalitions):
            total.noise = np.array([noise.get(mask, 0.0) for mask in range(len(noise) + 1)])
        if stored.finished:
            self.finished.add(stored.strategy)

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

    def recall_all(self, *kinds: str) -> None:
        """Of this plan's tasks, those that another command made."""
        for key in [key for key in self.replay if key.kind in kinds]:
            self.recall(key)

    def _note(self, ledgers: dict[Strategy, Ledger], entry: Entry) -> None:
        """A design holds for the later strategies too, and a bound for the earlier ones."""
        key, finding, rung = entry.key, entry.finding, LADDER.index(entry.key.strategy)
        if key.kind == "noise":
            ledgers[key.strategy].noise = np.array(finding.quick)
            return
        if key.kind == "purchases" and len(finding.worths) >= len(self.worths.get(key.sweep, ())):
            self.worths[key.sweep] = finding.worths
            self.priced.add(key.sweep)
        if key.kind == "worth" and not finding.fault:  # as release 2 called it
            self.worths.setdefault(key.sweep, tuple(without_false_worths(finding.worths)))
        if entry.plan == self.plan and ledgers is self.ledgers and (finding.designs or not finding.fault):
            self.completed.add(key)
        ran = _ran(entry)
        if key.kind == "search" or (key.kind == "scip" and entry.plan.startswith("minlp/")):
            own, model = ledgers[key.strategy], int(self.twins.model[key.code])
            if ran or finding.fault:
                (own.explored if ran else own.failed).add(model)
        for design in finding.designs:
            for strategy in LADDER[LADDER.index(design.strategy) :]:
                ledgers[strategy].offer(design, _METHODS.get(key.kind, "search"))
        for strategy in LADDER[rung:]:
            ledger = ledgers[strategy]
            if key.code and key.kind != "stored":
                ledger.seconds[key.code] = ledger.seconds.get(key.code, 0.0) + entry.seconds
                ledger.searches[key.code] += key.kind == "search" and key.copy == 0
            if ran:
                ledger.searched.add(key.code)
            if finding.fault:
                ledger.faults[key.code] = finding.fault
        if finding.fault:  # it proves nothing
            return
        for strategy in LADDER[: rung + 1]:
            ledger = ledgers[strategy]
            if finding.bound is not None:
                ledger.prove(key.code, finding.bound, finding.whole, _METHODS.get(key.kind, "tight"))
            if finding.quick:
                ledger.prove_all(np.array(finding.quick))

    def is_priced(self, name: str, design: Design) -> bool:
        """Whether each of its purchases has had its turn."""
        number, purchases = number_of(name), sum(unit.is_purchase for unit in design.units)
        return not purchases or (number in self.priced and len(self.worths[number]) == purchases)

    def save_if_cheap(self) -> None:
        if self.out and time.monotonic() - self._saved_at > self.save_seconds / SAVING_SHARE:
            self.save(complete=False)

    def save(self, complete: bool, last: bool = False) -> list[StudyResult]:
        """`complete`: the run has made all the searches that it had time for. The `last` save lists every case."""
        began = time.monotonic()
        if last:
            self._pass_down_refutations()
        results = [self.result(s, complete or s in self.finished, last) for s in self.strategies]
        # A later strategy that is stored here must not fall behind what this run found for an earlier one.
        later = [s for s in LADDER[LADDER.index(self.strategies[-1]) + 1 :] if complete and s in self.finished]
        if out := self.out:
            written = [*results, *map(self._brought_up, later)]
            self.unwritten = tuple(path for result in written for path in write_result(out, result))
        self._saved_at = time.monotonic()
        self.save_seconds = self._saved_at - began
        return [replace(result, unwritten=self.unwritten) for result in results]

    def result(self, strategy: Strategy, complete: bool, every_case: bool = False) -> StudyResult:
        result = tabulate(self.totals[strategy], complete, every_case, strategy in self.with_options)
        names = [row.design for row in (result.whole_site, *(result.options or ())) if row and row.design]
        return replace(result, worths={name: own for name in names if (own := self.worths.get(number_of(name)))})

    def _pass_down_refutations(self) -> None:
        """A bound that a design of its own strategy has beaten is no proof for the narrower ones either."""
        beaten: set[tuple[int, float]] = set()
        for strategy in reversed(LADDER[LADDER.index(self.strategies[0]) :]):
            ledger = self.totals[strategy]
            ledger.discard(beaten)
            if strategy != self.strategies[0]:
                ledger.standing()
            beaten = ledger.discarded

    def _brought_up(self, strategy: Strategy) -> StudyResult:
        """A finished study that this run is not about. It stays finished, and as proven or unproven as it was."""
        self.totals[strategy].done.update(self.cases.coalitions)
        return replace(self.result(strategy, True), bounds_dropped=strategy in self._unproven)


def number_of(design_name: str) -> int:
    return int(design_name.removesuffix(".json").rpartition("-")[2], 16)


def _ran(entry: Entry) -> bool:
    """Whether a search or SCIP did any work on the case. SCIP that was given no time has no design and no bound."""
    kind, finding = entry.key.kind, entry.finding
    if kind == "search":
        return bool(finding.designs) or not finding.fault
    return kind == "scip" and (bool(finding.designs) or (finding.bound is not None and not finding.fault))
