"""What a worker does. Each function needs only its arguments, and returns only verified designs."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.site import LOOP, Case, Role
from hen_retrofit.model.tolerances import bill_of, meets_bound
from hen_retrofit.results.records import Worth
from hen_retrofit.study.executors.interim import hand_in
from hen_retrofit.verifier.assess import DesignError, assess, priced
from hen_retrofit.verifier.bypassing import keeps_least_bypass

if TYPE_CHECKING:
    from hen_retrofit.optimize.search.request import Search


@dataclass(frozen=True)
class Finding:
    designs: tuple[Design, ...] = ()  # each of one loop with all its plants on it, or of one plant alone
    bound: float | None = None
    whole: bool = False  # the bound also covers designs in which a plant stays off the loop
    quick: tuple[float, ...] = ()  # a bound for every code
    fault: str = ""
    worths: tuple[Worth, ...] = ()


def separate(case: Case, design: Design) -> tuple[Design, ...]:
    return tuple(priced(case, part) for part in design.parts())


def search_case(search: "Search", seconds: float) -> Finding:
    from hen_retrofit.optimize.search.anneal import anneal

    found: list[Design] = []
    fault = ""
    has_worked = False  # once a design verifies, runners-up are tried only for one that keeps the least bypass
    for design in anneal(search, seconds):
        try:
            candidate = priced(search.case, design)
        except DesignError as error:
            if not (fault or has_worked):
                fault = f"a design from the search was discarded ({error.faults[0]})"
            continue
        has_worked = search.most_changes is None
        if keeps_least_bypass(search.case, candidate):
            found.append(narrowest(search.case, candidate))
        if found and search.most_changes is None:
            break
    kept = tuple(design for design in found if design.saving > search.to_beat)
    if found and not kept:  # the search worked, and had nothing better to offer
        return Finding()
    return Finding(kept, fault=fault)


def narrowest(case: Case, design: Design) -> Design:
    """Under the first strategy that allows it, so that a wider search also serves the narrower studies."""
    if any(unit.housed_in is None and LOOP not in (unit.hot, unit.cold) for unit in design.units):
        return design
    for strategy in Strategy:
        if strategy == design.strategy:
            break
        narrower = replace(design, strategy=strategy)
        if not assess(case, narrower).faults:
            return narrower
    return design


def bound_site(case: Case, strategy: Strategy, seconds: float | None) -> Finding:
    from hen_retrofit.optimize.bounds.quick import quick_bounds

    bounds = quick_bounds(case, strategy, seconds=seconds)
    table = bounds.role_case.copy()
    single_plants = [3**p for p in range(len(case.plants))]  # a code has a digit in base 3 for each plant's role
    table[single_plants] = bounds.single
    if case.is_large:  # rounded up, so that the journal stays small
        step = 10.0 ** math.ceil(math.log10(bill_of(case, case.plants) or 1.0) - 6)
        table = np.ceil(table / step) * step
    return Finding(quick=tuple(table.tolist()))


def bound_case(case: Case, strategy: Strategy, roles: Mapping[str, Role], incumbent: float, seconds: float) -> Finding:
    from hen_retrofit.optimize.bounds.tight import tight_bound

    return Finding(bound=float(tight_bound(case, strategy, roles, incumbent=incumbent, seconds=seconds)))


def solve_alone(case: Case, start: Design, bound: float, seed: int, seconds: float) -> Finding:
    """With no search: most of the time goes to finding a design, and the rest to the whole model."""
    from hen_retrofit.optimize.minlp.decompose import Decomposition

    def keep(design: Design) -> None:
        hand_in(Finding(separate(case, design)))

    end = time.monotonic() + seconds
    found = Decomposition(case, start, seed, bound, end - 0.15 * seconds, keep).run()
    best = found if found and found.saving > start.saving else start
    left = min(end - time.monotonic(), 0.3 * seconds + 5.0)
    whole = solve_case(case, best, bound, seed, max(left, 0.05))
    if found is None:
        return whole
    return replace(whole, designs=(*separate(case, found), *whole.designs))


def solve_case(case: Case, start: Design, bound: float, seed: int, seconds: float) -> Finding:
    from hen_retrofit.optimize.minlp.solve import solve_minlp

    def gains(design: Design) -> bool:
        # A gain within the tolerances is no gain, and would only make the result depend on the clock.
        return not meets_bound(start.saving, design.saving, bill_of(case, start.roles))

    def keep(design: Design) -> None:
        if gains(design):
            hand_in(Finding(separate(case, design)))

    result = solve_minlp(case, start, seconds=seconds, bound=bound, seed=seed, keep=keep)
    designs = separate(case, result.design) if result.design and gains(result.design) else ()
    return Finding(designs, result.bound, whole=True, fault=result.fault)
