"""Stand-ins for the SCIP tasks that fail."""

import os
import signal
import time

from hen_retrofit.study import tasks
from hen_retrofit.study.tasks import Finding


def crash(case, start, *rest):
    if set(start.roles) == {"P1", "P2"}:
        os.kill(os.getpid(), signal.SIGSEGV)
    return Finding()


def hang(case, start, *rest):
    if set(start.roles) == {"P1", "P2"}:
        time.sleep(3600)
    return Finding()


def die_on_the_whole_model(*args):
    """SCIP alone, where the step after its designs is stopped from outside."""
    tasks.solve_case = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
    return tasks.solve_alone(*args)
