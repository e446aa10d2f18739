"""The terminal: users' text stays text, and no table cuts a name or a number."""

import logging
import re
from collections.abc import Callable, Iterable
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Column, Table
from rich.text import Text

from hen_retrofit.case.findings import Aside
from hen_retrofit.names import show_controls
from hen_retrofit.report.contents import table as contents
from hen_retrofit.report.digits import figure

_GAP = 2  # between columns
_FIGURE = re.compile(r"([-+−<>]?\$?\d[\d,.]*( ?%)?|[-–—]|n/a|none|never|inf)?")


class _PlainConsole(Console):
    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str(show_controls(text), **options)

    def print(self, *objects: Any, **options: Any) -> None:
        options.setdefault("crop", False)
        super().print(*objects, **options)


class _WholeWordTable(Table):
    """Wraps between words only, and runs past the margin sooner than cut one. Columns of figures align right."""

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        gaps = _GAP * (len(self.columns) - 1)
        widths = _fit([_width_range(column) for column in self.columns], options.max_width - gaps)
        for column, width in zip(self.columns, widths, strict=True):
            column.width = width
            if _holds_figures(column):
                column.justify = "right"
        title, self.title = self.title, None
        try:
            # Rich would wrap the title to the width of the table, however narrow.
            if title:
                yield Text("\n" + show_controls(str(title)), style="bold")
            yield from super().__rich_console__(console, options.update_width(sum(widths) + gaps + _GAP))
        finally:
            self.title = title


def _holds_figures(column: Column) -> bool:
    return all(_FIGURE.fullmatch(str(cell)) for cell in column.cells)


def _width_range(column: Column) -> tuple[int, int]:
    """The widths of the column's longest word and of its longest line."""
    texts = [show_controls(str(cell)).expandtabs() for cell in (column.header, *column.cells)]
    lines = [line for text in texts for line in text.split("\n")]
    words = [word for line in lines for word in line.split()]
    if _holds_figures(column):
        words += texts[1:]
    return max(map(cell_len, words), default=1), max(1, *map(cell_len, lines))


def _fit(ranges: list[tuple[int, int]], room: int) -> list[int]:
    """Narrow whichever column has most to give, until the table fits or none has any."""
    widths = [widest for _, widest in ranges]
    for _ in range(sum(widths) - room):
        spare, index = max((widths[i] - narrowest, i) for i, (narrowest, _) in enumerate(ranges))
        if spare <= 0:
            break
        widths[index] -= 1
    return widths


def console(stderr: bool = False) -> Console:
    """Markup, emoji codes and control characters in text are shown, not obeyed. Piped sentences stay on one line."""
    plain = _PlainConsole(stderr=stderr, markup=False, emoji=False, highlight=False)
    plain.soft_wrap = not plain.is_terminal
    return plain


def table(title: str, *columns: str | Column) -> Table:
    """A table for cells of text, with a blank line above its title."""
    return _WholeWordTable(
        *columns, title=title, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, _GAP - 1, 0, 0)
    )


def draw(screen: Console, title: str, content: contents.Table, show: Callable[[float], str] | None = None) -> None:
    """`show` writes every number, in place of the columns' own decimals."""

    def text(column: contents.Column, cell: contents.Cell) -> str:
        if isinstance(cell, str):
            return cell
        return show(cell) if show and cell is not None else figure(cell, column.decimals or 0)

    content = content.without_empty_columns()
    drawn = table(title, *("\n".join(filter(None, (column.heading, column.unit))) for column in content.columns))
    for row in content.rows:
        drawn.add_row(*map(text, content.columns, row))
    if content.total:
        drawn.add_section()
        drawn.add_row(*map(text, content.columns, content.total))
    screen.print(drawn)


def say(screen: Console, sentences: Iterable[str]) -> None:
    screen.print("", *sentences, sep="\n")


def print_notes(notes: Iterable[str]) -> None:
    """Those that change nothing are counted in one line, so that they do not bury the rest. `-v` lists them too."""
    screen = console(stderr=True)
    is_verbose = logging.getLogger("hen_retrofit").isEnabledFor(logging.INFO)
    left_out = 0
    for note in notes:
        if isinstance(note, Aside) and not is_verbose:
            left_out += 1
        else:
            screen.print(f"Note: {note}")
    if left_out == 1:
        screen.print("1 note that changes nothing is not shown. Add -v to see it.")
    elif left_out:
        screen.print(f"{left_out} notes that change nothing are not shown. Add -v to see them.")
