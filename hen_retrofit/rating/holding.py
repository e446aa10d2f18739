"""The duties of a network whose areas would carry streams past their targets, so that bypasses hold them there."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from hen_retrofit.model.exchanger import duty_per_kelvin
from hen_retrofit.model.site import Mean
from hen_retrofit.rating.given import Duties, GivenNetwork
from hen_retrofit.rating.simulate import flows_through, inlet_differences

_MAX_ROUNDS = 2000
_NOTHING = 1e-9  # of the largest stream's duty


@dataclass(frozen=True)
class Held:
    layout: GivenNetwork  # with any fractions that had to be assumed
    duties: dict[str, float]
    holds: dict[str, str]  # each unit that passes less than its area could, and the stream that it holds at its target


def hold(layout: GivenNetwork, known: Duties, closers: Mapping[str, str], mean: Mean) -> Held | None:
    """None if no stream needs holding, or the network does not settle.

    On a stream that would get too much, the units given by area give way, from its outlet backwards. Where that would
    leave one of them nothing, they all give way in proportion instead. Flows that follow the duties can starve a
    branch too, and then its split is taken as even.
    """
    together: set[str] = set()
    even: set[str] = set()
    while True:
        held = _Holder(_split_evenly(layout, even), known, closers, together).settle(mean)
        starved = _starved(held, {*known, *closers}) if held else set(layout.streams)
        if starved <= even:
            return held
        if starved <= together:
            even |= starved
        together |= starved


def _starved(held: Held, but: Collection[str]) -> set[str]:
    """The streams of the units that are left next to nothing."""
    streams = held.layout.streams
    sides = {name: {u.hot, u.cold} & streams.keys() for name, u in held.layout.units.items() if name not in but}
    idle = (own for name, own in sides.items() if held.duties[name] <= 1e-4 * min(streams[s].duty for s in own))
    return set().union(*idle)


def _split_evenly(layout: GivenNetwork, streams: Collection[str]) -> GivenNetwork:
    """The units on these streams that give no fraction share what is left equally."""
    units = dict(layout.units)
    for stream in (stream for stream in streams if not layout.streams[stream].isothermal):
        key = "hot_fraction" if layout.streams[stream].is_hot else "cold_fraction"
        for group in (group for group in layout.positions[stream] if len(group) > 1):
            for name, share in layout.fractions(stream, group, dict.fromkeys(group, 1.0)).items():
                if layout.given_fraction(name, stream) is None:
                    units[name] = replace(units[name], **{key: share})
    return replace(layout, units=units)


class _Holder:
    def __init__(
        self, layout: GivenNetwork, known: Duties, closers: Mapping[str, str], together: Collection[str]
    ) -> None:
        self.layout, self.known, self.closers = layout, known, closers
        self.unknown = [name for name in layout.units if name not in known]
        self.rated = [name for name in self.unknown if name not in closers]
        self.room = {name: s.duty - sum(known.get(u, 0) for u in layout.on(name)) for name, s in layout.streams.items()}
        # For each stream, its units given by area. Those of the highest rank give way first.
        self.ranks = {
            stream: {
                u: 0 if stream in together else k for k, group in enumerate(groups) for u in group if u in self.rated
            }
            for stream, groups in layout.positions.items()
        }
        self.limits: dict[str, dict[str, float]] = {stream: {} for stream in layout.streams}
        self.able: dict[str, float] = {}  # what each area could pass at the present temperatures

    def settle(self, mean: Mean) -> Held | None:
        layout, column = self.layout, {name: index for index, name in enumerate(self.unknown)}
        inlets, drops = inlet_differences(layout, self.known, column)
        rate = lru_cache(maxsize=4096)(duty_per_kelvin)
        scale = max(stream.duty for stream in layout.streams.values())
        solved = np.full(len(column), min(stream.duty for stream in layout.streams.values()) / len(column))
        for _ in range(_MAX_ROUNDS):
            running = dict(zip(column, np.maximum(solved, _NOTHING * scale).tolist(), strict=True))
            flows, differences = flows_through(layout, {**self.known, **running}), inlets - drops @ solved
            for name in self.rated:
                unit = layout.units[name]
                if layout.has_segments:
                    self.able[name] = layout.capacity(name, {**self.known, **running}, mean)
                    continue
                per_kelvin = rate(layout.clean_ua(name), flows[name, unit.hot], flows[name, unit.cold], mean)
                self.able[name] = max(per_kelvin * float(differences[column[name]]), 0.0)
            for stream in layout.streams:
                self.limits[stream] = self._limits(stream)
            duties = {name: self._offer(name) for name in self.rated}
            for name, stream in self.closers.items():
                duties[name] = max(self.room[stream] - sum(duties[other] for other in self.ranks[stream]), 0.0)
            step = np.array([duties[name] for name in column]) - solved
            if np.abs(step).max() <= (1e-10 if layout.has_segments else 1e-13) * scale:
                holds = {
                    name: stream
                    for stream, limits in self.limits.items()
                    for name, limit in limits.items()
                    if limit == duties[name] < self.able[name] * (1 - 1e-9)
                }
                return Held(layout, {**self.known, **duties}, holds) if holds else None
            solved += step / 2  # whole steps overshoot where units feed each other
        return None

    def _offer(self, name: str, but: str = "") -> float:
        """What the unit can pass within the limits of its streams, `but` one of them."""
        unit = self.layout.units[name]
        sides = [side for side in (unit.hot, unit.cold) if side != but and side in self.limits]
        return min([self.able[name], *(self.limits[side].get(name, math.inf) for side in sides)])

    def _owed(self, name: str, stream: str) -> float:
        """What the unit's other stream must get from it, for want of a heater or cooler that takes the rest."""
        unit = self.layout.units[name]
        other = unit.cold if unit.hot == stream else unit.hot
        if other not in self.room or other in self.closers.values() or self.layout.streams[other].soft:
            return 0.0
        rest = self.room[other] - sum(self._offer(each, other) for each in self.ranks[other] if each != name)
        return min(max(rest, 0.0), self.able[name])

    def _limits(self, stream: str) -> dict[str, float]:
        """The most that each unit may pass for the stream to end at its target. Empty if it does not get that far."""
        ranks = self.ranks[stream]
        offers = {name: self._offer(name, stream) for name in ranks}
        if not ranks or sum(offers.values()) <= self.room[stream]:
            return {}
        owed = {name: self._owed(name, stream) for name in ranks}

        def at(level: float) -> dict[str, float]:
            """Up to level 0 the units get what they owe. Then each rank in turn opens fully."""
            return {
                name: owed[name] * min(level + 1, 1) + (self.able[name] - owed[name]) * min(max(level - rank, 0), 1)
                for name, rank in ranks.items()
            }

        low, high = -1.0, max(ranks.values()) + 1.0
        for _ in range(60):
            level = (low + high) / 2
            if sum(min(limit, offers[name]) for name, limit in at(level).items()) > self.room[stream]:
                high = level
            else:
                low = level
        return at(low)
