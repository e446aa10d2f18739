"""What a table's rows are: streams, utilities, units, cost laws or periods."""

import re
from collections.abc import Mapping, Sequence

from hen_retrofit.case.findings import Findings
from hen_retrofit.case.spreadsheets.blocks import Block
from hen_retrofit.case.spreadsheets.headers import reduced

NAMES = ("name", "tag", "description", "number")  # the first of these that a line has is its name
SIZES = ("fcp", "duty", "mass_flow")
SWITCHED_OFF = {"off", "inactive", "disabled", "excluded", "out of service", "shut down", "decommissioned", "removed"}
SWITCHED_OFF |= {"standby", "spare", "mothballed", "planned", "proposed", "future"}

_UTILITY = re.compile(
    r"steam|(cooling|chilled|river|sea|tower|hot) ?water|chill|refrig|glycol|brine|(hot|thermal) ?oil"
    r"|fuel|furnace|fired|utility|^(v?[hml]ps?|ch?w|[hc]u|air)(?![a-z])",
    re.IGNORECASE,
)

Row = Mapping[str, str]


def is_nonzero(value: str | None) -> bool:
    return value is not None and value.split(" ")[0] not in ("0.0", "-0.0")


def name_of(row: Row) -> str:
    return next((row[key] for key in NAMES if key in row), "")


def is_utility(row: Row) -> bool:
    """In a table of streams."""
    kind, sized = reduced(row.get("type", "")), any(is_nonzero(row.get(key)) for key in SIZES)
    priced = is_nonzero(row.get("price")) or ("price" in row and not sized and "period" not in row)
    return "util" in kind or kind in ("both", "hu", "cu") or priced


def usual_section(block: Block, rows: Sequence[Row], findings: Findings) -> str:
    """What the table's lines are, unless their own type says otherwise."""
    fields = block.fields
    if "fixed_cost" in fields:
        return "costs"
    if "hours" in fields and not fields & {"t_in", "hot"}:
        return "periods"
    if {"hot", "cold"} <= fields:
        return "network"
    if any("util" in row.get("type", "").lower() for row in rows) and fields & set(SIZES):
        return "streams"
    named = next((column.header for column in block.columns.values() if column.field == "name"), "").lower()
    title = " ".join([block.sheet.title, *(line.text for line in block.caption[-1:] if len(line.text) < 30)]).lower()
    sized = any(is_nonzero(row.get(key)) for row in rows for key in SIZES)
    if "utilit" in named or all(map(is_utility, rows)):
        return "utilities"
    if not sized:
        untitled = "type" in fields and "stream" not in named + title
        return "utilities" if "utilit" in title or "price" in fields or untitled else "streams"
    if not re.search("utilit|steam|services", title) or ("stream" in title and "utility stream" not in title):
        return "streams"
    # Rows with sizes under such a title may be the utilities, or the streams of the plant that makes them.
    alike = sum(bool(_UTILITY.search(name_of(row))) for row in rows) / len(rows)
    like_streams = "stream" in named or fields & {"fcp", "mass_flow"}
    says = alike > 0.5 or "price" in fields or not like_streams if "utilit" in title else alike == 1
    findings.note(
        f"{block.label}: its rows are read as utilities. If they are a plant's streams, give the table another title."
        if says
        else f"{block.label}: its rows are read as process streams. If they are utilities, head their names `Utility`."
    )
    return "utilities" if says else "streams"
