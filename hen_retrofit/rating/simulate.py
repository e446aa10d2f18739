"""The duties of units that give only their area, or nothing."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hen_retrofit.rating.given import Duties, GivenNetwork

_MAX_ROUNDS = 1000
_TRICKLE = 1e-9  # kW: the duty that stands in for none, where flows follow duties
_UNDAMPED_SWEEPS = 50  # after these each step is halved, in case the units swing against each other


class InletDifferences(NamedTuple):
    """Hot inlet less cold inlet of each unknown unit, as `at_rest - drops @ unknown duties`."""

    at_rest: np.ndarray  # K, while the unknown units carry nothing
    drops: np.ndarray  # K for each kW of another unit


def simulate(layout: GivenNetwork, known: Duties, closers: Mapping[str, str]) -> dict[str, float] | None:
    """Every unit's duty, or None if the network does not settle. `closers` take what is left of their streams."""
    unknown = [name for name in layout.units if name not in known]
    if layout.has_segments:
        return _by_sweeps(layout, known, unknown, closers)
    return _by_linear_systems(layout, known, unknown, closers)


def _by_linear_systems(
    layout: GivenNetwork, known: Duties, unknown: list[str], closers: Mapping[str, str]
) -> dict[str, float] | None:
    """With the branch flows fixed, each duty is proportional to the difference of its inlets.

    So the network is one linear system. Flows that follow the duties (a utility's, and a split's without fractions)
    are iterated.
    """
    column = {name: index for index, name in enumerate(unknown)}
    differences = inlet_differences(layout, known, column)
    scale = max(stream.duty for stream in layout.streams.values())
    solved = np.full(len(unknown), scale)
    for _ in range(_MAX_ROUNDS):
        flows = flows_through(layout, all_duties(known, unknown, np.maximum(solved, _TRICKLE)))
        matrix = np.eye(len(unknown))
        right = np.zeros(len(unknown))
        for name, row in column.items():
            if name in closers:  # the duties on its stream sum to the stream's own
                on_stream = layout.on(closers[name])
                matrix[row, [column[other] for other in on_stream if other in column]] = 1
                right[row] = layout.streams[closers[name]].duty - sum(known.get(other, 0) for other in on_stream)
            else:  # duty = per_kelvin * (at_rest - drops @ duties)
                per_kelvin = layout.duty_per_kelvin(name, flows)
                matrix[row] += per_kelvin * differences.drops[row]
                right[row] = per_kelvin * differences.at_rest[row]
        before = solved
        try:
            solved = np.linalg.solve(matrix, right)
        except np.linalg.LinAlgError:
            return None
        if np.abs(solved - before).max() <= 1e-12 * scale:
            return all_duties(known, unknown, solved)
    return None


def _by_sweeps(
    layout: GivenNetwork, known: Duties, unknown: list[str], closers: Mapping[str, str]
) -> dict[str, float] | None:
    """With segments no duty is proportional to anything, so each unit is rated in turn until none moves."""
    scale = max(stream.duty for stream in layout.streams.values())
    start = 1e-3 * min(stream.duty for stream in layout.streams.values())
    duties = {**known, **dict.fromkeys(unknown, start)}
    for sweep in range(_MAX_ROUNDS):
        before = dict(duties)
        for name in unknown:
            if stream := closers.get(name):
                duty = layout.streams[stream].duty - sum(duties[other] for other in layout.on(stream) if other != name)
            else:
                duty = layout.capacity(name, duties)
            if sweep >= _UNDAMPED_SWEEPS:
                duty = (duty + duties[name]) / 2
            duties[name] = max(duty, _TRICKLE)
        if all(abs(duties[name] - before[name]) <= 1e-10 * scale for name in unknown):
            return duties
    return None


def all_duties(known: Duties, unknown: list[str], solved: np.ndarray) -> dict[str, float]:
    return {**known, **dict(zip(unknown, solved.tolist(), strict=True))}


def inlet_differences(layout: GivenNetwork, known: Duties, column: Mapping[str, int]) -> InletDifferences:
    at_rest = np.zeros(len(column))
    drops = np.zeros((len(column), len(column)))
    for name, row in column.items():
        unit = layout.units[name]
        at_rest[row] = layout.side(unit.hot).t_in - layout.side(unit.cold).t_in
        for stream in layout.streams_of(name):
            for upstream in layout.upstream_of(name, stream.name):
                if upstream in column:
                    drops[row, column[upstream]] += 1 / stream.fcp
                else:
                    at_rest[row] -= known[upstream] / stream.fcp
    return InletDifferences(at_rest, drops)


def flows_through(layout: GivenNetwork, duties: Duties) -> dict[tuple[str, str], float]:
    """The heat-capacity flow through each side of each unit."""
    flows = {}
    for (name, side), branch in layout.branches(duties).items():
        if branch.fraction is None:
            change = abs(branch.t_in - branch.t_out)
            flows[name, side] = duties[name] / change if change else math.inf
        else:
            flows[name, side] = branch.fraction * layout.streams[side].fcp
    return flows
