"""Periods that stand side by side: `CP winter, CP summer`, or the same in a header of two rows."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from hen_retrofit.case.findings import folded
from hen_retrofit.case.schema import BY_PERIOD
from hen_retrofit.case.spreadsheets.headers import QUANTITY, Header, recognise
from hen_retrofit.case.spreadsheets.sheets import Cell, Line
from hen_retrofit.case.units import is_unit, quantities_of

SEASON = re.compile(
    r"(?<![^\W_])(?:winter|summer|sommer|spring|autumn|fall|hiver|été|shoulder|transition|(?:off-?)?peak|day|night"
    r"|weekdays?|weekends?|q[1-4]|(?:season|period)[ _]?\w{1,2}|(?:mid|high|low|off|dry|wet|heating|cooling)[ -]?season"
    r"|jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?"
    r"|nov(?:ember)?|dec(?:ember)?)(?![^\W_])",
    re.IGNORECASE,
)
_NO_PERIOD = re.compile(r"(hot|cold|shell|tube|liquid|vapou?r|shifted|sensible|latent|plant)\b|(in|out)(let)?$", re.I)
_HOURS = re.compile(r"[(\[]\s*[\d ,.]+\s*(?:h|hrs?|hours)(?:/\w+)?\s*[)\]]")
_WORD = re.compile(r"[^\W_]+")
_MOST_WORDS = 3  # in a period's name
_SEASONAL = {"flow"}.union(*BY_PERIOD.values())
_SIZES = {"fcp", "duty", "mass_flow", "flow"}


def seasonal_columns(line: Line, plain: Mapping[int, Header], has_periods: bool) -> dict[int, Header]:
    """The columns that give one field for several periods.

    Any names count as periods if the table cannot do without those columns. Otherwise only seasons' names do.
    """
    if any(isinstance(cell, float) or cell[:1].isdigit() for cell in line.cells):
        return {}
    sound = {index: column for index, column in plain.items() if column.told or _is_sound(column)}
    fields = {column.field for column in sound.values()}
    by_field: dict[str, dict[int, Header]] = {}
    for index, cell in enumerate(line.cells):
        column = None if index in sound else _with_period(str(cell))
        if column and column.field not in fields:
            by_field.setdefault(column.field, {})[index] = column
    groups = {field: own for field, own in by_field.items() if len(_periods(own)) == len(own) > 1}
    periods: set[str] = set()
    for field, own in groups.items():
        if _is_needed(field, fields) or (has_periods and any(map(SEASON.search, _periods(own)))):
            periods |= _periods(own)
    found: dict[int, Header] = {}
    for own in groups.values():
        if _periods(own) <= periods:
            found |= own
    return found


def _periods(columns: Mapping[int, Header]) -> set[str]:
    return {folded(column.period) for column in columns.values()}


def _is_needed(field: str, fields: set[str]) -> bool:
    if "hot" in fields:
        return False
    if field in ("t_in", "t_out"):
        return True
    return field in {*_SIZES, "price"} and not fields & {"fcp", "duty", "price"}


def _is_sound(column: Header) -> bool:
    """In `CP (winter)` the brackets hold no unit."""
    quantity = QUANTITY[column.field]
    return not column.unit or not quantity or column.field == "price" or is_unit(column.unit, quantity)


def _with_period(header: str) -> Header | None:
    """The column that is left when the fewest words are taken out, with those words as its period."""
    text = _HOURS.sub("", header)[:100]
    words = list(_WORD.finditer(text))
    for count in range(1, _MOST_WORDS + 1):
        for first, last in reversed(list(zip(words, words[count - 1 :], strict=False))):
            period = text[first.start() : last.end()]
            if _NO_PERIOD.match(period) or quantities_of(period) or re.search(r"[(\[)\],]", period):
                continue
            column = _column_of(_tidied(f"{text[: first.start()]} {text[last.end() :]}"), period)
            if column and column.field in _SEASONAL and _is_sound(column):
                return replace(column, header=header, period=period)
    return None


def _column_of(rest: str, period: str) -> Header | None:
    """`Winter (kW/K)` has only its unit to say what it holds."""
    quantities = quantities_of(rest.strip("()[] ")) & {"fcp", "duty", "mass_flow"}
    if quantities and SEASON.search(period):
        return Header(quantities.pop(), rest, rest.strip("()[] "))
    return recognise(rest)


def _tidied(text: str) -> str:
    text = re.sub(r"[(\[][\s,]*[)\]]", "", text)
    text = re.sub(r"[\s,]+(?=[)\]])|(?<=[(\[])[\s,]+", "", text)
    return " ".join(text.split()).strip(" _,:-–")


def with_periods_joined(lines: list[Line]) -> list[Line]:
    """Where one row of a header names periods and the other fields, each field's cell gains its period."""
    lines = list(lines)
    for k in range(len(lines) - 1):
        upper, lower = lines[k], lines[k + 1]
        if any(isinstance(cell, float) or cell[:1].isdigit() for cell in (*upper.cells, *lower.cells)):
            continue
        joined = _periods_above(upper, lower) or _periods_below(upper, lower)
        if not joined:
            continue
        if _has_supply(upper) or not (_has_supply(lower) or _field(lower.at(min(joined)))):
            lines[k] = _with_cells(upper, joined)
            lines[k + 1] = _with_cells(lower, dict.fromkeys(joined, ""))
        else:
            lines[k] = _with_cells(upper, dict.fromkeys(joined, ""))
            lines[k + 1] = _with_cells(lower, joined)
    return [line for line in lines if line.text]


def _field(cell: Cell) -> str:
    column = recognise(str(cell))
    return column.field if column else ""


def _has_supply(line: Line) -> bool:
    return "t_in" in map(_field, line.cells)


def _with_cells(line: Line, cells: Mapping[int, str]) -> Line:
    width = max(len(line.cells), max(cells) + 1)
    return replace(line, cells=tuple(cells.get(index, line.at(index)) for index in range(width)))


def _spread(upper: Line, lower: Line) -> Iterator[tuple[int, str, str]]:
    """Each cell of the lower row with its column, and the text that stands over it or over those on its left."""
    over = ""
    for index, cell in enumerate(lower.cells):
        over = str(upper.at(index)) or over
        if over and cell != "":
            yield index, over, str(cell)


def _is_period(text: str) -> bool:
    if SEASON.search(text):
        return True
    return not (_field(text) or quantities_of(text.strip("()[] ")) or _NO_PERIOD.match(text))


def _periods_above(upper: Line, lower: Line) -> dict[int, str]:
    """`Winter, , Summer` above `Ts, CP, Ts, CP`."""
    counts = Counter(map(_field, lower.cells))
    if counts["name"] > 1:
        return {}  # whole tables side by side
    if counts["hot"] and not SEASON.search(upper.text):
        return {}  # an exchanger's two sides
    joined, periods = {}, set()
    for index, period, header in _spread(upper, lower):
        if counts[_field(header)] > 1 and _field(header) in _SEASONAL and _is_period(period):
            joined[index] = f"{header} {period}"
            periods.add(period)
    return joined if len(periods) > 1 else {}


def _periods_below(upper: Line, lower: Line) -> dict[int, str]:
    """`CP, ` above `Winter, Summer`."""
    spans: dict[str, dict[int, str]] = {}
    for index, header, period in _spread(upper, lower):
        if _field(header) in _SEASONAL and _is_period(period):
            spans.setdefault(header, {})[index] = f"{header} {period}"
    joined: dict[int, str] = {}
    for span in spans.values():
        if len(span) > 1:
            joined |= span
    return joined
