"""Finding the tables in a sheet: each one's header rows, its columns with their units, and its lines of data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from hen_retrofit.case.findings import folded
from hen_retrofit.case.spreadsheets.headers import QUANTITY, Header, Told, as_told, recognise
from hen_retrofit.case.spreadsheets.seasons import seasonal_columns, with_periods_joined
from hen_retrofit.case.spreadsheets.sheets import Cell, Line, Sheet
from hen_retrofit.case.units import spelling

_TELLING = (
    {"t_in", "t_out"},
    {"t_in", "price"},
    {"t_in", "type"},
    {"hot", "cold"},
    {"fixed_cost", "area_cost"},
    {"period", "hours"},
)
_NUMBER = re.compile(r"[-+−]?[.,]?\d")
_CAPTION = 20  # lines
_BLANKS = {"", "-", "–", "—", "--", "[-]", "(-)", "n/a", "na", "n.a.", "null", "none", "nan"}


@dataclass
class Block:
    sheet: Sheet
    header: Line
    columns: dict[int, Header]
    caption: list[Line]  # the text between the table before and this one's header
    lines: list[Line] = field(default_factory=list)
    unit_columns: dict[int, int] = field(default_factory=dict)  # for a column: the one that holds its units
    subheadings: list[Line] = field(default_factory=list)  # the rows of units or symbols below the header
    set_aside: set[int] = field(default_factory=set)  # the columns that are dealt with, though they give no field
    period: str = ""  # where periods stand side by side, the one that these columns are for

    @property
    def label(self) -> str:
        return ", ".join(filter(None, (self.sheet.path.name, self.sheet.name)))

    @property
    def fields(self) -> set[str]:
        return {column.field for column in self.columns.values()}

    @property
    def unread(self) -> list[int]:
        read = {*self.columns, *self.unit_columns.values(), *self.set_aside}
        width = max(len(line.cells) for line in (self.header, *self.lines))
        return [index for index in range(width) if index not in read]

    def heading(self, index: int) -> str:
        column = self.columns.get(index)
        return column.header if column else Line(0, (self.header.at(index),)).text

    def by_period(self) -> list["Block"]:
        """One table for each period that has columns here, or else this one."""
        periods: dict[str, str] = {}
        for column in self.columns.values():
            if column.period:
                periods.setdefault(folded(column.period), column.period)
        tables = []
        for key, period in periods.items():
            own = {index: column for index, column in self.columns.items() if folded(column.period) in ("", key)}
            others = self.columns.keys() - own.keys()
            tables.append(replace(self, columns=own, set_aside=others, period=period))
        return tables or [self]

    def index(self, field: str) -> int | None:
        return min((index for index, column in self.columns.items() if column.field == field), default=None)

    def numbers(self, line: Line) -> dict[int, Cell]:
        """The line's cells, but the blank ones, in the columns that should hold numbers."""
        cells = {index: line.at(index) for index, column in self.columns.items() if QUANTITY[column.field]}
        return {index: cell for index, cell in cells.items() if not is_blank(cell)}

    def is_text(self, line: Line) -> bool:
        """A title or a footnote, which may hold separators of its own."""
        return not (
            any(
                isinstance(c, float) or _NUMBER.match(c) or c.startswith(("#", "="))
                for c in self.numbers(line).values()
            )
            or sum(cell != "" for cell in line.cells) > 2
        )

    def cells(self, index: int) -> list[Cell]:
        """A column, in the lines that are not text."""
        return [line.at(index) for line in self.lines if not self.is_text(line)]


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.lower() in _BLANKS or not cell.strip("-=:"))


def find_blocks(sheet: Sheet, told: Told, *, has_periods: bool) -> list[Block]:
    blocks: list[Block] = []
    above: list[Line] = []
    for line in _with_sides_joined(with_periods_joined(sheet.lines)):
        block = blocks[-1] if blocks else None
        if block and not block.lines and _continues_header(block, line):
            block.subheadings.append(line)
            continue
        if columns := _header(line, told, has_periods):
            blocks.append(Block(sheet, line, _completed(columns, line, above), above[-_CAPTION:]))
            if block:
                del block.lines[len(block.lines) - len(_titles(above)) :]
                blocks[-1].caption = _titles(above)
            above = []
            continue
        if block and (block.numbers(line) or sum(cell != "" for cell in line.cells) > 1):
            above = []
        else:
            above.append(line)
        if block:
            block.lines.append(_filled(block, line))
    return blocks


def _titles(between: list[Line]) -> list[Line]:
    """Of the text between two tables, the second one's. What touches the first and not the second is a footnote."""
    gaps = [k for k in range(1, len(between)) if between[k].number > between[k - 1].number + 1]
    return between[gaps[-1] if gaps else 0 :][-_CAPTION:]


def _filled(block: Block, line: Line) -> Line:
    """A cell that is merged downwards holds in each of its rows."""
    merged = {k: top for k, top in line.merged.items() if block.lines and top.number >= block.lines[0].number}
    width = max(len(line.cells), *(k + 1 for k in merged), 0)
    return Line(line.number, tuple(merged.get(k, line).at(k) for k in range(width)), merged) if line.merged else line


def _with_sides_joined(lines: list[Line]) -> Iterator[Line]:
    """`Hot side` above `Stream, In, Out`, and `Cold side` likewise, as one header."""
    joined = None
    for upper, lower in zip_longest(lines, lines[1:]):
        if upper is joined:
            continue
        sides = {k for k, c in recognised(upper).items() if c.field in ("hot", "cold") and upper.at(k + 1) == ""}
        if len(sides) != 2 or not lower or not {"t_in", "t_out"} <= {c.field for c in recognised(lower).values()}:
            yield upper
            continue
        cells, side, joined = [], "", lower
        for k in range(max(len(upper.cells), len(lower.cells))):
            side = str(upper.at(k)) if k in sides else side * (upper.at(k) == "")
            cells.append(f"{side or upper.at(k)} {lower.at(k)}".strip())
        yield Line(lower.number, tuple(cells))


def recognised(line: Line, told: Told | None = None) -> dict[int, Header]:
    """A column that the user names takes its field from any other."""
    texts = {index: cell for index, cell in enumerate(line.cells) if isinstance(cell, str) and cell}
    chosen = {index: column for index, text in texts.items() if told and (column := as_told(text, told))}
    taken = {column.field for column in chosen.values()}
    words = ((index, recognise(text)) for index, text in texts.items() if not _NUMBER.match(text))
    return {index: column for index, column in words if column and column.field not in taken} | chosen


def is_header(line: Line) -> bool:
    return bool(_header(line, {}, has_periods=True))


def _header(line: Line, told: Told, has_periods: bool) -> dict[int, Header]:
    columns = recognised(line, told)
    columns |= seasonal_columns(line, columns, has_periods)
    fields = {column.field for column in columns.values()}
    is_header = any(telling <= fields for telling in _TELLING) and any(QUANTITY[name] for name in fields)
    return columns if is_header else {}


def _completed(columns: dict[int, Header], header: Line, above: list[Line]) -> dict[int, Header]:
    """With the headers of cells that are merged downwards, which stand one row higher."""
    higher = recognised(above[-1]) if above and above[-1].number == header.number - 1 else {}
    if len(higher) < 2 and "name" not in {column.field for column in higher.values()}:
        return columns
    for index in higher.keys() - columns.keys():
        if found := higher[index] if header.at(index) == "" else higher[index].with_unit(str(header.at(index))):
            columns[index] = found
    return columns


def _continues_header(block: Block, line: Line) -> bool:
    """Whether the line is a row of units or of symbols below the header. Its units go to the columns."""
    cells = block.numbers(line)
    if not cells or any(isinstance(cell, float) or _NUMBER.match(cell) for cell in cells.values()):
        return False
    texts = {index: str(cell) for index, cell in cells.items()}
    if symbols := {i: found for i, text in texts.items() if (found := _same_column(block.columns[i], text))}:
        block.columns |= symbols
        return True
    units = {index: block.columns[index].with_unit(text) for index, text in texts.items()}
    if "fixed_cost" not in block.fields and not any(units.values()):
        return False
    for index, text in texts.items():
        column = block.columns[index]
        block.columns[index] = units[index] or replace(column, unit=text)
        if column.unit and (found := units[index]) and spelling(column.unit) != spelling(found.unit):
            block.columns[index] = replace(column, unit=f"{column.unit} or {text}")
    return True


def _same_column(column: Header, text: str) -> Header | None:
    symbol = recognise(text)
    if symbol is None or symbol.field != column.field:
        return None
    return replace(column, unit=symbol.unit or column.unit, is_shifted=column.is_shifted or symbol.is_shifted)
