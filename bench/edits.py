"""The edits that an engineer would try on a plan by hand. They share no code with the search's own last look."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, permutations
from typing import NamedTuple

import yaml

from hen_retrofit.errors import InputError
from hen_retrofit.model.design import Design
from hen_retrofit.model.paths import path_today, without
from hen_retrofit.model.plan import AddedArea, FlowPath, Plan, PlantPlan
from hen_retrofit.model.site import Case, Plant
from hen_retrofit.plans.cut import with_all_utilities_back, with_open_areas
from hen_retrofit.plans.read import plan_from_data
from hen_retrofit.plans.sides import planned_matches
from hen_retrofit.plans.write import plan_text
from hen_retrofit.study.evaluation import evaluate_plan
from hen_retrofit.verifier.bypassing import keeps_least_bypass

UNEDITED = "No edit"
DROP = "Drop a purchase"
MERGE = "Merge two units"
SWAP = "Swap neighbours"
BYPASS = "Drop a bypass"
PIPE = "A smaller pipe"
KINDS = (DROP, MERGE, SWAP, BYPASS, PIPE)

PlantEdits = Iterator[tuple[str, PlantPlan]]  # each in words, and what it makes of the plant's plan


class Edit(NamedTuple):
    kind: str
    words: str
    plan: Plan


class Savings(NamedTuple):
    """None where the plan cannot work so."""

    within_rules: float | None
    with_any_bypass: float | None  # `evaluate` allows one below `min_bypass_fraction`, which a study may not propose


def edits_of(case: Case, plan: Plan) -> Iterator[Edit]:
    """Each changes one thing. Some cannot work."""
    # A plant may need its heaters and coolers again once it has lost a unit, or a partner on its loop has.
    careful = with_all_utilities_back(case, plan)
    makers = {DROP: _drops, MERGE: _merges, SWAP: _swaps, BYPASS: _bypass_drops}
    for kind, make in makers.items():
        for name, plant in case.plants.items():
            for words, own in make(plant, careful.plants.get(name, PlantPlan())):
                yield Edit(kind, f"{name}: {words}", replace(careful, plants={**careful.plants, name: own}))
    yield from _smaller_pipes(case, careful)


def best_savings(case: Case, plan: Plan) -> Savings:
    """Of the plan with its areas as they are, and with them left open."""
    opened = with_open_areas(plan)
    designs = list(filter(None, (_design(case, each) for each in ([plan] if opened == plan else [plan, opened]))))
    return Savings(
        max((design.saving for design in designs if keeps_least_bypass(case, design)), default=None),
        max((design.saving for design in designs), default=None),
    )


def _design(case: Case, plan: Plan) -> Design | None:
    """The plan is read as a user's file is. That tidies up after a struck unit, and refuses an impossible order."""
    try:
        as_read = plan_from_data(yaml.safe_load(plan_text(case, plan)), case)
    except InputError:
        return None
    return evaluate_plan(case, as_read).design


def _drops(plant: Plant, own: PlantPlan) -> PlantEdits:
    for name in own.buy:
        yield f"no {name}", _struck(own, name)
    for name in own.enlarge:
        others = {other: added for other, added in own.enlarge.items() if other != name}
        yield f"no enlargement of {name}", replace(own, enlarge=others)


def _struck(own: PlantPlan, name: str) -> PlantPlan:
    paths = {side: without(path, [name]) for side, path in own.paths.items()}
    return replace(
        own,
        buy={other: unit for other, unit in own.buy.items() if other != name},
        bypass=tuple(other for other in own.bypass if other != name),
        paths={side: path for side, path in paths.items() if path},
    )


def _merges(plant: Plant, own: PlantPlan) -> PlantEdits:
    """A new unit's area goes to another on its match, which stands in the place of either."""
    matches = planned_matches(plant, own)
    for gone, kept in permutations(matches, 2):
        if gone not in own.buy or matches[gone] != matches[kept]:
            continue
        grown = _with_more_area(own, kept, own.buy[gone].area)
        yield f"{gone} into {kept}", _struck(grown, gone)
        if kept not in own.buy:  # two new units get both places, as each is kept in turn
            paths = {side: _in_place_of(path, gone, kept) for side, path in own.paths.items()}
            yield f"{gone} into {kept}, in the place of {gone}", _struck(replace(grown, paths=paths), gone)


def _with_more_area(own: PlantPlan, name: str, area: float) -> PlantPlan:
    if name in own.buy:
        unit = own.buy[name]
        return replace(own, buy={**own.buy, name: replace(unit, area=unit.area + area, shells=None)})
    added = own.enlarge[name].area if name in own.enlarge else 0.0
    return replace(own, enlarge={**own.enlarge, name: AddedArea(added + area)})


def _in_place_of(path: FlowPath, gone: str, kept: str) -> FlowPath:
    return tuple(tuple(kept if name == gone else name for name in group) for group in without(path, [kept]))


def _swaps(plant: Plant, own: PlantPlan) -> PlantEdits:
    """Units in parallel move together. Two that are neighbours on both their sides change places on both."""
    paths = {stream: path_today(plant, stream) for stream in plant.streams} | dict(own.paths)
    neighbours = dict.fromkeys(tuple(sorted(pair)) for path in paths.values() for pair in pairwise(path))
    for first, second in neighbours:
        other = {first: second, second: first}
        swapped = {
            side: tuple(other.get(group, group) for group in path)
            for side, path in paths.items()
            if first in path and second in path
        }
        yield f"{'+'.join(first)} and {'+'.join(second)}", replace(own, paths={**own.paths, **swapped})


def _bypass_drops(plant: Plant, own: PlantPlan) -> PlantEdits:
    for name in own.bypass:
        yield f"no bypass of {name}", replace(own, bypass=tuple(other for other in own.bypass if other != name))


def _smaller_pipes(case: Case, plan: Plan) -> Iterator[Edit]:
    sizes = case.loop.park.sizes if case.loop.park else ()
    next_down = {larger: smaller for smaller, larger in pairwise(sizes)}
    for loop in plan.loops:
        for pipe in (pipe for pipe in loop.pipes or () if pipe.size in next_down):
            narrower = replace(pipe, size=next_down[pipe.size])
            relaid = replace(loop, pipes=tuple(narrower if each == pipe else each for each in loop.pipes))
            loops = tuple(relaid if each == loop else each for each in plan.loops)
            yield Edit(PIPE, f"{pipe.start} to {pipe.end} in {narrower.size}", replace(plan, loops=loops))
