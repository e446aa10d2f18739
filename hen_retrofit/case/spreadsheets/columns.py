"""Settling by their cells what the headers leave open: Unit, Area, Flow, Cp, H, Start, and a second Tin."""

from collections import Counter
from dataclasses import replace
from math import prod
from statistics import median

from hen_retrofit.case.findings import Findings
from hen_retrofit.case.spreadsheets.blocks import Block, is_blank
from hen_retrofit.case.spreadsheets.cells import Cells
from hen_retrofit.case.spreadsheets.headers import IGNORE, QUANTITY, Header, reduced
from hen_retrofit.case.spreadsheets.kinds import NAMES
from hen_retrofit.case.units import BadValueError, check_unit, is_currency, is_unit, split_amount

_SAME = 0.02  # of a duty
_MOST_CP = 20.0  # kJ/(kg K); hydrogen has 14
_LEAST_CP = 400.0  # J/(kg K)


def _become(block: Block, index: int, field: str, unit: str | None = None) -> None:
    column = block.columns[index]
    block.columns[index] = replace(column, field=field, unit=column.unit if unit is None else unit)


def _all(block: Block, field: str) -> list[int]:
    return sorted(index for index, column in block.columns.items() if column.field == field)


def set_ignored_aside(block: Block) -> None:
    for index in _all(block, IGNORE):
        _set_aside(block, index)


def _set_aside(block: Block, index: int) -> None:
    del block.columns[index]
    block.set_aside.add(index)


def settle_headers(block: Block, findings: Findings) -> bool:
    """False once a problem is reported."""
    before = len(findings.problems)
    _second_temperatures(block)
    _units_of_measure(block)
    _flow(block, findings)
    _groups(block, findings)
    _check_units(block, findings)
    for one, other in (("t_in", "t_out"), ("t_out", "t_in")):
        if (own := block.index(one)) is not None and (its := block.index(other)) is not None:
            _become(block, own, one, block.columns[own].unit or block.columns[its].unit)
    return len(findings.problems) == before


def _second_temperatures(block: Block) -> None:
    """An exchanger list has a pair for each side, in the order of the sides. Beside Ts, Start is a time."""
    sides = [c.field for _, c in sorted(block.columns.items()) if c.field in ("hot", "cold")]
    for end, time in (("in", "start"), ("out", "end")):
        if len(pair := _all(block, f"t_{end}")) == 2 == len(sides):
            for index, side in zip(pair, sides, strict=True):
                _become(block, index, f"{side}_{end}")
        elif len(pair) == 2:
            for index in [index for index in pair if time in reduced(block.columns[index].header)][-1:]:
                _become(block, index, f"{time}_time")


def _units_of_measure(block: Block) -> None:
    """A column of units serves the nearest column that can have them: on its left, or else on its right."""
    for index in _all(block, "unit"):
        units = {str(cell) for cell in block.cells(index) if not is_blank(cell)}
        for other in sorted(block.columns, key=lambda other: (other > index, abs(other - index))):
            column = block.columns[other]
            found = [column.with_unit(unit) for unit in units]
            if units and found[0] and all(each and each.field == found[0].field for each in found):
                served = [other, *_all(block, "t_in")[:1] * (column.field == "t_out")]
                block.unit_columns = dict.fromkeys(served, index) | block.unit_columns
                _become(block, other, found[0].field)
                del block.columns[index]
                break


def _flow(block: Block, findings: Findings) -> None:
    cp = next((c for c in block.columns.values() if c.field == "cp" or may_be_specific(c)), None)
    for index in _all(block, "flow"):
        column = block.columns[index]
        is_mass = not column.unit or is_unit(column.unit, "mass_flow")
        if is_mass and (cp or "latent_heat" in block.fields) and "mass_flow" not in block.fields:
            _become(block, index, "mass_flow")
            continue
        if cp and not is_mass and "duty" not in block.fields:
            message = f"{column.header!r} is no mass flow, so {cp.header!r} cannot be read"
            remedy = "Give the flow in kg/s or t/h, or put kW/K in the header of a heat-capacity flow."
            findings.problems.append(block.sheet.place(block.header).problem(message, remedy))
        del block.columns[index]
    for field in ("fcp", "duty"):  # `Flow (kW)` gives way to a plainer header
        for index in _all(block, field):
            if len(_all(block, field)) > 1 and reduced(block.columns[index].header).startswith("flow"):
                del block.columns[index]


def may_be_specific(column: Header) -> bool:
    name = column.header.replace(column.period, "")
    return column.field == "fcp" and not (column.unit or column.told) and reduced(name) == "cp"


def _groups(block: Block, findings: Findings) -> None:
    """At most one column stays a `group`, which may be the plant."""
    for index in _all(block, "area"):
        words = [cell for cell in block.cells(index) if isinstance(cell, str) and not is_blank(cell)]
        is_named = bool(words) and not any(split_amount(word)[0][:1].isdigit() for word in words)
        column = block.columns[index]
        if reduced(column.header) == "area" and not column.unit and (is_named or "hot" not in block.fields):
            _become(block, index, "group")
    for index in _all(block, "unit"):
        cells = block.cells(index)
        repeats = len(set(cells)) < len(cells) and any(cell != "" for cell in cells)
        is_name = not block.fields & {"name", "tag"} and not (repeats and block.fields & {"description", "number"})
        _become(block, index, "tag" if is_name else "group")
        if not (is_name or repeats or "hot" in block.fields or "plant" in block.fields):
            header = block.heading(index)
            _set_aside(block, index)
            findings.note(
                f"{block.label}: {header!r} differs in every row, so it is not taken for the plant. If it is the "
                "plant, head it `Plant`."
            )
    counts = {index: len(set(block.cells(index)) - {""}) for index in _all(block, "group")}
    dividing = [index for index, count in counts.items() if count > 1]
    if len(dividing) > 1 and "plant" not in block.fields and block.fields & {"fcp", "duty", "cp"}:
        one, other = (block.columns[index].header for index in dividing[:2])
        if len({tuple(map(line.at, dividing)) for line in block.lines if not block.is_text(line)}) > min(
            counts.values()
        ):
            findings.note(f"{block.label}: {one!r} and {other!r} both group the rows. Head one `Plant` to choose it.")
    kept = None if "plant" in block.fields else min(dividing or counts, key=counts.__getitem__, default=None)
    for index in counts.keys() - {kept}:
        _set_aside(block, index)


def _check_units(block: Block, findings: Findings) -> None:
    place, seen = block.sheet.place(block.header), dict[str, Header]()
    for index, column in sorted(block.columns.items()):
        quantity = QUANTITY[column.field]
        if column.field in seen and (quantity or column.field in ("plant", "hot", "cold")):
            message = f"the columns {seen[column.field].header!r} and {column.header!r} both give {column.field}"
            findings.problems.append(place.problem(message, "Keep one, and give each table its own rows."))
        elif column.field in seen and column.field in NAMES:
            _set_aside(block, index)
        elif column.field in seen:
            del block.columns[index]
        elif quantity not in (None, "number", "time") and column.unit and not is_currency(column.unit):
            try:
                check_unit(column.unit, quantity or "")
            except BadValueError as error:
                findings.problems.append(place.problem(str(error), error.remedy, f"column {column.header!r}"))
        seen.setdefault(column.field, column)


def settle_sizes(cells: Cells, findings: Findings) -> None:
    """Once the units are known."""
    _specific_heat(cells, findings)
    _enthalpy(cells, findings)


def _products(*columns: list[float | None]) -> list[float | None]:
    rows = ([value for value in row if value] for row in zip(*columns, strict=True))
    return [abs(prod(row)) if len(row) == len(columns) else None for row in rows]


def _spans(cells: Cells) -> list[float | None]:
    ends = zip(cells.values("t_in"), cells.values("t_out"), strict=True)
    return [None if a is None or b is None else abs(a - b) for a, b in ends]


def _agree(one: list[float | None], other: list[float | None], factor: float = 1.0) -> bool:
    """In most of the rows that give both."""
    votes = Counter(abs(abs(a) * factor / abs(b) - 1) < _SAME for a, b in zip(one, other, strict=True) if a and b)
    return votes[True] > 0 and votes[True] >= votes[False]


def _specific_heat(cells: Cells, findings: Findings) -> None:
    """Beside a mass flow, a bare Cp may be per kilogram."""
    block, index = cells.block, cells.block.index("fcp")
    if index is None or "cp" in block.fields or "mass_flow" not in block.fields:
        return
    column, values = block.columns[index], cells.values("fcp")
    units = {cells.split(line, index)[1] for line in cells.lines} - {""}
    if units and all(is_unit(unit, "specific_heat") for unit in units):
        _become(block, index, "cp")
    if not (may_be_specific(column) and cells.is_bare(index) and any(values)):
        return
    if _agree(_products(values, _spans(cells)), duties := cells.values("duty")):
        return
    usual = median(value for value in values if value)
    if not any(duties) and "Cp" not in column.header and "cp" not in column.header:
        if usual <= _MOST_CP:
            message = f"{column.header!r} beside a mass flow may be per kilogram"
            problem = block.sheet.place(block.header).problem(message, "Give its unit in the header: kJ/kgK or kW/K.")
            findings.problems.append(problem)
    elif any(duties) or not _MOST_CP < usual < _LEAST_CP:
        _become(block, index, "cp")
        findings.note(f"{block.label}: {column.header!r} stands beside a mass flow, so it is read as a specific heat.")


def _enthalpy(cells: Cells, findings: Findings) -> None:
    """A bare H is a duty where it equals one, or where the table has no other."""
    block, index = cells.block, cells.block.index("h")
    if index is None or block.columns[index].told or reduced(header := block.columns[index].header) != "h":
        return
    if block.columns[index].unit or not cells.is_bare(index):
        return
    spans, own = _spans(cells), cells.values("h")
    others = _products(cells.values("fcp"), spans), _products(cells.values("mass_flow"), cells.values("cp"), spans)
    units = {"kW": 1.0} | ({"MW": 1e3} if header == "H" and len(set(own)) > 1 else {})
    unit = next((u for u, f in units.items() if any(_agree(own, o, f) for o in (*others, cells.values("duty")))), "")
    if unit and "duty" in block.fields:
        _set_aside(block, index)
    elif unit or (header == "H" and not block.fields & {"fcp", "duty", "cp", "price", "type", "hot"}):
        _become(block, index, "duty", unit)
        why = "equals the flow's heat over its temperature change" if unit else "is the only size"
        findings.note(f"{block.label}: {header!r} {why}, so it is read as the duty.")
