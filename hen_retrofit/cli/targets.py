"""henr targets"""

import json
from pathlib import Path

import click

from hen_retrofit.cli import flags


@click.command()
@click.argument("case_file", metavar="CASE.yaml", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the targets as JSON.")
@flags.plants
@flags.settings
def command(case_file: Path, as_json: bool, plants: str | None, settings: tuple[str, ...]) -> None:
    """Show how much heat there is to recover, before any study.

    Each plant's pinch and least utilities, and the most that one loop, or direct exchange, could add.
    """
    from hen_retrofit.case.load import load_case
    from hen_retrofit.optimize.targets.site import site_targets
    from hen_retrofit.report.terminal.screen import console
    from hen_retrofit.report.terminal.settings import print_settings
    from hen_retrofit.report.terminal.targets import print_targets, targets_data

    case = load_case(case_file, need_network=False, only=plants, settings=settings)
    targets = site_targets(case)
    if as_json:
        click.echo(json.dumps(targets_data(targets), indent=2))
    else:
        print_targets(console(), targets, case.shown, has_pipes=case.loop.park is not None)
    print_settings(console(stderr=as_json), case)
