"""What a long job tells its display."""

from typing import NamedTuple


class Progress(NamedTuple):
    step: str
    share: float  # of the whole job, from 0 to 1
    saving: float | None = None  # the grand coalition's, so far
    note: str = ""  # for the user to read, however brief the display
