"""Where pipe may be laid, what is on offer, and the fluid in it. docs/pipes.md says what each figure means."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated

from hen_retrofit.model.dimensions import (
    Capital,
    Dimension,
    HeatPerKelvin,
    Length,
    Number,
    PriceKind,
    Reported,
    Temperature,
)

# The standard size scales heat, but no bore. So a fluid's cp is scaled with the flows, which keeps every volume, and
# with it every pressure and the pumps' power, as it really is.
PowerPrice = Annotated[float, Dimension(money=1, price=PriceKind.RUNNING)]  # $/(kW yr)


@dataclass(frozen=True)
class PipeRoute:
    """A pair of pipes may be laid along it in either direction. An end that is no plant is a junction."""

    start: str
    end: str
    length: Length  # m
    price_factor: Number = 1.0


@dataclass(frozen=True)
class PipeSize:
    bore: Length  # mm
    price: Capital  # per m of route, for both pipes, laid
    loss: HeatPerKelvin  # W/(m K), for each pipe


@dataclass(frozen=True)
class Liquid:
    density: Number  # kg/m3
    cp: HeatPerKelvin  # kJ/(kg K)
    viscosity: Number  # mPa s
    name: str | None = None  # None where the case gives the three figures itself


@dataclass(frozen=True)
class Surroundings:
    """In one period."""

    ambient: Temperature
    electricity_price: PowerPrice
    electricity_co2: Reported | None = None  # tonnes per MWh


@dataclass(frozen=True)
class Park:
    routes: tuple[PipeRoute, ...]  # as given, or made from the plants' locations. Two places have at most one.
    sizes: Mapping[str, PipeSize]  # from the smallest bore up
    liquid: Liquid
    surroundings: tuple[Surroundings, ...]  # in each period; one if there are none
    roughness: Length = 0.1  # mm
    fittings: Number = 0.3  # the share that bends and valves add to friction
    plant_pressure_drop: Number = 100.0  # kPa
    pump_efficiency: Number = 0.7
    max_velocity: Number = 3.0  # m/s
    locations: Mapping[str, tuple[Length, Length]] = field(default_factory=dict)  # of the places that have one, in m
    detour: Number | None = None  # where the routes were made from the locations

    def in_period(self, period: int) -> "Park":
        return replace(self, surroundings=(self.surroundings[period],))

    def route_between(self, one: str, other: str) -> PipeRoute | None:
        return self._routes_by_ends.get(frozenset((one, other)))

    @cached_property
    def places(self) -> tuple[str, ...]:
        """The plants and junctions that a route ends at."""
        return tuple(dict.fromkeys(place for route in self.routes for place in (route.start, route.end)))

    @cached_property
    def _routes_by_ends(self) -> dict[frozenset[str], PipeRoute]:
        return {frozenset((route.start, route.end)): route for route in self.routes}
