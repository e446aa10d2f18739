"""Every bound, computed with no incumbent, against verified designs from the search on random sites."""

import math
import time
import traceback
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from random import Random

import pyomo.environ as pyo

from bench.awkward_sites import awkward_site
from bench.markdown import table
from bench.measure import BenchError, Workspace
from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Design, Strategy, unchanged
from hen_retrofit.model.loop import loop_state
from hen_retrofit.model.site import Arrangement, Case, Kind, Plant, Role
from hen_retrofit.model.today import utility_use
from hen_retrofit.model.tolerances import bill_of, money_tolerance
from hen_retrofit.optimize.bounds.tight import tight_bound
from hen_retrofit.optimize.minlp.designs import load_design
from hen_retrofit.optimize.minlp.model import Retrofit
from hen_retrofit.optimize.minlp.solve import solve_minlp, with_stages_for
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.optimize.standard import Scale
from hen_retrofit.study.budget import effort
from hen_retrofit.study.executors.base import Task
from hen_retrofit.study.executors.open import open_executor
from hen_retrofit.study.role_cases import RoleCases
from hen_retrofit.study.tasks import bound_site, search_case

SITES = 2000
SCIP_EVERY = 5  # sites
NOTABLE_LOSS = 0.01  # of the heat that the sources give


@dataclass
class Verdict:
    held: Counter[str] = field(default_factory=Counter)  # designs held against each kind of bound
    close: Counter[str] = field(default_factory=Counter)  # of those, where the bound is within 1 %: a sharp test
    wrong: list[tuple[str, str]] = field(default_factory=list)  # the kind, and what is wrong
    crash: str = ""
    has_shells: bool = False
    has_pipes: bool = False
    loss_cools_source: bool = False

    def hold(self, kind: str, case: Case, design: Design, bound: float | None) -> None:
        if bound is None or bound == math.inf:
            return
        self.held[kind] += 1
        self.close[kind] += bound - design.saving <= 0.01 * design.saving
        if not bound >= design.saving - money_tolerance(design.saving, bill_of(case, design.roles)):
            self.wrong.append((kind, f"{_named(case, design)} saves {design.saving:.7g}, above {bound:.7g}"))


def _named(case: Case, design: Design) -> str:
    roles = ", ".join(f"{name} {role}" for name, role in design.roles.items())
    return f"{case.name}, strategy {design.strategy}, {roles}:"


def has_shells(case: Case) -> bool:
    """Whether a unit that it has, or may buy, is shell-and-tube."""
    arrangements = set()
    for plant in case.plants.values():
        arrangements.update(plant.costs.of(kind).type for kind in Kind)
        arrangements.update(old.arrangement for old in plant.network.values())
    return Arrangement.SHELL in arrangements


def loss_cools_source(case: Case, design: Design) -> bool:
    """Whether in some period the pipes lose a notable part of the heat of sources that pay for cooling today."""
    for loop, (period, site) in product(design.loops, enumerate(case.points)):
        state = loop_state(case, design, loop, period)
        sources = [site.plants[name] for name in state.side(Role.SOURCE)]
        if state.loss > NOTABLE_LOSS * state.duty and any(map(_pays_for_cooling, sources)):
            return True
    return False


def _pays_for_cooling(plant: Plant) -> bool:
    used = (plant.utilities[name] for name, duty in utility_use(plant).items() if duty)
    return any(not utility.is_hot and utility.price > 0 for utility in used)


def judge(seed: int, plain: bool = False, shells: bool = True, pipes: bool = True) -> Verdict:
    verdict = Verdict()
    try:
        _judge(seed, case_from_data(awkward_site(seed, plain, shells, pipes)), verdict)
    except Exception:
        verdict.crash = f"Awkward site {seed}: {traceback.format_exc()}"
    return verdict


def _judge(seed: int, case: Case, verdict: Verdict) -> None:
    """The cases are chosen blind to the bounds, or a bound that is too low would hide the design that shows it."""
    rng = Random(seed)
    verdict.has_shells = has_shells(case)
    verdict.has_pipes = case.loop.park is not None
    strategy, cases = rng.choice([*Strategy, Strategy.III]), RoleCases(case)
    quick = bound_site(case, strategy, rng.choice([0.01, 0.05, 0.15])).quick
    loops = [cases.roles(code) for code in cases.listed.tolist() if cases.size[code] > 1]
    downhill = [roles for roles in loops if roles.get("P1") is Role.SOURCE] or loops
    for roles in [{rng.choice(cases.names): Role.IDLE}, *rng.sample(downhill, min(len(downhill), 1))]:
        work = 0.06 * len(roles) * effort(case)
        search = Search(case, strategy, roles, str(seed), work, heat=3.0, has_own_bypasses=seed % 3 == 0)
        finding = search_case(search, math.inf)
        if finding.fault:
            verdict.wrong.append(("Search", f"{case.name}: {finding.fault}"))
        for design in (replace(each, strategy=strategy) for each in finding.designs):
            verdict.loss_cools_source |= loss_cools_source(case, design)
            verdict.hold("Quick", case, design, quick[cases.code(roles)])
            if design.saving > 0:
                verdict.hold("Tight", case, design, tight_bound(case, strategy, roles, incumbent=0.0, seconds=0.15))
                staged = with_stages_for(case, design)  # SCIP's bound is for the stages of its model
                _hold_model(verdict, staged, design)
                if seed % SCIP_EVERY == 0:
                    start = unchanged(case, strategy, roles)
                    verdict.hold("SCIP", case, design, solve_minlp(staged, start, seconds=1.0).bound)


def _hold_model(verdict: Verdict, case: Case, design: Design) -> None:
    """A short run of SCIP seldom gets near a design, so the model itself must be seen to have room for it."""
    scale = Scale.of(case, design.roles)
    retrofit = Retrofit(scale.case(case, design.roles), design.strategy, design.roles)
    if not retrofit.is_whole:
        return
    if not load_design(retrofit, scale.design(design)):
        verdict.wrong.append(("MINLP's limits", f"{_named(case, design)} a unit has no slot"))
        return
    model = retrofit.model
    ranges = [(v.name, v.lb, v.value, v.ub) for v in model.component_data_objects(pyo.Var)]
    ranges += [(c.name, c.lb, pyo.value(c.body), c.ub) for c in model.component_data_objects(pyo.Constraint)]
    for name, low, value, high in ranges:
        slack = 1e-3 + 1e-4 * abs(value)
        if (low is not None and value < low - slack) or (high is not None and value > high + slack):
            verdict.wrong.append(("MINLP's limits", f"{_named(case, design)} {name} is {value}, not in {low}, {high}"))
    verdict.hold("MINLP's limits", case, design, pyo.value(model.saving) / scale.money)


def judge_all(seeds: range) -> list[Verdict]:
    with open_executor(None, None) as executor:
        outcomes = executor.run(Task(seed, judge, (seed,), 600.0) for seed in seeds)
        return [each.value or Verdict(crash=f"Awkward site {each.key}: {each.fault}") for each in outcomes]


def soundness(space: Workspace) -> Iterator[str]:
    began = time.monotonic()
    verdicts = judge_all(range(SITES))
    held, close = (sum((getattr(each, key) for each in verdicts), Counter()) for key in ("held", "close"))
    wrong = [item for verdict in verdicts for item in verdict.wrong]
    crashes = [verdict.crash for verdict in verdicts if verdict.crash]
    with_shells = [verdict for verdict in verdicts if verdict.has_shells]
    sites = f"{len(verdicts):,} sites, {len(with_shells):,} of them with shells,"
    yield f"{sites} in {time.monotonic() - began:.0f} s: {len(wrong)} wrong, {len(crashes)} crashes."
    with_pipes = sum(verdict.has_pipes for verdict in verdicts)
    cooled = sum(verdict.loss_cools_source for verdict in verdicts)
    yield f"{with_pipes:,} sites have pipes. On {cooled:,} of them, the heat that a design loses cools a source."
    rows = [(kind, held[kind], close[kind], sum(own == kind for own, _ in wrong)) for kind in sorted(held)]
    yield table(("Bound", "Designs held against it", "Bound within 1 %", "Wrong"), rows)
    if wrong or crashes:
        raise BenchError("\n".join([*(f"{kind}: {what}" for kind, what in wrong), *crashes]))
