"""What a rerun is given, and what it finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from hen_retrofit.model.design import PipeLayout
from hen_retrofit.model.park import Park
from hen_retrofit.model.site import Plant, Role
from hen_retrofit.verifier.built import Built


class UnitName(NamedTuple):
    plant: str
    label: str


class StreamName(NamedTuple):
    plant: str
    stream: str


class UnitSetting(NamedTuple):
    """How one unit is run. A utility's side has a fraction too, which has no effect."""

    duty: float
    hot_fraction: float
    cold_fraction: float


UnitSettings = Mapping[UnitName, UnitSetting]


@dataclass(frozen=True)
class AvailableUnit:
    """A unit that may be run."""

    plant: Plant  # as it is in the period
    built: Built
    price: float  # for each kW of its duty

    @property
    def name(self) -> UnitName:
        return UnitName(self.plant.name, self.built.label)


@dataclass(frozen=True)
class BuiltPipes:
    park: Park
    layout: PipeLayout
    period: int  # which decides the ambient temperature and the price of electricity


@dataclass(frozen=True)
class BuiltLoop:
    """The loop as built, with the flows and headers to start from."""

    roles: Mapping[str, Role]
    flows: Mapping[str, float]  # kW/K, through each plant that is still on the loop
    most_flows: Mapping[str, float]  # what each plant's connection was built for
    t_hot: float
    t_cold: float
    pipes: BuiltPipes | None = None  # where the case has routes


@dataclass(frozen=True)
class Running:
    """The best operation that was found."""

    operation: UnitSettings
    short: Mapping[StreamName, float]  # kW by which each stream misses its target. Soft streams are left out.
    costs: Mapping[str, float]  # of each plant's utilities
    pumping: Mapping[str, float]  # what each plant pays for its flow on the loop
