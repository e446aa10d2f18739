"""What each plant is left with if a partner on its loop closes for good."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from hen_retrofit.model.design import Design, Loop
from hen_retrofit.model.site import Case, Role
from hen_retrofit.model.today import most_saving, utility_cost
from hen_retrofit.model.tolerances import AREA, money_tolerance
from hen_retrofit.verifier.assessment import Assessment, Miss
from hen_retrofit.verifier.outage import as_start, missed, stopped, usable
from hen_retrofit.verifier.rerun import Name, Piping, Rerun, Running, Start

TRICKLE = 0.1  # of its largest flow, as the start of a plant that the design leaves without flow in the period


@dataclass(frozen=True)
class Closure:
    """`plant` once `leaver` has closed, with the hardware already built and run at its best, before any payments."""

    leaver: str
    plant: str
    utility_saving: float | None  # None if it misses a target, as less heat bought is then no saving
    capital: float  # sunk
    annual_capital: float
    misses: tuple[Miss, ...]
    loop_not_found: bool = False  # no way to run the rest of the loop was found, so it may save more than this

    @property
    def saving(self) -> float | None:
        return None if self.utility_saving is None else self.utility_saving - self.annual_capital


@dataclass(frozen=True)
class _Outcome:
    """How one plant runs in one period."""

    bill: float  # for its utilities, at a year's rate
    misses: tuple[Miss, ...]
    loop_not_found: bool = False


_DOWN = _Outcome(0.0, ())
_Outcomes = Mapping[str, _Outcome]


def closures(case: Case, design: Design, assessment: Assessment) -> Iterator[Closure]:
    periods = [_Period(case, design, assessment, k) for k in range(len(case.shares))]
    for loop in design.loops:
        members = [name for name in case.plants if loop.fcp.get(name)]
        for leaver in members:
            rest = [name for name in members if name != leaver]
            outcomes = [period.run(loop, rest) for period in periods]
            for name in rest:
                yield _closure(case, assessment, leaver, name, [each.get(name, _DOWN) for each in outcomes])


def _closure(case: Case, assessment: Assessment, leaver: str, name: str, outcomes: Sequence[_Outcome]) -> Closure:
    plant, built = case.plants[name], assessment.plants[name]
    misses = tuple(miss for outcome in outcomes for miss in outcome.misses)
    saving = utility_cost(plant) - plant.yearly(outcome.bill for outcome in outcomes)
    if abs(saving) <= money_tolerance(0.0, most_saving(plant)):
        saving = 0.0
    return Closure(
        leaver,
        name,
        utility_saving=None if misses else saving,
        capital=built.capital,
        annual_capital=built.annualization_factor * built.capital,
        misses=misses,
        loop_not_found=any(outcome.loop_not_found for outcome in outcomes),
    )


def _badness(outcomes: _Outcomes) -> tuple[float, float]:
    """The heat that is missed, to three digits, and then the bill."""
    short = sum(miss.duty for outcome in outcomes.values() for miss in outcome.misses)
    return float(f"{short:.3g}"), sum(outcome.bill for outcome in outcomes.values())


class _Period:
    def __init__(self, case: Case, design: Design, assessment: Assessment, period: int) -> None:
        self.case, self.design, self.assessment, self.period = case, design, assessment, period
        self._known: dict[str, _Outcome] = {}  # a plant by itself is the same whoever has left

    def run(self, loop: Loop, names: Sequence[str]) -> _Outcomes:
        """Each plant that runs, with the loop among them if that does better than without."""
        names = [name for name in names if self.case.plants[name].points[self.period].streams]
        alone = {name: self._alone(name) for name in names}
        ran, roles = loop.operation[self.period], self.design.roles
        if not (ran.runs and {roles[name] for name in names} == {Role.SOURCE, Role.SINK}):
            return alone
        flows = {name: ran.fcp.get(name) or TRICKLE * loop.fcp[name] for name in names}
        joined = self._best(names, Piping(roles, flows, loop.fcp, ran.t_hot, ran.t_cold), self._as_designed(names))
        if joined is None:
            return {name: replace(outcome, loop_not_found=True) for name, outcome in alone.items()}
        return min(alone, joined, key=_badness)

    def _alone(self, name: str) -> _Outcome:
        if name not in self._known:
            start = stopped(self.case, self.case.plants[name], self.assessment.plants[name].units, self.period)
            best = self._best([name], None, start.operation)
            assert best is not None  # only a loop can fail to balance
            self._known[name] = best[name]
        return self._known[name]

    def _as_designed(self, names: Sequence[str]) -> Start:
        start: dict[Name, tuple[float, float, float]] = {}
        for name in names:
            units = self.assessment.plants[name].units
            start.update(as_start(name, ((rated.label, rated.unit.operation[self.period]) for rated in units)))
        return start

    def _best(self, names: Sequence[str], loop: Piping | None, start: Start) -> _Outcomes | None:
        """With the areas as built, so that the tolerance on them cannot pass for a saving.

        A verified design may itself rest on that tolerance, so it is used where a target would be missed without it.
        """
        exact = self._rerun(names, loop, start, room=0.0)
        if exact is not None and not any(outcome.misses for outcome in exact.values()):
            return exact
        return self._rerun(names, loop, start, room=AREA / 2)

    def _rerun(self, names: Sequence[str], loop: Piping | None, start: Start, room: float) -> _Outcomes | None:
        points = [self.case.plants[name].points[self.period] for name in names]
        units = []
        for point in points:
            plant, rated = self.case.plants[point.name], self.assessment.plants[point.name].units
            units += [(point, unit) for unit in usable(plant, rated, self.period, with_loop=loop is not None)]
        prices = [sum(p.utilities[name].price for name in (u.hot, u.cold) if name in p.utilities) for p, u in units]
        running = Rerun(self.case, units, prices, points, loop, room).best(start)
        if running is None:
            return None
        bills = dict.fromkeys(names, 0.0)
        for (point, unit), price in zip(units, prices, strict=True):
            bills[point.name] += price * running.operation[point.name, unit.label][0]
        return {name: _Outcome(bills[name], self._misses(name, running)) for name in names}

    def _misses(self, name: str, running: Running) -> tuple[Miss, ...]:
        period_name = self.case.period_names[self.period] if self.case.periods else ""
        return tuple(missed(self.case.plants[name].points[self.period], period_name, running))
