"""Speed as a ratio to release 2, which is taken from the clone's history and run side by side."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from bench.markdown import at_least, at_most, table
from bench.measure import CASES, THREE_PLANT, BenchError, Study, Workspace, measure
from bench.three_plant import REFERENCES, STRATEGIES

COMMIT = "3086e6b"
TURNS = 3
MOST_SLOWDOWN = 1.05
MOST_COMPILING = 0.5  # of release 2's time


def papers_study(space: Workspace) -> Iterator[str]:
    release = _copy_of_release(space)
    _compile(space, release)
    before, after = [], []
    for _ in range(TURNS):
        before.append(_solve(space, release))
        after.append(_solve(space, None))
    yield "`henr solve cases/three_plant.yaml --strategy all --jobs 2 --seed 0`, by each release in turn."
    yield from _times([study.run.seconds for study in before], [study.run.seconds for study in after], MOST_SLOWDOWN)
    yield _savings(before[0], after[0])


def first_run(space: Workspace) -> Iterator[str]:
    before, after = [], []
    for _ in range(TURNS):
        before.append(_compile(space, _copy_of_release(space)))
        after.append(_compile(space, _copy_of_this_code(space)))
    yield "The time to compile the search, each time in a fresh copy of the source."
    yield from _times(before, after, MOST_COMPILING)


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


def _savings(before: Study, after: Study) -> str:
    rows = []
    for strategy in STRATEGIES:
        for reference in REFERENCES:
            old, new = (reference.row(study, strategy).saving for study in (before, after))
            rows.append((strategy, reference.label, old, new, at_least(round(new - old), 0, "$/yr")))
    return table(("Strategy", "Sinks / sources", "Release 2, $/yr", "Now, $/yr", "Gain"), rows)
