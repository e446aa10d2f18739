"""henr new"""

from pathlib import Path

import click

_EXAMPLE = "three_plant.yaml"


@click.command()
@click.argument("path", type=click.Path(path_type=Path), default=_EXAMPLE)
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
def command(path: Path, overwrite: bool) -> None:
    """Write the three-plant example case, to run or to edit.

    PATH is a file or an existing folder. The default is three_plant.yaml. The example's prices and costs are
    placeholders, until you replace or confirm them.
    """
    from hen_retrofit.case.dump import assumed_section
    from hen_retrofit.case.load import load_case
    from hen_retrofit.case.placeholders.figures import with_every_price_assumed
    from hen_retrofit.files import refuse_overwrite, write_atomically

    package = Path(__file__).parents[1]
    installed = package / "case" / _EXAMPLE
    example = installed if installed.exists() else package.parent / "cases" / _EXAMPLE
    path = path / _EXAMPLE if path.is_dir() else path
    refuse_overwrite(path, overwrite)
    placeholders = with_every_price_assumed(load_case(example)).placeholders
    write_atomically(path, example.read_text(encoding="utf-8") + assumed_section(placeholders))
    click.echo(f"Wrote {path}. Rate it with `henr check`, then run `henr solve` on it.", err=True)
