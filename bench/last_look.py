"""Whether an edit by hand beats a study's design for the whole site."""

from collections.abc import Iterator, Mapping, Sequence
from random import Random
from typing import NamedTuple

import hen_retrofit
from bench.edits import KINDS, UNEDITED, Edit, Savings, best_savings, edits_of
from bench.markdown import at_most, percent, table
from bench.measure import BenchError, Workspace, shipped_cases
from bench.small_sites import random_small_site, with_periods
from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import for_whole_site
from hen_retrofit.model.tolerances import bill_of
from hen_retrofit.plans.of_design import plan_of
from hen_retrofit.results.records import StudyResult
from hen_retrofit.study.executors.base import Task
from hen_retrofit.study.executors.open import open_executor

SITES = 30
WITH_PERIODS = 10  # more
MOST_GAIN = 0.1  # percent of the study's saving
LEAST_SAVING = 1e-3  # of the site's bill. A gain over a smaller saving is measured against this.
SECONDS = 600.0  # for one edit


class Trial(NamedTuple):
    site: str
    edit: Edit
    gain: float | None  # in percent of the study's saving. None: the edited plan cannot work, or its trial failed.
    gain_with_any_bypass: float | None
    fault: str


def last_look(space: Workspace) -> Iterator[str]:
    yield (
        "Each edit is made on the plan of the whole site's design, and evaluated with the other areas as they are and "
        "with them left open. A gain is over the study's saving, in percent of it. A saving below "
        f"{LEAST_SAVING:.1%} of the site's bill counts as that much. A dash: no such edit works."
    )
    shipped = trials_of({case.name: space.shared_study(case).results["III"] for case in shipped_cases()})
    yield from _summary("The shipped cases", shipped)
    yield _by_site(shipped)
    sites = {f"Site {seed}": case_from_data(random_small_site(seed)) for seed in range(SITES)}
    for seed in range(SITES, SITES + WITH_PERIODS):
        sites[f"Site {seed}"] = case_from_data(with_periods(Random(seed), random_small_site(seed)))
    random = trials_of({name: hen_retrofit.solve(case) for name, case in sites.items()})
    yield from _summary(f"{len(sites)} random sites, {WITH_PERIODS} of them with periods", random)
    if faults := [f"{each.site}, {each.edit.words}: {each.fault}" for each in (*shipped, *random) if each.fault]:
        raise BenchError("\n".join(faults))


def trials_of(studies: Mapping[str, StudyResult]) -> list[Trial]:
    edits = [(site, edit) for site, result in studies.items() for edit in _edits(result)]
    tasks = [Task(k, best_savings, (studies[site].case, edit.plan), SECONDS) for k, (site, edit) in enumerate(edits)]
    with open_executor(None, None) as executor:
        outcomes = sorted(executor.run(tasks), key=lambda outcome: outcome.key)
    trials = []
    for (site, edit), outcome in zip(edits, outcomes, strict=True):
        gains = (_gain(studies[site], saving) for saving in outcome.value or Savings(None, None))
        trials.append(Trial(site, edit, *gains, outcome.fault or ""))
    return trials


def _edits(result: StudyResult) -> list[Edit]:
    name = result.whole_site.design
    design = for_whole_site(result.case, result.strategy, [result.designs[name]] if name else [])
    plan = plan_of(result.case, design)
    return [Edit(UNEDITED, "as it is", plan), *edits_of(result.case, plan)]


def _gain(result: StudyResult, saving: float | None) -> float | None:
    if saving is None:
        return None
    found = result.whole_site.value
    return percent(saving - found, max(found, LEAST_SAVING * bill_of(result.case, result.case.plants)))


def _best(trials: Sequence[Trial], kind: str) -> Trial | None:
    working = [trial for trial in trials if trial.edit.kind == kind and trial.gain is not None]
    return max(working, key=lambda trial: trial.gain, default=None)


def _summary(title: str, trials: Sequence[Trial]) -> Iterator[str]:
    unedited = {trial.site: trial for trial in trials if trial.edit.kind == UNEDITED}
    rows = []
    for kind in (*KINDS, UNEDITED):
        gains = [trial.gain for trial in trials if trial.edit.kind == kind]
        working = [gain for gain in gains if gain is not None]
        counts = len(gains), len(working), sum(gain > MOST_GAIN for gain in working)
        if best := _best(trials, kind):
            where = f"{best.site}, {best.edit.words}"
            rows.append((kind, *counts, at_most(best.gain, MOST_GAIN, "%", 3), where, _shown(unedited[best.site])))
        else:
            rows.append((kind, *counts, "-", "", ""))
    yield f"{title}:"
    yield table(("Edit", "Tried", "Work", f"Over {MOST_GAIN} %", "Largest gain", "Where", "No edit there, %"), rows)
    beyond = [each for each in trials if (each.gain_with_any_bypass or 0.0) > max(each.gain or 0.0, MOST_GAIN)]
    if beyond:
        best = max(beyond, key=lambda trial: trial.gain_with_any_bypass)
        yield (
            f"With a bypass below the case's `min_bypass_fraction`, {len(beyond)} edits on "
            f"{len({each.site for each in beyond})} sites gain more, and up to {best.gain_with_any_bypass:.2f} % "
            f"({best.site}, {best.edit.words})."
        )


def _by_site(trials: Sequence[Trial]) -> str:
    kinds = (UNEDITED, *KINDS)
    rows = []
    for site in dict.fromkeys(trial.site for trial in trials):
        own = [trial for trial in trials if trial.site == site]
        rows.append((site, *(_shown(_best(own, kind)) for kind in kinds)))
    return table(("Largest gain, %", *kinds), rows)


def _shown(trial: Trial | None) -> str:
    return "-" if trial is None or trial.gain is None else f"{trial.gain:z.3f}"
