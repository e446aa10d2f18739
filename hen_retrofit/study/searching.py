"""The steps of a study that run the search."""

import itertools

from hen_retrofit.model.design import Strategy
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.study.climb import ROUNDS, Climber
from hen_retrofit.study.decisive import decisive, noise_of
from hen_retrofit.study.explore import Explorer, size_shares
from hen_retrofit.study.journal import Key
from hen_retrofit.study.pricing import CHECKING_PLANS, plan_jobs
from hen_retrofit.study.runner import Runner
from hen_retrofit.study.schedule import LEAST_WORK, SETTLING_ROUNDS, Schedule
from hen_retrofit.study.spending import Spender
from hen_retrofit.study.tasks import Finding

CAPITAL_ROUNDS = 4  # of a default run: for the levels of capital, and again for a budget


class Searching:
    def __init__(self, runner: Runner, schedule: Schedule) -> None:
        self.runner = runner
        self.schedule = schedule
        self.store = runner.store
        self.clock = runner.clock
        self.strategies = runner.request.strategies
        self.seed = runner.request.seed
        self._sweep_numbers = {strategy: itertools.count() for strategy in Strategy}  # part of each search's seed

    def all_coalitions(self) -> None:
        end = self.schedule.end_of_search()
        end_of_sweeps = self.schedule.end_of_sweeps(end)
        if self.store.case.is_large:  # its forecasts rest on the single plants and the pairs
            self.passed_over()
        for sweep in self.schedule.sweeps(end_of_sweeps):
            self._sweep(sweep.strategy, sweep.work, sweep.end)
        self.passed_over()
        if self.clock.is_limited:
            self.until(end_of_sweeps)
        for strategy, own_end in self.schedule.strategies_until(end):
            self._settle(strategy, own_end)

    def passed_over(self) -> None:
        """Sweeps may pass over a coalition, for lack of work or time. No study is finished until each has had a run."""
        for strategy in self.strategies:
            if self.clock.is_up():
                return
            ledger = self.store.ledgers[strategy]
            waiting = ledger.unexplored(ledger.standing())
            if not waiting:
                continue
            work = self.schedule.work_for_first_searches() / len(waiting)
            number = next(self._sweep_numbers[strategy])
            for size in sorted({mask.bit_count() for mask in waiting}):
                if self.clock.is_up():
                    return
                runs = Explorer(ledger, self.seed, number).first_searches(size, work)
                self._search(strategy, size, runs, self.clock.deadline)

    def until(self, end: float) -> None:
        """More sweeps, for as long as some case could still beat its coalition's best design."""
        for strategy in itertools.cycle(self.strategies):
            work = self.schedule.work_for_extra_sweep(end)
            if not work or not any(map(self._is_open, self.strategies)):
                return
            self._sweep(strategy, work, end)

    def options(self) -> None:
        """Rounds of searches under caps on the number of changes."""
        for strategy, end in self.schedule.strategies_until(self.schedule.end_of_options()):
            ledger = self.store.ledgers[strategy]
            assert ledger.ladder
            climber = Climber(ledger, ledger.ladder, self.seed)
            for turn, work in enumerate(self.schedule.option_rounds(ROUNDS, end)):
                runs = climber.searches(turn, work)
                self.runner.search(f"Options {strategy}", runs, end)
                if not runs or any(key in self.store.completed for key, _ in runs):
                    self.store.with_options.add(strategy)
                if not runs:
                    break

    def levels(self) -> None:
        """Rounds of searches for the levels of capital, and then for the user's own budget."""
        budget = self.runner.request.budget
        for strategy, end in self.schedule.strategies_until(self.clock.deadline):
            ledger = self.store.ledgers[strategy]
            assert ledger.ladder
            spender = Spender(ledger, ledger.ladder.frontier, self.seed)
            if self._spend(spender, None, self.schedule.end_of_levels(end)):
                self.store.budgets.setdefault(strategy, set())
            if budget is not None and self._spend(spender, budget, end):
                self.store.budgets.setdefault(strategy, set()).add(budget)

    def _spend(self, spender: Spender, budget: float | None, end: float) -> bool:
        """For one budget, or else for every level. False if the time was too short for any search."""
        strategy, has_searched = spender.ledger.strategy, False
        for turn, work in enumerate(self.schedule.level_rounds(CAPITAL_ROUNDS, end)):
            if budget is not None:
                # Its turns are numbered apart, as the budget may also be one of the levels.
                jobs = spender.within([budget], -1 - turn, work)
            elif turn == 0:
                jobs = spender.with_dear_capital(work)
            else:
                jobs = spender.within(spender.frontier.levels()[:-1], turn, work)
            if not jobs:
                return True
            self.runner.run(f"Budgets {strategy}", sorted(jobs, key=lambda job: -job.work), end)
            has_searched = has_searched or any(job.key in self.store.completed for job in jobs)
            if budget is not None:  # a design whose plan does not fit must not keep the search from others
                pieces = spender.frontier.best_within(budget)
                self.runner.run(CHECKING_PLANS, list(plan_jobs(spender.ledger, pieces)), end)
        return has_searched

    def _is_open(self, strategy: Strategy) -> bool:
        ledger = self.store.ledgers[strategy]
        return len(ledger.open_models(ledger.standing())) > 0

    def _sweep(self, strategy: Strategy, work: float, end: float) -> None:
        """Smaller coalitions first, as their designs are the larger ones' starts. A large site has too many."""
        number = next(self._sweep_numbers[strategy])
        if self.store.case.is_large:
            runs = Explorer(self.store.ledgers[strategy], self.seed, number).likeliest(work)
            self.runner.search(f"Search {strategy}, the likeliest loops", runs, end)
            return
        shares = size_shares(self.store.case)
        for size, share in shares.items():
            if self.clock.is_up():
                return
            own_end = self.schedule.end_of_size(size, shares, end)
            runs = Explorer(self.store.ledgers[strategy], self.seed, number).searches(size, work * share)
            self._search(strategy, size, runs, own_end)

    def _search(self, strategy: Strategy, size: int, runs: list[tuple[Key, Search]], end: float) -> None:
        plants = "1 plant" if size == 1 else f"{size} plants"
        self.runner.search(f"Search {strategy}, {plants}", runs, end)

    def _settle(self, strategy: Strategy, end: float) -> None:
        """More work for the coalitions that decide the shares. What it gains measures the search's noise."""
        ledger = self.store.ledgers[strategy]
        standing = ledger.standing()
        before = standing.value
        searched: set[int] = set()
        for turn in range(SETTLING_ROUNDS):
            work = self.schedule.work_for_settling(turn, end)
            if work < LEAST_WORK or ledger.unexplored(standing):
                break
            explorer = Explorer(ledger, self.seed, next(self._sweep_numbers[strategy]))
            if ledger.case.is_large:
                runs = explorer.likeliest(work)
            else:
                runs = explorer.searches_of(decisive(ledger, standing), work)
            self.runner.search(f"Search {strategy}, the decisive coalitions", runs, end)
            # A search that failed gained nothing, which must not pass for a sign that there is nothing to gain.
            searched.update(int(ledger.cases.coalition[key.code]) for key, _ in runs if key in self.store.completed)
            standing = ledger.standing()
        is_measured = searched or not ledger.open_cases(standing)
        key = Key("noise", strategy)
        if is_measured and not self.store.recall(key):
            noise = noise_of(before, standing.value, searched)
            self.store.add(key, Finding(quick=tuple(noise.tolist())), 0.0)
