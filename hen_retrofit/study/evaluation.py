"""What a plan saves: its hardware is run at its best, and the design that results is verified."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from hen_retrofit.model.design import Design, for_whole_site, unchanged
from hen_retrofit.model.labels import labels_of, without_default_names
from hen_retrofit.model.plan import Plan, PlantPlan
from hen_retrofit.model.site import Case
from hen_retrofit.plans.faults import hardware_faults
from hen_retrofit.study.diagnosis import why_it_fails
from hen_retrofit.verifier.assess import DesignError, priced, verified
from hen_retrofit.verifier.assessment import Action, Assessment


@dataclass(frozen=True)
class Evaluation:
    """A plan that cannot work has `faults`, and no design."""

    plan: Plan
    design: Design | None = None
    assessment: Assessment | None = None
    faults: tuple[str, ...] = ()
    added_bypasses: tuple[tuple[str, str], ...] = ()  # the plant and the unit of each that the plan lacks

    @property
    def saving(self) -> float | None:
        """A year, after the annualized capital. None if the plan cannot work."""
        return None if self.design is None else self.design.saving

    @property
    def capital(self) -> float | None:
        return None if self.assessment is None else float(self.assessment.capital)


def evaluate_plan(case: Case, plan: Plan) -> Evaluation:
    """The design is of the whole site. The same case and plan always give the same answer."""
    if faults := hardware_faults(case, plan):
        return Evaluation(plan, faults=tuple(map(str, faults)))
    designs = []
    reasons: list[str] = []
    for part in _parts(plan):
        design = _best_design(case, part)
        if design is None:
            reasons += why_it_fails(case, part)
        else:
            designs.append(design)
    if reasons:
        return Evaluation(plan, faults=tuple(reasons))
    return _verified(case, plan, for_whole_site(case, plan.strategy, designs), outage=True)


def evaluate_part(case: Case, plan: Plan) -> Evaluation:
    """For a plan of one loop, or of one plant. The design has only its plants, and a failure is not explained."""
    design = None if hardware_faults(case, plan) else _best_design(case, plan)
    if design is None:
        return Evaluation(plan, faults=("it cannot work",))
    return _verified(case, plan, design, outage=False)


def _parts(plan: Plan) -> Iterator[Plan]:
    """Each loop with its plants, and each other plant by itself."""
    alone = dict(plan.plants)
    for loop in plan.loops:
        yield replace(plan, plants={name: alone.pop(name) for name in loop.plants}, loops=(loop,))
    for name, own in alone.items():
        yield replace(plan, plants={name: own}, loops=())


def _best_design(case: Case, part: Plan) -> Design | None:
    """It is verified. A plant whose hardware stays as it is does no worse than it does today."""
    from hen_retrofit.optimize.running.run import run_plan

    found = []
    if all(own == PlantPlan() for own in part.plants.values()):
        found.append(unchanged(case, part.strategy, {name: own.role for name, own in part.plants.items()}))
    for design in run_plan(case, part):
        try:
            found.append(priced(case, design))
            break
        except DesignError:
            continue
    return max(found, key=lambda design: design.saving, default=None)


def _verified(case: Case, plan: Plan, design: Design, outage: bool) -> Evaluation:
    design = without_default_names(case, design)
    assessment = verified(case, design, outage=outage)
    return Evaluation(plan, design, assessment, added_bypasses=tuple(_added_bypasses(case, plan, design, assessment)))


def _added_bypasses(case: Case, plan: Plan, design: Design, assessment: Assessment) -> Iterator[tuple[str, str]]:
    for name, own in plan.plants.items():
        units = [unit for unit in design.units if unit.plant == name]
        worked_on = {change.subject for change in assessment.plants[name].changes if change.action is Action.BYPASS}
        for label, unit in zip(labels_of(case.plants[name], units), units, strict=True):
            if unit.bypass and label in worked_on and label not in own.bypass:
                yield name, label
