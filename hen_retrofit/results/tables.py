"""The CSV tables of a results folder."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache, lru_cache
from itertools import product
from operator import itemgetter
from pathlib import Path
from typing import TypeVar

from hen_retrofit.errors import InputError, Problem
from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.loop import circulation_through
from hen_retrofit.model.site import LOOP, Case
from hen_retrofit.model.tolerances import bill_of, gap
from hen_retrofit.names import guard_cell, join_plants, split_plants, unguard_cell
from hen_retrofit.results.files import DESIGNS, SOLVE_AGAIN
from hen_retrofit.results.records import (
    BudgetRow,
    CaseRow,
    CoalitionRow,
    OptionRow,
    Status,
    Worth,
    without_false_worths,
)

CASE_COLUMNS = ("strategy", "coalition", "sources", "sinks", "saving", "bound", "status", "seconds", "design")
EXTRA_CASE_COLUMNS = ("gap", "searched", "fault", "design_by", "bound_by")
COALITION_COLUMNS = ("coalition", "value", "bound", "design", "noise")
OPTION_COLUMNS = ("changes", "capital", "saving", "payback", "design")
BUDGET_COLUMNS = ("budget", "capital", "saving", "payback", "design", "asked")
WORTH_COLUMNS = ("design", "plant", "item", "worth")
_BASIS, _VERIFIED, _NOT_FOUND = "basis", "a verified design without it", "no design without it was found"

OPERATION_COLUMNS = (
    "period",
    "plant",
    "housed_in",
    "hot",
    "cold",
    "stage",
    "duty",
    "hot_fraction",
    "cold_fraction",
    "t_hot",
    "t_cold",
    "fcp",
)

_DESIGN_PATH = re.compile(rf"{DESIGNS}/[^/\\:\x00-\x1f]+\.json")

Row = TypeVar("Row")


def check_design_path(name: str) -> str:
    if name and not _DESIGN_PATH.fullmatch(name):
        raise ValueError(f"the design {name!r} is not a .json file directly in {DESIGNS}/")
    return name


def money_places(case: Case) -> int:
    """Eleven digits of the site's bill at least: cents would be enough to put an additive game outside its own core."""
    return max(6, 10 - math.floor(math.log10(bill_of(case, case.plants) or 1.0)))


@lru_cache(maxsize=4096)
def _plain(number: float, digits: int) -> str:
    """No exponent."""
    return f"{number:z.{digits}f}".rstrip("0").rstrip(".")


@lru_cache(maxsize=8192)
def _plants_cell(names: tuple[str, ...]) -> str:
    return guard_cell(join_plants(names))


def encode_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> bytes:
    buffer = io.BytesIO()
    with io.TextIOWrapper(buffer, encoding="utf-8", errors="backslashreplace", newline="") as text:
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
        text.flush()
        return buffer.getvalue()


def cases_csv(
    strategy: Strategy, rows: Iterable[CaseRow], places: int, has_gaps: bool = True
) -> tuple[bytes, set[str]]:
    """The file and the designs that it names, in one pass over the rows."""
    named = set()

    def cells(row: CaseRow) -> tuple[str, ...]:
        named.add(row.design)
        open_gap = "0" if row.status is Status.OPTIMAL else f"{gap(row.saving, row.bound):.4f}"
        return (
            strategy,
            _plants_cell(row.coalition),
            _plants_cell(row.sources),
            _plants_cell(row.sinks),
            _plain(row.saving, places),
            _plain(row.bound, places),
            row.status,
            _plain(row.seconds, 2),
            row.design,
            open_gap if has_gaps else "",
            "true" if row.searched else "false",
            row.fault and guard_cell(" ".join(row.fault.split())),
            row.design_by,
            row.bound_by,
        )

    return encode_table(CASE_COLUMNS + EXTRA_CASE_COLUMNS, map(cells, rows)), named


def operation_csv(design: Design | None) -> bytes:
    """The whole site's design, with a row for each unit in each period."""

    def rows(design: Design) -> Iterator[Sequence[str]]:
        for (k, period), unit in product(enumerate(design.periods), design.units):
            own, loop = (
                unit.operation[k],
                circulation_through(design, unit.plant, k),
            )
            names = period, unit.plant, unit.housed_in or "", unit.hot, unit.cold, str(unit.stage or "")
            headers = (
                (loop.t_hot, loop.t_cold, loop.fcp[unit.plant])
                if loop and LOOP in (unit.hot, unit.cold)
                else [None] * 3
            )
            figures = own.duty, own.hot_fraction, own.cold_fraction, *headers
            yield *map(guard_cell, names), *figure_cells(9, *figures)

    return encode_table(OPERATION_COLUMNS, rows(design) if design else ())


def coalitions_csv(rows: Iterable[CoalitionRow], places: int) -> bytes:
    cells = (
        (_plants_cell(r.coalition), *figure_cells(places, r.value, r.bound), r.design, *figure_cells(places, r.noise))
        for r in rows
    )
    return encode_table(COALITION_COLUMNS, cells)


def figure_cells(places: int, *numbers: float | None) -> Iterator[str]:
    return ("" if number is None else _plain(number, places) for number in numbers)


def options_csv(rows: Iterable[OptionRow], plans: Iterable[str], places: int) -> bytes:
    """`plans` has the file of each row's plan."""
    cells = (
        (str(row.changes), *figure_cells(places, row.capital, row.saving, row.payback), row.design, plan)
        for row, plan in zip(rows, plans, strict=True)
    )
    return encode_table((*OPTION_COLUMNS, "plan"), cells)


def budgets_csv(rows: Iterable[BudgetRow], plans: Iterable[str], places: int) -> bytes:
    """`plans` has the file of each row's plan."""
    cells = []
    for row, plan in zip(rows, plans, strict=True):
        figures = figure_cells(places, row.capital, row.saving, row.payback)
        cells.append((amount_in_full(row.budget), *figures, row.design, "true" if row.asked else "false", plan))
    return encode_table((*BUDGET_COLUMNS, "plan"), cells)


def amount_in_full(amount: float) -> str:
    """It reads back as the same number, and has no exponent."""
    return f"{Decimal(repr(amount)).normalize():zf}"


def worth_csv(worths: Mapping[str, Iterable[Worth]], places: int) -> bytes:
    rows = []
    for name, own in worths.items():
        for each in own:
            basis = _NOT_FOUND if each.saving is None else _VERIFIED
            rows.append(
                (name, guard_cell(each.plant), guard_cell(each.item), *figure_cells(places, each.saving), basis)
            )
    return encode_table((*WORTH_COLUMNS, _BASIS), rows)


def read_options(path: Path) -> list[OptionRow]:
    def row(cells: Sequence[str]) -> OptionRow:
        changes, capital, saving, payback, name = cells
        figures = _number(capital), _number(saving), _number(payback) if payback else None
        return OptionRow(int(_number(changes)), *figures, check_design_path(name))

    return list(_read(path, OPTION_COLUMNS, (), row))


def read_budgets(path: Path) -> list[BudgetRow]:
    def row(cells: Sequence[str]) -> BudgetRow:
        budget, capital, saving, payback, name, asked = cells
        figures = _number(capital), _number(saving), _number(payback) if payback else None
        return BudgetRow(_number(budget), *figures, check_design_path(name), asked.lower() == "true")

    return list(_read(path, BUDGET_COLUMNS, (), row))


def read_worths(path: Path) -> dict[str, list[Worth]]:
    def row(cells: Sequence[str]) -> tuple[str, Worth, str]:
        name, plant, item, worth, basis = cells
        return name, Worth(unguard_cell(plant), unguard_cell(item), _number(worth) if worth else None), basis

    worths: dict[str, list[Worth]] = {}
    from_release_2 = set()
    for name, worth, basis in _read(path, WORTH_COLUMNS, (_BASIS,), row):
        worths.setdefault(name, []).append(worth)
        if not basis:
            from_release_2.add(name)
    return {name: without_false_worths(own) if name in from_release_2 else own for name, own in worths.items()}


def read_cases(path: Path, case: Case) -> list[CaseRow]:
    plants, design, status = _plants_reader(case), cache(check_design_path), cache(Status)

    def row(cells: Sequence[str]) -> CaseRow:
        coalition, sources, sinks, saving, bound, state, seconds, name, searched, fault, design_by, bound_by = cells
        if not coalition:
            raise ValueError("the coalition is empty")
        return CaseRow(
            plants(coalition),
            plants(sources),
            plants(sinks),
            _number(saving),
            _bound(bound),
            status(state),
            _number(seconds or "0"),
            design(name),
            searched.lower() == "true" if searched else state != Status.SKIPPED,
            unguard_cell(fault),
            design_by,
            bound_by,
        )

    return list(_read(path, CASE_COLUMNS[1:], EXTRA_CASE_COLUMNS[1:], row))


def read_coalitions(path: Path, case: Case) -> list[CoalitionRow]:
    plants, seen = _plants_reader(case), set()

    def row(cells: Sequence[str]) -> CoalitionRow:
        coalition, value, bound, name, noise = cells
        members = plants(coalition)
        if not members or members in seen:
            raise ValueError(f"the coalition {coalition!r} is {'repeated' if members else 'empty'}")
        seen.add(members)
        return CoalitionRow(
            members, _number(value), _bound(bound), check_design_path(name), _number(noise) if noise else None
        )

    return list(_read(path, COALITION_COLUMNS[:2], COALITION_COLUMNS[2:], row))


def _plants_reader(case: Case) -> Callable[[str], tuple[str, ...]]:
    @cache
    def plants(cell: str) -> tuple[str, ...]:
        names = split_plants(unguard_cell(cell))
        known = tuple(name for name in case.plants if name in names)
        if len(known) != len(names):
            raise ValueError(f"{cell!r} is not a list of different plants of the case")
        return known

    return plants


def _number(cell: str) -> float:
    try:
        number = float(cell)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{cell!r} is not a plain number")
    return number


def _bound(cell: str) -> float:
    return math.inf if cell in ("", "inf") else _number(cell)


def _read(
    path: Path, required: Sequence[str], optional: Sequence[str], parse: Callable[[Sequence[str]], Row]
) -> Iterator[Row]:
    """Each row's cells go to `parse` in the order asked for. An optional column that is absent gives empty cells."""
    line = None
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.reader(file)
            header = next(reader, [])
            if absent := [name for name in required if name not in header]:
                raise ValueError(f"has no comma-separated column named {', '.join(absent)}")
            pick = itemgetter(*(header.index(name) if name in header else -1 for name in (*required, *optional)))
            for cells in filter(any, reader):
                line = reader.line_num
                if len(cells) != len(header):
                    raise ValueError(f"has {len(cells)} cells under {len(header)} headers")
                cells.append("")
                yield parse(pick(cells))
    except OSError as error:
        raise InputError(Problem(str(path), f"cannot be read ({error.strerror})", SOLVE_AGAIN)) from error
    except UnicodeDecodeError as error:
        raise InputError(Problem(str(path), "is not in UTF-8, as it was written", SOLVE_AGAIN)) from error
    except (ValueError, csv.Error) as error:
        raise InputError(Problem(str(path), str(error), SOLVE_AGAIN, line)) from error
