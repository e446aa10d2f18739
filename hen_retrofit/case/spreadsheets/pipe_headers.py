"""Knowing the header of a table of routes by its Length, and that of a table of pipe sizes by its Bore."""

import re
from dataclasses import dataclass

from hen_retrofit.case.findings import folded
from hen_retrofit.case.spreadsheets.blocks import recognised
from hen_retrofit.case.spreadsheets.sheets import Line
from hen_retrofit.case.units import is_currency, is_unit

QUANTITIES = {
    "length": "distance",
    "price_factor": "fraction",
    "bore": "bore",
    "price": "pipe_price",
    "loss": "pipe_loss",
}

_PLACE = r"(?: ?(?:plant|node|place|point|site))?"
_HEADERS = {
    "from": rf"(?:from|start|origin|source|von){_PLACE}",
    "to": rf"(?:to|end|destination|nach|bis){_PLACE}",
    "length": r"(?:(?:route|pipe|trench) ?)?(?:length|distance)|länge|laenge|longueur",
    "price_factor": r"(?:(?:price|cost) ?)?(?:factor|multiplier)",
    "name": r"(?:(?:pipe|nominal) ?)?(?:size|name)|pipe|dn|nps|nominal (?:diameter|bore)",
    "bore": r"(?:(?:pipe|inner) ?)?bore|(?:inner|internal|inside) ?(?:diameter|dia\.?)|id(?= ?[(\[])|innendurchmesser",
    "price": r"(?:(?:pipe|unit|laid) ?)?(?:price|cost)|preis",
    "loss": r"(?:heat ?)?loss(?: coefficient)?|u(?:[ -]?value)?",
}
_OF_OTHER_TABLES = {"fcp", "duty", "mass_flow", "hot", "cold"}
_BRACKETED = re.compile(r"[(\[](.*)[)\]]")


@dataclass(frozen=True)
class PipeColumn:
    field: str
    header: str
    unit: str = ""


def pipe_columns(line: Line) -> dict[int, PipeColumn]:
    """Empty unless the line is the header of routes, of sizes, or of both side by side."""
    if any(isinstance(cell, float) for cell in line.cells) or sum(cell != "" for cell in line.cells) < 3:
        return {}
    if not re.search("length|distance|l[äa]e?nge|longueur|bore|dia|durchm|id ?[(\\[]", line.text, re.IGNORECASE):
        return {}  # most lines, which are spared the rest
    columns = {index: column for index, cell in enumerate(line.cells) if (column := _column(str(cell)))}
    if not {column.field for column in columns.values()} & {"length", "bore"}:
        return {}
    others = {column.field for index, column in recognised(line).items() if index not in columns}
    is_other_table = others & _OF_OTHER_TABLES or {"t_in", "t_out"} <= others
    return {} if is_other_table else columns


def _column(header: str) -> PipeColumn | None:
    text = " ".join(header.replace("_", " ").split()).rstrip(":*")
    for field, pattern in _HEADERS.items():
        found = re.fullmatch(rf"(?:{pattern})(?![^\W\d])(.*)", text, re.IGNORECASE)
        unit = _unit(found[1].strip(" ,"), field) if found else None
        if unit is not None:
            return PipeColumn(field, header, unit)
    return None


def _unit(rest: str, field: str) -> str | None:
    """What follows a header's words. None if it makes the column another one, as in `Length of tubes`."""
    if not rest or field not in QUANTITIES:
        return "" if not rest or _BRACKETED.fullmatch(rest) else None
    if per_length := re.fullmatch(r"((?:per |/)\w+) ?[(\[](.*)[)\]]", rest):
        return per_length[2] + per_length[1] if is_currency(per_length[2]) else per_length[2]
    if _BRACKETED.fullmatch(rest):
        return bare_unit(rest)  # if it is none that we know, the reader says so
    spellings = (rest, re.sub(r"^(in |/)", "", rest))
    return next((each for each in spellings if is_currency(each) or is_unit(each, QUANTITIES[field])), None)


def bare_unit(text: str) -> str:
    """Without its brackets. A dash says that there is none."""
    inner = _BRACKETED.fullmatch(text)
    unit = (inner[1] if inner else text).strip()
    return "" if unit in ("-", "–") else unit


def distance_unit(*texts: str) -> str:
    """The first unit of length that these texts name, as in `Distances (km)`."""
    words = (word for text in texts for word in re.findall(r"[^\W_]+", folded(text)))
    return next((word for word in words if is_unit(word, "distance")), "")
