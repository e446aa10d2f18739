"""How much work each step of a study gets: from the budget, or under a time limit from the time that is left."""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Case
from hen_retrofit.study.budget import SEARCH_SHARE, SETTLING, Budget
from hen_retrofit.study.clock import Clock, part_way
from hen_retrofit.study.runner import Request

SETTLING_ROUNDS = 3
LEAST_WORK = 0.2  # for a round of searches: with less it is left out
QUICK_BOUNDS = 600.0  # seconds at most, without a time limit
BEFORE_PRICING = 0.96  # of the time after the quick bounds
BEFORE_OPTIONS = 0.5  # of the time, for the search that the options start from
LOOKING = 0.25  # of the time after the search, at most, for the last look
BEFORE_LEVELS = 0.72  # of the time after that, for the numbers of changes. The rest is for the levels of capital.
BEFORE_BUDGET = 0.5  # in its place, where the user names a budget
FILLED = 0.85  # of the core seconds until an end. Workers idle for the rest, as the tasks do not all end together.


class Sweep(NamedTuple):
    strategy: Strategy
    work: float
    end: float


def search_limit(request: Request) -> float | None:
    """The time limit that sizes the search. With options the search has a smaller share, as of a shorter limit."""
    if request.time_limit is None:
        return None
    return request.time_limit * (BEFORE_OPTIONS / SEARCH_SHARE if request.options else 1)


class Schedule:
    def __init__(self, budget: Budget, clock: Clock, request: Request) -> None:
        self.budget = budget
        self._clock = clock
        self._request = request
        self._strategies = request.strategies
        self._sweeps = budget.sweeps(request.strategies)

    def planned_work(self) -> float:
        """Of the whole study, without a time limit."""
        budget, count = self.budget, len(self._strategies)
        if self._request.method == "bounds":
            return budget.proof * count
        if self._request.method == "minlp":
            return min(40.0 * budget.search, 900.0)
        searching = sum(work for _, work in self._sweeps) + budget.settling * count
        if not self._request.options:
            return searching + budget.proof
        levels = budget.levels if self._request.budget is None else 2 * budget.levels
        return searching + (budget.options + levels) * count

    def steering_strategies(self) -> Sequence[Strategy]:
        """Those whose quick bounds guide the search. The widest serves the sweeps of all, whichever was asked for."""
        return [Strategy.III] if self.budget.climbs_strategies else self._strategies

    def seconds_for_quick_bounds(self) -> float:
        clock = self._clock
        return 0.1 * (clock.deadline - clock.began) if clock.is_limited else QUICK_BOUNDS

    def before_pricing(self) -> AbstractContextManager[None]:
        return self._clock.using_only(BEFORE_PRICING)

    # The search

    def end_of_search(self) -> float:
        share = BEFORE_OPTIONS if self._request.options else self.budget.search_share
        return part_way(self._clock.deadline, share)

    def end_of_sweeps(self, end_of_search: float) -> float:
        return part_way(end_of_search, 1 - SETTLING)

    def sweeps(self, end: float) -> Iterator[Sweep]:
        """Each keeps to its share of the time that is then left, so that a slow machine still reaches the proofs."""
        for k, (strategy, work) in enumerate(self._sweeps):
            work_left = sum(later for _, later in self._sweeps[k:])
            yield Sweep(strategy, work, part_way(end, work / work_left))

    def end_of_size(self, size: int, shares: dict[int, float], end: float) -> float:
        """Coalitions of one size may take up to twice their share of a sweep, but the largest are always reached."""
        share_left = sum(share for later, share in shares.items() if later >= size)
        return part_way(end, 2 * shares[size] / (shares[size] + share_left))

    def work_for_extra_sweep(self, end: float) -> float:
        """0 once the time is too short for another."""
        left = self._clock.core_seconds_until(end)
        usual = 0.3 * self.budget.search
        if left < 1.0:
            return 0.0
        return usual if left > 1.3 * usual else FILLED * left

    def work_for_first_searches(self) -> float:
        """For all the coalitions of one strategy that the sweeps have passed over."""
        return min(self.budget.first_searches, 0.5 * self._clock.core_seconds_left() / len(self._strategies))

    def strategies_until(self, end: float) -> Iterator[tuple[Strategy, float]]:
        """Each with its own end, after an equal share of the time that is then left."""
        for k, strategy in enumerate(self._strategies):
            yield strategy, part_way(end, 1 / (len(self._strategies) - k))

    def work_for_settling(self, turn: int, end: float) -> float:
        left = self.budget.settling * (1 - turn / SETTLING_ROUNDS) if end == math.inf else self._work_until(end)
        return left / (SETTLING_ROUNDS - turn)

    def end_of_looking(self) -> float:
        return part_way(self._clock.deadline, LOOKING)

    def end_of_options(self) -> float:
        return part_way(self._clock.deadline, BEFORE_LEVELS if self._request.budget is None else BEFORE_BUDGET)

    def end_of_levels(self, end: float) -> float:
        return end if self._request.budget is None else part_way(end, 0.4)

    def option_rounds(self, rounds: int, end: float) -> Iterator[float]:
        return self._rounds(self.budget.options, rounds, end)

    def level_rounds(self, rounds: int, end: float) -> Iterator[float]:
        return self._rounds(self.budget.levels, rounds, end)

    def _rounds(self, work: float, rounds: int, end: float) -> Iterator[float]:
        """The work of each round: `rounds` of them, or under a time limit as many as fit."""
        usual = work / rounds
        turn = 0
        while end < math.inf or turn < rounds:
            left = self._work_until(end)
            if left <= LEAST_WORK:
                return
            yield min(usual, left / max(rounds - turn, 1))
            turn += 1

    def _work_until(self, end: float) -> float:
        return math.inf if end == math.inf else FILLED * self._clock.core_seconds_until(end)

    # The proofs

    def seconds_for_proofs(self) -> float:
        """For each strategy."""
        if self._clock.is_limited:
            return self._clock.core_seconds_left() / len(self._strategies)
        return self.budget.proof

    def seconds_for_tight_bounds(self, for_proofs: float) -> float:
        return 0.9 * for_proofs

    def seconds_for_scip(self, for_proofs: float) -> float:
        """The two shares add up to more than the whole, because many bounds end early."""
        return min(0.25 * for_proofs, self._clock.core_seconds_left())

    def seconds_for_screening(self, strategies_left: int) -> float:
        return self._clock.core_seconds_left() / strategies_left if self._clock.is_limited else self.budget.proof

    def scip_alone(self, case: Case) -> Iterator[tuple[Strategy, int, float]]:
        """Each strategy and size of coalition, from the smallest, with its seconds. A plant alone needs little."""
        count = len(case.plants)
        weights = {size: math.comb(count, size) * (1.0 if size > 1 else 0.1) for size in range(1, count + 1)}
        shares = {size: weight / sum(weights.values()) for size, weight in weights.items()}
        steps = [(strategy, size) for strategy in self._strategies for size in shares]
        for k, (strategy, size) in enumerate(steps):
            if self._clock.is_limited:
                share_left = sum(shares[later] for _, later in steps[k:])
                yield strategy, size, self._clock.core_seconds_left() * shares[size] / share_left
            else:
                yield strategy, size, self.planned_work() * shares[size] / len(self._strategies)
