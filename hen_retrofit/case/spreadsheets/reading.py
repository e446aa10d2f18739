"""From a file to its records: which sheets hold data, and each table's way through the checks."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from hen_retrofit.case.findings import Findings, Place, folded
from hen_retrofit.case.schema import SPECS
from hen_retrofit.case.spreadsheets.aligned import read_aligned
from hen_retrofit.case.spreadsheets.arrangement import read_arrangements
from hen_retrofit.case.spreadsheets.blocks import Block, find_blocks
from hen_retrofit.case.spreadsheets.by_unit import identify_by_unit
from hen_retrofit.case.spreadsheets.captions import apply_captions, apply_seasonal_titles
from hen_retrofit.case.spreadsheets.cells import Cells
from hen_retrofit.case.spreadsheets.columns import set_ignored_aside, settle_headers, settle_sizes
from hen_retrofit.case.spreadsheets.headers import IGNORE, Told, as_told
from hen_retrofit.case.spreadsheets.kinds import NAMES
from hen_retrofit.case.spreadsheets.lookalikes import Lookalikes, benchmark_header
from hen_retrofit.case.spreadsheets.pipe_tables import PipeTables
from hen_retrofit.case.spreadsheets.plausible import check_ranges
from hen_retrofit.case.spreadsheets.records import Record, Rows
from hen_retrofit.case.spreadsheets.sheets import Line, Sheet, read_sheets
from hen_retrofit.case.spreadsheets.shifted import read_shifts, settle_shifted, unshift
from hen_retrofit.case.spreadsheets.surroundings import Approach, apply_units, note_bare_columns, take_approaches
from hen_retrofit.case.spreadsheets.unread import UnreadColumns, check_settings
from hen_retrofit.case.spreadsheets.unrecognized import lacking, lacking_for_any_table, likeliest_header, unknown_header
from hen_retrofit.case.units import Measures, measured, spelling, split_amount

_SCRATCH = re.compile(r"\b(scratch\w*|workings?|calcs?|calculations?|drafts?|backup|te?mp|notes?)\b", re.IGNORECASE)
_OF_DATA = re.compile(r"stream|utilit|exchanger", re.IGNORECASE)
_UNNAMED = re.compile(r"(sheet|tabelle|feuil|blad|hoja) ?\d+", re.IGNORECASE)


@dataclass
class _Read:
    """One sheet. Its findings count only if it turns out to be data."""

    sheet: Sheet
    findings: Findings
    approaches: list[Approach]
    blocks: list[Block]
    records: list[Record] = field(default_factory=list)


@dataclass
class TableReader:
    units: Measures
    findings: Findings
    told: Told = field(default_factory=dict)
    is_import: bool = False  # a table that a stored case names must go on opening, so it gets notes for doubts
    approaches: list[Approach] = field(default_factory=list)
    dt_min: float | None = None  # the one that the user states
    rows: Mapping[str, str] = field(default_factory=dict)  # the user's word for a row: process, utility or ignore
    has_periods: bool = True  # the case may have periods
    has_network: bool = False  # a stored case has one, so its streams stay streams
    pipes: PipeTables = field(default_factory=PipeTables)  # of all the files that were read
    unused: set[str] = field(init=False)  # of the headers in `told`
    unused_rows: set[str] = field(init=False)

    def __post_init__(self) -> None:
        self.unused = set(self.told)
        self.unused_rows = set(self.rows)

    def refuse_unused(self) -> None:
        """Once all files are read."""
        for name in sorted(self.unused):
            remedy = "Give --column the header as the table spells it."
            self.findings.problem((), f"no table has the column {name!r}", remedy)
        for name in sorted(self.unused_rows):
            self.findings.problem((), f"no table has the row {name!r}", "Give --row the name as the table spells it.")

    def read(self, path: Path, only: str = "") -> list[Record]:
        """The records of every table in a file, or in one sheet. Raises InputError if it cannot be read."""
        known_pipes = self.pipes.count
        before = len(self.findings.problems)
        rests = [self._without_pipes(sheet) for sheet in read_sheets(path, only, self.findings)]
        has_pipes = self.pipes.count > known_pipes
        sheets = [self._sheet(sheet) for sheet in rests if sheet.lines]
        sound = [each for each in sheets if each.records and not each.findings.problems]
        has_data = any(not _SCRATCH.search(each.sheet.name) for each in sound)
        records = []
        for each in sheets:
            if has_data and each.blocks and self._is_scratch(each):
                name = each.sheet.name
                self.findings.note(
                    f"{path.name}: the sheet {name!r} looks like workings, and is not read. To read it, name it: "
                    f"{path.name}#{name}."
                )
                continue
            if not each.blocks:
                self._explain(each, has_pipes or any(other.blocks for other in sheets))
            self.findings.problems += each.findings.problems
            self.findings.notes |= each.findings.notes
            self.approaches += each.approaches
            records += each.records
        if self.has_periods:
            apply_seasonal_titles(records, path.stem, self.findings)
        if not (records or has_pipes or (self.is_import and self.approaches) or self.findings.problems[before:]):
            remedy = "Head the columns, say, `Plant, Stream, Ts, Tt, CP, HTC`, with a row below for each stream."
            self.findings.problems.append(Place(str(path)).problem("has no table with known headers and data", remedy))
        return records

    def _without_pipes(self, sheet: Sheet) -> Sheet:
        """A case reads only the routes and sizes that its `loop` names, so here their faults are an import's alone."""
        if _SCRATCH.search(sheet.name):
            return sheet
        if not self.is_import:
            return self.pipes.take_from(sheet, Findings(str(sheet.path)))
        return self.pipes.take_from(self._without_ignored_rows(sheet), self.findings)

    def _is_scratch(self, read: _Read) -> bool:
        titled, is_faulty = bool(_SCRATCH.search(read.sheet.name)), bool(read.findings.problems)
        nameless = not any(block.fields & {*NAMES, "period", "hot"} for block in read.blocks)
        incomplete = all(lacking(block.fields) for block in read.blocks)
        if is_faulty:
            return titled or nameless or (incomplete and bool(_UNNAMED.fullmatch(read.sheet.name)))
        return titled and self.is_import

    def _explain(self, read: _Read, has_tables: bool) -> None:
        """Beside other tables, a sheet without one is refused only if it comes close to a table of streams."""
        sheet = read.sheet
        if not sheet.lines or (read.approaches and len(sheet.lines) < 2):
            return
        header, columns = likeliest_header(sheet, self.told)
        missing = lacking_for_any_table({column.field for column in columns.values()})
        is_close = (len(missing) == 1 and len(columns) > 2) or (len(columns) > 1 and _OF_DATA.search(sheet.name))
        if not has_tables or (is_close and self.is_import and not _SCRATCH.search(sheet.name)):
            message, remedy = unknown_header(header, columns, missing)
            if has_tables:
                remedy += f" To go without this sheet, name the others: {sheet.path.name}#SHEET."
            read.findings.problems.append(sheet.place(header).problem(message, remedy))
        else:
            read.findings.note(f"{sheet.path.name}: the sheet {sheet.name!r} has no known headers, and is not read.")

    def _found(self, sheet: Sheet) -> _Read:
        sheet, approaches = take_approaches(self._without_ignored_rows(sheet))
        told = self.told
        if self.told and sheet.lines and all(name.isdecimal() for name in self.told):
            numbers = range(1, max(len(line.cells) for line in sheet.lines) + 1)
            sheet = replace(sheet, lines=[Line(0, tuple(f"column {n}" for n in numbers)), *sheet.lines])
            told = {f"column {name}": own for name, own in self.told.items()}
            self.unused -= set(map(str, numbers))
        elif header := benchmark_header(sheet.lines):
            sheet = replace(sheet, lines=[header, *sheet.lines])
        blocks = find_blocks(sheet, told, has_periods=self.has_periods)
        return _Read(sheet, Findings(str(sheet.path)), approaches, blocks)

    def _without_ignored_rows(self, sheet: Sheet) -> Sheet:
        if not self.rows:
            return sheet
        kept = []
        for line in sheet.lines:
            cells = {folded(Line(0, (cell,)).text) for cell in line.cells}
            named = [name for name in self.rows if folded(name) in cells]
            self.unused_rows -= set(named)
            if not any(self.rows[name] == IGNORE for name in named):
                kept.append(line)
        return replace(sheet, lines=kept)

    def _sheet(self, sheet: Sheet) -> _Read:
        read = self._found(sheet)
        if sheet.separator and not read.blocks:
            is_undivided = all(len(line.cells) < 3 for line in sheet.lines[:50])
            if is_undivided or any("  " in line.text for line in sheet.lines[:50]):
                aligned = self._found(read_aligned(sheet.path))
                read = aligned if aligned.blocks or is_undivided else read
        for line in read.sheet.lines[:50] + [block.header for block in read.blocks] if self.unused else ():
            self.unused -= {name for name in self.unused for c in line.cells if as_told(str(c), {name: "name"})}
        tables = [(table, self._table(table, read)) for block in read.blocks for table in block.by_period()]
        apply_captions(tables, read.findings, has_periods=self.has_periods)
        read.records = [record for _, records in tables for record in records]
        ends = (split_amount(r.values["t_in"])[1] for r in read.records if isinstance(r.values.get("t_in"), str))
        if any(spelling(unit) == "f" for unit in ends):
            read.approaches = [(f"{a} degF" if not split_amount(a)[1] else a, place) for a, place in read.approaches]
        return read

    def _table(self, block: Block, read: _Read) -> list[Record]:
        findings, before = read.findings, len(read.findings.problems)
        set_ignored_aside(block)
        is_shifted = settle_shifted(block, is_import=self.is_import)
        identify_by_unit(block, findings, is_import=self.is_import)
        if not settle_headers(block, findings):
            return []
        cells = Cells(block, replace(self.units, hours=self.units.hours or 8000))
        apply_units(cells, findings)
        settle_sizes(cells, findings)
        check_ranges(cells, findings, refuse=self.is_import)
        if len(findings.problems) > before:
            return []
        lookalikes = Lookalikes(cells, findings, self.rows, self.is_import, may_change=not self.has_network)
        table = Rows(cells, findings, lookalikes, is_import=self.is_import)
        records = table.records()
        read.approaches += table.approaches
        read.approaches += read_shifts(cells, records, findings)
        if is_shifted:
            unshift(block, records, self._shifted_for(read), cells.units, findings)
        if len(findings.problems) == before:
            self._check_the_rest(cells, records, findings)
        note_bare_columns(cells, findings)
        return records

    def _shifted_for(self, read: _Read) -> float | None:
        """The minimum approach of shifted temperatures. The table's own comes first: the user may study another."""
        if read.approaches:
            return measured(read.approaches[0][0], "difference", self.units)
        return self.dt_min

    def _check_the_rest(self, cells: Cells, records: list[Record], findings: Findings) -> None:
        """What the table holds beside the figures that were read."""
        sections = {record.section for record in records} & SPECS.keys()
        numbers = {record.place.line for record in records}
        lines = [line for line in cells.block.lines if line.number in numbers]
        if "network" in sections:
            read_arrangements(cells.block, records, findings, is_import=self.is_import)
        if sections:
            UnreadColumns(cells, lines, sections).report(findings, refuse=self.is_import)
            check_settings(cells, findings, refuse=self.is_import)
