"""Writing the results folder of a user's own plan."""

import hashlib
from dataclasses import replace
from pathlib import Path

from hen_retrofit.errors import InputError, Problem
from hen_retrofit.files import InUseError
from hen_retrofit.model.design import Design
from hen_retrofit.model.plan import Plan
from hen_retrofit.model.site import MAX_PLANTS, Case
from hen_retrofit.plans.write import plan_text
from hen_retrofit.results.destination import check_destination
from hen_retrofit.results.folder import write_result
from hen_retrofit.results.lock import sole_use
from hen_retrofit.results.plan_files import PLAN, store_plan
from hen_retrofit.study.own_design import Report, own_design_result


def write_own_design(
    case: Case,
    plan: Plan,
    whole: Design,
    out: Path,
    overwrite: bool = False,
    jobs: int | None = None,
    report: Report = lambda progress: None,
) -> None:
    """`whole` is the plan's verified design. Old results stay until the new ones are ready."""
    if len(case.plants) > MAX_PLANTS:
        message = f"has {len(case.plants)} plants, and the limit of a results folder is {MAX_PLANTS}"
        raise InputError(Problem(case.name, message, "Choose some with --plants A,B."))
    text = plan_text(case, plan, exact=True)
    fingerprint = hashlib.sha256(text.encode()).hexdigest()
    with sole_use(out):
        if not overwrite:
            check_destination(out, case, overwrite=False, evaluated=fingerprint)
        result = own_design_result(case, plan, whole, jobs, report)
        check_destination(out, case, overwrite, evaluated=fingerprint)
        store_plan(out / plan.strategy, PLAN, text)
        if unwritten := write_result(out, replace(result, evaluated=fingerprint)):
            raise InUseError(unwritten[0], OSError("another program holds it"))
