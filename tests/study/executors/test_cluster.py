import shutil
import socket
import sys

import psutil
import pytest

from hen_retrofit.errors import InputError
from hen_retrofit.study.executors import cluster as client_side
from hen_retrofit.study.executors.base import Task
from hen_retrofit.study.executors.open import open_executor
from tests.cluster import dask_cluster
from tests.processes import ROOT, is_running, listeners, wait_until
from tests.study.executors import chores


def refusal(address):
    with pytest.raises(InputError) as caught, open_executor(None, address):
        pass
    return str(caught.value)


def test_a_killed_dask_worker_loses_no_task_and_a_lost_scheduler_is_reported(tmp_path):
    started, gate = tmp_path / "started", tmp_path / "gate"
    started.mkdir()
    with dask_cluster(tmp_path) as cluster, open_executor(None, cluster.address) as executor:
        assert executor.slots == 2
        assert {ip for process in cluster.processes for ip in listeners(process.pid)} == {"127.0.0.1"}

        def tasks():
            yield Task(0, chores.wait_for_gate, (started, gate, 0), 60)
            [pid] = wait_until(lambda: [int(path.name) for path in started.iterdir()])
            cluster.kill_worker([worker.pid for worker in cluster.workers].index(psutil.Process(pid).ppid()))
            wait_until(lambda: not is_running(pid), 20)
            gate.touch()
            yield from (Task(k, chores.square, (k,), 60) for k in range(1, 6))

        assert {o.key: (o.value, o.fault) for o in executor.run(tasks())} == {k: (k * k, "") for k in range(6)}
        wait_until(lambda: executor.slots == 1)

        def last_tasks():
            yield Task(0, chores.square, (2,), 60)
            cluster.scheduler.kill()
            yield Task(1, chores.hang, (started,), 60)

        with pytest.raises(InputError, match="connection to the scheduler was lost"):
            list(executor.run(last_tasks()))


def test_a_cluster_that_cannot_do_the_work_is_refused(tmp_path, monkeypatch):
    other, absent = tmp_path / "other/hen_retrofit", tmp_path / "absent/hen_retrofit"
    shutil.copytree(ROOT / "hen_retrofit", other, ignore=shutil.ignore_patterns("__pycache__"))
    (other / "later.py").write_text("ADDED = 1")
    absent.mkdir(parents=True)
    (absent / "__init__.py").write_text("raise ModuleNotFoundError(\"No module named 'hen_retrofit'\")")
    with dask_cluster(tmp_path, workers=0) as cluster:
        with monkeypatch.context() as patch:
            patch.setattr(client_side, "WORKERLESS_SECONDS", 0.3)
            assert "no workers" in refusal(cluster.address)
        cluster.add_workers(1, path=other.parent)
        assert "has a different hen-retrofit" in refusal(cluster.address)
        cluster.kill_worker()
        cluster.add_workers(1, path=absent.parent)
        assert "cannot load hen-retrofit" in refusal(cluster.address)


def test_an_address_with_no_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(client_side, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        assert "cannot reach" in refusal(f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert "cannot reach" in refusal("")


def test_without_dask_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install" in refusal("inproc://unused")
