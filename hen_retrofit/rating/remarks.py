"""How rating tells its caller what it found."""

from typing import Any, Protocol

Key = tuple[str | int, ...]


class Remarks(Protocol):
    problems: list[Any]

    def place(self, key: Key) -> Any: ...
    def problem(self, key: Key, message: str, remedy: str) -> None: ...
    def note(self, text: str) -> None: ...
    def aside(self, text: str) -> None: ...
