"""From a start to the best operation nearby, by successive linear programs in a trust region.

A point's *merit* is its running cost plus the price of every constraint that it breaks, so lower is better. Each step
makes the constraints linear, finds the best point within the trust region, and moves there if the true merit is lower.
The answer is a local optimum.
"""

from collections.abc import Sequence

import numpy as np

from hen_retrofit.model.site import Case, Plant
from hen_retrofit.model.tolerances import AREA
from hen_retrofit.verifier.rerun.capacities import UnitCapacity
from hen_retrofit.verifier.rerun.costs import RunningCosts
from hen_retrofit.verifier.rerun.loop import LoopColumns
from hen_retrofit.verifier.rerun.network import BuiltNetwork
from hen_retrofit.verifier.rerun.records import AvailableUnit, BuiltLoop, Running, UnitSettings
from hen_retrofit.verifier.rerun.step import TrialStep, best_step
from hen_retrofit.verifier.rerun.variables import VIOLATION_PRICE, SoftConstraint, Values, Variables

USUAL_ALLOWANCE = AREA / 2  # half the tolerance on area, which leaves the other half for the last check

_MOST_STEPS = 80
_LEAST_GAIN = 1e-8  # of merit: a step that promises less is not worth taking
_LEAST_RADIUS = 1e-7
_POOR_STEP = 0.2  # the share of its promised gain that a step delivers
_GOOD_STEP = 0.7
_LOOP_TOLERANCE = 1e-4  # of the largest stream's duty


class Rerun:
    """Some plants in one period, with the units that they may run, and the loop if it runs.

    The steps may use more area than a unit has, by the share `area_allowance`.
    """

    def __init__(
        self,
        case: Case,
        plants: Sequence[Plant],
        units: Sequence[AvailableUnit],
        loop: BuiltLoop | None = None,
        area_allowance: float = USUAL_ALLOWANCE,
    ) -> None:
        self._allowance = area_allowance
        self._variables = Variables()
        self._network = BuiltNetwork(self._variables, plants, units)
        self._loop = LoopColumns(self._variables, case.loop, loop, self._network) if loop else None
        self._capacities = [UnitCapacity(case, self._network, each, self._loop) for each in self._network.units]
        self._costs = RunningCosts(plants, self._network, self._loop)

    def best(self, start: UnitSettings) -> Running | None:
        """None if the loop cannot be balanced within its limits. Raises SolverError if a linear program fails."""
        x = self._trimmed(self._improved(self._first_point(start)))
        tolerance = _LOOP_TOLERANCE * self._network.largest_duty
        if any(balance.breach > tolerance for balance in self._loop_balances(x)):
            return None
        utilities = self._costs.utilities_by_plant(x)
        return Running(
            self._network.settings(x), self._network.shortfalls(x), utilities, self._costs.pumping_by_plant(x)
        )

    def _first_point(self, start: UnitSettings) -> Values:
        x = np.zeros(len(self._variables))
        self._network.write_start(x, start)
        if self._loop:
            self._loop.write_start(x)
        return x

    def _improved(self, x: Values) -> Values:
        merit = self._merit(x)
        radius = 1.0
        for _ in range(_MOST_STEPS):
            trial = self._trial_step(x, radius)
            promised = merit - trial.predicted_merit
            if promised < _LEAST_GAIN or radius < _LEAST_RADIUS:
                break
            trial_merit = self._merit(trial.x)
            radius = _next_radius(radius, delivered=(merit - trial_merit) / promised)
            if trial_merit < merit:
                x = trial.x
                merit = trial_merit
            if merit - self._costs.least_possible() < _LEAST_GAIN:
                break  # nothing is left to gain, which is how most outage checks end
        return x

    def _trial_step(self, x: Values, radius: float) -> TrialStep:
        """The best step in the linear model. `_merit` judges it, so a constraint that is added here goes there too."""
        constraints = [
            *(unit.constraint(x, self._allowance) for unit in self._capacities),
            *self._loop_balances(x),
            *self._network.balances(x),
            *self._network.splits(x),
        ]
        cost = self._costs.scaled_total(x)
        return best_step(self._variables, x, radius, cost, constraints, self._network.largest_duty)

    def _merit(self, x: Values) -> float:
        """The splits are left out: they hold at the start and are linear, so the steps keep them."""
        overload = sum(max(x[unit.columns.duty] - unit.at(x, self._allowance), 0.0) for unit in self._capacities)
        balances = [*self._loop_balances(x), *self._network.balances(x)]
        penalty = VIOLATION_PRICE * overload + sum(balance.penalty for balance in balances)
        return self._costs.scaled_total(x).value + penalty / self._network.largest_duty

    def _loop_balances(self, x: Values) -> list[SoftConstraint]:
        return list(self._loop.balances(x)) if self._loop else []

    def _trimmed(self, x: Values) -> Values:
        """With every duty cut to what its unit can pass and its streams hold, so that the answer is physical.

        A lower duty only widens the temperature differences of the other units, so one pass is enough.
        """
        x = x.copy()
        self._network.trim_fractions(x)
        duties = [unit.columns.duty for unit in self._capacities]
        capacities = [unit.at(x, allowance=AREA) for unit in self._capacities]
        x[duties] = np.minimum(x[duties], capacities)
        self._network.trim_duties(x)
        return x


def _next_radius(radius: float, delivered: float) -> float:
    """The region shrinks where the tangents misled, and grows back where they held."""
    if delivered < _POOR_STEP:
        return radius / 3
    if delivered > _GOOD_STEP:
        return min(2 * radius, 1.0)
    return radius
