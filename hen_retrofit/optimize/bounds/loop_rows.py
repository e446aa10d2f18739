"""The loop in the tight bound, in one period: where its headers lie, and its balance.

The loop's range of temperatures is cut at *marks* into cells. A sink's flow is *present* in the cells below the hot
header, and a source's in those above the cold one. A cell that holds the header has a part of the flow. So

    F t_hot  = F (coldest mark) + sum(width present)        over the sinks' cells
    F t_cold = F (hottest mark) - sum(width present)        over the sources' cells

and the balance, which multiplies F by the headers, becomes linear.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from hen_retrofit.model.site import Role
from hen_retrofit.optimize.bounds.linear import LinearProgram, Terms, scaled, total
from hen_retrofit.optimize.bounds.transport import PlantTransport

Item = TypeVar("Item")


class LoopPlant(NamedTuple):
    role: Role
    transport: PlantTransport
    fluid: int | None  # a sink's variable for the flow that it buys fluid for, which all periods share


class HeaderTerms(NamedTuple):
    """A header's temperature, as F t over F."""

    period: int
    flow: int
    flow_times_temperature: Terms


@dataclass
class _Side:
    """The variables of all the sinks, or of all the sources."""

    flow_times_header: Terms
    flows: list[int] = field(default_factory=list)  # of each plant
    heat: list[int] = field(default_factory=list)  # every heat flow between a stream and the loop
    present: list[list[int]] = field(default_factory=list)  # by plant, and by cell towards the header


class LoopRows:
    """`marks` are real temperatures, and rise. No design of interest has more flow than `most_flow`."""

    def __init__(self, program: LinearProgram, period: int, marks: Sequence[float], most_flow: float) -> None:
        self._program = program
        self._period = period
        self._marks = marks
        self._widths: list[float] = np.diff(marks).tolist()
        self._most_flow = most_flow

    def join(self, plants: Sequence[LoopPlant]) -> list[HeaderTerms]:
        """Adds the loop's variables and rows to the program. Returns the hot header and the cold one."""
        streams = [stream for plant in plants for stream in plant.transport.plant.streams.values()]
        flow = self._program.variable(self._most_flow)
        duty = self._program.variable(sum(stream.duty for stream in streams))
        sinks = self._side(Role.SINK, plants, flow)
        sources = self._side(Role.SOURCE, plants, flow)
        with self._program.linking():
            self._balance(flow, duty, sinks, sources)
        return [HeaderTerms(self._period, flow, side.flow_times_header) for side in (sinks, sources)]

    def _balance(self, flow: int, duty: int, sinks: _Side, sources: _Side) -> None:
        """On each side sum(flows) = F and sum(heat) = Q. And Q = F t_hot - F t_cold."""
        for side in (sinks, sources):
            self._program.equal([*total(side.flows), (flow, -1.0)])
            self._program.equal([*total(side.heat), (duty, -1.0)])
        self._program.equal([(duty, -1.0), *sinks.flow_times_header, *scaled(sources.flow_times_header, -1.0)])

    def _side(self, role: Role, plants: Sequence[LoopPlant], flow: int) -> _Side:
        farthest_mark = _towards_header(role, self._marks)[0]
        side = _Side(flow_times_header=[(flow, farthest_mark)])
        for plant in plants:
            if plant.role is role:
                self._add_plant(side, plant)
        if self._most_flow < math.inf:
            with self._program.linking():
                self._share_one_header(role, side, flow)
        return side

    def _add_plant(self, side: _Side, plant: LoopPlant) -> None:
        """the plant's flow >= the flow present in a cell >= that in the next cell towards the header"""
        program = self._program
        present = [program.variable(self._most_flow) for _ in self._widths]
        flow = program.variable(self._most_flow)
        in_order = _towards_header(plant.role, present)
        for farther, nearer in pairwise([flow, *in_order]):
            program.at_least([(farther, 1.0), (nearer, -1.0)])
        if plant.fluid is not None:
            program.at_most([(flow, 1.0), (plant.fluid, -1.0)])
        side.flows.append(flow)
        side.present.append(in_order)
        side.heat += plant.transport.feed_loop(self._marks, present)
        heat_in_cells = list(zip(present, self._widths, strict=True))
        side.flow_times_header += scaled(heat_in_cells, 1.0 if plant.role is Role.SINK else -1.0)

    def _share_one_header(self, role: Role, side: _Side, flow: int) -> None:
        """A binary for each mark: either no flow is present beyond it, or all of F is present before it."""
        program = self._program
        inner_marks = _towards_header(role, self._marks[1:-1])
        cells = zip(*side.present, strict=True)  # each with its plants' variables
        for mark, (before, beyond) in zip(inner_marks, pairwise(cells), strict=True):
            header_is_beyond = program.binary((self._period, role, mark))
            program.at_most([*total(beyond), (header_is_beyond, -self._most_flow)])
            program.at_most([(flow, 1.0), *total(before, -1.0), (header_is_beyond, self._most_flow)], self._most_flow)


def _towards_header(role: Role, rising: Sequence[Item]) -> list[Item]:
    """Upwards for the sinks, which draw from the hot header, and downwards for the sources."""
    return list(rising) if role is Role.SINK else list(reversed(rising))
