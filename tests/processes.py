"""Watching processes from tests."""

import time
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "what the test waited for did not happen"
        time.sleep(0.02)
    return value


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def listeners(pid):
    """The addresses on which a process and its descendants listen."""
    process = psutil.Process(pid)
    family = [process, *process.children(recursive=True)]
    return [c.laddr.ip for member in family for c in member.net_connections() if c.status == psutil.CONN_LISTEN]
