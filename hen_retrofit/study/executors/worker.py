"""The program that a worker process runs, and what passes through its pipes."""

import os
import pickle
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import IO, Any

from hen_retrofit.study.executors.interim import Interim, kept_by

GREETING = b"hen-retrofit worker\n"
STARTED = "started"

Reply = tuple[bytes, str, float]  # the pickled value or else a traceback, the fault and the seconds


def send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def describe(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:300].removesuffix(":")


def _private_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes off standard input and output, where any library may print."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    return requests, replies


def _die_with_parent(lifeline: int) -> None:
    """Have the kernel end this process when the parent's end of `lifeline` closes.

    A Python thread or handler could not: a solver may hold the interpreter's lock for ever.
    """
    if sys.platform != "win32":
        import ctypes
        import fcntl

        libc = ctypes.CDLL(None)
        libc.signal(int(signal.SIGIO), libc._exit)
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _listen(requests: IO[bytes], inbox: SimpleQueue[bytes]) -> None:
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def _answer(request: bytes, replies: IO[bytes]) -> Reply:
    began = time.monotonic()
    try:
        function, args = pickle.loads(request)
        send(replies, STARTED)
        began = time.monotonic()
        with kept_by(lambda value: send(replies, Interim(value))):
            result = function(*args)
        return pickle.dumps(result), "", time.monotonic() - began
    except BaseException as error:
        return traceback.format_exc().encode(errors="replace"), describe(error), time.monotonic() - began


def main() -> None:
    requests, replies = _private_pipes()
    _die_with_parent(int(sys.argv[1]))
    inbox: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    replies.write(GREETING)
    for module in sys.argv[2:]:
        with suppress(Exception):  # the first task that needs it will say what is wrong
            import_module(module)
    while True:
        send(replies, _answer(inbox.get(), replies))


if __name__ == "__main__":
    main()
