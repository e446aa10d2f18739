"""From --set to the report."""

import json

import openpyxl
import pytest
import yaml

from hen_retrofit.case.load import load_case
from hen_retrofit.study.budget import Budget
from tests.case.helpers import henr
from tests.worked import DIRECT_SAVING, direct_data

DEAR = ("--set", "utilities.HP.price=120")
NAMED = "utilities.HP.price: 120 (was 100 /kW-yr)"
ASSUMED = {"plants.P.utilities.HP.price": {"was": 100}, "plants.P.utilities.CW.price": {"was": 10}}


@pytest.fixture
def site(tmp_path):
    path = tmp_path / "site.yaml"
    path.write_text(yaml.safe_dump(direct_data() | {"assumed": ASSUMED}, sort_keys=False), encoding="utf-8")
    return path


def test_a_what_if_run_is_named_everywhere_and_leaves_the_old_results_alone(site, monkeypatch):
    monkeypatch.setattr(Budget, "of", lambda *_: Budget(0.3, False, 1.0))
    old, new = site.parent / "results", site.parent / "dear"
    assert henr("solve", site, "--out", old, "--jobs", 1).exit_code == 0
    stored = (old / "III" / "case.yaml").read_bytes()
    for price in (120, 100):
        refused = henr("solve", site, "--out", old, "--set", f"utilities.HP.price={price}")
        assert refused.exit_code == 2 and "Choose another --out" in refused.stderr
    assert (old / "III" / "case.yaml").read_bytes() == stored

    solved = henr("solve", site, *DEAR, "--start", old, "--out", new, "--jobs", 1)
    assert NAMED in solved.stdout and f"{DIRECT_SAVING + 600 * 20:,.0f}" in solved.stdout
    copy = load_case(new / "III" / "case.yaml")
    assert copy.plants["P"].utilities["HP"].price == 120 and list(copy.assumed) == ["plants.P.utilities.CW.price"]
    design = next((new / "III" / "designs").iterdir())
    assert henr("verify", site, design).exit_code == 1
    for command in (("verify", site, design, *DEAR), ("allocate", new), ("report", new, "--xlsx")):
        result = henr(*command)
        assert result.exit_code == 0 and NAMED in result.stdout
    page = (new / "report.html").read_text(encoding="utf-8")
    assert "100 /kW-yr" in page[page.index("what-if run") : page.index("</section>")]
    rows = list(openpyxl.load_workbook(new / "report.xlsx")["What if"].values)
    assert rows[1] == ("utilities.HP.price", "100 /kW-yr", "120")

    assert henr("confirm", site, "*.CW.price", "--results", new).exit_code == 0
    assert not load_case(new / "III" / "case.yaml").assumed


@pytest.mark.parametrize("command", ["check", "targets", "confirm"])
def test_the_quick_commands_take_it(site, command):
    assert NAMED in henr(command, site, *DEAR).stdout


def test_json_stays_json(site):
    assert list(json.loads(henr("check", site, "--json", *DEAR).stdout)["assumed"]) == ["plants.P.utilities.CW.price"]


def test_confirming_the_rest_keeps_the_line_of_a_figure_that_is_only_set(site):
    assert henr("confirm", site, "--all", *DEAR).exit_code == 0
    assert list(load_case(site).assumed) == ["plants.P.utilities.HP.price"]
