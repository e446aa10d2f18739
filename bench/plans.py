"""A design's own plan, evaluated as it is written and with its areas rounded up."""

import json
import math
import traceback
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from statistics import median

import yaml

from bench.awkward_sites import awkward_site
from bench.markdown import at_most, percent, table
from bench.measure import CASES, BenchError, Study, Workspace, shipped_cases
from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.plan import Plan
from hen_retrofit.model.site import Case, Role
from hen_retrofit.model.tolerances import bill_of
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.plans.of_design import plan_of
from hen_retrofit.plans.read import load_plan, plan_from_data
from hen_retrofit.plans.write import plan_text
from hen_retrofit.study.budget import effort
from hen_retrofit.study.evaluation import evaluate_plan
from hen_retrofit.study.executors.base import Task
from hen_retrofit.study.executors.open import open_executor
from hen_retrofit.study.role_cases import RoleCases
from hen_retrofit.study.tasks import search_case

STEP = 5.0  # m2
MOST_DIFFERENCE = 0.1  # percent of the study's saving
MOST_TIME = 5.0  # percent of the study's
TURNS = 3
SITES = 300
TUTORIAL = CASES / "riverside" / "piped.yaml"


def rounded_up(plan: Plan, step: float) -> Plan:
    def each(purchases):
        return {name: replace(one, area=step * math.ceil(one.area / step)) for name, one in purchases.items()}

    plants = {name: replace(own, buy=each(own.buy), enlarge=each(own.enlarge)) for name, own in plan.plants.items()}
    return replace(plan, plants=plants)


def round_trips(space: Workspace) -> Iterator[str]:
    rows = []
    for case in shipped_cases():
        study = space.shared_study(case)
        rows.append(_round_trip(space, case, study))
        if case == TUTORIAL:
            timing = _timing(space, case, study)
    yield table(("Case", "Study, $/yr", "Its plan", "Difference", f"Rounded up to {STEP:g} m2"), rows)
    yield timing


def _round_trip(space: Workspace, case: Path, study: Study) -> tuple[object, ...]:
    saving = study.whole_site[0]
    file = study.folder / "III" / "plan.yaml"
    again = json.loads(space.henr("evaluate", case, file, "--json").stdout)["saving"]
    site = study.results["III"].case
    rounded = evaluate_plan(site, rounded_up(load_plan(file, site), STEP))
    difference = at_most(abs(percent(again - saving, saving)), MOST_DIFFERENCE, "%", 3)
    return case.name, saving, again, difference, " ".join(rounded.faults) or rounded.saving


def _timing(space: Workspace, case: Path, study: Study) -> str:
    seconds = median(space.henr("evaluate", case, study.folder / "III" / "plan.yaml").seconds for _ in range(TURNS))
    share = at_most(percent(seconds, study.run.seconds), MOST_TIME, "%", 1)
    return f"On {case.name}, `evaluate` takes {seconds:.2f} s and the study {study.run.seconds:.1f} s: {share}."


@dataclass(frozen=True)
class Trip:
    name: str
    change: float = 0.0  # in the saving, in percent of it
    fault: str = ""  # of the plan as it is, or of the rounded plan if that is no cap


def some_designs(seed: int) -> Iterator[tuple[Case, Design]]:
    """From short searches of a random site: of a plant alone, and of a loop."""
    rng = Random(seed)
    case = case_from_data(awkward_site(seed))
    cases = RoleCases(case)
    loops = [cases.roles(code) for code in cases.listed.tolist() if cases.size[code] > 1]
    downhill = [roles for roles in loops if roles.get("P1") is Role.SOURCE] or loops
    for roles in [{rng.choice(cases.names): Role.IDLE}, *rng.sample(downhill, min(len(downhill), 1))]:
        search = Search(case, Strategy.III, roles, str(seed), 0.06 * len(roles) * effort(case), heat=3.0)
        for design in search_case(search, math.inf).designs:
            if design.saving > 1e-3 * bill_of(case, roles):
                yield case, design


def trips_of(seed: int) -> list[Trip]:
    try:
        return [_trip(f"Site {seed}, {'+'.join(design.roles)}", case, design) for case, design in some_designs(seed)]
    except Exception:
        return [Trip(f"Site {seed}", fault=traceback.format_exc())]


def _trip(name: str, case: Case, design: Design) -> Trip:
    """Each area is rounded up by a tenth of the smallest, as these sites come in any size."""
    plan = plan_from_data(yaml.safe_load(plan_text(case, plan_of(case, design))), case)
    evaluation = evaluate_plan(case, plan)
    if evaluation.saving is None:
        return Trip(name, fault=" ".join(evaluation.faults))
    areas = [one.area for own in plan.plants.values() for one in (*own.buy.values(), *own.enlarge.values())]
    rounded = evaluate_plan(case, rounded_up(plan, 0.1 * min(areas, default=1.0)))
    others = [fault for fault in rounded.faults if not fault.startswith(("cap", "shells"))]
    fault = f"rounded up, {others[0]}" if others else ""
    return Trip(name, percent(evaluation.saving - design.saving, design.saving), fault)


def random_round_trips(space: Workspace) -> Iterator[str]:
    with open_executor(None, None) as executor:
        outcomes = list(executor.run(Task(seed, trips_of, (seed,), 600.0) for seed in range(SITES)))
    trips = [trip for each in outcomes for trip in each.value or ()]
    faults = [f"{trip.name}: {trip.fault}" for trip in trips if trip.fault]
    faults += [f"Site {each.key}: {each.fault}" for each in outcomes if each.fault]
    lower = sorted((trip for trip in trips if trip.change < -MOST_DIFFERENCE), key=lambda trip: trip.change)
    higher = sum(trip.change > MOST_DIFFERENCE for trip in trips)
    yield f"{len(trips)} designs of {SITES} sites. {len(lower)} plans save over 0.1 % less, and {higher} more."
    if lower:
        yield table(("Design", "Change, %"), [(trip.name, f"{trip.change:.2f}") for trip in lower])
    if faults:
        raise BenchError("\n".join(faults))
