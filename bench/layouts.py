"""The layout that the planner chooses for given flows, against a full enumeration, and the time that it takes."""

import random
import statistics
import time
from collections.abc import Iterator
from typing import NamedTuple

from bench.markdown import at_most, table
from bench.measure import Workspace
from bench.small_parks import LoadedPark, excess, random_park, small_park
from hen_retrofit.model.design import PipeLayout
from hen_retrofit.optimize.layout import Planner

SMALL_PARKS = 2000
TIMED_PARKS = 20  # of each shape


class ParkShape(NamedTuple):
    places: int
    routes: int
    plants: int
    sources: int


class Timed(NamedTuple):
    layout: PipeLayout | None
    milliseconds: float


SHAPES = (
    ParkShape(12, 20, 4, 2),
    ParkShape(12, 66, 12, 1),
    ParkShape(70, 100, 12, 6),
    ParkShape(70, 100, 12, 1),
    ParkShape(350, 500, 12, 6),
    ParkShape(350, 500, 12, 1),
)


def _plan(case: LoadedPark) -> Timed:
    planner = Planner(case.park, case.annualization)
    start = time.process_time()
    layout = planner.best(case.roles, case.loads)
    return Timed(layout, 1000 * (time.process_time() - start))


def _times(plans: list[Timed]) -> tuple[str, str]:
    times = [plan.milliseconds for plan in plans]
    return f"{statistics.median(times):.1f}", f"{max(times):,.0f}"


def layouts(_: Workspace) -> Iterator[str]:
    cases = [small_park(seed) for seed in range(SMALL_PARKS)]
    plans = [_plan(case) for case in cases]
    worst = max(excess(case, plan.layout) for case, plan in zip(cases, plans, strict=True))
    laid = [plan for plan in plans if plan.layout is not None]
    yield (
        f"Of {len(cases):,} small parks, {len(laid):,} have a layout. The worst excess over the enumeration's cost is "
        f"{at_most(100 * worst, 0.1, '%', 6)}. A call takes a median of {_times(plans)[0]} ms."
    )
    rows = []
    for shape in SHAPES:
        plans = [_plan(random_park(random.Random(seed), *shape)) for seed in range(TIMED_PARKS)]
        rows.append((*shape, *_times(plans)))
    yield table(("Places", "Routes", "Plants", "Sources", "Median, ms", "Longest, ms"), rows)
