"""The shape of a design file."""

import math
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool, StrictStr, ValidationError

from hen_retrofit.errors import InputError, Problem
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Role
from hen_retrofit.names import show_controls

_MOST_PROBLEMS = 20
_WANTED = {  # by the first word of pydantic's type of error
    "model": "an object in { }",
    "dict": "an object in { }",
    "list": "a list in [ ]",
    "string": "a name in quotes",
    "float": "a number, without quotes",
    "bool": "true or false",
    "int": "a whole number or null",
    "literal": "source or sink",
}


def _converting(kind: type, convert: Any) -> BeforeValidator:
    return BeforeValidator(lambda value: convert(value) if type(value) is kind else value)


_Number = Annotated[float, Field(strict=True), _converting(int, lambda n: n if abs(n) < 1e308 else math.inf)]
_Whole = Annotated[int, Field(strict=True), _converting(float, lambda x: int(x) if x.is_integer() else x)]
_Name = Annotated[StrictStr, _converting(int, str)]


# A number that describes operation may be a map by period. A plain one is kept under the empty name.
_ByPeriod = Annotated[
    dict[str, _Number], BeforeValidator(lambda value: value if isinstance(value, dict) else {"": value})
]


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class PipeEntry(_Entry):
    side: Annotated[Literal["source", "sink"], _converting(str, lambda text: text.strip().lower())]
    start: _Name = Field(alias="from")
    end: _Name = Field(alias="to")
    size: _Name


class LoopEntry(_Entry):
    t_hot: _ByPeriod
    t_cold: _ByPeriod
    fcp: dict[str, _ByPeriod]
    hub: _Name | None = None
    pipes: list[PipeEntry] | None = None


class UnitEntry(_Entry):
    plant: _Name
    hot: _Name
    cold: _Name
    duty: _ByPeriod
    stage: _Whole | None = None
    hot_fraction: _ByPeriod | None = None
    cold_fraction: _ByPeriod | None = None
    housed_in: _Name | None = None
    added_area: _Number | None = None
    bypass: StrictBool = False
    area: _Number | None = None
    shells: _Whole | None = None
    added_shells: _Whole | None = None
    name: _Name | None = None


class DesignEntry(_Entry):
    strategy: Annotated[Strategy, _converting(str, lambda text: text.strip().upper())]
    roles: dict[str, Annotated[Role, _converting(str, lambda text: text.strip().lower())]] = Field(min_length=1)
    saving: _Number
    units: list[UnitEntry]
    format: Any = None
    periods: list[_Name] = []
    loops: list[LoopEntry] = []


_LISTS: dict[object, type[_Entry]] = {"units": UnitEntry, "loops": LoopEntry, "pipes": PipeEntry}


def checked_design(data: Any, file: str) -> DesignEntry:
    try:
        return DesignEntry.model_validate(data)
    except ValidationError as error:
        problems = [Problem(file, what, remedy, place=show_controls(at)) for at, what, remedy in _explain(error)]
        more = Problem(file, f"has {len(problems) - _MOST_PROBLEMS} more problems", "Mend these first.")
        raise InputError(problems if len(problems) <= _MOST_PROBLEMS else [*problems[:_MOST_PROBLEMS], more]) from None


def _explain(error: ValidationError) -> Iterator[tuple[str, str, str]]:
    """Each place, message and remedy."""
    for detail in error.errors():
        steps, kind, value = (
            [step for step in detail["loc"] if step != ""]
            if detail["type"] != "extra_forbidden"
            else list(detail["loc"]),
            detail["type"],
            detail["input"],
        )
        section: type[_Entry] = DesignEntry
        entry = []
        while steps[1:] and isinstance(number := steps[1], int):
            section = _LISTS.get(steps[0], section)
            entry.append(f"{str(steps[0])[:-1]} {number + 1}")
            steps = steps[2:]
        key = str(steps.pop()) if kind in ("missing", "extra_forbidden") else ""
        place = ", ".join(filter(None, [*entry, ".".join(map(str, steps))]))
        if kind == "missing":
            yield place, f"lacks {key}", "Add what is missing."
        elif kind == "extra_forbidden":
            keys = [field.alias or name for name, field in section.model_fields.items()]
            close = get_close_matches(key.strip().lower(), keys, 1)
            remedy = f"Did you mean {close[0]!r}?" if close else f"The keys here are {', '.join(keys)}."
            yield place, f"has the unknown key {key!r:.60}", remedy
        elif kind == "too_short":
            yield place, "names no plant", "Give each plant of the design its role."
        else:
            shown = {list: "a list", dict: "an object", type(None): "null"}.get(type(value)) or f"{value!r:.60}"
            wanted = _WANTED.get(kind.split("_")[0]) or f"one of {', '.join(Role if steps[1:] else Strategy)}"
            yield place, f"is {shown}", f"Give {wanted}."
