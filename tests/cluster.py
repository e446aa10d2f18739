"""A real `dask scheduler` and `dask worker`s on loopback.

with dask_cluster(tmp_path) as cluster:
    ...  # henr solve --scheduler cluster.address
    cluster.kill_worker()
"""

import json
import os
import subprocess
import sys
from contextlib import contextmanager, suppress

from tests.processes import ROOT, wait_until

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class DaskCluster:
    def __init__(self, folder):
        self.folder = folder
        self.processes, self.workers = [], []

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.scheduler, _ = self._start("scheduler", "--port", "0", "--scheduler-file", str(file))

        def address():
            with suppress(OSError, ValueError):
                return json.loads(file.read_text())["address"]

        self.address = wait_until(address)

    def add_workers(self, count, path=ROOT):
        """Workers of one thread, each in a folder of its own, that import from `path` first."""
        options = "--nthreads", "1", "--no-nanny", "--memory-limit", "0", "--local-directory", "."
        started = [self._start("worker", self.address, *options, path=path) for _ in range(count)]
        self.workers += [process for process, _ in started]
        wait_until(lambda: all("Registered to" in log.read_text() for _, log in started))

    def kill_worker(self, index=0):
        worker = self.workers.pop(index)
        worker.kill()
        worker.wait()

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, *arguments, path=ROOT):
        home = self.folder / f"{arguments[0]}-{len(self.processes)}"
        home.mkdir()
        environment = os.environ | {"PYTHONPATH": str(path), "DASK_TEMPORARY_DIRECTORY": str(home)}
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        with (home / "log").open("w") as log:
            self.processes.append(subprocess.Popen(command, cwd=home, env=environment, stdout=log, stderr=log))
        return self.processes[-1], home / "log"


@contextmanager
def dask_cluster(folder, workers=2):
    cluster = DaskCluster(folder)
    try:
        cluster.start_scheduler()
        cluster.add_workers(workers)
        yield cluster
    finally:
        cluster.close()
