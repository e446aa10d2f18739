"""What a study asks of an executor."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

DEADLINE = "stopped at the time limit"


@dataclass(frozen=True)
class Task:
    key: Hashable
    function: Callable[..., Any]  # defined at the top of a module that the workers can import
    args: tuple[Any, ...]
    timeout: float  # seconds from its start on a worker


@dataclass(frozen=True)
class Outcome:
    key: Hashable
    value: Any  # None after a fault
    fault: str  # empty on success
    seconds: float
    interim: Any = None  # after a fault: the last value that the task gave to `hand_in`


class Executor(Protocol):
    @property
    def slots(self) -> int:
        """How many tasks run at once."""

    def run(self, tasks: Iterable[Task], deadline: float | None = None) -> Iterator[Outcome]:
        """One outcome for each task taken, as they finish. A task is taken only when a slot is free for it.

        At `deadline`, by `time.monotonic`, running tasks end with the fault DEADLINE and no more are taken.
        """
