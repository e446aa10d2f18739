"""One strategy's results in the terminal: its cases, any solver faults, and the design for the whole site."""

import math
from collections import Counter

from rich.console import Console

from hen_retrofit.report.contents.cases import case_table
from hen_retrofit.report.contents.stages import stage_warning
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.terminal.design import print_design
from hen_retrofit.report.terminal.screen import draw
from hen_retrofit.report.terminal.steps import print_steps
from hen_retrofit.results.records import CaseRow, Status, StudyResult
from hen_retrofit.results.step_table import steps_of

_ALL_ROWS_UP_TO = 60  # four plants have 54
_BEST_PAIRS = 5
_FAULTS_SHOWN = 10


def print_study(console: Console, result: StudyResult) -> None:
    title = f"Strategy {result.strategy}{'' if result.finished else ' (unfinished)'}"
    rows, digits = list(result.cases), Digits.of(result.case)
    if len(rows) <= _ALL_ROWS_UP_TO:
        draw(console, f"{title}: every case", case_table(result, rows).without("Solver fault"))
    else:
        shown = _telling_rows(rows, len(result.case.plants))
        draw(
            console, f"{title}: the best case of selected coalitions", case_table(result, shown).without("Solver fault")
        )
        rest = Counter(row.status for row in rows) - Counter(row.status for row in shown)
        counts = ", ".join(f"{rest[status]:,} {status}" for status in Status if rest[status])
        console.print(f"cases.csv has {rest.total():,} more cases: {counts}.")
    _print_faults(console, result)
    _print_whole_site(console, result, digits)


def print_screening(console: Console, result: StudyResult) -> None:
    """The bounds alone. Where there are many cases, those with the highest."""
    rows, digits = list(result.cases), Digits.of(result.case)
    title, shown = f"Strategy {result.strategy}: screening by bounds, with no search", rows
    if len(rows) > _ALL_ROWS_UP_TO:
        by_size = {len(row.coalition): row for row in sorted(rows, key=lambda row: row.bound) if row.sinks}
        shown = [*(row for row in rows if not row.sinks), *(by_size[size] for size in sorted(by_size))]
    draw(console, title, case_table(result, shown).without("Saving", "Gap", "Status", "Solver fault"))
    if len(shown) < len(rows):
        console.print(f"Each size's highest bound is shown. cases.csv has {len(rows) - len(shown):,} more cases.")
    _print_faults(console, result)
    most = digits.yearly(result.site_bound)
    console.print(f"\nUnder strategy {result.strategy}, the whole site can save at most {most}.", style="bold")
    console.print("A bound is a limit, and the best design may save much less.")


def _print_faults(console: Console, result: StudyResult) -> None:
    if faulty := [row for row in result.cases if row.fault]:
        faults = case_table(result, faulty[:_FAULTS_SHOWN]).without("Saving", "Bound", "Gap", "Status")
        draw(console, "Solver faults (each case keeps its best verified design)", faults)
        if len(faulty) > _FAULTS_SHOWN:
            console.print(f"cases.csv has {len(faulty) - _FAULTS_SHOWN:,} more cases with a fault.")


def _telling_rows(rows: list[CaseRow], plants: int) -> list[CaseRow]:
    """Each plant alone, the pairs that gain most by joining, the best coalition of each larger size, and all."""
    best: dict[tuple[str, ...], CaseRow] = {}
    for row in rows:
        leader = best.setdefault(row.coalition, row)
        if row.saving >= leader.saving and (row.saving, row.searched) > (leader.saving, leader.searched):
            best[row.coalition] = row
    shown = [row for row in best.values() if len(row.coalition) == 1]
    alone = {row.coalition[0]: row.saving for row in shown}

    def gain(row: CaseRow) -> float:
        return row.saving - sum(alone.get(name, 0.0) for name in row.coalition)

    for size in range(2, plants + 1):
        ranked = sorted((row for row in best.values() if len(row.coalition) == size), key=gain, reverse=True)
        shown += ranked[: _BEST_PAIRS if size == 2 else 1]
    return shown


def _print_whole_site(console: Console, result: StudyResult, digits: Digits) -> None:
    whole = result.whole_site
    if whole is None or not (result.finished or whole.design):
        console.print("\nThere is no result for the whole site yet.")
        return
    if math.isfinite(whole.bound):
        limit = f"The proven upper bound is {digits.yearly(whole.bound)}."
    else:
        limit = "No upper bound is proven."
    found = f"saves {digits.yearly(whole.value)}" if whole.design else "changes nothing"
    console.print(
        f"\nThe best design found for the whole site, under strategy {result.strategy}, {found}.", style="bold"
    )
    console.print(limit)
    if warning := stage_warning(result.case, result.stage_limit):
        console.print(f"Warning: {warning}", style="bold")
    if whole.design:
        if steps := steps_of(result):
            print_steps(console, result.case, steps, is_finished=result.finished, details=True)
        print_design(console, result.case, result.designs[whole.design], result.worths.get(whole.design, ()))
