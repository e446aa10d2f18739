"""Before a study starts: make sure that writing to its folder loses nothing that the user has not given up."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path

from hen_retrofit.case.compare import same_case
from hen_retrofit.case.dump import case_fingerprint, dump_case
from hen_retrofit.case.placeholders.confirming import write_record
from hen_retrofit.errors import InputError, Problem
from hen_retrofit.files import write_atomically
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Case, Costs, Plant
from hen_retrofit.results.designs import prune_designs
from hen_retrofit.results.files import (
    ALLOCATION,
    BUDGETS,
    CASE,
    CASES,
    COALITIONS,
    DESIGNS,
    JOURNAL,
    JOURNAL_FINGERPRINT,
    OPERATION,
    OPTIONS,
    PIPES,
    PUMPS,
    STAMP,
    STEPS,
    WORTH,
    content,
    read_stamp,
    remove,
)
from hen_retrofit.results.identity import stands_for, stored_case
from hen_retrofit.results.pipe_tables import PIPE_COLUMNS, PUMP_COLUMNS
from hen_retrofit.results.plan_files import PLANS, prune_plans
from hen_retrofit.results.step_table import STEP_COLUMNS
from hen_retrofit.results.tables import (
    BUDGET_COLUMNS,
    CASE_COLUMNS,
    COALITION_COLUMNS,
    OPERATION_COLUMNS,
    OPTION_COLUMNS,
    WORTH_COLUMNS,
)

_OPTIONAL = {
    OPERATION: OPERATION_COLUMNS,
    OPTIONS: OPTION_COLUMNS,
    BUDGETS: BUDGET_COLUMNS,
    STEPS: STEP_COLUMNS,
    WORTH: WORTH_COLUMNS,
    PIPES: PIPE_COLUMNS,
    PUMPS: PUMP_COLUMNS,
}
_OTHER_CASE = "holds the results of a different case"
_A_STUDY = "holds the results of a study"
_HALF_WRITTEN = re.compile(r"\..+\.(csv|json|yaml)\.\d+\.tmp")


@dataclass(frozen=True)
class _Obstacle:
    path: Path
    message: str
    clear: Callable[[], None]


def is_own(path: Path) -> bool:
    """For a table that not every study has: whether a study wrote it."""
    return _starts_with(path, _OPTIONAL[path.name])


def check_destination(out: Path, case: Case, overwrite: bool, options: bool = False, evaluated: str = "") -> None:
    """Refuse a folder that holds another case's results, or files that a study would replace.

    A study and a user's own plan never share a folder, nor do two plans. `evaluated` is the fingerprint of the plan
    whose results are to be written, and empty for a study.

    With `overwrite`, old results are removed. A file that no study wrote is never removed: it is renamed to NAME.bak.
    The copies of this same case take on its placeholders, its locations and its accuracy, under every strategy.
    """
    folders = [out / strategy for strategy in Strategy]
    _check_kind_of_place(out, folders)
    optional = [STEPS, WORTH]
    if case.periods:
        optional.append(OPERATION)
    if case.loop.park:
        optional += [PIPES, PUMPS]
    if options:
        optional += [OPTIONS, BUDGETS]
    obstacles = list(_in_journal(out / JOURNAL, case, evaluated))
    for folder in folders:
        obstacles += _in_folder(folder, case, optional, evaluated)
    if obstacles and not overwrite:
        remedy = "Choose another --out, or give --overwrite."
        raise InputError(Problem(str(obstacle.path), obstacle.message, remedy) for obstacle in obstacles)
    for obstacle in obstacles:
        obstacle.clear()
    for folder in folders:
        _update_map(folder / CASE, case)
        _update_shown_units(folder / CASE, case)
        _update_accuracy(folder / CASE, case)
        _update_placeholders(folder / CASE, case)
        _remove_half_written(folder)


def _check_kind_of_place(out: Path, folders: list[Path]) -> None:
    for path in (out, out / JOURNAL, *folders, *(folder / name for folder in folders for name in (DESIGNS, PLANS))):
        if path.exists() and not path.is_dir():
            raise InputError(Problem(str(path), "is a file, where the results need a folder", "Choose another --out."))
    if (out / STAMP).exists() and (out / CASES).exists():
        raise InputError(Problem(str(out), "is one strategy's folder", "Give the folder above it as --out."))


def _remove_half_written(folder: Path) -> None:
    """What a killed run has left."""
    for path in (*folder.glob(".*.tmp"), *folder.glob(f"{DESIGNS}/.*.tmp"), *folder.glob(f"{PLANS}/.*.tmp")):
        if _HALF_WRITTEN.fullmatch(path.name):
            remove(path)


def _update_map(copy: Path, case: Case) -> None:
    """Beside routes, new locations need no new study, but the report draws those of the copy. An edited copy stays."""
    if case.loop.park is None or (stored := stored_case(copy)) is None or stored.loop.park is None:
        return
    if stored.loop.park.locations != case.loop.park.locations and content(copy) == dump_case(stored).encode():
        park = replace(stored.loop.park, locations=case.loop.park.locations)
        write_atomically(copy, dump_case(replace(stored, loop=replace(stored.loop, park=park))))


def _update_accuracy(copy: Path, case: Case) -> None:
    """Another range needs no new study, but the report takes that of the copy. By now, that is no edited copy."""
    stored = stored_case(copy)
    if stored and _accuracies(stored) != _accuracies(case):
        plants = {name: _with_accuracy(plant, case.plants[name].costs) for name, plant in stored.plants.items()}
        write_atomically(copy, dump_case(replace(stored, plants=plants)))


def _accuracies(case: Case) -> list[tuple[float, float]]:
    return [plant.costs.accuracy for plant in case.plants.values()]


def _with_accuracy(plant: Plant, costs: Costs) -> Plant:
    return replace(plant, costs=replace(plant.costs, accuracy=costs.accuracy))


def _update_shown_units(copy: Path, case: Case) -> None:
    """Other units need no new study, but `allocate` and `report` take them from the copy. An edited copy stays."""
    stored = stored_case(copy)
    if stored and stored.shown != case.shown and content(copy) == dump_case(stored).encode():
        write_atomically(copy, dump_case(replace(stored, shown=case.shown)))


def _update_placeholders(copy: Path, case: Case) -> None:
    """By now, a copy that is there holds this very case."""
    stored = stored_case(copy)
    if stored and stored.assumed != case.assumed:
        write_record(copy, case)


def _in_journal(folder: Path, case: Case, evaluated: str) -> Iterator[_Obstacle]:
    files = [path for path in (*folder.glob("tasks-*.jsonl"), folder / JOURNAL_FINGERPRINT) if path.exists()]

    def clear() -> None:
        for path in (*files, folder / CASE):
            remove(path)

    fingerprint = (content(folder / JOURNAL_FINGERPRINT) or b"").decode(errors="replace").strip()
    if files and evaluated:
        yield _Obstacle(folder, _A_STUDY, clear)
    elif files and not stands_for(fingerprint, case, folder):
        yield _Obstacle(folder, _OTHER_CASE, clear)


def _in_folder(folder: Path, case: Case, optional: list[str], evaluated: str) -> Iterator[_Obstacle]:
    stored = stored_case(folder / CASE)
    holds_this_case = stored is not None and same_case(stored, case)
    solved, ours = _our_files(folder, stored)
    if ours and not stands_for(solved, case, folder):
        is_our_copy = (
            stored and stands_for(solved, stored, folder) and content(folder / CASE) == dump_case(stored).encode()
        )
        if is_our_copy:
            ours.append(CASE)
        yield _Obstacle(folder, _OTHER_CASE, partial(_remove_results, folder, ours))
    elif ours and (other := _other_origin(folder, evaluated)):
        yield _Obstacle(folder, other, partial(_remove_results, folder, ours))
    elif ours and case.settings and (stamp := read_stamp(folder)) and not stamp.settings:
        # A setting that changes no figure may still confirm a placeholder. The work that is there stands.
        yield _Obstacle(folder, "holds the results of the case without --set", lambda: None)
    has_other_accuracy = stored is not None and holds_this_case and _accuracies(stored) != _accuracies(case)
    if stored and has_other_accuracy and content(folder / CASE) != dump_case(stored).encode():
        message = "gives another costs.accuracy, and would be replaced"
        yield _Obstacle(folder / CASE, message, partial(_set_aside, folder / CASE))
    for name in (CASES, COALITIONS, ALLOCATION, STAMP, CASE, *optional):
        if name == CASE and holds_this_case:
            continue  # it stays as it is, and may be the user's input
        if name not in ours and (folder / name).exists():
            message = "does not hold this case" if name == CASE else "is not a result that this version wrote"
            yield _Obstacle(folder / name, f"{message}, and would be replaced", partial(_set_aside, folder / name))


def _other_origin(folder: Path, evaluated: str) -> str:
    """What the results of this same case are of, if that is not what is to be written."""
    stamp = read_stamp(folder)
    stored = stamp.evaluated if stamp else ""
    if stored == evaluated:
        return ""
    if not stored:
        return _A_STUDY
    return "holds the results of a different plan" if evaluated else "holds the results of a plan of your own"


def _our_files(folder: Path, stored: Case | None) -> tuple[str, list[str]]:
    """The fingerprint of the case that was solved here, and the files of that study in a safe order for removal."""
    try:
        stamp = read_stamp(folder)
    except InputError:
        return "", []
    if stamp:
        optional = [name for name in _OPTIONAL if is_own(folder / name)]
        return stamp.fingerprint, [*optional, ALLOCATION, CASES, COALITIONS, STAMP]
    if _starts_with(folder / CASES, CASE_COLUMNS) and _starts_with(folder / COALITIONS, COALITION_COLUMNS[:2]):
        steps = [STEPS] if is_own(folder / STEPS) else []
        return case_fingerprint(stored) if stored else "", [*steps, ALLOCATION, CASES, COALITIONS]
    return "", []


def _starts_with(path: Path, columns: tuple[str, ...]) -> bool:
    return (content(path) or b"").startswith(",".join(columns).encode())


def _remove_results(folder: Path, names: list[str]) -> None:
    for name in names:
        remove(folder / name)
    prune_designs(folder, keep=())
    prune_plans(folder, keep=())


def _set_aside(path: Path) -> None:
    names = (path.with_name(f"{path.name}.bak{number or ''}") for number in count())
    try:
        path.rename(next(name for name in names if not name.exists()))
    except OSError as error:
        problem = Problem(str(path), f"cannot be renamed ({error.strerror})", "Move it, or choose another --out.")
        raise InputError(problem) from error
