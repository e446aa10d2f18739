"""What holds alike on this machine and on Dask."""

import os
import signal
import subprocess
import sys
import time

import pytest

from hen_retrofit.study.executors.base import DEADLINE, Task
from hen_retrofit.study.executors.open import open_executor
from tests.cluster import dask_cluster
from tests.processes import ROOT, is_running, listeners, wait_until
from tests.study.executors import chores


@pytest.fixture(scope="module", params=["local", "dask"])
def scheduler(request, tmp_path_factory):
    if request.param == "local":
        yield None
    else:
        with dask_cluster(tmp_path_factory.mktemp("cluster")) as cluster:
            yield cluster.address


@pytest.fixture
def executor(scheduler):
    with open_executor(2, scheduler) as executor:
        yield executor


def pids(folder):
    return [int(path.name) for path in folder.iterdir()]


def wait_until_all_end(folder):
    assert pids(folder)
    wait_until(lambda: not any(map(is_running, pids(folder))), 20)


def test_tasks_are_taken_only_as_slots_come_free(executor):
    outcomes = {}

    def tasks():
        for k in range(12):
            assert k - len(outcomes) <= executor.slots
            yield Task(k, chores.square, (k,), 60)

    for outcome in executor.run(tasks()):
        outcomes[outcome.key] = outcome.value, outcome.fault
    assert outcomes == {k: (k * k, "") for k in range(12)}


def test_workers_are_kept_between_runs_and_end_with_the_executor(scheduler):
    with open_executor(2, scheduler) as executor:
        used = {o.value for _ in range(3) for o in executor.run(Task(k, os.getpid, (), 60) for k in range(4))}
        assert len(used) <= 2
        assert not any(listeners(pid) for pid in used)
    wait_until(lambda: not any(map(is_running, used)), 20)


def test_what_a_task_handed_in_outlives_its_fault(executor):
    tasks = [
        Task("raises", chores.hand_in_and_then, (chores.fail,), 60),
        Task("crashes", chores.hand_in_and_then, (chores.crash,), 60),
        Task("ends", chores.hand_in_and_then, (chores.square, 3), 60),
        Task("hands in nothing", chores.fail, (), 60),
    ]
    outcomes = {outcome.key: (outcome.value, outcome.interim) for outcome in executor.run(tasks)}
    assert outcomes == {
        "raises": (None, "best"),
        "crashes": (None, "best"),
        "ends": (9, None),
        "hands in nothing": (None, None),
    }


def test_a_fault_spoils_no_other_task(executor, tmp_path):
    large = "x" * 300_000
    tasks = [
        Task("raises", chores.fail, (), 60),
        Task("crashes", chores.crash, (), 60),
        Task("hangs", chores.hang, (tmp_path,), 0.5),
        Task("exits", os._exit, (3,), 60),
        Task("cannot be sent", lambda: 1, (), 60),
        Task("prints", chores.chatter, (large,), 60),
        Task("plain", chores.square, (3,), 60),
    ]
    outcomes = {outcome.key: outcome for outcome in executor.run(tasks)}
    assert {key: o.value for key, o in outcomes.items() if not o.fault} == {"prints": large, "plain": 9}
    assert outcomes["raises"].fault == "ValueError: no such stream"
    assert "crashed (Segmentation fault" in outcomes["crashes"].fault
    assert "no answer after 0.5 s" in outcomes["hangs"].fault
    assert "exit status 3" in outcomes["exits"].fault
    assert "pickle" in outcomes["cannot be sent"].fault
    wait_until_all_end(tmp_path)


def test_the_deadline_stops_running_tasks_and_takes_no_more(executor, tmp_path):
    list(executor.run(Task(k, chores.square, (k,), 60) for k in range(4)))
    tasks = (Task(k, chores.hang, (tmp_path,), 600) for k in range(5))
    outcomes = list(executor.run(tasks, time.monotonic() + 1.0))
    assert sorted((o.key, o.value, o.fault) for o in outcomes) == [(0, None, DEADLINE), (1, None, DEADLINE)]
    assert not list(executor.run(tasks, time.monotonic()))
    assert next(tasks).key == 2
    wait_until(lambda: not any(map(is_running, pids(tmp_path))), 20)
    assert [o.value for o in executor.run([Task(0, chores.square, (5,), 60)])] == [25]


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        (os.kill, signal.SIGINT, 130),
        (os.killpg, signal.SIGINT, 130),
        (os.kill, signal.SIGTERM, 143),
        (os.kill, signal.SIGKILL, -9),
    ],
    ids=["interrupt", "interrupt group", "terminate", "kill"],
)
def test_no_stuck_worker_outlives_its_parent(scheduler, tmp_path, send, number, status):
    # A test run in the background inherits an ignored SIGINT.
    program = (
        f"import signal, {chores.__name__} as chores; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); chores.main()"
    )
    command = [sys.executable, "-c", program, str(tmp_path), *filter(None, [scheduler])]
    with subprocess.Popen(command, cwd=ROOT, start_new_session=True, stderr=subprocess.PIPE) as parent:
        try:
            wait_until(lambda: len(pids(tmp_path)) == 2)
            assert not listeners(parent.pid)
            send(parent.pid, number)
            assert (parent.wait(20), parent.stderr.read()) == (status, b"")
        finally:
            parent.kill()
    wait_until_all_end(tmp_path)
