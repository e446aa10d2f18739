"""Arrays that compiled code does not count references to.

Numba counts one atomically each time that an array is passed on, which would take a fifth of the search's time.
"""

from typing import Any, TypeVar

from numba import types
from numba.extending import lower_builtin, type_callable

Arrays = TypeVar("Arrays")


def borrowed(arrays: Arrays) -> Arrays:
    """An array, or a tuple of them, that owns nothing. Only for an argument, which its caller keeps alive.

    Plain Python runs this body. Compiled code uses the functions below in its place.
    """
    return arrays


@type_callable(borrowed)
def _type_of_borrowed(_: Any) -> Any:
    return lambda arrays: arrays


@lower_builtin(borrowed, types.Any)
def _compile_borrowed(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _without_owner(context, builder, signature.return_type, values[0])


def _without_owner(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        parts = [_without_owner(context, builder, own, builder.extract_value(value, k)) for k, own in enumerate(kind)]
        return context.make_tuple(builder, kind, parts)
    if not isinstance(kind, types.Array):
        return value
    for field in ("meminfo", "parent"):
        place = context.data_model_manager[kind].get_field_position(field)
        value = builder.insert_value(value, value.type.elements[place](None), place)
    return value
