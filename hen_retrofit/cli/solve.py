"""henr solve"""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from hen_retrofit.cli import flags
from hen_retrofit.cli.pasting import command_line

if TYPE_CHECKING:
    from hen_retrofit.study.executors.pool import Pool

_FIRST_TASKS = 2  # the quick bounds, and loading the search


@click.command("solve")
@click.argument("case_file", metavar="CASE.yaml", type=click.Path(path_type=Path))
@flags.strategy
@flags.out
@flags.plants
@flags.settings
@flags.start
@flags.seed
@flags.jobs
@flags.time_limit
@flags.details
@click.option(
    "--method",
    type=click.Choice(["default", "minlp", "bounds"]),
    default="default",
    help="minlp runs SCIP alone, with no structure search. bounds only screens the site: the most that could be saved.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("--overwrite", is_flag=True, help="Replace the results of a different case in the folder.")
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
    details: bool,
    method: Literal["default", "minlp", "bounds"],
    scheduler: str | None,
    overwrite: bool,
) -> None:
    """Find the best retrofit for every coalition and role case.

    Finished work is saved as it goes. After an interruption, the same command resumes.
    """
    pool = None if scheduler or method != "default" else _early_workers(jobs)

    from hen_retrofit.case.load import load_case
    from hen_retrofit.report.terminal.brief import leading_study, print_studies_briefly
    from hen_retrofit.report.terminal.placeholders import print_placeholders
    from hen_retrofit.report.terminal.progress import progress_display
    from hen_retrofit.report.terminal.screen import console, print_notes
    from hen_retrofit.report.terminal.settings import print_settings
    from hen_retrofit.report.terminal.study import print_screening, print_study
    from hen_retrofit.results.plan_files import edited_plans, site_plan
    from hen_retrofit.study.run import SCIP_NEEDS_MORE, run_study, strategies_named
    from hen_retrofit.study.runner import MORE_TIME, Request

    if start and method == "bounds":
        raise click.UsageError("--method bounds looks for no design, so it has no use for --start.")
    case, messages = load_case(case_file, only=plants, settings=settings), console(stderr=True)
    print_notes(case.notes)
    request = Request(strategies_named(strategy), jobs, seed, time_limit, method, scheduler, overwrite, start=start)
    try:
        with progress_display(is_brief=not details) as report:
            results = run_study(case, request, out, report, flags.STARTED, pool)
    except KeyboardInterrupt:
        messages.print(f"Finished work is kept in {out}. Run the same command to resume.")
        raise
    is_brief = not details and method != "bounds"
    if is_brief:
        print_studies_briefly(console(), results)
    else:
        for result in results:
            (print_screening if method == "bounds" else print_study)(console(), result)
    print_settings(console(), case)
    print_placeholders(console(), case, is_brief)
    for sentence in (each for result in results for each in edited_plans(out / result.strategy)):
        messages.print(sentence)
    for path in results[0].unwritten:
        messages.print(
            f"{path} could not be replaced, and is out of date. Nothing is lost: close it if it is open in another "
            "program, and run the same command again to write it."
        )
    if method == "bounds":
        messages.print(f"The bounds are in {out}. To look for designs, run the command again without --method bounds.")
    elif unfinished := [result.strategy for result in results if not result.finished]:
        remedy = SCIP_NEEDS_MORE if method == "minlp" else MORE_TIME if time_limit else "Run the command again."
        messages.print(
            f"The study is unfinished: under strategy {', '.join(unfinished)}, some coalitions that could pay were not "
            f"searched, so there is no saving to split yet. The work so far is kept in {out}. {remedy}"
        )
    elif not results[0].unwritten:
        plan = site_plan(out / leading_study(results).strategy)
        messages.print(f"\nTo change the design, edit {plan} and give it to `henr evaluate`.")
        hint = "Add --details for every case and the work lists. " if is_brief else ""
        messages.print(f"{hint}To split the saving:")
        messages.print(command_line("allocate", out), soft_wrap=True)


def _early_workers(jobs: int | None) -> "Pool":
    """They load the search's libraries while this process loads its own and reads the case. Each takes a second."""
    from hen_retrofit.study.executors.cores import available_cores
    from hen_retrofit.study.executors.pool import Pool

    pool = click.get_current_context().with_resource(closing(Pool()))
    count = min(jobs or available_cores(), _FIRST_TASKS)
    pool.start_early(count, ["hen_retrofit.study.tasks", "hen_retrofit.optimize.search.anneal"])
    return pool
