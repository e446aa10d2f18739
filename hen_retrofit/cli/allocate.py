"""henr allocate"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hen_retrofit.cli import flags
from hen_retrofit.cli.pasting import command_line

if TYPE_CHECKING:
    from hen_retrofit.agreement.records import Agreement, Settlement


def _factor(name: str, what: str) -> Callable[[Any], Any]:
    return click.option(f"--scale-{name}", name, type=float, default=1.0, metavar="FACTOR", help=f"Multiply {what}.")


@click.command("allocate", short_help="Split the saving: shares, stability and payments.")
@click.argument("path", metavar="DIR_OR_CSV", type=click.Path(path_type=Path))
@flags.details
@click.option("--json", "as_json", is_flag=True, help="Print a list with an object for each game.")
@click.option(
    "--rule",
    type=click.Choice(["shapley", "nucleolus"], case_sensitive=False),
    help="The split that payments follow.  [default: shapley, or nucleolus where a coalition would leave]",
)
@_factor("prices", "the price of every utility, for example by 0.8")
@_factor("hot", "the price of every hot utility")
@_factor("cold", "the price of every cold utility")
@_factor("capital", "every capital cost")
@click.option("--out", type=click.Path(path_type=Path), metavar="CSV", help="Write here in place of allocation.csv.")
@click.option("--overwrite", is_flag=True, help="Replace the --out file if it exists.")
def command(
    path: Path, details: bool, as_json: bool, rule: str | None, out: Path | None, overwrite: bool, **factors: float
) -> None:
    """Split the saving among the plants, test whether any would leave, and work out the payments.

    DIR_OR_CSV is a results folder, one strategy's folder, or any CSV with the columns coalition,value. Each strategy's
    folder gains allocation.csv and steps.csv.

    The --scale options re-price the stored designs, without optimizing them again, and leave those files as they are.
    """
    from hen_retrofit.agreement.export import allocation_csv, check_out, settlements_json
    from hen_retrofit.agreement.records import Scaling
    from hen_retrofit.agreement.settle import settle_path
    from hen_retrofit.errors import InputError
    from hen_retrofit.files import refuse_overwrite, write_atomically
    from hen_retrofit.report.terminal.screen import console
    from hen_retrofit.results.files import ALLOCATION

    try:
        scaling = Scaling(**factors)
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from error
    if out:
        check_out(out, path, scaling)
        refuse_overwrite(out, overwrite)
    settlements = settle_path(path, scaling, rule)
    files = {each.source / ALLOCATION: [each] for each in settlements if path.is_dir() and not scaling.changes_prices}
    written, messages = [], []
    # Files come first, so that a closed pipe does not lose them.
    for file, games in ({out: settlements} if out else files).items():
        try:
            write_atomically(file, allocation_csv(games))
            written.append(str(file))
        except InputError as error:
            if out:
                raise
            messages.append(f"{file} {error.problems[0].message}. Give --out to write it elsewhere.")
    messages += _write_steps([] if out or scaling.changes_prices else settlements)
    if as_json:
        click.echo(settlements_json(settlements, _warnings_data))
    else:
        _print(settlements, details)
    screen = console(stderr=True)
    if written:
        screen.print(
            f"Wrote {written[0]}" if len(written) == 1 else f"Wrote {ALLOCATION} in {len(written)} folders of {path}"
        )
    for message in messages:
        screen.print(message)
    if not as_json and all(each.agreement for each in settlements):
        hint = "" if details else "Add --details for the full tables. "
        prices = ", at the case's own prices" if scaling.changes_prices else ""
        screen.print(f"{hint}For a report to print and sign{prices}:")
        screen.print(command_line("report", path), soft_wrap=True)


def _warnings_data(agreement: "Agreement") -> dict[str, Any]:
    from hen_retrofit.report.contents.flags import flags_data
    from hen_retrofit.report.contents.stages import stage_limit_data

    return {
        "flags": flags_data(agreement.case, agreement.assessment.plants.values()),
        "stage_limit": stage_limit_data(agreement.case, agreement.stage_limit),
    }


def _write_steps(settlements: list["Settlement"]) -> list[str]:
    """A study of an earlier release has none yet. Returns a message for each file that was not written."""
    from hen_retrofit.errors import InputError
    from hen_retrofit.files import write_atomically
    from hen_retrofit.results.destination import is_own
    from hen_retrofit.results.files import STEPS, content, read_stamp
    from hen_retrofit.results.step_table import steps_csv

    messages = []
    for each in settlements:
        if each.agreement is None or ((stamp := read_stamp(each.source)) and not stamp.finished):
            continue
        file, table = each.source / STEPS, steps_csv(each.agreement.case, each.agreement.steps)
        if file.exists() and not is_own(file):
            messages.append(f"{file} is not a result, and stays as it is. Move it to get the table of steps.")
        elif content(file) != table:
            try:
                write_atomically(file, table)
            except InputError as error:
                messages.append(f"{file} {error.problems[0].message}. --json has the steps too.")
    return messages


def _print(settlements: list["Settlement"], details: bool) -> None:
    """A bare table of values has no design to decide on, and so no short form. Nor have studies of several cases."""
    from hen_retrofit.case.compare import same_case
    from hen_retrofit.report.terminal.allocation import print_settlements
    from hen_retrofit.report.terminal.brief import print_agreements_briefly
    from hen_retrofit.report.terminal.placeholders import print_placeholders
    from hen_retrofit.report.terminal.screen import console
    from hen_retrofit.report.terminal.settings import print_settings
    from hen_retrofit.results.files import read_stamp

    agreements = [each.agreement for each in settlements if each.agreement]
    is_one_case = all(same_case(agreements[0].case, each.case) for each in agreements[1:])
    stamps = (read_stamp(each.source) for each in settlements if each.agreement)
    is_finished = all(stamp.finished for stamp in stamps if stamp)
    if details or len(agreements) < len(settlements) or not is_one_case:
        print_settlements(console(), settlements, is_finished)
        return
    print_agreements_briefly(console(), agreements, is_finished)
    print_settings(console(), agreements[0].case)
    print_placeholders(console(), agreements[0].case, is_brief=True)
