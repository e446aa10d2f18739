"""Collecting every problem of a case, each with the file and line that it stands on."""

import difflib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

from hen_retrofit.errors import InputError, Problem
from hen_retrofit.model.phrase import Phrase, in_units
from hen_retrofit.model.shown import OWN_UNITS, ShownUnits

Key = tuple[str | int, ...]  # the way to a value: ("plants", "P1", "streams", "H1", "fcp")

MAX_LISTED = 200


class Aside(str):
    """A note that changes nothing, such as a rounding of 0.1 kW. Commands count these, and list them only if asked."""


@dataclass(frozen=True)
class Place:
    file: str
    line: int | None = None
    sheet: str = ""

    def problem(self, message: str, remedy: str, what: str = "") -> Problem:
        where = ", ".join(part for part in (self.sheet and f"sheet {self.sheet!r}", printable(what)) if part)
        return Problem(printable(self.file), printable(message), printable(remedy), self.line, where)


@dataclass
class Findings:
    """Problems stop the load, once all are found. Notes say what was reconciled or assumed."""

    file: str
    places: dict[Key, Place] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    notes: dict[str, None] = field(default_factory=dict)  # in order, each once
    shown: ShownUnits = OWN_UNITS  # for the figures in its messages

    def place(self, key: Key) -> Place:
        """Where `key` stands, or else the nearest section around it."""
        return next((self.places[key[:n]] for n in range(len(key), -1, -1) if key[:n] in self.places), Place(self.file))

    def problem(self, key: Key, message: str, remedy: str) -> None:
        message = in_units(message, self.shown)
        self.problems.append(self.place(key).problem(message, remedy, ".".join(map(str, key))))

    def note(self, text: str) -> None:
        self.notes[printable(in_units(text, self.shown))] = None

    def aside(self, text: str) -> None:
        """A note that changes no result, and asks nothing of the user."""
        self.notes[Aside(printable(in_units(text, self.shown)))] = None

    def raise_problems(self) -> None:
        problems = sorted(dict.fromkeys(self.problems), key=lambda p: (p.file != self.file, p.file, p.line or 0))
        if len(problems) > MAX_LISTED:
            rest = Problem(self.file, f"has {len(problems) - MAX_LISTED} more problems", "Mend those above first.")
            problems = [*problems[:MAX_LISTED], rest]
        if problems:
            raise InputError(problems)


@dataclass(frozen=True)
class PlantFindings:
    """Takes the remarks of one plant's rating, and gives each its place in the file."""

    findings: Findings
    plant: str

    @property
    def problem_count(self) -> int:
        return len(self.findings.problems)

    def problem(self, subject: Key, message: str, remedy: str) -> None:
        self.findings.problem(("plants", self.plant, *subject), message, remedy)

    def note(self, text: str) -> None:
        self.findings.note(Phrase("{}: {}", self.plant, text))

    def aside(self, text: str) -> None:
        self.findings.aside(Phrase("{}: {}", self.plant, text))

    def line_of(self, unit: str) -> int | None:
        return self.findings.place(("plants", self.plant, "network", unit)).line


def printable(text: str) -> str:
    """With control codes spelled out, so that a file's text cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") else c for c in text)


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def resolve(name: str, known: Iterable[str]) -> str | None:
    """The known name that is `name`, or the only one that differs from it just in letter case and spacing."""
    known = known if isinstance(known, dict) else list(known)
    if name in known:
        return name
    alike = [other for other in known if folded(other) == folded(name)]
    return alike[0] if len(alike) == 1 else None


def nearest(name: str, known: Iterable[str]) -> str | None:
    by_folded = {folded(other): other for other in known}
    close = difflib.get_close_matches(folded(name)[:200], by_folded, n=1)
    return by_folded[close[0]] if close else None


def choose_from(name: str, known: Iterable[str]) -> str:
    """The remedy for a name that is not known."""
    known = list(known)
    if close := nearest(name, known):
        return f"Did you mean {close!r}?"
    if not known:
        return "Define it first."
    listed = known if len(known) <= 15 else [*known[:15], "..."]
    return f"Use one of: {', '.join(listed)}."
