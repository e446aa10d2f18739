"""Where the compiled code is kept between runs.

Numba's own cache uses one folder, fails if that cannot be written, and runs a damaged file. This one reads the first
sound copy in any of its folders, and writes to the first that takes it.
"""

import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numba
from llvmlite.binding import get_host_cpu_name

from hen_retrofit.errors import InputError
from hen_retrofit.files import write_atomically

_HERE = Path(__file__).resolve().parent
_DIGITS = 16


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGITS]


def folders() -> Iterator[Path]:
    own = f"hen-retrofit-{_digest(os.fsencode(_HERE))}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, own)
    yield _HERE / "__pycache__"
    yield Path(
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache"), own
    )
    with suppress(OSError):
        user = 0 if sys.platform == "win32" else os.getuid()
        spare = Path(tempfile.gettempdir(), f"{own}-{user}")
        spare.mkdir(mode=0o700, exist_ok=True)
        # What is read here gets run, so nobody else may be able to write it.
        if sys.platform == "win32" or (spare.lstat().st_uid == user and not spare.lstat().st_mode & 0o022):
            yield spare


def is_writable() -> bool:
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return True
    return False


class Cache:
    """Of the function in one package's entry.py. It may use the kernel's records and its borrowing."""

    def __init__(self, package: Path) -> None:
        self.package, files = package, sorted({*package.glob("*.py"), _HERE / "records.py", _HERE / "borrowing.py"})
        self.sources = _digest(b"".join(path.read_bytes() for path in files))

    def _name(self) -> str:
        """It holds all that the machine code depends on."""
        entry = (self.package / "entry.py").stat().st_mtime  # which Numba checks too
        made_for = (entry, get_host_cpu_name(), numba.__version__, sys.version, numba.config.BOUNDSCHECK)
        return f"{self.package.name}-{self.sources}-{_digest(repr(made_for).encode())}.zip"

    def read(self) -> bytes | None:
        for folder in folders():
            with suppress(OSError):
                content = (folder / self._name()).read_bytes()
                if content[:_DIGITS] == _digest(content[_DIGITS:]).encode():
                    return content[_DIGITS:]
        return None

    def write(self, content: bytes) -> None:
        """With no folder to take it, each process compiles for itself."""
        for folder in folders():
            try:
                write_atomically(folder / self._name(), _digest(content).encode() + content)
            except InputError:
                continue
            for path in folder.glob(f"{self.package.name}-*.zip"):
                if self.sources not in path.name:
                    with suppress(OSError):
                        path.unlink()
            return

    def through(self, compile_: Callable[[bool], Any]) -> Any:
        """Compile with Numba's own cache in a scratch folder, filled from ours before and saved to it after."""
        usual, stored = (numba.config.CACHE_DIR, numba.config.LOOP_VECTORIZE), self.read()
        try:
            numba.config.LOOP_VECTORIZE = 0  # the loops are so short that setting up vectors costs a third more time
            with tempfile.TemporaryDirectory() as scratch:
                folder = numba.config.CACHE_DIR = os.path.join(scratch, "cache")
                if stored:
                    ZipFile(BytesIO(stored)).extractall(folder)
                function = compile_(True)
                if not function.stats.cache_hits:
                    self.write(Path(shutil.make_archive(folder, "zip", folder)).read_bytes())
                return function
        except OSError:
            return compile_(False)
        finally:
            numba.config.CACHE_DIR, numba.config.LOOP_VECTORIZE = usual


KERNEL, STEP = Cache(_HERE), Cache(_HERE.with_name("step"))
