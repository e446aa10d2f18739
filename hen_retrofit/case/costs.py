"""A plant's costs, from the site's section and its own."""

from dataclasses import replace
from typing import Any

from hen_retrofit.case.findings import Findings, Key
from hen_retrofit.case.schema import CostsSpec
from hen_retrofit.model.site import AddedAreaLaw, Arrangement, CostLaw, Costs, Kind


def capital_recovery_factor(interest_rate: float, years: float) -> float:
    return 1 / years if interest_rate < 1e-12 else interest_rate / (1 - (1 + interest_rate) ** -years)


def resolve_costs(site: CostsSpec, own: CostsSpec, key: Key, findings: Findings) -> Costs | None:
    """`own`, which stands at `key`, over `site`. A kind of unit that neither prices costs as an exchanger does."""
    before = len(findings.problems)
    base, given = site.model_dump(exclude_none=True), own.model_dump(exclude_none=True)
    if "annualization_factor" in given:
        base.pop("interest_rate", None)
        base.pop("years", None)
    elif given.keys() & {"interest_rate", "years"}:
        base.pop("annualization_factor", None)
    values = base | given
    values["annualization_factor"] = _annualization(values, key, findings)
    if "area_exponent" not in values:
        findings.problem((*key, "area_exponent"), "is missing", "Add it: 1 makes cost proportional to area.")
    for kind in map(str, Kind):
        law = base.get(kind, {}) | given.get(kind, {})
        if kind != Kind.EXCHANGER and kind not in base:
            law = values["exchanger"] | law
        if not law.keys() >= {"fixed", "area"}:
            findings.problem((*key, kind), "needs both `fixed` and `area`", "Write, say, {fixed: 10000, area: 380}.")
            law = {"fixed": 0.0, "area": 0.0}
        values[kind] = law
    if len(findings.problems) > before:
        return None
    values.update({str(kind): _cost_law(values[kind]) for kind in Kind})
    values["added_area"] = AddedAreaLaw(**base.get("added_area", {}) | given.get("added_area", {}))
    return Costs(**values)


def _cost_law(given: dict[str, Any]) -> CostLaw:
    law = CostLaw(**given)
    return replace(law, type=Arrangement(law.type))  # the schema gives it as text


def _annualization(values: dict[str, Any], key: Key, findings: Findings) -> float | None:
    factor, rate, years = (values.get(name) for name in ("annualization_factor", "interest_rate", "years"))
    if rate is None or years is None:
        if factor is None or rate is not None or years is not None:
            remedy = "Give `annualization_factor`, or both `interest_rate` and `years`."
            findings.problem(key, "does not say how capital is annualized", remedy)
        return factor
    derived = capital_recovery_factor(rate, years)
    if factor is not None and abs(factor / derived - 1) > 1e-3:
        message = f"is {factor:g}, but the interest rate and years give {derived:.4f}"
        findings.problem((*key, "annualization_factor"), message, "Keep either the factor or the other two.")
    return derived if factor is None else factor
