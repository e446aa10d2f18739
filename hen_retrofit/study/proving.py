"""The steps of a study that prove bounds: the quick ones, the tight ones and SCIP."""

from collections.abc import Sequence
from math import inf

from hen_retrofit.model.design import Strategy
from hen_retrofit.study import tasks
from hen_retrofit.study.budget import SCIP_UP_TO, seconds_for_scip
from hen_retrofit.study.journal import Key
from hen_retrofit.study.ledger import Ledger
from hen_retrofit.study.proofs import priorities, seconds_for_bound, share_out, site_priorities
from hen_retrofit.study.runner import Job, Runner
from hen_retrofit.study.schedule import Schedule

MOST_PROOFS = 400  # role cases in one step
MANY_CASES = 20  # that are open
SITE_ROUNDS = (0.15, 0.3)  # shares of the tight bounds' time
LONGER = 1.5  # a tight bound starts afresh, so it is run again only for this many times as long


class Proving:
    def __init__(self, runner: Runner, schedule: Schedule) -> None:
        self.runner = runner
        self.schedule = schedule
        self.store = runner.store
        self.case = runner.store.case
        self.request = runner.request
        self._given: dict[tuple[Strategy, int], float] = {}  # the seconds of each case's last tight bound

    def quick_bounds(self, first: Sequence[Job] = (), meanwhile: Sequence[Job] = ()) -> None:
        """They take one worker for each strategy, so the others have time for more jobs, before or after them."""
        is_searched = self.request.method == "default"
        strategies = self.schedule.steering_strategies() if is_searched else self.request.strategies
        self._run("Bounds", [*first, *self._quick(strategies), *meanwhile])

    def own_quick_bounds(self) -> None:
        """After the search, for the strategies that it has steered by a wider one's."""
        steering = self.schedule.steering_strategies()
        if narrower := [strategy for strategy in self.request.strategies if strategy not in steering]:
            self._run("Bounds", self._quick(narrower))

    def _quick(self, strategies: Sequence[Strategy]) -> list[Job]:
        seconds = self.schedule.seconds_for_quick_bounds()
        return [
            Job(Key("bounds", strategy), tasks.bound_site, (self.case, strategy), seconds, timed=True)
            for strategy in reversed(strategies)
        ]

    def tight_bounds_and_scip(self, attempt: int) -> None:
        """The widest strategy first, as its bounds hold for the others."""
        seconds = self.schedule.seconds_for_proofs()
        for strategy in reversed(self.request.strategies):
            self._tighten(strategy, self.schedule.seconds_for_tight_bounds(seconds), attempt)
            self._scip_after_search(strategy, self.schedule.seconds_for_scip(seconds), attempt)

    def tight_bounds_alone(self) -> None:
        strategies = self.request.strategies
        for done, strategy in enumerate(reversed(strategies)):
            self._tighten(strategy, self.schedule.seconds_for_screening(len(strategies) - done), attempt=0)

    def scip_alone(self) -> None:
        """Smaller coalitions first, as their designs are the larger ones' starts."""
        for strategy, size, seconds in self.schedule.scip_alone(self.case):
            ledger = self.store.ledgers[strategy]
            weighted = _each_coalition_first(ledger, size)[:MOST_PROOFS]
            self._scip(strategy, weighted, seconds, attempt=0)

    def _tighten(self, strategy: Strategy, seconds: float, attempt: int) -> None:
        """Where many cases share the time, later rounds go to the few that set the whole site's bound."""
        ledger = self.store.ledgers[strategy]
        weighted = priorities(ledger, ledger.standing())
        for_site = SITE_ROUNDS if len(weighted) > MANY_CASES else ()
        self._bound(Key("bound", strategy, turn=attempt), weighted, (1 - sum(for_site)) * seconds)
        for copy, share in enumerate(for_site, start=1):
            weighted = site_priorities(ledger, ledger.standing())
            # One case may have nearly all the weight, and the other workers would wait for it.
            longest = share * seconds / max(self.runner.executor.slots, 1)
            self._bound(Key("bound", strategy, turn=attempt, copy=copy), weighted, share * seconds, longest)

    def _bound(self, key: Key, weighted: list[tuple[int, float]], seconds: float, longest: float = inf) -> None:
        """One round, whose tasks differ from `key` only in their case."""
        strategy, weighted = key.strategy, weighted[:MOST_PROOFS]
        ledger = self.store.ledgers[strategy]
        standing = ledger.standing()
        least = {code: self._least_for_bound(strategy, code) for code, _ in weighted}
        jobs = []
        for code, share in share_out(weighted, seconds, least):
            # A screening has no design to compare with.
            incumbent = 0.0 if self.request.method == "bounds" else float(standing.saving[code])
            arguments = (self.case, strategy, ledger.cases.roles(code), incumbent)
            given = self._given[strategy, code] = min(share, max(longest, least[code]))
            jobs.append(Job(key._replace(code=code), tasks.bound_case, arguments, given, timed=True))
        self._run(f"Tighter bounds {strategy}", jobs)

    def _least_for_bound(self, strategy: Strategy, code: int) -> float:
        first = seconds_for_bound(self.case, self.store.cases.roles(code))
        return max(first, LONGER * self._given.get((strategy, code), 0.0))

    def _scip_after_search(self, strategy: Strategy, seconds: float, attempt: int) -> None:
        ledger = self.store.ledgers[strategy]
        weighted = priorities(ledger, ledger.standing())[:MOST_PROOFS]
        small = [(code, weight) for code, weight in weighted if self._least_for_scip(strategy, code) <= SCIP_UP_TO]
        self._scip(strategy, small, seconds, attempt)

    def _scip(self, strategy: Strategy, weighted: list[tuple[int, float]], seconds: float, attempt: int) -> None:
        ledger = self.store.ledgers[strategy]
        standing = ledger.standing()
        solve = tasks.solve_alone if self.request.method == "minlp" else tasks.solve_case
        least = {code: self._least_for_scip(strategy, code) for code, _ in weighted}
        jobs = []
        for code, share in share_out(weighted, seconds, least):
            arguments = (self.case, ledger.best_design(standing, code), float(standing.bound[code]), self.request.seed)
            jobs.append(Job(Key("scip", strategy, code, attempt), solve, arguments, share, timed=True))
        self._run(f"SCIP {strategy}", jobs)

    def _least_for_scip(self, strategy: Strategy, code: int) -> float:
        return seconds_for_scip(self.case, strategy, self.store.cases.roles(code))

    def _run(self, step: str, jobs: list[Job]) -> None:
        self.runner.run(step, jobs, self.runner.clock.deadline)


def _each_coalition_first(ledger: Ledger, size: int) -> list[tuple[int, float]]:
    """The cases of one size and their weights. Where SCIP is the only search, each coalition needs a turn."""
    firsts, others = {}, []
    for code, weight in priorities(ledger, ledger.standing()):
        if ledger.cases.size[code] != size:
            continue
        coalition = ledger.cases.coalition[code]
        if coalition in firsts:
            others.append((code, weight))
        else:
            firsts[coalition] = (code, weight)
    return [*firsts.values(), *others]
