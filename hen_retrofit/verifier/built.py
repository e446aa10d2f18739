"""A plant as it stands once a design is built."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hen_retrofit.model.arrangement import COUNTER_CURRENT, Construction, construction_of
from hen_retrofit.model.design import Unit
from hen_retrofit.model.site import LOOP, Equipment, Plant, Stream
from hen_retrofit.model.walk import flow_order
from hen_retrofit.verifier.assessment import RatedUnit
from hen_retrofit.verifier.shells import construction_in

_HALF_A_STAGE = 0.5
_KEEP_ORDER = 1e-3  # times today's place: spare units between the same two stages stay in today's order


@dataclass(frozen=True)
class Built:
    """A unit's hardware: all that is needed to rate it at another duty."""

    label: str
    hot: str
    cold: str
    stage: float | None  # between two of the design's, for spare equipment
    area: float  # the area that would do as much at the clean U
    is_spare: bool  # it has no duty in the design
    construction: Construction = COUNTER_CURRENT


def built_units(plant: Plant, units: Sequence[RatedUnit]) -> Iterator[Built]:
    """The design's units, and each heater and cooler that it leaves where it stands."""
    for rated in units:
        unit = rated.unit
        old = plant.network.get(unit.housed_in or "")
        u_factor = old.u_factor if old else 1.0
        area, construction = rated.installed * u_factor, construction_in(plant, unit)
        yield Built(
            rated.label, unit.hot, unit.cold, unit.stage, area, is_spare=not unit.duty, construction=construction
        )
    in_use = {rated.unit.housed_in for rated in units}
    for old in plant.network.values():
        if old.name not in in_use:
            stage = _spare_stage(plant, old, units)
            yield Built(
                old.name,
                old.hot,
                old.cold,
                stage,
                old.area * old.u_factor,
                is_spare=True,
                construction=construction_of(old),
            )


def usable_units(plant: Plant, units: Sequence[RatedUnit], period: int, with_loop: bool) -> list[Built]:
    """The built units whose two sides both flow in the period."""
    flowing = {*plant.points[period].streams, *plant.utilities}
    if with_loop:
        flowing.add(LOOP)
    return [unit for unit in built_units(plant, units) if unit.hot in flowing and unit.cold in flowing]


def _spare_stage(plant: Plant, old: Equipment, units: Sequence[RatedUnit]) -> float | None:
    """Just before the first unit that follows it today, or else after the stream's last stage.

    A *place* is a stage counted in the direction of flow, as `flow_order` gives it.
    """
    if old.stage is None:
        return None
    stream = plant.streams.get(old.hot) or plant.streams[old.cold]
    place_today = flow_order(stream.is_hot, old.stage)
    staged = [rated.unit for rated in units if rated.unit.stage and stream.name in (rated.unit.hot, rated.unit.cold)]
    followers = [unit for unit in staged if _follows_today(plant, stream, unit, place_today)]
    if followers:
        place = min(flow_order(stream.is_hot, unit.stage) for unit in followers) - _HALF_A_STAGE
    elif staged:
        place = max(flow_order(stream.is_hot, unit.stage) for unit in staged) + _HALF_A_STAGE
    else:
        place = place_today
    place += _KEEP_ORDER * place_today
    return place if stream.is_hot else -place


def _follows_today(plant: Plant, stream: Stream, unit: Unit, place: float) -> bool:
    """Whether the unit is in equipment on its own match, which today stands at this place or after it."""
    old = plant.network.get(unit.housed_in or "")
    if old is None or (old.hot, old.cold) != (unit.hot, unit.cold):
        return False
    return flow_order(stream.is_hot, old.stage) >= place
