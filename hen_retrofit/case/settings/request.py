"""Reading KEY=VALUE."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hen_retrofit.case.findings import Findings, Place
from hen_retrofit.case.yaml_file import parse_yaml
from hen_retrofit.errors import InputError

_PAIR = re.compile(r'((?:"[^"]*"|[^=])*?)=(.*)', re.DOTALL)
_STEP = re.compile(r'(?:^|(?<=\.))(?:"([^"]*)"(?=\.|$)|([^.]*))')
_EXAMPLE = 'Write KEY=VALUE, as in --set "utilities.Steam.price=45 /MWh".'
_LONGEST_LABEL = 120


@dataclass(frozen=True)
class Assignment:
    """One --set. A name that holds dots is several of its `steps`, unless it was in double quotes."""

    steps: tuple[str, ...]
    text: str  # the value as it was typed
    value: Any  # as a case file would give it. None removes the key.
    place: Place

    def refusal(self, message: str, remedy: str) -> InputError:
        return InputError(self.place.problem(message, remedy))


def read_assignment(pair: str) -> Assignment:
    label = pair if len(pair) <= _LONGEST_LABEL else f"{pair[:_LONGEST_LABEL]}..."
    place = Place(f"--set {label}")
    found = _PAIR.fullmatch(pair)
    if not found or not found[1].strip():
        raise InputError(place.problem("is not a key and a value", _EXAMPLE))
    text = found[2].strip()
    if not text:
        raise InputError(place.problem("has no value", "Give one after the = sign. `null` removes the key."))
    steps = tuple(quoted or plain for quoted, plain in _STEP.findall(found[1].strip()))
    return Assignment(steps, text, _value_of(text, place), place)


def _value_of(text: str, place: Place) -> Any:
    findings = Findings(place.file)
    try:
        value = parse_yaml(text, findings)
        findings.raise_problems()
    except InputError as error:
        remedy = "Write the value as in a case file, and put text that holds : , # or [ in quotes."
        message = re.sub(r" (from|on) line \d+", "", error.problems[0].message)
        raise InputError(place.problem(f"the value {message}", remedy)) from error
    if value is None and text.startswith("#"):
        raise InputError(place.problem("has only a comment for a value", "Put the value in quotes."))
    return value


def pairs_of(settings: Mapping[str, object]) -> list[str]:
    """Python's settings as the command line would give them. Text is YAML already."""
    return [f"{key}={value if isinstance(value, str) else _as_yaml(key, value)}" for key, value in settings.items()]


def _as_yaml(key: str, value: object) -> str:
    try:
        return json.dumps(value, ensure_ascii=False, default=float)  # NumPy's numbers are not JSON's
    except (TypeError, ValueError) as error:
        remedy = "Give a number, text, a list, a dict or None."
        raise InputError(Place(f"--set {key}").problem(f"cannot be a {type(value).__name__}", remedy)) from error
