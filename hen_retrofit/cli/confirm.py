"""henr confirm"""

from pathlib import Path

import click

from hen_retrofit.cli import flags


@click.command("confirm", short_help="List the placeholders of a case, or confirm them.")
@click.argument("case_file", metavar="CASE.yaml", type=click.Path(path_type=Path))
@click.argument("keys", metavar="[KEY]...", nargs=-1)
@click.option("--all", "everything", is_flag=True, help="Confirm every placeholder.")
@click.option(
    "--results",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Also bring this results folder's copy of the case up to date.",
)
@flags.settings
def command(
    case_file: Path, keys: tuple[str, ...], everything: bool, results: Path | None, settings: tuple[str, ...]
) -> None:
    """Confirm that assumed figures are right for your site, and list those that are left.

    A KEY is as this command lists it, and * stands for any text: '*.price'. Only the case's `assumed` section changes,
    so no new study is needed. With no KEY and no option, nothing is written.
    """
    from dataclasses import replace

    from hen_retrofit.case.load import load_case
    from hen_retrofit.case.placeholders.confirming import matching, write_record
    from hen_retrofit.report.terminal.placeholders import print_every_placeholder
    from hen_retrofit.report.terminal.screen import console
    from hen_retrofit.report.terminal.settings import print_settings
    from hen_retrofit.results.confirming import copies_of, update_copies

    if keys and everything:
        raise click.UsageError("Give either KEY or --all.")
    written = load_case(case_file, need_network=False)
    case = load_case(case_file, need_network=False, settings=settings) if settings else written
    confirmed = set(case.placeholders if everything else matching(case, keys, case_file))
    copies = copies_of(case_file, results) if results else {}
    messages = []
    if confirmed:
        # A figure that is set keeps its line, as the file still has the assumed value.
        case, written = (
            replace(each, placeholders=tuple(own for own in each.placeholders if own not in confirmed))
            for each in (case, written)
        )
        write_record(case_file, written)
        messages.append(f"Confirmed {len(confirmed):,} in {case_file}.")
    if results:
        update_copies(case_file, copies)
        messages.append(f"{results} is up to date. For a new page, run: henr report {results}")
    elif confirmed:
        messages.append(f"If you have solved the case already, run: henr confirm {case_file} --results DIR")
    print_every_placeholder(console(), case)
    print_settings(console(), case)
    for message in messages:
        console(stderr=True).print(message)
