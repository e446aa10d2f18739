"""Finding and converting the figures of a record by the dimensions that its fields declare."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from typing import Annotated, Any, TypeVar, get_args, get_origin, get_type_hints

from hen_retrofit.model.dimensions import UNSCALED, Dimension

Record = TypeVar("Record")
Owners = tuple[Any, ...]  # the records that hold a figure, from the outermost to its own
Conversion = Callable[[float, Dimension, Owners], float]


@dataclass(frozen=True)
class Contents:
    """What a field holds, by itself or in a tuple or a mapping: figures of one dimension, records, or neither."""

    dimension: Dimension | None
    record: type | None
    is_mapping: bool


@cache
def contents_of(record: type) -> dict[str, Contents]:
    """For each field, in order. Raises TypeError if a number has no dimension, or if a field mixes several."""
    hints = get_type_hints(record, include_extras=True)
    return {field.name: _contents(hints[field.name], f"{record.__name__}.{field.name}") for field in fields(record)}


def _contents(hint: Any, name: str) -> Contents:
    parts = set(_parts(hint))
    if parts & {float, int}:
        raise TypeError(f"{name} is a number with no dimension. Give it one of the types of model/dimensions.py.")
    dimensions = [part for part in parts if isinstance(part, Dimension)]
    records = [part for part in parts if isinstance(part, type) and is_dataclass(part)]
    if len(dimensions) + len(records) > 1:
        raise TypeError(f"{name} mixes figures of several kinds. Give each a field of its own.")
    return Contents(next(iter(dimensions), None), next(iter(records), None), Mapping in parts or dict in parts)


def _parts(hint: Any) -> Iterator[Any]:
    """All that a type is made of, with a declared dimension in place of its number."""
    if get_origin(hint) is Annotated:
        yield hint.__metadata__[0]
        return
    yield get_origin(hint) or hint
    for argument in get_args(hint):
        yield from _parts(argument)


def dimension_at(record: type, way: Sequence[str]) -> Dimension | None:
    """Of the figure that these field names and keys lead to, if they lead to one. Keys past the figure are ignored."""
    contents = contents_of(record).get(way[0]) if way else None
    if contents is None:
        return None
    if contents.record is None:
        return contents.dimension
    return dimension_at(contents.record, way[2:] if contents.is_mapping else way[1:])


def converted(record: Record, conversion: Conversion, owners: Owners = ()) -> Record:
    """A copy in which every figure has passed through `conversion`, at any depth. What is UNSCALED stays."""
    owners = (*owners, record)
    kind: type = type(record)
    names, changing = _plan(kind)
    values = [getattr(record, name) for name in names]
    for index, contents in changing:
        value = values[index]
        if contents.dimension is not None and isinstance(value, float):  # most fields, which are spared a call
            values[index] = conversion(value, contents.dimension, owners)
        elif value is not None:
            values[index] = _converted_value(value, contents, conversion, owners)
    return kind(*values)


@cache
def _plan(record: type) -> tuple[list[str], list[tuple[int, Contents]]]:
    """The names of all its fields, and the places of those that may change. Every search task asks many times."""
    by_name = contents_of(record)
    changing = [
        (index, contents)
        for index, contents in enumerate(by_name.values())
        if contents.record is not None or contents.dimension not in (None, UNSCALED)
    ]
    return list(by_name), changing


def _converted_value(value: Any, contents: Contents, conversion: Conversion, owners: Owners) -> Any:
    if contents.dimension is not None and isinstance(value, (float, int)):
        return conversion(value, contents.dimension, owners)
    if contents.record is not None and isinstance(value, contents.record):
        return converted(value, conversion, owners)
    if contents.is_mapping and isinstance(value, Mapping):
        return {key: _converted_value(each, contents, conversion, owners) for key, each in value.items()}
    return tuple([_converted_value(each, contents, conversion, owners) for each in value])
