"""Reading a plant through its periods: each is read by itself, and their findings are merged."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from hen_retrofit.case.findings import Aside, Findings, PlantFindings, printable
from hen_retrofit.case.periods import sections_by_period
from hen_retrofit.case.plant import PlantReader, stage_count
from hen_retrofit.case.rounds import Rounds
from hen_retrofit.case.schema import DesignSpec
from hen_retrofit.case.sections import Reader
from hen_retrofit.model.site import Costs, Period, Plant, Stream
from hen_retrofit.rating.year import equipment_for_year, plant_for_year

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
    remarks = PlantFindings(findings, name)
    for unit in _names(values.get("network") or ()):
        if unit in specs and (
            old := equipment_for_year(unit, specs[unit], running, design.throttle_utilities, remarks)
        ):
            network[unit] = old
    stages = stage_count(design.stages, network.values())
    return plant_for_year(running, periods, network, stages, _names(values["streams"]))


def _names(section: Iterable[object]) -> list[str]:
    """In the file's order."""
    return [str(name).strip() for name in section]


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
