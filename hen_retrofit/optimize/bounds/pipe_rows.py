"""The pipes in the tight bound. Their conductance is a variable, which limits the loss and has to be paid for."""

from dataclasses import dataclass

from hen_retrofit.model.site import Case
from hen_retrofit.optimize.bounds.ambient import AmbientUtility, worth_of_conductance
from hen_retrofit.optimize.bounds.linear import LinearProgram, Terms, total
from hen_retrofit.optimize.bounds.pipes import least_pipe_capitals, least_pipe_costs, most_conductance

_ALL_PLANTS = -1  # the last set of a case's plants


@dataclass(frozen=True)
class PipeLimits:
    """Of any layout that joins all of a case's plants. Its annual cost >= net_cost + worth conductance."""

    capital: float  # the least. It is infinite if no routes join them.
    cost: float  # of that capital, in a year
    net_cost: float
    worth: float
    conductance: float  # the most

    @classmethod
    def of(cls, case: Case) -> "PipeLimits | None":
        if case.loop.park is None:
            return None
        capital = float(least_pipe_capitals(case)[_ALL_PLANTS])
        return cls(
            capital=capital,
            cost=capital * min(plant.costs.annualization_factor for plant in case.plants.values()),
            net_cost=float(least_pipe_costs(case)[_ALL_PLANTS]),
            worth=worth_of_conductance(case),
            conductance=most_conductance(case.loop.park),
        )


class PipeRows:
    """`extra_cost` is what the pipes cost in a year beyond their least."""

    def __init__(self, program: LinearProgram, limits: PipeLimits, spendable: float) -> None:
        self._program = program
        self._conductance = program.variable(limits.conductance)
        extra = program.variable(spendable)
        program.at_least([(extra, 1.0), (self._conductance, -limits.worth)], limits.net_cost - limits.cost)
        self.extra_cost: Terms = [(extra, 1.0)]

    def limit(self, heat: list[int], utility: AmbientUtility) -> None:
        """A period's loss, or its gain, <= 2 conductance (the most difference from the ambient temperature)"""
        with self._program.linking():
            self._program.at_most([*total(heat), (self._conductance, -2 * utility.most_difference)])
