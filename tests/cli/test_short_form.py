"""What solve and allocate print without --details."""

import re
import shlex
from dataclasses import replace

import click
import pytest

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Placeholder
from hen_retrofit.report.terminal import progress
from hen_retrofit.results.folder import write_result
from hen_retrofit.study.progress import Progress
from tests.case.helpers import henr
from tests.cli.test_solve_command import write_case
from tests.report.studies import site, study
from tests.worked import DIRECT_SAVING, LOOP_SAVING, direct_data, loop_data

GAME_THEORY = re.compile(r"\b(core|nucleolus|shapley|coalitions?)\b", re.IGNORECASE)


@pytest.fixture(autouse=True)
def narrow_terminal(monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("COLUMNS", "80")


def short_form(*words):
    """The text, and the words of the command that it ends with."""
    shown = henr(*words)
    assert shown.exit_code == 0, shown.output
    # The progress bar erases itself.
    lines = click.unstyle(shown.stdout + shown.stderr.rpartition("\x1b[2K")[2]).splitlines()
    text = " ".join(" ".join(lines[:-1]).split())
    assert len(lines) <= 40 and not GAME_THEORY.search(text)
    return text, shlex.split(lines[-1])[1:]


def test_each_command_leads_to_the_next_and_the_loop_gets_only_its_own_credit(tmp_path):
    data, out = loop_data(), tmp_path / "my results"
    data["plants"]["P"] = direct_data()["plants"]["P"] | {"role": "idle"}
    solved, following = short_form("solve", write_case(tmp_path, data), "--out", out, "--strategy", "all", "--jobs", 1)
    assert following == ["allocate", str(out)] and "upper bound" in solved
    allocated, following = short_form(*following)
    assert following == ["report", str(out)] and "no group of plants does better on its own" in allocated
    for text in (solved, allocated):
        assert f"Without a loop: P 2,200 {DIRECT_SAVING:,.0f}" in text and f"27,545 {LOOP_SAVING:,.0f}" in text
    assert "Shapley" in henr("allocate", out, "--details").stdout


def test_placeholders_are_still_named_and_nothing_is_advised(tmp_path):
    case = site()
    figures = {("loop", "h"): case.loop.h, ("design", "dt_min"): case.rules.dt_min}
    figures |= {
        ("loop", "cost_per_fcp"): case.loop.cost_per_fcp,
        ("plants", "A", "streams", "H1", "h"): case.plants["A"].streams["H1"].h,
    }
    case = replace(case, placeholders=tuple(Placeholder(*each) for each in figures.items()))
    for strategy in Strategy:
        write_result(tmp_path, study(case, strategy))
    text, _ = short_form("allocate", tmp_path)
    assert "4 placeholders" in text and "Minimum approach" in text
    assert "Build" not in text


def test_many_plants_share_rows(tmp_path):
    """Source k gives 100 k kW, and its share is 5,400 k $/yr."""
    write_result(tmp_path, study(site({f"S{k}": float(k) for k in range(1, 7)})))
    text, _ = short_form("allocate", tmp_path)
    assert "5 to 6. Add 2 more plants 6,000 32,400" in text
    assert "2 others 3,000 - 13,500 16,200" in text


def test_a_brief_log_has_three_lines_however_long_the_job(monkeypatch, capsys):
    monkeypatch.setenv("TTY_COMPATIBLE", "0")
    monkeypatch.setattr(progress, "LOG_EVERY", 0.0)
    with progress.progress_display(is_brief=True) as report:
        for percent in range(101):
            report(Progress("Search", percent / 100))
    assert len(capsys.readouterr().err.splitlines()) == 3
