import csv
import json

import click
import pytest
from click.testing import CliRunner

from hen_retrofit.cli.main import main
from hen_retrofit.model.design import Strategy
from hen_retrofit.names import unguard_cell
from hen_retrofit.results.folder import write_result
from tests.report.studies import cut_short, site, study


def henr(*arguments):
    return CliRunner().invoke(main, ["allocate", *map(str, arguments)], env={"COLUMNS": "80"})


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def results(tmp_path):
    for strategy in (Strategy.I, Strategy.III):
        write_result(tmp_path, study(site(), strategy))
    return tmp_path


def test_each_strategy_gets_an_object_and_a_file(results):
    first, last = json.loads(henr(results, "--json").stdout)
    assert (first["strategy"], last["strategy"], last["value"]) == ("I", "III", 162_000)
    for rule in ("shapley", "nucleolus"):
        assert last[rule] == pytest.approx({"A": 54_000, "B": 27_000, "C": 81_000})
    assert last["shapley_in_core"] is last["core_nonempty"] is True
    for strategy in ("I", "III"):
        assert [row["transfer"] for row in rows(results / strategy / "allocation.csv")] == ["45000", "22500", "-67500"]


def test_a_bare_table_is_written_only_on_request(tmp_path):
    game, out = tmp_path / "game.csv", tmp_path / "out.csv"
    game.write_text("coalition,value\nA,5\nB,3\nA+B,6\n")
    run = henr(game, "--json")
    (data,) = json.loads(run.stdout)
    assert (run.exit_code, data["strategy"], data["nucleolus"], data["shapley"]) == (0, None, None, {"A": 4, "B": 2})
    assert list(tmp_path.iterdir()) == [game]
    assert "no imputation" in henr(game, "--out", out).stdout
    assert [row["shapley"] for row in rows(out)] == ["4", "2"]
    assert "already exists" in henr(game, "--out", out).stderr
    assert "is the input" in henr(game, "--out", game, "--overwrite").stderr
    assert "no designs to re-price" in henr(game, "--scale-prices", 2).stderr


def test_repricing_leaves_the_base_file(results):
    base = results / "III" / "allocation.csv"
    henr(results)
    before = base.read_bytes()
    shown = henr(results / "III", "--scale-hot", 0.4).stdout
    for words in ("The saving survives", "The agreement does not survive", "C loses 9,000", "not re-optimized"):
        assert words in shown
    assert henr(results, "--scale-hot", 0.4, "--out", base, "--overwrite").exit_code == 2
    assert base.read_bytes() == before


@pytest.mark.parametrize("factor", ["-1", "nan", "inf", "20%"])
def test_a_bad_factor(results, factor):
    assert henr(results, "--scale-capital", factor).exit_code == 2


def test_a_file_that_cannot_be_written_does_not_stop_the_tables(results):
    (results / "I" / "allocation.csv").mkdir()
    run = henr(results)
    assert run.exit_code == 0
    assert "162,000" in run.stdout
    assert "cannot be written" in run.stderr


def test_an_unfinished_study_names_what_is_missing(results):
    write_result(results, cut_short(study(site())))
    run = henr(results)
    assert run.exit_code == 2
    assert "1 coalition is missing: A+B+C" in run.stderr
    assert f"you can allocate {results / 'I'}" in run.stderr


def test_names_stay_text(tmp_path):
    names = ["=1+1", "[red]x", "<b>A&B</b>", "../x"]
    write_result(tmp_path, study(site(dict.fromkeys(names[:-1], 5.0), names[-1])))
    shown = henr(tmp_path).stdout
    assert all(name in shown for name in names)
    cells = [row["plant"] for row in rows(tmp_path / "III" / "allocation.csv")]
    assert cells[0] == "'=1+1"
    assert list(map(unguard_cell, cells)) == names
    assert list(json.loads(henr(tmp_path / "III" / "coalitions.csv", "--json").stdout)[0]["shapley"]) == names


def test_a_large_site_fits_the_terminal(tmp_path, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    write_result(tmp_path, study(site({f"Plant {k}": 5.0 + k for k in range(5)}, "Refinery")))
    shown = click.unstyle(henr(tmp_path, "--details").stdout)
    assert "All but Plant 0" in shown
    assert max(len(line) for line in shown.splitlines() if not line.startswith("Note:")) <= 80
