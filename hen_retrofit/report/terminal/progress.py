"""The progress display of a long job, on standard error."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars

from hen_retrofit.report.digits import figure, money_places
from hen_retrofit.report.terminal.screen import console
from hen_retrofit.study.progress import Progress

LOG_EVERY = 5.0  # seconds, where standard error is not a terminal
BRIEF_STEP = 0.35  # of the job, from one line of a brief log to the next


def _describe(progress: Progress) -> str:
    saving = progress.saving
    return progress.step + (f": best saving {figure(saving, money_places(saving))} a year" if saving else "")


@contextmanager
def progress_display(is_brief: bool = False) -> Iterator[Callable[[Progress], None]]:
    """A live bar on a terminal, and a line now and then in a log. A brief log has at most three."""
    screen = console(stderr=True)
    is_verbose = logging.getLogger(__name__).isEnabledFor(logging.INFO)
    if screen.is_terminal and not is_verbose:
        columns = (bars.SpinnerColumn(), bars.BarColumn(20), bars.TaskProgressColumn(), bars.TimeElapsedColumn())
        with bars.Progress(*columns, "{task.description}", console=screen, transient=True, refresh_per_second=4) as bar:
            task = bar.add_task("Starting", total=1.001)

            def show(progress: Progress) -> None:
                bar.update(task, completed=progress.share, description=_describe(progress))
                if progress.note:
                    screen.print(f"Note: {progress.note}")

            yield show
        return
    last = -LOG_EVERY
    next_share = 0.0

    def log(progress: Progress) -> None:
        nonlocal last, next_share
        if progress.note:
            screen.print(f"Note: {progress.note}")
        elif time.monotonic() - last >= LOG_EVERY and progress.share >= next_share:
            last = time.monotonic()
            if is_brief and not is_verbose:
                next_share = progress.share + BRIEF_STEP
            screen.print(f"{progress.share:4.0%} {_describe(progress)}")

    yield log
