"""Tables of routes and of pipe sizes, and square tables of distances."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from hen_retrofit.case.findings import Findings, Place, folded
from hen_retrofit.case.spreadsheets.blocks import is_blank, is_header
from hen_retrofit.case.spreadsheets.pipe_headers import (
    QUANTITIES,
    PipeColumn,
    bare_unit,
    distance_unit,
    pipe_columns,
)
from hen_retrofit.case.spreadsheets.sheets import UNSAVED_FORMULA, Cell, Line, Sheet
from hen_retrofit.case.units import CURRENCY, Measures, is_currency, measured, split_amount
from hen_retrofit.text import decimal_mark, parse_number

_ROUTE_FIELDS = ("from", "to", "length", "price_factor")
_SIZE_FIELDS = ("name", "bore", "price", "loss")
_TOTAL = re.compile(r"(grand |sub)?(total|sum|summe)\b.*", re.IGNORECASE)
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


@dataclass(frozen=True)
class PipeRow:
    place: Place
    values: dict[str, str]  # as the case file takes them


@dataclass
class PipeTables:
    """What the tables of one or more files say of pipes."""

    routes: list[PipeRow] = field(default_factory=list)
    sizes: list[PipeRow] = field(default_factory=list)

    @property
    def count(self) -> int:
        return len(self.routes) + len(self.sizes)

    def routes_section(self, findings: Findings) -> list[dict[str, str]]:
        findings.places["loop", "routes"] = replace(self.routes[0].place, line=None)
        for index, row in enumerate(self.routes):
            findings.places["loop", "routes", index] = row.place
        return [row.values for row in self.routes]

    def sizes_section(self, findings: Findings) -> dict[str, Any]:
        findings.places["loop", "pipes"] = replace(self.sizes[0].place, line=None)
        sizes = {}
        for row in self.sizes:
            values = dict(row.values)
            name = values.pop("name")
            if name in sizes:
                problem = row.place.problem(f"duplicate size {name!r}", "Rename or remove one of the two.")
                findings.problems.append(problem)
            sizes[name] = values
            findings.places["loop", "pipes", name] = row.place
        return sizes

    def take_from(self, sheet: Sheet, findings: Findings) -> Sheet:
        """Adds the sheet's routes and sizes, and returns what is left of it."""
        rest: list[Line] = []
        lines = sheet.lines
        start = 0
        while start < len(lines):
            title = rest[-1].text if rest and _is_title(rest[-1]) else ""
            if end := self._take_table(sheet, start, title, findings):
                rest = rest[:-1] if title else rest
                start = end
            else:
                rest.append(lines[start])
                start += 1
        is_only_titles = len(rest) < len(lines) and all(map(_is_title, rest))
        return replace(sheet, lines=[] if is_only_titles else rest)

    def _take_table(self, sheet: Sheet, start: int, title: str, findings: Findings) -> int | None:
        """If a table of pipes starts at this one of the sheet's lines: the first line after it."""
        lines = sheet.lines
        columns = pipe_columns(lines[start])
        corner = None if columns else _corner_of_square(lines, start)
        if not columns and corner is None:
            return None
        end = _end_of_table(lines, start)
        table = _Table(sheet, lines[start], lines[start + 1 : end], findings)
        if corner is not None:
            self.routes += table.distances(corner, title)
            return end
        return end if self._add(table, table.with_units_below(columns)) else None

    def _add(self, table: "_Table", columns: dict[int, PipeColumn]) -> bool:
        """False for some other table with a Length or a Bore, such as a list of tubes."""
        of_routes = table.with_ends({k: column for k, column in columns.items() if column.field in _ROUTE_FIELDS})
        of_sizes = {k: column for k, column in columns.items() if column.field in _SIZE_FIELDS}
        fields = {column.field for column in (of_routes | of_sizes).values()}
        read: dict[int, PipeColumn] = {}
        if "length" in fields and fields & {"from", "to"}:
            self.routes += table.rows(of_routes, needed=("from", "to"))
            read |= of_routes
        # Beside routes, a Bore is that of a pipe which somebody has in mind, unless a whole table of sizes is there.
        if {"bore", "price", "loss"} <= fields or (not read and "bore" in fields and fields & {"price", "loss"}):
            self.sizes += [_named_size(row, of_sizes) for row in table.rows(of_sizes, needed=("price", "loss"))]
            read |= of_sizes
        if read:
            table.note_unread(read)
        return bool(read)


def _text(cell: Cell) -> str:
    return Line(0, (cell,)).text


def _is_title(line: Line) -> bool:
    """Or a footnote: text in one cell, or several if the file's separator has cut it, and no number by itself."""
    filled = [cell for cell in line.cells if cell != ""]
    return len(filled) == 1 or (len(filled) == 2 and not any(map(_is_amount, filled)))


def _is_amount(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(re.match(r"[-+−]?[.,]?\d", split_amount(cell)[0]))


def _end_of_table(lines: Sequence[Line], start: int) -> int:
    """The next table keeps the titles above it."""
    for end in range(start + 1, len(lines)):
        if pipe_columns(lines[end]) or is_header(lines[end]) or _corner_of_square(lines, end) is not None:
            while end > start + 1 and _is_title(lines[end - 1]) and lines[end - 1].number + 2 >= lines[end].number:
                end -= 1
            return end
    return len(lines)


def _corner_of_square(lines: Sequence[Line], start: int) -> int | None:
    """If the names along this line stand again down a column, beside numbers: that column."""
    header = lines[start]
    below = lines[start + 1 : start + 5]
    columns = {str(cell).casefold(): k for k, cell in enumerate(header.cells) if cell != ""}
    if len(columns) < 2 or any(map(_is_number, header.cells)):
        return None
    for corner in range(len(header.cells)):
        rows = {columns.get(str(line.at(corner)).casefold(), corner): line for line in below}
        rows.pop(corner, None)
        if len(rows) >= 2 and _holds_distances(rows):
            return corner
    return None


def _holds_distances(rows: dict[int, Line]) -> bool:
    """Each line is by the column of its own name. One faulty cell does not make it another table."""
    on_diagonal = [line for k, line in rows.items() if not (_is_no_route(line.at(k)) or _is_zero(line.at(k)))]
    has_numbers = any(_is_amount(cell) for line in rows.values() for cell in line.cells)
    return has_numbers and 2 * len(on_diagonal) < len(rows)


def _is_zero(cell: Cell) -> bool:
    return measured(cell, "distance", Measures()) == 0


def _is_number(cell: Cell) -> bool:
    """An amount with no unit. `1st Avenue` could be read as one with a unit."""
    return isinstance(cell, float) or (_is_amount(cell) and not split_amount(cell)[1])


def _is_no_route(cell: Cell) -> bool:
    return is_blank(cell) or cell in ("x", "X")


def _named_size(row: PipeRow, columns: dict[int, PipeColumn]) -> PipeRow:
    """50 under the header DN is DN50. A size without a name goes by its bore."""
    name = row.values.get("name") or f"bore {row.values.get('bore', '')}"
    header = next((column.header.upper() for column in columns.values() if column.field == "name"), "")
    if header in ("DN", "NPS") and name[0].isdigit():
        name = header + name
    return replace(row, values=row.values | {"name": name})


@dataclass
class _Table:
    sheet: Sheet
    header: Line
    lines: list[Line]
    findings: Findings

    @property
    def _label(self) -> str:
        return ", ".join(filter(None, (self.sheet.path.name, self.sheet.name)))

    @cached_property
    def _numbers(self) -> set[int]:
        return {line.number for line in (self.header, *self.lines)}

    def _problem(self, line: Line, message: str, remedy: str) -> None:
        self.findings.problems.append(self.sheet.place(line).problem(message, remedy))

    def with_units_below(self, columns: dict[int, PipeColumn]) -> dict[int, PipeColumn]:
        """A first line with no number in it is a row of units, and no longer counts as a line."""
        first = self.lines[0] if self.lines else Line(0, ())
        units = {k: first.at(k) for k, column in columns.items() if column.field in QUANTITIES and first.at(k) != ""}
        names = [cell for k, cell in enumerate(first.cells) if k not in units and not is_blank(cell)]
        if not units or len(names) > 1 or any(map(_is_amount, units.values())):
            return columns
        del self.lines[0]
        return columns | {k: replace(columns[k], unit=bare_unit(str(unit))) for k, unit in units.items()}

    def with_ends(self, columns: dict[int, PipeColumn]) -> dict[int, PipeColumn]:
        """Under other headers than From and To, the two ends are the only two columns of names."""
        if {"from", "to"} <= {column.field for column in columns.values()}:
            return columns
        figures = {k: column for k, column in columns.items() if column.field in QUANTITIES}
        lines = [line for line in self.lines if not _is_title(line)]
        of_names = [
            k
            for k in range(len(self.header.cells))
            if k not in figures and all(line.at(k) != "" and not _is_amount(line.at(k)) for line in lines)
        ]
        if len(of_names) != 2 or not any(column.field == "length" for column in figures.values()):
            return columns
        ends = zip(of_names, ("from", "to"), strict=True)
        return figures | {k: PipeColumn(end, str(self.header.at(k))) for k, end in ends}

    def rows(self, columns: dict[int, PipeColumn], needed: Sequence[str]) -> list[PipeRow]:
        if not self._has_each_once(columns, needed):
            return []
        figures = [k for k, column in columns.items() if column.field in QUANTITIES]
        lines = [line for line in self.lines if self._is_data(line, columns)]
        mark = _mark(line.at(k) for line in lines for k in figures)
        rows = []
        for line in lines:
            values = {}
            for k, column in columns.items():
                cell = line.merged.get(k, line).at(k)
                if not is_blank(cell):
                    values[column.field] = self._amount(line, cell, column, mark) if k in figures else _text(cell)
            rows.append(PipeRow(self.sheet.place(line), values))
        if hidden := [str(line.number) for line in lines if line.number in self.sheet.hidden_rows]:
            self.findings.note(f"{self._label}: hidden rows are read like the others: {', '.join(hidden)}.")
        return rows

    def _has_each_once(self, columns: dict[int, PipeColumn], needed: Sequence[str]) -> bool:
        fields = [column.field for column in columns.values()]
        before = len(self.findings.problems)
        if missing := [name.title() for name in needed if name not in fields]:
            usual = "From, To, Length (m)" if "length" in fields else "Size, Bore (mm), Price ($/m), Loss (W/mK)"
            self._problem(self.header, f"has no column {' or '.join(missing)}", f"Head the columns `{usual}`.")
        for name in dict.fromkeys(name for name in fields if fields.count(name) > 1 and name != "name"):
            headers = " and ".join(repr(column.header) for column in columns.values() if column.field == name)
            self._problem(self.header, f"{headers} both give `{name}`", "Rename or remove one of the columns.")
        return len(self.findings.problems) == before

    def _is_data(self, line: Line, columns: dict[int, PipeColumn]) -> bool:
        filled = {column.field: line.at(k) for k, column in columns.items() if not is_blank(line.at(k))}
        texts = [str(cell) for name, cell in filled.items() if name not in QUANTITIES]
        if len(texts) < 2 and any(_TOTAL.fullmatch(_text(cell)) for cell in line.cells):
            return False
        if any(_is_amount(cell) for name, cell in filled.items() if name in QUANTITIES):
            return True
        # Without a figure, it is a row that lacks one if it has its names and touches the table. Else it is a remark.
        is_remark = any(len(text.split()) > 4 or ":" in text or text.startswith("#") for text in texts)
        return len(filled) >= 2 and not is_remark and line.number - 1 in self._numbers

    def _amount(self, line: Line, cell: Cell, column: PipeColumn, mark: str | None) -> str:
        """What is no number stays, for the case's reader to report."""
        if isinstance(cell, float):
            return f"{getattr(cell, 'shown', cell) if column.unit == '%' else cell!r} {column.unit}".strip()
        if cell == UNSAVED_FORMULA:
            self._problem(line, f"{column.header} is a formula with no saved value", "Open the workbook, and save it.")
        digits, unit = split_amount(cell)
        is_long = column.field in ("length", "price") and "km" not in unit + column.unit
        if is_long and mark is None and self.sheet.separator == ";" and _MAY_BE_THOUSANDS.fullmatch(digits):
            message = f"{digits!r} may mean {float(digits):g} or {digits.replace('.', '')}"
            self._problem(line, message, "Write it without a mark for thousands, or with fewer decimals.")
        try:
            number = parse_number(digits, mark)
        except ValueError:
            return cell
        return (
            f"{number!r} {unit + CURRENCY.sub('', column.unit) if is_currency(unit) else unit or column.unit}".strip()
        )

    def note_unread(self, read: dict[int, PipeColumn]) -> None:
        """A column of figures may be one that was meant to count."""
        unread = [
            repr(cell)
            for k, cell in enumerate(self.header.cells)
            if k not in read and cell != "" and any(_is_amount(line.at(k)) for line in self.lines)
        ]
        if unread:
            self.findings.note(f"{self._label}: these columns are not read: {', '.join(unread)}.")

    def distances(self, corner: int, title: str) -> list[PipeRow]:
        """A route for each cell that is filled. A 0 stands for none, if the table's other half has the length."""
        below = self.lines[0].text if self.lines[0].at(corner) == "" else ""  # a row of units
        unit = distance_unit(str(self.header.at(corner)), title, below, self.sheet.title)
        lines = [line for line in self.lines if any(map(_is_amount, line.cells)) and not _is_title(line)]
        lines = [line for line in lines if not _TOTAL.fullmatch(_text(line.at(corner)))]
        names = {
            k: str(cell)
            for k, cell in enumerate(self.header.cells)
            if k != corner and not _TOTAL.fullmatch(str(cell)) and self._is_of_distances(k, corner, lines)
        }
        mark = _mark(line.at(k) for line in lines for k in names)
        by_ends: dict[frozenset[str], list[PipeRow]] = {}
        for line in lines:
            start = _text(line.at(corner))
            for k, end in names.items():
                if folded(start) == folded(end) or _is_no_route(line.at(k)):
                    continue
                length = self._amount(line, line.at(k), PipeColumn("length", end, unit), mark)
                row = PipeRow(self.sheet.place(line), {"from": start, "to": end, "length": length})
                by_ends.setdefault(frozenset(map(folded, (start, end))), []).append(row)
        self.findings.note(
            f"{self._label}: the square table is read as the lengths of routes, in {unit or 'm'} and with no detour."
        )
        routes = [row for rows in by_ends.values() for row in _distinct(rows)]
        for row in routes:
            if _is_zero(row.values["length"]):
                message = f"the length from {row.values['from']!r} to {row.values['to']!r} must be positive, but is 0"
                remedy = "Leave it empty if there is no route. If the two are one place, spell them alike."
                self.findings.problems.append(row.place.problem(message, remedy))
        return routes

    def _is_of_distances(self, column: int, corner: int, lines: list[Line]) -> bool:
        """A column of remarks has no number, and no row of its name."""
        name = folded(str(self.header.at(column)))
        has_row = any(folded(_text(line.at(corner))) == name for line in self.lines)
        return bool(name) and (has_row or any(_is_amount(line.at(column)) for line in lines))


def _mark(cells: Iterable[Cell]) -> str | None:
    return decimal_mark({split_amount(cell)[0] for cell in cells if isinstance(cell, str)})


def _distinct(rows: list[PipeRow]) -> list[PipeRow]:
    """Of the two cells for one pair of places."""
    by_length: dict[float | None, PipeRow] = {}
    for row in rows:
        by_length.setdefault(measured(row.values["length"], "distance", Measures()), row)
    return [row for length, row in by_length.items() if length != 0] or rows[:1]
