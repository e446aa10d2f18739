"""The optimizers and the verifier share no code, so these tests hold them together."""

import math
from itertools import product
from random import Random

import pytest

from bench.awkward_sites import awkward_site
from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import LOOP, Role
from hen_retrofit.model.today import utility_cost
from hen_retrofit.optimize.closing import closed
from hen_retrofit.optimize.options import allowed_matches
from hen_retrofit.optimize.search.anneal import _Run
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.optimize.search.step.entry import WALK
from hen_retrofit.optimize.search.to_design import to_design
from hen_retrofit.optimize.standard import Scale
from hen_retrofit.verifier.assess import assess, priced
from hen_retrofit.verifier.flowsheet import lay_out, place_units
from hen_retrofit.verifier.rules import rule_faults
from hen_retrofit.verifier.screening import screen_units
from tests.designs import steady_unit


def random_walk(case, strategy, roles, steps):
    """The search's structures when it is so hot that it takes every step that is feasible, however dear."""
    run = _Run(Search(case, strategy, roles, "walk", 0.5), math.inf)
    structure = run.find_start()
    if structure is None:
        return
    if run.piping is not None:
        structure = run.piping.fitted(structure, lambda: False)
    run.stepper.cooling.set(work_budget=1e9, last_progress=1.0, first_temperature=1e12, last_temperature=1e12)
    for _ in range(steps):
        structure = run.stepper.act(WALK, structure)
        yield run, structure


def pays_for_more(case, structure, design):
    """Whether the search has paid for an enlargement or a unit's bypass that the sized design then does without."""
    enlargements = [unit for unit in design.units if unit.added_area > 1e-6]
    if structure.slots["is_enlarged"].sum() > len(enlargements):
        return True
    changes = [change for plant in assess(case, design).plants.values() for change in plant.changes]
    bypasses = [change for change in changes if change.detail.startswith("Fit a bypass")]
    return bool(case.periods) and structure.slots["has_hot_bypass"].sum() > len(bypasses)


def test_the_search_costs_random_structures_as_the_verifier_does():
    checked = 0
    for seed in range(24):
        case = case_from_data(awkward_site(seed))
        roles = dict(zip(case.plants, (Role.SOURCE, Role.SINK), strict=False))
        if seed % 2 or not all(case.plants[name].may_take(role) for name, role in roles.items()):
            roles = {"P1": Role.IDLE}
        case = Scale.of(case, roles).case(case, roles)
        for run, structure in random_walk(case, Strategy.III, roles, 30):
            design = priced(case, closed(case, to_design(run.housings, structure)))
            saving = sum(map(utility_cost, case.plants.values())) - structure.cost
            if pays_for_more(case, structure, design):
                assert saving <= design.saving + max(10, 1e-4 * abs(saving)), case.name
            else:
                assert saving == pytest.approx(design.saving, abs=10, rel=1e-4), case.name
                checked += 1
    assert checked > 300


@pytest.mark.parametrize("strategy", Strategy)
def test_the_optimizers_allow_just_the_units_that_the_verifier_does(strategy):
    verdicts = set()
    for seed in range(30):
        case = case_from_data(awkward_site(seed, plain=True))
        plant, role = Random(seed).choice(list(case.plants.values())), list(Role)[seed % 3]
        offered = {
            (*match.sides, housing.equipment, stage)
            for match in allowed_matches(case, strategy, plant, role)
            for housing in match.housings
            for stage in [1] * housing.may_stage + [None] * housing.may_end
        }
        names = [*plant.streams, *plant.utilities, LOOP]
        for hot, cold, old, stage in product(names, names, [*plant.network.values(), None], (1, None)):
            fractions = (old.fraction_of(n) if old and n in (old.hot, old.cold) else 1.0 for n in (hot, cold))
            fractions = (None if n in plant.utilities else f for n, f in zip((hot, cold), fractions, strict=True))
            placed = place_units(plant, [steady_unit(plant.name, hot, cold, stage, 1.0, *fractions, old and old.name)])
            faults = list(screen_units(case, plant, role, placed))
            faults = faults or [f for f in rule_faults(case, strategy, lay_out(plant, placed)) if "(" in f.place]
            assert ((hot, cold, old, stage) in offered) == (not faults), (case.name, hot, cold, old, stage)
            verdicts |= {fault.kind for fault in faults} or {"allowed"}
    assert verdicts >= {"allowed", "equipment", "lock", "forbidden match", "role", "position"}
