"""The duties of units that give only their area, or nothing."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from hen_retrofit.model.exchanger import duty_per_kelvin
from hen_retrofit.model.site import Mean
from hen_retrofit.rating.given import Duties, GivenNetwork

_MAX_ROUNDS = 1000
_TRICKLE = 1e-9  # kW: the duty that stands in for none, where flows follow duties


def simulate(layout: GivenNetwork, known: Duties, closers: Mapping[str, str], mean: Mean) -> dict[str, float] | None:
    """Every unit's duty, or None if the network does not settle. `closers` take what is left of their streams.

    With the branch flows fixed, each duty is proportional to the difference of its inlets, so the network is one
    linear system. Flows that follow the duties (a utility's, and a split's without fractions) are iterated.
    """
    unknown = [name for name in layout.units if name not in known]
    if layout.has_segments:
        return _by_sweeps(layout, known, unknown, closers, mean)
    column = {name: index for index, name in enumerate(unknown)}
    inlets, drops = inlet_differences(layout, known, column)
    rate = lru_cache(maxsize=4096)(duty_per_kelvin)
    scale = max(stream.duty for stream in layout.streams.values())
    solved = np.full(len(unknown), scale)
    for _ in range(_MAX_ROUNDS):
        duties = {**known, **dict(zip(unknown, np.maximum(solved, _TRICKLE).tolist(), strict=True))}
        flows = flows_through(layout, duties)
        matrix, right = np.eye(len(unknown)), np.zeros(len(unknown))
        for name, row in column.items():
            unit = layout.units[name]
            if name in closers:
                others = layout.on(closers[name])
                matrix[row, [column[other] for other in others if other in column]] = 1
                right[row] = layout.streams[closers[name]].duty - sum(known.get(other, 0) for other in others)
            else:
                per_kelvin = rate(layout.clean_ua(name), flows[name, unit.hot], flows[name, unit.cold], mean)
                matrix[row] += per_kelvin * drops[row]
                right[row] = per_kelvin * inlets[row]
        try:
            before, solved = solved, np.linalg.solve(matrix, right)
        except np.linalg.LinAlgError:
            return None
        if np.abs(solved - before).max() <= 1e-12 * scale:
            return {**known, **dict(zip(unknown, solved.tolist(), strict=True))}
    return None


def _by_sweeps(
    layout: GivenNetwork, known: Duties, unknown: list[str], closers: Mapping[str, str], mean: Mean
) -> dict[str, float] | None:
    """With segments no duty is proportional to anything, so each unit is rated in turn until none moves."""
    scale = max(stream.duty for stream in layout.streams.values())
    duties = {**known, **dict.fromkeys(unknown, 1e-3 * min(stream.duty for stream in layout.streams.values()))}
    for sweep in range(_MAX_ROUNDS):
        before = dict(duties)
        for name in unknown:
            if stream := closers.get(name):
                duty = layout.streams[stream].duty - sum(duties[other] for other in layout.on(stream) if other != name)
            else:
                duty = layout.capacity(name, duties, mean)
            duties[name] = max(duty if sweep < 50 else (duty + duties[name]) / 2, _TRICKLE)
        if all(abs(duties[name] - before[name]) <= 1e-10 * scale for name in unknown):
            return duties
    return None


def inlet_differences(layout: GivenNetwork, known: Duties, column: Mapping[str, int]) -> tuple[np.ndarray, np.ndarray]:
    """Hot inlet less cold inlet of each unknown unit, as `inlets - drops @ unknown duties`."""
    inlets, drops = np.zeros(len(column)), np.zeros((len(column), len(column)))
    for name, row in column.items():
        unit = layout.units[name]
        inlets[row] = layout.side(unit.hot).t_in - layout.side(unit.cold).t_in
        for side in (side for side in (unit.hot, unit.cold) if side in layout.streams):
            for group in layout.positions[side]:
                if name in group:
                    break
                for upstream in group:
                    if upstream in column:
                        drops[row, column[upstream]] += 1 / layout.streams[side].fcp
                    else:
                        inlets[row] -= known[upstream] / layout.streams[side].fcp
    return inlets, drops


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
