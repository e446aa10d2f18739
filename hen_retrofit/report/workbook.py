"""The report's tables and datasheets as an xlsx workbook, a sheet for each."""

import math
import textwrap
from collections.abc import Iterable
from io import BytesIO
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from hen_retrofit.report.contents.datasheets import Datasheet
from hen_retrofit.report.contents.table import Cell, Column, Table
from hen_retrofit.report.figures.text import printable

_BOLD = Font(name="Calibri", size=11, bold=True)
_HEADING = PatternFill("solid", fgColor="E4E9EF")
_WIDEST = 90
_ROWS_MEASURED = 500
_DATASHEET_WIDTHS = [34, *[13] * 12]
_NOTE_WIDTH = 150  # characters in a line


def workbook_bytes(tables: Iterable[Table], datasheets: Iterable[Datasheet] = ()) -> bytes:
    book = Workbook(write_only=True)
    book.properties.creator = "hen-retrofit"
    for table in tables:
        _write_table(book.create_sheet(table.name), table)
    for number, datasheet in enumerate(datasheets, 1):
        _write_datasheet(book.create_sheet(f"Datasheet {number}"), datasheet)
    content = BytesIO()
    book.save(content)
    return content.getvalue()


def _write_table(sheet: Any, table: Table) -> None:
    for k, column in enumerate(table.columns):
        longest = max(map(len, [_heading(column), *(column.show(row[k]) for row in table.rows[:_ROWS_MEASURED])]))
        sheet.column_dimensions[get_column_letter(k + 1)].width = min(longest, _WIDEST) + 4
    sheet.freeze_panes = "A2"
    _append_table(sheet, table)


def _write_datasheet(sheet: Any, datasheet: Datasheet) -> None:
    """It prints on one page."""
    for k, width in enumerate(_DATASHEET_WIDTHS, 1):
        sheet.column_dimensions[get_column_letter(k)].width = width
    sheet.page_setup.orientation = "landscape"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    text = Column("")
    sheet.append([_cell(sheet, text, datasheet.title, True)])
    for column, value in datasheet.facts:
        cell = _cell(sheet, column, value, False)
        cell.alignment = Alignment(horizontal="left")
        sheet.append([_cell(sheet, text, _heading(column), False), cell])
    for table in datasheet.tables:
        sheet.append([])
        sheet.append([_cell(sheet, text, table.name, True)])
        _append_table(sheet, table, wrap_headings=True)
    sheet.append([])
    for note in datasheet.notes:
        for line in textwrap.wrap(note, _NOTE_WIDTH):
            sheet.append([_cell(sheet, text, line, False)])


def _heading(column: Column) -> str:
    return f"{column.heading} ({column.unit})" if column.unit else column.heading


def _append_table(sheet: Any, table: Table, wrap_headings: bool = False) -> None:
    cells = [_cell(sheet, column, _heading(column), True) for column in table.columns]
    for column, cell in zip(table.columns, cells, strict=True):
        cell.fill = _HEADING
        cell.alignment = Alignment(horizontal="left" if column.decimals is None else "right", wrap_text=wrap_headings)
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
        if len(text) > _NOTE_WIDTH:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
    else:
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "#,##0." + "0" * column.decimals if column.decimals else "#,##0"
    if bold:
        cell.font = _BOLD
    return cell
