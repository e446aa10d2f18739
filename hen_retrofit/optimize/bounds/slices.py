"""A plant's streams, utilities and loop, cut into slices of temperature for the tight bound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hen_retrofit.model.site import LOOP, LoopFluid, Plant, Role, Stream
from hen_retrofit.optimize.targets.cascade import shift, stream_ends

_THINNEST = 1e-3  # K: no slice is cut thinner. Any cuts give a valid bound, but a sliver spoils the arithmetic.
_STRETCH = 0.25  # of the width: an interval may be this much longer before it gets one more slice


class DeepFlow(NamedTuple):
    """The variables of a heat flow between two slices that lie side by side."""

    heat: int
    depth: int  # kW K: its heat, times how far that lies from the slice's best end


@dataclass(eq=False)
class Slice:
    """A side's heat between two real temperatures, and the variables that carry it."""

    low: float
    high: float
    duty: float = math.inf
    flows: list[int] = field(default_factory=list)
    to_utilities: list[int] = field(default_factory=list)  # some of the flows
    deep_flows: list[DeepFlow] = field(default_factory=list)  # some of the flows

    @property
    def width(self) -> float:
        return self.high - self.low

    def within(self, kelvin: float) -> float:
        """The most heat in this many kelvin of it."""
        return self.duty * min(1.0, kelvin / self.width) if self.width else self.duty


def slices_by_side(
    plant: Plant, role: Role, fluid: LoopFluid, loop_marks: Sequence[float], width: float
) -> dict[str, list[Slice]]:
    """Each side's slices, from the coldest up. All are cut at the same shifted temperatures, about `width` apart."""
    loop_shift = -fluid.dt_cont if role is Role.SINK else fluid.dt_cont
    marks = _shifted_marks(plant, width, [t + loop_shift for t in loop_marks])
    slices = {name: [Slice(utility.t_in, utility.t_in)] for name, utility in plant.utilities.items()}
    for name, stream in plant.streams.items():
        slices[name] = _stream_slices(stream, marks)
    real_marks = [t - loop_shift for t in marks]
    slices[LOOP] = []
    for low, high in pairwise(loop_marks):
        slices[LOOP] += _cut(low, high, math.inf, real_marks)
    return slices


def _shifted_marks(plant: Plant, width: float, loop_marks: Sequence[float]) -> list[float]:
    """Where a plant's scale is cut: at every end of a stream or utility, at the loop's marks, and every `width`."""
    marks = {*loop_marks, *stream_ends(plant.streams.values())}
    marks |= {shift(utility.t_in, utility.is_hot, utility.dt_cont) for utility in plant.utilities.values()}
    for low, high in pairwise(sorted(marks)):
        count = math.ceil((high - low) / width - _STRETCH)
        marks.update(np.linspace(low, high, count + 1)[1:-1].tolist())
    return sorted(map(float, marks))


def _stream_slices(stream: Stream, shifted_marks: Sequence[float]) -> list[Slice]:
    unshift = stream.dt_cont if stream.is_hot else -stream.dt_cont
    real_marks = [t + unshift for t in shifted_marks]
    coldest_first = reversed(stream.pieces) if stream.is_hot else stream.pieces
    slices = []
    for piece in coldest_first:
        low, high = sorted((piece.t_in, piece.t_out))
        slices += _cut(low, high, piece.duty, real_marks)
    return slices


def _cut(low: float, high: float, duty: float, rising_marks: Sequence[float]) -> list[Slice]:
    if high == low:
        return [Slice(low, high, duty)]
    edges = [low]
    for t in rising_marks:
        if edges[-1] + _THINNEST < t < high - _THINNEST:
            edges.append(t)
    edges.append(high)
    return [Slice(bottom, top, duty * (top - bottom) / (high - low)) for bottom, top in pairwise(edges)]
