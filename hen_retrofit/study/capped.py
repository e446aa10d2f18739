"""The tasks that look for designs with less capital. They search a changed case, and verify on the true one."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from random import Random

import yaml

from hen_retrofit.model.design import Design
from hen_retrofit.model.site import Case, Plant
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.plans.of_design import plan_within_capital
from hen_retrofit.plans.read import plan_from_data
from hen_retrofit.plans.write import plan_text
from hen_retrofit.study.budget import effort
from hen_retrofit.study.evaluation import evaluate_part
from hen_retrofit.study.tasks import Finding, search_case
from hen_retrofit.verifier.assess import DesignError, assess, priced
from hen_retrofit.verifier.assessment import Action

Caps = Mapping[str, float]  # on the capital of each plant

MARGIN = 2e-4  # of a limit, which is kept back for the areas that a plan rounds up
ANNEALING = 0.6  # of a task's work. The rest goes to sharing the capital out better.
SIZING = 0.001  # the work to size a design again, for each of its units
AROUND_SIZING = 0.015  # the work to set that up and to verify its answer, for each plant
MOST_SHARINGS = 16
FIRST_SHIFT = 0.12  # the part of its cap that one plant gives to the others, at first
_SIZED = (Action.BUY, Action.ENLARGE, Action.FLUID)


def search_with_dear_capital(search: Search, factor: float, seconds: float) -> Finding:
    """With the yearly charge for capital multiplied by `factor`, only the best parts of a retrofit still pay."""

    def dearer(plant: Plant) -> Plant:
        return replace(
            plant, costs=replace(plant.costs, annualization_factor=factor * plant.costs.annualization_factor)
        )

    return _search_changed(search, dearer, seconds)


def search_within(search: Search, caps: Caps, seconds: float) -> Finding:
    """The sum of the caps is the limit. They are only a first guess of how the plants should share it."""
    end = time.monotonic() + seconds
    found = _search_capped(replace(search, work=ANNEALING * search.work), caps, seconds)
    if not found.designs or len(caps) == 1:
        return found
    return replace(found, designs=(_shared_better(search, found.designs[0], caps, end),))


def capital_of_plan(case: Case, design: Design, seconds: float) -> Finding:
    """What `henr evaluate` makes of the plan file of one loop or one plant. Infinite if the plan cannot work.

    The evaluation may add a bypass that pays. The design is then sized again to leave room for that, as a stand-in.
    """
    text = plan_text(case, plan_within_capital(case, design))
    evaluated = evaluate_part(case, plan_from_data(yaml.safe_load(text), case)).assessment
    if evaluated is None:
        return Finding(quick=(math.inf,))
    spent, found = capital_by_plant(case, design), Finding()
    if evaluated.capital > (1 + MARGIN) * sum(spent.values()):
        extra = {name: max(plant.capital - spent[name], 0.0) for name, plant in evaluated.plants.items()}
        caps = {name: max(own - extra.get(name, 0.0), 0.0) for name, own in spent.items()}
        sizing = Search(
            case, design.strategy, design.roles, "plan", _sizing_work(case, design), [[design]], is_frozen=True
        )
        found = _search_capped(sizing, caps, seconds)
    return replace(found, quick=(float(evaluated.capital),))


def capital_by_plant(case: Case, design: Design) -> dict[str, float]:
    return {name: float(plant.capital) for name, plant in assess(case, design).plants.items()}


def fixed_capital_by_plant(case: Case, design: Design) -> dict[str, float]:
    """The part that stays however small the design's areas and flows are made."""
    fixed = {}
    for name, plant in assess(case, design).plants.items():
        costs = case.plants[name].costs
        bought = (rated for rated in plant.units if rated.unit.is_purchase)
        units = sum(costs.capital(rated.kind, 0.0, is_added=rated.unit.housed_in is not None) for rated in bought)
        fixed[name] = units + sum(change.capital for change in plant.changes if change.action not in _SIZED)
    return fixed


def _shared_better(search: Search, best: Design, caps: Caps, end: float) -> Design:
    """Size the same units again and again, under other shares of the limit, and keep what saves most."""
    case, limit = search.case, sum(caps.values())
    work = _sizing_work(case, best)
    tries = min(math.ceil((1 - ANNEALING) * search.work / (work + AROUND_SIZING * len(caps))), MOST_SHARINGS)
    givers = Random(search.seed).sample(sorted(caps), len(caps))
    shift, failures, may_be_spare = FIRST_SHIFT, 0, True
    for _ in range(tries):
        if (left := end - time.monotonic()) <= 0:
            break
        spent = capital_by_plant(case, best)
        wanting = [name for name in caps if spent[name] > 0.999 * caps[name]]
        if not wanting:
            break
        if is_spare := may_be_spare and sum(spent.values()) < 0.998 * limit:
            trial = _topped_up(spent, wanting, limit)
        else:
            less = {**spent, givers[0]: (1 - shift) * spent[givers[0]]}
            trial = _topped_up(less, givers[1:], limit)
        sized = _search_capped(replace(search, work=work, starts=[[best]], pool={}, is_frozen=True), trial, left)
        if sized.designs and sized.designs[0].saving > best.saving:
            best, caps, may_be_spare = sized.designs[0], trial, True
        elif is_spare:
            may_be_spare = False
        else:
            givers.append(givers.pop(0))
            failures += 1
            shift = FIRST_SHIFT / 2 ** (failures // len(givers))
    return best


def _sizing_work(case: Case, design: Design) -> float:
    return SIZING * len(design.units) * effort(case)


def _topped_up(caps: Caps, takers: Iterable[str], limit: float) -> Caps:
    """What the caps leave of the limit goes to the takers, in equal parts."""
    takers = list(takers)
    each = (limit - sum(caps.values())) / len(takers)
    return {name: cap + each if name in takers else cap for name, cap in caps.items()}


def _search_capped(search: Search, caps: Caps, seconds: float) -> Finding:
    return _search_changed(
        search, lambda plant: replace(plant, max_capital=min(plant.max_capital, caps[plant.name])), seconds
    )


def _search_changed(search: Search, change: Callable[[Plant], Plant], seconds: float) -> Finding:
    """Finding nothing is no fault here, as a cap may leave room for no design at all."""
    case = search.case
    plants = {name: plant.mapped(change) if name in search.roles else plant for name, plant in case.plants.items()}
    designs = []
    for design in search_case(replace(search, case=replace(case, plants=plants)), seconds).designs:
        with suppress(DesignError):
            designs.append(priced(case, design))
    return Finding(tuple(designs))
