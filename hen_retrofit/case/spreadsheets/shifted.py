"""Shifted temperatures, `Ts*`: a hot stream's are lower than its real ones by its part of the approach."""

import re
from dataclasses import replace

from hen_retrofit.case.findings import Findings
from hen_retrofit.case.spreadsheets.blocks import Block
from hen_retrofit.case.spreadsheets.cells import Cells
from hen_retrofit.case.spreadsheets.records import Record
from hen_retrofit.case.spreadsheets.surroundings import Approach
from hen_retrofit.case.units import Measures, measured

_ENDS = {"t_in": "shifted_in", "t_out": "shifted_out"}
_SAYS_SHIFTED = re.compile(r"(?<!not )(?<!non-)\bshifted temp|temperatures are shifted", re.IGNORECASE)
_ROUNDING = 0.051  # K


def settle_shifted(block: Block, *, is_import: bool) -> bool:
    """Whether the table has only shifted temperatures. Beside real ones, they become columns of their own."""
    ends = {index: column for index, column in block.columns.items() if column.field in _ENDS}
    shifted = {index: column for index, column in ends.items() if column.is_shifted}
    real = {column.field for column in ends.values() if not column.is_shifted}
    if "hot" in block.fields or any(column.told for column in ends.values()):
        return False
    doubled = {index: column for index, column in shifted.items() if column.field in real}
    for index, column in doubled.items():
        if is_import and len(doubled) == 2:
            block.columns[index] = replace(column, field=_ENDS[column.field])
        else:
            del block.columns[index]
    if doubled:
        return False
    texts = [line.text for line in (*block.caption, *block.lines) if line in block.caption or block.is_text(line)]
    if any(_SAYS_SHIFTED.search(text) and len(text) < 80 for text in texts):
        return True
    if any("*" not in column.header for column in shifted.values()):
        return True
    return len(shifted) == 2 and not _is_footnote_mark(block, texts)


def _is_footnote_mark(block: Block, texts: list[str]) -> bool:
    notes = [text for text in texts if re.match(r"\*[^*]", text)]
    if notes:
        return not any("shift" in text.lower() for text in notes)
    return sum(str(cell).count("*") == 1 for cell in block.header.cells) > 2


def unshift(block: Block, records: list[Record], dt_min: float | None, units: Measures, findings: Findings) -> None:
    """Give each record its real temperatures. A guess at the shift would go on into every area and price."""
    for record in records:
        values = record.values
        t_in, t_out = (measured(values.get(key), "temperature", units) for key in _ENDS)
        shift = measured(values.get("dt_cont"), "difference", units)
        if shift is None and dt_min is None:
            message = "has shifted temperatures, and does not say by how much they were shifted"
            remedy = (
                "Give the minimum approach that they were shifted for, with --dt-min or `design.dt_min`. "
                "If they are real temperatures, say so with --column t_in=HEADER."
            )
            findings.problems.append(block.sheet.place(block.header).problem(message, remedy))
            return
        if shift is None:
            shift = (dt_min or 0) / 2
        side = values.get("type")
        if t_in is not None and t_out is not None and t_in != t_out:
            side = "hot" if t_in > t_out else "cold"
        if side not in ("hot", "cold"):
            message = "has a shifted temperature, and may be hot or cold"
            findings.problems.append(record.place.problem(message, "Say which in a `Type` column."))
        for key, value in zip(_ENDS, (t_in, t_out), strict=True):
            if value is not None:
                values[key] = f"{value + shift if side == 'hot' else value - shift:.12g} degC"
    findings.note(f"{block.label}: the temperatures are shifted, so each row's part of the approach is taken out.")


def read_shifts(cells: Cells, records: list[Record], findings: Findings) -> list[Approach]:
    """Beside real temperatures, shifted ones give the minimum approach, or each row's part of it."""
    block = cells.block
    if "shifted_in" not in block.fields:
        return []
    shifts = _shifts(cells)
    if not shifts:
        return []  # they stay unread
    block.set_aside |= {index for index, column in block.columns.items() if column.field in _ENDS.values()}
    if block.fields & {"dt_cont", "dt_min"}:
        return []
    if max(shifts.values()) - min(shifts.values()) < _ROUNDING:
        return [(f"{2 * max(shifts.values()):.6g} K", block.sheet.place(block.header))]
    for record in records:
        if record.place.line in shifts:
            record.values["dt_cont"] = f"{shifts[record.place.line]:.6g} K"
    findings.note(f"{block.label}: the shifted temperatures give each row's part of the minimum approach.")
    return []


def _shifts(cells: Cells) -> dict[int | None, float]:
    """By row. Empty unless both ends of each row are shifted alike."""
    shifts: dict[int | None, float] = {}
    columns = map(cells.values, (*_ENDS, *_ENDS.values()))
    for line, t_in, t_out, shifted_in, shifted_out in zip(cells.lines, *columns, strict=True):
        if t_in is None or t_out is None or shifted_in is None or shifted_out is None:
            continue
        if abs((t_in - shifted_in) - (t_out - shifted_out)) > 2 * _ROUNDING:
            return {}
        shifts[line.number] = abs(t_in - shifted_in)
    return shifts
