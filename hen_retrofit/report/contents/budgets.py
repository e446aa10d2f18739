"""The best design for each level of capital, and what one budget buys."""

from hen_retrofit.report.contents.table import Column, Row, Table, yearly
from hen_retrofit.report.digits import Digits
from hen_retrofit.results.records import StudyResult
from hen_retrofit.verifier.assess import verified

NOT_PROVEN = "Each design is verified, but none is proven to be the best for its budget."


def budget_table(result: StudyResult) -> Table:
    rows: list[Row] = []
    before = 0.0
    for row in result.budgets or ():
        design = result.designs[row.design]
        changes = verified(result.case, design, row.design).change_count
        loops = "; ".join(", ".join(loop.fcp) for loop in design.loops) or "none"
        rows.append((row.budget, row.capital, row.saving, row.saving - before, row.payback, changes, loops))
        before = row.saving
    columns = [
        Column("Budget", "$", 0),
        Column("Capital", "$", 0),
        yearly("Net saving"),
        yearly("Over the row above"),
        Column("Payback", "years", 1),
        Column("Changes", "", 0),
        Column("On a loop"),
    ]
    return Table("Budgets", columns, rows)


def what_it_buys(result: StudyResult, budget: float) -> str:
    digits = Digits.of(result.case)

    def money(amount: float) -> str:
        return f"{digits.money(amount)} {digits.currency}"

    rows, row = result.budgets or (), result.within(budget)
    if not rows:
        return f"No retrofit that pays was found, within {money(budget)} or above it."
    if row is None:
        return (
            f"No retrofit that pays was found within {money(budget)}. "
            f"The cheapest in the table needs {money(rows[0].capital)}, and saves {digits.yearly(rows[0].saving)}."
        )
    found = (
        f"Within {money(budget)}, the best design found needs {money(row.capital)} "
        f"and saves {digits.yearly(row.saving)}."
    )
    return f"{found} No design was found that saves more, at any capital." if row is rows[-1] else found
