"""Stand-ins for the SCIP task that fail for the pair P1 and P2."""

import os
import signal
import time

from hen_retrofit.study.tasks import Finding


def crash(case, start, *rest):
    if set(start.roles) == {"P1", "P2"}:
        os.kill(os.getpid(), signal.SIGSEGV)
    return Finding()


def hang(case, start, *rest):
    if set(start.roles) == {"P1", "P2"}:
        time.sleep(3600)
    return Finding()
