"""A study's knowledge and its folder: what earlier runs left, and saving as this one goes."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from hen_retrofit.errors import HenrError
from hen_retrofit.game.game import coalition_mask
from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.site import Case, Role
from hen_retrofit.results.destination import is_own
from hen_retrofit.results.files import BUDGETS, CASES, OPTIONS
from hen_retrofit.results.folder import read_results, write_result
from hen_retrofit.results.records import CaseRow, StudyResult, Worth, without_false_worths
from hen_retrofit.study.journal import Entry, Journal, Key
from hen_retrofit.study.ladder import Ladder
from hen_retrofit.study.ledger import Ledger, Standing
from hen_retrofit.study.role_cases import RoleCases
from hen_retrofit.study.stages import binding_limit
from hen_retrofit.study.tabulate import tabulate
from hen_retrofit.study.tasks import Finding, separate
from hen_retrofit.study.twins import Twins

STRATEGIES = list(Strategy)  # from the narrowest to the widest
# By the kind of task. Any other is the search or the tight bound.
_METHODS = {"scip": "scip", "stored": "stored", "start": "start"}
SAVING_SHARE = 0.05  # of the wall time, at most, for rewriting the tables during a run


class Store:
    """`ledgers` steer the run. They meet this plan's journalled tasks one by one, as the run asks for them, so a
    resumed run makes the same choices. `totals` know everything from the start, and are what is written."""

    def __init__(
        self, case: Case, strategies: Sequence[Strategy], out: Path | None, plan: str, options: bool = False
    ) -> None:
        self.case = case
        self.strategies = list(strategies)
        self.out = out
        self.plan = plan
        self.cases = RoleCases(case)
        self.twins = Twins(case, self.cases)
        self.ledgers = {strategy: Ledger(case, strategy, self.cases, self.twins) for strategy in STRATEGIES}
        self.totals = {strategy: Ledger(case, strategy, self.cases, self.twins) for strategy in STRATEGIES}
        self.with_options = {
            s for s in STRATEGIES if out and is_own(out / s / OPTIONS)
        }  # whose table is kept up to date
        # Those whose levels of capital have been searched, each with the amounts that the user has asked for.
        self.budgets = {s: set[float]() for s in self.with_options if out and is_own(out / s / BUDGETS)}
        for strategy in self.with_options.union(strategies if options else ()):
            self.totals[strategy].ladder = Ladder(case, self.cases)
            self.ledgers[strategy].ladder = Ladder(case, self.cases) if options else None
        self.worths: dict[str, tuple[Worth, ...]] = {}  # by the `digest_of` a design
        self.priced: set[str] = set()  # the designs whose worths are from this release's method
        self.completed: set[Key] = set()  # the tasks that ran to their end, or gave designs
        self.replay: dict[Key, Entry] = {}
        self.save_seconds = 0.0
        self._saved_at = time.monotonic()
        self.finished: set[Strategy] = set()
        self._unproven: set[Strategy] = set()  # stored studies whose bounds are not trusted
        self.unwritten: tuple[Path, ...] = ()  # by the last save
        self._journal = Journal(out, case)
        for entry in self._journal.read():
            self._note(self.totals, entry)
            if entry.plan == plan:
                self.replay[entry.key] = entry
            else:
                self._note(self.ledgers, entry)
        for strategy in STRATEGIES:
            if out and (out / strategy / CASES).exists():
                # Damaged tables of this same case are written anew, from the journal and from this run.
                with suppress(HenrError):
                    self._adopt(out / strategy)

    def _adopt(self, folder: Path) -> None:
        """Journal whatever the stored tables know and the journal does not, so that a rerun cannot lose it."""
        (stored,) = read_results(folder)
        total = self.totals[stored.strategy]
        if stored.bounds_dropped:
            self._unproven.add(stored.strategy)
        else:
            total.done |= {coalition_mask(self.cases.names, row.coalition) for row in stored.coalitions}
        self._adopt_cases(stored)
        for name in dict.fromkeys(row.design for rows in (stored.options, stored.budgets) for row in rows or ()):
            for design in separate(self.case, stored.designs[name]):
                total.offer(design, "search")
        if stored.strategy in self.budgets:
            self.budgets[stored.strategy] |= {row.budget for row in stored.budgets or () if row.asked}
        for name, worths in stored.worths.items():
            self.worths.setdefault(digest_of(name), tuple(worths))
        self._adopt_noise(stored)
        if stored.finished:
            self.finished.add(stored.strategy)

    def _adopt_cases(self, stored: StudyResult) -> None:
        total = self.totals[stored.strategy]
        standing = total.standing()
        valued = {row.coalition for row in stored.coalitions}
        adopted: set[str] = set()
        for row in stored.cases:
            roles = dict.fromkeys(row.coalition, Role.SOURCE) | dict.fromkeys(row.sinks, Role.SINK)
            code = self.cases.code(roles)
            self._adopt_row(stored, row, code, standing, adopted)
            # Release 1 also marked a case that had only had a bound. A design of its own shows that it had more.
            if row.searched and (not stored.bounds_dropped or code in total.designs):
                total.searched.add(code)
                if row.coalition in valued and stored.finished:
                    total.explored.add(int(self.twins.model[code]))

    def _adopt_row(self, stored: StudyResult, row: CaseRow, code: int, known: Standing, adopted: set[str]) -> None:
        """Its design and its bound, where they beat what is known. A design that rows share is `adopted` once."""
        rounding = 1e-3 * self.totals[stored.strategy].least_saving(code)
        is_better = row.saving > known.saving[code] + rounding and row.design and row.design not in adopted
        is_tighter = (row.searched or row.seconds) and row.bound < known.bound[code] - rounding
        designs: tuple[Design, ...] = ()
        if is_better:
            designs = separate(self.case, stored.designs[row.design])
            adopted.add(row.design)
        if is_better or is_tighter:
            finding = Finding(designs, row.bound if is_tighter else None, whole=True)
            self.add(Key("stored", stored.strategy, code), finding, 0.0, plan="stored")

    def _adopt_noise(self, stored: StudyResult) -> None:
        """Only if every coalition has one."""
        total = self.totals[stored.strategy]
        measured = [row for row in stored.coalitions if row.noise is not None]
        if total.noise is None and len(measured) == len(self.cases.coalitions):
            total.noise = np.zeros(len(measured) + 1)
            for row in measured:
                total.noise[coalition_mask(self.cases.names, row.coalition)] = row.noise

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
        key, finding = entry.key, entry.finding
        if key.kind in ("noise", "plan", "stages") and finding.quick:
            _note_figures(ledgers[key.strategy], key, finding.quick)
            entry = replace(entry, finding=replace(finding, quick=()))
        self._note_worths(key, finding)
        if entry.plan == self.plan and ledgers is self.ledgers and (finding.designs or not finding.fault):
            self.completed.add(key)
        self._note_exploration(ledgers[key.strategy], entry)
        # A design holds for the wider strategies too, and a bound for the narrower ones.
        for design in finding.designs:
            for strategy in _from(design.strategy):
                ledgers[strategy].offer(design, _METHODS.get(key.kind, "search"))
        for strategy in _from(key.strategy):
            _note_effort(ledgers[strategy], entry)
        if not finding.fault:  # a task that failed proves nothing
            for strategy in _up_to(key.strategy):
                _note_bounds(ledgers[strategy], entry)

    def _note_worths(self, key: Key, finding: Finding) -> None:
        if key.kind == "purchases" and len(finding.worths) >= len(self.worths.get(key.design, ())):
            self.worths[key.design] = finding.worths
            self.priced.add(key.design)
        if key.kind == "worth" and not finding.fault:  # as release 2 called it
            self.worths.setdefault(key.design, tuple(without_false_worths(finding.worths)))

    def _note_exploration(self, ledger: Ledger, entry: Entry) -> None:
        """Only a study's own method explores a case: the search, or SCIP where it runs alone."""
        kind = entry.key.kind
        if kind == "search" or (kind == "scip" and entry.plan.startswith("minlp/")):
            model = int(self.twins.model[entry.key.code])
            if _ran(entry):
                ledger.explored.add(model)
            elif entry.finding.fault:
                ledger.failed.add(model)

    def is_priced(self, name: str, design: Design) -> bool:
        """Whether each of its purchases has had its turn."""
        digest = digest_of(name)
        purchases = [unit for unit in design.units if unit.is_purchase]
        return not purchases or (digest in self.priced and len(self.worths[digest]) == len(purchases))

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
        later = [s for s in _from(self.strategies[-1])[1:] if complete and s in self.finished]
        if out := self.out:
            written = [*results, *map(self._brought_up, later)]
            self.unwritten = tuple(path for result in written for path in write_result(out, result))
        self._saved_at = time.monotonic()
        self.save_seconds = self._saved_at - began
        return [replace(result, unwritten=self.unwritten) for result in results]

    def result(self, strategy: Strategy, complete: bool, every_case: bool = False) -> StudyResult:
        has_options, budgets = strategy in self.with_options, self.budgets.get(strategy)
        result = tabulate(self.totals[strategy], complete, every_case, has_options, budgets)
        result = replace(result, stage_limit=binding_limit(self.totals[strategy]))
        names = [row.design for row in (result.whole_site, *(result.options or ())) if row and row.design]
        return replace(result, worths={name: own for name in names if (own := self.worths.get(digest_of(name)))})

    def _pass_down_refutations(self) -> None:
        """A bound that a design of its own strategy has beaten is no proof for the narrower ones either."""
        beaten: set[tuple[int, float]] = set()
        for strategy in reversed(_from(self.strategies[0])):
            ledger = self.totals[strategy]
            ledger.discard(beaten)
            if strategy != self.strategies[0]:
                ledger.standing()
            beaten = ledger.discarded

    def _brought_up(self, strategy: Strategy) -> StudyResult:
        """A finished study that this run is not about. It stays finished, and as proven or unproven as it was."""
        self.totals[strategy].done.update(self.cases.coalitions)
        return replace(self.result(strategy, True), bounds_dropped=strategy in self._unproven)


def digest_of(design_name: str) -> str:
    return design_name.removesuffix(".json").rpartition("-")[2]


def _from(strategy: Strategy) -> list[Strategy]:
    """This strategy and the wider ones."""
    return STRATEGIES[STRATEGIES.index(strategy) :]


def _up_to(strategy: Strategy) -> list[Strategy]:
    """The narrower strategies and this one."""
    return STRATEGIES[: STRATEGIES.index(strategy) + 1]


def _note_figures(ledger: Ledger, key: Key, figures: tuple[float, ...]) -> None:
    """Of the tasks whose figures are no bounds."""
    if key.kind == "noise":
        ledger.noise = np.array(figures)
    elif key.kind == "stages":
        saving, stages = figures
        ledger.beyond_stages[key.code] = max(ledger.beyond_stages.get(key.code, (0.0, 0)), (saving, int(stages)))
    elif ledger.ladder:
        ledger.ladder.frontier.note_plan(key.design, figures[0])


def _note_effort(ledger: Ledger, entry: Entry) -> None:
    key = entry.key
    if key.code and key.kind != "stored":
        ledger.seconds[key.code] = ledger.seconds.get(key.code, 0.0) + entry.seconds
        if key.kind == "search" and key.copy == 0:
            ledger.searches[key.code] += 1
    if _ran(entry):
        ledger.searched.add(key.code)
    if entry.finding.fault:
        ledger.faults[key.code] = entry.finding.fault


def _note_bounds(ledger: Ledger, entry: Entry) -> None:
    key, finding = entry.key, entry.finding
    if finding.bound is not None:
        ledger.prove(key.code, finding.bound, finding.whole, _METHODS.get(key.kind, "tight"))
    if finding.quick:
        ledger.prove_all(np.array(finding.quick))


def _ran(entry: Entry) -> bool:
    """Whether a search or SCIP did any work on the case. SCIP that was given no time has no design and no bound."""
    kind, finding = entry.key.kind, entry.finding
    if kind == "search":
        return bool(finding.designs) or not finding.fault
    return kind == "scip" and (bool(finding.designs) or (finding.bound is not None and not finding.fault))
