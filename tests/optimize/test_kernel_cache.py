"""The cache of compiled code falls back to a folder that works, and never hands out a bad or a stale copy."""

import os
import shutil
import subprocess
import sys

import pytest

from hen_retrofit.optimize.search import compiling
from hen_retrofit.optimize.search.compiling import cache, sources
from hen_retrofit.optimize.search.compiling.targets import KERNEL, STEP, TARGETS


@pytest.fixture
def spare(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(cache, "folders", lambda: [tmp_path / "file" / "below", tmp_path / "spare"])
    return tmp_path / "spare"


@pytest.fixture
def search_copy(tmp_path, monkeypatch):
    """The search's folder, in a copy of the package from which the keys are then taken."""
    shutil.copytree(sources.ROOT / "hen_retrofit", tmp_path / "hen_retrofit", ignore=shutil.ignore_patterns("__pyc*"))
    monkeypatch.setattr(sources, "ROOT", tmp_path)
    yield tmp_path / "hen_retrofit" / "optimize" / "search"
    cache.sources_key.cache_clear()


def keys():
    """As a new process would find them."""
    cache.sources_key.cache_clear()
    sources._imported_by.cache_clear()
    return {target: cache.sources_key(target) for target in TARGETS}


def recompiled_after_adding(text, path):
    before = keys()
    path.write_text(path.read_text(encoding="utf-8") + text, encoding="utf-8")
    return {target for target, key in keys().items() if key != before[target]}


def output_of(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout


def test_a_folder_that_cannot_be_written_is_passed_over(spare):
    assert compiling.can_be_kept()
    assert cache.read(KERNEL) is None
    cache.write(KERNEL, b"code")
    assert cache.read(KERNEL) == b"code"
    assert len(list(spare.iterdir())) == 1


def test_with_no_folder_nothing_is_kept(spare):
    spare.touch()
    cache.write(KERNEL, b"code")
    assert not compiling.can_be_kept()
    assert cache.read(KERNEL) is None


def test_a_damaged_copy_is_not_read(spare):
    cache.write(KERNEL, b"code")
    [file] = spare.iterdir()
    file.write_bytes(file.read_bytes()[:-1])
    assert cache.read(KERNEL) is None


def test_a_copy_of_other_sources_is_not_read_and_is_replaced(spare, monkeypatch):
    cache.write(KERNEL, b"old")
    monkeypatch.setattr(cache, "sources_key", lambda target: "edited")
    assert cache.read(KERNEL) is None
    cache.write(KERNEL, b"new")
    assert cache.read(KERNEL) == b"new"
    assert len(list(spare.iterdir())) == 1


def test_a_copy_without_bounds_checks_is_not_used_when_they_are_asked_for(spare, monkeypatch):
    monkeypatch.setattr("numba.config.BOUNDSCHECK", None)
    cache.write(KERNEL, b"unchecked")
    monkeypatch.setattr("numba.config.BOUNDSCHECK", 1)
    assert cache.read(KERNEL) is None


def test_the_search_is_compiled_only_when_both_halves_are(spare):
    cache.write(KERNEL, b"code")
    assert not compiling.is_compiled()
    cache.write(STEP, b"code")
    assert compiling.is_compiled()


@pytest.mark.parametrize(
    ("file", "recompiled"),
    [
        ("step/entry.py", {STEP}),
        ("kernel/interface.py", {STEP, KERNEL}),
        ("compiling/shortcuts.py", {STEP, KERNEL}),
        ("anneal.py", set()),
    ],
)
def test_an_edit_recompiles_just_what_it_is_part_of(search_copy, file, recompiled):
    assert recompiled_after_adding("EDITED = 1\n", search_copy / file) == recompiled


@pytest.mark.parametrize(
    "statement",
    [
        "from hen_retrofit.optimize.search.extra import LIMIT",
        "from hen_retrofit.optimize.search import extra",
        "import hen_retrofit.optimize.search.extra as extra",
        "def later():\n    from ..extra import LIMIT",
    ],
)
def test_a_new_source_is_found_through_its_import(search_copy, statement):
    (search_copy / "extra.py").write_text("LIMIT = 1\n")
    assert KERNEL in recompiled_after_adding(f"{statement}\n", search_copy / "kernel" / "interior.py")
    assert KERNEL in recompiled_after_adding("LIMIT = 2\n", search_copy / "extra.py")


def test_the_key_does_not_depend_on_dates(search_copy):
    before = keys()
    for path in search_copy.rglob("*.py"):
        os.utime(path, (0, 0))
    assert keys() == before


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.name)
def test_the_key_covers_every_module_that_python_loads_for_it(target):
    script = f"""
import sys, hen_retrofit.optimize.search.compiling
before = set(sys.modules)
import {target.module_name}
for name in set(sys.modules) - before:
    if name.startswith("hen_retrofit") and not hasattr(sys.modules[name], "__path__"):
        print(sys.modules[name].__file__)
"""
    loaded = {os.path.realpath(line) for line in output_of(script).splitlines()}
    assert len(loaded) > 5
    assert loaded <= {str(path) for path in sources.sources_of(target.module_name)}


def test_a_second_process_finds_the_search_compiled_and_imports_numba_only_to_look():
    compiling.load()
    script = """
import sys
from hen_retrofit.optimize.search import compiling
print("numba" in sys.modules, compiling.is_compiled())
"""
    assert output_of(script) == "False True\n"
