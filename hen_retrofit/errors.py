"""The errors that a user can meet."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: where it is, what it is, and what to do."""

    file: str
    message: str
    remedy: str
    line: int | None = None
    place: str = ""

    def __str__(self) -> str:
        where = self.file if self.line is None else f"{self.file}:{self.line}"
        located = ": ".join(part for part in (where, self.place, self.message.rstrip(".")) if part)
        return f"{located}. {self.remedy}"


class HenrError(Exception):
    """A solve failed, or a design does not verify."""

    exit_status = 1


class SolverError(HenrError):
    """A library refused a problem or gave up on it. That says nothing about the answer."""


class InputError(HenrError):
    """Bad input. `problems` lists all that was found."""

    exit_status = 2

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))
