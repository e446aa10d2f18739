"""Rows among the streams that look like utilities, by their names and temperatures."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hen_retrofit.case.findings import Findings, folded
from hen_retrofit.case.spreadsheets.cells import Cells
from hen_retrofit.case.spreadsheets.headers import reduced
from hen_retrofit.case.spreadsheets.kinds import SIZES, is_utility, name_of
from hen_retrofit.case.spreadsheets.sheets import Line
from hen_retrofit.case.units import measured

# Names as `reduced` spells them, and without digits.
_DECLARED = re.compile(r"[hc]u|(hot|cold)utility")
_STEAM = re.compile(r"(v?[hmli]p|(high|medium|low)pressure|sat(urated)?|barg?)*steam(v?[hmli]p|barg?)?|v?[hml]ps?")
_COOLANT = re.compile(r"(cooling|chilled|tower|coolingtower)water|ch?w|refrigerant|refrigeration")
_CONDENSING = 2.0  # K: the most that a steam level's temperature changes
_WARMEST_COOLANT = 50.0  # degC
_BENCHMARK_NAME = re.compile(r"[HC][SU]\d+")

_Row = dict[str, str]


@dataclass
class Lookalikes:
    cells: Cells
    findings: Findings
    told: Mapping[str, str]  # the user's own word for a row's name: process or utility
    is_import: bool
    may_change: bool  # False in a stored case with a network, which was drawn with these rows as streams

    def settle(self, rows: Sequence[tuple[Line, _Row]]) -> None:
        """Give the rows that are utilities the type `utility`, and drop their flows."""
        told = {folded(name): kind for name, kind in self.told.items()}
        alike = []
        for line, row in rows:
            kind = told.get(folded(name_of(row)))
            if kind == "utility":
                self._make_utility(row, self._side(row))
            elif not kind and not is_utility(row) and "process" not in row.get("type", "").lower() and self._fits(row):
                alike.append((line, row))
        streams = [row for _, row in rows if not is_utility(row)]
        if not alike or len(alike) == len(streams):
            return
        names = [name_of(row) for _, row in alike]
        if self.may_change and self._is_sure([row for _, row in alike], len(streams) < len(rows)):
            self._read_as_utilities([row for _, row in alike], streams)
        elif self.is_import:
            for (line, _), name in zip(alike, names, strict=True):
                message = f"{name} looks like a utility, by its name and its temperatures, but stands among the streams"
                remedy = f"Say which it is: {_option('utility', name)} or {_option('process', name)}."
                self.findings.problems.append(self.cells.block.sheet.place(line).problem(message, remedy))
        else:
            self._note(
                f"what looks like a utility is read as a process stream: {', '.join(names)}. For a utility, write HU "
                "or CU in a `Type` column."
            )

    def _note(self, text: str) -> None:
        self.findings.note(f"{self.cells.block.label}: {text}")

    def _ends(self, row: _Row) -> list[float | None]:
        return [measured(row.get(key), "temperature", self.cells.units) for key in ("t_in", "t_out")]

    def _side(self, row: _Row) -> str:
        """Hot or cold, by its temperatures, its type or its name. Empty if none tells."""
        t_in, t_out = self._ends(row)
        if t_in is not None and t_out is not None and t_in != t_out:
            return "hot" if t_in > t_out else "cold"
        return {"h": "hot", "c": "cold"}.get(row.get("type", "")[:1].lower()) or _side_by_name(row)

    def _fits(self, row: _Row) -> bool:
        t_in, t_out = self._ends(row)
        if t_in is None or not _side_by_name(row) or _side_by_name(row) != self._side(row):
            return False
        t_out = t_in if t_out is None else t_out
        if _STEAM.fullmatch(_letters(row)):
            return t_in - t_out <= _CONDENSING or not _is_sized(row)
        return bool(_DECLARED.fullmatch(_letters(row))) or t_out <= _WARMEST_COOLANT

    def _is_sure(self, alike: list[_Row], has_utilities: bool) -> bool:
        """One such row may be a stream, such as flash steam. A hot and a cold one are the site's utilities."""
        if all(_DECLARED.fullmatch(_letters(row)) or not _is_sized(row) for row in alike):
            return True
        return not has_utilities and len(set(map(self._side, alike))) == 2

    def _read_as_utilities(self, alike: list[_Row], rows: list[_Row]) -> None:
        names = [name_of(row) for row in alike]
        text = f"by their names and temperatures, these rows are read as utilities: {', '.join(names)}."
        if self._last_column_is_price(rows):
            text += " As in the benchmarks that use these names, their last column is the price per kW-yr."
            for row in alike:
                if "fcp" in row:
                    row["price"] = f"{row['fcp']} /kW-yr"
        if self.is_import:
            text += f" To keep one as a stream, add {_option('process', names[0])}."
        for row in alike:
            self._make_utility(row, self._side(row))
        self._note(text)

    def _last_column_is_price(self, rows: list[_Row]) -> bool:
        block, last = self.cells.block, max(self.cells.block.columns)
        if block.columns[last].field != "fcp" or not self.cells.is_bare(last) or "price" in block.fields:
            return False
        return all(_BENCHMARK_NAME.fullmatch(name_of(row)) for row in rows)

    def _make_utility(self, row: _Row, side: str) -> None:
        row["type"] = f"{side} utility".strip()
        for key in SIZES:
            row.pop(key, None)


def _option(kind: str, name: str) -> str:
    return f"--row {shlex.quote(f'{kind}={name}')}"


def _letters(row: _Row) -> str:
    return re.sub(r"\d", "", reduced(name_of(row)))


def _is_sized(row: _Row) -> bool:
    return any(key in row for key in SIZES)


def _side_by_name(row: _Row) -> str:
    name = _letters(row)
    if _DECLARED.fullmatch(name):
        return "hot" if name.startswith("h") else "cold"
    if _STEAM.fullmatch(name):
        return "hot"
    return "cold" if _COOLANT.fullmatch(name) else ""


def benchmark_header(lines: Sequence[Line]) -> Line | None:
    """The header that a file of rows such as `HS1 400 120 1.5` goes without."""
    if lines and all(len(line.cells) == 4 and _BENCHMARK_NAME.fullmatch(str(line.at(0))) for line in lines):
        return Line(0, ("Stream", "Tin", "Tout", "FCp"))
    return None
