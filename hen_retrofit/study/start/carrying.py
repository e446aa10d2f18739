"""The first step of a study that has a start: its designs are verified for this case, or else made to work in it."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.plan import AddedArea, LoopPlan, NewUnit, Plan
from hen_retrofit.model.site import Case
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.study.budget import effort
from hen_retrofit.study.evaluation import evaluate_plan
from hen_retrofit.study.journal import Key
from hen_retrofit.study.progress import Progress
from hen_retrofit.study.runner import Job, Runner
from hen_retrofit.study.start.reading import Start
from hen_retrofit.study.tasks import Finding, narrowest, search_case, separate
from hen_retrofit.verifier.assess import DesignError, priced

STEP = "The start's designs"
# Work for each unit of a draft that does not verify: to size it again, and if that fails to find one like it.
SIZING, MENDING = 0.001, 0.004
DRAFTS_IN_A_TASK = 10


def secure_start(runner: Runner, start: Start) -> None:
    """What the start gives the whole site is stored before any task runs, so that no time limit can lose it."""
    case, strategy = runner.store.case, runner.request.strategies[-1]
    designs, fault = _that_work(case, strategy, start.whole_site)
    if start.plan and (fault or not start.whole_site):
        evaluated, fault = _evaluated(case, strategy, start.plan)
        designs += evaluated
    if start.plan and fault and not start.whole_site:
        designs += _evaluated(case, strategy, _left_open(start.plan))[0]
    key = Key("start", strategy)
    if not runner.store.recall(key):
        runner.store.add(key, Finding(tuple(designs)), 0.0)
    if fault:
        use = (
            "Its units are a start for the search." if start.whole_site or designs else "The study goes on without it."
        )
        note = f"{start.name} does not work here as it stands, under strategy {strategy}: {fault.rstrip('.')}. {use}"
        runner.report(Progress(STEP, 0.0, note=note))


def carrying_jobs(runner: Runner, start: Start) -> list[Job]:
    """The whole site's drafts are sized again even if they work, as other prices call for other areas."""
    case, strategy = runner.store.case, runner.request.strategies[-1]
    batches = [(resized, batch) for batch in _batches(start.whole_site)]
    batches += [(working_or_resized, batch) for batch in _batches(start.others)]
    jobs = []
    for number, (task, drafts) in enumerate(batches):
        work = sum(_work(case, draft, SIZING + MENDING) for draft in drafts)
        jobs.append(Job(Key("start", strategy, turn=1, copy=number), task, (case, strategy, drafts), work, timed=False))
    return jobs


def _batches(drafts: Sequence[Design]) -> Iterator[Sequence[Design]]:
    return (drafts[k : k + DRAFTS_IN_A_TASK] for k in range(0, len(drafts), DRAFTS_IN_A_TASK))


def _evaluated(case: Case, strategy: Strategy, plan: Plan) -> tuple[list[Design], str]:
    evaluation = evaluate_plan(case, plan)
    if evaluation.design is None:
        return [], evaluation.faults[0]
    return _that_work(case, strategy, separate(case, evaluation.design))


def _left_open(plan: Plan) -> Plan:
    """The same units, with their areas, the headers and the pipes still to be chosen."""
    plants = {
        name: replace(
            own,
            buy={label: NewUnit(unit.hot, unit.cold) for label, unit in own.buy.items()},
            enlarge=dict.fromkeys(own.enlarge, AddedArea()),
        )
        for name, own in plan.plants.items()
    }
    return replace(plan, plants=plants, loops=tuple(LoopPlan(loop.plants) for loop in plan.loops))


def _that_work(case: Case, strategy: Strategy, drafts: Sequence[Design]) -> tuple[list[Design], str]:
    """Verified and priced for this case. Also the first fault of the others."""
    designs, fault = [], ""
    for draft in drafts:
        try:
            designs.append(_priced(case, strategy, draft))
        except DesignError as error:
            fault = fault or str(error.faults[0])
    return designs, fault


def _priced(case: Case, strategy: Strategy, draft: Design) -> Design:
    return narrowest(case, priced(case, replace(draft, strategy=min(draft.strategy, strategy))))


def _work(case: Case, draft: Design, for_each_unit: float) -> float:
    return for_each_unit * max(len(draft.units), 1) * effort(case)


# The tasks


def working_or_resized(case: Case, strategy: Strategy, drafts: Sequence[Design], seconds: float) -> Finding:
    designs, failing = [], []
    for draft in drafts:
        try:
            designs.append(_priced(case, strategy, draft))
        except DesignError:
            failing.append(draft)
    return Finding((*designs, *resized(case, strategy, failing, seconds).designs))


def resized(case: Case, strategy: Strategy, drafts: Sequence[Design], seconds: float) -> Finding:
    """The same units, sized for this case. Where they cannot be, the best that a brief search makes of them."""
    end = time.monotonic() + seconds
    designs: list[Design] = []
    for draft in drafts:
        if (left := end - time.monotonic()) <= 0:
            break
        work = _work(case, draft, SIZING)
        sizing = Search(case, min(draft.strategy, strategy), draft.roles, "start", work, [[draft]], is_frozen=True)
        mending = replace(sizing, strategy=strategy, work=_work(case, draft, MENDING), is_frozen=False)
        designs += search_case(sizing, left).designs or search_case(mending, left).designs
    return Finding(tuple(designs))
