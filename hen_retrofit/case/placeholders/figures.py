"""Each figure of a case that can be a placeholder, by its way through the case file."""

import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

from hen_retrofit.case.currency import is_money
from hen_retrofit.case.schema import STANDARD_PRICES
from hen_retrofit.case.sizes import has_standard_price
from hen_retrofit.model.park import Park
from hen_retrofit.model.site import Case, Connection, Placeholder, Plant, Role, Stream

Way = tuple[str, ...]
Value = float | str | None  # None where the case leaves the figure out
# A figure may have several values: one for each period and segment or, for a cost of the site, for each plant.
Figures = dict[Way, list[Value]]

STANDARD_PIPES = Placeholder(("loop", "pipes"), STANDARD_PRICES)


def figures_of(case: Case) -> Figures:
    figures: Figures = {}
    for way, value in _site_figures(case):
        figures.setdefault(way, []).append(value)
    for plant in case.plants.values():
        for way, value in _plant_figures(plant):
            figures.setdefault(("plants", plant.name, *way), []).append(value)
    return figures


def holds(values: Iterable[Value], assumed: Value) -> bool:
    """Whether a figure still has the assumed value anywhere. A change of unit may round it."""
    if isinstance(assumed, float | int):
        return any(isinstance(value, float | int) and math.isclose(value, assumed, rel_tol=1e-6) for value in values)
    return assumed in values


def matters(case: Case, way: Way) -> bool:
    """What only a loop needs decides nothing where there can be none."""
    has_partners = len(case.plants) > 1
    if way[0] == "plants" and way[2] == "connection":
        plant = case.plants[way[1]]
        is_in_the_routes = case.loop.park is not None and not plant.connection.capital
        return has_partners and plant.role is not Role.IDLE and not is_in_the_routes
    if way[0] in ("loop", "electricity") or way[:2] == ("costs", "loop_exchanger"):
        return has_partners
    return True


def with_placeholders(case: Case, added: Iterable[Placeholder]) -> Case:
    """The case with these too, each in place of an earlier one for its figure."""
    by_way = {each.way: each for each in (*case.placeholders, *added)}
    return replace(case, placeholders=tuple(each for each in by_way.values() if matters(case, each.way)))


def as_they_stand(case: Case, ways: Iterable[Way]) -> Iterator[Placeholder]:
    """A placeholder for each of these figures, at its present value."""
    figures = figures_of(case)
    for way in ways:
        if (value := figures[way][0]) is not None:
            yield Placeholder(way, value)


def free_connections(case: Case) -> list[Way]:
    """With routes there are none, as the pipes are paid for."""
    if case.loop.park:
        return []
    return [("plants", name, "connection") for name, plant in case.plants.items() if plant.connection == Connection()]


def with_every_price_assumed(case: Case) -> Case:
    """For an example, none of whose prices and costs are the user's."""
    ways = [way for way, values in figures_of(case).items() if _is_price(way) and any(values)]
    return with_placeholders(case, as_they_stand(case, [*ways, *free_connections(case)]))


def _is_price(way: Way) -> bool:
    if way[0] == "plants" and way[2] in ("costs", "connection"):
        return False  # its costs are on record as the site's, and its connection as a whole
    if way[-1] == "max_area":
        return False  # a size, though it stands in a cost law
    return way[0] == "costs" or is_money(way)


def _site_figures(case: Case) -> Iterator[tuple[Way, Value]]:
    yield ("operating_hours",), case.operating_hours
    yield from _numbers(("design",), asdict(case.rules))
    for plant in case.plants.values():
        yield from _numbers(("costs",), asdict(plant.costs))
    yield from _numbers(("loop",), asdict(replace(case.loop, park=None)))
    if case.loop.park:
        yield from _park_figures(case.loop.park)


def _park_figures(park: Park) -> Iterator[tuple[Way, Value]]:
    yield STANDARD_PIPES.way, STANDARD_PRICES if has_standard_price(park.sizes) else None
    for name, size in park.sizes.items():
        yield from _numbers(("loop", "pipes", name), asdict(size))
    yield from _numbers(("loop",), {key: value for key, value in vars(park).items() if isinstance(value, float)})
    yield from _numbers(("loop", "fluid"), asdict(park.liquid))
    for each in park.surroundings:
        yield ("loop", "ambient"), each.ambient
        yield ("electricity", "price"), each.electricity_price
        yield ("electricity", "co2"), each.electricity_co2


def _plant_figures(plant: Plant) -> Iterator[tuple[Way, Value]]:
    yield ("network",), _network_digest(plant)
    yield ("connection",), plant.connection.capital
    yield from _numbers(("connection",), asdict(plant.connection))
    yield from _numbers(("costs",), asdict(plant.costs))
    for point in plant.points:
        for stream in point.streams.values():
            yield from _stream_figures(stream)
        if point.streams:  # a plant that is down only repeats another period's utilities
            for utility in point.utilities.values():
                yield from _numbers(("utilities", utility.name), asdict(utility))


def _stream_figures(stream: Stream) -> Iterator[tuple[Way, Value]]:
    for field in ("t_in", "t_out", "fcp", "duty", "dt_cont"):
        yield ("streams", stream.name, field), getattr(stream, field)
    for piece in stream.pieces:
        yield ("streams", stream.name, "h"), piece.h


def _numbers(way: Way, values: Mapping[str, Any]) -> Iterator[tuple[Way, Value]]:
    for field, value in values.items():
        if isinstance(value, Mapping):
            yield from _numbers((*way, field), value)
        elif not isinstance(value, str | bool | tuple):  # a range, such as the accuracy, is no placeholder
            yield (*way, field), value


def _network_digest(plant: Plant) -> str | None:
    """Of the units' names, kinds and order. Another duty, or another name for a stream, leaves it the same network."""
    if not plant.network:
        return None
    units = sorted(f"{unit.name} {plant.kind(unit.hot, unit.cold)} {unit.stage}" for unit in plant.network.values())
    return f"layout {hashlib.sha256(' '.join(units).encode()).hexdigest()[:8]}"
