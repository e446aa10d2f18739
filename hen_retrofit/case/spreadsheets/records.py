"""A table's lines as streams, utilities, units and cost laws, under the keys of the case file."""

import re
from collections.abc import Iterator, Set
from dataclasses import dataclass, field, replace
from typing import Any

from hen_retrofit.case.currency import is_one_currency
from hen_retrofit.case.findings import Findings, Place
from hen_retrofit.case.schema import SPECS
from hen_retrofit.case.spreadsheets.blocks import is_blank
from hen_retrofit.case.spreadsheets.cells import Cells
from hen_retrofit.case.spreadsheets.headers import QUANTITY, reduced
from hen_retrofit.case.spreadsheets.kinds import (
    NAMES,
    SIZES,
    SWITCHED_OFF,
    is_nonzero,
    is_utility,
    name_of,
    usual_section,
)
from hen_retrofit.case.spreadsheets.lookalikes import Lookalikes
from hen_retrofit.case.spreadsheets.sheets import UNSAVED_FORMULA, Cell, Line
from hen_retrofit.case.spreadsheets.surroundings import Approach
from hen_retrofit.case.spreadsheets.unrecognized import lacking, unknown_header
from hen_retrofit.case.units import CURRENCY, measured
from hen_retrofit.names import unguard_cell

RAISED = " raised"  # after the name of a `Both` utility, for its cold side
_SKIPS_LISTED = 5


@dataclass
class Record:
    section: str  # streams, utilities, network, costs or periods
    place: Place
    source: str  # the sheet's name, or the CSV file's
    plant: str | None  # None where the table has no such column, and empty where the cell is
    name: str
    values: dict[str, Any]  # numbers are text, with their column's unit: "150.0 K"
    period: str = ""  # empty: every period
    group: str | None = None  # like `plant`, from a column that may or may not name it
    is_credit: bool = False
    parts: list[Place] = field(default_factory=list)  # of its segments


class Rows:
    def __init__(self, cells: Cells, findings: Findings, lookalikes: Lookalikes, *, is_import: bool) -> None:
        self.cells, self.block, self.findings = cells, cells.block, findings
        self.lookalikes = lookalikes
        self.is_import = is_import
        self.approaches: list[Approach] = []

    def records(self) -> list[Record]:
        rows = [(line, values) for line, values in self._rows() if self._is_active(line, values)]
        usual = usual_section(self.block, [values for _, values in rows], self.findings)
        if rows and not self._is_complete(usual, [values for _, values in rows]):
            return []
        if usual == "streams":
            self.lookalikes.settle(rows)
        self._approach_column(rows)
        records = [record for line, values in rows for record in self._records(line, values, usual)]
        self._drop_signs([record for record in records if record.section == "streams"])
        self._note_hidden(rows)
        return records

    def _problem(self, line: Line, message: str, remedy: str, what: str = "") -> None:
        self.findings.problems.append(self.block.sheet.place(line).problem(message, remedy, what))

    def _note(self, text: str) -> None:
        self.findings.note(f"{self.block.label}: {text}")

    def _rows(self) -> Iterator[tuple[Line, dict[str, str]]]:
        """Each line of data, by field. A line with a plant and nothing else heads the lines below it."""
        block = self.block
        heading: dict[str, str] = {}
        skipped: list[Line] = []
        for line in block.lines:
            given = {c.field: k for k, c in block.columns.items() if line.at(k) != ""}
            given = {key: k for key, k in given.items() if not (QUANTITY[key] and is_blank(line.at(k)))}
            first = _first(line)
            is_sum = _is_sum(first, {key: line.at(k) for key, k in given.items()})
            if is_sum or all(map(is_blank, line.cells)):
                self.findings.aside(f"{block.label}: totals and ruled lines are skipped.")
            elif given.keys() in ({"plant"}, {"group"}):
                heading = dict.fromkeys(given, first)
                skipped.append(line)
            elif re.match(r"#\s+\D", first) or not self._is_data(line, given.keys()):
                skipped.append(line)
            elif block.sheet.separator and any(line.cells[len(block.header.cells) :]):
                remedy = f"Put quotes around a name or a number that holds {block.sheet.separator!r}."
                self._problem(line, "has more cells than the header", remedy)
            else:
                row = heading | {key: self._value(line, key, index) for key, index in given.items()}
                yield line, row | self._idle_in_period(line)
                heading = {}
        if skipped:
            listed = [f"{line.number} ({_first(line)[:40]})" for line in skipped[:_SKIPS_LISTED]]
            if len(skipped) > _SKIPS_LISTED:
                listed.append(f"and {len(skipped) - _SKIPS_LISTED:,} more")
            self._note(f"these rows are text, and give no data: {', '.join(listed)}.")

    def _is_data(self, line: Line, given: Set[str]) -> bool:
        if self.block.is_text(line) and re.fullmatch(r"(plant|site|zone|factory)( name)?:?", _first(line).lower()):
            return False  # a caption in two cells
        is_prose = self.block.is_text(line) and not given >= {"t_in", "t_out"} and len(line.text.split()) > 3
        # A unit that lacks a side is then reported as such. A stored case has gone without it.
        is_half_a_unit = self.is_import and given & {"hot", "cold"} and given & set(NAMES)
        return given >= {"hot", "cold"} or bool((self.block.numbers(line) or is_half_a_unit) and not is_prose)

    def _idle_in_period(self, line: Line) -> dict[str, str]:
        """Where periods stand side by side, a dash or `off` in place of a flow is a flow of 0."""
        if not (self.block.period and any(str(line.at(k))[:1].isdigit() for k in self.block.set_aside)):
            return {}  # it has no figure in another period either
        idle = {}
        for index, column in self.block.columns.items():
            if column.period and column.field in SIZES and str(line.at(index)).lower() in ("-", "–", "—", "off"):
                idle[column.field] = "0.0"
        sizes = [index for index, column in self.block.columns.items() if column.field in SIZES]
        if any(self.block.columns[k].period for k in sizes) and all(line.at(k) == "" for k in sizes):
            self._refuse_empty_flow(line)
        return idle

    def _refuse_empty_flow(self, line: Line) -> None:
        """A utility has no flow in any period, but a stream's empty cell may be off or forgotten."""
        price = self.block.index("price")
        if "hot" not in self.block.fields and (price is None or is_blank(line.at(price))):
            self._problem(line, f"has no flow or duty for {self.block.period}", "Give one, or 0 if the stream is off.")

    def _value(self, line: Line, key: str, index: int) -> str:
        cell = line.at(index)
        if cell == UNSAVED_FORMULA:
            remedy = "Open the workbook in a spreadsheet program and save it, or type the value."
            self._problem(line, "is a formula whose value was never saved", remedy, key)
            return "1"
        if not QUANTITY[key]:
            return _text(cell)
        digits, unit = self.cells.split(line, index)
        unclear = self.cells.mark is None and self.block.sheet.separator == ";"
        if unclear and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", digits):
            message = f"{digits!r} may mean {digits} or {digits.replace('.', '')}"
            self._problem(line, message, "Write it without a thousands separator, or with a fourth decimal.", key)
        if index in line.merged and key in ("duty", "area"):
            message = f"is merged with row {line.merged[index].number}, so it may be each row's or their sum"
            self._problem(line, message, "Give each row its own.", key)
        signs = [found[0] for text in (unit, self.block.columns[index].unit) if (found := CURRENCY.search(text))]
        if len(signs) == 2 and not is_one_currency(*signs):
            self._problem(line, f"is in {signs[0]}, but its column is in {signs[1]}", "Use one currency.", key)
        return self.cells.amount(line, index)

    def _is_active(self, line: Line, values: dict[str, str]) -> bool:
        if is_off := values.get("active", "").lower() in {"no", "n", "false", "0", *SWITCHED_OFF}:
            self._note(f"row {line.number} ({name_of(values)}) is marked as not active, so it is left out.")
        return not is_off

    def _is_complete(self, section: str, rows: list[dict[str, str]]) -> bool:
        block, before = self.block, len(self.findings.problems)
        if section == "streams" and (missing := lacking(block.fields)):
            message, remedy = unknown_header(block.header, block.columns, missing)
            self._problem(block.header, message, remedy)
        for key in ("start_time", "end_time", "hours") if section in ("streams", "network") else ():
            if len({row[key] for row in rows if key in row}) > 1 and not (key == "hours" and "period" in block.fields):
                header = block.columns[block.index(key) or 0].header
                message = f"its rows run at different times ({header!r}), and batch schedules are not modelled"
                remedy = (
                    "Describe the year as periods: give the table a `Period` column, and add one of `Period, Hours`."
                )
                self._problem(block.header, message, remedy)
                break
        return len(self.findings.problems) == before

    def _note_hidden(self, rows: list[tuple[Line, dict[str, str]]]) -> None:
        sheet = self.block.sheet
        hidden = [f"{line.number} ({name_of(row)})" for line, row in rows if line.number in sheet.hidden_rows]
        if hidden:
            self._note(f"these rows are hidden, and are read like the others: {', '.join(hidden)}.")
        headers = [repr(column.header) for index, column in self.block.columns.items() if index in sheet.hidden_columns]
        if headers:
            self._note(f"these columns are hidden, and are read like the others: {', '.join(headers)}.")

    def _approach_column(self, rows: list[tuple[Line, dict[str, str]]]) -> None:
        """One value is the site's. Of several, each row contributes half its own."""
        own = [(line, values) for line, values in rows if "dt_min" in values]
        amounts = [measured(values["dt_min"], "difference", self.cells.units) for _, values in own]
        if None in amounts:
            self._problem(own[amounts.index(None)][0], "is not a temperature difference", "Give it in K.", "dt_min")
        elif "hot" in self.block.fields and own:
            self._note("an exchanger's own approach follows from its temperatures, so that column is not read.")
        elif len(set(amounts)) == 1:
            self.approaches.append((own[0][1]["dt_min"], self.block.sheet.place(own[0][0])))
        elif own:
            self._note("the minimum approach differs by row, so each row contributes half its own.")
            for (_, values), amount in zip(own, amounts, strict=True):
                values.setdefault("dt_cont", f"{(amount or 0) / 2} K")

    def _records(self, line: Line, row: dict[str, str], section: str) -> Iterator[Record]:
        plant, group = (row.get(key, "") if key in self.block.fields else None for key in ("plant", "group"))
        name, kind, period = name_of(row), reduced(row.get("type", "")), row.get("period", self.block.period)
        section = "utilities" if section == "streams" and is_utility(row) else section
        values: dict[str, Any] = row
        if section == "periods":
            down = [name.strip() for name in re.split("[,;]", row.get("down", "")) if not is_blank(name.strip())]
            name, period, values = period, "", {"hours": row.get("hours"), "down": down}
        elif section == "costs":
            unit = self.block.columns[self.block.index("fixed_cost") or 0].unit
            values |= {"type": kind, "yearly": bool(re.search(r"[/-] ?(y|a\b)", unit))}
        else:
            values = self._sizes(line, row) if section == "streams" else row
            values = {key: value for key, value in values.items() if key in SPECS[section].model_fields}
            if section == "network":  # how a unit is built is read from several columns together, later
                values = {key: value for key, value in values.items() if key not in ("type", "shells")}
            values |= self._words(values, kind, section)
        period = "" if period.lower() in ("all", "*") else period
        record = Record(
            section, self.block.sheet.place(line), self.block.sheet.title, plant, name, values, period, group
        )
        yield from self._both(record) if kind == "both" and section == "utilities" else [record]

    def _sizes(self, line: Line, row: dict[str, str]) -> dict[str, str]:
        """A size of 0 beside another is an empty cell, and a latent heat gives the duty of a phase change."""
        if any(is_nonzero(row.get(key)) for key in ("fcp", "duty")) or is_nonzero(row.get("cp")):
            kept = {"mass_flow"} if "cp" in row and not row.keys() & {"fcp", "duty"} else set()
            row = {k: v for k, v in row.items() if k in kept or k not in (*SIZES, "cp") or is_nonzero(v)}
        if is_nonzero(row.get("latent_heat")) and "duty" not in row:
            flow, heat = (measured(row.get(key), key, self.cells.units) for key in ("mass_flow", "latent_heat"))
            if flow is None or heat is None or row.get("t_in") != row.get("t_out"):
                remedy = "Give the phase change a row of its own, at one temperature and with its mass flow."
                self._problem(line, "cannot be placed in this row", remedy, "latent heat")
            row = row | {"duty": f"{(flow or 0) * abs(heat or 0):.14g} kW"}
        by_mass = {"mass_flow", "cp"} <= row.keys()
        return {key: value for key, value in row.items() if by_mass or key not in ("mass_flow", "cp")}

    def _words(self, values: dict[str, Any], kind: str, section: str) -> dict[str, Any]:
        """`type`, `path` and the rules as the case file spells them."""
        words: dict[str, Any] = {}
        words |= {key: True for key in ("locked", "soft") if values.get(key, "").lower() in ("x", "✓", key)}
        words |= {"path": _path(values["path"]) or None} if "path" in values else {}
        if "type" in values and (side := re.fullmatch(r"(?:process)?(hot|cold|h|c)(?:stream|utility|u)?", kind)):
            words["type"] = "hot" if side[1][0] == "h" else "cold"
        elif section == "streams" and kind in ("process", "processstream", "stream"):
            words["type"] = None
        elif section == "utilities" and kind in ("", "utility"):
            t_in, t_out = self._ends(values)
            words["type"] = None if t_in is None or t_out in (None, t_in) else "hot" if t_in > (t_out or 0) else "cold"
        return words

    def _ends(self, values: dict[str, Any]) -> list[float | None]:
        return [measured(values.get(key), "temperature", self.cells.units) for key in ("t_in", "t_out")]

    def _both(self, record: Record) -> Iterator[Record]:
        """A hot utility, and a cold one at the same level that is credited with its price."""
        values, (t_in, t_out) = record.values, self._ends(record.values)
        ends = [values.get("t_in"), values.get("t_out", values.get("t_in"))]
        high, low = ends[::-1] if t_in is not None and t_out is not None and t_in < t_out else ends
        yield replace(record, values=values | {"type": "hot", "t_in": high, "t_out": low})
        cold = {key: value for key, value in values.items() if key != "co2"} | {
            "type": "cold",
            "t_in": low,
            "t_out": high,
        }
        cold |= {"price": f"-{values['price']}"} if is_nonzero(values.get("price")) else {}
        yield replace(record, name=record.name and record.name + RAISED, values=cold, is_credit=True)
        self.findings.note(
            f"{record.name} is of type Both: it may be bought, or raised for a credit at the same price."
        )

    def _drop_signs(self, streams: list[Record]) -> None:
        """Some tables sign their duties: all the hot streams' are negative, or all the cold streams'."""
        signs, signed = set(), [record for record in streams if is_nonzero(record.values.get("duty"))]
        for record in signed:
            t_in, t_out = self._ends(record.values)
            if t_in is not None and t_out is not None and t_in != t_out:
                signs.add((t_in > t_out, record.values["duty"].startswith("-")))
        if signs in ({(True, True), (False, False)}, {(True, False), (False, True)}):
            self._note("the duties are signed by direction, and are read without their signs.")
            for record in signed:
                if len(set(self._ends(record.values))) == 1 and not record.values.get("type"):
                    record.values["type"] = "hot" if (True, record.values["duty"].startswith("-")) in signs else "cold"
                record.values["duty"] = record.values["duty"].removeprefix("-")


def _path(text: str) -> list[str | list[str]]:
    """`E1, [E2, E3], Air` or `E1 > E2 | E3 > Air`."""
    text = re.sub(r"-+>|=>|→|[>;]", ",", text.strip())
    text = text[1:-1] if re.fullmatch(r"\[(?:[^\[\]]|\[[^\[\]]*\])*\]", text) else text
    steps = (re.split(r"[,|]", step.strip("[]")) for step in re.findall(r"\[[^\]]*\]|[^,\s][^,]*", text))
    groups = ([name.strip() for name in step if not is_blank(name.strip())] for step in steps)
    return [group if len(group) > 1 else group[0] for group in groups if group]


def _is_sum(first: str, values: dict[str, Cell]) -> bool:
    """Whether a line adds up those above it. A plant named Total, or a stream named Total feed, does not."""
    word = r"(grand |sub)?(totals?|sum)\b:?"
    if values.keys() & {"t_in", "cold"}:
        names = [values[key] for key in NAMES if key in values]
        return bool(re.fullmatch(word, first.lower())) and names in ([], [first])
    return bool(re.match(word, first.lower()))


def _first(line: Line) -> str:
    return _text(next(cell for cell in (*line.cells, "?") if cell != ""))


def _text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else unguard_cell(cell)
