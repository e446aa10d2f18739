"""A design: the decisions of a retrofit, from which everything else is recomputed."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from operator import attrgetter

from hen_retrofit.model.dimensions import Area, Count, Heat, HeatPerKelvin, Money, Number, Temperature
from hen_retrofit.model.site import Case, Plant, Role


class Strategy(StrEnum):
    """What a retrofit may do with equipment. Each allows all that the one before does."""

    I = "I"  # noqa: E741
    II = "II"
    III = "III"

    @property
    def reassigns(self) -> bool:
        """Existing equipment may house another match that the plant already has."""
        return self is not Strategy.I

    @property
    def buys(self) -> bool:
        """Any match may be made, in existing equipment or in a new exchanger, heater or cooler."""
        return self is Strategy.III


@dataclass(frozen=True, slots=True)
class Operation:
    """How a unit is run in one period."""

    duty: Heat
    hot_fraction: Number | None  # None on a utility's side
    cold_fraction: Number | None


IDLE = Operation(0.0, None, None)


@dataclass(frozen=True, slots=True)
class Unit:
    """The hardware, which is chosen once, and its operation. The properties are those at its largest duty."""

    plant: str
    hot: str
    cold: str
    stage: Count | None  # None: a heater or cooler at its stream's end
    operation: tuple[Operation, ...]  # in each period
    housed_in: str | None = None  # None: bought new
    added_area: Area = 0.0
    bypass: bool = False  # it has one of its own, and so may have spare area
    area: Area | None = None  # of a new unit. None: it has just what its duties need.
    shells: Count | None = None  # or frames, of a new unit. None where they are not counted, which means one.
    added_shells: Count | None = None  # likewise, of its added area
    name: str | None = None  # of a new unit, where a plan gave it one

    @property
    def peak(self) -> Operation:
        return self.operation[0] if len(self.operation) == 1 else max(self.operation, key=attrgetter("duty"))

    @property
    def duty(self) -> float:
        return self.peak.duty

    @property
    def hot_fraction(self) -> float | None:
        return self.peak.hot_fraction

    @property
    def cold_fraction(self) -> float | None:
        return self.peak.cold_fraction

    @property
    def is_purchase(self) -> bool:
        """It is new, or it gets more area."""
        return self.housed_in is None or self.added_area > 0

    def in_period(self, period: int) -> "Unit":
        return self if len(self.operation) == 1 else replace(self, operation=(self.operation[period],))

    def with_duties(self, duties: Iterable[float]) -> "Unit":
        pairs = zip(duties, self.operation, strict=True)
        return replace(self, operation=tuple(Operation(q, o.hot_fraction, o.cold_fraction) for q, o in pairs))


@dataclass(frozen=True)
class Circulation:
    """How a loop is run in one period."""

    t_hot: Temperature
    t_cold: Temperature
    fcp: Mapping[str, HeatPerKelvin]  # the flow through each plant

    @property
    def runs(self) -> bool:
        return any(self.fcp.values())


STOPPED = Circulation(0.0, 0.0, {})


@dataclass(frozen=True)
class Pipe:
    """A pair of pipes along one route, in the tree that leads from the hub to the sources, or in that to the sinks."""

    side: Role
    start: str  # the end nearer the hub
    end: str
    size: str


@dataclass(frozen=True)
class PipeLayout:
    """Chosen once for all periods. The loop's two headers are the temperatures at the hub."""

    hub: str  # a plant or a junction
    pipes: tuple[Pipe, ...]


@dataclass(frozen=True)
class Loop:
    """The properties are those at its largest duty, but `fcp` is each plant's own largest flow."""

    operation: tuple[Circulation, ...]  # in each period
    layout: PipeLayout | None = None  # where the case has routes

    @property
    def peak(self) -> Circulation:
        return max(self.operation, key=lambda each: sum(each.fcp.values()) * (each.t_hot - each.t_cold))

    @property
    def t_hot(self) -> float:
        return self.peak.t_hot

    @property
    def t_cold(self) -> float:
        return self.peak.t_cold

    @property
    def fcp(self) -> dict[str, float]:
        plants = dict.fromkeys(plant for each in self.operation for plant in each.fcp)
        return {plant: max(each.fcp[plant] for each in self.operation if plant in each.fcp) for plant in plants}

    def with_flows(self, change: Callable[[Mapping[str, float]], Mapping[str, float]]) -> "Loop":
        return replace(self, operation=tuple(replace(each, fcp=change(each.fcp)) for each in self.operation))


@dataclass(frozen=True)
class Design:
    strategy: Strategy
    roles: Mapping[str, Role]
    saving: Money
    loops: tuple[Loop, ...]
    units: tuple[Unit, ...]  # every unit in service after the retrofit, for every plant in `roles`
    periods: tuple[str, ...] = ()  # the names that go with each `operation`, where the case has periods

    def parts(self) -> Iterator["Design"]:
        """Each loop with its plants, and each other plant by itself, unpriced. Any can be built without the rest."""
        alone = dict.fromkeys(self.roles, Role.IDLE)
        for loop in self.loops:
            roles = {name: role for name, role in self.roles.items() if loop.fcp.get(name)}
            alone = {name: role for name, role in alone.items() if name not in roles}
            yield self._part(roles, loop)
        yield from (self._part({name: role}) for name, role in alone.items())

    def _part(self, roles: Mapping[str, Role], *loops: Loop) -> "Design":
        loops = tuple(
            loop.with_flows(lambda fcp: {name: fcp[name] for name in roles if fcp.get(name)}) for loop in loops
        )
        units = tuple(unit for unit in self.units if unit.plant in roles)
        return replace(self, roles=roles, saving=0.0, loops=loops, units=units)


def unchanged(case: Case, strategy: Strategy, roles: Mapping[str, Role]) -> Design:
    """The design that changes nothing, and saves 0."""
    units = []
    for plant in (case.plants[name] for name in roles):
        for old in plant.network.values():
            operation = tuple(operation_today(point, old.name, bool(plant.by_period)) for point in plant.points)
            units.append(Unit(plant.name, old.hot, old.cold, old.stage, operation, old.name, bypass=old.bypass))
    return Design(strategy, dict(roles), 0.0, (), tuple(units), case.period_names)


def operation_today(point: Plant, name: str, full_flow: bool) -> Operation:
    """A design with periods gives each branch its `full_flow`, as a bypass then belongs to the unit."""
    old = point.network[name]

    def fraction(side: str, today: float | None) -> float | None:
        return today / point.position_share(old, side) if today and full_flow else today

    return Operation(old.duty, fraction(old.hot, old.hot_fraction), fraction(old.cold, old.cold_fraction))


def for_whole_site(case: Case, strategy: Strategy, parts: Sequence[Design]) -> Design:
    """The parts together, with every other plant as it is today."""
    others = {plant: Role.IDLE for plant in case.plants if not any(plant in part.roles for part in parts)}
    return combine(case, strategy, [*parts, unchanged(case, strategy, others)])


def combine(case: Case, strategy: Strategy, parts: Iterable[Design]) -> Design:
    """Designs of separate plants as one, with the plants in the case's order."""
    parts = list(parts)
    roles = {plant: role for part in parts for plant, role in part.roles.items()}
    order = [plant for plant in case.plants if plant in roles]
    return Design(
        strategy,
        {plant: roles[plant] for plant in order},
        sum(part.saving for part in parts),
        tuple(loop for part in parts for loop in part.loops),
        tuple(sorted((unit for part in parts for unit in part.units), key=lambda unit: order.index(unit.plant))),
        case.period_names,
    )
