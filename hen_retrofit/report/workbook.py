"""The report's tables as an xlsx workbook, a sheet for each."""

import math
from collections.abc import Iterable
from io import BytesIO
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from hen_retrofit.report.contents.table import Cell, Column, Table
from hen_retrofit.report.figures.text import printable

_BOLD = Font(name="Calibri", size=11, bold=True)
_HEADING = PatternFill("solid", fgColor="E4E9EF")
_WIDEST = 90
_ROWS_MEASURED = 500


def workbook_bytes(tables: Iterable[Table]) -> bytes:
    book = Workbook(write_only=True)
    book.properties.creator = "hen-retrofit"
    for table in tables:
        _write_table(book.create_sheet(table.name), table)
    content = BytesIO()
    book.save(content)
    return content.getvalue()


def _write_table(sheet: Any, table: Table) -> None:
    headings = [f"{column.heading} ({column.unit})" if column.unit else column.heading for column in table.columns]
    for k, (column, heading) in enumerate(zip(table.columns, headings, strict=True)):
        longest = max(map(len, [heading, *(column.show(row[k]) for row in table.rows[:_ROWS_MEASURED])]))
        sheet.column_dimensions[get_column_letter(k + 1)].width = min(longest, _WIDEST) + 4
    sheet.freeze_panes = "A2"

    cells = [_cell(sheet, column, heading, True) for column, heading in zip(table.columns, headings, strict=True)]
    for column, cell in zip(table.columns, cells, strict=True):
        cell.fill = _HEADING
        cell.alignment = Alignment(horizontal="left" if column.decimals is None else "right")
    sheet.append(cells)
    for row in [*table.rows, *([table.total] if table.total else [])]:
        pairs = zip(table.columns, row, strict=True)
        sheet.append([_cell(sheet, column, value, row is table.total) for column, value in pairs])


def _cell(sheet: Any, column: Column, value: Cell, bold: bool) -> Any:
    if value is None or value == "":
        return None
    if isinstance(value, str) or not math.isfinite(value):
        text = printable(column.show(value))
        cell = WriteOnlyCell(sheet, text)
        # Left alone, a name such as =1+1 would be stored as a formula, or become one when its cell is edited.
        cell.data_type = "s"
        if text.lstrip().startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
    else:
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "#,##0." + "0" * column.decimals if column.decimals else "#,##0"
    if bold:
        cell.font = _BOLD
    return cell
