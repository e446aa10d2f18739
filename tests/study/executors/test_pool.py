import json
import os
import re
import signal
import sys
from types import SimpleNamespace

import pytest

from hen_retrofit.study.executors.base import Task
from hen_retrofit.study.executors.cores import available_cores
from hen_retrofit.study.executors.open import open_executor
from hen_retrofit.study.executors.pool import Pool
from hen_retrofit.study.executors.remote import watch_cancellation
from tests.processes import is_running, wait_until
from tests.study.executors import chores


def value_of(executor, function, *args):
    [outcome] = executor.run([Task(0, function, args, 60)])
    assert not outcome.fault
    return outcome.value


def test_a_worker_that_was_started_early_has_its_modules_and_survives_one_that_is_missing():
    pool = Pool()
    pool.start_early(1, ["no_such_module", "colorsys"])
    with open_executor(1, None, pool) as executor:
        assert value_of(executor, chores.is_imported, "colorsys")
    with open_executor(1, None) as executor:
        assert not value_of(executor, chores.is_imported, "colorsys")


def test_a_worker_that_died_while_idle_costs_no_task():
    with open_executor(1, None) as executor:
        first = value_of(executor, os.getpid)
        os.kill(first, signal.SIGKILL)
        wait_until(lambda: os.waitid(os.P_PID, first, os.WEXITED | os.WNOHANG | os.WNOWAIT))
        assert value_of(executor, os.getpid) != first


def test_workers_are_silent_and_have_one_thread_for_algebra(capfd, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('a banner', flush=True)")
    monkeypatch.syspath_prepend(tmp_path)
    with open_executor(1, None) as executor:
        assert value_of(executor, chores.chatter, 7) == 7
        assert value_of(executor, os.getenv, "OPENBLAS_NUM_THREADS") == "1"
    assert capfd.readouterr() == ("", "")


def test_a_file_in_the_working_folder_does_not_shadow_a_library(tmp_path, monkeypatch):
    (tmp_path / "pickle.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", [folder for folder in sys.path if os.path.isabs(folder)])
    with open_executor(1, None) as executor:
        assert value_of(executor, chores.square, 4) == 16


def test_a_run_that_is_abandoned_stops_its_tasks(tmp_path):
    def tasks():
        yield Task("stuck", chores.hang, (tmp_path,), 600)
        wait_until(lambda: any(tmp_path.iterdir()))
        yield Task("quick", chores.square, (2,), 60)

    with open_executor(2, None) as executor:
        outcomes = executor.run(tasks())
        assert next(outcomes).key == "quick"
        outcomes.close()
        wait_until(lambda: not is_running(int(next(tmp_path.iterdir()).name)), 20)


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "400000 100000"}, 2),
        ("0::/", {"cpu.max": "1600000 100000"}, 8),
        ("3:cpu,cpuacct:/box", {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_cores_are_the_least_of_affinity_and_quota(tmp_path, monkeypatch, membership, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(8)), raising=False)
    for name, text in {"proc/self/cgroup": membership, **{f"sys/fs/cgroup/{k}": v for k, v in files.items()}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert available_cores(tmp_path) == cores


def test_the_log_has_each_task_its_time_and_a_failed_workers_traceback(caplog):
    caplog.set_level("INFO", "hen_retrofit")
    with open_executor(1, None) as executor:
        list(executor.run([Task("sound", json.loads, ("1",), 60), Task("broken", json.loads, ("{",), 60)]))
    sound, broken = caplog.messages
    assert re.fullmatch(r"loads sound, \d+\.\d\d s: done", sound)
    assert "Traceback (most recent call last)" in broken and "decoder.py" in broken


def test_a_dask_that_keeps_its_tasks_elsewhere_still_runs_them():
    worker = SimpleNamespace(status=SimpleNamespace(name="running"))
    cancelled = watch_cancellation(worker, "task")
    assert not cancelled()
    worker.status.name = "closing"
    assert cancelled()
