"""A checked case, in the program's own units: degC, kW, kW/K, kW/(m2 K), m2, $ and $/(kW yr).

Readers resolve every default and rate every existing network, so nothing here needs a second look at the file.
docs/model.md says what each rule means. Each number's type is its dimension.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Literal

from hen_retrofit.model.dimensions import (
    Area,
    Capital,
    CapitalPerFlow,
    CapitalPerSize,
    Count,
    Duration,
    Film,
    Heat,
    HeatPrice,
    Length,
    Money,
    Number,
    Rated,
    Reported,
    Temperature,
)
from hen_retrofit.model.park import Park
from hen_retrofit.model.shown import OWN_UNITS, ShownUnits

LOOP = "LOOP"
MAX_PLANTS = 12  # in a study
IN_FULL_UP_TO = 10  # plants
MAX_STREAMS = 100  # per plant
MAX_PERIODS = 12
MAX_STAGES = 100

Mean = Literal["exact", "chen"]


class Role(StrEnum):
    SOURCE = "source"
    SINK = "sink"
    IDLE = "idle"


class Kind(StrEnum):
    EXCHANGER = "exchanger"
    HEATER = "heater"
    COOLER = "cooler"
    LOOP_EXCHANGER = "loop_exchanger"


class Arrangement(StrEnum):
    """How the two sides of a unit flow past each other."""

    COUNTER = "counter"  # purely counter-current, as in a plate or double-pipe exchanger
    SHELL = "shell"  # shells in series, each with one shell pass and an even number of tube passes
    COCURRENT = "cocurrent"  # only for existing equipment


@dataclass(frozen=True)
class Segment:
    t_in: Temperature
    t_out: Temperature
    duty: Heat
    h: Film


@dataclass(frozen=True)
class Stream:
    """A process stream. It condenses or boils at one temperature if `t_in == t_out`."""

    name: str
    is_hot: bool
    t_in: Temperature
    t_out: Temperature
    duty: Heat
    h: Film  # the best of its segments'
    dt_cont: Temperature  # its part of the minimum approach: dt_min / 2 unless the case says otherwise
    max_overshoot: Temperature = math.inf
    locked: bool = False
    soft: bool = False  # it need not reach its target
    segments: tuple[Segment, ...] = ()  # two or more in the order of flow, or none

    @property
    def pieces(self) -> tuple[Segment, ...]:
        return self.segments or (Segment(self.t_in, self.t_out, self.duty, self.h),)

    def with_duty(self, duty: float) -> "Stream":
        return replace(
            self, duty=duty, segments=tuple(replace(s, duty=s.duty * duty / self.duty) for s in self.segments)
        )

    @property
    def isothermal(self) -> bool:
        return self.t_in == self.t_out

    @property
    def fcp(self) -> float:
        """The mean. Infinite for an isothermal stream, so that `duty / fcp` is its temperature change too."""
        return math.inf if self.isothermal else self.duty / abs(self.t_in - self.t_out)

    def temperature_after(self, heat: float) -> float:
        """Once the whole stream has given or taken this much. It goes on past the target, as a branch may."""
        if not self.segments:
            return self.t_in + (self.t_out - self.t_in) * heat / self.duty
        for each in self.segments:
            if heat <= each.duty:
                return each.t_in + (each.t_out - each.t_in) * heat / each.duty
            heat -= each.duty
        # At the last segment's slope. If that is flat its phase change has ended, and the mean slope stands in.
        last = self if each.t_in == each.t_out else each
        return self.t_out + (last.t_out - last.t_in) * heat / last.duty


@dataclass(frozen=True)
class Utility:
    name: str
    is_hot: bool
    t_in: Temperature
    t_out: Temperature
    h: Film
    price: HeatPrice  # below 0, a credit
    dt_cont: Temperature
    co2: Reported | None = None  # tonnes per MWh
    max_duty: Heat = math.inf  # of all the plant's units on it


@dataclass(frozen=True)
class Equipment:
    """An existing unit, as it runs today. The duties on each stream sum exactly to the stream's own."""

    name: str
    hot: str
    cold: str
    stage: Count | None  # None: a heater or cooler at its stream's end
    duty: Heat
    hot_fraction: Rated | None  # None on a utility's side
    cold_fraction: Rated | None
    area: Area
    hot_in: Rated  # the four temperatures of its own branches
    hot_out: Rated
    cold_in: Rated
    cold_out: Rated
    u_factor: Rated = 1.0  # calibrated U over clean U; duty = u_factor * U * area * ft * mean holds exactly
    locked: bool = False  # also true for every unit on a locked stream
    bypass: bool = False  # with periods: it has one today, which takes up its spare area
    inner_approach: Rated | None = None  # the least difference at a break between segments, if it spans one
    max_added_area: Number | None = None  # a fraction of its area, where it has one of its own
    arrangement: Arrangement = Arrangement.COUNTER
    shells: Count = 1  # equal, and in series
    ft: Rated = 1.0

    def idle(self) -> "Equipment":
        """In a period in which it carries no heat, and so is held to nothing."""
        hot, cold = math.inf, -math.inf
        return replace(
            self,
            duty=0.0,
            hot_fraction=None,
            cold_fraction=None,
            hot_in=hot,
            hot_out=hot,
            cold_in=cold,
            cold_out=cold,
            inner_approach=None,
            ft=1.0,
        )

    @property
    def approach(self) -> float:
        inner = math.inf if self.inner_approach is None else self.inner_approach
        if self.arrangement is Arrangement.COCURRENT:
            return min(self.hot_out - self.cold_out, inner)
        return min(self.hot_in - self.cold_out, self.hot_out - self.cold_in, inner)

    def fraction_of(self, side: str) -> float:
        return (self.hot_fraction if side == self.hot else self.cold_fraction) or 1.0


@dataclass(frozen=True)
class CostLaw:
    """N shells or frames with the area A in all cost fixed + N (per_shell + area (A / N) ** area_exponent)."""

    fixed: Capital
    area: CapitalPerSize
    type: Arrangement = Arrangement.COUNTER  # of a new unit. Added area is of its equipment's arrangement.
    per_shell: Capital = 0.0
    max_area: Area = math.inf  # of one shell or frame


@dataclass(frozen=True)
class AddedAreaLaw:
    """What is None is as for a new unit of the same kind."""

    fixed: Capital | None = None
    area: CapitalPerSize | None = None
    per_shell: Capital | None = None
    max_area: Area | None = None


@dataclass(frozen=True)
class Costs:
    annualization_factor: Number
    area_exponent: Number
    exchanger: CostLaw
    heater: CostLaw
    cooler: CostLaw
    loop_exchanger: CostLaw
    bypass: Capital = 0.0
    reassignment: Capital = 0.0
    split: Capital = 0.0
    reorder: Capital = 0.0
    interest_rate: Number | None = None  # with `years`, where the case gave these in place of the factor
    years: Duration | None = None
    added_area: AddedAreaLaw = AddedAreaLaw()
    maintenance: Number = 0.0  # a yearly share of all new capital
    # How far the real capital may lie below and above the estimate, as fractions of it. It decides no design.
    accuracy: tuple[Number, Number] = field(default=(-0.3, 0.5), compare=False)

    @property
    def yearly_charge(self) -> float:
        """What 1 $ of new capital costs each year, with its maintenance."""
        return self.annualization_factor + self.maintenance

    def of(self, kind: Kind, is_added: bool = False) -> CostLaw:
        """Of a new unit, or of area that is added to one."""
        law, own = getattr(self, kind.value), self.added_area
        if not is_added:
            return law
        return replace(law, **{name: value for name, value in vars(own).items() if value is not None})

    def capital(self, kind: Kind, area: float, is_added: bool = False, shells: int = 1) -> float:
        law = self.of(kind, is_added)
        if math.isinf(area):
            return math.inf
        return law.fixed + shells * (law.per_shell + law.area * (area / shells) ** self.area_exponent)


@dataclass(frozen=True)
class Connection:
    """What it takes to join a plant to the loop."""

    pipe_length: Length = 0.0
    pipe_price: Capital = 0.0
    pump: Capital = 0.0

    @property
    def capital(self) -> float:
        return self.pipe_length * self.pipe_price + self.pump


@dataclass(frozen=True)
class Plant:
    """With periods, each stream and each piece of equipment is as at its largest duty, and each price is the mean."""

    name: str
    streams: Mapping[str, Stream]
    utilities: Mapping[str, Utility]
    network: Mapping[str, Equipment]  # empty only in a case loaded for `synthesize` or `targets`
    costs: Costs  # the site's, with this plant's overrides
    stages: Count  # K, of the MINLP. The search keeps to it only if the rules give `stages`.
    role: Role | None = None  # the only role that it may take; idle keeps it off every loop
    forbidden: frozenset[tuple[str, str]] = frozenset()  # (hot, cold); either may be a utility or LOOP
    connection: Connection = Connection()
    max_capital: Money = math.inf
    max_new_units: Count | None = None
    by_period: tuple["Plant", ...] = ()  # as it runs in each: with the streams that are on, and all its equipment
    shares: tuple[Number, ...] = (1.0,)  # of the year, for each period
    max_changes: Count | None = None  # new, moved and reordered units together

    @property
    def most_new_units(self) -> float:
        return min((cap for cap in (self.max_new_units, self.max_changes) if cap is not None), default=math.inf)

    @property
    def points(self) -> tuple["Plant", ...]:
        """The plant in each period, or itself where there are none."""
        return self.by_period or (self,)

    def mapped(self, change: Callable[["Plant"], "Plant"]) -> "Plant":
        """With the same change in every period."""
        return replace(change(self), by_period=tuple(map(change, self.by_period)))

    def yearly(self, values: Iterable[float]) -> float:
        """The mean over the year of a figure that is given for each period."""
        return math.fsum(share * value for share, value in zip(self.shares, values, strict=True))

    def most_duty(self, utility: str) -> float:
        """In this period: its `max_duty`, or what it carries today if that is more."""
        today = sum(old.duty for old in self.network.values() if utility in (old.hot, old.cold))
        return max(self.utilities[utility].max_duty, today)

    def position_share(self, old: Equipment, side: str) -> float:
        """The part of the stream that the equipment's position passes through units. The rest is bypassed."""
        beside = (o for o in self.network.values() if o.stage == old.stage and side in (o.hot, o.cold) and o.duty)
        return sum(other.fraction_of(side) for other in beside)

    def kind(self, hot: str, cold: str) -> Kind:
        if LOOP in (hot, cold):
            return Kind.LOOP_EXCHANGER
        if hot in self.utilities:
            return Kind.HEATER
        return Kind.COOLER if cold in self.utilities else Kind.EXCHANGER

    def side(self, name: str) -> Stream | Utility:
        return self.streams.get(name) or self.utilities[name]

    def may_take(self, role: Role) -> bool:
        return role is Role.IDLE or self.role in (None, role)


@dataclass(frozen=True)
class LoopFluid:
    h: Film
    cost_per_fcp: CapitalPerFlow
    dt_cont: Temperature
    t_min: Temperature = -math.inf
    t_max: Temperature = math.inf
    park: Park | None = None  # None without routes: a plant then joins for its `connection`, and no heat is lost

    def in_period(self, period: int) -> "LoopFluid":
        return replace(self, park=self.park.in_period(period)) if self.park else self

    def through_plant(self, role: Role, t_in: float, fcp: float) -> Stream:
        """The fluid as one more stream of a plant. It has no target, so it is given by its first kelvin."""
        is_hot = role is Role.SINK
        return Stream(LOOP, is_hot, t_in, t_in - 1.0 if is_hot else t_in + 1.0, fcp, self.h, self.dt_cont)


@dataclass(frozen=True)
class Rules:
    """The case file's `design` section."""

    dt_min: Temperature = 10.0
    lmtd: Mean = "exact"
    min_duty: Heat = 0.0
    min_split_fraction: Number = 0.0
    min_bypass_fraction: Number = 0.0
    min_added_area: Area = 0.0
    throttle_utilities: bool = True
    mid_stream_utilities: bool = False
    standby: bool = False
    stages: Count | None = None  # as given; Plant.stages is the resolved number
    max_added_area: Number | None = None  # a fraction of each unit's area
    min_ft: Number = 0.8
    max_shells: Count = 12  # in a new unit, or in the group that is added to one

    def most_shells(self, arrangement: Arrangement, law: CostLaw) -> int:
        """In what is bought. A unit of any other arrangement is in several frames only where their size is limited."""
        return self.max_shells if arrangement is Arrangement.SHELL or math.isfinite(law.max_area) else 1

    def most_added(self, old: Equipment) -> float:
        """The cap on a unit's added area, m2."""
        return next((own for own in (old.max_added_area, self.max_added_area) if own is not None), math.inf) * old.area


@dataclass(frozen=True)
class Period:
    name: str
    hours: Duration
    down: tuple[str, ...] = ()  # plants


@dataclass(frozen=True)
class Placeholder:
    """A figure that was assumed, and that the user has neither replaced nor confirmed."""

    way: tuple[str, ...]  # to the figure in the case file: ("plants", "A", "utilities", "Steam", "price")
    value: Reported | str  # as assumed; for a network, a digest of its layout

    @property
    def key(self) -> str:
        return ".".join(self.way)


@dataclass(frozen=True)
class Setting:
    """A figure that was changed for one run. Both values are text, with their units."""

    key: str
    value: str
    was: str

    def __str__(self) -> str:
        return f"{self.key}: {self.value} (was {self.was})"


@dataclass(frozen=True)
class Case:
    name: str
    rules: Rules
    loop: LoopFluid
    plants: Mapping[str, Plant]  # in the file's order
    operating_hours: Duration | None = None  # per year, where the case gives them
    notes: tuple[str, ...] = field(default=(), compare=False)  # what the reader reconciled or assumed
    periods: tuple[Period, ...] = ()  # two or more, or none
    currency: str = "$"  # a code or a sign, which is only shown
    placeholders: tuple[Placeholder, ...] = field(default=(), compare=False)  # they decide no result
    settings: tuple[Setting, ...] = field(default=(), compare=False)  # the figures above have their values already
    left_out: tuple[str, ...] = field(default=(), compare=False)  # the plants of its file that were not chosen
    shown: ShownUnits = field(default=OWN_UNITS, compare=False)  # the units in which a person reads its figures

    @property
    def assumed(self) -> dict[str, float | str]:
        """The value of each placeholder, by its key."""
        return {each.key: each.value for each in self.placeholders}

    @property
    def is_large(self) -> bool:
        """With so many coalitions that only the likeliest are searched, and the results are stored sparingly."""
        return len(self.plants) > IN_FULL_UP_TO

    @property
    def has_maintenance(self) -> bool:
        return any(plant.costs.maintenance for plant in self.plants.values())

    @property
    def period_names(self) -> tuple[str, ...]:
        return tuple(period.name for period in self.periods)

    @property
    def shares(self) -> tuple[float, ...]:
        return next(iter(self.plants.values())).shares

    @property
    def points(self) -> tuple["Case", ...]:
        """The site in each period, with the plants that run, or itself where there are none.

        `min_duty` is about a unit's largest duty, so no one period has it.
        """
        rules, plants = replace(self.rules, min_duty=0.0), self.plants.items()
        running = (
            {name: p.by_period[k] for name, p in plants if p.by_period[k].streams} for k in range(len(self.periods))
        )
        points = (
            replace(self, rules=rules, loop=self.loop.in_period(k), plants=own, periods=())
            for k, own in enumerate(running)
        )
        return tuple(points) or (self,)
