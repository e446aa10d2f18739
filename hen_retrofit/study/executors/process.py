"""One worker process, seen from its parent."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any

from hen_retrofit.study.executors import worker
from hen_retrofit.study.executors.base import DEADLINE
from hen_retrofit.study.executors.interim import Interim, Keep
from hen_retrofit.study.executors.worker import Reply

POLL = 0.05  # seconds between looks at whether a task is still wanted

_LOADING = 120.0  # seconds for a worker to start and import a task's modules
_LONGEST_WAIT = 1.0  # seconds; a longer one means that Ctrl-Z suspended us, and the worker too
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class WorkerProcess:
    def __init__(self, modules: Sequence[str] = ()) -> None:
        """It imports `modules` while it waits for its first task."""
        self._messages: SimpleQueue[Any] = SimpleQueue()
        self._log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115 - it lasts as long as the process
        far_end, near_end = os.pipe()
        self._lifeline = os.fdopen(near_end, "wb")
        try:
            self._process = _spawn(far_end, self._log, modules)
        finally:
            os.close(far_end)
        threading.Thread(target=self._listen, daemon=True).start()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def call(self, request: bytes, timeout: float, cancelled: Callable[[], bool], keep: Keep) -> Reply:
        """Run a pickled function and its arguments. After a fault the process may still be busy: close it."""
        assert self._process.stdin
        self._log.truncate(0)
        with suppress(OSError):  # it has died, as the listener is about to say
            worker.send(self._process.stdin, request)
        waited, allowed = 0.0, _LOADING
        while not cancelled():
            if waited > allowed:
                return b"", f"no answer after {allowed:,.1f} s, so the worker was stopped", waited
            before = time.monotonic()
            try:
                message = self._messages.get(timeout=POLL)
            except Empty:
                waited += min(time.monotonic() - before, _LONGEST_WAIT)
                continue
            if isinstance(message, Interim):
                keep(message.value)
                waited += min(time.monotonic() - before, _LONGEST_WAIT)
            elif message == worker.STARTED:
                waited = 0.0
                allowed = timeout
            else:
                return message or (*self._death(), waited)
        return b"", DEADLINE, waited

    def kill(self) -> None:
        """Safe from any thread."""
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        for file in filter(None, (self._process.stdin, self._lifeline, self._log)):
            with suppress(OSError):
                file.close()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            # Start-up hooks may print before the worker has moved its pipes.
            if any(line.endswith(worker.GREETING) for line in replies):
                while True:
                    self._messages.put(pickle.load(replies))
        self._messages.put(None)

    def _death(self) -> tuple[bytes, str]:
        """The end of its standard error, and what that says in a line."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1.0)
        self.kill()
        status = self._process.returncode
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - 4000, 0))
        errors = self._log.read()
        last_words = errors[-200:].decode(errors="replace").strip().splitlines()[-1:]
        return errors, ": ".join([f"the worker crashed ({cause})", *last_words])


def _spawn(lifeline: int, log: IO[bytes], modules: Sequence[str]) -> subprocess.Popen[bytes]:
    """Start a worker that Ctrl-C does not reach: the parent stops it, and no solver returns a half-finished answer."""
    command = [sys.executable, "-P", "-m", worker.__name__, str(lifeline), *modules]
    path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
    # One hash seed, so that a result cannot depend on which worker ran the task.
    environment = {**os.environ, **dict.fromkeys(_THREAD_LIMITS, "1"), "PYTHONPATH": path, "PYTHONHASHSEED": "0"}
    options: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": log, "env": environment}
    if sys.platform == "win32":
        return subprocess.Popen(command, creationflags=subprocess.CREATE_NEW_PROCESS_GROUP, **options)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        return subprocess.Popen(command, pass_fds=[lifeline], **options)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
