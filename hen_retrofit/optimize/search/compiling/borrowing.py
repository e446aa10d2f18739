"""Arrays that compiled code does not count references to.

Numba counts one atomically each time that an array is passed on, which would take a fifth of the search's time.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic


def _without_owner(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        parts = [_without_owner(context, builder, own, builder.extract_value(value, k)) for k, own in enumerate(kind)]
        return context.make_tuple(builder, kind, parts)
    for field in ("meminfo", "parent"):
        place = context.data_model_manager[kind].get_field_position(field)
        value = builder.insert_value(value, value.type.elements[place](None), place)
    return value


@intrinsic
def borrowed(_: Any, arrays: Any) -> Any:
    """An array, or a tuple of them, that owns nothing. Only for an argument, which its caller keeps alive."""
    return arrays(arrays), lambda context, builder, _, values: _without_owner(context, builder, arrays, values[0])
