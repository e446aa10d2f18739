"""The cells of a CSV file or of a workbook's sheets."""

import io
import posixpath
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from hen_retrofit.case.findings import Findings, Place, choose_from, folded, resolve
from hen_retrofit.errors import InputError
from hen_retrofit.text import find_separator, read_bytes, read_rows, read_text

MAX_ROWS = 20_000
MAX_COLUMNS = 100
MAX_SHEETS = 100
MAX_UNPACKED = 30_000_000  # bytes
UNSAVED_FORMULA = "=?"  # stands for a formula whose value the workbook does not hold

Cell = str | float

_SPACES = str.maketrans("\t\xa0\u202f", "   ", "\u200b\ufeff")
_SAVE_AS = "Save it as .xlsx, without a password, or as CSV."


class Percentage(float):
    """A workbook's number that is formatted with a percent sign: 0.2 is shown as 20 %."""

    shown: float


@dataclass(frozen=True)
class Line:
    number: int
    cells: tuple[Cell, ...]
    merged: Mapping[int, "Line"] = field(default_factory=dict, compare=False)  # by column: the line with its value

    @property
    def text(self) -> str:
        return " ".join(f"{cell:.15g}" if isinstance(cell, float) else cell for cell in self.cells if cell != "")

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """The lines that are not empty. A CSV file is one sheet, without a name."""

    path: Path
    name: str
    lines: list[Line]
    separator: str = ""
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()  # from 0

    @property
    def title(self) -> str:
        return self.name or self.path.stem

    def place(self, line: Line | None = None) -> Place:
        return Place(str(self.path), line.number if line else None, self.name)


def split_sheet(name: str, folder: Path = Path()) -> tuple[Path, str]:
    """The file and the sheet of `book.xlsx#Sheet`. A file's own name may hold a # too."""
    for cut in (len(name), *(k for k in range(len(name) - 1, 0, -1) if name[k] == "#")):
        if is_file(folder / name[:cut]):
            return folder / name[:cut], name[cut + 1 :]
    return folder / (name.rpartition("#")[0] or name), ""


def is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):  # a name that is too long, say
        return False


def read_sheets(path: Path, only: str, findings: Findings) -> list[Sheet]:
    """The sheet named `only`, or else all that are not hidden."""
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise _refusal(path, "is an old or password-protected workbook", _SAVE_AS)
    if not content.startswith(b"PK\x03\x04"):
        if only and folded(only) != folded(path.stem):
            raise _refusal(path, f"is not a workbook, so it has no sheet {only!r}", "Name the file alone.")
        return [_csv(path)]
    try:
        return _workbook(path, content, only, findings)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise _refusal(path, f"is not a readable .xlsx workbook ({str(error)[:80]})", _SAVE_AS) from error


def _refusal(path: Path, message: str, remedy: str = "Copy the tables into a file of their own.") -> InputError:
    return InputError(Place(str(path)).problem(message, remedy))


def _csv(path: Path) -> Sheet:
    text = read_text(path)
    if text.count("\n") > MAX_ROWS:
        raise _refusal(path, f"has more than the limit of {MAX_ROWS:,} rows")
    lines = [Line(row.line, tuple(map(_cell, row.cells[:MAX_COLUMNS]))) for row in read_rows(path)]
    return Sheet(path, "", lines, find_separator(text))


def _workbook(path: Path, content: bytes, only: str, findings: Findings) -> list[Sheet]:
    import openpyxl  # slow to import, and most cases have no workbook

    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
        raise _refusal(path, f"unpacks to more than the limit of {MAX_UNPACKED / 1e6:g} MB")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=saved) for saved in (True, False)
        )
        if len(values.worksheets) > MAX_SHEETS:
            raise _refusal(path, f"has more than the limit of {MAX_SHEETS} sheets")
        titles = [sheet.title for sheet in values.worksheets]
        if only and not resolve(only, titles):
            raise _refusal(path, f"has no sheet {only!r}", choose_from(only, titles))
        chosen = [resolve(only, titles) or ""] if only else [t for t in titles if values[t].sheet_state == "visible"]
        for title in () if only else (title for title in titles if title not in chosen):
            findings.note(f"{path.name}: the sheet {title!r} is hidden, and is not read.")
        parts = _sheet_parts(archive)
        return [_sheet(path, values[title], formulas[title], archive.read(parts[title])) for title in chosen]


def _sheet(path: Path, values: Any, formulas: Any, xml: bytes) -> Sheet:
    """openpyxl tells what is merged or hidden only by making every cell of a sheet, however large it is."""
    ranges = [each.decode() for each in re.findall(rb"mergeCell\s+ref=.([A-Z]+\d+:[A-Z]+\d+)", xml)]
    lines = _with_merges(_lines(path, values, formulas), ranges)
    rows = frozenset(int(row["r"]) for row in _hidden("row", xml) if "r" in row)
    columns: set[int] = set()
    for span in _hidden("col", xml):
        columns.update(range(int(span["min"]) - 1, min(int(span["max"]), MAX_COLUMNS)))
    return Sheet(path, values.title, lines, hidden_rows=rows, hidden_columns=frozenset(columns))


def _hidden(tag: str, xml: bytes) -> Iterator[dict[str, str]]:
    """The attributes of each such element that is hidden."""
    for element in re.findall(rf"<(?:\w+:)?{tag}\s[^<>]*>".encode(), xml):
        if re.search(rb"\shidden=.(?:1|true)", element):
            yield dict(re.findall(r"(\w+)=[\"']([^\"']*)", element.decode()))


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The name of each sheet's XML in the archive."""
    parts = {}
    book = next(name for name in archive.namelist() if re.fullmatch(r"xl/workbook\w*\.xml", name))
    for link in ElementTree.fromstring(archive.read(f"xl/_rels/{book[3:]}.rels")):
        target = link.attrib["Target"]
        parts[link.attrib["Id"]] = target[1:] if target.startswith("/") else posixpath.normpath(f"xl/{target}")
    by_sheet = {}
    for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet"):
        link_id = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), "")
        by_sheet[sheet.attrib["name"]] = parts.get(link_id, "")
    return by_sheet


def _with_merges(lines: list[Line], ranges: list[str]) -> list[Line]:
    from openpyxl.utils import range_boundaries

    starts: dict[int, dict[int, int]] = {}  # by first row and column: the last row
    for column, first, _, last in map(range_boundaries, ranges):
        starts.setdefault(first or 0, {})[(column or 1) - 1] = last or 0
    found, running = [], dict[int, tuple[Line, int]]()
    for line in lines:
        running = {column: (top, last) for column, (top, last) in running.items() if last >= line.number}
        found.append(replace(line, merged={column: top for column, (top, _) in running.items()}) if running else line)
        running |= {c: (line, last) for c, last in starts.get(line.number, {}).items() if line.at(c) != ""}
    return found


def _lines(path: Path, values: Any, formulas: Any) -> list[Line]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state a wrong size
    lines = []
    for number, (row, written) in enumerate(zip(values.iter_rows(), formulas.values, strict=True), 1):
        cells = tuple(_saved(cell, source) for cell, source in zip_longest(row[:MAX_COLUMNS], written[:MAX_COLUMNS]))
        if any(cell != "" for cell in cells):
            if number > MAX_ROWS:
                raise _refusal(path, f"has more than the limit of {MAX_ROWS:,} rows in the sheet {values.title!r}")
            lines.append(Line(number, cells))
    return lines


def _saved(cell: Any, source: object) -> Cell:
    # A formula that gave empty text is saved with the type "str"; one that was never calculated is not.
    if cell.value is None and source is not None and cell.data_type != "str":
        return UNSAVED_FORMULA
    value = _cell(cell.value)
    if not isinstance(value, float) or "%" not in cell.number_format:
        return value
    percentage = Percentage(value)
    is_only_a_label = "%" not in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
    percentage.shown = value if is_only_a_label else 100 * value
    return percentage


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    text = "" if value is None else str(value)
    lines = unicodedata.normalize("NFC", text).translate(_SPACES).splitlines()
    return " ".join(filter(None, map(str.strip, lines)))
