"""What a user's own limit on the stages costs."""

from dataclasses import asdict
from typing import Any

from hen_retrofit.model.site import Case
from hen_retrofit.report.digits import Digits
from hen_retrofit.results.records import StageLimit


def stage_warning(case: Case, limit: StageLimit | None, is_rounded: bool = False) -> str:
    """Empty where no such cost was found."""
    if limit is None:
        return ""
    digits = Digits.of(case).rounded if is_rounded else Digits.of(case)
    return (
        f"design.stages is {case.rules.stages}, but a verified design with {limit.stages} stages would save "
        f"{digits.yearly(limit.gain)} more for the whole site: raise design.stages to {limit.stages} or leave it out, "
        "and solve into a new --out folder."
    )


def stage_limit_data(case: Case, limit: StageLimit | None) -> dict[str, Any] | None:
    """For JSON."""
    return None if limit is None else asdict(limit) | {"message": stage_warning(case, limit)}
