"""What runs inside a Dask worker: it passes each task on to a worker process of ours."""

import hashlib
import threading
import time
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import hen_retrofit
from hen_retrofit.study.executors.base import DEADLINE
from hen_retrofit.study.executors.pool import Pool
from hen_retrofit.study.executors.worker import Reply

_KEEP_IDLE = 300.0  # seconds; a study that is killed cannot ask for its processes to be closed
_SETTLE = 0.2  # seconds to see whether what ended our process ends the Dask worker too: that is no fault of the task

_pool = Pool()
_lock = threading.Lock()
_timer = threading.Timer(_KEEP_IDLE, _pool.close_idle)


@lru_cache(maxsize=8)
def code_fingerprint(study: str) -> str:
    """A hash of the installed source, read once for each study. Version numbers do not tell two commits apart."""
    package = Path(hen_retrofit.__file__).parent
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def dask_key(task: str) -> str:
    """It differs from the task's name, as Dask would take an argument that equals a key for that task's result."""
    return f"henr-{task}"


def call(study: str, fingerprint: str, task: str, request: bytes, timeout: float) -> Reply | None:
    """None if this machine has other code than the study's. Interim values are sent as Dask events."""
    from distributed import get_worker

    if code_fingerprint(study) != fingerprint:
        return None
    worker = get_worker()
    cancelled = watch_cancellation(worker, task)

    def keep(interim: bytes) -> None:
        worker.log_event(study, {"task": task, "interim": interim})

    value, fault, seconds = _pool.call(request, timeout, cancelled, keep)
    _close_idle_later()
    if fault and not cancelled():
        time.sleep(_SETTLE)
    return value, DEADLINE if fault and cancelled() else fault, seconds


def watch_cancellation(worker: Any, task: str) -> Callable[[], bool]:
    """Dask cannot stop a running thread. It only marks the task, also when the client has died.

    That mark is internal to Dask. Where it cannot be read, a cancelled task runs on until its own timeout.
    """
    try:
        state = worker.state.tasks[dask_key(task)]
    except (AttributeError, KeyError):
        state = None

    def cancelled() -> bool:
        return getattr(state, "state", None) == "cancelled" or worker.status.name in ("closing", "closed")

    return cancelled


def close_idle() -> None:
    _pool.close_idle()


def _close_idle_later() -> None:
    global _timer
    with _lock:
        _timer.cancel()
        _timer = threading.Timer(_KEEP_IDLE, _pool.close_idle)
        _timer.daemon = True
        _timer.start()
