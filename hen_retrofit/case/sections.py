"""Checking one section of a case at a time against the schema, so that a fault in one hides none in another."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from hen_retrofit.case.findings import Findings, Key, nearest
from hen_retrofit.case.schema import Section, clean_name
from hen_retrofit.case.units import BadValueError, Measures

S = TypeVar("S", bound=Section)

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def spelled_key(name: object) -> str:
    return re.sub(r"[\s-]+", "_", str(name).strip().lower())


@cache
def fields_of(spec: type[Section]) -> dict[str, FieldInfo]:
    """By their keys in the file. `from` cannot be the name of a field."""
    return {field.alias or name: field for name, field in spec.model_fields.items()}


@dataclass(frozen=True)
class Reader:
    findings: Findings
    units: Measures

    def keys(self, spec: type[Section], raw: object, key: Key) -> dict[str, Any]:
        """The section's values under the schema's keys. A typo is reported, then read as what it seems to mean."""
        given = self._mapping(raw, key, "`key: value` pairs")
        spelled = {name: spelled_key(name) for name in given}
        values: dict[str, Any] = {}
        for name, value in given.items():
            field: str | None = spelled[name]
            if field in values:
                self.findings.problem((*key, name), f"duplicate key {name!r}", "Remove one of the two.")
                continue
            if field not in fields_of(spec):
                field = nearest(spelled[name], (known for known in fields_of(spec) if known not in spelled.values()))
                self.findings.problem((*key, name), f"unknown key {name!r}", _key_remedy(spec, name, value, field))
            if field and field not in values:
                values[field] = value
                self._move_places((*key, name), (*key, field))
        return {field: value for field, value in values.items() if value is not None}

    def section(self, spec: type[S], raw: object, key: Key) -> S | None:
        """The checked section, or None once its problems are reported."""
        if isinstance(raw, spec):
            return raw
        if not isinstance(raw, Mapping | None):
            self.keys(spec, raw, key)
            return None
        values = self.keys(spec, raw, key)
        inner = {
            name: self.section(nested, values[name], (*key, name))
            for name, field in spec.model_fields.items()
            for nested in get_args(field.annotation)
            if name in values and isinstance(nested, type) and issubclass(nested, Section)
        }
        try:
            checked = spec.model_validate(values | inner, context=self.units)
        except ValidationError as error:
            for detail in error.errors():
                self.findings.problem((*key, *detail["loc"][:1]), *_explain(spec, detail))
            return None
        return None if None in inner.values() else checked

    def named(self, raw: object, key: Key, limit: int) -> dict[str, Any]:
        """A section whose keys are the user's names. Past `limit` of them, the load stops at once."""
        given = self._mapping(raw, key, "`name: {...}` entries")
        if len(given) > limit:
            what = "units" if key[-1] == "network" else key[-1]
            message = f"has {len(given)} {what}, and the limit is {limit}"
            self.findings.problem(key, message, "Leave out or merge those that matter least.")
            self.findings.raise_problems()
        entries = {}
        for name, value in given.items():
            try:
                if (cleaned := clean_name(name)) in entries:
                    raise BadValueError(f"duplicate key {cleaned!r}", "Rename or remove one of the two.")
                entries[cleaned] = value
            except BadValueError as error:
                self.findings.problem((*key, name), str(error), error.remedy)
        return entries

    def _mapping(self, raw: object, key: Key, content: str) -> Mapping[Any, Any]:
        if not isinstance(raw, Mapping | None):
            found = "a list" if isinstance(raw, list) else repr(str(raw)[:40])
            self.findings.problem(key, f"is {found}, not a mapping", f"Write {content} here.")
        return raw if isinstance(raw, Mapping) else {}

    def _move_places(self, old: Key, new: Key) -> None:
        places = self.findings.places
        if old != new and old in places:
            places[new] = places[old]
            if len(old) % 2 and len(old) < 4:  # only the file's and a plant's sections reach deep
                places.update({new + key[len(old) :]: place for key, place in places.items() if key[: len(old)] == old})


def _key_remedy(spec: type[Section], name: object, value: object, meant: str | None) -> str:
    if value is None and str(name)[:1].isdigit():
        return "Inside braces a comma ends a value: write numbers with a decimal point and no commas."
    if ":" in str(name):
        return "Put a space after the colon."
    if meant:
        return f"Did you mean {meant!r}?"
    quote = " If it is part of a name with a comma, put the name in quotes." if value is None else ""
    return f"The keys here are: {', '.join(fields_of(spec))}.{quote}"


def _explain(spec: type[Section], detail: Any) -> tuple[str, str]:
    """pydantic's finding as a message and a remedy."""
    context, value = detail.get("ctx", {}), detail["input"]
    meaning = fields_of(spec)[detail["loc"][0]].description or ""
    shown = f"{value:g}" if isinstance(value, float) else repr(str(value)[:40])
    if isinstance(error := context.get("error"), BadValueError):
        return str(error), error.remedy
    if detail["type"] == "missing":
        return "is missing", f"Add `{detail['loc'][0]}`. {meaning}"
    for bound, words in _BOUNDS.items():
        if bound in context:
            limit = "positive" if 0 < context[bound] < 1e-6 else f"{words} {context[bound]:g}"
            return f"must be {limit}, but is {shown}", f"Correct the value or its unit. {meaning}"
    if "expected" in context:
        return f"cannot be {shown}", f"Use {context['expected']}."
    wanted = {"bool": "true or false", "int": "a whole number", "finite": "a finite number", "string": "text"}
    return f"cannot be {shown}", f"Give {wanted.get(detail['type'].split('_')[0], 'a value of the right kind')}."
