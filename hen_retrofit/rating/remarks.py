"""How rating tells its caller what it found in one plant. The caller knows the file and the line of each part."""

from typing import Literal, Protocol

# The part of the plant that a problem is about: ("network",), ("network", "E1") or ("streams", "H1").
Subject = tuple[Literal["network"]] | tuple[Literal["network", "streams"], str]


class Remarks(Protocol):
    @property
    def problem_count(self) -> int:
        """How many problems have been reported so far."""

    def problem(self, subject: Subject, message: str, remedy: str) -> None:
        """Something that makes the rating worthless."""

    def note(self, text: str) -> None:
        """Something that was reconciled or assumed."""

    def aside(self, text: str) -> None:
        """A note that changes no result, and asks nothing of the user."""

    def line_of(self, unit: str) -> int | None:
        """Where the unit was given, for a message that lists several."""
