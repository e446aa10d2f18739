"""Verification: recompute a design from the case and its decisions alone, by the rules of docs/model.md."""

import math
from collections.abc import Iterable
from dataclasses import replace

from hen_retrofit.errors import HenrError
from hen_retrofit.model.design import Design, Unit
from hen_retrofit.model.site import Case
from hen_retrofit.model.tolerances import bill_of, money_tolerance
from hen_retrofit.names import show_controls
from hen_retrofit.verifier.assessment import Assessment, Fault, PlantAssessment
from hen_retrofit.verifier.loops import check_loops
from hen_retrofit.verifier.plant import assess_plant


class DesignError(HenrError):
    """A design that does not verify. `source` says where it came from, if that is known."""

    def __init__(self, faults: Iterable[Fault], source: str = "") -> None:
        self.faults, self.source = tuple(faults), source
        super().__init__(self.faults, source)

    def __str__(self) -> str:
        lines = [f"{self.source or 'The design'} does not verify:", *(f"  {fault}" for fault in self.faults)]
        return show_controls("\n".join(lines))


# Plants of one case that are already assessed, by all that an assessment depends on.
Assessed = dict[tuple[object, ...], tuple[PlantAssessment | None, list[Fault]]]


def assess(case: Case, design: Design, known: Assessed | None = None, outage: bool = False) -> Assessment:
    """Temperatures, changes, costs and every fault. A plant whose units make no sense is left out of `plants`.

    The outage check takes time, so it is made only where the case's rules or `outage` ask for it. A work list that is
    shown needs it, or it could retire a heater that a stop needs.
    """
    assessment = _recompute(case, design, {} if known is None else known, outage)
    saving, stated = assessment.saving, design.saving
    unpriced = len(assessment.plants) < len(design.roles) or not math.isfinite(saving)
    tolerance = money_tolerance(saving, bill_of(case, assessment.plants))
    if (unpriced and assessment.faults) or abs(stated - saving) <= tolerance:
        return assessment
    unit = f"{case.currency}/yr"
    fault = Fault(
        "false saving", "design", f"it states {stated:,.2f} {unit}, and its decisions save {saving:,.2f} {unit}"
    )
    return replace(assessment, faults=(*assessment.faults, fault))


def verified(
    case: Case, design: Design, source: str = "", known: Assessed | None = None, outage: bool = False
) -> Assessment:
    """The assessment of a design that has no fault. Raises DesignError otherwise."""
    assessment = assess(case, design, known, outage)
    if assessment.faults:
        raise DesignError(assessment.faults, source)
    return assessment


def priced(case: Case, design: Design) -> Design:
    """The design with its saving recomputed. Raises DesignError on any other fault."""
    assessment = _recompute(case, design, {}, False)
    if assessment.faults:
        raise DesignError(assessment.faults)
    return replace(design, saving=float(assessment.saving))


def _recompute(case: Case, design: Design, known: Assessed, outage: bool) -> Assessment:
    if design.periods != case.period_names:
        given, wanted = (", ".join(names) or "none" for names in (design.periods, case.period_names))
        return Assessment({}, (Fault("period", "design", f"its periods are {given}, and the case's are {wanted}"),))
    units: dict[str, list[Unit]] = {name: [] for name in (*case.plants, *design.roles) if name in design.roles}
    for unit in design.units:
        units.setdefault(unit.plant, []).append(unit)
    supplies, loop_faults = check_loops(case, design)
    plants, faults = {}, []
    for name, own in units.items():
        if name not in case.plants:
            faults.append(Fault("unknown name", name, f"the case's plants are {', '.join(case.plants)}"))
        elif name not in design.roles:
            faults.append(Fault("role", name, "it has units in the design, but no entry in roles"))
        else:
            supply = supplies[name]
            key = (design.strategy, name, design.roles[name], supply, outage, *own)
            if (entry := known.get(key)) is None:
                entry = known[key] = assess_plant(case, design, case.plants[name], own, supply, outage)
            assessed, found = entry
            faults += found
            if assessed:
                plants[name] = assessed
    return Assessment(plants, tuple(fault.in_units(case.shown) for fault in (*faults, *loop_faults)))
