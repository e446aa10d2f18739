"""The client's side of a Dask cluster."""

import logging
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from hen_retrofit.errors import InputError, Problem
from hen_retrofit.study.executors import remote
from hen_retrofit.study.executors.base import DEADLINE
from hen_retrofit.study.executors.interim import Keep
from hen_retrofit.study.executors.process import POLL
from hen_retrofit.study.executors.worker import Reply, describe

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 60.0

_ATTEMPTS = 3  # each outlasts the loss of several Dask workers, as the scheduler retries too
_CLOSE_SECONDS = 0.3
_SAME_CODE = "Install the same hen-retrofit, with its dask extra, here and for the scheduler and every worker."
_RESUME = "Finished work is kept: run the same command to resume."


class Cluster:
    def __init__(self, address: str) -> None:
        self.address = address
        self._threads = 1  # of all its workers, when it last had any
        self._study = uuid.uuid4().hex
        self._fingerprint = remote.code_fingerprint(self._study)
        self._keepers: dict[str, Keep] = {}  # by the name of each running task
        self._client = self._connect()
        self._failure: InputError | None = None
        self._has_workers, self._closed = threading.Event(), threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def wait_until_ready(self) -> None:
        while not self._has_workers.wait(POLL):
            self._raise_failure()
        try:
            self._client.subscribe_topic(self._study, self._keep_interim)
            found = {"the scheduler": self._client.run_on_scheduler(remote.code_fingerprint, self._study)}
            found |= self._client.run(remote.code_fingerprint, self._study, on_error="return")
        except Exception as error:
            found = {"the scheduler": error}
        for name, answer in found.items():
            if isinstance(answer, Exception):
                # A worker that has just died is no reason to refuse the others.
                if name == "the scheduler" or not isinstance(answer, OSError):
                    raise self._error(f"{name} cannot load hen-retrofit ({describe(answer)})", _SAME_CODE)
            elif answer != self._fingerprint:
                raise self._error(f"{name} has a different hen-retrofit", _SAME_CODE)

    def threads(self) -> int:
        """Raises InputError once the cluster is lost. A run asks several times a second."""
        self._raise_failure()
        return self._threads

    def call(self, request: bytes, timeout: float, cancelled: Callable[[], bool], keep: Keep) -> Reply:
        from distributed import KilledWorker

        for _ in range(_ATTEMPTS):
            try:
                value, fault, seconds = self._attempt(request, timeout, cancelled, keep)
                if fault != DEADLINE or cancelled():  # else its Dask worker was shut down
                    return value, fault, seconds
            except KilledWorker:
                continue
            except InputError:
                raise
            except Exception as error:
                # A task's own faults come back as replies, so this is the cluster's.
                if self._client.status != "running":
                    raise self._lost() from None
                raise self._error(f"a worker cannot run hen-retrofit ({describe(error)})", _SAME_CODE) from None
        return b"", "every Dask worker that took this task was lost", 0.0

    def close(self) -> None:
        """Leaving cancels all our tasks. A cluster that does not answer must not hold up Ctrl-C."""
        self._closed.set()
        leaving = threading.Thread(target=self._leave, daemon=True)
        leaving.start()
        leaving.join(2 * _CLOSE_SECONDS)

    def _leave(self) -> None:
        with suppress(Exception):
            self._client.run(remote.close_idle, on_error="ignore", callback_timeout=_CLOSE_SECONDS)
        with suppress(Exception):
            self._client.close(timeout=_CLOSE_SECONDS)

    def _attempt(self, request: bytes, timeout: float, cancelled: Callable[[], bool], keep: Keep) -> Reply:
        began, done = time.monotonic(), threading.Event()
        name = uuid.uuid4().hex
        self._keepers[name] = keep
        future = self._client.submit(
            remote.call, self._study, self._fingerprint, name, request, timeout, key=remote.dask_key(name)
        )
        future.add_done_callback(lambda _: done.set())
        try:
            while not done.wait(POLL):
                if cancelled():
                    return b"", DEADLINE, time.monotonic() - began
            reply: Reply | None = future.result()
        finally:
            future.release()
            del self._keepers[name]
        if reply is None:
            raise self._error("a worker that joined has a different hen-retrofit", _SAME_CODE)
        return reply

    def _keep_interim(self, event: tuple[float, dict[str, Any]]) -> None:
        _, message = event
        if keep := self._keepers.get(message["task"]):
            keep(message["interim"])

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise self._error("Dask is not installed", 'Install it with: pip install "dask[distributed]"') from None
        # Its failures reach the user once, as our own messages.
        logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL + 1)
        try:
            with warnings.catch_warnings(action="ignore"):
                if not self.address.strip():
                    raise ValueError("the address is empty")
                return Client(self.address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            remedy = "Start `dask scheduler`, and give the address that it prints, such as tcp://127.0.0.1:8786."
            raise self._error(f"cannot reach a Dask scheduler ({describe(error)})", remedy) from None

    def _watch(self) -> None:
        """Follow the workers as they come and go."""
        last_seen = time.monotonic()
        while True:
            try:
                threads = sum(self._client.nthreads(callback_timeout=WORKERLESS_SECONDS).values())
            except Exception:
                self._failure = self._lost()
                return
            if threads:
                self._threads, last_seen = threads, time.monotonic()
                self._has_workers.set()
            elif time.monotonic() - last_seen > WORKERLESS_SECONDS:
                remedy = f"Start some with `dask worker {self.address}`. {_RESUME}"
                self._failure = self._error(f"the scheduler has had no workers for {WORKERLESS_SECONDS:g} s", remedy)
                return
            if self._closed.wait(0.5):
                return

    def _raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    def _lost(self) -> InputError:
        return self._error("the connection to the scheduler was lost", f"Start it again. {_RESUME}")

    def _error(self, message: str, remedy: str) -> InputError:
        return InputError(Problem(f"--scheduler {self.address}", message, remedy))
