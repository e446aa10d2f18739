"""A study that starts from old results after a price has moved, beside a fresh study of the same case."""

from collections.abc import Iterator

from bench.markdown import at_most, gap, percent, table
from bench.measure import CASES, THREE_PLANT, Study, Workspace

MOST_TIME = 1 / 3  # of the fresh study's
MOST_SHORTFALL = 0.5  # percent of the fresh study's saving

# Each price is 20 % above or below the case's.
_STEAM = ("utilities.MP steam.price=40.8 /MWh", "utilities.MP steam.price=27.2 /MWh")
MOVES = {
    THREE_PLANT: ("plants.P1.utilities.LP.price=450", "plants.P3.utilities.CW.price=120"),
    CASES / "riverside" / "park.yaml": _STEAM,
    CASES / "riverside" / "piped.yaml": _STEAM,
}


def start(space: Workspace) -> Iterator[str]:
    rows = []
    for case, settings in MOVES.items():
        old = space.shared_study(case)
        for setting in settings:
            fresh = space.solve(case, "--set", setting, "--jobs", 2)
            warm = space.solve(case, "--set", setting, "--start", old.folder, "--jobs", 2)
            rows.append((case.name, setting, *_compared(fresh, warm)))
    yield "A shortfall is in percent of the fresh study's saving. Below 0, the start led to a better design."
    header = ("Case", "--set", "Fresh, s", "Started, s", "Time", "Shortfall", "Worst coalition, %", "Gaps, %")
    yield table(header, rows)


def _compared(fresh: Study, warm: Study) -> tuple[str, ...]:
    saving = fresh.whole_site[0]
    worst = max(percent(value - warm.values[coalition], value) for coalition, value in fresh.values.items())
    return (
        f"{fresh.run.seconds:.1f}",
        f"{warm.run.seconds:.1f}",
        at_most(warm.run.seconds / fresh.run.seconds, MOST_TIME, "times", 2),
        at_most(percent(saving - warm.whole_site[0], saving), MOST_SHORTFALL, "%", 2),
        f"{worst:.2f}",
        f"{gap(*fresh.whole_site):.0f} fresh, {gap(*warm.whole_site):.0f} started",
    )
