"""Options that several commands share."""

import math
import time
from pathlib import Path

import click

# A time limit bounds the whole command, so it counts from start-up.
STARTED = time.monotonic() - time.process_time()


def _finite(ctx: click.Context, param: click.Parameter, value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise click.BadParameter("give a finite number of seconds.")
    return value


seed = click.option("--seed", type=int, default=0, show_default=True, help="The same seed gives the same search.")
jobs = click.option("--jobs", type=click.IntRange(1), metavar="N", help="Worker processes.  [default: all cores]")
time_limit = click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    callback=_finite,
    metavar="SECONDS",
    help="Use this long for the whole command. More time buys better results.",
)
plants = click.option(
    "--plants", metavar="A,B", help="Only these plants. Put double quotes around a name with a comma."
)
strategy = click.option(
    "--strategy",
    type=click.Choice(["I", "II", "III", "all"]),
    default="III",
    show_default=True,
    help="I keeps equipment on its match, II may reassign it, III may also buy new matches.",
)
out = click.option(
    "--out", type=click.Path(path_type=Path), default="results", show_default=True, help="Results folder."
)
start = click.option(
    "--start",
    type=click.Path(path_type=Path),
    metavar="PATH",
    help="Start from a plan, a design file, or the results of a similar case. Results make the study much shorter.",
)
details = click.option("--details", is_flag=True, help="Print the full tables.")
settings = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help='Change a figure for this run only: --set "utilities.Steam.price=45 /MWh". Repeat it for several.',
)
