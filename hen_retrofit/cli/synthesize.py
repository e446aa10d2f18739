"""henr synthesize"""

from pathlib import Path

import click

from hen_retrofit.cli import flags


@click.command("synthesize")
@click.argument("case_file", metavar="CASE.yaml", type=click.Path(path_type=Path))
@click.option(
    "--out", type=click.Path(path_type=Path), required=True, metavar="NEW_CASE.yaml", help="The case to write."
)
@flags.settings
@flags.seed
@flags.jobs
@flags.time_limit
@click.option("--overwrite", is_flag=True, help="Replace the output file if it exists.")
def command(
    case_file: Path,
    out: Path,
    settings: tuple[str, ...],
    seed: int,
    jobs: int | None,
    time_limit: float | None,
    overwrite: bool,
) -> None:
    """Design a least-cost network for each plant that has none."""
    from hen_retrofit.case.dump import dump_case
    from hen_retrofit.case.load import load_case
    from hen_retrofit.files import refuse_overwrite, write_atomically
    from hen_retrofit.model.today import tac, utility_cost
    from hen_retrofit.report.digits import significant
    from hen_retrofit.report.terminal.placeholders import print_placeholders
    from hen_retrofit.report.terminal.progress import progress_display
    from hen_retrofit.report.terminal.screen import console, print_notes, table
    from hen_retrofit.report.terminal.settings import print_settings
    from hen_retrofit.study.executors.open import open_executor
    from hen_retrofit.study.synthesis import leading_comments, plants_to_design, synthesize

    case = load_case(case_file, need_network=False, settings=settings)
    bare = plants_to_design(case, case_file)
    refuse_overwrite(out, overwrite)
    print_notes(case.notes)
    noted = len(case.notes)
    deadline = None if time_limit is None else flags.STARTED + time_limit - 0.3
    with open_executor(jobs, None) as executor, progress_display() as report:
        case = synthesize(case, executor, seed, deadline, report)
    comments = [*leading_comments(case_file), *(f"Set {each}." for each in case.settings)]
    write_atomically(out, dump_case(case, comments))
    print_notes(case.notes[noted:])
    money = (f"{what} {case.currency}/yr" for what in ("Utilities", "TAC"))
    summary = table("New networks: the best found, not proven optimal", "Plant", "Units", *money)
    for plant in (case.plants[name] for name in bare):
        summary.add_row(
            plant.name, str(len(plant.network)), significant(utility_cost(plant), 0, 4), significant(tac(plant), 0, 4)
        )
    console().print(summary if bare else "Every plant already has a network.")
    print_settings(console(), case)
    print_placeholders(console(), case)
    console(stderr=True).print(f"Wrote {out}. See its networks with: henr check {out}")
