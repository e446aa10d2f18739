"""The pipes in a rerun: each plant's inlet and pumping, each side's loss, and the limit on velocity.

The layout stays as it was built. A plant that has closed draws no fluid, so the pipes that served only it lose nothing.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hen_retrofit.model import hydraulics
from hen_retrofit.model.site import Role
from hen_retrofit.verifier.rerun.records import BuiltPipes
from hen_retrofit.verifier.rerun.variables import Tangent, Values, sum_of
from hen_retrofit.verifier.trees import FlowingTree

_NUDGE = 1e-6  # of a variable's typical size: the step of a finite difference
_TYPICAL_SPAN = 50.0  # K


@dataclass(frozen=True)
class SideColumns:
    """The variables of the sources, or of the sinks."""

    header: int  # the one that they draw from
    flows: Mapping[str, int]  # by plant
    duties: Mapping[str, Sequence[int]]  # of each plant's loop exchangers


@dataclass(frozen=True)
class SideTangents:
    loss: Tangent  # kW
    inlets: Mapping[str, Tangent]  # by plant
    pumping: Mapping[str, Tangent]  # what each plant pays for it, at a year's rate


class PipedSide:
    """The tree of pipes between the hub and the plants of one role."""

    def __init__(self, pipes: BuiltPipes, role: Role, columns: SideColumns) -> None:
        self._pipes = pipes
        self._role = role
        self._columns = columns
        self._known: dict[bytes, SideTangents] = {}  # every loop exchanger asks about the same point

    def at(self, x: Values) -> SideTangents:
        key = x.tobytes()
        if key not in self._known:
            self._known[key] = self._tangents(x)
        return self._known[key]

    def excess_flows(self, x: Values) -> Iterator[Tangent]:
        """For each pipe, its flow less the most that the limit on velocity allows."""
        park = self._pipes.park
        served = {plant: self._tree({plant: 1.0}).pipe_flows for plant in self._columns.flows}
        for pipe in self._pipes.layout.pipes:
            if columns := [column for plant, column in self._columns.flows.items() if pipe in served[plant]]:
                flow = sum_of(x, columns)
                yield Tangent(flow.value - hydraulics.most_flow(park, park.sizes[pipe.size]), flow.gradient)

    def _tree(self, flows: Mapping[str, float]) -> FlowingTree:
        return FlowingTree(self._pipes.park, self._pipes.period, self._pipes.layout, self._role, flows)

    def _figures(self, x: Values) -> np.ndarray:
        """The loss, then each plant's inlet, and then each plant's cost of pumping."""
        tree = self._tree({plant: float(x[column]) for plant, column in self._columns.flows.items()})
        header = float(x[self._columns.header])
        duties = {plant: float(x[list(columns)].sum()) for plant, columns in self._columns.duties.items()}
        price = self._pipes.park.surroundings[self._pipes.period].electricity_price
        pumping = [price * power for power in tree.pump_powers().values()]
        return np.array([tree.loss(header, duties), *tree.inlets(header).values(), *pumping])

    def _tangents(self, x: Values) -> SideTangents:
        figures = self._figures(x)
        slopes = np.zeros((len(figures), len(x)))
        for column, typical_size in self._typical_sizes(x).items():
            nudged = x.copy()
            nudged[column] += _NUDGE * typical_size
            slopes[:, column] = (self._figures(nudged) - figures) / (_NUDGE * typical_size)
        loss, *rest = (Tangent(float(figure), gradient) for figure, gradient in zip(figures, slopes, strict=True))
        plants = list(self._columns.flows)
        inlets = dict(zip(plants, rest[: len(plants)], strict=True))
        pumping = dict(zip(plants, rest[len(plants) :], strict=True))
        return SideTangents(loss, inlets, pumping)

    def _typical_sizes(self, x: Values) -> dict[int, float]:
        """Of each variable that the figures depend on."""
        sizes = {column: float(x[column]) for column in self._columns.flows.values()}
        typical_duty = _TYPICAL_SPAN * sum(sizes.values())
        for columns in self._columns.duties.values():
            sizes |= dict.fromkeys(columns, typical_duty)
        sizes[self._columns.header] = _TYPICAL_SPAN
        return sizes
