"""The files of one strategy's folder, and study.json, which says whose results they are."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

from hen_retrofit import __version__
from hen_retrofit.errors import InputError, Problem
from hen_retrofit.files import InUseError, write_atomically
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Setting
from hen_retrofit.results.design_file import check_format, read_json
from hen_retrofit.results.records import StageLimit

FORMAT = 1
CASE = "case.yaml"
CASES = "cases.csv"
COALITIONS = "coalitions.csv"
OPERATION = "operation.csv"  # only where the case has periods
PIPES = "pipes.csv"  # only where it has routes
PUMPS = "pumps.csv"  # likewise
OPTIONS = "options.csv"
BUDGETS = "budgets.csv"
STEPS = "steps.csv"  # once every coalition has a value
WORTH = "worth.csv"
ALLOCATION = "allocation.csv"
STAMP = "study.json"
DESIGNS = "designs"
JOURNAL = "journal"  # beside the strategies' folders
JOURNAL_FINGERPRINT = "case"

SOLVE_AGAIN = "Restore the file, or run `henr solve` with a new --out folder."


@dataclass(frozen=True)
class Stamp:
    fingerprint: str
    strategy: Strategy
    finished: bool
    # The checksum of each table whose bounds are proven. A plain flag would outlast a rewrite by release 1.
    proven: Mapping[str, str] = field(default_factory=dict)
    evaluated: str = ""  # the fingerprint of the user's own plan, where the results are its and not a study's
    settings: tuple[Setting, ...] = ()  # the copy of the case has their values, but not what they replaced
    stage_limit: StageLimit | None = None

    def vouches_for(self, table: Path) -> bool:
        return table.name in self.proven and self.proven[table.name] == checksum(content(table) or b"")


def checksum(table: bytes) -> str:
    return hashlib.sha256(table).hexdigest()


def read_stamp(folder: Path) -> Stamp | None:
    path = folder / STAMP
    if not path.exists():
        return None
    data = read_json(path)
    check_format(data, FORMAT, str(path))
    match data:
        case {"case": str(fingerprint), "strategy": "I" | "II" | "III" as strategy, "finished": bool(finished)}:
            proven = data.get("proven")
            proven = proven if isinstance(proven, dict) else {}
            evaluated = str(data.get("evaluated") or "")
            settings = _settings(data, path)
            stage_limit = _stage_limit(data, path)
            return Stamp(fingerprint, Strategy(strategy), finished, proven, evaluated, settings, stage_limit)
    raise InputError(Problem(str(path), "does not give a study's case, strategy and finished", SOLVE_AGAIN))


def _settings(data: Mapping[str, object], path: Path) -> tuple[Setting, ...]:
    listed = data.get("set", [])
    settings = []
    for entry in listed if isinstance(listed, list) else [None]:
        match entry:
            case {"key": str(key), "value": str(value), "was": str(was)}:
                settings.append(Setting(key, value, was))
            case _:
                raise InputError(Problem(str(path), "does not give each setting's key, value and was", SOLVE_AGAIN))
    return tuple(settings)


def _stage_limit(data: Mapping[str, object], path: Path) -> StageLimit | None:
    match data.get("stage_limit"):
        case None:
            return None
        case {"stages": int(stages), "gain": int(gain) | float(gain)} if stages > 0 and 0 < gain < math.inf:
            return StageLimit(stages, float(gain))
    raise InputError(Problem(str(path), "does not give stage_limit's stages and gain as positive numbers", SOLVE_AGAIN))


def write_stamp(folder: Path, stamp: Stamp) -> None:
    data = {
        "format": FORMAT,
        "version": __version__,
        "case": stamp.fingerprint,
        "strategy": stamp.strategy,
        "finished": stamp.finished,
        "proven": stamp.proven,
    }
    if stamp.evaluated:
        data["evaluated"] = stamp.evaluated
    if stamp.settings:
        data["set"] = [asdict(each) for each in stamp.settings]
    if stamp.stage_limit:
        data["stage_limit"] = asdict(stamp.stage_limit)
    write_atomically(folder / STAMP, json.dumps(data, indent=2) + "\n")


def holds_results(folder: Path) -> bool:
    return any((folder / name).is_file() for name in (STAMP, CASES, COALITIONS))


def content(path: Path) -> bytes | None:
    """None for a file that is absent or cannot be read."""
    try:
        return path.read_bytes()
    except OSError:
        return None


def remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except PermissionError as error:
        raise InUseError(path, error) from error
    except OSError as error:
        problem = Problem(str(path), f"cannot be removed ({error.strerror})", "Remove it, or choose another --out.")
        raise InputError(problem) from error
