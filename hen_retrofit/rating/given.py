"""An existing network's units along its streams, and the fractions and temperatures that follow from their duties."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import takewhile

from hen_retrofit.model.exchanger import Inlet, capacity, clean_u
from hen_retrofit.model.site import Mean, Stream, Utility
from hen_retrofit.model.walk import Branch, branch_of, flow_order, walk

Duties = Mapping[str, float]

MEASURED = ("hot_in", "hot_out", "cold_in", "cold_out")


@dataclass(frozen=True)
class GivenUnit:
    """What is known of an existing unit before it is rated. Any figure may be missing."""

    hot: str
    cold: str
    stage: int | None = None  # None: a heater or cooler at its stream's end
    duty: float | None = None
    area: float | None = None
    hot_fraction: float | None = None
    cold_fraction: float | None = None
    locked: bool = False
    max_added_area: float | None = None
    hot_in: float | None = None  # the four temperatures, as measured
    hot_out: float | None = None
    cold_in: float | None = None
    cold_out: float | None = None


@dataclass(frozen=True)
class GivenNetwork:
    streams: Mapping[str, Stream]
    utilities: Mapping[str, Utility]
    units: Mapping[str, GivenUnit]

    @cached_property
    def positions(self) -> dict[str, list[list[str]]]:
        """For each stream, the groups of parallel units in the order in which it meets them."""
        stages: dict[str, dict[int | None, list[str]]] = {name: {} for name in self.streams}
        for name, unit in self.units.items():
            for side in {unit.hot, unit.cold} & stages.keys():
                stages[side].setdefault(unit.stage, []).append(name)

        return {
            name: [own[stage] for stage in sorted(own, key=partial(flow_order, self.streams[name].is_hot))]
            for name, own in stages.items()
        }

    def on(self, stream: str) -> list[str]:
        return [name for group in self.positions[stream] for name in group]

    def side(self, name: str) -> Stream | Utility:
        return self.streams[name] if name in self.streams else self.utilities[name]

    def clean_ua(self, unit: str) -> float:
        return clean_u(self.side(self.units[unit].hot).h, self.side(self.units[unit].cold).h) * (
            self.units[unit].area or 0
        )

    @cached_property
    def has_segments(self) -> bool:
        return any(stream.segments for stream in self.streams.values())

    def inlet(self, unit: str, side: str, duties: Duties) -> Inlet:
        if side in self.utilities:
            return self.utilities[side], 0.0, 1.0
        before = list(takewhile(lambda group: unit not in group, self.positions[side]))
        fraction = self.fractions(side, self.positions[side][len(before)], duties)[unit]
        return self.streams[side], sum(duties[name] for group in before for name in group), fraction

    def capacity(self, name: str, duties: Duties, mean: Mean) -> float:
        """What the unit's area passes, at the inlets and the fractions that these duties give."""
        unit = self.units[name]
        high = 4 * min(self.streams[side].duty for side in (unit.hot, unit.cold) if side in self.streams)
        return capacity(
            unit.area or 0.0, self.inlet(name, unit.hot, duties), self.inlet(name, unit.cold, duties), high, mean
        )

    def uses_utility(self, unit: str) -> bool:
        return self.units[unit].hot in self.utilities or self.units[unit].cold in self.utilities

    def given_fraction(self, unit: str, stream: str) -> float | None:
        spec = self.units[unit]
        if self.streams[stream].isothermal:
            return None
        return spec.hot_fraction if spec.hot == stream else spec.cold_fraction

    def fractions(self, stream: str, group: list[str], duties: Duties) -> dict[str, float]:
        """Units that give no fraction share what is left by their duties, and so leave at one temperature."""
        given = {name: share for name in group if (share := self.given_fraction(name, stream)) is not None}
        total = sum(given.values())
        if len(given) == len(group):
            rounded = 1e-12 < abs(total - 1) <= fraction_rounding(len(group))
            return {name: share / total for name, share in given.items()} if rounded else given
        rest = sum(duties[name] for name in group if name not in given)
        return {name: given.get(name, (1 - total) * duties[name] / rest) for name in group}

    def branches(self, duties: Duties, full_flow: bool = False) -> dict[tuple[str, str], Branch]:
        """By unit and side, as far along each stream as its duties are known. `full_flow` shuts the bypasses."""
        found = {
            (name, side): branch_of(self.utilities[side])
            for name, unit in self.units.items()
            for side in (unit.hot, unit.cold)
            if side in self.utilities
        }
        for side, stream in self.streams.items():
            known = takewhile(lambda group: all(duties.get(name, 0) > 0 for name in group), self.positions[side])
            splits = (self.fractions(side, group, duties) for group in known)
            loads = (
                {n: (duties[n], f / sum(own.values()) if full_flow else f) for n, f in own.items()} for own in splits
            )
            found |= {(name, side): branch for name, branch in walk(stream, loads)}
        return found


def fraction_rounding(branches: int) -> float:
    """How far from 1 the fractions of a split may sum by rounding alone, as 0.33 three times does."""
    return 0.005 * min(branches - 1, 4) + 1e-6
