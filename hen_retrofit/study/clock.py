"""A study's time limit. Moments are by `time.monotonic`, and without a limit every end is infinite."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from hen_retrofit.study.executors.base import Executor

MOST_FOR_WRITING = 0.6  # of the limit
_HANDING_BACK = 0.2  # seconds before the deadline at which a task should end, so that its answer arrives


def now() -> float:
    return time.monotonic()


def part_way(end: float, share: float) -> float:
    """The moment at which this share of the time until `end` has passed."""
    if end == math.inf:
        return end
    start = now()
    return start + share * (end - start)


class Clock:
    def __init__(self, began: float, limit: float | None, writing: float, executor: Executor) -> None:
        """`writing`: the seconds that the results may take to write. They are kept back from the limit."""
        self.began = began
        self.limit = math.inf if limit is None else limit
        self.writing = writing
        self.deadline = began + self.limit - min(writing, MOST_FOR_WRITING * self.limit)
        self._executor = executor  # a cluster's number of slots changes as workers join

    @property
    def is_limited(self) -> bool:
        return self.limit < math.inf

    def is_up(self) -> bool:
        return now() > self.deadline

    def share_used(self) -> float:
        return (now() - self.began) / self.limit

    def has_time_to_write(self) -> bool:
        return now() + self.writing < self.deadline

    def writing_may_overrun(self) -> bool:
        """By enough for a user to notice."""
        return self.writing > max(MOST_FOR_WRITING * self.limit, 2.0)

    def seconds_for_task(self, end: float) -> float:
        return min(end, self.deadline - _HANDING_BACK) - now()

    def core_seconds_until(self, end: float) -> float:
        return (end - now()) * self._executor.slots

    def core_seconds_left(self) -> float:
        """That can be handed out to tasks, with a margin for starting them."""
        return max(self.core_seconds_until(self.deadline - 0.3), 0.0)

    @contextmanager
    def using_only(self, share: float) -> Iterator[None]:
        """Bring the deadline forward for a while, so that the rest of the time is left for what follows."""
        deadline = self.deadline
        self.deadline = part_way(deadline, share)
        try:
            yield
        finally:
            self.deadline = deadline
