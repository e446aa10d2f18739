"""The options and the budgets of a study, as `henr options --json` prints them."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from hen_retrofit.results.plan_files import budget_plan, option_plan
from hen_retrofit.results.records import BudgetRow, OptionRow, StudyResult


def options_json(results: Sequence[StudyResult], out: Path, chosen: Sequence[BudgetRow | OptionRow | None]) -> str:
    """A list with an object for each strategy. `chosen` has the row that was picked under each."""
    data = []
    for result, own in zip(results, chosen, strict=True):
        folder = out / result.strategy
        data.append(
            {
                "strategy": result.strategy,
                "currency": result.case.currency,
                "options": [_row_data(folder, row) for row in result.options or ()],
                "budgets": None if result.budgets is None else [_row_data(folder, row) for row in result.budgets],
                "chosen": own and _row_data(folder, own),
            }
        )
    return json.dumps(data, indent=2)


def _row_data(folder: Path, row: BudgetRow | OptionRow) -> dict[str, Any]:
    plan = budget_plan(folder, row.budget) if isinstance(row, BudgetRow) else option_plan(folder, row.changes)
    return asdict(row) | {"design": str(folder / row.design), "plan": str(folder / plan)}
