"""The finished tasks of a results folder, a line each, written as they finish. A rerun replays them."""

import json
import os
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from hen_retrofit.case.dump import case_fingerprint, dump_case
from hen_retrofit.errors import InputError, Problem
from hen_retrofit.files import write_atomically
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Case
from hen_retrofit.results.design_file import design_data, design_from_data
from hen_retrofit.results.files import CASE, JOURNAL, JOURNAL_FINGERPRINT
from hen_retrofit.results.records import Worth
from hen_retrofit.study.tasks import Finding

FORMAT = 1
PROOFS = 2  # marks the lines whose bounds are trusted. Those of release 1 have no mark.
_LONG = 5000  # bytes: a longer line is compressed
_PACKED = b"z"  # the mark that starts a compressed line
UNTRUSTED = "release 1"  # the plan of a task of which only the designs count, and which therefore runs again


class Key(NamedTuple):
    """Names a task within a plan. The same plan and key always stand for the same work."""

    kind: str
    strategy: Strategy
    code: int = 0
    turn: int = 0  # the sweep of a search, the round of the options, or the attempt at a proof
    copy: int = 0  # tells apart the runs of one turn on one case
    design: str = ""  # for worths, the digest that ends their design's name


def _key_data(key: Key) -> list[str | int]:
    data: list[str | int] = [key.kind, key.strategy, key.code, key.turn, key.copy]
    return [*data, key.design] if key.design else data


def _key_from_data(data: list[Any]) -> Key:
    kind, strategy, *rest = data
    key = Key(kind, Strategy(strategy), *rest)
    if kind in ("worth", "purchases") and not key.design:
        # Release 2 wrote the design's digest as a number, in the place of the turn.
        return key._replace(turn=0, design=f"{key.turn:012x}")
    return key


@dataclass(frozen=True)
class Entry:
    plan: str
    key: Key
    finding: Finding
    seconds: float


def _distrusted(entry: Entry) -> Entry:
    """A search stands, unless it found nothing and a time limit may have cut it off."""
    designs = entry.finding.designs
    unlimited = "/None/" in str(entry.plan)
    if entry.key.kind == "search" and (designs or (unlimited and not entry.finding.fault)):
        return entry
    return Entry(UNTRUSTED, entry.key._replace(kind="stored"), Finding(designs), 0.0)


def _entry_from_line(line: bytes) -> Entry:
    if line.startswith(_PACKED):
        line = zlib.decompress(b64decode(line.removeprefix(_PACKED)))
    data = json.loads(line)
    designs = tuple(design_from_data(design) for design in data["designs"])
    worths = tuple(Worth(*each) for each in data.get("worths", ()))
    finding = Finding(designs, data["bound"], data["whole"], tuple(data["quick"]), data["fault"], worths)
    entry = Entry(data["plan"], _key_from_data(data["key"]), finding, data["seconds"])
    return entry if data.get("proofs") == PROOFS else _distrusted(entry)


def _tasks_file(out: Path) -> Path:
    return out / JOURNAL / f"tasks-{FORMAT}.jsonl"


def entries_in(out: Path) -> Iterator[Entry]:
    """Those of a results folder, whatever its case."""
    if not _tasks_file(out).exists():
        return
    with _tasks_file(out).open("rb") as lines:
        for line in lines:
            try:
                yield _entry_from_line(line)
            except (ValueError, KeyError, TypeError, InputError, zlib.error):
                continue  # a line cut short by a crash: its task runs again


class Journal:
    """With no folder it keeps nothing."""

    def __init__(self, out: Path | None, case: Case) -> None:
        """`check_destination` has made sure that a journal in `out` is of this case."""
        self._out = out
        self._path = out and _tasks_file(out)
        if out and not (out / JOURNAL / JOURNAL_FINGERPRINT).exists():
            # The copy lets a later release tell which case the fingerprint stands for.
            write_atomically(out / JOURNAL / CASE, dump_case(replace(case, placeholders=())))
            write_atomically(out / JOURNAL / JOURNAL_FINGERPRINT, case_fingerprint(case))

    def read(self) -> Iterator[Entry]:
        if self._out:
            yield from entries_in(self._out)

    def add(self, entry: Entry) -> None:
        if self._path is None:
            return
        data = vars(entry.finding) | {"designs": [design_data(design) for design in entry.finding.designs]}
        data |= {"plan": entry.plan, "key": _key_data(entry.key), "seconds": entry.seconds, "proofs": PROOFS}
        line = json.dumps(data).encode()
        line = _PACKED + b64encode(zlib.compress(line)) if len(line) > _LONG else line
        try:
            # The line break comes first, so that a line cut short cannot spoil the next.
            with self._path.open("ab") as file:
                file.write(b"\n" + line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            problem = Problem(
                str(self._path), f"cannot be written ({error.strerror})", "Free some space and run again."
            )
            raise InputError(problem) from error
