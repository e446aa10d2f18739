"""Every unit is rated as counter-current, so a table that says otherwise is refused."""

import re

from hen_retrofit.case.findings import Findings
from hen_retrofit.case.spreadsheets.blocks import Block
from hen_retrofit.case.spreadsheets.sheets import Cell, Line
from hen_retrofit.case.spreadsheets.unread import how_to_ignore

_ARRANGEMENT = re.compile(
    r"arrang|config|type|kind|tema|flow|direction|pattern|construction|design|style|current", re.I
)
_COUNT = re.compile(r"shells|passes|(?:shell|tube)[ _]?pass|^f_?t?$|\bft\b(?![)\]²2])|correction", re.IGNORECASE)
_CO_CURRENT = re.compile(r"\bco[- ]?(?:current|flow)|\bconcurrent|parallel[- ]?flow|gleichstrom", re.IGNORECASE)
_SHELLS = re.compile(
    r"(?i:shell|s ?& ?t|tema|cross[- ]?flow|multi-?pass|u-tube)|\b\d ?[-:/] ?[2468]\b|\b[ABCN][EFGHJKX][LMNPSTUW]\b"
)


def check_arrangements(block: Block, lines: list[Line], findings: Findings, *, is_import: bool) -> None:
    """Judge the columns of an exchanger list that give an arrangement, and then set them aside."""
    own = [index for index, column in block.columns.items() if column.field in ("type", "description")]
    for index in [*block.unread, *own]:
        header = block.heading(index)
        remedy = f"To rate it as counter-current all the same, {how_to_ignore([header], is_import)}."
        if line := next((line for line in lines if _is_co_current(header, line.at(index))), None):
            message = f"is co-current ({header!r}), and only counter-current units are modelled"
            findings.problems.append(block.sheet.place(line).problem(message, remedy))
        elif line := next((line for line in lines if _has_passes(header, line.at(index))), None):
            said = Line(0, (line.at(index),)).text
            message = f"has {said!r} under {header!r}, and only purely counter-current units are modelled"
            if is_import:
                findings.problems.append(block.sheet.place(line).problem(message, remedy))
            else:
                findings.note(f"{block.label}: row {line.number} {message}.")
        if line or _COUNT.search(header):
            block.set_aside.add(index)


def _is_co_current(header: str, cell: Cell) -> bool:
    text = str(cell).lower()
    if _CO_CURRENT.search(header):
        return text in ("yes", "y", "true", "x", "1", "1.0") or text.startswith(("co-", "cocur"))
    if re.search("counter", header, re.IGNORECASE) and text in ("no", "n", "false"):
        return True
    return bool(_CO_CURRENT.search(text) or (text in ("co", "parallel") and _ARRANGEMENT.search(header)))


def _has_passes(header: str, cell: Cell) -> bool:
    """One pass, or a correction factor of 1, is counter-current. A shell is taken to have two tube passes."""
    if _COUNT.search(header) and re.match(r"\d", str(cell)):
        neutral = "0" if "shells" in header.lower() else "[01]"
        return not re.fullmatch(rf"{neutral}([.,]0*)?", str(cell))
    return bool(_ARRANGEMENT.search(header) and _SHELLS.search(str(cell)))
