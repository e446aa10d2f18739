"""When the last look is taken."""

import time
from types import SimpleNamespace

from hen_retrofit.model.design import Strategy
from hen_retrofit.study.budget import Budget
from hen_retrofit.study.executors.base import Outcome
from hen_retrofit.study.journal import Key
from hen_retrofit.study.looking import Looking
from hen_retrofit.study.runner import Request, Runner
from hen_retrofit.study.store import Store
from hen_retrofit.study.tasks import Finding
from hen_retrofit.verifier.assess import priced
from tests.verifier.helpers import loop_design, two_plants


def test_a_look_that_had_no_time_is_taken_later_and_only_once():
    case, taken = two_plants(), []

    def run(tasks, deadline):
        for task in tasks:
            taken.append(task.key)
            yield Outcome(task.key, Finding(), "", 0.0)

    store = Store(case, [Strategy.III], None, "plan")
    store.add(Key("stored", Strategy.III), Finding((priced(case, loop_design()),)), 0.0)
    executor = SimpleNamespace(run=run, slots=1)
    runner = Runner(store, Request([Strategy.III]), executor, time.monotonic(), lambda _: None)
    looking = Looking(runner, SimpleNamespace(budget=Budget(1.0, False, 1.0), end_of_looking=time.monotonic))

    looking.at_all_designs()
    assert not taken
    looking.at_designs_on_offer()
    looking.at_designs_on_offer()
    assert sorted(key.copy for key in taken) == [0, 1, 2]
