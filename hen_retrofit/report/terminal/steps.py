"""The steps of a design in the terminal."""

from dataclasses import replace

from rich.console import Console

from hen_retrofit.model.site import Case
from hen_retrofit.report.contents.steps import advice, brief_step_table, risk_table, step_key, step_remarks
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.terminal.screen import draw
from hen_retrofit.steps.records import Steps


def print_steps(
    console: Console,
    case: Case,
    steps: Steps | None,
    *,
    is_finished: bool = True,
    is_own_design: bool = False,
    details: bool = False,
) -> None:
    """The table and the advice. Nothing is printed where there are no steps."""
    if steps is None or not steps.rows:
        return
    digits = Digits.of(case)
    table = brief_step_table(case, steps, is_provisional=not is_finished, is_folded=not details)
    # Headings in two lines leave more room for the plants' names.
    columns = [replace(column, heading="\n".join(column.heading.rsplit(maxsplit=1))) for column in table.columns]
    draw(console, "Steps", replace(table, columns=columns).with_digits(digits))
    console.print(advice(case, steps, is_advised=is_finished and not is_own_design), style="bold")
    if remarks := " ".join(step_remarks(steps, digits.rounded)):
        console.print(remarks)
    if details:
        draw(console, "Return and risk", risk_table(case, steps).with_digits(digits))
        console.print(step_key(case, steps))
