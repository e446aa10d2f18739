"""henr check"""

import json
from pathlib import Path

import click

from hen_retrofit.cli import flags


@click.command()
@click.argument("case_file", metavar="CASE.yaml", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the rating as JSON.")
@flags.settings
def command(case_file: Path, as_json: bool, settings: tuple[str, ...]) -> None:
    """Check a case, and rate its existing networks.

    Shows each unit's temperatures and area, and each plant's utility cost and total annual cost (TAC).
    """
    from hen_retrofit.case.load import load_case
    from hen_retrofit.report.terminal.park import park_data, print_park
    from hen_retrofit.report.terminal.placeholders import print_placeholders
    from hen_retrofit.report.terminal.rating import print_rating, rating_data
    from hen_retrofit.report.terminal.screen import console, print_notes
    from hen_retrofit.report.terminal.settings import print_settings

    case = load_case(case_file, need_network=False, settings=settings)
    if as_json:
        click.echo(json.dumps(rating_data(case) | park_data(case) | {"assumed": case.assumed}, indent=2))
        print_settings(console(stderr=True), case)
    else:
        print_rating(console(), case)
        print_park(console(), case)
        print_settings(console(), case)
        print_placeholders(console(), case)
    print_notes(case.notes)
    if bare := [plant.name for plant in case.plants.values() if not plant.network]:
        console(stderr=True).print(
            f"No network yet in {', '.join(bare)}: add the existing units, or run `henr synthesize`."
        )
