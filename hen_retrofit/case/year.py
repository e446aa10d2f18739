"""A plant through its periods: each is read by itself, and one set of equipment must serve them all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any, TypeVar

from hen_retrofit.case.findings import Aside, Findings, printable
from hen_retrofit.case.periods import sections_by_period
from hen_retrofit.case.plant import PlantReader, stage_count
from hen_retrofit.case.rounds import Rounds
from hen_retrofit.case.schema import DesignSpec
from hen_retrofit.case.sections import Reader
from hen_retrofit.model.site import Costs, Equipment, Kind, Period, Plant, Stream
from hen_retrofit.rating.existing import calibrated
from hen_retrofit.rating.given import GivenUnit

_SPARE = 1e-4  # of a unit's area: less is rounding

Item = TypeVar("Item")


def read_plant(
    name: str,
    values: Mapping[str, Any],
    periods: Sequence[Period],
    reader: Reader,
    design: DesignSpec,
    costs: Costs | None,
    need_network: bool,
) -> Plant | None:
    findings = reader.findings
    if not (sections := sections_by_period(name, values, periods, findings)):
        return None
    if len(periods) < 2:
        plant = PlantReader(name, reader, design).read(next(iter(sections.values())).values, costs, need_network)
        return plant if plant is None or _has_streams([plant], findings) else None
    rounds = Rounds(name, sections, reader, design, costs, need_network)
    readings = rounds.read()
    readers = {period: each.reader for period, each in readings.items()}
    if not _keep_their_sides(name, {period: each.streams for period, each in readers.items()}, findings):
        return None
    for problem, where in _by_period({period: each.problems for period, each in readings.items()}):
        findings.problems.append(replace(problem, message=f"{where}{problem.message}"))
    running = {period: each.plant for period, each in readings.items() if each.plant and not each.problems}
    if len(running) < len(readings):
        return None
    for note, where in _by_period({period: list(each.reader.findings.notes) for period, each in readers.items()}):
        record = findings.aside if isinstance(note, Aside) else findings.note
        record(note.replace(": ", f": {where}", 1))
    if not _has_streams(list(running.values()), findings):
        return None
    specs = {unit: spec for each in readers.values() for unit, spec in each.specs.items()}
    network = {}
    for unit in (unit for unit in map(str.strip, map(str, values.get("network") or ())) if unit in specs):
        if old := _equipment(unit, specs[unit], running, design, findings):
            network[unit] = old
    return _whole(running, periods, network, design, [str(stream).strip() for stream in values["streams"]])


def _by_period(found: Mapping[str, list[Item]]) -> list[tuple[Item, str]]:
    """Each item once, with the periods that have it, unless all do."""
    listed = []
    for item in dict.fromkeys(item for items in found.values() for item in items):
        where = [period for period, items in found.items() if item in items]
        listed.append((item, "" if len(where) == len(found) else printable(f"in {' and '.join(where)}, ")))
    return listed


def _has_streams(points: Sequence[Plant], findings: Findings) -> bool:
    if not (has := any(point.streams for point in points)) and not findings.problems:
        remedy = "Give one a flow, or remove the plant."
        findings.problem(("plants", points[0].name, "streams"), "are all off", remedy)
    return has


def _keep_their_sides(plant: str, streams: Mapping[str, Mapping[str, Stream]], findings: Findings) -> bool:
    sides: dict[str, dict[bool, str]] = {}
    for period, own in streams.items():
        for stream in own.values():
            sides.setdefault(stream.name, {}).setdefault(stream.is_hot, period)
    mixed = {name: when for name, when in sides.items() if len(when) > 1}
    for name, when in mixed.items():
        remedy = "Make it two streams, each with a flow of 0 in the other's periods."
        findings.problem(
            ("plants", plant, "streams", name), f"is hot in {when[True]} and cold in {when[False]}", remedy
        )
    return not mixed


def _equipment(
    name: str, spec: GivenUnit, running: Mapping[str, Plant], design: DesignSpec, findings: Findings
) -> Equipment | None:
    """Each period has rated it at the clean area that it needs. The largest of those is its size."""
    points = list(running.values())
    plant = points[0]
    uses = [(point, point.network[name]) for point in points if name in point.network]
    if not uses:
        findings.note(f"{plant.name}: {name} carries no heat in any period, so it is left out of the network.")
        return None
    rated = {period: point.network[name] for period, point in running.items() if name in point.network}
    neediest = max(rated, key=lambda period: rated[period].area)
    largest = rated[neediest].area
    peak = max(rated.values(), key=attrgetter("duty"))
    area, factor = calibrated(plant.name, name, spec, largest, rated[neediest].duty, findings, neediest)
    sides = [side for side in (peak.hot, peak.cold) if side not in plant.utilities]
    narrowed = any(point.position_share(old, side) < 1 - _SPARE for point, old in uses for side in sides)
    spare = any(old.area < largest * (1 - _SPARE) for _, old in uses)
    if plant.kind(peak.hot, peak.cold) is Kind.EXCHANGER:
        spare = spare or any(name not in point.network and point.streams.keys() >= set(sides) for point in points)
    elif design.throttle_utilities:
        spare = narrowed = False
    return replace(peak, area=area, u_factor=factor, bypass=spare or narrowed)


def _whole(
    running: Mapping[str, Plant],
    periods: Sequence[Period],
    network: dict[str, Equipment],
    design: DesignSpec,
    order: list[str],
) -> Plant:
    year, first = sum(period.hours for period in periods), next(iter(running.values()))
    first = replace(first, stages=stage_count(design.stages, network.values()))
    streams: dict[str, Stream] = {}
    for name in order:
        if own := [point.streams[name] for point in running.values() if name in point.streams]:
            streams[name] = max(own, key=attrgetter("duty"))
    hours = {period.name: period.hours for period in periods if period.name in running}
    prices = {
        name: sum(h * running[period].utilities[name].price for period, h in hours.items()) / sum(hours.values())
        for name in first.utilities
    }

    def in_period(point: Plant) -> Plant:
        units = {
            name: replace(point.network[name], area=old.area, u_factor=old.u_factor, bypass=old.bypass)
            if name in point.network
            else old.idle()
            for name, old in network.items()
        }
        return replace(point, network=units, stages=first.stages)

    down = replace(first, streams={}, network={})
    return replace(
        first,
        streams=streams,
        utilities={name: replace(utility, price=prices[name]) for name, utility in first.utilities.items()},
        network=network,
        by_period=tuple(in_period(running.get(period.name, down)) for period in periods),
        shares=tuple(period.hours / year for period in periods),
    )
