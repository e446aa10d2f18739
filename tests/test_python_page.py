"""The example of docs/python.md, and the names that the package exports."""

import re

import pytest

import hen_retrofit
from tests.processes import ROOT

PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)
    assert names["agreement"].saving >= 176_702  # the paper's
    assert names["agreement"].payments_frame()["transfer"].sum() == pytest.approx(0, abs=1e-6)
    assert "P1 buy" in capsys.readouterr().out


def test_the_example_of_a_plan_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {"henr": hen_retrofit}
    exec(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)
    assert not names["evaluation"].faults
    assert names["evaluation"].saving > 0


def test_the_page_names_every_export():
    for name in hen_retrofit.__all__:
        assert callable(getattr(hen_retrofit, name))
        assert f"`{name}" in PAGE
