import re
from dataclasses import replace
from itertools import combinations

import pytest

from hen_retrofit.report.terminal.screen import console, table
from hen_retrofit.report.terminal.study import print_study
from hen_retrofit.results.records import CaseRow, Status
from tests.study.stored import study


@pytest.fixture
def printed(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")

    def show(result, as_on_a_terminal=False):
        screen = console()
        if as_on_a_terminal:
            screen.soft_wrap = False  # piped, a sentence stays on one line however long it is
        print_study(screen, result)
        return capsys.readouterr().out

    return show


def squeezed(text):
    return re.sub(" +", " ", text)


def test_the_figures_worked_by_hand_are_shown(printed):
    text = printed(study(bypass=0.2, fault="the solver crashed"), as_on_a_terminal=True)
    assert max(map(len, text.splitlines())) <= 80
    for line in (
        "A B 32,393 40,500 20.0 feasible",
        "A B the solver crashed",
        "hot header 130.0 °C, cold header 100.0 °C",
        "B sink 10.00 130.0 100.0 300.0",
        "N1 H LOOP 2 300.0 20.0 160.0 130.0 100.0 130.0",
        "Fit a bypass for 20.0% of C 70 \n around Heater",  # it wraps at this width
        "B Steam 500.0 200.0 30,000",
        "Site 6,070 33,000 607 32,393",
    ):
        assert line in squeezed(text)
    assert text.count("optimal") == 2


def test_names_stay_whole_and_plain(printed):
    text = printed(study("[red]x:smile:", "W" * 90))
    assert f"[red]x:smile: {'W' * 90} 32,400 40,500" in squeezed(text)
    assert "…" not in text


def test_control_codes_are_spelled_out(capsys):
    listing = table("\x1b[2J", "\x1b[1m")
    listing.add_row("\x1b]0;x\x07")
    console().print(listing, "\x9b")
    assert capsys.readouterr().out.replace("─", "").split() == [r"\x1b[2J", r"\x1b[1m", r"\x1b]0;x\x07", r"\x9b"]


def test_a_large_unfinished_study_is_summed_up(printed):
    result = study()
    case = replace(result.case, plants=dict.fromkeys("ABCDEF", result.case.plants["A"]))
    rows = [
        CaseRow(members, members[:cut], members[cut:], 100 * size + cut, 900, Status.FEASIBLE, 0, "")
        for size in range(2, 7)
        for members in combinations("ABCDEF", size)
        for cut in range(1, size)
    ]
    text = printed(replace(result, case=case, cases=rows, coalitions=[], finished=False))
    assert "F 605 900" in squeezed(text)
    assert f"{len(rows) - 9} more cases: {len(rows) - 9} feasible" in text
    assert "(unfinished)" in text
    assert "no result for the whole site yet" in text
