"""Tasks that go right and wrong, and a program that runs two that never end."""

import ctypes
import os
import sys
import time
from pathlib import Path

from hen_retrofit.study.executors.base import Task
from hen_retrofit.study.executors.interim import hand_in
from hen_retrofit.study.executors.open import open_executor


def square(x):
    return x * x


def is_imported(module):
    return module in sys.modules


def chatter(x):
    print("from Python")
    os.write(1, b"from C" * 50_000)
    os.write(2, b"a warning" * 50_000)
    return x


def fail():
    raise ValueError("no such stream")


def crash():
    ctypes.string_at(0)


def hand_in_and_then(function, *args):
    hand_in("first")
    hand_in("best")
    return function(*args)


def note_pid(folder):
    (Path(folder) / str(os.getpid())).touch()


def hang(folder):
    """Stuck in C with the interpreter's lock held, as SCIP can be."""
    note_pid(folder)
    while True:
        ctypes.PyDLL(None).sleep(60)


def wait_for_gate(folder, gate, value):
    note_pid(folder)
    while not os.path.exists(gate):
        time.sleep(0.02)
    return value


def main():
    folder, *scheduler = sys.argv[1:]
    try:
        with open_executor(2, *(scheduler or [None])) as executor:
            list(executor.run(Task(k, hang, (folder,), 600) for k in range(2)))
    except KeyboardInterrupt:
        sys.exit(130)
