"""A message with figures, worded once, and read in any units."""

from string import Formatter
from typing import Any

from hen_retrofit.model.shown import OWN_UNITS, ShownUnits


class Phrase(str):
    """The text in the program's own units, which remembers its figures so that `in_units` can word it in others.

    A field gives its unit after its format: `Phrase("{} carries {:,.1f kW}", name, duty)`. A unit in brackets is not
    written: `{:g [degC]}`. A phrase may be a field of another, but in an f-string it becomes plain text.
    """

    template: str
    fields: tuple[Any, ...]

    def __new__(cls, template: str, *fields: Any) -> "Phrase":
        phrase = super().__new__(cls, _worded(template, fields, OWN_UNITS))
        phrase.template = template
        phrase.fields = fields
        return phrase

    def __reduce__(self) -> tuple[Any, ...]:
        return Phrase, (self.template, *self.fields)


def in_units(text: str, shown: ShownUnits) -> str:
    """Text that is no phrase stays as it is."""
    return _worded(text.template, text.fields, shown) if isinstance(text, Phrase) and shown.conversions else text


def joined(separator: str, parts: list[str] | list[Phrase]) -> Phrase:
    return Phrase(separator.join(["{}"] * len(parts)), *parts)


def _worded(template: str, fields: tuple[Any, ...], shown: ShownUnits) -> str:
    values = iter(fields)
    words = []
    for literal, name, spec, _ in Formatter().parse(template):
        words.append(literal)
        if name is not None:
            words.append(_field(next(values), spec or "", shown))
    return "".join(words)


def _field(value: Any, spec: str, shown: ShownUnits) -> str:
    spec, _, own = spec.partition(" ")
    if own.startswith("["):
        return shown.figure(value, own[1:-1], spec)
    if own:
        return shown.text(value, own, spec)
    return in_units(value, shown) if isinstance(value, Phrase) else format(value, spec)
