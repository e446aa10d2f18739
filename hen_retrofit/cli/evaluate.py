"""henr evaluate"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hen_retrofit.cli import flags
from hen_retrofit.cli.pasting import command_line
from hen_retrofit.errors import InputError, Problem

if TYPE_CHECKING:
    from hen_retrofit.model.site import Case
    from hen_retrofit.study.evaluation import Evaluation


@click.command("evaluate", short_help="Run a plan of your own, and say what it saves.")
@click.argument("case_file", metavar="CASE.yaml", type=click.Path(path_type=Path))
@click.argument("plan_file", metavar="PLAN.yaml", type=click.Path(path_type=Path))
@flags.settings
@flags.plants
@click.option("--json", "as_json", is_flag=True, help="Print an object with saving, capital, faults, flags and design.")
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="DIR", help="Write a results folder, for allocate and report."
)
@click.option("--overwrite", is_flag=True, help="Replace the results of a study or of another plan in that folder.")
@flags.jobs
def command(
    case_file: Path,
    plan_file: Path,
    settings: tuple[str, ...],
    plants: str | None,
    as_json: bool,
    out: Path | None,
    overwrite: bool,
    jobs: int | None,
) -> None:
    """Run the hardware of a plan as well as it can be run, size what has no area, and verify the result.

    `henr solve` writes its design as a plan, in results/III/plan.yaml. Copy that and edit it, or write your own.

    Exit status: 0 the plan works, 1 it cannot work, 2 bad input.
    """
    from hen_retrofit.case.load import load_case
    from hen_retrofit.plans.read import load_plan
    from hen_retrofit.report.terminal.evaluation import print_added_bypasses, print_evaluation
    from hen_retrofit.report.terminal.placeholders import print_placeholders
    from hen_retrofit.report.terminal.screen import console, print_notes
    from hen_retrofit.report.terminal.settings import print_settings
    from hen_retrofit.study.evaluation import evaluate_plan

    try:
        case = load_case(case_file, only=plants, settings=settings)
    except InputError:
        _refuse_swapped(plan_file)
        raise
    plan = load_plan(plan_file, case)
    print_notes((*case.notes, *plan.notes))
    evaluation = evaluate_plan(case, plan)
    messages = console(stderr=True)
    # Files come first, so that a closed pipe does not lose them.
    if out and evaluation.design:
        from hen_retrofit.report.terminal.progress import progress_display
        from hen_retrofit.results.plan_files import edited_plans
        from hen_retrofit.study.own_folder import write_own_design

        with progress_display() as report:
            write_own_design(case, plan, evaluation.design, out, overwrite, jobs, report)
        print_notes(edited_plans(out / plan.strategy))
    if as_json:
        click.echo(_json(case, evaluation))
        print_added_bypasses(messages, case, evaluation)
        print_settings(messages, case)
        print_placeholders(messages, case)
    else:
        print_evaluation(console(), case, evaluation, str(plan_file))
    if evaluation.design is None:
        raise click.exceptions.Exit(1)
    if out:
        messages.print(f"Results are in {out}. To split the saving:")
        messages.print(command_line("allocate", out), soft_wrap=True)


def _refuse_swapped(plan_file: Path) -> None:
    from hen_retrofit.results.identity import stored_case

    if stored_case(plan_file):
        remedy = "Name the case first, and then the plan."
        raise InputError(Problem(str(plan_file), "is a case file, not a plan", remedy))


def _json(case: "Case", evaluation: "Evaluation") -> str:
    """A plan that cannot work has only its faults."""
    import json

    from hen_retrofit.report.contents.flags import flags_data
    from hen_retrofit.results.design_file import design_data

    design = evaluation.design
    data = {
        "saving": design and evaluation.saving,
        "capital": design and evaluation.capital,
        "faults": evaluation.faults,
        "flags": flags_data(case, evaluation.assessment.plants.values()) if design and evaluation.assessment else None,
        "design": design and design_data(design),
    }
    return json.dumps(data, indent=2)
