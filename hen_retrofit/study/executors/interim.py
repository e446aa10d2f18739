"""What a task has found so far. It is handed in at once, so that it outlives a task that is stopped or crashes."""

import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

Keep = Callable[[bytes], None]  # is given each pickled interim value


@dataclass(frozen=True)
class Interim:
    """The message from a worker process."""

    value: bytes


_keep: ContextVar[Keep | None] = ContextVar("keep", default=None)


def hand_in(value: Any) -> None:
    """It replaces what the running task handed in before. Outside a worker, nobody needs it."""
    if keep := _keep.get():
        keep(pickle.dumps(value))


@contextmanager
def kept_by(keep: Keep) -> Iterator[None]:
    token = _keep.set(keep)
    try:
        yield
    finally:
        _keep.reset(token)
