"""Where units stand along a plant's streams, today and in a design."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from hen_retrofit.model import tolerances
from hen_retrofit.model.design import Unit
from hen_retrofit.model.labels import labels_of
from hen_retrofit.model.site import LOOP, Equipment, Plant
from hen_retrofit.model.walk import flow_order


@dataclass(eq=False, slots=True)
class Placed:
    """A unit of a design, with the equipment that houses it."""

    unit: Unit
    label: str
    equipment: Equipment | None

    @property
    def kept(self) -> Equipment | None:
        """Its equipment, if that stays on its own match."""
        old = self.equipment
        return old if old and old.hot == self.unit.hot and old.cold == self.unit.cold else None

    def __str__(self) -> str:
        return f"{self.label} ({self.unit.hot} to {self.unit.cold}, {position_words(self.unit.stage)})"


Member = TypeVar("Member", Placed, Equipment)


@dataclass(eq=False, slots=True)
class Position(Generic[Member]):
    """One stream at one stage or at its end, with the unit and the fraction of each branch."""

    stream: str
    is_hot: bool
    stage: int | None
    branches: dict[Member, float]

    @property
    def bypass(self) -> float:
        rest = 1.0 - sum(self.branches.values())
        return rest if rest > tolerances.FRACTION else 0.0

    def __str__(self) -> str:
        return f"{self.stream} {position_words(self.stage)}"


@dataclass(frozen=True)
class Flowsheet:
    """Each stream's positions in the order of flow. The loop counts as a stream; utilities do not."""

    plant: Plant
    units: list[Placed]
    before: dict[str, list[Position[Equipment]]]
    after: dict[str, list[Position[Placed]]]

    def positions(self) -> Iterator[Position[Placed]]:
        for positions in self.after.values():
            yield from positions

    def today(self, stream: str, old: Equipment) -> Position[Equipment]:
        return next(position for position in self.before[stream] if position.stage == old.stage)


def position_words(stage: int | None) -> str:
    return "at the end" if stage is None else f"in stage {stage}"


def place_units(plant: Plant, units: Sequence[Unit]) -> list[Placed]:
    placed = []
    for unit, label in zip(units, labels_of(plant, units), strict=True):
        equipment = None if unit.housed_in is None else plant.network.get(unit.housed_in)
        placed.append(Placed(unit, label, equipment))
    return placed


def lay_out(plant: Plant, units: list[Placed]) -> Flowsheet:
    before = _positions(plant, ((old, old) for old in plant.network.values() if old.duty))
    return Flowsheet(plant, units, before, _positions(plant, ((placed, placed.unit) for placed in units)))


def in_period(sheet: Flowsheet, period: int) -> Flowsheet:
    """With the units that run in that period, and the plant as it is then."""
    point, running = sheet.plant.points[period], [p for p in sheet.units if p.unit.operation[period].duty]
    if point is sheet.plant and len(running) == len(sheet.units):
        return sheet
    own = (Placed(p.unit.in_period(period), p.label, p.equipment and point.network[p.equipment.name]) for p in running)
    return lay_out(point, list(own))


def _positions(plant: Plant, members: Iterable[tuple[Member, Unit | Equipment]]) -> dict[str, list[Position[Member]]]:
    found: dict[tuple[str, int | None], Position[Member]] = {}
    for member, unit in members:
        for stream, is_hot, fraction in ((unit.hot, True, unit.hot_fraction), (unit.cold, False, unit.cold_fraction)):
            if stream not in plant.utilities:
                if (stream, unit.stage) not in found:
                    found[stream, unit.stage] = Position(stream, is_hot, unit.stage, {})
                found[stream, unit.stage].branches[member] = fraction or 0.0
    streams: dict[str, list[Position[Member]]] = {name: [] for name in (*plant.streams, LOOP)}
    for position in sorted(found.values(), key=lambda position: flow_order(position.is_hot, position.stage)):
        streams[position.stream].append(position)
    return streams
