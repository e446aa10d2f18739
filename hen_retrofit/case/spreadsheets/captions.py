"""Captions that tell like tables apart: each names a plant or a season."""

import re
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from hen_retrofit.case.findings import Findings, folded
from hen_retrofit.case.schema import SPECS
from hen_retrofit.case.spreadsheets.blocks import Block, is_blank
from hen_retrofit.case.spreadsheets.records import Record
from hen_retrofit.case.spreadsheets.seasons import SEASON
from hen_retrofit.case.spreadsheets.sheets import Line

_PLANT = re.compile(r"(plant|site|zone|factory|company|works)\b", re.IGNORECASE)
_LEAD = re.compile(r"^(?:table ?\d+\w?[.:]?|(?:plant|site|zone|factory|company|season|period)(?: name)? ?[:=])", re.I)
# These words say what a table holds, and not whose it is.
_GENERAL = (
    r"hot|cold|process|streams?|data|table|list|utility|utilities|heat|exchangers?|existing|units|network|sources?"
    r"|sinks?|heating|cooling|to be (?:heated|cooled)|of|for|the|and|in|continued|cont'?d?|page \d+(?: of \d+)?"
)
_EDGE = rf"(?:[\s#*_:,.()\-–—]|\b(?:{_GENERAL})\b(?! ?season))"
_EDGES = re.compile(rf"^{_EDGE}+|{_EDGE}+$", re.IGNORECASE)
_REMARK = re.compile(
    r"(?:notes?|source|all|temperatures?|duties|totals?|subtotal|sum|rev|date|units?:)(?!\w)|\*\s", re.I
)
_MOST_WORDS = 6


@dataclass
class _Part:
    """The rows of one table that follow one caption."""

    name: str  # empty where the caption names nothing
    last_name: str  # that of the nearest caption above that does
    records: list[Record]

    @property
    def section(self) -> str:
        """A table of streams may hold its plant's utilities too."""
        sections = {record.section for record in self.records}
        return "streams" if "streams" in sections else self.records[0].section


def apply_captions(tables: list[tuple[Block, list[Record]]], findings: Findings, *, has_periods: bool) -> None:
    """For the tables of one sheet. A plant's name becomes the records' `group`, which a stored case may pass over."""
    parts = _parts(tables)
    sections = {section: [part for part in parts if part.section == section] for section in SPECS}
    if not any(map(_are_told_apart, sections.values())):
        return
    named: list[tuple[str, Record]] = []
    for section, own in sections.items():
        for part in own:
            # One table of utilities or units under no name of its own is the whole site's.
            name = part.last_name if section == "streams" or len(own) > 1 else part.name
            named += [(name, record) for record in part.records if name or section == "streams"]
    is_seasonal = has_periods and _has_seasons([name for name, _ in named])
    for name, record in named:
        if is_seasonal:
            name = _take_season(name, record)
        if record.plant is None and (name or not is_seasonal):
            record.group = name or record.source
    if is_seasonal:
        findings.note(f"{tables[0][0].label}: the seasons in the captions are read as periods.")


def _are_told_apart(parts: list[_Part]) -> bool:
    names = {folded(part.last_name) for part in parts}
    if "" in names and len(names) == 2:
        return any(map(_PLANT.match, names))
    return len(names) > 1


def _parts(tables: list[tuple[Block, list[Record]]]) -> list[_Part]:
    parts = []
    last_name = ""
    end = None  # the last row of the table before
    below: list[Line] = []  # `Plant:, Dairy` has two cells, so it counts among the lines of the table before
    for block, records in tables:
        name = _best_name([*below, *_own_caption(block, end)])
        headings = _headings(block)
        own = [record for record in records if record.section in SPECS]
        if not own:
            continue
        for number, run in groupby(own, key=partial(_heading_above, headings)):
            name = headings.get(number) or name
            last_name = name or last_name
            parts.append(_Part(name, last_name, list(run)))
        end = max(record.place.line or 0 for record in own)
        below = [line for line in block.lines if line.number > end and _PLANT.match(line.text)]
    return parts


def _own_caption(block: Block, end: int | None) -> list[Line]:
    """Text that touches the table before, and not this one, is that table's footnote."""
    caption = block.caption
    if caption and caption[0].number - 1 == end and caption[-1].number + 1 < block.header.number:
        return []
    return caption


def _heading_above(headings: dict[int, str], record: Record) -> int:
    return max((number for number in headings if number < (record.place.line or 0)), default=0)


def _headings(block: Block) -> dict[int, str]:
    """The names that stand alone between a table's rows, if the table starts with one or they say `Plant`."""
    lines = [line for line in block.lines if not all(map(is_blank, line.cells))]
    texts = [line for line in lines if block.is_text(line)]
    if not (texts and texts[0] is lines[0]):
        texts = [line for line in texts if _PLANT.match(line.text)]
    return {line.number: name for line in texts if (name := _name_in(line))}


def _best_name(lines: list[Line]) -> str:
    """That of the last line that says `Plant`, or else of the last that names anything."""
    ordered = sorted(lines, key=lambda line: bool(_PLANT.match(line.text)))
    return next(filter(None, map(_name_in, reversed(ordered))), "")


def _name_in(line: Line) -> str:
    text = line.text.strip("#*_ ") if line.text.startswith(("#", "**")) else line.text
    if len(text) > 100 or _REMARK.match(text):
        return ""
    text = _LEAD.sub("", re.sub(r"\([^)]*(?:°|\bk?W\b|\bMW\b|\d ?h\b)[^)]*\)", "", text))
    name = _trimmed(text)
    return name if len(name.split()) <= _MOST_WORDS and "=" not in name else ""


def _trimmed(text: str) -> str:
    name = _EDGES.sub("", text)
    return f"{name})" if name.count("(") > name.count(")") else name


def _has_seasons(names: list[str]) -> bool:
    return len({folded(found[0]) for name in names if (found := SEASON.search(name))}) > 1


def _take_season(name: str, record: Record) -> str:
    """The season in a name becomes the record's period. Returns the rest of the name."""
    found = SEASON.search(name)
    if not found:
        return name
    record.period = record.period or found[0]
    return _trimmed(re.sub(r"\(\s*\)", "", name.replace(found[0], "")))


def apply_seasonal_titles(records: list[Record], title: str, findings: Findings) -> None:
    """Sheets or files such as Winter and Summer, or `Dairy winter` and `Dairy summer`, are periods and not plants."""
    sources = list(dict.fromkeys(record.source for record in records if SEASON.search(record.source)))
    if not _has_seasons(sources):
        return
    for record in records:
        record.source = _take_season(record.source, record) or title
    findings.note(f"The seasons in these names are read as periods: {', '.join(sources)}.")
