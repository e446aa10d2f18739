"""henr import"""

import math
from pathlib import Path
from typing import Any

import click


class _Number(click.FloatRange):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = super().convert(value, param, ctx)
        return number if math.isfinite(number) else self.fail(f"{value} is not a finite number.", param, ctx)


def _columns(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    from hen_retrofit.case.spreadsheets.headers import MAPPABLE

    pairs = [[part.strip() for part in each.partition("=")[::2]] for each in given]
    for text, (field, header) in zip(given, pairs, strict=True):
        if field.lower() not in MAPPABLE or not header:
            raise click.BadParameter(f"{text!r} is not FIELD=HEADER. The fields are: {', '.join(MAPPABLE)}.")
    return {header: field.lower() for field, header in pairs}


def _rows(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    rows = {}
    for text in given:
        kind, _, name = (part.strip() for part in text.partition("="))
        if kind.lower() not in ("process", "utility", "ignore") or not name:
            raise click.BadParameter(f"{text!r} is not process=NAME, utility=NAME or ignore=NAME.")
        rows[name] = kind.lower()
    return rows


def _periods(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, float]:
    periods = {}
    for text in given:
        name, _, hours = (part.strip() for part in text.rpartition("="))
        if not name or name in periods:
            raise click.BadParameter(f"{text!r} is not NAME=HOURS, or names a period again.")
        periods[name] = _Number(0, 8784, min_open=True).convert(hours, param, ctx)
    return periods


def _cost(ctx: click.Context, param: click.Parameter, given: str | None) -> Any:
    """As the key of that name is read under `costs`."""
    from pydantic import ValidationError

    from hen_retrofit.case.schema import CostsSpec

    if given is None:
        return None
    try:
        return getattr(CostsSpec.model_validate({param.name: given}), str(param.name))
    except ValidationError as error:
        example = "3% or 0.03" if param.name == "maintenance" else "'-30% to +50%'"
        raise click.BadParameter(f"{given!r} cannot be used. Write, say, {example}.") from error


@click.command()
@click.argument("tables", metavar="TABLE...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--out", metavar="CASE.yaml", type=click.Path(path_type=Path), help="Default: standard output.")
@click.option("--overwrite", is_flag=True, help="Replace --out if it exists.")
@click.option(
    "--temperature-unit",
    type=click.Choice(["C", "K", "F"], case_sensitive=False),
    help="For columns that give no unit. Default: C.",
)
@click.option(
    "--duty-unit",
    type=click.Choice(["kW", "MW"], case_sensitive=False),
    help="For duties and heat-capacity flows that give no unit. Default: kW.",
)
@click.option("--dt-min", type=_Number(0.01, 500), help="Minimum approach, K.")
@click.option("--h", type=_Number(0, min_open=True), help="Film coefficient where there is none, kW/(m2 K).")
@click.option("--hot-price", type=_Number(0), help="For hot utilities without a price, $/(kW yr).")
@click.option("--cold-price", type=_Number(0), help="For cold utilities without a price, $/(kW yr).")
@click.option("--electricity-price", type=_Number(0), help="For the pumps of a loop with routes, $/(kW yr).")
@click.option("--hours", type=_Number(1, 8784), help="Operating hours a year, for prices per MWh.")
@click.option(
    "--unit-cost",
    type=(_Number(0), _Number(0), _Number(0.1, 2)),
    metavar="FIXED AREA EXPONENT",
    help="A unit of A m2 costs FIXED + AREA * A^EXPONENT dollars.",
)
@click.option("--annualization-factor", type=_Number(0, 10, min_open=True), help="Yearly cost of 1 $ of capital.")
@click.option("--maintenance", metavar="SHARE", callback=_cost, help="A yearly share of new capital, such as 3%.")
@click.option("--accuracy", metavar="RANGE", callback=_cost, help="Of the capital, such as '-30% to +50%'.")
@click.option(
    "--column",
    "columns",
    metavar="FIELD=HEADER",
    multiple=True,
    callback=_columns,
    help="Say what a column holds, as in t_in=Vorlauf, plant=Hall or ignore=Area. It may be repeated.",
)
@click.option(
    "--row",
    "rows",
    metavar="KIND=NAME",
    multiple=True,
    callback=_rows,
    help="Say what a row is, as in utility=Steam, process=Steam or ignore=Spare. It may be repeated.",
)
@click.option(
    "--period",
    "periods",
    metavar="NAME=HOURS",
    multiple=True,
    callback=_periods,
    help="A period's hours a year, as in winter=4000. It may be repeated.",
)
@click.option(
    "--junction",
    "junctions",
    metavar="NAME",
    multiple=True,
    help="A route's end that is no plant, though its name is like one. It may be repeated.",
)
@click.option("--plants", metavar="A,B", help="Import only these plants.")
def command(
    tables: tuple[Path, ...],
    out: Path | None,
    overwrite: bool,
    temperature_unit: str | None,
    duty_unit: str | None,
    **lacking: Any,
) -> None:
    """Turn CSV or xlsx tables of streams, utilities, units and routes into a case. FILE#Sheet names one sheet.

    What neither the tables nor the options give is assumed. Each assumption is printed, and recorded in the case.
    """
    from hen_retrofit.case.spreadsheets.assumptions import Choices
    from hen_retrofit.case.spreadsheets.importing import import_tables
    from hen_retrofit.case.spreadsheets.sheets import split_sheet
    from hen_retrofit.files import refuse_overwrite, write_atomically
    from hen_retrofit.report.terminal.imported import show_import

    files = [split_sheet(str(table))[0] for table in tables]
    if out and (out.suffix.lower() in (".csv", ".xlsx") or out.resolve() in {table.resolve() for table in files}):
        raise click.BadParameter("the case is YAML, and must not replace a table.", param_hint="--out")
    if out:
        refuse_overwrite(out, overwrite)
    units = {quantity: unit for quantity, unit in (("temperature", temperature_unit), ("duty", duty_unit)) if unit}
    imported = import_tables(tables, (out or files[0]).stem, Choices(units, **lacking))
    if out:
        write_atomically(out, imported.text)
    else:
        click.echo(imported.text.encode(), nl=False)
    show_import(imported.case, imported.assumptions, str(out or ""))
