"""Choosing an executor, and making sure that no worker outlives it."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager

from hen_retrofit.study.executors.base import Executor
from hen_retrofit.study.executors.cluster import Cluster
from hen_retrofit.study.executors.cores import available_cores
from hen_retrofit.study.executors.dispatch import Dispatcher
from hen_retrofit.study.executors.pool import Pool


@contextmanager
def open_executor(jobs: int | None, scheduler: str | None, pool: Pool | None = None) -> Iterator[Executor]:
    """`jobs` slots, by default one for each core here, or for each thread of the Dask scheduler's workers.

    A `pool` has processes that were started early. It is closed with the executor.
    """
    with _unwinding_on_sigterm():
        if scheduler is None:
            slots = jobs or available_cores()
            with closing(pool or Pool()) as own:
                yield Dispatcher(own.call, lambda: slots)
        else:
            with closing(Cluster(scheduler)) as cluster:
                cluster.wait_until_ready()
                yield Dispatcher(cluster.call, lambda: min(cluster.threads(), jobs or sys.maxsize))


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """Let SIGTERM run the clean-up, unless the program that calls us has its own plan for it."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
