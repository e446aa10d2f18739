"""A case's periods, and a plant's section as it stands in each of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hen_retrofit.case.findings import Findings, Key, choose_from, resolve
from hen_retrofit.case.schema import BY_PERIOD, MAX_HOURS, PeriodSpec
from hen_retrofit.case.sections import Reader, spelled_key
from hen_retrofit.case.units import Measures, measured
from hen_retrofit.model.site import MAX_PERIODS, Period
from hen_retrofit.rating.given import MEASURED

_SIZES = ("fcp", "duty", "mass_flow")  # a stream's keys that switch it off at 0


def read_periods(raw: object, reader: Reader) -> tuple[Period, ...]:
    """Any problem stops the load, as no map by period could be judged."""
    findings, before, periods = reader.findings, len(reader.findings.problems), []
    for name, values in reader.named(raw, ("periods",), MAX_PERIODS).items():
        given = {"hours": values} if isinstance(values, str | int | float) else values
        if spec := reader.section(PeriodSpec, given, ("periods", name)):
            periods.append(Period(name, spec.hours, tuple(spec.down)))
    if (year := sum(period.hours for period in periods)) > MAX_HOURS:
        message = f"their hours sum to {year:,g}, and a year has at most {MAX_HOURS:,}"
        findings.problem(("periods",), message, "Give each period only its own hours.")
    if len(findings.problems) > before:
        findings.raise_problems()
    return tuple(periods)


def year_of(periods: Sequence[Period], stated: float | None, findings: Findings) -> float | None:
    year = math.fsum(period.hours for period in periods)
    if periods and stated is not None and not math.isclose(stated, year, rel_tol=1e-6):
        message = f"is {stated:,g}, but the periods' hours sum to {year:,g}"
        findings.problem(("operating_hours",), message, "Leave it out, or correct the periods.")
    return year or stated


def with_known_plants(periods: Sequence[Period], plants: Sequence[str], findings: Findings) -> tuple[Period, ...]:
    """With each plant under `down` spelled as the case spells it."""
    checked = []
    for period in periods:
        down = {name: resolve(name, plants) for name in period.down}
        for name in (name for name, known in down.items() if known is None):
            findings.problem(("periods", period.name, "down"), f"unknown plant {name!r}", choose_from(name, plants))
        checked.append(Period(period.name, period.hours, tuple(name for name in plants if name in down.values())))
    for plant in (plant for plant in plants if checked and all(plant in period.down for period in checked)):
        message = f"{plant} is down in every period"
        findings.problem(("periods", checked[0].name, "down"), message, "Let it run in one, or remove the plant.")
    return tuple(checked)


@dataclass
class PeriodSection:
    """A plant's section in one period, with a number in place of each map."""

    values: dict[str, Any]
    off: set[str] = field(default_factory=set)  # streams
    idle: set[str] = field(default_factory=set)  # units
    untested: set[str] = field(default_factory=set)  # units that run, and are measured only in other periods
    unread: set[str] = field(default_factory=set)  # units that lack a temperature which another period has


def sections_by_period(
    plant: str, values: Mapping[str, Any], periods: Sequence[Period], findings: Findings
) -> dict[str, PeriodSection] | None:
    """For each period in which the plant runs. None after a problem."""
    names = [period.name for period in periods]
    before = len(findings.problems)
    running = [period.name for period in periods if plant not in period.down] if periods else [""]
    sections = {period: PeriodSection(dict(values)) for period in running}
    for part in BY_PERIOD:  # the streams come first, as a unit is idle where its stream is off
        if not isinstance(values.get(part), Mapping):
            continue
        for section in sections.values():
            section.values[part] = dict(values[part])
        for name, entry in values[part].items():
            if isinstance(entry, Mapping):
                _Entry(plant, part, name, entry, names, findings).spread(sections)
    return sections if len(findings.problems) == before else None


@dataclass(frozen=True)
class _Entry:
    """One stream, utility or unit, as the file gives it."""

    plant: str
    part: str  # streams, utilities or network
    name: str
    values: Mapping[str, Any]
    periods: Sequence[str]
    findings: Findings

    def _key(self, *steps: str | int) -> Key:
        return ("plants", self.plant, self.part, self.name, *steps)

    def spread(self, sections: Mapping[str, PeriodSection]) -> None:
        """Puts its values of each period into that period's section."""
        maps = {
            key: checked_map(value, self.periods, self._key(key), self.findings)
            for key, value in self.values.items()
            if isinstance(value, Mapping) and spelled_key(key) in BY_PERIOD[self.part]
        }
        for period, section in sections.items():
            now = self._values_in(period, maps)
            section.values[self.part][self.name] = now
            spelled = {spelled_key(key): value for key, value in now.items()}
            lacking = [key for key, by_period in maps.items() if by_period and period not in by_period]
            if self.part == "streams" and is_off(spelled):
                section.off.add(self.name)
                continue
            if self.part == "network":
                lacking = _note_gaps(section, str(self.name).strip(), spelled, lacking)
            for key in lacking:
                remedy = f"Add `{period}: ...`. A map names every period in which its plant runs."
                self.findings.problem(self._key(key), f"lacks the period {period!r}", remedy)

    def _values_in(self, period: str, maps: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        now = {key: maps[key].get(period) if key in maps else value for key, value in self.values.items()}
        for key, parts in now.items():
            if spelled_key(key) == "segments" and isinstance(parts, list):
                now[key] = [
                    _segment(part, period, self.periods, self._key(key, k), self.findings)
                    for k, part in enumerate(parts)
                ]
        return now


def _note_gaps(section: PeriodSection, unit: str, values: Mapping[str, Any], lacking: list[str]) -> list[str]:
    """Records what was not measured of a unit in this period. Returns the lacking keys that it cannot do without."""
    unmeasured = {spelled_key(key) for key in lacking} & {"duty", *MEASURED}
    if unmeasured & set(MEASURED):
        section.unread.add(unit)
    if is_off(values) or any(resolve(str(values.get(side)), section.off) for side in ("hot", "cold")):
        section.idle.add(unit)
        return []
    if unmeasured and all(values.get(key) is None for key in ("duty", "hot_out", "cold_out")):
        section.untested.add(unit)
        return []
    return [key for key in lacking if spelled_key(key) not in unmeasured]


def is_off(values: Mapping[str, Any]) -> bool:
    """Whether a stream or a unit gives its flow or its duty, and only as 0."""
    sizes = [measured(values[key], key, Measures()) for key in _SIZES if values.get(key) is not None]
    if not sizes and isinstance(segments := values.get("segments"), list) and segments:
        return all(isinstance(each, Mapping) and is_off(each) for each in segments)
    return bool(sizes) and all(size == 0 for size in sizes)


def _segment(values: object, period: str, names: Sequence[str], key: Key, findings: Findings) -> object:
    if not isinstance(values, Mapping):
        return values
    maps = {
        name: checked_map(own, names, (*key, name), findings)
        for name, own in values.items()
        if isinstance(own, Mapping)
    }
    for name in (name for name, own in maps.items() if own and period not in own):
        findings.problem((*key, name), f"lacks the period {period!r}", f"Add `{period}: ...`.")
    return {**values, **{name: own.get(period) for name, own in maps.items()}}


def checked_map(by_period: Mapping[Any, Any], names: Sequence[str], key: Key, findings: Findings) -> dict[str, Any]:
    if not (names and by_period):
        remedy = "Give one number, or list the periods under `periods` and give a number for each."
        findings.problem(key, "is a map by period, but the case has no periods" if by_period else "is empty", remedy)
        return {}
    known = {name: resolve(str(name), names) for name in by_period}
    for name in (name for name, period in known.items() if period is None):
        findings.problem((*key, name), f"unknown period {name!r}", choose_from(str(name), names))
    if None in known.values():
        return {}  # what it then seems to lack is the same problem
    return {period: by_period[name] for name, period in known.items() if period and by_period[name] is not None} or {
        "": 0
    }
