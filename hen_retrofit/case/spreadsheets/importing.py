"""Turning tables into a case file, with stated assumptions for all that they lack."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from hen_retrofit.case.dump import assumed_section, case_data, case_yaml
from hen_retrofit.case.findings import Findings, resolve
from hen_retrofit.case.load import chosen_plants, read_case
from hen_retrofit.case.placeholders.comments import SUPERSEDED
from hen_retrofit.case.placeholders.record import is_left_out
from hen_retrofit.case.schema import SPECS, Section, SegmentSpec
from hen_retrofit.case.spreadsheets.assumptions import HOURS, Choices, Filler, depends_on_hours
from hen_retrofit.case.spreadsheets.by_period import merge_periods, with_stated_periods
from hen_retrofit.case.spreadsheets.captions import apply_seasonal_titles
from hen_retrofit.case.spreadsheets.reading import TableReader
from hen_retrofit.case.spreadsheets.records import Record
from hen_retrofit.case.spreadsheets.sheets import split_sheet
from hen_retrofit.case.spreadsheets.site import (
    Plants,
    add_record,
    fill_plants_down,
    owners,
    refuse_unclear_temperatures,
    stream_groups,
    take_groups_as_plants,
)
from hen_retrofit.case.spreadsheets.surroundings import minimum_approach
from hen_retrofit.case.units import Measures
from hen_retrofit.errors import InputError
from hen_retrofit.model.site import Case


@dataclass(frozen=True)
class Imported:
    case: Case
    text: str
    assumptions: tuple[str, ...]


def import_tables(paths: Sequence[Path], title: str, choices: Choices) -> Imported:
    """A path may end in `#Sheet`. Raises InputError with every problem of the tables."""
    findings = Findings(str(split_sheet(str(paths[0]))[0]))
    units = Measures.declared(choices.units, choices.hours or HOURS)
    reader = TableReader(units, findings, choices.columns, is_import=True, dt_min=choices.dt_min, rows=choices.rows)
    records = with_stated_periods(_read(paths, title, reader), choices.periods, findings)
    filler = Filler(
        replace(choices, dt_min=minimum_approach(choices.dt_min, reader.approaches, units, findings)), units, findings
    )
    findings.raise_problems()
    for record in records:
        filler.complete(record)
    everyone = _plants(merge_periods(records, units, findings), findings)
    plants = chosen_plants(everyone, choices.plants, findings)
    if not any(record.section == "utilities" for record in records):
        filler.add_measured_utilities(plants)
        filler.add_utilities(plants, [record.values for record in records if record.section == "streams"])
    data = filler.site(plants, records, reader.pipes) | {"plants": everyone}
    case = read_case(data, findings, Path(), title, need_network=False, only=choices.plants)
    case = filler.marked(case, plants)
    assumed = assumed_section(case.placeholders)  # with the streams that are off, as the file keeps those
    running = tuple(each for each in case.placeholders if not is_left_out(case, each.way, plants))
    case = replace(case, placeholders=running)
    assumptions = filler.stated(case.currency)
    comments = [f"Imported from {', '.join(path.name for path in paths)}.", SUPERSEDED]
    comments += [f"Assumed: {text}" for text in assumptions] + [f"Note: {note}" for note in case.notes]
    return Imported(case, case_yaml(_as_given(case, plants, units), comments) + assumed, assumptions)


def _read(paths: Sequence[Path], title: str, reader: TableReader) -> list[Record]:
    records, units, findings = [], reader.units, reader.findings
    for path in dict.fromkeys(paths):
        try:
            records += reader.read(*split_sheet(str(path)))
        except InputError as error:
            findings.problems += error.problems
    reader.refuse_unused()
    apply_seasonal_titles(records, title, findings)
    named = {record.plant for record in records if record.section == "streams" and record.plant}
    take_groups_as_plants(records, named | stream_groups(records), findings)
    fill_plants_down(records, findings)
    refuse_unclear_temperatures(records, units, findings)
    if not findings.problems and not any(record.section == "streams" for record in records):
        findings.problem((), "has no process streams", "Give a table with `Stream, Ts, Tt` and `CP` or `Duty` too.")
    findings.raise_problems()
    return records


def _plants(records: list[Record], findings: Findings) -> Plants:
    """A table of streams without a plant column is a plant, named after its sheet or file."""
    plants: Plants = {}
    # A network could not say which of two streams of one name it means.
    rename = not any(record.section == "network" for record in records)
    for section in SPECS:
        for record in (record for record in records if record.section == section):
            if section == "streams" and record.plant is None:
                record.plant = record.source
            for plant in owners(record, plants, findings):
                add_record(record, plant, plants, findings, rename=rename and section == "streams")
    return plants


def _as_given(case: Case, plants: Plants, units: Measures) -> dict[str, Any]:
    """The case's data with the duties, flows and areas of the tables, not those derived, so that it can be edited."""
    data = case_data(case)
    if len(plants) == 1:
        del data["loop"], data["costs"]["loop_exchanger"]
    for plant, sections in plants.items():
        if "operating_hours" in case.assumed:
            _keep_prices_of_energy(data["plants"][plant].get("utilities", {}), sections.get("utilities", {}), units)
        own, off = data["plants"][plant], sections["streams"].keys() - case.plants[plant].streams.keys()
        for section in ("streams", "network"):
            for name, raw in sections.get(section, {}).items():
                if not (off & {raw.get("hot"), raw.get("cold")} if section == "network" else name in off):
                    own.setdefault(section, {})[name] = _converted(SPECS[section], raw, units)
        for stream in own["streams"].values():
            if "path" in stream:
                groups = ([step] if isinstance(step, str) else step for step in stream["path"])
                kept = ([name for name in group if resolve(name, own.get("network", ()))] for group in groups)
                stream["path"] = [group if len(group) > 1 else group[0] for group in kept if group]
    return data


def _keep_prices_of_energy(written: dict[str, Any], given: dict[str, Any], units: Measures) -> None:
    """A price per MWh stays one, so that it follows when the user replaces the assumed hours."""
    for name, raw in given.items():
        if depends_on_hours(raw.get("price"), units):
            written[name]["price"] = raw["price"]


def _converted(spec: type[Section], raw: dict[str, Any], units: Measures) -> dict[str, Any]:
    """An entry in the program's units. One that is off need not be whole, so each value is converted by itself."""

    def convert(key: str, value: Any) -> Any:
        if key == "segments":
            return [_converted(SegmentSpec, each, units) for each in value]
        return _adapter(spec, key).validate_python(value, context=units)

    entry = {}
    for key in (key for key in spec.model_fields if raw.get(key) is not None):
        own = {
            period: convert(key, v)
            for period, v in (raw[key] if isinstance(raw[key], dict) else {"": raw[key]}).items()
        }
        first, *others = own.values()
        entry[key] = own if any(other != first for other in others) else first
    return {key: value for key, value in entry.items() if value is not False}


@cache
def _adapter(spec: type[Section], key: str) -> TypeAdapter[Any]:
    return TypeAdapter(spec.model_fields[key].rebuild_annotation())
