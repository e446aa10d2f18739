"""The duties of a network whose areas would carry streams past their targets, so that bypasses hold them there."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from hen_retrofit.model.roots import edge
from hen_retrofit.rating.given import Duties, GivenNetwork, LoadedNetwork
from hen_retrofit.rating.simulate import all_duties, flows_through, inlet_differences

_MAX_ROUNDS = 2000
_NOTHING = 1e-9  # of the largest stream's duty
_STARVED = 1e-4  # of the most that a unit could carry


def hold(layout: GivenNetwork, known: Duties, closers: Mapping[str, str]) -> LoadedNetwork | None:
    """None if no stream needs holding, or the network does not settle.

    On a stream that would get too much, the units given by area give way, from its outlet backwards. Where that would
    leave one of them nothing, they all give way in proportion instead. Flows that follow the duties can starve a
    branch too, and then its split is taken as even.
    """
    together: set[str] = set()
    even: set[str] = set()
    while True:
        held = _Holder(_split_evenly(layout, even), known, closers, together).settle()
        starved = _starved(held, {*known, *closers}) if held else set(layout.streams)
        if starved <= even:
            return held
        if starved <= together:
            even |= starved
        together |= starved


def _starved(held: LoadedNetwork, but: Collection[str]) -> set[str]:
    """The streams of the units that are left next to nothing."""
    layout = held.layout
    starved: set[str] = set()
    for name in layout.units:
        if name not in but and held.duties[name] <= _STARVED * layout.most_duty(name):
            starved.update(stream.name for stream in layout.streams_of(name))
    return starved


def _split_evenly(layout: GivenNetwork, streams: Collection[str]) -> GivenNetwork:
    """The units on these streams that give no fraction share what is left equally."""
    fractions = {}
    for stream in streams:
        if layout.streams[stream].isothermal:
            continue
        splits = [group for group in layout.positions[stream] if len(group) > 1]
        for group in splits:
            equal_duties = dict.fromkeys(group, 1.0)
            for name, share in layout.fractions(stream, group, equal_duties).items():
                if layout.given_fraction(name, stream) is None:
                    fractions[name, stream] = share
    return layout.with_fractions(fractions)


class _Holder:
    """On the streams in `together` all units give way in proportion. On the others, the last gives way first."""

    def __init__(
        self, layout: GivenNetwork, known: Duties, closers: Mapping[str, str], together: Collection[str]
    ) -> None:
        self.layout = layout
        self.known = known
        self.closers = closers
        self.unknown = [name for name in layout.units if name not in known]
        self.rated = [name for name in self.unknown if name not in closers]  # the units given by area
        self.room = {}  # what the known duties leave of each stream's
        for name, stream in layout.streams.items():
            self.room[name] = stream.duty - sum(known.get(unit, 0) for unit in layout.on(name))
        self.ranks = {stream: self._ranks(stream, stream in together) for stream in layout.streams}
        self.limits: dict[str, dict[str, float]] = {stream: {} for stream in layout.streams}
        self.able: dict[str, float] = {}  # what each area could pass at the present temperatures

    def _ranks(self, stream: str, is_together: bool) -> dict[str, int]:
        """The stream's units given by area. Those of the highest rank give way first."""
        ranks = {}
        for position, group in enumerate(self.layout.positions[stream]):
            for name in group:
                if name in self.rated:
                    ranks[name] = 0 if is_together else position
        return ranks

    def settle(self) -> LoadedNetwork | None:
        layout = self.layout
        column = {name: index for index, name in enumerate(self.unknown)}
        inlets = inlet_differences(layout, self.known, column)
        scale = max(stream.duty for stream in layout.streams.values())
        settled = (1e-10 if layout.has_segments else 1e-13) * scale
        solved = np.full(len(column), min(stream.duty for stream in layout.streams.values()) / len(column))
        for _ in range(_MAX_ROUNDS):
            present = all_duties(self.known, self.unknown, np.maximum(solved, _NOTHING * scale))
            self.able = self._able(present, inlets.at_rest - inlets.drops @ solved)
            for stream in layout.streams:
                self.limits[stream] = self._limits(stream)
            duties = self._duties_within_limits()
            step = np.array([duties[name] for name in self.unknown]) - solved
            if np.abs(step).max() <= settled:
                holds = self._holds(duties)
                return LoadedNetwork(layout, {**self.known, **duties}, holds) if holds else None
            solved += step / 2  # whole steps overshoot where units feed each other
        return None

    def _able(self, duties: Duties, inlet_differences: np.ndarray) -> dict[str, float]:
        layout = self.layout
        if layout.has_segments:
            return {name: layout.capacity(name, duties) for name in self.rated}
        flows = flows_through(layout, duties)
        difference = dict(zip(self.unknown, inlet_differences.tolist(), strict=True))
        return {name: max(layout.duty_per_kelvin(name, flows) * difference[name], 0.0) for name in self.rated}

    def _duties_within_limits(self) -> dict[str, float]:
        duties = {name: self._offer(name) for name in self.rated}
        for name, stream in self.closers.items():
            duties[name] = max(self.room[stream] - sum(duties[other] for other in self.ranks[stream]), 0.0)
        return duties

    def _holds(self, duties: Duties) -> dict[str, str]:
        """Each unit that a stream's limit keeps below what it could pass, with that stream."""
        holds = {}
        for stream, limits in self.limits.items():
            for name, limit in limits.items():
                if duties[name] == limit and limit < self.able[name] * (1 - 1e-9):
                    holds[name] = stream
        return holds

    def _offer(self, name: str, but: str = "") -> float:
        """What the unit can pass within the limits of its streams, `but` one of them."""
        sides = [side for side in self.layout.units[name].sides if side != but and side in self.limits]
        return min([self.able[name], *(self.limits[side].get(name, math.inf) for side in sides)])

    def _owed(self, name: str, stream: str) -> float:
        """What the unit's other stream must get from it, for want of a heater or cooler that takes the rest."""
        other = self.layout.units[name].other_side(stream)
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
            limits = {}
            for name, rank in ranks.items():
                paid = min(level + 1, 1)
                opened = min(max(level - rank, 0), 1)
                limits[name] = owed[name] * paid + (self.able[name] - owed[name]) * opened
            return limits

        def room_left(level: float) -> float:
            return self.room[stream] - sum(min(limit, offers[name]) for name, limit in at(level).items())

        all_shut = -1.0
        all_open = max(ranks.values()) + 1.0
        return at(edge(room_left, all_shut, all_open))
