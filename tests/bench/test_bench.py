import sys
from pathlib import Path

import click
import pytest

import bench
from bench.__main__ import choose
from bench.markdown import at_least, at_most
from bench.measure import BenchError, measure
from bench.published import spreadsheets
from bench.scale import shortfalls
from hen_retrofit.case.load import load_case


def test_memory_counts_the_children(tmp_path):
    child = "import time; held = b'x' * 150_000_000; time.sleep(1)"
    run = measure(
        [sys.executable, "-c", f"import subprocess as s, sys; s.run([sys.executable, '-c', {child!r}])"], tmp_path
    )
    assert 150 < run.megabytes < 250


def test_a_failed_command_is_an_error(tmp_path):
    with pytest.raises(BenchError, match="exit status 1: no luck"):
        measure([sys.executable, "-c", "raise SystemExit('no luck')"], tmp_path)


def test_a_target_is_met_or_missed_by_an_amount():
    assert at_most(61.5, 60, "s", 1) == "61.5 s (at most 60.0: **missed** by 1.5)"
    assert at_least(1200, 1000, "$/yr") == "1,200 $/yr (at least 1,000: met by 200)"


def test_shortfalls_leave_out_coalitions_that_save_nothing():
    default = {("A",): 0.0, ("B",): 40.0, ("A", "B"): 90.0}
    assert shortfalls(default, {("A",): 0.0, ("B",): 50.0, ("A", "B"): 100.0}) == (10.0, 15.0, 20.0)


def test_sections_are_chosen_by_name(tmp_path):
    (tmp_path / "park").mkdir()
    for name in ("a.xlsx", "notes.txt", "park/streams.csv", "park/utilities.csv"):
        (tmp_path / name).touch()
    assert [len(tables) for tables in spreadsheets(tmp_path)] == [1, 2]
    titles = [title for title, _ in choose(["scale-long:five", "sites", str(tmp_path), "scale"])]
    every_site = ["scale:five", "scale:eight", "scale:twelve", "scale:large", "scale:seasons"]
    assert titles == ["scale-long:five", "sites", *every_site]
    for words in (["scale:nine"], ["sites"]):
        with pytest.raises(click.UsageError):
            list(choose(words))


# Hot less cold utility, kW, in the published networks of synheat and the aromatics plant, and by hand for the third.
@pytest.mark.parametrize(("name", "deficit"), [("synheat", -1650), ("aromatics", -7720), ("heatexch_spec2", 3460)])
def test_the_classic_problems_have_their_heat_balance(name, deficit):
    [plant] = load_case(Path(bench.__file__).parent / f"cases/{name}.yaml", need_network=False).plants.values()
    assert sum(-s.duty if s.is_hot else s.duty for s in plant.streams.values()) == pytest.approx(deficit)
