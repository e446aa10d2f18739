import math

from pytest import approx

from bench.edits import DROP, MERGE, SWAP, best_savings, edits_of
from hen_retrofit.case.load import case_from_data
from hen_retrofit.plans.read import plan_from_data
from tests.worked import DIRECT_SAVING, direct_data


def test_the_edits_find_a_useless_purchase():
    """One exchanger recovers all the heat, so a second one on its match only costs capital."""
    case = case_from_data(direct_data())
    buy = {"N1": {"hot": "H", "cold": "C", "area": 10}, "N2": {"hot": "H", "cold": "C", "area": 10}}
    paths = {"H": ["N1", "N2"], "C": ["N2", "N1"]}
    plan = plan_from_data({"format": 1, "plants": {"P": {"buy": buy, "paths": paths}}}, case)
    best = {}
    for edit in edits_of(case, plan):
        best[edit.kind] = max(best.get(edit.kind, -math.inf), best_savings(case, edit.plan).within_rules or -math.inf)
    unedited = best_savings(case, plan).within_rules
    assert unedited < 0.999 * DIRECT_SAVING
    assert best == approx({DROP: DIRECT_SAVING, MERGE: DIRECT_SAVING, SWAP: unedited}, rel=1e-4)
