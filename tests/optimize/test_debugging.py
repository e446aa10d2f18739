"""The search runs as plain Python, and with every index checked. Numba reads both settings as a process starts."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import pytest

from bench.awkward_sites import awkward_site
from hen_retrofit import load_case, solve
from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.search.anneal import _Run
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.optimize.search.step.entry import WALK
from hen_retrofit.optimize.standard import Scale
from hen_retrofit.study import budget
from tests.optimize.searching import search
from tests.processes import ROOT

ONE_PLANT = Path(__file__).with_name("one_plant.yaml")
FEATURES = {"periods", "standby", "segments", "soft", "max_capital", "max_duty", "max_added_area", "max_changes"}


def in_new_process(function, **settings):
    """What a function of this file returns."""
    script = f"import json, tests.optimize.test_debugging as tests; print(json.dumps(tests.{function.__name__}()))"
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", script]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def roles_in(case):
    """A source and a sink if the first two plants may be those, or else the first plant alone."""
    roles = dict(zip(case.plants, (Role.SOURCE, Role.SINK), strict=False))
    if all(case.plants[name].may_take(role) for name, role in roles.items()):
        return roles
    return {"P1": Role.IDLE}


def short_run(seed, work):
    case = case_from_data(awkward_site(seed))
    roles = roles_in(case)
    standard = Scale.of(case, roles).case(case, roles)
    return _Run(Search(standard, Strategy.III, roles, "test", work), math.inf)


def saving_of_a_short_study():
    with patch.object(budget, "_SEARCH", (0.1,)):
        study = solve(load_case(ONE_PLANT), jobs=1)
    return max(row.saving for row in study.cases)


def costs_of_starts():
    """With a loop, periods, segments and caps. The walk that follows is only there to be run."""
    costs = []
    for seed in (8, 25, 26):
        run = short_run(seed, work=0.002)
        costs.append(run.find_start().cost)
        run.run()
    return costs


def run_small_cases():
    return [saving_of_a_short_study(), *costs_of_starts()]


def test_plain_python_gives_what_compiled_code_gives():
    plain = in_new_process(run_small_cases, NUMBA_DISABLE_JIT="1")
    assert plain == pytest.approx(run_small_cases(), rel=1e-6)
    # One exchanger takes all 1,000 kW of the hot stream, with U = 0.5 and ends of 130/3 K and 10 K.
    area = 1000 / 0.5 / ((130 / 3 - 10) / math.log(13 / 3))
    assert plain[0] == pytest.approx(1000 * (250 + 15) - 0.2 * (10_000 + 400 * area**0.8), abs=1)


def search_awkward_sites():
    """The features of the sites on which a search found a design."""
    features = set()
    for seed in range(40):
        data = awkward_site(seed)
        case = case_from_data(data)
        if search(case, Strategy.III, roles_in(case), work=0.03):
            features |= {feature for feature in FEATURES if repr(feature) in repr(data)}
    return sorted(features)


def error_with_too_few_variables():
    """Only the kernel uses its variables, so the error arises there, and must come back through the step."""
    run = short_run(3, work=0.05)
    start = run.find_start()
    workspace = run.stepper._workspace
    run.stepper._workspace = workspace._replace(variables=workspace.variables[:1])
    run.stepper.cooling.set(last_progress=1.0, first_temperature=1.0, last_temperature=1.0)
    try:
        run.stepper.act(WALK, start)
    except IndexError:
        return "IndexError"
    return None


def run_with_bounds_checked():
    return {"features": search_awkward_sites(), "error": error_with_too_few_variables()}


def test_no_index_is_out_of_bounds_and_one_that_is_raises():
    found = in_new_process(run_with_bounds_checked, NUMBA_BOUNDSCHECK="1", NUMBA_OPT="0")
    assert set(found["features"]) == FEATURES
    assert found["error"] == "IndexError"
