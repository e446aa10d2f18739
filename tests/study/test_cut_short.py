"""SCIP's designs are kept when its task is stopped."""

import math
import pickle
import threading
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from hen_retrofit.model.design import Strategy, unchanged
from hen_retrofit.study.executors import dispatch
from hen_retrofit.study.executors.base import DEADLINE, Task
from hen_retrofit.study.executors.open import open_executor
from hen_retrofit.study.journal import Key
from hen_retrofit.study.runner import Job, Request, Runner
from hen_retrofit.study.store import Store
from tests.study import faulty
from tests.worked import DIRECT

CASE, ROLES, SAVING = DIRECT
KEY = Key("scip", Strategy.III, 1)


@pytest.fixture(scope="module")
def stopped():
    """The outcome of a task whose worker was killed after SCIP had found the design."""
    arguments = (CASE, unchanged(CASE, Strategy.III, ROLES), SAVING, 0, 120.0)
    with open_executor(1, None) as executor:
        [outcome] = executor.run([Task(KEY, faulty.die_on_the_whole_model, arguments, 600)])
    assert "crashed" in outcome.fault
    return outcome


@pytest.mark.parametrize("fault", [DEADLINE, "no answer after 25.0 s, so the worker was stopped"])
def test_the_design_is_kept_and_the_task_is_made_again_by_a_rerun(stopped, tmp_path, fault):
    def open_store():
        return Store(CASE, [Strategy.III], tmp_path, "minlp/0/None/1.000")

    store = open_store()
    executor = SimpleNamespace(run=lambda *_: [replace(stopped, fault=fault)])
    runner = Runner(store, Request([Strategy.III], method="minlp"), executor, time.monotonic(), lambda _: None)
    runner.run("SCIP", [Job(KEY, faulty.die_on_the_whole_model, (), 1.0, True)], math.inf)

    [row] = store.result(Strategy.III, complete=True).cases
    assert row.saving == pytest.approx(SAVING, abs=2)
    assert row.fault == ("" if fault == DEADLINE else f"SCIP: {fault}")
    rerun = open_store()
    assert rerun.result(Strategy.III, complete=True).cases[0].saving == row.saving
    assert not rerun.recall(KEY)


def test_the_deadline_keeps_what_a_task_handed_in_even_if_it_does_not_stop(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(dispatch, "time", clock)
    released = threading.Event()

    def call(request, timeout, cancelled, keep):
        keep(pickle.dumps("best"))
        clock.monotonic = lambda: 2.0
        released.wait()
        return b"", DEADLINE, 0.0

    [outcome] = dispatch.Dispatcher(call, lambda: 1).run([Task(0, abs, (), 60)], deadline=1.0)
    released.set()
    assert (outcome.fault, outcome.interim) == (DEADLINE, "best")
