"""An evaluated plan in the terminal."""

from typing import TYPE_CHECKING

from rich.console import Console

from hen_retrofit.model.site import Case
from hen_retrofit.report.contents.own_design import added_bypass_lines, outcome
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.terminal.design import print_design
from hen_retrofit.report.terminal.placeholders import print_placeholders
from hen_retrofit.report.terminal.settings import print_settings

if TYPE_CHECKING:
    from hen_retrofit.study.evaluation import Evaluation


def print_evaluation(console: Console, case: Case, evaluation: "Evaluation", source: str) -> None:
    """`source` names the plan."""
    if evaluation.design is None:
        console.print(f"{source} cannot work:", *(f"  {each}" for each in evaluation.faults), sep="\n", soft_wrap=True)
        print_settings(console, case)
        return
    digits = Digits.of(case)
    capital = f"{digits.money(evaluation.capital)} {digits.currency}"
    console.print(
        f"Verified: your plan {outcome(digits, evaluation.design.saving)}, with {capital} of capital.", style="bold"
    )
    print_added_bypasses(console, case, evaluation)
    print_design(console, case, evaluation.design)
    print_settings(console, case)
    print_placeholders(console, case)


def print_added_bypasses(console: Console, case: Case, evaluation: "Evaluation") -> None:
    for line in added_bypass_lines(case, evaluation.added_bypasses):
        console.print(line)
