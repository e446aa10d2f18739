"""Tables of the search: every case that was studied, with its bound and its gap."""

import math
from collections.abc import Sequence

from hen_retrofit.model.tolerances import bill_of, gap, money_tolerance
from hen_retrofit.report.contents.table import Cell, Column, Table, yearly
from hen_retrofit.report.digits import Digits
from hen_retrofit.results.records import CaseRow, Status, StudyResult

GAP = Column("Gap", "% of bound", 1)


def gap_percent(saving: float, bound: float, proven: bool) -> float:
    return 0.0 if proven else 100 * gap(saving, bound)


def stated(bound: float) -> Cell:
    return bound if math.isfinite(bound) else "none"


def ranked_cases(result: StudyResult) -> list[CaseRow]:
    """Solver faults first, then the cases that were searched, by falling saving."""

    tolerance = money_tolerance(0.0, bill_of(result.case, result.case.plants)) or 1.0

    def rank(row: CaseRow) -> tuple[bool, bool, float, int]:
        passed_over = row.status is Status.SKIPPED or not row.searched
        return not row.fault, passed_over, -round(row.saving / tolerance), len(row.coalition)

    return sorted(result.cases, key=rank)


def case_table(result: StudyResult, cases: Sequence[CaseRow]) -> Table:
    figures = yearly("Saving"), yearly("Bound"), GAP
    columns = [*map(Column, ("Sources", "Sinks", "Alone")), *figures, Column("Status"), Column("Solver fault")]
    rows = [
        (
            ", ".join(row.sources),
            ", ".join(row.sinks),
            "" if row.sources else ", ".join(row.coalition),
            row.saving,
            stated(row.bound),
            gap_percent(row.saving, row.bound, row.status is Status.OPTIMAL),
            row.status.value,
            row.fault,
        )
        for row in cases
    ]
    return Table(f"Cases {result.strategy}", columns, rows).with_digits(Digits.of(result.case))
