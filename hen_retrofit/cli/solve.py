"""henr solve"""

from pathlib import Path
from typing import Literal

import click

from hen_retrofit.cli import options


@click.command("solve")
@click.argument("case_file", metavar="CASE.yaml", type=click.Path(path_type=Path))
@click.option(
    "--strategy",
    type=click.Choice(["I", "II", "III", "all"]),
    default="III",
    show_default=True,
    help="I keeps equipment on its match, II may reassign it, III may also buy new matches.",
)
@click.option("--out", type=click.Path(path_type=Path), default="results", show_default=True, help="Results folder.")
@options.seed
@options.jobs
@options.time_limit
@click.option(
    "--method",
    type=click.Choice(["default", "minlp"]),
    default="default",
    help="minlp runs SCIP alone, with no structure search.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("--overwrite", is_flag=True, help="Replace the results of a different case in the folder.")
def command(
    case_file: Path,
    strategy: str,
    out: Path,
    seed: int,
    jobs: int | None,
    time_limit: float | None,
    method: Literal["default", "minlp"],
    scheduler: str | None,
    overwrite: bool,
) -> None:
    """Find the best retrofit for every coalition and role case.

    Finished work is saved as it goes. After an interruption, the same command resumes.
    """
    from hen_retrofit.case.load import load_case
    from hen_retrofit.report.progress import progress_display
    from hen_retrofit.report.study_tables import print_study
    from hen_retrofit.report.terminal import console
    from hen_retrofit.study.run import Options, run_study, strategies_named

    case, messages = load_case(case_file), console(stderr=True)
    for note in case.notes:
        messages.print(f"Note: {note}")
    settings = Options(strategies_named(strategy), jobs, seed, time_limit, method, scheduler, overwrite)
    try:
        with progress_display() as report:
            results = run_study(case, settings, out, report, options.STARTED)
    except KeyboardInterrupt:
        messages.print(f"Finished work is kept in {out}. Run the same command to resume.")
        raise
    for result in results:
        print_study(console(), result)
    messages.print(f"Results are in {out}. Split the saving with: henr allocate {out}")
