"""henr options"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hen_retrofit.cli import flags
from hen_retrofit.cli.pasting import case_flags, command_line

if TYPE_CHECKING:
    from hen_retrofit.model.site import Case
    from hen_retrofit.results.records import OptionRow, StudyResult
    from hen_retrofit.study.runner import Request


@click.command("options", short_help="Find the best design for each budget and each number of changes.")
@click.argument("case_file", metavar="CASE.yaml", type=click.Path(path_type=Path))
@flags.strategy
@flags.out
@flags.plants
@flags.settings
@flags.start
@flags.seed
@flags.jobs
@flags.time_limit
@click.option("--budget", metavar="AMOUNT", help="Choose the best design within this capital, such as 500k or 1.2M.")
@click.option("--take", type=click.IntRange(0), metavar="N", help="Choose the option of N changes.")
@click.option(
    "--write",
    type=click.Path(path_type=Path),
    metavar="NEW.yaml",
    help="With --take, a case capped at that option. With --budget, a copy of its plan.",
)
@click.option("--json", "as_json", is_flag=True, help="Print a list with an object for each strategy.")
@click.option("--overwrite", is_flag=True, help="Replace the --write file, or else another case's results.")
def command(
    case_file: Path,
    strategy: str,
    out: Path,
    plants: str | None,
    settings: tuple[str, ...],
    start: Path | None,
    seed: int,
    jobs: int | None,
    time_limit: float | None,
    budget: str | None,
    take: int | None,
    write: Path | None,
    as_json: bool,
    overwrite: bool,
) -> None:
    """Find the best design of the whole site for each number of changes, and for each level of capital.

    A change is a new unit, a unit on another match, or a reordered unit. The results folder is shared with
    `henr solve`, and an interrupted run resumes. --take searches only if the folder has no options.
    """
    from hen_retrofit.case.amounts import read_amount
    from hen_retrofit.case.load import load_case
    from hen_retrofit.files import write_atomically
    from hen_retrofit.report.terminal.screen import console, print_notes
    from hen_retrofit.results.plan_files import budget_plan
    from hen_retrofit.results.taking import capped_case, check_new_case, option_of, plan_to_copy, stored_options
    from hen_retrofit.study.run import strategies_named
    from hen_retrofit.study.runner import Request

    _check_choice(strategy, budget, take, write)
    case, messages = load_case(case_file, only=plants, settings=settings), console(stderr=True)
    print_notes(case.notes)
    limit = None if budget is None else read_amount(budget, case.currency, "--budget")
    if write:
        check_new_case(write, case_file, overwrite)
    results = [] if take is None else stored_options(out, strategy, case)
    if not results:
        request = Request(
            strategies_named(strategy),
            jobs,
            seed,
            time_limit,
            overwrite=overwrite and take is None and write is None,
            options=True,
            start=start,
            budget=limit,
        )
        results = _search(case, request, out)
    chosen = None if take is None else option_of(results[0], take, out)
    fitting = None if limit is None else results[-1].within(limit)
    if write and chosen:
        write_atomically(write, capped_case(results[0], chosen))
    elif write and fitting:
        write_atomically(write, plan_to_copy(results[0], fitting))
    _show(results, out, chosen, limit, as_json)
    if write and chosen:
        messages.print(
            f"Wrote {write}. For its agreement, run `henr solve` on it with --strategy {strategy} and a new --out."
        )
    elif fitting:
        folder = out / results[-1].strategy
        plan = write or folder / budget_plan(folder, fitting.budget)
        messages.print(f"Its plan is in {plan}. To run it, or to check your changes to it:")
        messages.print(command_line("evaluate", case_file, plan, *case_flags(plants, settings)), soft_wrap=True)
    elif limit is None:
        messages.print(_where_the_tables_are(results, out))
    else:
        messages.print("No plan was written for this budget.")


def _check_choice(strategy: str, budget: str | None, take: int | None, write: Path | None) -> None:
    if budget is not None and take is not None:
        raise click.UsageError("Choose by --budget or by --take, not by both.")
    if write and budget is None and take is None:
        raise click.UsageError("--write needs --take N or --budget AMOUNT.")
    if strategy == "all" and (write or take is not None):
        raise click.UsageError("--take and --write need one strategy.")


def _search(case: "Case", request: "Request", out: Path) -> list["StudyResult"]:
    from hen_retrofit.report.terminal.progress import progress_display
    from hen_retrofit.report.terminal.screen import console
    from hen_retrofit.study.run import run_study

    try:
        with progress_display() as report:
            return run_study(case, request, out, report, flags.STARTED)
    except KeyboardInterrupt:
        console(stderr=True).print(f"Finished work is kept in {out}. Run the same command to resume.")
        raise


def _show(
    results: list["StudyResult"], out: Path, chosen: "OptionRow | None", limit: float | None, as_json: bool
) -> None:
    from hen_retrofit.report.terminal.options import print_budget, print_options
    from hen_retrofit.report.terminal.placeholders import print_placeholders
    from hen_retrofit.report.terminal.screen import console
    from hen_retrofit.report.terminal.settings import print_settings
    from hen_retrofit.results.options_json import options_json
    from hen_retrofit.results.plan_files import edited_plans

    messages = console(stderr=True)
    screen = messages if as_json else console()
    if as_json:
        click.echo(options_json(results, out, [chosen if limit is None else each.within(limit) for each in results]))
    elif limit is None:
        for result in results:
            print_options(screen, result, chosen)
    else:
        for result in results:
            print_budget(screen, result, limit)
    print_settings(screen, results[0].case)
    print_placeholders(screen, results[0].case)
    for sentence in (each for result in results for each in edited_plans(out / result.strategy)):
        messages.print(sentence)
    for path in results[0].unwritten:
        messages.print(f"{path} could not be replaced. Close it if it is open, and run the same command again.")


def _where_the_tables_are(results: list["StudyResult"], out: Path) -> str:
    from hen_retrofit.results.files import BUDGETS, OPTIONS

    folders = ", ".join(str(out / result.strategy) for result in results)
    tables = OPTIONS if results[0].budgets is None else f"{OPTIONS} and {BUDGETS}"
    return (
        f"Each row has a plan for `henr evaluate`: see {tables} in {folders}. "
        "To choose a design, add --budget AMOUNT, or --take N --write NEW.yaml."
    )
