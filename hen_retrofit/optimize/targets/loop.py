"""The most heat that one loop could carry between plants that each keep their own least utilities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hen_retrofit.model.loop import flow_to_carry
from hen_retrofit.model.site import MAX_PLANTS, Case, Plant, Role
from hen_retrofit.optimize.standard import DUTY, Scale
from hen_retrofit.optimize.targets.cascade import Cuts, Floats, grand_composite, hot_and_cold, stream_ends

_GRID = 24  # header temperatures, beside those where a plant's curve bends
_MOST_BENDS = 40
_ZOOMS = 7
_SAME_TEMPERATURE = 1e-9  # K


@dataclass(frozen=True)
class LoopTarget:
    duty: float
    t_hot: float
    t_cold: float
    roles: dict[str, Role]  # of the plants that are needed for it

    @property
    def fcp(self) -> float:
        return flow_to_carry(self.duty, self.t_hot, self.t_cold)


class _Curve:
    """A plant's grand composite curve in the loop's real temperatures, as a sink sees it. A source's is mirrored."""

    def __init__(self, case: Case, plant: Plant, role: Role) -> None:
        hot, cold = hot_and_cold(plant.streams.values())
        cuts = Cuts.at(stream_ends(plant.streams.values()))
        heat = grand_composite(hot, cold, cuts) * plant.may_take(role)
        self.t, self.heat = (cuts.t[::-1], heat[::-1]) if role is Role.SINK else (-cuts.t, heat)
        self.t = self.t + case.loop.dt_cont
        self._coldest = case.loop.t_min if role is Role.SINK else -case.loop.t_max
        # No more can be taken below a temperature than passes any point above it.
        self._taken = np.minimum.accumulate(self.heat[::-1])[::-1]

    def bends(self) -> Floats:
        steps = np.diff(self._taken) > 0
        return self.t[np.append(steps, False) | np.append(False, steps)]

    def envelope(self, header: float) -> tuple[list[float], list[float]]:
        """The convex envelope of the heat that can be taken below each temperature, up to the header."""
        inside = (self.t <= header) & (self.t > self._coldest)
        after = int(np.searchsorted(self.t, header, side="right"))
        top = min(float(np.interp(header, self.t, self.heat)), self._taken[min(after, len(self.t) - 1)])
        start = max(self._coldest, min(self.t[0], header))
        points = [(start, 0.0), *zip(self.t[inside].tolist(), self._taken[inside].tolist(), strict=True), (header, top)]
        hull: list[tuple[float, float]] = []
        for t, heat in points:
            if hull and t <= hull[-1][0]:
                continue  # the lowest point at a temperature comes first
            while len(hull) > 1 and (hull[-1][1] - hull[-2][1]) * (t - hull[-1][0]) >= (heat - hull[-1][1]) * (
                hull[-1][0] - hull[-2][0]
            ):
                hull.pop()
            hull.append((t, heat))
        return [t for t, _ in hull], [heat for _, heat in hull]


def _flows(curves: Sequence[_Curve], sets: Floats, header: float, returns: Floats) -> Floats:
    """The most flow that each set of plants can bring from the header to each return temperature, by set and return."""
    envelopes = [curve.envelope(header + _SAME_TEMPERATURE) for curve in curves]
    t = np.unique([t for temperatures, _ in envelopes for t in temperatures])
    heat = sets @ np.array([np.interp(t, *envelope) for envelope in envelopes])
    flows = np.full((len(sets), len(returns)), np.inf)
    for column, fall in enumerate(t[:, None] - returns):
        if (reached := fall > 2 * _SAME_TEMPERATURE).any():
            flows[:, reached] = np.minimum(flows[:, reached], heat[:, column, None] / fall[reached])
    return np.where(returns < header, flows, 0.0)


class _Site:
    def __init__(self, case: Case) -> None:
        self._takers, self._givers = (
            [_Curve(case, plant, role) for plant in case.plants.values()] for role in (Role.SINK, Role.SOURCE)
        )
        bends = [*(curve.bends() for curve in self._takers), *(-curve.bends() for curve in self._givers)]
        self.bends = np.unique(np.clip(np.concatenate(bends), case.loop.t_min, case.loop.t_max))

    def duties(self, sinks: Floats, sources: Floats, hot: Floats, cold: Floats) -> Floats:
        """By role case, hot header and cold header. Of equal duties, that with the least flow is a little higher."""
        flows = np.stack([_flows(self._takers, sinks, t, cold) for t in hot], axis=1)
        for column, t in enumerate(cold):
            np.minimum(flows[:, :, column], _flows(self._givers, sources, -t, -hot), out=flows[:, :, column])
        span = np.maximum(hot[:, None] - cold, 0.0)
        return np.where(span > 1e-6, flows, 0.0) * (span * (1 + 1e-10 * span))


def loop_target(case: Case) -> LoopTarget | None:
    """The best of every role case on a grid of headers, which is then refined.

    None if no loop can carry heat, or the site has too many plants to try every role case.
    """
    scale = Scale.of(case, case.plants)  # so that ties fall the same way in any units
    site, count = _Site(scale.case(case, case.plants)), len(case.plants)
    if count > MAX_PLANTS or count < 2 or len(site.bends) < 2:
        return None
    bends = site.bends[:: math.ceil(len(site.bends) / _MOST_BENDS)]
    grid = np.unique([*bends, *np.linspace(site.bends[0], site.bends[-1], _GRID)])
    sinks = (np.arange(1, 2**count - 1)[:, None] >> np.arange(count) & 1).astype(float)
    duties = site.duties(sinks, 1 - sinks, grid, grid)
    best = np.argsort(-duties.max(axis=(1, 2)), kind="stable")[:3]
    found = [(*_zoom(site, sinks[k], grid, duties[k]), k) for k in best]
    duty, t_hot, t_cold, k = max(found)
    if duty < 1e-8 * DUTY:
        return None
    member = np.ones(count)
    for p in range(count):
        member[p] = 0.0
        without = site.duties(
            (member * sinks[k])[None], (member * (1 - sinks[k]))[None], np.array([t_hot]), np.array([t_cold])
        )
        member[p] = without.item() < duty * (1 - 1e-6)
    roles = {name: Role.SINK if sinks[k, p] else Role.SOURCE for p, name in enumerate(case.plants) if member[p]}
    return LoopTarget(duty / scale.heat, t_hot, t_cold, roles)


def _zoom(site: _Site, sinks: Floats, grid: Floats, duties: Floats) -> tuple[float, float, float]:
    hot = cold = grid
    reach = 2 * (grid[-1] - grid[0]) / _GRID
    for _ in range(_ZOOMS):
        row, column = np.unravel_index(duties.argmax(), duties.shape)
        hot, cold = (np.clip(t + reach * np.linspace(-1, 1, 9), grid[0], grid[-1]) for t in (hot[row], cold[column]))
        duties, reach = site.duties(sinks[None], 1 - sinks[None], hot, cold)[0], reach / 2.5
    row, column = np.unravel_index(duties.argmax(), duties.shape)
    return float(duties[row, column]), float(hot[row]), float(cold[column])
