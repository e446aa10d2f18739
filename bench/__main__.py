"""python -m bench [SECTION...]"""

import platform
import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path

import click
import psutil

from bench import (
    features,
    importing,
    last_look,
    layouts,
    options,
    peer_pipes,
    periods,
    plans,
    published,
    release_2,
    scale,
    soundness,
    stages,
    start,
    three_plant,
)
from bench.measure import CASES, SAMPLE_SECONDS, BenchError, Workspace, measure, write_bytecode
from hen_retrofit import __version__
from hen_retrofit.errors import HenrError
from hen_retrofit.study.executors.cores import available_cores

Section = Callable[[Workspace], Iterator[str]]

PLAIN: dict[str, Section] = {
    "quality": three_plant.quality,
    "speed": three_plant.speed,
    "release-2": release_2.papers_study,
    "paper-speed": release_2.paper_speed,
    "seasons": release_2.seasons,
    "proof": release_2.proof,
    "first-run": release_2.first_run,
    "minlp": three_plant.minlp,
    "options": options.options,
    "shares": options.shares,
    "plans": plans.round_trips,
    "random-plans": plans.random_round_trips,
    "last-look": last_look.last_look,
    "stages": stages.stages,
    "start": start.start,
    "time-limit": three_plant.time_limit,
    "synthesis": published.synthesis,
    "crude": published.crude,
    "periods": periods.periods,
    "shells": features.shells,
    "pipes": features.pipes,
    "layouts": layouts.layouts,
    "pandapipes": peer_pipes.against_pandapipes,
    "import": importing.importing,
    "soundness": soundness.soundness,
}
DEFAULT = (*PLAIN, "scale")


def choose(words: Sequence[str]) -> Iterator[tuple[str, Section]]:
    rest = iter(words)
    for word in rest:
        name, _, site = word.partition(":")
        if word in PLAIN:
            yield word, PLAIN[word]
        elif name in ("scale", "scale-long") and site in ("", *scale.SITES):
            for key in [site] if site else scale.SITES:
                yield f"{name}:{key}", partial(scale.scale, site=scale.SITES[key], long=name == "scale-long")
        elif word == "sites":
            folder = next(rest, "")
            if not (folder and Path(folder).is_dir() and published.spreadsheets(Path(folder))):
                raise click.UsageError("After `sites`, name a folder that holds CSV or xlsx files.")
            yield word, partial(published.sites, folder=Path(folder).resolve())
        else:
            raise click.UsageError(f"There is no section {word!r}.")


def hardware() -> str:
    processor = platform.machine()
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            processor = found[1]
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "pyomo", "pyscipopt"))
    return (
        f"{available_cores()} cores of {processor}, {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}, hen-retrofit {__version__}, {packages}. "
        f"Other work took {psutil.cpu_percent(0.5):.0f} % of the processor at the start.\n\n"
        "Times are of the whole command, with the search already compiled. Memory is the peak of all its processes' "
        f"resident memory together, sampled every {SAMPLE_SECONDS} s. A gap is (bound - saving) / bound. "
        "Every design is verified again."
    )


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("words", metavar="[SECTION]...", nargs=-1)
def main(words: tuple[str, ...]) -> None:
    """Measure the henr command, and print Markdown. Without a section, all but the last two run.

    \b
    quality            five seeds of the three-plant study, against the paper
    speed              the default study and the quick commands
    release-2          the paper's study beside release 2: time and savings
    paper-speed        the same under strategy III alone, on five seeds
    seasons            the park's whole year on five seeds, beside release 2
    proof              the gap of that year after ten minutes
    first-run          the time to compile the search, beside release 2
    minlp              SCIP alone, against the paper
    options            the best design for each number of changes
    shares             how far the tutorial's shares move with the seed
    plans              each shipped case's own plan, as it is and rounded up, and its time
    random-plans       the same for designs of 300 random sites
    last-look          edits by hand, on the shipped cases and on 40 random sites
    stages             what a limit on the stages costs, and whether the study says so
    start              a study from old results after a price moves, beside a fresh one
    time-limit         whether --time-limit is kept, and what it buys
    synthesis          networks from scratch, against published costs
    crude              the crude train's retrofit
    periods            seasons, stops and standby: reference results and time
    shells             the reference with shells, and the paper's study with and without
    pipes              the reference with pipes, and the tutorial's park with and without
    layouts            hubs, trees and sizes against a full enumeration, and their time
    pandapipes         a small tree of pipes against pandapipes, if that is installed
    import             the time and memory of large tables
    soundness          every bound against verified designs, on 2,000 random sites
    scale[:SITE]       generated sites: five, eight, twelve, large or seasons
    scale-long[:SITE]  the same, and a run three times as long
    sites FOLDER       each spreadsheet, or subfolder of them, from import to allocate

    The exit status is 1 if a command fails or a design does not verify. A missed target is only reported.
    """
    sections = list(choose(words or DEFAULT))
    click.echo(f"# Benchmark\n\n{hardware()}")
    with tempfile.TemporaryDirectory(prefix="henr-bench-") as folder:
        space = Workspace(Path(folder))
        write_bytecode(CASES.parent)
        measure([sys.executable, "-m", "hen_retrofit.optimize.search.kernel"], space.folder)
        for title, section in sections:
            click.echo(f"\n## {title}")
            try:
                for block in section(space):
                    click.echo(f"\n{block}")
            except (BenchError, HenrError) as error:
                click.echo(f"\n{space.failure(error)}")
    sys.exit(space.failed)


if __name__ == "__main__":
    main()
