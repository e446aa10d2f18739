"""Generated sites of many plants, or with one large plant, or with routes and seasons."""

from collections.abc import Callable, Iterator
from statistics import mean
from typing import NamedTuple

from bench.greedy import Data
from bench.markdown import at_most, gap, percent, table
from bench.measure import Study, Workspace
from bench.sites import generate_site, large_plant_site, seasons_site

SEED = 0


class Site(NamedTuple):
    title: str
    generate: Callable[[], Data]
    seconds: float
    megabytes: float | None = None


SITES = {
    "five": Site("Five plants", lambda: generate_site(SEED, 5), 180),
    "eight": Site("Eight plants", lambda: generate_site(SEED, 8), 300, 2000),
    "twelve": Site("Twelve plants", lambda: generate_site(SEED, 12), 660, 2000),
    "large": Site("One plant of 20 streams and 30 units, and two small", lambda: large_plant_site(SEED), 600),
    "seasons": Site("Twelve plants with routes and two seasons", lambda: seasons_site(SEED, 12), 1200, 2000),
}


def scale(space: Workspace, site: Site, long: bool) -> Iterator[str]:
    case = space.case(site.generate())
    default = space.solve(case)
    run, cases = default.run, default.results["III"].cases
    memory = at_most(run.megabytes, site.megabytes, "MB") if site.megabytes else f"{run.megabytes:,.0f} MB"
    searched, size = sum(row.searched for row in cases), sum(path.stat().st_size for path in default.folder.rglob("*"))
    yield table(
        ("Site", "Time", "Memory", "Folder, MB", "Cases searched", *_FOUND),
        [(site.title, at_most(run.seconds, site.seconds, "s"), memory, size / 1e6, searched, *_found(default))],
    )
    if long:
        limit = round(3 * run.seconds)
        longer = space.solve(case, "--time-limit", limit)
        whole, average, worst = shortfalls(default.values, longer.values)
        kept = at_most(longer.run.seconds, 1.1 * limit, "s")
        yield table(
            ("`--time-limit`", "Time", "Memory, MB", *_FOUND), [(limit, kept, longer.run.megabytes, *_found(longer))]
        )
        yield (
            f"The default falls short of the longer run by {whole:.2f} % for the whole site. Over the coalitions that "
            f"save anything, it falls short by {average:.2f} % on average and {worst:.2f} % at worst."
        )


def shortfalls(
    default: dict[tuple[str, ...], float], longer: dict[tuple[str, ...], float]
) -> tuple[float, float, float]:
    """The whole site's, the mean and the worst, in percent of the better value. Negative where the default wins."""
    better = {coalition: max(value, default[coalition]) for coalition, value in longer.items()}
    short = {c: percent(longer[c] - default[c], value) for c, value in better.items() if value > 0}
    return short.get(max(longer, key=len), 0.0), mean(short.values() or [0.0]), max(short.values(), default=0.0)


_FOUND = "Site's saving, $/yr", "Bound, $/yr", "Gap, %", "Cases with a fault"


def _found(study: Study) -> tuple[object, ...]:
    value, bound = study.whole_site
    return value, bound, f"{gap(value, bound):.1f}", study.faults
