"""Worker processes that start when first needed and are kept, because the solvers take seconds to load."""

import threading
from collections.abc import Callable, Sequence

from hen_retrofit.study.executors.base import DEADLINE
from hen_retrofit.study.executors.interim import Keep
from hen_retrofit.study.executors.process import WorkerProcess
from hen_retrofit.study.executors.worker import Reply


class Pool:
    """It has as many processes as it has had calls at once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[WorkerProcess] = []
        self._busy: set[WorkerProcess] = set()
        self._closed = False

    def start_early(self, count: int, modules: Sequence[str]) -> None:
        """Start some processes now, so that they import `modules` while the caller gets ready."""
        with self._lock:
            self._idle += [WorkerProcess(modules) for _ in range(count)]

    def call(self, request: bytes, timeout: float, cancelled: Callable[[], bool], keep: Keep) -> Reply:
        if (process := self._take()) is None:
            return b"", DEADLINE, 0.0
        sound = False
        try:
            value, fault, seconds = process.call(request, timeout, cancelled, keep)
            sound = not fault  # even an exception may leave a solver's state spoiled
            return value, fault, seconds
        finally:
            with self._lock:
                self._busy.remove(process)
                if sound and not self._closed:
                    self._idle.append(process)
                else:
                    process.close()

    def close_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._busy:
                process.kill()
        self.close_idle()

    def _take(self) -> WorkerProcess | None:
        with self._lock:
            if self._closed:
                return None
            while self._idle and not self._idle[-1].is_alive():
                self._idle.pop().close()
            process = self._idle.pop() if self._idle else WorkerProcess()
            self._busy.add(process)
            return process
