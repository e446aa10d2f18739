"""Bringing the tables that a case file names, and the utilities that all its plants share, into its plants."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hen_retrofit.case.findings import Findings, Key, choose_from, folded
from hen_retrofit.case.schema import MAX_UTILITIES, SPECS, UtilitySpec
from hen_retrofit.case.sections import Reader, spelled_key
from hen_retrofit.case.spreadsheets.by_period import merge_periods, periods_of
from hen_retrofit.case.spreadsheets.pipe_tables import PipeTables
from hen_retrofit.case.spreadsheets.reading import TableReader
from hen_retrofit.case.spreadsheets.records import Record
from hen_retrofit.case.spreadsheets.sheets import is_file, read_sheets, split_sheet
from hen_retrofit.case.spreadsheets.site import (
    Plants,
    add_record,
    fill_plants_down,
    owners,
    refuse_unclear_temperatures,
    serves_every_plant,
    stream_groups,
    take_groups_as_plants,
)
from hen_retrofit.case.spreadsheets.surroundings import Approach
from hen_retrofit.case.units import measured
from hen_retrofit.errors import InputError


def link_tables(site: Mapping[str, Any], plants: Plants, folder: Path, reader: Reader) -> list[Approach]:
    """Fill in `plants`, and return each minimum approach that the tables give.

    A table that cannot be read stops the load: all that it lacks would be reported as well.
    """
    tables = TableReader(
        reader.units,
        reader.findings,
        dt_min=_stated_approach(site, reader),
        has_periods="periods" in site,
        has_network=any("network" in values for values in (site, *plants.values())),
    )
    linker = _Linker(plants, folder, reader, tables, may_group=not plants and "loop" in site)
    for name, values in plants.items():
        for section in SPECS:
            if isinstance(values.get(section), str):
                linker.link_own(name, section)
            elif isinstance(values.get(section), Mapping):
                values[section] = dict(values[section])  # the caller's data stays as it is
    for section in (section for section in SPECS if section in site):
        if section == "utilities" and not isinstance(site[section], str):
            linker.share_utilities(site[section])
        else:
            linker.link_site(site[section], section)
    records = [record for records in linker.files.values() for record in records or ()]
    refuse_unclear_temperatures(records, reader.units, reader.findings)
    if linker.failed:
        reader.findings.raise_problems()
    for key, rows in (("routes", tables.pipes.routes), ("pipes", tables.pipes.sizes)):
        if rows and key not in (site.get("loop") or ()):
            name = Path(rows[0].place.file).name
            reader.findings.note(f"{name} has a table of {key}, which counts only if `loop.{key}` names the file.")
    return tables.approaches


def linked_loop(site: Mapping[str, Any], folder: Path, findings: Findings) -> dict[str, Any]:
    """The site with its routes and its sizes of pipe, where it names tables of them."""
    if "loop" not in site:
        return dict(site)
    loop = dict(site["loop"])
    if isinstance(loop.get("routes"), str):
        loop["routes"] = _pipe_tables(loop["routes"], "routes", folder, findings).routes_section(findings)
    if isinstance(loop.get("pipes"), str):
        loop["pipes"] = _pipe_tables(loop["pipes"], "pipes", folder, findings).sizes_section(findings)
    return {**site, "loop": loop}


def _pipe_tables(name: str, key: str, folder: Path, findings: Findings) -> PipeTables:
    """Stops the load unless the file has a sound table for this key of the loop."""
    before = len(findings.problems)
    tables = PipeTables()
    path, only = split_sheet(name.replace("\\", "/"), folder)
    if is_file(path):
        for sheet in read_sheets(path, only, findings):
            tables.take_from(sheet, findings)
    else:
        findings.problem(
            ("loop", key), f"there is no file {path}", "Name a CSV or xlsx file, relative to the case file."
        )
    if len(findings.problems) == before and not (tables.routes if key == "routes" else tables.sizes):
        usual = "From, To, Length (m)" if key == "routes" else "Size, Bore (mm), Price ($/m), Loss (W/mK)"
        findings.problem(("loop", key), f"{name} has no table of {key}", f"Head its columns `{usual}`.")
    if len(findings.problems) > before:
        findings.raise_problems()
    return tables


def _stated_approach(site: Mapping[str, Any], reader: Reader) -> float | None:
    design = site.get("design")
    given = {spelled_key(key): value for key, value in design.items()} if isinstance(design, Mapping) else {}
    return measured(given.get("dt_min"), "difference", reader.units)


def linked_periods(raw: object, folder: Path, reader: Reader) -> object:
    """The `periods` section, read from its table if it names one."""
    if not isinstance(raw, str):
        return raw
    linker = _Linker({}, folder, reader, TableReader(reader.units, reader.findings))
    records = linker.records(raw, "periods", ("periods",))
    if linker.failed:
        reader.findings.raise_problems()
    return periods_of(records, reader.findings)


@dataclass
class _Linker:
    plants: Plants
    folder: Path
    reader: Reader
    tables: TableReader
    may_group: bool = False  # a column that groups the streams may bring new plants
    files: dict[tuple[Path, str], list[Record] | None] = field(default_factory=dict)
    failed: bool = False

    def link_own(self, plant: str, section: str) -> None:
        """A plant takes the lines of its table that name it, or no plant."""
        key = ("plants", plant, section)
        records = self.records(self.plants[plant].pop(section), section, key)
        own = [
            r for r in records if not r.plant or folded(r.plant) == folded(plant) or serves_every_plant(r, self.plants)
        ]
        if len({record.source for record in own if not record.plant}) > 1:
            own = [record for record in own if record.plant or folded(record.source) == folded(plant)]
        if records and not own:
            found = dict.fromkeys(record.plant or record.source for record in records)
            self._fail(key, f"its table has no {section} for this plant", choose_from(plant, found))
        for record in own:
            add_record(record, plant, self.plants, self.reader.findings)

    def link_site(self, name: object, section: str) -> None:
        findings = self.reader.findings
        records = self.records(name, section, (section,))
        own = {plant: set(v[section]) for plant, v in self.plants.items() if isinstance(v.get(section), dict)}
        several = len({record.source for record in records}) > 1
        for record in records:
            if section == "streams" and record.plant is None and (several or not self.plants):
                record = replace(record, plant=record.source)
            for plant in owners(record, self.plants, findings):
                if section != "utilities" or record.name not in own.get(plant, ()):
                    add_record(record, plant, self.plants, findings)

    def share_utilities(self, raw: object) -> None:
        """Each plant gains the site's utilities, but for those that it defines itself."""
        findings = self.reader.findings
        for name, values in self.reader.named(raw, ("utilities",), MAX_UTILITIES).items():
            by_period = isinstance(values, Mapping) and any(isinstance(value, Mapping) for value in values.values())
            spec = values if by_period else self.reader.section(UtilitySpec, values, ("utilities", name))
            self.failed |= spec is None
            if spec and not by_period:  # as written, so that a setting can change one of its keys
                spec = self.reader.keys(UtilitySpec, values, ("utilities", name))
            for plant, sections in self.plants.items():
                entries = sections.setdefault("utilities", {})
                if spec and isinstance(entries, dict) and name not in entries:
                    entries[name] = spec
                    findings.places["plants", plant, "utilities", name] = findings.place(("utilities", name))

    def _fail(self, key: Key, message: str, remedy: str) -> list[Record]:
        self.reader.findings.problem(key, message, remedy)
        self.failed = True
        return []

    def records(self, name: object, section: str, key: Key) -> list[Record]:
        if not isinstance(name, str):
            return self._fail(key, "is not the name of a table", f"Name a file, or put the {section} under a plant.")
        path, sheet = split_sheet(name.replace("\\", "/"), self.folder)
        if not is_file(path):
            return self._fail(key, f"there is no file {path}", "Name a CSV or xlsx file, relative to the case file.")
        if (records := self._read(path, sheet)) is None:
            return []
        found = [record for record in records if record.section == section]
        found = merge_periods(found, self.reader.units, self.reader.findings)
        where = f"{path.name}#{sheet}" if sheet else path.name
        return found or self._fail(key, f"{where} has no table of {section}", "Check its name and its headers.")

    def _read(self, path: Path, sheet: str) -> list[Record] | None:
        findings = self.reader.findings
        if (path, sheet) not in self.files:
            before, records = len(findings.problems), []
            try:
                records = self.tables.read(path, sheet)
                take_groups_as_plants(
                    records, [*self.plants, *(stream_groups(records) if self.may_group else ())], findings
                )
                fill_plants_down(records, findings)
            except InputError as error:
                findings.problems += error.problems
            self.files[path, sheet] = records if len(findings.problems) == before else None
        self.failed |= self.files[path, sheet] is None
        return self.files[path, sheet]
