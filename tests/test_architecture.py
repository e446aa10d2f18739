"""Imports point one way, so the verifier cannot share an equation with an optimizer."""

import re

import pytest

from tests.processes import ROOT

MAY_IMPORT = {
    "case": set(),
    "network": {"case"},
    "optimize": {"case", "network"},
    "game": set(),
    "study": {"case", "network", "optimize"},
    "agreement": {"case", "network", "study", "game"},
    "report": {"case", "network", "optimize", "study", "game", "agreement"},
}


def imports(package):
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "hen_retrofit" / package).rglob("*.py")]
    assert sources
    return {name for text in sources for name in re.findall(r"^\s*(?:from|import) ([\w.]+)", text, re.MULTILINE)}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_those_before_it(package):
    used = {name.split(".")[1] for name in imports(package) if name.startswith("hen_retrofit.")}
    assert used & {*MAY_IMPORT, "cli", "api"} <= MAY_IMPORT[package] | {package}


def test_a_report_never_solves():
    solvers = ("optimize.search", "optimize.minlp", "optimize.bounds", "study.run")
    assert not [name for name in imports("report") if any(solver in name for solver in solvers)]
