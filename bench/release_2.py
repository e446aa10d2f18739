"""Speed, savings and gaps beside release 2, which is taken from the clone's history and run side by side."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from statistics import median

from bench.markdown import at_least, at_most, gap, percent, table
from bench.measure import ALL_YEAR, CASES, JOBS, THREE_PLANT, BenchError, Study, Workspace, measure, write_bytecode
from bench.three_plant import REFERENCES, SEEDS, STRATEGIES

COMMIT = "3086e6b"
TURNS = 3
MOST_SLOWDOWN = 1.05
MOST_COMPILING = 0.5  # of release 2's time
MOST_PAPER_TIME = 2 / 3  # likewise
MOST_SEASONS_TIME = 0.5  # likewise
LEAST_SEASONS_SAVING = 1_033_500  # $/yr
MOST_SPREAD = 0.3  # percent of the best seed's saving
PROOF_SECONDS = 600
MOST_GAP = 20  # percent


def papers_study(space: Workspace) -> Iterator[str]:
    release = _compiled_release(space)
    before, after = [], []
    for _ in range(TURNS):
        before.append(_solve(space, release))
        after.append(_solve(space, None))
    yield "`henr solve cases/three_plant.yaml --strategy all --jobs 2 --seed 0`, by each release in turn."
    yield from _times([study.run.seconds for study in before], [study.run.seconds for study in after], MOST_SLOWDOWN)
    yield _savings(before[0], after[0])


def paper_speed(space: Workspace) -> Iterator[str]:
    release = _compiled_release(space)
    before, after = [], []
    for seed in SEEDS:
        before.append(space.shared_study(THREE_PLANT, seed, release))
        after.append(space.shared_study(THREE_PLANT, seed))
    yield "`henr solve cases/three_plant.yaml --strategy III --jobs 2`, by each release in turn. Turn 1 has seed 0."
    yield from _times([study.run.seconds for study in before], [study.run.seconds for study in after], MOST_PAPER_TIME)
    rows = []
    for seed, old, new in zip(SEEDS, before, after, strict=True):
        rows += [(seed, *row) for row in _saving_rows(old, new, "III")]
    yield table(("Seed", *_SAVINGS), rows)


def seasons(space: Workspace) -> Iterator[str]:
    release = _compiled_release(space)
    before = space.shared_study(release / ALL_YEAR.relative_to(CASES.parent), source=release)
    after = [space.shared_study(ALL_YEAR, seed) for seed in SEEDS]
    rows = [("Release 2", 0, *_year_row(before))]
    rows += [("Now", seed, *_year_row(study)) for seed, study in zip(SEEDS, after, strict=True)]
    yield "`henr solve cases/riverside/all_year.yaml --jobs 2`."
    yield table(("Code", "Seed", *_YEAR), rows)
    ratio = median(study.run.seconds for study in after) / before.run.seconds
    savings = [study.whole_site[0] for study in after]
    spread = percent(max(savings) - min(savings), max(savings))
    yield f"The median time over release 2's is {at_most(ratio, MOST_SEASONS_TIME, 'times', 2)}."
    yield f"The median saving is {at_least(median(savings), LEAST_SEASONS_SAVING, '$/yr')}."
    yield f"The worst seed falls short of the best by {at_most(spread, MOST_SPREAD, '%', 2)}."


def proof(space: Workspace) -> Iterator[str]:
    study = space.solve(ALL_YEAR, "--time-limit", PROOF_SECONDS, "--jobs", JOBS)
    yield f"`henr solve cases/riverside/all_year.yaml --time-limit {PROOF_SECONDS} --jobs 2`."
    yield table(_YEAR, [_year_row(study)])
    yield f"The whole site's gap is {at_most(gap(*study.whole_site), MOST_GAP, '%', 1)}."


def first_run(space: Workspace) -> Iterator[str]:
    before, after = [], []
    for _ in range(TURNS):
        before.append(_compile(space, _copy_of_release(space)))
        after.append(_compile(space, _copy_of_this_code(space)))
    yield "The time to compile the search, each time in a fresh copy of the source."
    yield from _times(before, after, MOST_COMPILING)


@cache
def _compiled_release(space: Workspace) -> Path:
    release = _copy_of_release(space)
    write_bytecode(release)
    _compile(space, release)
    return release


def _copy_of_release(space: Workspace) -> Path:
    archive = space.path("release-2.zip")
    if subprocess.run(["git", "archive", "-o", archive, COMMIT], cwd=CASES.parent, check=False).returncode:
        raise BenchError(f"This needs a clone that has the commit {COMMIT}.")
    folder = space.path("release-2")
    shutil.unpack_archive(archive, folder)
    return folder


def _copy_of_this_code(space: Workspace) -> Path:
    folder = space.path("this-code")
    without_compiled_code = shutil.ignore_patterns("__pycache__")
    shutil.copytree(CASES.parent / "hen_retrofit", folder / "hen_retrofit", ignore=without_compiled_code)
    return folder


def _compile(space: Workspace, source: Path) -> float:
    return measure([sys.executable, "-m", "hen_retrofit.optimize.search.kernel"], space.folder, source).seconds


def _solve(space: Workspace, source: Path | None) -> Study:
    return space.solve(THREE_PLANT, "--strategy", "all", "--jobs", 2, "--seed", 0, source=source)


def _times(before: list[float], after: list[float], aim: float) -> Iterator[str]:
    rows = []
    for turn, (old, new) in enumerate(zip(before, after, strict=True), start=1):
        rows.append((turn, f"{old:.1f}", f"{new:.1f}", f"{new / old:.2f}"))
    yield table(("Turn", "Release 2, s", "Now, s", "Ratio"), rows)
    yield f"The ratio of the medians is {at_most(median(after) / median(before), aim, 'times', 2)}."


_SAVINGS = "Sinks / sources", "Release 2, $/yr", "Now, $/yr", "Gain"
_YEAR = "Time, s", "Memory, MB", "Saving, $/yr", "Bound, $/yr", "Gap, %"


def _savings(before: Study, after: Study) -> str:
    rows = [(strategy, *row) for strategy in STRATEGIES for row in _saving_rows(before, after, strategy)]
    return table(("Strategy", *_SAVINGS), rows)


def _saving_rows(before: Study, after: Study, strategy: str) -> Iterator[tuple[object, ...]]:
    for reference in REFERENCES:
        old, new = (reference.row(study, strategy).saving for study in (before, after))
        yield reference.label, old, new, at_least(round(new - old), 0, "$/yr")


def _year_row(study: Study) -> tuple[object, ...]:
    return study.run.seconds, study.run.megabytes, *study.whole_site, f"{gap(*study.whole_site):.1f}"
