"""Running the real `henr` command, and measuring it from outside."""

import compileall
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import psutil
import yaml

from bench.greedy import Data
from hen_retrofit.model.tolerances import bill_of, meets_bound, money_tolerance
from hen_retrofit.results.folder import read_results
from hen_retrofit.results.records import StudyResult
from hen_retrofit.verifier.assess import assess

CASES = Path(__file__).parents[1] / "cases"
THREE_PLANT = CASES / "three_plant.yaml"
ALL_YEAR = CASES / "riverside" / "all_year.yaml"
SAMPLE_SECONDS = 0.2
JOBS = 2


class BenchError(Exception):
    """A command failed, or wrote a design that does not verify."""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float  # the peak of the resident memory of all its processes together
    stdout: str
    stderr: str


@dataclass(frozen=True)
class Study:
    run: Run
    folder: Path
    results: dict[str, StudyResult]  # by strategy; every design in them has been verified again

    @property
    def values(self) -> dict[tuple[str, ...], float]:
        return {row.coalition: row.value for row in self.results["III"].coalitions}

    @property
    def whole_site(self) -> tuple[float, float]:
        """The grand coalition's value and bound under strategy III."""
        row = max(self.results["III"].coalitions, key=lambda row: len(row.coalition))
        return row.value, row.bound

    @property
    def faults(self) -> int:
        return sum(bool(row.fault) for result in self.results.values() for row in result.cases)


def shipped_cases() -> list[Path]:
    return sorted(CASES.rglob("*.yaml"))


def write_bytecode(source: Path) -> None:
    """As installing does. Python would do it in the first run, but only where it is allowed to."""
    if not compileall.compile_dir(source / "hen_retrofit", quiet=1):
        raise BenchError(f"The source in {source} does not compile.")


def measure(command: list[str], folder: Path, source: Path | None = None) -> Run:
    """`source` holds another copy of the package, which keeps its compiled code to itself."""
    env = dict(os.environ)
    if source:
        env |= {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(source / "compiled")}
    finished, samples = threading.Event(), [0]
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        began = time.monotonic()
        with psutil.Popen(
            command, cwd=folder, env=env, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr
        ) as process:

            def sample() -> None:
                while not finished.wait(SAMPLE_SECONDS):
                    samples.append(_resident_bytes(process))

            threading.Thread(target=sample, daemon=True).start()
            try:
                status = process.wait()
            finally:
                finished.set()
        seconds = time.monotonic() - began
        stdout.seek(0)
        stderr.seek(0)
        run = Run(seconds, max(samples) / 1e6, *(file.read().decode(errors="replace") for file in (stdout, stderr)))
    if status:
        raise BenchError(f"exit status {status}: {' '.join(run.stderr.splitlines()[-3:])}")
    return run


def _resident_bytes(process: psutil.Process) -> int:
    """Libraries that processes share are counted once for each, so this errs on the high side."""
    total = 0
    with suppress(psutil.Error):
        for member in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                total += member.memory_info().rss
    return total


class Workspace:
    """A scratch folder in which every command gets new files, so that none resumes another's work."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.failed = False
        self._numbers = count(1)
        self._studies: dict[tuple[Path, int, Path | None], Study] = {}

    def failure(self, error: Exception) -> str:
        self.failed = True
        return f"**Failed.** {error}"

    def path(self, name: str) -> Path:
        return self.folder / f"{next(self._numbers)}-{name}"

    def case(self, data: Data) -> Path:
        path = self.path("case.yaml")
        path.write_text(yaml.safe_dump(data, sort_keys=False, default_flow_style=None), encoding="utf-8")
        return path

    def henr(self, *arguments: object, source: Path | None = None) -> Run:
        words = [str(argument) for argument in arguments]
        shown = " ".join(["henr", *(Path(word).name for word in words)])
        print(shown, file=sys.stderr, flush=True)
        try:
            return measure([sys.executable, "-m", "hen_retrofit", *words], self.folder, source)
        except BenchError as error:
            raise BenchError(f"`{shown}`: {error}") from None

    def solve(self, case: Path, *options: object, command: str = "solve", source: Path | None = None) -> Study:
        out = self.path("results")
        run = self.henr(command, case, "--out", out, *options, source=source)
        results = {str(result.strategy): result for result in read_results(out)}
        for result in results.values():
            verify(result)
        return Study(run, out, results)

    def shared_study(self, case: Path, seed: int = 0, source: Path | None = None) -> Study:
        """The default study, run once for all the sections that ask for it. None of them may write to its folder."""
        key = case, seed, source
        if key not in self._studies:
            self._studies[key] = self.solve(case, "--strategy", "III", "--jobs", JOBS, "--seed", seed, source=source)
        return self._studies[key]


def verify(result: StudyResult) -> None:
    """Every design must verify, and every figure in the tables must be its design's."""
    savings = {"": 0.0}
    for name, design in result.designs.items():
        assessment = assess(result.case, design)
        if assessment.faults:
            raise BenchError(f"{name} does not verify: {assessment.faults[0]}")
        savings[name] = assessment.saving
    claims = [(row.coalition, row.design, row.saving, row.bound) for row in result.cases]
    claims += [(row.coalition, row.design, row.value, row.bound) for row in result.coalitions]
    claims += [(tuple(result.case.plants), row.design, row.saving, row.saving) for row in result.options or ()]
    for coalition, name, saving, bound in claims:
        bill = bill_of(result.case, coalition)
        if abs(saving - savings[name]) > money_tolerance(saving, bill):
            raise BenchError(f"{'+'.join(coalition)} claims {saving:,.0f} $/yr; its design saves {savings[name]:,.0f}")
        if not meets_bound(bound, saving, bill):
            raise BenchError(f"{'+'.join(coalition)} saves {saving:,.0f} $/yr, above its bound of {bound:,.0f}")
