"""Bringing a confirmation to a results folder. Placeholders decide no result, so only the copies of the case change."""

from dataclasses import replace
from pathlib import Path

from hen_retrofit.case.compare import same_case
from hen_retrofit.case.load import load_case
from hen_retrofit.case.placeholders.confirming import write_record
from hen_retrofit.errors import InputError, Problem
from hen_retrofit.model.site import Case
from hen_retrofit.results.files import CASE, read_stamp
from hen_retrofit.results.folder import result_folders


def copies_of(case_file: Path, out: Path) -> dict[Path, Case]:
    """Each strategy's copy of the case, by its file. Refuses the results of any other case."""
    copies = {}
    for folder in result_folders(out):
        stored = load_case(folder / CASE)
        if not same_case(stored, _as_studied(case_file, stored, folder)):
            remedy = "A figure that was replaced needs a new study: run `henr solve` with a new --out folder."
            raise InputError(Problem(str(folder), f"holds the results of a case that differs from {case_file}", remedy))
        copies[folder / CASE] = stored
    return copies


def update_copies(case_file: Path, copies: dict[Path, Case]) -> None:
    for path, stored in copies.items():
        write_record(path, replace(stored, placeholders=_as_studied(case_file, stored, path.parent).placeholders))


def _as_studied(case_file: Path, stored: Case, folder: Path) -> Case:
    """A study may have taken only some of the plants, and may have set figures of its own."""
    stamp = read_stamp(folder)
    settings = [f"{each.key}={each.value}" for each in (stamp.settings if stamp else ())]
    quoted = (name.replace('"', '""') for name in stored.plants)
    return load_case(case_file, need_network=False, only=",".join(f'"{name}"' for name in quoted), settings=settings)
