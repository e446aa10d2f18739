"""henr options"""

from pathlib import Path

import click

from hen_retrofit.cli import flags


@click.command("options", short_help="Find the best design for each number of changes.")
@click.argument("case_file", metavar="CASE.yaml", type=click.Path(path_type=Path))
@flags.strategy
@flags.out
@flags.plants
@flags.settings
@flags.start
@flags.seed
@flags.jobs
@flags.time_limit
@click.option("--take", type=click.IntRange(0), metavar="N", help="Choose the option of N changes.")
@click.option("--write", type=click.Path(path_type=Path), metavar="NEW.yaml", help="A case capped at that option.")
@click.option("--overwrite", is_flag=True, help="Replace the --write file; without --take, another case's results.")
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
    take: int | None,
    write: Path | None,
    overwrite: bool,
) -> None:
    """Find the best design of the whole site for each number of changes.

    A change is a new unit, a unit on another match, or a reordered unit. The results folder is shared with
    `henr solve`, and an interrupted run resumes. --take searches only if the folder has no options.
    """
    from hen_retrofit.case.load import load_case
    from hen_retrofit.files import write_atomically
    from hen_retrofit.report.terminal.options import print_options
    from hen_retrofit.report.terminal.placeholders import print_placeholders
    from hen_retrofit.report.terminal.progress import progress_display
    from hen_retrofit.report.terminal.screen import console, print_notes
    from hen_retrofit.report.terminal.settings import print_settings
    from hen_retrofit.results.files import OPTIONS
    from hen_retrofit.results.plan_files import edited_plans
    from hen_retrofit.results.taking import capped_case, check_new_case, option_of, stored_options
    from hen_retrofit.study.run import run_study, strategies_named
    from hen_retrofit.study.runner import Request

    if (write and take is None) or (take is not None and strategy == "all"):
        raise click.UsageError("--write needs --take N, and --take needs one strategy.")
    case, messages = load_case(case_file, only=plants, settings=settings), console(stderr=True)
    print_notes(case.notes)
    if write:
        check_new_case(write, case_file, overwrite)
    results = [] if take is None else stored_options(out, strategy, case)
    if not results:
        request = Request(
            strategies_named(strategy),
            jobs,
            seed,
            time_limit,
            overwrite=overwrite and take is None,
            options=True,
            start=start,
        )
        try:
            with progress_display() as report:
                results = run_study(case, request, out, report, flags.STARTED)
        except KeyboardInterrupt:
            messages.print(f"Finished work is kept in {out}. Run the same command to resume.")
            raise
    chosen = None if take is None else option_of(results[0], take, out)
    if write and chosen:
        write_atomically(write, capped_case(results[0], chosen))
    for result in results:
        print_options(console(), result, chosen)
    print_settings(console(), case)
    print_placeholders(console(), case)
    for sentence in (each for result in results for each in edited_plans(out / result.strategy)):
        messages.print(sentence)
    for path in results[0].unwritten:
        messages.print(f"{path} could not be replaced. Close it if it is open, and run the same command again.")
    if write:
        messages.print(
            f"Wrote {write}. For its agreement, run `henr solve` on it with --strategy {strategy} and a new --out."
        )
    else:
        tables = ", ".join(str(out / result.strategy / OPTIONS) for result in results)
        messages.print(
            f"The options are in {tables}, each with a plan for `henr evaluate`. "
            "To choose one, add --take N --write NEW.yaml."
        )
