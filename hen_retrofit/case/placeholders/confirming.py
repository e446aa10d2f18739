"""Confirming placeholders: the `assumed` section of a case file is rewritten, and all else stays as it is."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import yaml

from hen_retrofit.case.dump import assumed_section
from hen_retrofit.case.findings import Findings, choose_from, printable
from hen_retrofit.case.placeholders.comments import SUPERSEDED, assumptions_in_force
from hen_retrofit.case.placeholders.figures import STANDARD_PIPES
from hen_retrofit.case.placeholders.record import is_left_out, read_record
from hen_retrofit.case.sections import spelled_key
from hen_retrofit.case.yaml_file import NULLS
from hen_retrofit.errors import InputError, Problem
from hen_retrofit.files import write_atomically
from hen_retrofit.model.site import Case, Placeholder
from hen_retrofit.text import read_text

# With the blank line above it, and every indented line below it, whatever comments and blank lines lie between.
_SECTION = re.compile(r"^\n?assumed *:.*\n(?:(?:#.*\n| *\n)*+ +\S.*\n)*", re.MULTILINE | re.IGNORECASE)


def matching(case: Case, patterns: Sequence[str], source: Path) -> list[Placeholder]:
    """The placeholders that the patterns name. Each is a key, in which * stands for any text."""
    found: list[Placeholder] = []
    for pattern in patterns:
        plain = re.sub(r"[\[?]", r"[\g<0>]", pattern)  # names may hold these
        own = [each for each in case.placeholders if fnmatchcase(each.key, plain)]
        if not own:
            keys = [each.key for each in case.placeholders]
            remedy = choose_from(pattern, keys) if keys else "None is left to confirm."
            raise InputError(Problem(str(source), f"has no placeholder {pattern!r}", printable(remedy)))
        found += own
    return list(dict.fromkeys(found))


def write_record(path: Path, case: Case) -> None:
    """Make the record in the file that of `case`, which is the same case but for its placeholders."""
    old = read_text(path).removesuffix("\n") + "\n"
    data = _sections(old)
    section = _record(case, data, path)
    new = _SECTION.sub("", old, count=1) + section
    if assumptions_in_force(old):
        new = f"# {SUPERSEDED}\n{new}"
    data.pop("assumed", None)
    if _sections(new) != data | _sections(section):
        remedy = "Edit the section by hand: delete the line of each figure that you confirm."
        raise InputError(Problem(str(path), "is laid out so that its `assumed` section cannot be rewritten", remedy))
    line_end = "\r\n" if b"\r\n" in path.read_bytes() else "\n"
    write_atomically(path.resolve(), new.replace("\n", line_end))


def _record(case: Case, data: dict[str, Any], path: Path) -> str:
    """Where the file gives no sizes, their prices are assumed without a line, and it takes one to confirm them."""
    standing = [*case.placeholders, *_left_out(case, data, path)]
    loop = {spelled_key(key): value for key, value in (data.get("loop") or {}).items()}
    if not case.loop.park or loop.get("pipes", "") not in NULLS:
        return assumed_section(standing)
    others = [each for each in standing if each != STANDARD_PIPES]
    return assumed_section(others, confirmed=[] if STANDARD_PIPES in standing else [STANDARD_PIPES])


def _left_out(case: Case, data: dict[str, Any], path: Path) -> list[Placeholder]:
    """The lines for streams that are off. They count again once a stream is on."""
    record = read_record(data.get("assumed") or None, Findings(str(path)))
    plants = {name: own for name, own in (data.get("plants") or {}).items() if isinstance(own, dict)}
    return [each for each in record if is_left_out(case, each.way, plants)]


def _sections(text: str) -> dict[str, Any]:
    """Empty where the text is not YAML."""
    try:
        data = yaml.load(text, yaml.BaseLoader) or {}
    except yaml.YAMLError:
        return {}
    return {spelled_key(key): value for key, value in data.items()}
