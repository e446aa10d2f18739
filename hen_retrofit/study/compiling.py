"""The first compile of the search, as tasks for a worker. Nothing else in a study knows how the code is kept."""

import subprocess
import sys
import time

from hen_retrofit.optimize.search import compiling
from hen_retrofit.study.tasks import Finding

STEP = "Compiling the search"
FIRST_RUN = (
    "The search is being compiled to machine code for this computer. "
    "That happens once after installing or upgrading, and later runs start at once."
)
EVERY_RUN = (
    "The search is being compiled to machine code, and no folder can be written to keep it, so every run will do this. "
    "Set NUMBA_CACHE_DIR to a folder that you can write."
)
NOT_COMPILED = (
    "The search is compiled once after installing, and this time limit is too short for that. "
    "It is being compiled now: run the command again in a minute."
)
AMPLE_TO_COMPILE = 150.0  # seconds
LEAST_TO_SEARCH = 3.0  # seconds
_COMPILER = "hen_retrofit.optimize.search.kernel"


def reason_to_compile(_seconds: float) -> str:
    """Empty if the search is compiled. A worker answers, as it may be on another machine."""
    if compiling.is_compiled():
        return ""
    return FIRST_RUN if compiling.can_be_kept() else EVERY_RUN


def load_search(seconds: float) -> Finding:
    """Compile the search if need be, on one worker for all of its machine. It cannot be hurried.

    Where time may be too short, a process of its own compiles it, so that the next run has it in any event.
    """
    end = time.monotonic() + seconds - LEAST_TO_SEARCH
    if seconds < AMPLE_TO_COMPILE and not compiling.is_compiled() and compiling.can_be_kept():
        command = [sys.executable, "-P", "-m", _COMPILER]
        compiler = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)
        while compiler.poll() is None and not compiling.is_compiled():
            if time.monotonic() > end:
                return Finding(fault=NOT_COMPILED)
            time.sleep(0.2)
    compiling.load()
    return Finding()
