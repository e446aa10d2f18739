"""A table of plain values, which the page formats and the workbook keeps as numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.text import number

Cell = str | float | None
Row = Sequence[Cell]


@dataclass(frozen=True)
class Column:
    heading: str
    unit: str = ""
    decimals: int | None = None  # None: a column of text

    def show(self, cell: Cell) -> str:
        if cell is None:
            return "–"
        return cell if isinstance(cell, str) else number(cell, self.decimals or 0)


def yearly(heading: str) -> Column:
    return Column(heading, "$/yr", 0)


@dataclass(frozen=True)
class Table:
    name: str  # our own words, never the user's: it names a worksheet
    columns: Sequence[Column]
    rows: Sequence[Row]
    total: Row | None = None

    def with_digits(self, digits: Digits) -> "Table":
        def widened(column: Column) -> Column:
            more = digits.of_heat if column.unit in ("kW", "kW/K", "t/h", "m²", "MWh/yr", "t/yr") else 0
            more = digits.of_money if column.unit.startswith("$") else more
            column = replace(column, unit=column.unit.replace("$", digits.currency))
            return replace(column, decimals=(column.decimals or 0) + more) if more else column

        return replace(self, columns=list(map(widened, self.columns)))

    def without_empty_columns(self) -> "Table":
        return self._only([k for k in range(len(self.columns)) if any(row[k] not in (None, "") for row in self.rows)])

    def without(self, *headings: str) -> "Table":
        return self._only([k for k, column in enumerate(self.columns) if column.heading not in headings])

    def without_if_empty(self, *headings: str) -> "Table":
        filled = {column.heading for column in self.without_empty_columns().columns}
        return self.without(*(heading for heading in headings if heading not in filled))

    def with_total(self, *first: Cell) -> "Table":
        """With a last row that starts with these cells, and sums the other columns."""
        cells = list(zip(*self.rows, strict=True))[len(first) :]
        return replace(
            self, total=[*first, *(math.fsum(c for c in own if isinstance(c, int | float)) for own in cells)]
        )

    def without_if_zero(self, heading: str) -> "Table":
        k = [column.heading for column in self.columns].index(heading)
        return self if any(row[k] for row in self.rows) else self.without(heading)

    def _only(self, kept: Sequence[int]) -> "Table":
        total = None if self.total is None else [self.total[k] for k in kept]
        return Table(self.name, [self.columns[k] for k in kept], [[row[k] for k in kept] for row in self.rows], total)
