"""The kernel's derivatives against finite differences, and its Ft against the model's. It runs here as plain Python."""

import math
from dataclasses import replace

import numpy as np
import pytest
import yaml

from bench.periods import in_three_periods
from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.arrangement import Construction, Terminals, ft_factor
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Arrangement, Role
from hen_retrofit.optimize.search import compiling
from hen_retrofit.optimize.search.kernel import derivatives, ft
from hen_retrofit.optimize.search.kernel import interface as k
from hen_retrofit.optimize.search.kernel.program import Program
from hen_retrofit.optimize.search.kernel.workspace import new_workspace
from tests.case.helpers import EXAMPLE
from tests.optimize.test_agreement import random_walk


def solved_programs(case, modes):
    """A program of each mode at its solution, as the kernel leaves it in its workspace."""
    found = {}
    _, kernel = compiling.load()
    roles = {"P1": Role.SINK, "P3": Role.SOURCE}
    if case.loop.park:
        roles["P2"] = Role.SOURCE
    for run, structure in random_walk(case, Strategy.III, roles, 30):
        space, count = run.space, len(structure.slots)
        site = k.SiteTables(space.side_rows, space.plant_rows, run.housings.limits, space.knots, space.legs)
        for mode in modes:
            work = new_workspace(count, len(space.points), len(space.sides), len(space.plants), space.legs.shape[1])
            jobs = k.SizingJob.table(1)
            jobs[0].set(mode=mode, uses_chen=case.rules.lmtd == "chen", has_unit_bypasses=bool(case.periods))
            jobs[0].set(stakes=5e5, first_barrier=2e-3, cutoff=math.inf)
            start = structure.slots.copy(), structure.runs.copy(), run.stepper.points.copy()
            if kernel(work, site, *start, jobs, k.Answer.table(count)).status == k.SOLVED:
                tables = work.variables, work.rows, work.entries, work.entry_of, work.terms, work.areas
                found[mode] = Program(jobs[0], work.used[0], *tables, work.legs, work.paths)
    return list(found.values())


def lagrangian(program):
    """Its value, its gradient and its Hessian."""
    size = program.used.variables
    rows, lower = program.rows[: program.used.rows], np.zeros((size, size))
    objective = derivatives.evaluate(program, lower)
    jacobian = np.zeros((len(rows), size))
    for index, row in enumerate(rows):
        entries = program.entries[row.start : row.stop]
        jacobian[index, entries["variable"]] = entries["slope"]
    return (
        objective + rows["multiplier"] @ rows["value"],
        program.variables["gradient"][:size] + rows["multiplier"] @ jacobian,
        lower + np.tril(lower, -1).T + jacobian.T * rows["curvature"] @ jacobian,
    )


def capped_example(mean, periods=False, shells=False, pipes=False):
    data = yaml.safe_load(EXAMPLE.read_text())
    if pipes:  # bare, so that their loss bends the program
        data["electricity"] = {"price": 900}
        data["loop"]["pipes"] = {"Bare": {"bore": 40, "price": 10, "loss": 1}}
        data["loop"]["routes"] = [{"from": plant, "to": "Gate", "length": 200} for plant in data["plants"]]
    if shells:
        data["costs"]["area_exponent"] = 1  # the Hessian leaves out a term that is then 0
        for kind in ("exchanger", "loop_exchanger"):
            data["costs"][kind] |= {"type": "shell", "per_shell": 2000, "max_area": 300}
    case = case_from_data(in_three_periods(data) if periods else data)
    capped = {name: replace(plant, max_capital=9e6) for name, plant in case.plants.items()}
    return replace(case, rules=replace(case.rules, lmtd=mean, max_added_area=9.0), plants=capped)


@pytest.mark.parametrize(
    "features",
    [
        {"mean": "chen"},
        {"mean": "exact"},
        {"mean": "exact", "periods": True},
        {"mean": "exact", "shells": True},
        {"mean": "exact", "pipes": True},
        {"mean": "exact", "periods": True, "pipes": True},
        {"mean": "chen", "periods": True, "shells": True},
    ],
    ids=str,
)
def test_gradient_and_hessian_match_finite_differences(features):
    programs = solved_programs(capped_example(**features), (k.RELAXED, k.SPARE, k.EXACT))
    assert len(programs) >= 2
    random = np.random.default_rng(0)
    for program in programs:
        x = program.variables["value"][: program.used.variables]
        program.rows["multiplier"] = random.uniform(-1, 1, len(program.rows))
        x *= 1 + 1e-3 * random.random(len(x))  # off the kinks of the cost, where a solution often lies
        _, gradient, hessian = lagrangian(program)
        for _ in range(3):
            step = 3e-7 * x * random.normal(size=len(x))
            x += step
            above, gradient_above, _ = lagrangian(program)
            x -= 2 * step
            below, gradient_below, _ = lagrangian(program)
            x += step
            assert (above - below) / 2 == pytest.approx(gradient @ step, rel=1e-5)
            change = (gradient_above - gradient_below) / 2
            # Ft's own derivatives are finite differences, whose rounding shows in the smallest entries.
            rounding = 1e-3 * np.abs(change).max() if features.get("shells") else 1e-9
            assert change == pytest.approx(hessian @ step, rel=1e-3, abs=rounding)


def ft_inputs(ends, shells):
    changes = ends.hot_in - ends.hot_out + ends.cold_out - ends.cold_in
    return ft.FtInputs(ends.hot_in - ends.cold_out, ends.hot_out - ends.cold_in, changes, math.log(shells))


@pytest.mark.parametrize(
    ("ends", "shells", "published"),
    [
        ((130, 110, 15, 85), 1, 0.943836),
        ((150, 90, 40, 100), 1, 0.678349),
        ((150, 90, 40, 100), 2, 0.936812),
        ((300, 100, 60, 200), 3, 0.863641),
        ((410, 110, 0, 360), 4, 0.759380),
    ],
)
def test_the_kernels_ft_is_the_published_one(ends, shells, published):
    penalty = ft.ft_penalty(k.SHELL, ft_inputs(Terminals(*ends), shells))
    assert math.exp(-penalty) == pytest.approx(published, abs=1e-6)


def test_a_unit_with_too_few_shells_is_dear_and_finite():
    assert 2 < ft.ft_penalty(k.SHELL, ft_inputs(Terminals(300, 100, 60, 200), 1)) < math.inf


def test_the_kernel_and_the_model_agree_on_co_current_units_and_on_two_groups():
    ends = Terminals(150, 100, 20, 80)
    cocurrent = ft_factor(Construction(Arrangement.COCURRENT), ends)
    assert math.exp(-ft.ft_penalty(k.COCURRENT, ft_inputs(ends, 1))) == pytest.approx(cocurrent)
    groups = ft_factor(Construction(Arrangement.SHELL, 1, 2, 0.1), ends)
    assert math.exp(-ft.two_group_penalty(ft_inputs(ends, 1), 1, 2, 0.1)) == pytest.approx(groups)
