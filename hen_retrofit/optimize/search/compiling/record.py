"""Records with named fields, which lie in NumPy arrays so that Python and compiled code can share them.

    class Pipe(ArrayRecord):
        length: float
        is_buried: bool

    pipes = Pipe.table(3)
    pipes[0].length = 40.0

A record is a view of its row in the table, so setting a field changes the table.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Protocol, Self, TypeVar, get_type_hints, overload

import numpy as np

Array = np.ndarray[Any, Any]

Index = Annotated[int, np.uint32]  # never negative, which spares compiled code a check each time that it is used
Bits = Annotated[Any, np.uint64]  # a hash or a random state, whose arithmetic wraps around
FloatPair = Annotated[Array, (np.float64, 2)]
IntPair = Annotated[Array, (np.int64, 2)]

Row = TypeVar("Row")


class TableOf(Protocol[Row]):
    """An array of records."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Row]: ...
    def __setitem__(self, index: Any, value: Any) -> None: ...
    def copy(self) -> "TableOf[Row]": ...
    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "TableOf[Row]": ...
    @overload
    def __getitem__(self, index: str) -> Array: ...


class GridOf(Protocol[Row]):
    """An array of records with two indices."""

    def __len__(self) -> int: ...
    def __setitem__(self, index: Any, value: Row) -> None: ...
    @overload
    def __getitem__(self, index: tuple[int, int]) -> Row: ...
    @overload
    def __getitem__(self, index: int | tuple[int, slice]) -> TableOf[Row]: ...
    @overload
    def __getitem__(self, index: slice) -> "GridOf[Row]": ...


if TYPE_CHECKING:  # NumPy's stubs forbid the subclass, which NumPy itself allows

    class _Scalar:
        def __getitem__(self, name: str) -> Any: ...
        def __setitem__(self, name: str, value: Any) -> None: ...

else:
    _Scalar = np.void


class ArrayRecord(_Scalar):
    layout: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        plain, annotated = get_type_hints(cls), get_type_hints(cls, include_extras=True)
        names = [name for name in plain if name != "layout"]
        fields = [(name, _storage(annotated[name])) for name in names]
        cls.layout = np.dtype((cls, np.dtype(fields, align=True)))
        for name in names:
            setattr(cls, name, _field(name, plain[name]))

    @classmethod
    def table(cls, *shape: int) -> Any:
        """An array of this record, with every field 0."""
        return np.zeros(shape, cls.layout)

    def set(self, **fields: Any) -> Self:
        """From Python only."""
        for name, value in fields.items():
            self[name] = value
        return self


def _storage(annotation: Any) -> Any:
    """The NumPy type of a field: the one that `Annotated` gives, or else that of int, float or bool."""
    if hasattr(annotation, "__metadata__"):
        return annotation.__metadata__[0]
    return {int: np.int64, float: np.float64, bool: np.bool_}[annotation]


def _field(name: str, kind: Any) -> property:
    """The field as plain Python sees it. Floats stay NumPy's, which divide by 0 as compiled code does."""
    convert: Callable[[Any], Any] = kind if kind in (int, bool) else lambda value: value

    def read(record: Any) -> Any:
        return convert(record[name])

    def write(record: Any, value: Any) -> None:
        record[name] = value

    return property(read, write)
