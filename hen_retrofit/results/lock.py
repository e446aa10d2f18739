"""One run at a time in a results folder. The system holds the lock, so it ends with its process, however that dies."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hen_retrofit.errors import InputError, Problem

LOCK = ".henr.lock"


def _take(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error means a file system without locks, on which a study must still run.
        return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True


def _open_locked(path: Path) -> int:
    out = path.parent
    while True:
        try:
            out.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            reason = "is a file, where the results need a folder" if out.is_file() else None
            message = reason or f"cannot be written ({error.strerror})"
            raise InputError(Problem(str(out), message, "Choose another --out.")) from error
        if not _take(descriptor):
            os.close(descriptor)
            remedy = "Wait for that run to end, or choose another --out."
            raise InputError(
                Problem(str(out), "is in use by another `henr solve`, `henr options` or `henr evaluate`", remedy)
            )
        if path.exists() and os.path.samestat(os.fstat(descriptor), path.stat()):
            return descriptor
        os.close(descriptor)  # a run that was just ending has removed this file


@contextmanager
def sole_use(out: Path) -> Iterator[None]:
    path = out / LOCK
    descriptor = _open_locked(path)
    try:
        yield
    finally:
        # Windows cannot remove an open file. Elsewhere it must go while it is locked, or it could be the next run's.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(descriptor)
