"""What verification finds out about a design: temperatures, areas, changes, costs and faults."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from hen_retrofit.model.arrangement import COUNTER_CURRENT, Construction, Terminals
from hen_retrofit.model.design import Unit
from hen_retrofit.model.phrase import in_units
from hen_retrofit.model.shown import ShownUnits
from hen_retrofit.model.site import Kind, Role
from hen_retrofit.model.walk import Branch

Flaw = tuple[str, str]  # a fault's kind and message


@dataclass(frozen=True)
class Fault:
    kind: str  # balance, temperature cross, approach, area, fraction, lost exchanger, strategy, loop balance, ...
    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.place}: {self.message}"

    def in_units(self, shown: ShownUnits) -> "Fault":
        return Fault(self.kind, self.place, in_units(self.message, shown))


@dataclass(frozen=True)
class RatedUnit:
    unit: Unit
    label: str  # its equipment's name, or N1, N2, ... for a new unit (unique in the plant)
    kind: Kind
    hot_in: float
    hot_out: float
    cold_in: float
    cold_out: float
    area: float  # what its duty needs; a throttled heater or cooler may have more installed
    installed: float = 0.0
    inner_approach: float | None = None  # the least difference at a break between segments, if it spans one
    construction: Construction = COUNTER_CURRENT
    ft: float = 1.0
    branches: tuple[Branch, Branch] | None = None  # the hot and the cold, where it runs

    @property
    def terminals(self) -> Terminals:
        return Terminals(self.hot_in, self.hot_out, self.cold_in, self.cold_out)


@dataclass(frozen=True)
class Bypass:
    stream: str
    stage: int | None
    fraction: float
    is_new: bool


class Action(StrEnum):
    BUY = "buy"
    ENLARGE = "enlarge"
    MOVE = "move"  # existing equipment houses another match
    REORDER = "reorder"
    SPLIT = "split"
    BYPASS = "bypass"
    STANDBY = "keep on standby"
    RETIRE = "retire"
    CONNECT = "connect"  # pipe and pump
    FLUID = "fluid"  # a sink's part of the loop fluid
    PIPE = "lay pipe"  # a plant's part of the pipes along the routes


@dataclass(frozen=True)
class Change:
    """One thing to do in a plant, and its price. Free changes are listed too."""

    action: Action
    subject: str  # a unit's label, a stream, or LOOP
    detail: str  # in plain words, with sizes; a `Phrase` where it has any
    capital: float


@dataclass(frozen=True)
class Miss:
    """A stream that does not reach its target."""

    period: str  # empty where the case has none
    stream: str
    duty: float  # kW that it lacks
    kelvin: float


@dataclass(frozen=True)
class PlantAssessment:
    """With periods, loads are yearly means, `loop_fcp` is the largest, and each unit is as at its largest duty."""

    name: str
    role: Role
    units: tuple[RatedUnit, ...]
    bypasses: tuple[Bypass, ...]
    changes: tuple[Change, ...]
    utility_before: Mapping[str, float]  # kW, for each of the plant's utilities
    utility_after: Mapping[str, float]
    utility_saving: float  # $/yr
    annualization_factor: float
    is_as_today: bool = False  # it has no work to do, and no setting moves
    loop_fcp: float = 0.0
    loop_duty: float = 0.0  # given to the loop or taken from it, kW
    loop_outlet: float | None = None
    by_period: tuple["PlantAssessment", ...] = ()  # each with the units that run then, and its saving at a year's rate
    outage: tuple[Miss, ...] | None = None  # in a stop of the loop; None if it is off the loop or was not checked
    pump_power: float = 0.0  # kW, for its own flow through itself and along its own path; 0 without routes
    pumping_cost: float = 0.0  # of that power, $/yr
    maintenance_factor: float = 0.0  # the yearly share of its capital

    @property
    def points(self) -> tuple["PlantAssessment", ...]:
        return self.by_period or (self,)

    @property
    def capital(self) -> float:
        return sum(change.capital for change in self.changes)

    @property
    def maintenance(self) -> float:
        return self.maintenance_factor * self.capital

    @property
    def running_cost(self) -> float:
        return self.pumping_cost + self.maintenance

    @property
    def cash(self) -> float:
        """Each year, before any payments."""
        return self.utility_saving - self.running_cost

    @property
    def saving(self) -> float:
        return self.cash - self.annualization_factor * self.capital

    @property
    def change_count(self) -> int:
        """Its new, moved and reordered units."""
        return sum(change.action in (Action.BUY, Action.MOVE, Action.REORDER) for change in self.changes)


@dataclass(frozen=True)
class Assessment:
    plants: Mapping[str, PlantAssessment]
    faults: tuple[Fault, ...]

    @property
    def saving(self) -> float:
        return sum(plant.saving for plant in self.plants.values())

    @property
    def capital(self) -> float:
        return sum(plant.capital for plant in self.plants.values())

    @property
    def running_cost(self) -> float:
        return sum(plant.running_cost for plant in self.plants.values())

    @property
    def change_count(self) -> int:
        return sum(plant.change_count for plant in self.plants.values())

    @property
    def payback(self) -> float | None:
        """Simple, in years."""
        cash = sum(plant.cash for plant in self.plants.values())
        return self.capital / cash if cash > 0 else None
