"""Writing and reading the results folder of docs/results.md."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from hen_retrofit.case.dump import case_fingerprint, dump_case
from hen_retrofit.case.load import load_case
from hen_retrofit.errors import InputError, Problem
from hen_retrofit.files import InUseError, write_atomically
from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.site import Case
from hen_retrofit.results.designs import StoredDesigns, prune_designs, write_designs
from hen_retrofit.results.destination import check_destination, is_own
from hen_retrofit.results.files import (
    ALLOCATION,
    BUDGETS,
    CASE,
    CASES,
    COALITIONS,
    OPERATION,
    OPTIONS,
    PIPES,
    PUMPS,
    STEPS,
    WORTH,
    Stamp,
    checksum,
    content,
    holds_results,
    read_stamp,
    remove,
    write_stamp,
)
from hen_retrofit.results.identity import stands_for
from hen_retrofit.results.pipe_tables import pipes_csv, pumps_csv
from hen_retrofit.results.plan_files import budget_plan, option_plan, prune_plans, write_plans
from hen_retrofit.results.records import CaseRow, Status, StudyResult
from hen_retrofit.results.step_table import steps_csv, steps_of
from hen_retrofit.results.tables import (
    budgets_csv,
    cases_csv,
    coalitions_csv,
    money_places,
    operation_csv,
    options_csv,
    read_budgets,
    read_cases,
    read_coalitions,
    read_options,
    read_worths,
    worth_csv,
)


def write_result(out: Path, result: StudyResult) -> tuple[Path, ...]:
    """Bring out/STRATEGY up to date. Returns the files that stay as they were, as another program holds them.

    Every step is atomic, and their order keeps the folder readable if the process dies between any two: designs come
    before the rows that name them and go after, and the study counts as finished only once its tables are there.
    """
    folder = out / result.strategy
    stamp = _own_stamp(folder, result)
    tables, designs = _tables(folder, result)
    if not (folder / CASE).exists():
        write_atomically(folder / CASE, dump_case(result.case))
    try:
        stamp = _stamp_before_writing(folder, stamp, result)
        write_designs(folder, result, designs)
        plans = write_plans(folder, result)
        if result.finished and (steps := steps_of(result)):
            tables[STEPS] = steps_csv(result.case, steps)
        elif is_own(folder / STEPS):
            remove(folder / STEPS)
    except InUseError as error:
        return (error.path,)
    in_use = _write_tables(folder, tables, stamp, result)
    if not in_use:  # a table that stays still names its old designs
        prune_designs(folder, keep=designs)
        prune_plans(folder, keep=plans)
    return tuple(in_use)


def _own_stamp(folder: Path, result: StudyResult) -> Stamp | None:
    """The stamp of an earlier write of these results. Where there is none, the folder must be free."""
    stamp = read_stamp(folder)
    if stamp is None or stamp.evaluated != result.evaluated or not stands_for(stamp.fingerprint, result.case, folder):
        check_destination(folder.parent, result.case, overwrite=False, evaluated=result.evaluated)
    return stamp


def _tables(folder: Path, result: StudyResult) -> tuple[dict[str, bytes], set[str]]:
    """Each table by its file's name, and the designs that the tables name."""
    places = money_places(result.case)
    cases, designs = cases_csv(result.strategy, result.cases, places, has_gaps=not result.is_own_design)
    tables = {CASES: cases, COALITIONS: coalitions_csv(result.coalitions, places)}
    if result.case.periods:
        tables[OPERATION] = operation_csv(_whole_site_design(result))
    if result.case.loop.park:
        design = _whole_site_design(result)
        tables[PIPES] = pipes_csv(result.case, design, places)
        tables[PUMPS] = pumps_csv(result.case, design)
    if result.options is not None:
        plans = [option_plan(folder, row.changes) for row in result.options]
        tables[OPTIONS] = options_csv(result.options, plans, places)
    if result.budgets is not None:
        plans = [budget_plan(folder, row.budget) for row in result.budgets]
        tables[BUDGETS] = budgets_csv(result.budgets, plans, places)
    if result.worths or is_own(folder / WORTH):
        tables[WORTH] = worth_csv(result.worths, places)
    designs = designs | {row.design for row in result.coalitions} | {row.design for row in result.options or ()}
    designs |= {row.design for row in result.budgets or ()}
    return tables, designs - {""}


def _whole_site_design(result: StudyResult) -> Design | None:
    whole_site = result.whole_site
    return result.designs.get(whole_site.design) if whole_site else None


def _stamp_before_writing(folder: Path, stamp: Stamp | None, result: StudyResult) -> Stamp:
    """A stamp keeps its first fingerprint, which is that of the copy of the case that was written with it."""
    if stamp is None:
        stamp = Stamp(case_fingerprint(result.case), result.strategy, finished=False, evaluated=result.evaluated)
        stamp = replace(stamp, settings=result.case.settings)
        write_stamp(folder, stamp)
    elif stamp.finished and not result.finished:
        stamp = replace(stamp, finished=False)
        write_stamp(folder, stamp)
    return stamp


def _write_tables(folder: Path, tables: dict[str, bytes], stamp: Stamp, result: StudyResult) -> list[Path]:
    """The tables, and then the stamp that vouches for them. Returns the files that another program holds."""
    in_use = []
    proven = dict(stamp.proven)
    for name, table in tables.items():
        try:
            _write_table(folder / name, table)
            proven[name] = checksum(table)
        except InUseError as error:
            in_use.append(error.path)
    finished = result.finished and not in_use
    new_stamp = replace(
        stamp,
        strategy=result.strategy,
        finished=finished,
        proven={} if result.bounds_dropped else proven,
        settings=result.case.settings,
        stage_limit=result.stage_limit,
    )
    try:
        if new_stamp != stamp:
            write_stamp(folder, new_stamp)
    except InUseError as error:
        in_use.append(error.path)
    return in_use


def _write_table(path: Path, table: bytes) -> None:
    if content(path) != table:
        if path.name == COALITIONS:
            remove(path.with_name(ALLOCATION))
        write_atomically(path, table)


def read_results(path: Path | str) -> list[StudyResult]:
    """Each strategy in a results folder, from I to III, or the one in a strategy's own folder."""
    return [_read_folder(folder) for folder in result_folders(Path(path))]


def result_folders(path: Path) -> list[Path]:
    folders = [path / strategy for strategy in Strategy if holds_results(path / strategy)]
    if not folders and not holds_results(path):
        message = "holds no results" if path.is_dir() else "is not a folder" if path.exists() else "does not exist"
        raise InputError(
            Problem(str(path), message, "Give the folder that `henr solve` or `henr evaluate --out` wrote.")
        )
    return folders or [path]


def _read_folder(folder: Path) -> StudyResult:
    stamp, case = read_stamp(folder), load_case(folder / CASE)
    if stamp and not stands_for(stamp.fingerprint, case, folder):
        remedy = "Undo the edit, or solve the changed case with a new --out folder."
        raise InputError(Problem(str(folder / CASE), "is no longer the case that these results belong to", remedy))

    case = replace(case, settings=stamp.settings if stamp else ())

    def due(name: str) -> bool:
        """A run that was stopped in its first write may have no tables yet."""
        return stamp is None or stamp.finished or (folder / name).exists()

    cases = _StoredCases(folder / CASES, case, stamp) if due(CASES) else ()
    coalitions = read_coalitions(folder / COALITIONS, case) if due(COALITIONS) else []
    strategy = stamp.strategy if stamp else _unstamped_strategy(folder)
    finished = stamp.finished if stamp else len(coalitions) == 2 ** len(case.plants) - 1
    evaluated = stamp.evaluated if stamp else ""
    dropped = bool(coalitions) and not evaluated and not (stamp and stamp.vouches_for(folder / COALITIONS))
    if dropped:
        # Release 1 also called a study finished in which nothing had run.
        could_pay = any(row.bound > row.value for row in coalitions)
        if could_pay and not any(row.design for row in coalitions) and not any(row.searched for row in cases):
            finished, coalitions = False, [row for row in coalitions if row.bound <= row.value]
        coalitions = [replace(row, bound=math.inf) for row in coalitions]
    own = {name for name in (OPTIONS, BUDGETS, WORTH) if is_own(folder / name)}
    options = read_options(folder / OPTIONS) if OPTIONS in own else None
    worths = read_worths(folder / WORTH) if WORTH in own else {}
    budgets = read_budgets(folder / BUDGETS) if BUDGETS in own else None
    chief = [row.design for rows in (coalitions, options or (), budgets or ()) for row in rows]
    designs = StoredDesigns(folder, case, chief, cases)
    return StudyResult(
        case,
        strategy,
        cases,
        coalitions,
        designs,
        finished,
        dropped,
        options=options,
        worths=worths,
        evaluated=evaluated,
        budgets=budgets,
        stage_limit=stamp.stage_limit if stamp else None,
    )


def _unstamped_strategy(folder: Path) -> Strategy:
    first_cell = (content(folder / CASES) or b"").partition(b"\n")[2].partition(b",")[0]
    for name in (first_cell.decode(errors="replace"), folder.resolve().name):
        if name in Strategy.__members__:
            return Strategy(name)
    raise InputError(Problem(str(folder), "does not say which strategy it holds", "Name the folder I, II or III."))


class _StoredCases(Sequence[CaseRow]):
    """Read on first use: an allocation needs none of a large site's half a million rows."""

    def __init__(self, path: Path, case: Case, stamp: Stamp | None) -> None:
        self._path, self._case, self._stamp = path, case, stamp

    @cached_property
    def _rows(self) -> list[CaseRow]:
        rows = read_cases(self._path, self._case)
        if self._stamp and self._stamp.vouches_for(self._path):
            return rows
        return [replace(row, bound=math.inf, status=Status.FEASIBLE, bound_by="") for row in rows]

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def __iter__(self) -> Iterator[CaseRow]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)
