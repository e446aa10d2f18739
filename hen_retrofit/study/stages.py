"""What the user's limit on stages costs: the whole site's role cases are searched again without it."""

from collections.abc import Iterator
from dataclasses import replace

from hen_retrofit.model.design import Design
from hen_retrofit.model.site import Case
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.results.records import StageLimit
from hen_retrofit.study.ledger import Ledger
from hen_retrofit.study.tasks import Finding, search_case

HEATS = (1.0, 4.0, 12.0, 40.0)  # of the runs on one case, in typical unit costs
WORTH_SAYING = 1e-3  # of the whole site's saving


def probes(ledger: Ledger, code: int, seed: int, work: float) -> Iterator[Search]:
    unlimited = replace(ledger.case, rules=replace(ledger.case.rules, stages=None))
    starts = [ledger.designs[code][:1]] if code in ledger.designs else []
    for heat in HEATS:
        yield Search(unlimited, ledger.strategy, ledger.cases.roles(code), f"{seed}/{heat}", work, starts, heat=heat)


def probe(case: Case, search: Search, seconds: float) -> Finding:
    """A design within the limit is a design like any other. Of one beyond it, only its saving and stages are kept."""
    finding = search_case(search, seconds)
    for design in finding.designs:
        if any((unit.stage or 0) > case.plants[unit.plant].stages for unit in design.units):
            return Finding(quick=(design.saving, stages_of(design)))
    return finding


def stages_of(design: Design) -> int:
    return max((unit.stage or 0 for unit in design.units), default=0)


def binding_limit(ledger: Ledger) -> StageLimit | None:
    """What the whole site would gain from the designs that the limit forbids, if that is worth saying."""
    standing = ledger.standing()
    saving = standing.saving.copy()
    most_stages = 0
    for code, (found, stages) in ledger.beyond_stages.items():
        if found > saving[code]:
            saving[code] = found
            most_stages = max(most_stages, stages)
    if not most_stages:
        return None
    gain = float(ledger.cases.by_coalition(ledger.cases.with_smaller(saving)[0])[0][-1] - standing.value[-1])
    return StageLimit(most_stages, gain) if gain > WORTH_SAYING * standing.value[-1] else None
