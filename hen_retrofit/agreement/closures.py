"""What each plant is left with if a partner on its loop closes for good."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from hen_retrofit.model.design import Design, Loop
from hen_retrofit.model.site import Case, Plant, Role
from hen_retrofit.model.today import most_saving, utility_cost
from hen_retrofit.model.tolerances import money_tolerance
from hen_retrofit.verifier.assessment import Assessment, Miss
from hen_retrofit.verifier.built import Built, usable_units
from hen_retrofit.verifier.outage import as_designed, missed, stopped
from hen_retrofit.verifier.rerun.records import (
    AvailableUnit,
    BuiltLoop,
    BuiltPipes,
    UnitName,
    UnitSetting,
    UnitSettings,
)
from hen_retrofit.verifier.rerun.solve import USUAL_ALLOWANCE, Rerun

_STARTING_FLOW = 0.1  # of its largest flow, for a plant that the design leaves without flow in the period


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
    running_cost: float = 0.0  # its maintenance, and the pumping of its flow round what is left of the loop
    maintenance: float = 0.0  # of all that it has built, whether or not that still runs

    @property
    def pumping_cost(self) -> float:
        return self.running_cost - self.maintenance

    @property
    def saving(self) -> float | None:
        return None if self.utility_saving is None else self.utility_saving - self.running_cost - self.annual_capital


@dataclass(frozen=True)
class _Outcome:
    """How one plant runs in one period."""

    bill: float  # for its utilities, at a year's rate
    misses: tuple[Miss, ...]
    loop_not_found: bool = False
    pumping: float = 0.0  # its cost, at a year's rate


_DOWN = _Outcome(0.0, ())
_Outcomes = Mapping[str, _Outcome]  # by plant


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
    plant = case.plants[name]
    built = assessment.plants[name]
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
        running_cost=plant.yearly(outcome.pumping for outcome in outcomes) + built.maintenance,
        maintenance=built.maintenance,
    )


def _badness(outcomes: _Outcomes) -> tuple[float, float]:
    """The heat that is missed, to three digits, and then the bill with the pumping."""
    short = sum(miss.duty for outcome in outcomes.values() for miss in outcome.misses)
    return float(f"{short:.3g}"), sum(outcome.bill + outcome.pumping for outcome in outcomes.values())


def _utility_price(plant: Plant, unit: Built) -> float:
    """For each kW of the unit's duty. Only a heater or cooler has one."""
    return sum(plant.utilities[side].price for side in (unit.hot, unit.cold) if side in plant.utilities)


class _Period:
    """The built site in one period, to be run with any of its plants."""

    def __init__(self, case: Case, design: Design, assessment: Assessment, period: int) -> None:
        self.case = case
        self.design = design
        self.assessment = assessment
        self.period = period
        self._period_name = case.period_names[period] if case.periods else ""
        self._known: dict[str, _Outcome] = {}  # a plant by itself is the same whoever has left

    def run(self, loop: Loop, names: Sequence[str]) -> _Outcomes:
        """Each plant that runs, with the loop among them if that does better than without."""
        names = [name for name in names if self._point(name).streams]
        alone = {name: self._alone(name) for name in names}
        roles = {self.design.roles[name] for name in names}
        if not loop.operation[self.period].runs or roles != {Role.SOURCE, Role.SINK}:
            return alone
        joined = self._best(names, self._rest_of(loop, names), self._as_designed(names))
        if joined is None:
            return {name: replace(outcome, loop_not_found=True) for name, outcome in alone.items()}
        return min(alone, joined, key=_badness)

    def _point(self, name: str) -> Plant:
        return self.case.plants[name].points[self.period]

    def _alone(self, name: str) -> _Outcome:
        """An outage's operation comes closest to the targets, so the search for the cheapest starts there."""
        if name not in self._known:
            start = stopped(self.case, self.case.plants[name], self.assessment.plants[name].units, self.period)
            best = self._best([name], None, start.operation)
            assert best is not None  # only a loop can fail to balance
            self._known[name] = best[name]
        return self._known[name]

    def _rest_of(self, loop: Loop, names: Sequence[str]) -> BuiltLoop:
        """The loop through these plants only, starting from how the design runs it."""
        designed = loop.operation[self.period]
        flows = {name: designed.fcp.get(name) or _STARTING_FLOW * loop.fcp[name] for name in names}
        park = self.case.loop.park
        pipes = BuiltPipes(park, loop.layout, self.period) if park and loop.layout else None
        return BuiltLoop(
            self.design.roles, flows, most_flows=loop.fcp, t_hot=designed.t_hot, t_cold=designed.t_cold, pipes=pipes
        )

    def _as_designed(self, names: Sequence[str]) -> UnitSettings:
        start: dict[UnitName, UnitSetting] = {}
        for name in names:
            start.update(as_designed(name, self.assessment.plants[name].units, self.period))
        return start

    def _best(self, names: Sequence[str], loop: BuiltLoop | None, start: UnitSettings) -> _Outcomes | None:
        """With the areas as built, so that the tolerance on them cannot pass for a saving.

        A verified design may itself rest on that tolerance, so it is used where a target would be missed without it.
        """
        exact = self._rerun(names, loop, start, area_allowance=0.0)
        if exact is not None and not any(outcome.misses for outcome in exact.values()):
            return exact
        return self._rerun(names, loop, start, area_allowance=USUAL_ALLOWANCE)

    def _rerun(
        self, names: Sequence[str], loop: BuiltLoop | None, start: UnitSettings, area_allowance: float
    ) -> _Outcomes | None:
        points = [self._point(name) for name in names]
        units = [unit for name in names for unit in self._available(name, with_loop=loop is not None)]
        running = Rerun(self.case, points, units, loop, area_allowance).best(start)
        if running is None:
            return None
        outcomes = {}
        for point in points:
            misses = tuple(missed(point, self._period_name, running))
            outcomes[point.name] = _Outcome(running.costs[point.name], misses, pumping=running.pumping[point.name])
        return outcomes

    def _available(self, name: str, with_loop: bool) -> list[AvailableUnit]:
        point = self._point(name)
        units = usable_units(self.case.plants[name], self.assessment.plants[name].units, self.period, with_loop)
        return [AvailableUnit(point, unit, _utility_price(point, unit)) for unit in units]
