"""An existing network's units along its streams, and the fractions and temperatures that follow from their duties."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from itertools import takewhile

from hen_retrofit.model import exchanger
from hen_retrofit.model.arrangement import COUNTER_CURRENT, Construction
from hen_retrofit.model.exchanger import Inlet
from hen_retrofit.model.site import Mean, Rules, Stream, Utility
from hen_retrofit.model.walk import Branch, branch_of, flow_order, walk

Duties = Mapping[str, float]

MEASURED = ("hot_in", "hot_out", "cold_in", "cold_out")

# A fit moves one unknown at a time to find its slopes, which leaves the inlets of most units as they were.
_capacity = lru_cache(maxsize=1024)(exchanger.capacity)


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
    construction: Construction = COUNTER_CURRENT

    @property
    def sides(self) -> tuple[str, str]:
        return self.hot, self.cold

    @property
    def is_measured(self) -> bool:
        return any(getattr(self, key) is not None for key in MEASURED)

    def other_side(self, side: str) -> str:
        return self.cold if side == self.hot else self.hot

    def side_measured_by(self, key: str) -> str:
        return self.hot if key.startswith("hot") else self.cold

    def with_fraction(self, stream: str, fraction: float) -> "GivenUnit":
        if stream == self.hot:
            return replace(self, hot_fraction=fraction)
        return replace(self, cold_fraction=fraction)


@dataclass(frozen=True)
class GivenNetwork:
    """Rating gets all heat transfer from `clean_area`, `capacity` and `duty_per_kelvin` here, by the unit's name."""

    streams: Mapping[str, Stream]
    utilities: Mapping[str, Utility]
    units: Mapping[str, GivenUnit]
    mean: Mean
    min_ft: float = Rules.min_ft

    def clean_area(self, name: str, duty: float, hot: Branch, cold: Branch) -> float:
        """What the unit needs for this duty when it is clean."""
        return exchanger.clean_area(duty, hot, cold, self.mean, self.units[name].construction)

    def spare_area(self, name: str, duty: float, hot: Branch, cold: Branch) -> float:
        """As a share of what the unit needs. It is below 0 if the unit is too small, and -1 across a cross."""
        return (self.units[name].area or 0.0) / self.clean_area(name, duty, hot, cold) - 1

    def capacity(self, name: str, duties: Duties) -> float:
        """What the unit's area passes, at the inlets and the fractions that these duties give."""
        unit = self.units[name]
        hot = self.inlet(name, unit.hot, duties)
        cold = self.inlet(name, unit.cold, duties)
        high = 4 * self.most_duty(name)  # well past its streams' targets, so that too much area shows
        return _capacity(unit.area or 0.0, hot, cold, high, self.mean, unit.construction)

    def duty_per_kelvin(self, name: str, flows: Mapping[tuple[str, str], float]) -> float:
        """What the unit's area passes for each kelvin between its inlets. `flows` are by unit and side, in kW/K."""
        unit = self.units[name]
        ua = self.clean_u(name) * (unit.area or 0.0)
        return exchanger.duty_per_kelvin(
            ua, flows[name, unit.hot], flows[name, unit.cold], self.mean, unit.construction
        )

    def clean_u(self, name: str) -> float:
        unit = self.units[name]
        return exchanger.clean_u(self.side(unit.hot).h, self.side(unit.cold).h)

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

    def group_of(self, name: str, stream: str) -> list[str]:
        """The unit and those in parallel with it."""
        return next(group for group in self.positions[stream] if name in group)

    def upstream_of(self, name: str, stream: str) -> list[str]:
        before = takewhile(lambda group: name not in group, self.positions[stream])
        return [other for group in before for other in group]

    def streams_of(self, name: str) -> list[Stream]:
        return [self.streams[side] for side in self.units[name].sides if side in self.streams]

    def most_duty(self, name: str) -> float:
        """The duty of the smaller of the unit's streams."""
        return min(stream.duty for stream in self.streams_of(name))

    @cached_property
    def has_segments(self) -> bool:
        return any(stream.segments for stream in self.streams.values())

    def uses_utility(self, name: str) -> bool:
        return any(side in self.utilities for side in self.units[name].sides)

    def free_utility_units(self, stream: str) -> list[str]:
        """The stream's heaters or coolers that give no duty."""
        return [name for name in self.on(stream) if self.uses_utility(name) and self.units[name].duty is None]

    def without(self, names: Collection[str]) -> "GivenNetwork":
        return replace(self, units={name: unit for name, unit in self.units.items() if name not in names})

    def with_fractions(self, fractions: Mapping[tuple[str, str], float]) -> "GivenNetwork":
        """`fractions` are by unit and stream."""
        if not fractions:
            return self
        units = dict(self.units)
        for (name, stream), fraction in fractions.items():
            units[name] = units[name].with_fraction(stream, fraction)
        return replace(self, units=units)

    def given_fraction(self, name: str, stream: str) -> float | None:
        unit = self.units[name]
        if self.streams[stream].isothermal:
            return None
        return unit.hot_fraction if unit.hot == stream else unit.cold_fraction

    def given_fractions(self, stream: str, group: list[str]) -> dict[str, float]:
        return {name: share for name in group if (share := self.given_fraction(name, stream)) is not None}

    def fractions(self, stream: str, group: list[str], duties: Duties) -> dict[str, float]:
        """Units that give no fraction share what is left by their duties, and so leave at one temperature."""
        given = self.given_fractions(stream, group)
        total = sum(given.values())
        if len(given) == len(group):
            rounded = 1e-12 < abs(total - 1) <= fraction_rounding(len(group))
            return {name: share / total for name, share in given.items()} if rounded else given
        rest = sum(duties[name] for name in group if name not in given)
        return {name: given.get(name, (1 - total) * duties[name] / rest) for name in group}

    def loads(
        self, stream: str, group: list[str], duties: Duties, full_flow: bool = False
    ) -> dict[str, tuple[float, float]]:
        """The duty and the fraction of each unit at one position, as `walk` takes them."""
        fractions = self.fractions(stream, group, duties)
        whole = sum(fractions.values()) if full_flow else 1.0
        return {name: (duties[name], fraction / whole) for name, fraction in fractions.items()}

    def inlet(self, name: str, side: str, duties: Duties) -> Inlet:
        if side in self.utilities:
            return Inlet(self.utilities[side], passed=0.0, fraction=1.0)
        passed = sum(duties[other] for other in self.upstream_of(name, side))
        fraction = self.fractions(side, self.group_of(name, side), duties)[name]
        return Inlet(self.streams[side], passed, fraction)

    def branches(self, duties: Duties, full_flow: bool = False) -> dict[tuple[str, str], Branch]:
        """By unit and side, as far along each stream as its duties are known. `full_flow` shuts the bypasses."""
        found = {}
        for name, unit in self.units.items():
            for side in unit.sides:
                if side in self.utilities:
                    found[name, side] = branch_of(self.utilities[side])
        for side, stream in self.streams.items():
            known = takewhile(lambda group: all(duties.get(name, 0) > 0 for name in group), self.positions[side])
            loads = (self.loads(side, group, duties, full_flow) for group in known)
            for name, branch in walk(stream, loads):
                found[name, side] = branch
        return found


@dataclass(frozen=True)
class LoadedNetwork:
    """A network and the duties that were found for it."""

    layout: GivenNetwork  # with any fractions that had to be assumed
    duties: dict[str, float]
    # Each unit that passes less than its area could, and the stream that it holds at its target.
    holds: dict[str, str] = field(default_factory=dict)
    idle: list[str] = field(default_factory=list)  # the units that were taken out, as they carry nothing


def fraction_rounding(branches: int) -> float:
    """How far from 1 the fractions of a split may sum by rounding alone, as 0.33 three times does."""
    return 0.005 * min(branches - 1, 4) + 1e-6
