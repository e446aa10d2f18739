"""Handing tasks to free slots and collecting their outcomes, wherever the slots are."""

import logging
import math
import pickle
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue

from hen_retrofit.errors import HenrError
from hen_retrofit.names import show_controls
from hen_retrofit.study.executors.base import DEADLINE, Outcome, Task
from hen_retrofit.study.executors.interim import Keep
from hen_retrofit.study.executors.worker import Reply, describe

# Runs a pickled function and arguments within a timeout, for as long as the third argument says it is not cancelled.
Call = Callable[[bytes, float, Callable[[], bool], Keep], Reply]

_log = logging.getLogger(__name__)
_WAKE = 0.2  # seconds between looks for new slots
_GRACE = 0.15  # seconds for cancelled tasks to end


@dataclass(frozen=True)
class Dispatcher:
    """An Executor in which a thread waits on each running task, so that the caller's thread is free for Ctrl-C."""

    call: Call
    count_slots: Callable[[], int]

    @property
    def slots(self) -> int:
        return self.count_slots()

    def run(self, tasks: Iterable[Task], deadline: float | None = None) -> Iterator[Outcome]:
        end = math.inf if deadline is None else deadline
        waiting, running = iter(tasks), _Running(self.call)

        def fill_slots() -> None:
            while len(running) < self.slots and time.monotonic() < end and (task := next(waiting, None)):
                running.start(task)

        try:
            fill_slots()
            while running and (left := end - time.monotonic()) > 0:
                outcome = running.collect(min(left, _WAKE))
                fill_slots()
                if outcome:
                    yield outcome
            yield from running.stop()
        finally:
            running.cancelled.set()


@dataclass
class _Started:
    task: Task
    began: float
    _interim: bytes | None = None

    def keep(self, interim: bytes) -> None:
        self._interim = interim

    def failed(self, fault: str, seconds: float) -> Outcome:
        interim = None if self._interim is None else pickle.loads(self._interim)
        return Outcome(self.task.key, None, fault, seconds, interim)


class _Running:
    def __init__(self, call: Call) -> None:
        self.cancelled = threading.Event()
        self._call = call
        self._tasks: dict[threading.Thread, _Started] = {}
        self._finished: SimpleQueue[tuple[threading.Thread, Outcome | HenrError]] = SimpleQueue()

    def __len__(self) -> int:
        return len(self._tasks)

    def start(self, task: Task) -> None:
        started = _Started(task, time.monotonic())
        # Pickled here and now, as the caller may go on to change the arguments.
        thread = threading.Thread(target=self._wait_on, args=(started, _request(task)), daemon=True)
        self._tasks[thread] = started
        thread.start()

    def collect(self, seconds: float) -> Outcome | None:
        with suppress(Empty):
            thread, outcome = self._finished.get(timeout=max(seconds, 0.0))
            del self._tasks[thread]
            if isinstance(outcome, HenrError):
                raise outcome
            return outcome
        return None

    def stop(self) -> list[Outcome]:
        """The outcomes of all that is left. A task that finished in time keeps its value."""
        self.cancelled.set()
        end, outcomes = time.monotonic() + _GRACE, []
        while self._tasks and (outcome := self.collect(end - time.monotonic())):
            outcomes.append(outcome)
        return outcomes + [started.failed(DEADLINE, end - started.began) for started in self._tasks.values()]

    def _wait_on(self, started: _Started, request: bytes | Exception) -> None:
        task = started.task
        outcome: Outcome | HenrError
        try:
            if isinstance(request, Exception):
                raise request
            value, fault, seconds = self._call(request, task.timeout, self.cancelled.is_set, started.keep)
            ending = f"{fault}\n{value.decode(errors='replace')}".strip() if fault else "done"
            _log.info(
                "%s %s, %.2f s: %s",
                getattr(task.function, "__name__", "task"),
                task.key,
                seconds,
                show_controls(ending),
            )
            outcome = started.failed(fault, seconds) if fault else Outcome(task.key, pickle.loads(value), "", seconds)
        except HenrError as error:  # no fault of this task's: nothing can run
            outcome = error
        except Exception as error:
            _log.info("%s could not be run", task.key, exc_info=True)
            outcome = Outcome(task.key, None, describe(error), 0.0)
        self._finished.put((threading.current_thread(), outcome))


def _request(task: Task) -> bytes | Exception:
    try:
        return pickle.dumps((task.function, task.args))
    except Exception as error:
        return error
