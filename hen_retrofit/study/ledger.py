"""All that a study knows under one strategy: its best designs and its proven bounds."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from hen_retrofit.model.design import Design, Strategy, combine, unchanged
from hen_retrofit.model.site import Case, Role
from hen_retrofit.model.today import most_saving
from hen_retrofit.model.tolerances import bound_tolerance, meets_bound, money_tolerance
from hen_retrofit.study.ladder import Ladder
from hen_retrofit.study.role_cases import Floats, Ints, RoleCases
from hen_retrofit.study.twins import SharedDesigns, Twins

KEPT = 3  # designs for each role case: the runners-up feed the search


@dataclass(frozen=True)
class Standing:
    """Savings and bounds by role case code, and by coalition mask."""

    saving: Floats
    origin: Ints  # the role case whose design gives the saving; the other plants work alone
    bound: Floats
    loop_bound: Floats  # on designs with every plant of the case on the loop
    value: Floats
    parts: list[tuple[int, ...]]
    value_bound: Floats
    refuted: frozenset[int]  # cases where a design beat a bound, which was then discarded
    bound_origin: Ints  # the role case whose own bound is the case's; -1 where a bound on the whole case is lower
    bound_methods: dict[tuple[int, bool], str]  # by model, and whether on the whole case; else it is the quick bound


class Ledger:
    def __init__(self, case: Case, strategy: Strategy, cases: RoleCases, twins: Twins | None = None) -> None:
        self.case, self.strategy, self.cases = case, strategy, cases
        self.twins = twins or Twins(case, cases)
        self.designs = SharedDesigns(self.twins)  # every plant of the case is on the loop
        self.searches: Counter[int] = Counter()
        self.searched: set[int] = set()  # cases on which a search or SCIP ran, under this strategy or a narrower one
        self.explored: set[int] = set()  # models on which a study's own method ran, under this very strategy
        self.failed: set[int] = set()  # models on which it failed
        self.done: set[int] = set()  # coalitions that stored tables show as explored
        self.seconds: dict[int, float] = {}
        self.faults: dict[int, str] = {}
        self.discarded: set[tuple[int, float]] = set()  # models and their bounds that a design has beaten
        self.noise: Floats | None = None  # by coalition, from the last part of a study
        self.beyond_stages: dict[int, tuple[float, int]] = {}  # by code: a saving that needs more stages, and how many
        self.ladder: Ladder | None = None  # kept only where there are options
        # No plant can save more than it spends on utilities and could earn in credits.
        spending = [most_saving(plant) for plant in case.plants.values()]
        self._ceiling = sum(((cases.coalition >> p & 1) * cost for p, cost in enumerate(spending)), np.zeros(1))
        self.quick = self._ceiling  # read at models only
        self._proofs: dict[int, set[tuple[float, bool, str]]] = {}
        self.methods: dict[tuple[int, float], str] = {}  # that gave a design, by its model and its saving
        self._standing: Standing | None = None

    def least_saving(self, code: int) -> float:
        """The least amount of money that is more than rounding in this case."""
        return money_tolerance(0.0, float(self._ceiling[code])) or math.ulp(1.0)

    def offer(self, design: Design, method: str) -> None:
        """Keep a verified design if it is among its case's best. The order of offers does not matter."""
        code = self.cases.code(design.roles)
        model = int(self.twins.model[code])
        least = self.least_saving(code)
        if not design.loops and design.saving < least:
            return
        if self.ladder:
            self.ladder.offer(replace(design, strategy=self.strategy))
        self.designs.shared_with[code] = True
        self._standing = None
        design = replace(self.twins.image(design, model), strategy=self.strategy)
        known = self.designs.get(model, [])
        savings = [other.saving for other in known]
        if any(self.methods[model, other] == "start" and abs(other - design.saving) < least for other in savings):
            method = "start"  # a search that began there has only found it again
        self.methods.setdefault((model, design.saving), method)
        ranked = sorted([*known, design], key=lambda d: (-d.saving, repr(d) if design.saving in savings else ""))
        distinct = {round(other.saving / least): other for other in reversed(ranked)}
        self.designs.put(model, list(distinct.values())[::-1][:KEPT])

    def prove(self, code: int, bound: float, whole: bool, method: str) -> None:
        """Note a bound: on the `whole` role case, or only on its designs with every plant on the loop."""
        if not math.isnan(bound):
            self._proofs.setdefault(int(self.twins.model[code]), set()).add((bound, whole, method))
            self._standing = None

    def prove_all(self, bounds: Floats) -> None:
        """Note a bound for every code, on its designs with every plant on the loop."""
        self.quick = self.quick.copy()
        self._standing = None
        np.fmin.at(self.quick, self.twins.model, bounds)

    def meets(self, code: int, saving: float, bound: float) -> bool:
        """Whether the two are as close as this case's tolerance asks."""
        return meets_bound(saving, bound, self._ceiling[code])

    def _beats(self, code: int, saving: float, bound: float) -> bool:
        """The tolerance is the saving's: that of a bound of minus infinity would be infinite."""
        return saving > bound and not self.meets(code, saving, saving + (saving - bound))

    def discard(self, bounds: set[tuple[int, float]]) -> None:
        if not bounds <= self.discarded:
            self.discarded = self.discarded | bounds
            self._standing = None

    def standing(self) -> Standing:
        self._standing = self._standing or self._work_out()
        return self._standing

    def _work_out(self) -> Standing:
        cases, model, methods = self.cases, self.twins.model, dict[tuple[int, bool], str]()
        own = np.full(len(self.quick), -np.inf)
        own[cases.singles] = 0.0
        for code, designs in self.designs.items():
            own[code] = designs[0].saving
        saving, origin = cases.with_smaller(np.where(self.designs.shared_with, own[model], -np.inf))
        loop_bound, whole_bound, refuted = self.quick.copy(), self._ceiling.copy(), set()
        for code in {*self.designs, *self._proofs, *cases.singles, *(code for code, _ in self.discarded)}:
            loop_bound[code] = whole_bound[code] = np.inf
            plain = (self._ceiling[code], True, "quick"), (self.quick[code], False, "quick")
            for bound, whole, method in [*plain, *sorted(self._proofs.get(code, ()))]:
                reached = saving[code] if whole else own[code]
                if (code, bound) in self.discarded or self._beats(code, reached, bound):
                    self.discarded.add((code, bound))
                    refuted.add(code)
                    continue
                if max(bound, reached) < loop_bound[code]:
                    loop_bound[code], methods[code, False] = max(bound, reached), method
                if whole and bound < whole_bound[code]:
                    whole_bound[code], methods[code, True] = bound, method
        loop_bound, whole_bound = loop_bound[model], whole_bound[model]
        # What is left below a saving is within the tolerance of it.
        joined, source = cases.with_smaller(loop_bound)
        bound, source = np.maximum(np.minimum(joined, whole_bound), saving), np.where(whole_bound < joined, -1, source)
        value, parts = cases.by_coalition(saving)
        return Standing(
            saving,
            origin,
            bound,
            loop_bound,
            value,
            parts,
            cases.by_coalition(bound)[0],
            frozenset(refuted),
            source,
            methods,
        )

    def open_models(self, standing: Standing, size: int | None = None) -> Ints:
        """Those that could still beat their coalition's best design."""
        models = self.twins.models if size is None else self.twins.models[self.cases.size[self.twins.models] == size]
        value = standing.value[self.cases.coalition[models]]
        return models[standing.loop_bound[models] - value > bound_tolerance(value, self._ceiling[models])]

    def open_cases(self, standing: Standing, size: int | None = None) -> dict[int, list[int]]:
        """By coalition."""
        models = self.open_models(standing, size)
        masks = self.cases.coalition[models]
        groups = np.split(models, np.flatnonzero(np.diff(masks)) + 1) if len(models) else []
        return {int(self.cases.coalition[group[0]]): group.tolist() for group in groups}

    def unexplored(self, standing: Standing, size: int | None = None) -> dict[int, list[int]]:
        """The open cases of each coalition that has had no search, and those whose every search failed.

        On a large site, only the single plants and the pairs must have one.
        """
        if self.case.is_large and size is None:
            return self.unexplored(standing, 1) | self.unexplored(standing, 2)
        done = {*map(self.twins.model_coalition, self.done)}
        tried, failed = {int(self.cases.coalition[code]) for code in self.explored}, self.failed - self.explored
        waiting = {
            mask: codes if mask not in tried else sorted(failed.intersection(codes)) if failed else []
            for mask, codes in self.open_cases(standing, size).items()
            if mask not in done
        }
        return {mask: codes for mask, codes in waiting.items() if codes}

    def cases_within(self, standing: Standing, code: int) -> tuple[int, ...]:
        """The loop of this case's best design, if it has one, and each plant that is not on it."""
        cases, origin = self.cases, int(standing.origin[code])
        alone = [cases.singles[p] for p in cases.indices(int(cases.coalition[code] ^ cases.coalition[origin]))]
        return (origin, *alone) if origin else tuple(alone)

    def pieces(self, standing: Standing, code: int) -> tuple[int, ...]:
        """The cases whose own designs make up this one's best. Plants that change nothing are left out."""
        return tuple(piece for piece in self.cases_within(standing, code) if piece in self.designs)

    def coalition_pieces(self, standing: Standing, mask: int) -> tuple[int, ...]:
        """Likewise, of a coalition's best design, which may have several loops."""
        return tuple(piece for code in standing.parts[mask] for piece in self.pieces(standing, code))

    def compose(self, designs: list[Design], roles: dict[str, Role]) -> Design:
        """These designs as one for all of `roles`; the other plants stay as they are."""
        covered = {name for design in designs for name in design.roles}
        rest = unchanged(self.case, self.strategy, {name: role for name, role in roles.items() if name not in covered})
        return combine(self.case, self.strategy, [*designs, rest])

    def best_design(self, standing: Standing, code: int) -> Design:
        roles = self.cases.roles(code)
        return replace(
            self.compose([self.designs[piece][0] for piece in self.pieces(standing, code)], roles), roles=roles
        )

    def design_method(self, standing: Standing, code: int) -> str:
        own = ((int(self.twins.model[piece]), self.designs[piece][0].saving) for piece in self.pieces(standing, code))
        return "+".join(sorted({self.methods[key] for key in own}))

    def bound_method(self, standing: Standing, code: int) -> str:
        """Of the case whose bound it is, or else of its plants alone."""
        cases, origin = self.cases, int(standing.bound_origin[code])
        codes = (
            [code if origin < 0 else origin]
            if origin
            else [cases.singles[p] for p in cases.indices(int(cases.coalition[code]))]
        )
        return "+".join(
            sorted({standing.bound_methods.get((int(self.twins.model[each]), origin < 0), "quick") for each in codes})
        )
