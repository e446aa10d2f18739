"""A column whose name is not known is identified by its unit, if the table lacks just that."""

import re
from dataclasses import dataclass

from hen_retrofit.case.findings import Findings
from hen_retrofit.case.spreadsheets.blocks import Block, is_blank
from hen_retrofit.case.spreadsheets.columns import may_be_specific
from hen_retrofit.case.spreadsheets.headers import Header, unit_in
from hen_retrofit.case.units import is_unit, split_amount

# With one of these words, a column may have the right unit and still be another thing.
_OTHER_THING = re.compile(
    r"(?<![a-z])(max\w*|min|minimum|limit\w*|avail\w*|added|extra|new|spare|required|loss\w*|pump\w*|fan|electric\w*"
    r"|work|exergy|cumulative|net|recover\w*|saving\w*|overall|ua?|foul\w*|margin|floor|plot|winter|summer)(?![a-z])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Meaning:
    field: str
    quantity: str
    words: str


_MEANINGS = (  # in the order in which they are looked for
    _Meaning("fcp", "fcp", "heat-capacity flow"),
    _Meaning("cp", "specific_heat", "specific heat"),
    _Meaning("mass_flow", "mass_flow", "mass flow"),
    _Meaning("price", "price", "price"),
    _Meaning("duty", "duty", "duty"),
    _Meaning("h", "h", "film coefficient"),
    _Meaning("area", "area", "area"),
    _Meaning("co2", "co2", "CO2 factor"),
)


def unit_of(block: Block, index: int) -> str:
    """The known unit that a column has in its header, in the row below that, or in all its cells."""
    if unit := unit_in(block.heading(index)):
        return unit
    for line in block.subheadings:
        if unit := unit_in(f"({str(line.at(index)).strip('()[]')})"):
            return unit
    own = {split_amount(str(cell))[1] for cell in block.cells(index) if not is_blank(cell)}
    return unit_in(f"({own.pop()})") if len(own) == 1 else ""


def identify_by_unit(block: Block, findings: Findings, *, is_import: bool) -> None:
    units = {index: unit_of(block, index) for index in block.unread if block.heading(index)}
    for meaning in _MEANINGS:
        found = [index for index, unit in units.items() if is_unit(unit, meaning.quantity)]
        if len(found) != 1 or meaning.field in block.fields:
            continue
        index = found[0]
        header = block.heading(index)
        if _OTHER_THING.search(header) or not _is_wanted(meaning.field, block, index, is_import):
            continue
        block.columns[index] = Header(meaning.field, header, units[index])
        findings.note(f"{block.label}: {header!r} is in {units[index]}, so it is read as the {meaning.words}.")


def _is_wanted(field: str, block: Block, index: int, is_import: bool) -> bool:
    if {"hot", "cold"} <= block.fields:
        return field in ("duty", "area")
    if field in ("fcp", "duty", "cp"):
        return _sizes_a_stream(block, index)
    if field == "mass_flow":
        return _lacks_mass_flow(block, is_import)
    if field == "price":
        return not block.fields & {"fcp", "duty", "mass_flow"} or _sizes_a_stream(block, index)
    if field == "co2":
        return is_import  # a stored case keeps the figures that it had
    return field == "h"


def _sizes_a_stream(block: Block, index: int) -> bool:
    """Whether the column has a figure in a row that has no size or price otherwise."""
    named = block.index("name")
    is_utilities = "utilit" in f"{block.sheet.title} {'' if named is None else block.heading(named)}".lower()
    if is_utilities and not is_unit(unit_of(block, index), "price"):
        return False
    sizes = [k for k, column in block.columns.items() if column.field in ("fcp", "duty", "cp", "latent_heat", "price")]
    rows = (line for line in block.lines if not block.is_text(line) and not is_blank(line.at(index)))
    return any(all(is_blank(line.at(k)) for k in sizes) for line in rows)


def _lacks_mass_flow(block: Block, is_import: bool) -> bool:
    """A specific or a latent heat needs one. So may a bare Cp, but a stored case has taken `CP` for kW/K."""
    if "duty" in block.fields and not is_import:
        return False
    bare = [column for column in block.columns.values() if may_be_specific(column)]
    if bare:
        return is_import or "CP" not in bare[0].header
    return bool(block.fields & {"cp", "latent_heat"}) and (is_import or "fcp" not in block.fields)
