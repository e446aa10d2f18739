"""Each unit's type and shells, from all the columns of an exchanger list that bear on them."""

import re
from collections.abc import Mapping, Set
from typing import Any

from hen_retrofit.case.findings import Findings
from hen_retrofit.case.spreadsheets.arrangement_words import Statement, Topic, Trait, statement_of, topic_of
from hen_retrofit.case.spreadsheets.blocks import Block, is_blank
from hen_retrofit.case.spreadsheets.records import Record
from hen_retrofit.case.spreadsheets.sheets import Line
from hen_retrofit.case.spreadsheets.unread import how_to_ignore
from hen_retrofit.case.units import split_amount
from hen_retrofit.model.site import Arrangement

_TOLD = {"shells": Topic.SHELLS, "arrangement": Topic.ARRANGEMENT, "type": Topic.TYPE, "description": Topic.OTHER}
_CONTRADICTIONS = (
    {Trait.COCURRENT, Trait.COUNTER},
    {Trait.TUBULAR, Trait.PLATE},
    *({Trait.EVEN_PASSES, other} for other in (Trait.ONE_PASS, Trait.PLATE, Trait.COUNTER, Trait.COCURRENT)),
)
_PER_SHELL = re.compile(r"(?:per|/|each|one)[ _]?shell", re.IGNORECASE)
_CHOICES = "Give it an Arrangement of `counter`, `shell` or `cocurrent`, and its number of Shells in series."


class UncountedType(str):
    """The `type` of a shell-and-tube unit for which a table that a case names gives no number of shells."""


class _UnclearError(Exception):
    """Why a row's cells give no arrangement that can be rated."""


def read_arrangements(block: Block, records: list[Record], findings: Findings, *, is_import: bool) -> None:
    """Give the units their `type` and `shells`, and set aside the columns that said so."""
    topics = _topics(block)
    lines = {line.number: line for line in block.lines}
    for record in records:
        line = lines[record.place.line or 0]
        said = _statements(line, topics)
        block.set_aside.update(said)
        try:
            record.values |= _keys(list(said.values()))
        except _UnclearError as error:
            cells = " and ".join(f"{_text(line, index)[:40]!r} under {block.heading(index)!r}" for index in said)
            message = f"has {cells}, but {error}"
            if is_import:
                ignore = how_to_ignore([block.heading(index) for index in said], is_import)
                remedy = f"{_CHOICES} To rate every unit without these cells, {ignore}."
                findings.problems.append(record.place.problem(message, remedy))
            else:
                findings.note(f"{block.label}: row {line.number} {message}. It is rated as counter-current. {_CHOICES}")
        if not is_import and record.values.get("type") == Arrangement.SHELL and "shells" not in record.values:
            record.values["type"] = UncountedType(record.values["type"])
    block.set_aside.update(index for index, topic in topics.items() if topic not in (Topic.TYPE, Topic.OTHER))
    _total_the_areas(block, records, findings)


def _topics(block: Block) -> dict[int, Topic]:
    topics = {index: topic_of(block.heading(index)) for index in block.unread}
    topics |= {index: _TOLD[column.field] for index, column in block.columns.items() if column.field in _TOLD}
    return dict(sorted(topics.items()))


def _text(line: Line, index: int) -> str:
    cell = line.at(index)
    return f"{cell:g}" if isinstance(cell, float) else cell


def _statements(line: Line, topics: Mapping[int, Topic]) -> dict[int, Statement]:
    """Those that say anything, by their columns."""
    filled = [index for index in topics if not is_blank(line.at(index))]
    said = {index: statement_of(topics[index], _text(line, index)) for index in filled}
    return {index: statement for index, statement in said.items() if statement != Statement()}


def _keys(said: list[Statement]) -> dict[str, Any]:
    """As the case file has them."""
    if obstacle := next((each.obstacle for each in said if each.obstacle), ""):
        raise _UnclearError(obstacle)
    traits = {trait for each in said for trait in each.traits}
    counts = {each.shells for each in said if each.shells is not None}
    if len(counts) > 1 or any(pair <= traits for pair in _CONTRADICTIONS):
        raise _UnclearError("these contradict each other")
    shells = counts.pop() if counts else None
    arrangement = _arrangement(traits, has_shells=bool(shells))
    if Trait.CALLED_COCURRENT in traits and arrangement is not Arrangement.COCURRENT:
        raise _UnclearError("a remark is not read as an arrangement")
    if Trait.CORRECTED in traits and arrangement in (None, Arrangement.COUNTER):
        raise _UnclearError("Ft is worked out from the shells, and cannot be given")
    if shells == 0 and arrangement is None:
        raise _UnclearError("the number of shells must be a positive whole number")
    if shells == 0 and arrangement is not Arrangement.SHELL:
        shells = None  # a plate exchanger has none
    keys = {"type": arrangement and arrangement.value, "shells": shells}
    return {key: value for key, value in keys.items() if value is not None}


def _arrangement(traits: Set[Trait], has_shells: bool) -> Arrangement | None:
    if Trait.COCURRENT in traits:
        return Arrangement.COCURRENT
    if traits & {Trait.ONE_PASS, Trait.PLATE}:
        return Arrangement.COUNTER
    if traits >= {Trait.TUBULAR, Trait.COUNTER}:  # datasheets call units of several passes counter-current too
        raise _UnclearError("a shell-and-tube unit is counter-current only if a column of Tube passes gives it 1")
    if Trait.COUNTER in traits:
        return Arrangement.COUNTER
    return Arrangement.SHELL if has_shells or traits & {Trait.TUBULAR, Trait.EVEN_PASSES} else None


def _total_the_areas(block: Block, records: list[Record], findings: Findings) -> None:
    """A unit's `area` is that of all its shells."""
    index = block.index("area")
    if index is None or not _PER_SHELL.search(block.heading(index)):
        return
    for record in records:
        digits, unit = split_amount(record.values.get("area", ""))
        if re.fullmatch(r"\d+\.\d+", digits) and record.values.get("shells", 1) > 1:
            record.values["area"] = f"{float(digits) * record.values['shells']:.14g} {unit}".strip()
            findings.note(f"{block.label}: {block.heading(index)!r} is multiplied by each unit's number of shells.")
