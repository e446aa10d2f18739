"""Which role cases to search next, from which starts, and for how long.

A sweep goes through the coalitions by size, so each can start from the smaller ones in it. Every choice depends only on
the seed and on what was known when its size began, never on the order in which tasks finish.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil, comb
from random import Random

import numpy as np

from hen_retrofit.model.design import Design
from hen_retrofit.model.site import Case, Role
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.study.budget import SWEEPS, effort, plant_size
from hen_retrofit.study.journal import Key
from hen_retrofit.study.ledger import Ledger
from hen_retrofit.study.prospects import prospects

HOTTEST = 40.0  # in typical unit costs
REGION_HEAT = 6.0  # the most, of the short anneals that improve a case's own best design
RESTART = 300.0  # so hot that the start is forgotten
POOL = 6  # networks offered for each plant
BRIEF, LONG = 0.08, 0.3  # the work of one run for each unit of plant size: the least worth starting, and the most
SHORTLIST = 64  # role cases of one coalition that are weighed with care
LARGE_LOOP = 5  # plants. Just to size a start of more takes about as long as a brief run.
FAR_BEHIND = 0.9  # of the best saving of a coalition's role cases
LEAST = 0.008  # with less than this for every coalition, some wait for the next sweep


def size_shares(case: Case) -> dict[int, float]:
    """Each coalition size's share of a sweep. Every size weighs the same in a Shapley value."""
    plants = len(case.plants)
    weights = {size: size * comb(plants, size) ** 0.6 for size in range(1, plants + 1)}
    if plants > 2:  # the grand coalition's design is the one that gets built
        weights[plants] = max(min(0.4 * plants, 2.0) * plants, 0.07 * sum(weights.values()))
    return {size: weight / sum(weights.values()) for size, weight in weights.items()}


class Explorer:
    def __init__(self, ledger: Ledger, seed: int, sweep: int) -> None:
        self.ledger, self.cases, self.seed, self.sweep = ledger, ledger.cases, seed, sweep
        self.standing = ledger.standing()
        self._sizes = [plant_size(plant) for plant in ledger.case.plants.values()]
        self._with_role: dict[tuple[str, Role], list[int]] = defaultdict(list)
        for code in sorted(ledger.designs):
            for plant_role in ledger.designs[code][0].roles.items():
                self._with_role[plant_role].append(code)
        # For each case, those with one plant more, by how far they fall short of their coalition's value.
        self._larger: dict[int, list[tuple[float, int]]] = defaultdict(list)
        for code, designs in ledger.designs.items():
            mask = int(self.cases.coalition[code])
            for plant in self.cases.indices(mask):
                regret = self.standing.value[mask] - designs[0].saving
                self._larger[self.cases.without(code, plant)].append((regret, code))

    def searches(self, size: int, work: float) -> list[tuple[Key, Search]]:
        """The runs for the coalitions of this size, longest first."""
        cases = self.cases
        open_cases = self.ledger.open_cases(self.standing, size)
        sizes = {mask: sum(self._sizes[p] for p in cases.indices(mask)) for mask in open_cases}
        work /= effort(self.ledger.case)  # shared out as for one operating point, and multiplied again for each run
        # Work meant for coalitions that a bound has closed goes to the others, within reason.
        work *= min(1.0, 3.0 * len(sizes) / comb(len(cases.names), size))
        open_cases = self._in_turn(open_cases, work / (LEAST * max(sizes.values(), default=1.0)))
        return self._shared_out(open_cases, dict.fromkeys(open_cases, 1.0), work)

    def searches_of(self, weights: dict[int, float], work: float) -> list[tuple[Key, Search]]:
        """The runs for these coalitions, of any size, by their weights."""
        open_cases = self.ledger.open_cases(self.standing)
        contenders = {mask: self._contenders(open_cases[mask]) for mask in weights}
        return self._shared_out(contenders, weights, work / effort(self.ledger.case))

    def likeliest(self, work: float) -> list[tuple[Key, Search]]:
        """The runs for the role cases of a large site that promise most, whatever their size."""
        runs = []
        for code, own in prospects(self.ledger, work):
            searches = self.ledger.searches[code]
            # A case that is searched again also gets a run from elsewhere: from its neighbours, or afresh.
            copies = (0, 2 - searches % 2) if searches else (0,)
            runs += [self._search(code, copy, own / len(copies)) for copy in copies]
        return sorted(runs, key=lambda run: -run[1].work)

    def _contenders(self, codes: list[int]) -> list[int]:
        """Of one coalition's cases, all but those that have been searched and are still far behind the best of them."""
        own = {code: self.ledger.designs[code][0].saving for code in codes if code in self.ledger.designs}
        near = FAR_BEHIND * max(own.values(), default=0.0)
        return [code for code in codes if self.ledger.searches[code] < 2 or own.get(code, 0.0) >= near] or codes

    def _shared_out(
        self, open_cases: dict[int, list[int]], weights: dict[int, float], work: float
    ) -> list[tuple[Key, Search]]:
        sizes = {mask: sum(self._sizes[p] for p in self.cases.indices(mask)) for mask in open_cases}
        total = sum(weights[mask] * sizes[mask] ** 1.3 for mask in open_cases)
        runs = []
        for mask, codes in open_cases.items():
            for code, share in self._divide(codes, work * weights[mask] * sizes[mask] ** 1.3 / total, sizes[mask]):
                copies = ceil(share / (LONG * sizes[mask] ** 1.3))
                runs += [self._search(code, copy, share / copies) for copy in range(copies)]
        return sorted(runs, key=lambda run: -run[1].work)

    def first_searches(self, size: int, work: float) -> list[tuple[Key, Search]]:
        """A run for each coalition of this size that could pay and still lacks one, however little `work` each has."""
        runs = []
        for mask, codes in self.ledger.unexplored(self.standing, size).items():
            plants = sum(self._sizes[p] for p in self.cases.indices(mask))
            own = float(np.clip(work / effort(self.ledger.case), LEAST * plants, BRIEF * plants))
            chosen = [code for code in codes if code in self.ledger.failed] or dict(self._divide(codes, own, plants))
            runs += [self._search(code, 0, own) for code in chosen]
        return runs

    def _in_turn(self, open_cases: dict[int, list[int]], most: float) -> dict[int, list[int]]:
        """The coalitions that have been searched least, and among them those with the highest bounds."""

        def turn(mask: int) -> tuple[int, float]:
            return sum(self.ledger.searches[code] for code in open_cases[mask]), -self.standing.value_bound[mask]

        return {mask: open_cases[mask] for mask in sorted(open_cases, key=turn)[: max(1, int(most))]}

    def _divide(self, codes: list[int], work: float, size: float) -> Iterator[tuple[int, float]]:
        """Most work goes to the most promising role cases. A case's bound counts for less each time it is searched."""

        def promise(code: int) -> float:
            reached = self.standing.saving[code]
            hope = 0.4 / (1 + self.ledger.searches[code]) ** 2
            own = self.ledger.designs[code][0].saving if code in self.ledger.designs else reached
            bound = self.standing.loop_bound[code]
            if code in self._larger and not self.ledger.searches[code]:
                own = reached = max(
                    reached, self.standing.value[self.cases.coalition[code]] - min(self._larger[code])[0]
                )
            return 0.7 * reached + 0.3 * own + hope * (bound - reached)

        if len(codes) > SHORTLIST:
            rough = 0.6 * self.standing.saving[codes] + 0.4 * self.standing.loop_bound[codes]
            best = set(np.array(codes)[np.argsort(-rough, kind="stable")[:SHORTLIST]].tolist())
            codes = [code for code in codes if code in best or code in self._larger or self.ledger.searches[code]]
        ranked = sorted(codes, key=promise, reverse=True)
        count = int(np.clip((work / (BRIEF * size)) ** 0.7, 1, len(ranked)))
        chosen = ranked[:count]
        leader = max(
            codes, key=lambda code: self.ledger.designs[code][0].saving if code in self.ledger.designs else -np.inf
        )
        if count > 1 and leader in self.ledger.designs:
            chosen = [leader, *(code for code in chosen if code != leader)][:count]
        weights = [1.0 / (rank + 1) ** 1.3 for rank in range(count)]
        for code, weight in zip(chosen, weights, strict=True):
            yield code, work * weight / sum(weights)

    def _search(self, code: int, copy: int, work: float) -> tuple[Key, Search]:
        ledger = self.ledger
        key = Key("search", ledger.strategy, code, self.sweep, copy)
        seed = f"{self.seed}/{ledger.strategy}/{code}/{self.sweep}/{copy}"
        random, roles = Random(seed), self.cases.roles(code)
        alone = [ledger.designs[single][0] for single in self.cases.singles if single in ledger.designs]
        alone = [design for design in alone if set(design.roles) <= set(roles)]
        pool = {name: self._pool(code, name, role, random) for name, role in roles.items()}
        own, allowed = ledger.designs.get(code, []), work * effort(ledger.case)
        size = sum(self._sizes[p] for p in self.cases.indices(int(self.cases.coalition[code])))
        # Past the default sweeps, a small case has long settled, and only a run from nowhere can find another valley.
        settled = self.sweep >= len(SWEEPS[ledger.strategy]) and ledger.searches[code] >= 3 and work > 0.2 * size**2
        if settled and random.random() < 0.6:
            return key, Search(ledger.case, ledger.strategy, roles, seed, allowed, [alone], {}, RESTART)
        starts: list[Sequence[Design]]
        if copy % 3 == 2:
            starts = [alone]  # afresh, so that an early leader cannot hold every run in its valley
        elif own and copy % 3 == 0:
            starts = [[own[0] if copy == 0 else random.choice(own)]]
            starts += self._from_neighbours(code, pool, alone, random) if copy == 0 else []
        else:
            starts = self._from_neighbours(code, pool, alone, random)
        # Distant valleys take a hot start, which only a run with time to cool can afford.
        heat = max(1.0, HOTTEST * min(1.0, work / (0.15 * size**2)) ** 2) ** random.uniform(0.4, 1.0)
        if work < 0.4 * BRIEF * size:  # reading many starts would take longer than the run
            starts, pool = starts[: 1 if len(roles) > LARGE_LOOP else 3], {}
        pool = {name: [_of_plant(design, name) for design in designs] for name, designs in pool.items()}
        by_region = bool(own) and copy % 3 == 0
        heat = REGION_HEAT if by_region else heat
        return key, Search(ledger.case, ledger.strategy, roles, seed, allowed, starts, pool, heat, by_region)

    def _from_neighbours(
        self, code: int, pool: dict[str, list[Design]], alone: list[Design], random: Random
    ) -> list[Sequence[Design]]:
        """The best designs with one plant more, and those with one fewer plus a good network for that plant."""
        cases, designs = self.cases, self.ledger.designs
        starts: list[Sequence[Design]] = [designs[other][:1] for _, other in sorted(self._larger.get(code, ()))[:3]]
        smaller = [(cases.without(code, p), cases.names[p]) for p in cases.indices(int(cases.coalition[code]))]
        for parent, name in sorted(smaller, key=lambda item: -self.standing.saving[item[0]])[:4]:
            origin = parent if cases.on_loop[parent] and parent in designs else int(self.standing.origin[parent])
            base = designs[origin][:1] if origin else []
            others = [
                random.choice(pool[other]) for other in pool if pool[other] and not (base and other in base[0].roles)
            ]
            starts += [[*base, design, *others, *alone] for design in pool[name][:2]]
            starts += [[*base, *alone]]
        if self.ledger.case.is_large:  # where a case may have no neighbour that was searched
            starts.append([random.choice(pool[name][:2]) for name in pool if pool[name]])
        return starts

    def _pool(self, code: int, name: str, role: Role, random: Random) -> list[Design]:
        """Networks that this plant has in other cases: first the cases most like this one, then any."""
        cases, designs = self.cases, self.ledger.designs
        if role is Role.IDLE:
            codes = self._with_role[name, Role.SOURCE] + self._with_role[name, Role.SINK]
            return [designs[other][0] for other in random.sample(codes, min(len(codes), POOL))]
        codes = [other for other in self._with_role[name, role] if other != code]
        codes = random.sample(codes, min(len(codes), 60))

        def distance(other: int) -> float:
            differs = (cases.sources[other] ^ cases.sources[code]) | (cases.sinks[other] ^ cases.sinks[code])
            value = self.standing.value[cases.coalition[other]]
            return int(differs).bit_count() + 3.0 * (
                1.0 - designs[other][0].saving / max(value, self.ledger.least_saving(other))
            )

        near = sorted(codes, key=distance)[: POOL - 2]
        rest = [design for other in [*codes[:POOL], code] for design in designs.get(other, [])[other in near :]]
        single = designs.get(cases.singles[cases.names.index(name)], [])
        return [designs[other][0] for other in near] + random.sample(rest, min(len(rest), 3)) + single[:1]


def _of_plant(design: Design, name: str) -> Design:
    return replace(design, units=tuple(unit for unit in design.units if unit.plant == name))
