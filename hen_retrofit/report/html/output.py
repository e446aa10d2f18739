"""Writing a report's files. An earlier report is replaced; any other file, or an edited one, only on request.

A hidden record beside the page holds the checksum of every file that was written, which is how they are told apart.
"""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path

from hen_retrofit.errors import InputError, Problem
from hen_retrofit.files import write_atomically


class ReportFiles:
    def __init__(self, page: Path, overwrite: bool) -> None:
        if page.suffix.lower() not in (".html", ".htm"):
            raise InputError(Problem(str(page), "is not the name of an HTML file", "Give a name that ends in .html."))
        self.page = page
        self.workbook = page.with_suffix(".xlsx")
        self.steps = page.with_name(f"{page.stem}-steps.csv")
        self.figures = page.with_name(f"{page.stem}-figures")
        self._overwrite = overwrite
        self._record = page.with_name(f".{page.name}.sha256")
        try:
            self._written = set(self._record.read_text(encoding="utf-8", errors="replace").splitlines())
        except OSError:
            self._written = set()

    def refuse_foreign(self, paths: Iterable[Path]) -> None:
        problems = []
        for path in paths:
            if path.is_dir():
                problems.append(Problem(str(path), "is a folder", "Choose another name with --out."))
            elif path.exists() and not self._overwrite and not self._is_ours(path):
                message = "already exists, and was not written by `henr report` or has been edited since"
                problems.append(Problem(str(path), message, "Choose another name with --out, or give --overwrite."))
        if problems:
            raise InputError(problems)

    def write(self, contents: Mapping[Path, bytes]) -> None:
        """Write all of `contents` or, if one is in the way, none. Earlier figures and steps are removed."""
        self.refuse_foreign(contents)
        entries = {self._entry(path, content) for path, content in contents.items()}
        # Both reports are on record while the files change, so that a run cut short does not block the next.
        self._keep_record(self._written | entries)
        for path, content in contents.items():
            write_atomically(path, content)
        for path in [self.steps, *self.figures.glob("*.svg")]:
            if path not in contents and self._is_ours(path):
                path.unlink()
        if self.workbook not in contents:
            entries |= {entry for entry in self._written if entry.endswith(".xlsx")}
        self._keep_record(entries)

    def _keep_record(self, entries: set[str]) -> None:
        write_atomically(self._record, "".join(f"{entry}\n" for entry in sorted(entries)))

    def _entry(self, path: Path, content: bytes) -> str:
        return f"{hashlib.sha256(content).hexdigest()}  {path.relative_to(self.page.parent).as_posix()}"

    def _is_ours(self, path: Path) -> bool:
        try:
            return path.is_file() and self._entry(path, path.read_bytes()) in self._written
        except OSError:
            return False
