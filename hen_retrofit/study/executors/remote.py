"""What runs inside a Dask worker: it passes each task on to a worker process of ours."""

import hashlib
import threading
import time
from functools import lru_cache
from pathlib import Path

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


def call(study: str, fingerprint: str, request: bytes, timeout: float) -> Reply | None:
    """None if this machine has other code than the study's."""
    from distributed import get_worker

    if code_fingerprint(study) != fingerprint:
        return None
    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]

    def cancelled() -> bool:
        # Dask cannot stop a running thread. It only marks the task, also when the client has died.
        return state.state == "cancelled" or worker.status.name in ("closing", "closed")

    value, fault, seconds = _pool.call(request, timeout, cancelled)
    _close_idle_later()
    if fault and not cancelled():
        time.sleep(_SETTLE)
    return value, DEADLINE if fault and cancelled() else fault, seconds


def close_idle() -> None:
    _pool.close_idle()


def _close_idle_later() -> None:
    global _timer
    with _lock:
        _timer.cancel()
        _timer = threading.Timer(_KEEP_IDLE, _pool.close_idle)
        _timer.daemon = True
        _timer.start()
