import json
import subprocess
import sys

from pytest import approx

from tests.case.helpers import EXAMPLE, edited_example, henr


def test_new_writes_a_case_that_check_rates(tmp_path):
    assert henr("new", tmp_path).exit_code == 0
    plants = json.loads(henr("check", tmp_path / "three_plant.yaml", "--json").stdout)["plants"]
    assert (plants["P2"]["tac"], plants["P2"]["utility_cost"]) == approx((56_294, 47_825), abs=1)
    assert henr("new", tmp_path).exit_code == 2


def test_check_shows_temperatures_calibration_and_names_as_text(tmp_path):
    path = edited_example(tmp_path, ("duty: 640", "duty: 640, area: 60"), ("  P1:", "  '[red]x':"))
    shown = henr("check", path).stdout
    assert all(text in shown for text in ("[red]x", "150.0→61.0", "factor", "0.500", "287,769"))


def test_a_bad_case_exits_with_2(tmp_path):
    result = henr("check", edited_example(tmp_path, ("fcp: 7.0", "fcp: -7")))
    assert (result.exit_code, result.stdout) == (2, "")
    assert "case.yaml:34" in result.stderr


def test_import_states_its_assumptions_and_check_points_to_synthesize(tmp_path):
    table, out = tmp_path / "a.csv", tmp_path / "a.yaml"
    table.write_text("Stream,Ts,Tt,CP\nH,150,40,7\n")
    assert "Assumed: a film coefficient" in henr("import", table, "--out", out).stderr
    checked = henr("check", out)
    assert checked.exit_code == 0 and "770.0" in checked.stdout and "henr synthesize" in checked.stderr
    assert henr("import", table, "--out", out).exit_code == 2
    assert henr("import", table, "--out", table, "--overwrite").exit_code == 2


def test_check_loads_no_heavy_library():
    script = (
        f"import sys; from hen_retrofit.cli.main import main; main(['check', {str(EXAMPLE)!r}], standalone_mode=False);"
        "sys.exit(bool({'pandas', 'numba', 'pyomo', 'scipy', 'openpyxl'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
