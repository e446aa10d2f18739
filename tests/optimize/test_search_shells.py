"""The search chooses the number of shells together with the areas and the duties."""

import pytest
import yaml

from hen_retrofit.case.load import case_from_data, load_case
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Role
from tests.case.helpers import CASES
from tests.optimize.searching import search
from tests.worked import direct_data

SHELLS = CASES / "shells.yaml"
ROLES = {"A": Role.SOURCE, "B": Role.SINK}


def bought(design):
    return [unit.shells for unit in design.units if unit.housed_in is None]


@pytest.mark.parametrize("seed", "abcde")
def test_the_reference_design_is_reached(seed):
    design = search(load_case(SHELLS), Strategy.I, ROLES, work=0.1, seed=seed)
    assert design.saving == pytest.approx(505_334, abs=1)
    assert bought(design) == [7, 7]


def test_a_limit_on_the_shells_is_kept_by_recovering_less():
    data = yaml.safe_load(SHELLS.read_text())
    data["design"]["max_shells"] = 3
    design = search(case_from_data(data), Strategy.I, ROLES, work=0.1)
    assert max(bought(design)) == 3
    assert 0 < design.saving < 505_000


def test_a_limit_on_a_frames_area_is_met_with_more_frames():
    """The 12 m2 of tests/worked.py come in three frames of up to 5 m2, at 50 $ each."""
    data = direct_data()
    data["costs"] = data["costs"] | {"exchanger": {"fixed": 1000, "area": 100, "per_shell": 50, "max_area": 5}}
    design = search(case_from_data(data), Strategy.III, {"P": Role.IDLE}, work=0.05)
    assert bought(design) == [3]
    assert design.saving == pytest.approx(66_000 - 0.2 * (2200 + 3 * 50), abs=1)


def test_shells_are_added_to_a_shell_that_can_do_no_more():
    """One shell with equal flows cannot pass 58.6 % of the inlets' difference, whatever its area."""
    data = yaml.safe_load((CASES.parent / "tests" / "optimize" / "one_plant.yaml").read_text())
    plant = data["plants"]["P"]
    plant["streams"]["C"]["fcp"] = 10
    plant["network"] = {"E1": {"hot": "H", "cold": "C", "stage": 1, "area": 25, "shells": 1}, **plant["network"]}
    design = search(case_from_data(data), Strategy.I, {"P": Role.IDLE}, work=0.1)
    [unit] = [unit for unit in design.units if unit.housed_in == "E1"]
    assert unit.added_shells >= 2
    assert unit.duty > 0.8 * 10 * 110
