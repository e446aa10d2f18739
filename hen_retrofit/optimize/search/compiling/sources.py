"""The source files that go into a compiled function, found by following its module's imports."""

import ast
import functools
import re
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path

import hen_retrofit

ROOT = Path(hen_retrofit.__file__).resolve().parent.parent  # the folder that holds the package
_IMPORT = re.compile(r"^ *(from \S+ import \([^)]*\)|from \S+ import .*|import .*)", re.MULTILINE)


def sources_of(*modules: str) -> list[Path]:
    """The modules' files, and every file of this package that they import, directly or through another."""
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        path = _file_of(waiting.pop())
        if path is not None and path not in found:
            found.add(path)
            waiting.extend(_imported_by(path))
    return sorted(found)


def _file_of(module: str) -> Path | None:
    """None for another library's module, and for a name that is not a module."""
    parts = module.split(".")
    if parts[0] != hen_retrofit.__name__:
        return None
    place = ROOT.joinpath(*parts)
    for path in (place / "__init__.py", place.with_suffix(".py")):
        if path.is_file():
            return path
    return None


@functools.cache
def _imported_by(path: Path) -> list[str]:
    package = ".".join(path.parent.relative_to(ROOT).parts)
    modules = []
    for statement in _import_statements(path.read_text(encoding="utf-8")):
        if isinstance(statement, ast.Import):
            modules += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            origin = resolve_name("." * statement.level + (statement.module or ""), package)
            for alias in statement.names:
                submodule = f"{origin}.{alias.name}"
                modules.append(submodule if _file_of(submodule) else origin)
    return modules


def _import_statements(source: str) -> Iterator[ast.stmt]:
    """At any depth. Only they are parsed, as every process that loads the search would spend 0.2 s on the rest."""
    for found in _IMPORT.finditer(source):
        with suppress(SyntaxError):  # a line of prose that begins like one
            yield from ast.parse(found[1]).body
