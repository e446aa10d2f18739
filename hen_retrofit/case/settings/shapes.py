"""What the schema lets each key of a case hold, as far as a setting has to know it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from hen_retrofit.case import schema
from hen_retrofit.case.schema import Section
from hen_retrofit.case.sections import fields_of

# Keys that say the same thing in other words. To set the first is to take the others back.
_IN_PLACE_OF: dict[type[Section], dict[str, tuple[str, ...]]] = {
    schema.StreamSpec: {
        "fcp": ("duty", "mass_flow", "cp"),
        "duty": ("fcp", "mass_flow", "cp"),
        "mass_flow": ("fcp", "duty"),
        "cp": ("fcp", "duty"),
        "segments": ("t_in", "t_out", "fcp", "duty", "cp"),
    },
    schema.SegmentSpec: {"fcp": ("duty", "cp"), "duty": ("fcp", "cp"), "cp": ("fcp", "duty")},
    schema.CostsSpec: {
        "annualization_factor": ("interest_rate", "years"),
        "interest_rate": ("annualization_factor",),
        "years": ("annualization_factor",),
    },
}
_BY_PERIOD: dict[type[Section], tuple[str, ...]] = {
    **{schema.SPECS[section]: keys for section, keys in schema.BY_PERIOD.items()},
    schema.SegmentSpec: tuple(schema.SegmentSpec.model_fields),
    schema.ElectricitySpec: tuple(schema.ElectricitySpec.model_fields),
    schema.LoopSpec: ("ambient",),
}


@dataclass(frozen=True)
class Shape:
    section: type[Section] | None = None  # of the value, or of each of its entries
    container: type | None = None  # dict for entries by name, list for entries in order
    by_period: bool = False
    default: Any = None


def shape_of(spec: type[Section], key: str) -> Shape:
    field = fields_of(spec)[key]
    section, container = next(_sections_in(field.annotation, None), (None, None))
    return Shape(section, container, key in _BY_PERIOD.get(spec, ()), _default(field))


def _sections_in(annotation: Any, container: type | None) -> Iterator[tuple[type[Section], type | None]]:
    origin = get_origin(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation, container
    for inner in get_args(annotation):
        yield from _sections_in(inner, origin if origin in (dict, list) else container)


def _default(field: FieldInfo) -> Any:
    return None if field.is_required() else field.default


def outdated_by(spec: type[Section], key: str, given: Mapping[str, Any]) -> tuple[str, ...]:
    """The keys of a section that would contradict a new value of `key`."""
    has_flow = "fcp" in given or "cp" in given
    if spec in (schema.StreamSpec, schema.SegmentSpec) and key in ("t_in", "t_out") and has_flow:
        return ("duty",)  # the flow stays, and the duty follows
    if spec is schema.StreamSpec and key != "segments" and "segments" in given:
        return ()
    return _IN_PLACE_OF.get(spec, {}).get(key, ())
