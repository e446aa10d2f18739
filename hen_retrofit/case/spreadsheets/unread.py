"""The rule for what is not read: if it could change a result, `import` refuses it."""

import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from hen_retrofit.case.findings import Findings
from hen_retrofit.case.schema import SPECS
from hen_retrofit.case.spreadsheets.blocks import is_blank
from hen_retrofit.case.spreadsheets.by_unit import unit_of
from hen_retrofit.case.spreadsheets.cells import Cells
from hen_retrofit.case.spreadsheets.kinds import NAMES, SWITCHED_OFF
from hen_retrofit.case.spreadsheets.sheets import Line
from hen_retrofit.case.units import CURRENCY, measured, quantities_of, split_amount
from hen_retrofit.rating.given import MEASURED
from hen_retrofit.text import parse_number

_ALWAYS_READ = {*NAMES, "plant", "group", "type", "period", "dt_min", "active", "latent_heat"}
# Known columns that say nothing more about a row of this section. A utility's present use is no limit on it.
_SPARE = {
    "streams": {"mass_flow", "hours", "start_time", "end_time"},
    "utilities": {"fcp", "duty", "mass_flow", "cp"},
    "network": {"hours", "start_time", "end_time", "price"},
}
_NO_BEARING = re.compile(
    r"pressure|(?<![a-z])(?:d?p|[Δ∆]p|bar[ag]?|[km]?pa|psi[ag]?|mm|id|no|nr|num|ref|rev|row|line|page|item|tag|code"
    r"|date|age|od|lat|lon|[xy])(?![a-z])|^#|number$|index|unnamed|densit|viscos|conductiv|molec|molar mass|diamet"
    r"|length|velocit|reynolds|prandtl|tubes|pitch|baffle|weight|built|^years?$|installed$|drawing|p&id|pfd|revision"
    r"|note|comment|remark|descri|source|owner|location|material|manufact|vendor|model|serial|name|colou?r",
    re.IGNORECASE,
)
_ALTERNATIVES = re.compile(r"scenario|\bcase\b|\bmode\b|month|campaign|variant|\bshift\b|season", re.IGNORECASE)
_RULES = re.compile(r"forbid|prohibit|must ?not|restrict|constraint|allowed|exclu|bypass|batch|schedule", re.IGNORECASE)
_VOLUME_FLOW = re.compile(r"(?:m3|m³|l)/(?:h|s|min)|gpm", re.IGNORECASE)
_DERIVED = re.compile(r"lmtd|mtd|[Δ∆d]t_? ?lm|log\w* mean|approach|effectiveness|ntu|cost|capital", re.IGNORECASE)
_SETTING = re.compile(r"hours|price|cost|interest|annuali|\bhtc\b|coefficient|approach|contribution", re.IGNORECASE)
_SAME = 0.02  # a figure that is worked out from others may be rounded by this share


def how_to_ignore(headers: Sequence[str], is_import: bool) -> str:
    if not (is_import and all(headers)):
        return "take it out of the table"
    options = (f"--column {shlex.quote('ignore=' + re.sub(r'^column (?=[0-9]+$)', '', each))}" for each in headers)
    return f"add {' '.join(options)}"


@dataclass
class UnreadColumns:
    cells: Cells
    lines: list[Line]  # those that were read
    sections: set[str]

    def report(self, findings: Findings, *, refuse: bool) -> None:
        """Without `refuse`, a column that could matter gets a note: a stored case must go on opening."""
        block = self.cells.block
        filled = [index for index in self._indexes() if any(not is_blank(line.at(index)) for line in self.lines)]
        weighty = [index for index in filled if self._could_matter(index)]
        if harmless := [index for index in filled if index not in weighty and block.heading(index)]:
            findings.aside(f"{block.label}: these columns are not read: {self._listed(harmless)}.")
        if not weighty:
            return
        message = f"{self._listed(weighty)} could change a result, and cannot be read"
        if refuse:
            ignore = how_to_ignore([block.heading(index) for index in weighty], is_import=True)
            remedy = f"Say what a column holds, with --column FIELD=HEADER. If it does not matter, {ignore}."
            findings.problems.append(block.sheet.place(block.header).problem(message, remedy))
        else:
            findings.note(f"{block.label}: {message}. The case goes without.")

    def _listed(self, indexes: list[int]) -> str:
        heading = self.cells.block.heading
        return ", ".join(repr(heading(k)) if heading(k) else f"column {k + 1} (which has no header)" for k in indexes)

    def _indexes(self) -> list[int]:
        """The columns that are not known, and those that are known but mean nothing for these rows."""
        block = self.cells.block
        read = _ALWAYS_READ.union(*(SPECS[section].model_fields for section in self.sections))
        if not block.fields & {"cp", "latent_heat"}:
            read.discard("mass_flow")
        idle = {index for index, column in block.columns.items() if column.field not in read}
        return sorted({*block.unread, *idle} - block.set_aside)

    def _could_matter(self, index: int) -> bool:
        block = self.cells.block
        header, column = block.heading(index), block.columns.get(index)
        if column and any(column.field in _SPARE[section] for section in self.sections):
            return False
        numbers = self._numbers(index)
        if not numbers:
            return self._words_matter(index)
        if not any(numbers.values()) or (not header and not self._adjoins(index, numbers)):
            return False
        unit = unit_of(block, index)
        quantities = quantities_of(unit) - {"length"}
        if not (quantities or column) and (_NO_BEARING.search(header) or _counts_rows(list(numbers.values()))):
            return False
        return not self._is_implied(header, quantities, numbers) and not self._repeats_a_figure(unit, numbers)

    def _adjoins(self, index: int, numbers: dict[Line, float]) -> bool:
        """Without a header, a column belongs to the table only if it is full, and has no gap between."""
        return index > 0 and self.cells.block.heading(index - 1) != "" and len(numbers) == len(self.lines)

    def _numbers(self, index: int) -> dict[Line, float]:
        """The first number of each cell, as in `153 / 83`."""
        numbers = {}
        for line in self.lines:
            digits, rest = split_amount(str(line.at(index)))
            if re.fullmatch(r"[A-Za-z]?[-\w]+", rest) and not quantities_of(rest) and not CURRENCY.match(rest):
                continue  # a tag, such as 10-E-101
            try:
                numbers[line] = parse_number(digits, self.cells.mark or ".")
            except ValueError:
                continue
        return numbers

    def _words_matter(self, index: int) -> bool:
        header = self.cells.block.heading(index)
        words = {str(line.at(index)).lower() for line in self.lines if not is_blank(line.at(index))}
        if _ALTERNATIVES.search(header):
            return len(words) > 1
        if _RULES.search(header):
            return bool(words - {"no", "n", "false"})
        return bool(words & SWITCHED_OFF)

    def _is_implied(self, header: str, quantities: set[str], numbers: dict[Line, float]) -> bool:
        """Whether the figures that were read already hold all that this column says."""
        is_flow = bool(quantities & {"mass_flow", "specific_heat"} or _VOLUME_FLOW.search(header))
        if self.sections == {"network"}:
            if "h" in quantities or re.match(r"UA?\b", header):
                return all(self._gives(line, "area") and self._gives(line, "duty", *MEASURED) for line in numbers)
            return bool(_DERIVED.search(header)) or (is_flow and all(self._gives(line, "duty") for line in numbers))
        if self.sections == {"utilities"}:
            return is_flow and not re.search("max|limit|capacity|avail", header, re.IGNORECASE)
        if "latent_heat" in quantities:
            return all(self._gives(line, "duty") for line in numbers)
        fcp = self.cells.block.index("fcp")
        sizes = ("duty",) if fcp is not None and self.cells.is_bare(fcp) else ("duty", "fcp")
        return is_flow and all(self._gives(line, *sizes) for line in numbers)

    def _gives(self, line: Line, *fields: str) -> bool:
        columns = self.cells.block.columns.items()
        return any(not is_blank(line.at(index)) for index, column in columns if column.field in fields)

    def _repeats_a_figure(self, unit: str, numbers: dict[Line, float]) -> bool:
        """Whether the column is each row's temperature change, mean temperature, duty or heat-capacity flow."""
        for quantity, figures in self._figures():
            if unit and quantity not in quantities_of(unit):
                continue
            own = {line: measured(f"{value} {unit}", quantity, self.cells.units) for line, value in numbers.items()}
            if all(_agree(value, figures.get(line)) for line, value in own.items()):
                return True
        return False

    def _figures(self) -> Iterator[tuple[str, dict[Line, float]]]:
        spans, means, duties, flows = {}, {}, {}, {}
        columns = map(self.cells.values, ("t_in", "t_out", "duty", "fcp", "mass_flow", "cp"))
        for line, t_in, t_out, duty, fcp, mass_flow, cp in zip(self.cells.lines, *columns, strict=True):
            if duty:
                duties[line] = duty
            if t_in is None or t_out is None:
                continue
            spans[line] = abs(t_in - t_out)
            means[line] = fmean((t_in, t_out))
            duties.setdefault(line, (fcp or (mass_flow or 0) * (cp or 0)) * spans[line])
            if spans[line]:
                flows[line] = duties[line] / spans[line]
        yield from {"difference": spans, "temperature": means, "duty": duties, "fcp": flows}.items()


def _agree(one: float | None, other: float | None) -> bool:
    return one is not None and other is not None and abs(abs(one) - abs(other)) <= _SAME * abs(other)


def _counts_rows(numbers: list[float]) -> bool:
    return len(numbers) > 2 and numbers[0] in (0, 1) and numbers == [numbers[0] + k for k in range(len(numbers))]


def check_settings(cells: Cells, findings: Findings, *, refuse: bool) -> None:
    """A label with a figure above the table, such as `Operating hours, 6000`."""
    block = cells.block
    for line in block.caption:
        label, *rest = (str(cell) for cell in line.cells if cell != "")
        if not (_SETTING.search(label) and rest and split_amount(rest[0])[0][:1].isdigit()):
            continue
        message = f"{line.text[:60]!r} could change a result, and cannot be read"
        if refuse:
            remedy = f"Give the figure with an option or in the case, and add --row {shlex.quote(f'ignore={label}')}."
            findings.problems.append(block.sheet.place(line).problem(message, remedy))
        else:
            findings.note(f"{block.label}: {message}. The case goes without.")
