"""Reading the names in a plan, which must be those of its case."""

from collections.abc import Iterable

from hen_retrofit.case.findings import Findings, Key, choose_from, resolve
from hen_retrofit.case.schema import clean_name
from hen_retrofit.case.units import BadValueError


def listed_names(raw: object, key: Key, findings: Findings) -> list[tuple[Key, str]]:
    """Each name of a list, with its place. A single name needs no brackets."""
    items = raw if isinstance(raw, list | tuple) else [raw]
    names = []
    for index, item in enumerate(items):
        if item is None:
            continue
        try:
            names.append(((*key, index), clean_name(item)))
        except BadValueError as error:
            findings.problem((*key, index), str(error), error.remedy)
    return names


def known_name(name: str, known: Iterable[str], what: str, key: Key, findings: Findings) -> str | None:
    """As the case spells it, or None once the problem is reported."""
    known = list(known)
    found = resolve(name, known)
    if found is None:
        findings.problem(key, f"unknown {what} {name!r}", choose_from(name, known))
    return found
