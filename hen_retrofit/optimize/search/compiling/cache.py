"""Where the compiled code is kept between runs.

Numba's own cache uses one folder, fails if that cannot be written, and runs a damaged file. This one reads the first
sound copy in any of its folders, and writes to the first that takes it.
"""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hen_retrofit.errors import InputError
from hen_retrofit.files import write_atomically
from hen_retrofit.optimize.search.compiling.sources import sources_of
from hen_retrofit.optimize.search.compiling.targets import Target

_HERE = Path(__file__).resolve().parent
_DIGITS = 16
_COMPILER = (f"{__package__}.machine_code", f"{__package__}.shortcuts")  # these shape the machine code too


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


def can_be_kept() -> bool:
    """Whether any folder can be written. If none can, each process compiles for itself."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return True
    return False


@functools.cache
def sources_key(target: Target) -> str:
    """It changes with the content of any source that is compiled in."""
    files = sources_of(target.module_name, *_COMPILER)
    return _digest(b"\0".join(path.read_bytes() for path in files))


def _setting_key() -> str:
    """It changes with all else that the machine code depends on."""
    import llvmlite
    import numba
    import numpy

    from hen_retrofit.optimize.search.compiling.machine_code import settings

    versions = (sys.version, numba.__version__, llvmlite.__version__, numpy.__version__)
    return _digest(repr((versions, settings())).encode())


def _file_name(target: Target) -> str:
    return f"{target.name}-{sources_key(target)}-{_setting_key()}.bin"


def read(target: Target) -> bytes | None:
    """The first sound copy. A file starts with the digest of the rest, which shows any damage."""
    name = _file_name(target)
    for folder in folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            code = content[_DIGITS:]
            if content[:_DIGITS] == _digest(code).encode():
                return code
    return None


def write(target: Target, code: bytes) -> None:
    """Keep the code in the first folder that takes it, if any does."""
    for folder in folders():
        try:
            write_atomically(folder / _file_name(target), _digest(code).encode() + code)
        except InputError:
            continue
        _remove_stale_copies(target, folder)
        return


def _remove_stale_copies(target: Target, folder: Path) -> None:
    """Copies of the same sources stay, since machines with different processors may share the folder."""
    for path in folder.glob(f"{target.name}-*.bin"):
        if sources_key(target) not in path.name:
            with suppress(OSError):
                path.unlink()
