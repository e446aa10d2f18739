"""Imports point one way, so the verifier cannot share an equation with an optimizer. A name means one thing."""

import ast
import sys
from collections import Counter

import pytest

import hen_retrofit
from tests.processes import ROOT

MAY_IMPORT = {
    "model": set(),
    "rating": {"model"},
    "case": {"model", "rating"},
    "verifier": {"model"},
    "plans": {"model", "case", "verifier"},
    "optimize": {"model", "verifier"},
    "steps": {"model", "verifier"},
    "results": {"model", "case", "verifier", "plans", "steps"},
    "study": {"model", "case", "verifier", "plans", "optimize", "results", "game"},
    "game": set(),
    "agreement": {"model", "verifier", "steps", "results", "game"},
    "report": {"model", "case", "verifier", "plans", "optimize", "steps", "results", "study", "game", "agreement"},
}


def nodes(package):
    files = list((ROOT / "hen_retrofit" / package).rglob("*.py"))
    assert files
    return [node for file in files for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))]


def imports(package):
    """Each imported name in full, wherever in a file it stands."""
    names = set()
    for node in nodes(package):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "a relative import would escape this test"
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names |= {start + alias.name for alias in node.names}
    return names


def test_every_package_has_its_place():
    assert {file.parent.name for file in ROOT.glob("hen_retrofit/*/__init__.py")} == {*MAY_IMPORT, "cli"}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_those_before_it(package):
    used = {name.split(".")[1] for name in imports(package) if name.startswith("hen_retrofit.")}
    assert used & {*MAY_IMPORT, "cli", "api"} <= MAY_IMPORT[package] | {package}


def test_rating_knows_nothing_of_files():
    libraries = {name.split(".")[0] for name in imports("rating")}
    assert libraries - sys.stdlib_module_names == {"hen_retrofit", "numpy", "scipy"}


def test_a_report_never_solves():
    solvers = ("optimize.search", "optimize.minlp", "optimize.bounds", "study.run")
    assert not [name for name in imports("report") if any(solver in name for solver in solvers)]


def test_no_public_class_name_means_two_things():
    names = Counter(node.name for node in nodes("") if isinstance(node, ast.ClassDef) and node.name[0] != "_")
    assert [name for name, count in names.items() if count > 1] == []


def test_no_module_hides_an_exported_name():
    assert not {path.stem for path in (ROOT / "hen_retrofit").iterdir()} & set(hen_retrofit.__all__)
