"""Commands that are shown to be pasted into a shell."""

import os
import shlex
import subprocess
from collections.abc import Iterable


def command_line(*words: object) -> str:
    """`henr` and these words, each quoted as this system's shell needs it."""
    texts = ["henr", *map(str, words)]
    return subprocess.list2cmdline(texts) if os.name == "nt" else shlex.join(texts)


def case_flags(plants: str | None, settings: Iterable[str]) -> list[str]:
    """Those that a later command needs to read the same case."""
    words = ["--plants", plants] if plants else []
    for setting in settings:
        words += ["--set", setting]
    return words
