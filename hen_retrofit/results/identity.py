"""Which case a stored fingerprint stands for.

A fingerprint is a digest of rated figures, and the next release may rate the same file differently in the last digits.
So where it does not match, we look for the copy of the case that it was made from, and compare that within a tolerance.
"""

from pathlib import Path

import yaml

from hen_retrofit.case.compare import same_case
from hen_retrofit.case.dump import case_fingerprint, data_fingerprint
from hen_retrofit.case.load import load_case
from hen_retrofit.errors import InputError
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Case
from hen_retrofit.results.files import CASE, JOURNAL
from hen_retrofit.text import read_text


def stands_for(fingerprint: str, case: Case, folder: Path) -> bool:
    """Whether a fingerprint that is stored in `folder`, a strategy's or the journal's, is one of this case."""
    if fingerprint == case_fingerprint(case):
        return True
    # The folder's own copy may be the user's input, in other words than a dump's. Its neighbours have copies too.
    neighbours = [folder.resolve().parent / name for name in (JOURNAL, *Strategy)]
    for place in dict.fromkeys([folder.resolve(), *neighbours]):
        solved = stored_case(place / CASE)
        if solved and fingerprint in (_fingerprint_as_written(place / CASE), case_fingerprint(solved)):
            return same_case(solved, case)
    return False


def stored_case(path: Path) -> Case | None:
    """None for a file that is absent or holds no case."""
    try:
        return load_case(path) if path.is_file() else None
    except InputError:
        return None


def _fingerprint_as_written(path: Path) -> str | None:
    """Of the file's own figures, with no rating. None if the file has values that no dump has."""
    try:
        return data_fingerprint(yaml.safe_load(read_text(path)))
    except (yaml.YAMLError, TypeError, ValueError):
        return None
