"""henr verify"""

from pathlib import Path

import click

from hen_retrofit.cli import flags


@click.command("verify")
@click.argument("case_file", metavar="CASE.yaml", type=click.Path(path_type=Path))
@click.argument("design_file", metavar="DESIGN.json", type=click.Path(path_type=Path))
@flags.settings
def command(case_file: Path, design_file: Path, settings: tuple[str, ...]) -> None:
    """Recompute a design by plain arithmetic, and name every fault.

    Exit status: 0 the design is sound, 1 it has faults, 2 a file cannot be read.
    """
    from hen_retrofit.case.load import load_case
    from hen_retrofit.report.digits import Digits
    from hen_retrofit.report.terminal.design import print_design
    from hen_retrofit.report.terminal.placeholders import print_placeholders
    from hen_retrofit.report.terminal.screen import console
    from hen_retrofit.report.terminal.settings import print_settings
    from hen_retrofit.results.design_file import read_design
    from hen_retrofit.verifier.assess import DesignError, verified

    case, design, results = load_case(case_file, settings=settings), read_design(design_file), console()
    try:
        saving = verified(case, design, str(design_file)).saving
    except DesignError as error:
        # The faults are this command's result, so they go to standard output.
        results.print(str(error), soft_wrap=True)
        print_settings(results, case)
        raise click.exceptions.Exit(error.exit_status) from error
    results.print(
        f"Verified under strategy {design.strategy}: the design saves {Digits.of(case).yearly(saving)}.",
        style="bold",
    )
    print_design(results, case, design)
    print_settings(results, case)
    print_placeholders(results, case)
