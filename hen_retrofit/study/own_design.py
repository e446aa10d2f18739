"""A user's own plan in the form of a study: the whole site has it as given, and each coalition its parts of it."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from hen_retrofit.errors import HenrError
from hen_retrofit.game.game import coalition_mask, coalition_members
from hen_retrofit.game.packing import best_packings
from hen_retrofit.model.design import Design, combine
from hen_retrofit.model.plan import Plan
from hen_retrofit.model.site import Case, Role
from hen_retrofit.model.tolerances import bill_of, money_tolerance
from hen_retrofit.names import join_plants, show_controls
from hen_retrofit.plans.cut import cut_down, smaller_groups
from hen_retrofit.results.designs import design_name
from hen_retrofit.results.records import CaseRow, CoalitionRow, Status, StudyResult
from hen_retrofit.study.evaluation import evaluate_part
from hen_retrofit.study.executors.base import Task
from hen_retrofit.study.executors.open import open_executor
from hen_retrofit.study.progress import Progress
from hen_retrofit.verifier.assess import priced

Report = Callable[[Progress], None]

_WITHOUT_WORKERS = 16  # so few cuts are done before workers would have started
_TIMEOUT = 600.0  # seconds, for one cut


@dataclass(frozen=True)
class _Part:
    """The plan for one plant alone, or for some plants on one loop."""

    roles: Mapping[str, Role]
    design: Design | None  # None if it cannot work
    fault: str = ""
    seconds: float = 0.0


def own_design_result(case: Case, plan: Plan, whole: Design, jobs: int | None, report: Report) -> StudyResult:
    """`whole` is the plan's verified design for the whole site."""
    plants = tuple(case.plants)
    cuts = [cut_down(case, plan, loop, group) for loop in plan.loops for group in smaller_groups(plan, loop)]
    parts = {coalition_mask(plants, part.roles): part for part in _as_given(case, plan, whole)}
    for done, part in enumerate(_evaluated(case, cuts, jobs), 1):
        parts[coalition_mask(plants, part.roles)] = part
        report(Progress(f"Parts of the plan: {done:,} of {len(cuts):,}", done / len(cuts)))
    designs: dict[str, Design] = {}

    def named(design: Design) -> str:
        designs[name := design_name(case, design)] = design
        return name

    cases = [
        _case_row(coalition_members(plants, mask), parts[mask], named)
        for mask in sorted(parts, key=lambda mask: (mask.bit_count(), mask))
    ]
    coalitions = [*_smaller_coalitions(case, plan, parts, named)]
    coalitions.append(CoalitionRow(plants, whole.saving, math.inf, named(whole)))
    return StudyResult(case, plan.strategy, cases, coalitions, designs)


def _as_given(case: Case, plan: Plan, whole: Design) -> Iterator[_Part]:
    """Each whole loop, and each plant that is on none. The whole site's design has them already."""
    groups = [loop.plants for loop in plan.loops]
    groups += [(name,) for name in case.plants if not any(name in loop.plants for loop in plan.loops)]
    pieces = [piece for piece in whole.parts() if piece.roles]
    for group in groups:
        own = [piece for piece in pieces if set(piece.roles) <= set(group)]
        roles = {name: plan.plants[name].role if name in plan.plants else Role.IDLE for name in group}
        yield _Part(roles, priced(case, combine(case, plan.strategy, own)))


def _evaluate_cut(case: Case, cut: Plan) -> _Part:
    began = time.monotonic()
    evaluation = evaluate_part(case, cut)
    roles = {name: own.role for name, own in cut.plants.items()}
    return _Part(roles, evaluation.design, " ".join(evaluation.faults[:1]), time.monotonic() - began)


def _evaluated(case: Case, cuts: Sequence[Plan], jobs: int | None) -> Iterator[_Part]:
    if jobs == 1 or len(cuts) <= _WITHOUT_WORKERS:
        yield from (_evaluate_cut(case, cut) for cut in cuts)
        return
    with open_executor(jobs, None) as executor:
        tasks = (Task(join_plants(tuple(cut.plants)), _evaluate_cut, (case, cut), _TIMEOUT) for cut in cuts)
        for outcome in executor.run(tasks):
            if outcome.fault:  # without this part, some coalitions would be given too little
                message = f"The plan cut down to {outcome.key} could not be evaluated: {outcome.fault}."
                raise HenrError(show_controls(f"{message} Nothing was written. Try again with --jobs 1."))
            yield outcome.value


def _case_row(group: tuple[str, ...], part: _Part, named: Callable[[Design], str]) -> CaseRow:
    return CaseRow(
        group,
        sources=tuple(name for name in group if part.roles[name] is Role.SOURCE),
        sinks=tuple(name for name in group if part.roles[name] is Role.SINK),
        saving=part.design.saving if part.design else 0.0,
        bound=math.inf,
        status=Status.FEASIBLE if part.design else Status.SKIPPED,
        seconds=part.seconds,
        design=named(part.design) if part.design else "",
        searched=False,
        fault=part.fault,
        design_by="plan" if part.design else "",
    )


def _smaller_coalitions(
    case: Case, plan: Plan, parts: Mapping[int, _Part], named: Callable[[Design], str]
) -> Iterator[CoalitionRow]:
    """Each takes the parts that together save it most. A part that does not pay is not built."""
    plants = tuple(case.plants)
    paying = {
        mask: part.design
        for mask, part in parts.items()
        if part.design and part.design.saving > money_tolerance(0.0, bill_of(case, part.roles))
    }
    values, chosen = best_packings(len(plants), {mask: design.saving for mask, design in paying.items()})
    names: dict[tuple[int, ...], str] = {(): ""}  # by the parts chosen, which many coalitions share
    for mask in sorted(range(1, len(values) - 1), key=int.bit_count):
        if chosen[mask] not in names:
            names[chosen[mask]] = named(combine(case, plan.strategy, (paying[part] for part in chosen[mask])))
        yield CoalitionRow(coalition_members(plants, mask), values[mask], math.inf, names[chosen[mask]])
