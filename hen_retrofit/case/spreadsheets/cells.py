"""A table's cells as amounts: the number, in the table's own decimal mark, and its unit."""

import re
from dataclasses import dataclass, field

from hen_retrofit.case.spreadsheets.blocks import Block, is_blank
from hen_retrofit.case.spreadsheets.headers import QUANTITY
from hen_retrofit.case.spreadsheets.sheets import Line, Percentage
from hen_retrofit.case.units import CURRENCY, Measures, is_currency, measured, split_amount
from hen_retrofit.text import decimal_mark, parse_number


def _with_minus(text: str) -> str:
    """Accounting formats write -5 as (5) or as 5-."""
    found = re.fullmatch(r"\((\d[\d., ]*)\)|(\d[\d., ]*)-", text)
    return f"-{found[1] or found[2]}" if found else text


@dataclass
class Cells:
    block: Block
    units: Measures
    mark: str | None = field(init=False)
    lines: list[Line] = field(init=False)  # those that are not text

    def __post_init__(self) -> None:
        self.lines = [line for line in self.block.lines if not self.block.is_text(line)]
        cells = (cell for line in self.lines for cell in self.block.numbers(line).values())
        self.mark = decimal_mark({split_amount(_with_minus(cell))[0] for cell in cells if isinstance(cell, str)})

    def split(self, line: Line, index: int) -> tuple[str, str]:
        """The digits, and the unit that the line itself gives."""
        cell, beside = line.at(index), self.block.unit_columns.get(index)
        column = self.block.columns[index]
        if isinstance(cell, Percentage) and QUANTITY[column.field] == "fraction":
            return f"{cell.shown:.14g}", "%"
        digits, unit = (repr(cell), "") if isinstance(cell, float) else split_amount(_with_minus(cell))
        return digits, unit or ("" if beside is None or is_blank(line.at(beside)) else str(line.at(beside)))

    def amount(self, line: Line, index: int) -> str:
        """As the case file takes it: `150.0 K`. What is no number stays, for the case's reader to report."""
        column, (digits, unit) = self.block.columns[index], self.split(line, index)
        try:
            digits = digits if isinstance(line.at(index), float) else repr(parse_number(digits, self.mark))
        except ValueError:
            return str(line.at(index))
        usual = column.unit
        if QUANTITY[column.field] == "number":
            usual = money[0] if column.field.endswith("_cost") and (money := CURRENCY.search(usual)) else ""
        return f"{digits} {unit + CURRENCY.sub('', usual) if is_currency(unit) else unit or usual}".strip()

    def is_bare(self, index: int) -> bool:
        """Whether some number in the column has no unit from the table."""
        own = (self.split(line, index)[1] for line in self.lines if not is_blank(line.at(index)))
        return not any(CURRENCY.sub("", self.block.columns[index].unit)) and any(not u or is_currency(u) for u in own)

    def values(self, field: str) -> list[float | None]:
        """For each line, in the program's unit."""
        index, quantity = self.block.index(field), QUANTITY[field] or "number"
        return [
            None if index is None else measured(self.amount(line, index), quantity, self.units) for line in self.lines
        ]
