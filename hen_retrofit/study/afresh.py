"""A design sized again from nothing, as `henr evaluate` would size its plan. Small steps from it miss some sizings."""

from hen_retrofit.model.design import Design
from hen_retrofit.model.site import Case
from hen_retrofit.plans.cut import with_all_utilities_back, with_open_areas
from hen_retrofit.plans.of_design import plan_of
from hen_retrofit.study.evaluation import evaluate_part
from hen_retrofit.study.tasks import Finding, narrowest
from hen_retrofit.verifier.bypassing import keeps_least_bypass


def size_afresh(case: Case, design: Design, to_beat: float, _seconds: float) -> Finding:
    """For one loop or one plant. Each heater and cooler that the design retires may come back into service."""
    plan = with_all_utilities_back(case, with_open_areas(plan_of(case, design)))
    found = evaluate_part(case, plan).design
    if found is None or found.saving <= to_beat or not keeps_least_bypass(case, found):
        return Finding()
    return Finding((narrowest(case, found),))
