"""The shells that new units would need, where the case takes them as counter-current without saying so."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from hen_retrofit.model.arrangement import shells_needed
from hen_retrofit.model.site import Case, CostLaw, Costs, Kind
from hen_retrofit.report.contents.table import Cell
from hen_retrofit.report.figures.text import listed
from hen_retrofit.verifier.assessment import PlantAssessment

WARN_ABOVE = 4  # shells in series
_MOST_NAMED = 8  # units, in the warning


class ShellNeed(NamedTuple):
    """Of a new unit that was sized as counter-current, if it is built of 1-2 shells after all."""

    plant: str
    label: str
    kind: Kind
    shells: float  # at `min_ft`, in its worst period. Infinite if no practical number would do.

    @property
    def cell(self) -> Cell:
        return "too many" if math.isinf(self.shells) else self.shells


def _says_how_units_are_built(costs: Costs) -> bool:
    laws = [costs.of(kind) for kind in Kind]
    return any(law != CostLaw(law.fixed, law.area) for law in laws)


def shell_needs(case: Case, plants: Iterable[PlantAssessment]) -> list[ShellNeed]:
    needs = []
    for plant in plants:
        if _says_how_units_are_built(case.plants[plant.name].costs):
            continue
        for whole in plant.units:
            if whole.unit.housed_in is None and whole.unit.duty:
                running = (rated for point in plant.points for rated in point.units if rated.label == whole.label)
                shells = max(shells_needed(rated.terminals, case.rules.min_ft) or math.inf for rated in running)
                needs.append(ShellNeed(plant.name, whole.label, whole.kind, shells))
    return needs


def shell_note(case: Case, plants: Iterable[PlantAssessment]) -> str:
    """What the work list's column means. Empty where it has none."""
    if not shell_needs(case, plants):
        return ""
    return (
        "New units are sized and priced as counter-current. “1-2 shells” is the number of shells in series that each "
        f"would need as a shell-and-tube unit, for an Ft of at least {case.rules.min_ft:g}."
    )


def brief_shell_warning(case: Case, plants: Iterable[PlantAssessment]) -> str:
    """Empty unless some new unit would need too many."""
    count = sum(need.shells > WARN_ABOVE for need in shell_needs(case, plants))
    if not count:
        return ""
    return (
        f"Built as shell-and-tube, {count} new unit{'s' * (count != 1)} would need more than {WARN_ABOVE} shells in "
        "series. The costs here hold only for counter-current units."
    )


def shell_warning(case: Case, plants: Iterable[PlantAssessment]) -> str:
    """Empty unless some new unit would need too many."""
    many = [need for need in shell_needs(case, plants) if need.shells > WARN_ABOVE]
    if not many:
        return ""
    many.sort(key=lambda need: need.shells, reverse=True)
    names = [f"{need.label} in {need.plant} ({need.cell})" for need in many[:_MOST_NAMED]]
    if len(many) > _MOST_NAMED:
        names.append(f"{len(many) - _MOST_NAMED} more")
    subject = "1 new unit" if len(many) == 1 else f"{len(many)} new units"
    laws = listed([f"costs.{kind}" for kind in Kind if any(need.kind is kind for need in many)])
    return (
        f"Built as shell-and-tube, {subject} would need more than {WARN_ABOVE} shells in series: {listed(names)}. "
        "The areas and costs here hold only for counter-current units, such as plate exchangers. To make the search "
        f"count shells, add “type: shell” and a “per_shell” price to {laws}, and solve again."
    )
