"""Rows by period as the case file's maps by period."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from hen_retrofit.case.findings import Findings, Place, resolve
from hen_retrofit.case.schema import BY_PERIOD
from hen_retrofit.case.spreadsheets.records import Record
from hen_retrofit.case.spreadsheets.segments import as_segment, join_segments
from hen_retrofit.case.units import Measures
from hen_retrofit.errors import InputError


def merge_periods(records: Iterable[Record], units: Measures, findings: Findings) -> list[Record]:
    """The rows of one name, as segments or for several periods, as one record."""
    groups: dict[object, list[Record]] = {}
    for index, record in enumerate(join_segments(records, units, findings)):
        key = (record.source, record.section, record.plant, record.name) if record.period else index
        groups.setdefault(key, []).append(record)
    return [_merged(group, units, findings) if group[0].period else group[0] for group in groups.values()]


def _merged(rows: list[Record], units: Measures, findings: Findings) -> Record:
    values: dict[str, Any] = {}
    first = {row.period: row for row in reversed(rows)}
    is_segmented = any("segments" in row.values for row in rows)
    for row in rows:
        own = row.values
        if is_segmented and "segments" not in own:
            own = {k: v for k, v in own.items() if k not in BY_PERIOD["streams"]} | {
                "segments": [as_segment(own, units)]
            }
        if not row.name or first[row.period] is not row:
            message = f"{row.name} has a second row for {row.period}" if row.name else "has a period but no name"
            findings.problems.append(row.place.problem(message, "Give each name one row for each period."))
        for key, value in own.items():
            if key in BY_PERIOD[row.section]:
                values.setdefault(key, {})[row.period] = value
            elif values.setdefault(key, value) != value:
                message = f"{row.name} has another {key} in {row.period} than in {rows[0].period}"
                findings.problems.append(row.place.problem(message, "It cannot change by period: make them equal."))
    return replace(rows[0], values=values, period="")


def with_stated_periods(records: list[Record], hours: Mapping[str, float], findings: Findings) -> list[Record]:
    """With the hours that the user states, in place of those that a table gives for the same period."""
    listed = {record.name: record for record in records if record.section == "periods"}
    added = []
    for name, own in hours.items():
        if known := resolve(name, listed):
            listed[known].values["hours"] = own
        else:
            added.append(Record("periods", Place(findings.file), "", None, name, {"hours": own, "down": []}))
    names = [*listed, *hours]
    for record in records:
        if hours and record.period and not resolve(record.period, dict.fromkeys(names)):
            remedy = f"Add --period {shlex.quote(f'{record.period}=HOURS')}."
            raise InputError(record.place.problem(f"is for {record.period}, whose hours are not given", remedy))
    return [*records, *added]


def periods_of(records: Iterable[Record], findings: Findings) -> dict[str, Any]:
    """The case file's `periods`."""
    periods = {}
    for record in (record for record in records if record.section == "periods"):
        if record.name in periods:
            findings.problems.append(
                record.place.problem(f"duplicate period {record.name!r}", "Remove one of the two.")
            )
        periods[record.name] = record.values
        findings.places["periods", record.name] = record.place
        findings.places.setdefault(("periods",), record.place)
    return periods
