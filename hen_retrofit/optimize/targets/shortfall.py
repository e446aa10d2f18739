"""The heat that no network can bring to a plant's streams, or take from them.

The test leaves out the number of stages and the limits on sizes, so a plant that fails it has no network at all.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hen_retrofit.errors import SolverError
from hen_retrofit.model.site import Plant, Stream, Utility
from hen_retrofit.optimize.targets.cascade import Band, Cuts, bands_of, ends, shift

_NO_HEAT = 1e-6  # of all the heat that is out of the utilities' reach


@dataclass(frozen=True)
class Shortfall:
    stream: Stream
    utility: Utility | None  # of those that may serve the stream, the one that takes it furthest
    start: float  # degC: from here to its target, only other streams can serve it
    duty: float  # of that range
    missing: float


def shortfalls(plant: Plant, mid_stream: bool) -> list[Shortfall]:
    """Without `mid_stream`, heaters and coolers come last, so a stream has none unless one reaches its target.

    Heating and cooling are tested apart: in a flow network, if each can be met then both can be met at once.
    """
    return [each for is_hot in (False, True) for each in _side(plant, is_hot, mid_stream)]


def _side(plant: Plant, is_hot: bool, mid_stream: bool) -> list[Shortfall]:
    """Hot streams are mirrored, so that on either side the need is for heat from above."""

    def seen(stream: Stream) -> list[Band]:
        return [each.mirrored() if is_hot else each for each in bands_of(stream)]

    def level(utility: Utility, t: float) -> float:
        return shift(t, utility.is_hot, utility.dt_cont) * (-1 if is_hot else 1)

    needs, utilities = {}, {}
    for stream in (stream for stream in plant.streams.values() if stream.is_hot == is_hot and not stream.soft):
        whole = Band(seen(stream)[0].low, seen(stream)[-1].high, stream.duty)
        # A utility leaves at its stated temperature, which must still clear the stream's supply.
        usable = [u for u in plant.utilities.values() if _may_meet(plant, stream, u) and level(u, u.t_out) >= whole.low]
        best = utilities[stream.name] = max(usable, key=lambda u: level(u, u.t_in), default=None)
        reach = level(best, best.t_in) if best else -math.inf
        if reach < whole.high:
            start = reach if mid_stream else -math.inf
            beyond = (each for each in seen(stream) if each.high > start)
            needs[stream.name] = [
                b if b.low >= start else Band(start, b.high, b.duty * (b.high - start) / (b.high - b.low))
                for b in beyond
            ]
    if not needs:
        return []
    givers: dict[frozenset[str], list[Band]] = {}  # pooled by the streams that they may serve
    for giver in plant.streams.values():
        if served := frozenset(name for name in needs if _may_meet(plant, plant.streams[name], giver)):
            givers.setdefault(served, []).extend(seen(giver))
    found = []
    for name, missing in _missing(needs, givers).items():
        stream, need = plant.streams[name], needs[name]
        start = stream.t_out + (need[-1].high - need[0].low) * (1 if is_hot else -1)
        found.append(Shortfall(stream, utilities[name], round(start, 6), sum(each.duty for each in need), missing))
    return found


def _may_meet(plant: Plant, stream: Stream, other: Stream | Utility) -> bool:
    pair = (stream.name, other.name) if stream.is_hot else (other.name, stream.name)
    return other.is_hot != stream.is_hot and pair not in plant.forbidden


def _missing(needs: Mapping[str, list[Band]], givers: Mapping[frozenset[str], list[Band]]) -> dict[str, float]:
    """What each need lacks when the givers' heat, cascading down, meets as much as it can."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    cuts = Cuts.at(ends(each for pool in (*needs.values(), *givers.values()) for each in pool))
    total, slices = sum(each.duty for need in needs.values() for each in need), len(cuts.t) - 1
    columns: list[list[tuple[int, float]]] = []  # each variable's rows and coefficients
    balances, owners = [], []
    for p, pool in enumerate(givers.values()):
        balances += (np.diff(cuts.heat_above(pool)) / total).tolist()
        for k in range(slices):  # the heat that passes on to the next slice
            columns.append([(p * slices + k, 1.0), *[(p * slices + k + 1, -1.0)] * (k + 1 < slices)])
    for name, need in needs.items():
        heat = np.diff(cuts.heat_above(need)) / total
        for k in np.flatnonzero(heat > 0).tolist():
            row = len(balances)
            balances.append(heat[k])
            columns += [[(row, 1.0), (p * slices + k, 1.0)] for p, served in enumerate(givers) if name in served]
            owners.append((len(columns), name))
            columns.append([(row, 1.0)])
    rows, variables, values = zip(*((r, v, c) for v, terms in enumerate(columns) for r, c in terms), strict=True)
    cost = np.zeros(len(columns))
    for variable, name in owners:
        # Of streams that compete for the same heat, the one that goes furthest is named.
        cost[variable] = 1 + 1e-3 * sum(other[-1].high > needs[name][-1].high for other in needs.values())
    matrix = coo_array((values, (rows, variables)), (len(balances), len(columns)))
    result = linprog(cost, A_eq=matrix, b_eq=balances)
    if result.status != 0:
        raise SolverError(f"The check that a network can exist failed in HiGHS: {result.message}")
    lacks = {name: sum(float(result.x[v]) for v, owner in owners if owner == name) for name in needs}
    return {name: share * total for name, share in lacks.items() if share > _NO_HEAT}
