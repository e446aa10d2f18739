"""A table of plain values, which the page formats and the workbook keeps as numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from hen_retrofit.model.shown import POWER
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.text import number

Cell = str | float | None
Row = Sequence[Cell]

_GROW_WITH_HEAT = ("kW", POWER, "kW/K", "t/h", "m²", "MWh/yr", "t/yr")


@dataclass(frozen=True)
class Column:
    heading: str
    unit: str = ""  # the program's own, as `model/shown.py` names it, until `with_digits`
    decimals: int | None = None  # None: a column of text

    def show(self, cell: Cell) -> str:
        if cell is None:
            return "–"
        return cell if isinstance(cell, str) else number(cell, self.decimals or 0)

    def with_digits(self, digits: Digits) -> "Column":
        more = digits.of_heat if self.unit in _GROW_WITH_HEAT else 0
        more = digits.of_money if self.unit.startswith("$") else more
        if self.decimals is None and not more:
            return replace(self, unit=digits.unit(self.unit))
        decimals = digits.shown.decimals((self.decimals or 0) + more, self.unit)
        return replace(self, unit=digits.unit(self.unit), decimals=decimals)

    def converted(self, cell: Cell, digits: Digits) -> Cell:
        return cell if cell is None or isinstance(cell, str) else digits.shown.value(cell, self.unit)


def yearly(heading: str) -> Column:
    return Column(heading, "$/yr", 0)


@dataclass(frozen=True)
class Table:
    name: str  # our own words, never the user's: it names a worksheet
    columns: Sequence[Column]
    rows: Sequence[Row]
    total: Row | None = None

    def with_digits(self, digits: Digits) -> "Table":
        """In the case's units and currency, with the decimals that its size needs. Apply it once."""

        def converted(row: Row) -> Row:
            return [column.converted(cell, digits) for column, cell in zip(self.columns, row, strict=True)]

        columns = [column.with_digits(digits) for column in self.columns]
        if not digits.shown.conversions:
            return replace(self, columns=columns)
        total = None if self.total is None else converted(self.total)
        return replace(self, columns=columns, rows=list(map(converted, self.rows)), total=total)

    def with_rounded_money(self, digits: Digits) -> "Table":
        """To three significant digits, as text. It follows `with_digits`."""
        is_money = [column.unit in (digits.unit("$"), digits.unit("$/yr")) for column in self.columns]

        def rounded(row: Row) -> Row:
            pairs = zip(is_money, row, strict=True)
            return [digits.rounded.money(c) if money and isinstance(c, int | float) else c for money, c in pairs]

        return replace(self, rows=list(map(rounded, self.rows)), total=self.total and rounded(self.total))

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
