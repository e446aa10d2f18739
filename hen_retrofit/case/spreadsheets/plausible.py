"""Whether a column's values are plausible for its unit. The median speaks for the column."""

from dataclasses import dataclass, replace
from statistics import median

from hen_retrofit.case.findings import Findings
from hen_retrofit.case.spreadsheets.cells import Cells
from hen_retrofit.case.spreadsheets.headers import QUANTITY


@dataclass(frozen=True)
class _Range:
    low: float
    high: float
    unit: str
    smaller: str = ""  # the unit a thousand times smaller, which a bare column above the range is in
    is_firm: bool = False  # nature sets it, and not the site's size or currency


_RANGES = {
    "temperature": _Range(-272, 2500, "degC", is_firm=True),
    "difference": _Range(0, 100, "K"),
    "h": _Range(0.002, 50, "kW/m2K", "W/m2K", is_firm=True),
    "specific_heat": _Range(0.1, 20, "kJ/kgK", "J/kgK", is_firm=True),
    "latent_heat": _Range(10, 5000, "kJ/kg", "J/kg", is_firm=True),
    "co2": _Range(0, 3, "t/MWh", "kg/MWh", is_firm=True),
    "duty": _Range(0.01, 2e6, "kW"),
    "fcp": _Range(1e-4, 1e5, "kW/K"),
    "mass_flow": _Range(1e-5, 1e4, "kg/s"),
    "area": _Range(0.01, 1e5, "m2"),
    "price": _Range(0.5, 1e5, "per kW-yr"),
}
_FREEZING = 273.0  # K
_MOST_GROWTH = 4.0  # times a unit's area


def check_ranges(cells: Cells, findings: Findings, *, refuse: bool) -> None:
    """Without `refuse`, what is not plausible gets a note: a stored case must go on opening."""
    block = cells.block
    _kelvin(cells, findings)
    _percentages(cells, findings, refuse)
    for index, column in list(block.columns.items()):
        quantity = QUANTITY[column.field] or ""
        if not (limits := _RANGES.get(quantity)):
            continue
        pairs = zip(cells.values(column.field), cells.lines, strict=True)
        own = [(value if limits.low < 0 else abs(value), line) for value, line in pairs if value]
        usual = median([value for value, _ in own] or [limits.low])
        is_bare = cells.is_bare(index) and quantity not in cells.units.defaults
        if is_bare and limits.smaller and limits.high < usual <= 1000 * limits.high:
            block.columns[index] = replace(column, unit=limits.smaller)
            findings.note(
                f"{block.label}: {column.header!r} has no unit, and {usual:,.6g} is too large for {limits.unit}, so it "
                f"is read in {limits.smaller}."
            )
        elif outside := [(value, line) for value, line in own if not limits.low <= value <= limits.high]:
            value, line = outside[0]
            message = (
                f"{column.header!r} is {value:,.6g} {limits.unit}, outside the plausible {limits.low:g} to "
                f"{limits.high:,.10g}"
            )
            if refuse and limits.is_firm and not limits.low <= usual <= limits.high:
                findings.problems.append(block.sheet.place(line).problem(message, "Correct the column's unit."))
            else:
                findings.note(f"{block.label}: check row {line.number}, where {message}.")


def _percentages(cells: Cells, findings: Findings, refuse: bool) -> None:
    """Under `(%)`, 0.2 may be meant as 20 %. Under no unit, so may 20."""
    block = cells.block
    for index, column in list(block.columns.items()):
        if QUANTITY[column.field] != "fraction":
            continue
        pairs = zip(cells.values(column.field), cells.lines, strict=True)
        largest = max((value for value, line in pairs if value and not cells.split(line, index)[1]), default=0)
        if column.unit == "%" and 0 < largest <= 0.01:
            written = 100 * largest
            doubt = f"{column.header!r} is at most {written:g}, which may mean {written:g}% or {written:.0%}"
        elif not column.unit and largest > _MOST_GROWTH and column.field == "max_added_area":
            doubt = f"{column.header!r} is up to {largest:g}, which may mean {largest:g}% or {largest:,.0%}"
        else:
            continue
        if refuse:
            findings.problems.append(block.sheet.place(block.header).problem(doubt, "Write % in each cell, as 20%."))
        else:
            block.columns[index] = replace(column, unit="")
            findings.note(f"{block.label}: {doubt}. It is read as the latter.")


def _kelvin(cells: Cells, findings: Findings) -> None:
    block = cells.block
    own = {index: column for index, column in block.columns.items() if QUANTITY[column.field] == "temperature"}
    if "temperature" in cells.units.defaults or not all(map(cells.is_bare, own)):
        return
    values = [value for column in own.values() for value in cells.values(column.field) if value is not None]
    if len(values) > 1 and 2 * sum(round(value % 1, 6) == 0.15 for value in values) > len(values) and min(values) > 0:
        block.columns |= {index: replace(column, unit="K") for index, column in own.items()}
        findings.note(f"{block.label}: the temperatures have no unit and end in .15, so they are read in kelvin.")
    elif len(values) > 2 and min(values) >= _FREEZING:
        findings.note(
            f"{block.label}: check the unit, as no temperature is below {min(values):g}. They may be in kelvin."
        )
