"""Which role cases to search for the options, and with how many changes each."""

from collections import Counter
from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

from hen_retrofit.model.design import Design
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.study.budget import effort, plant_size
from hen_retrofit.study.journal import Key
from hen_retrofit.study.ladder import Ladder
from hen_retrofit.study.ledger import Ledger

ROUNDS = 5  # of a default run
CANDIDATES = 40  # role cases for each size of coalition
BRIEF = 0.08  # the least work of a run, for each unit of plant size
BEYOND = 2  # changes above the best design's, in case more would pay


class Climber:
    """For each number of changes, it searches the role case that could raise that rung most."""

    def __init__(self, ledger: Ledger, ladder: Ladder, seed: int) -> None:
        self.ledger, self.ladder, self.cases, self.seed = ledger, ladder, ledger.cases, seed
        self._tries: Counter[tuple[int, int]] = Counter()
        self._sizes = [plant_size(plant) for plant in ledger.case.plants.values()]

    def searches(self, turn: int, work: float) -> list[tuple[Key, Search]]:
        table, hopes = self.ladder.table(), self._hopes()
        top = int(np.argmax(table[-1] >= table[-1, -1])) + BEYOND
        table = np.pad(table, ((0, 0), (0, BEYOND)), "edge")
        steps = np.arange(top + 1)
        # By role case and its cap: what the site might save at each rung.
        reach = {
            (code, cap): np.where(
                steps >= cap, hope + table[-1 - self.cases.coalition[code], np.maximum(steps - cap, 0)], 0
            )
            for code, whole in hopes.items()
            for cap, hope in self._by_cap(code, whole, top)
        }
        chosen, left, keys = dict[tuple[int, int], float](), work / effort(self.ledger.case), list(reach)
        promise = np.array([reach[key] * 0.97 ** self._tries[key] for key in keys]).reshape(-1, top + 1)
        order = sorted(range(top + 1), key=lambda n: (n > 12) * ((n + turn) % 3 + 1))
        for rung in order * 2 if keys else ():
            if promise[k := int(promise[:, rung].argmax()), rung] > 0.9 * table[-1, rung] and (left > 0 or not chosen):
                size = sum(self._sizes[p] for p in self.cases.indices(int(self.cases.coalition[keys[k][0]])))
                chosen[keys[k]], promise[k], left = size * (keys[k][1] + 1) ** 0.5, 0.0, left - BRIEF * size
        self._tries.update(list(chosen))
        each = work / sum(chosen.values() or [1.0])
        runs = (
            self._search(*key, turn, min(weight * each, 2 * weight * effort(self.ledger.case)))
            for key, weight in chosen.items()
        )
        return sorted(runs, key=lambda run: -run[1].work)

    def _hopes(self) -> dict[int, float]:
        """What the likeliest role cases might save with any number of changes."""
        ledger, standing, hopes = self.ledger, self.ledger.standing(), dict[int, float]()
        codes = self.cases.listed
        own = 0.6 * np.minimum(standing.loop_bound, standing.value[self.cases.coalition] / 0.6)
        for code, front in self.ladder.fronts.items():
            own[code] = max(each.saving for each in front.values()) if front else own[code]
        for code in (code for code in ledger.searched if not self.ladder.fronts.get(code)):
            own[code] = 0.1 * own[code]
        for size in range(1, len(self._sizes) + 1):
            alike = codes[(self.cases.size[codes] == size) & (own[codes] > self.ladder.least_gain)]
            hopes |= {
                code: float(own[code]) for code in alike[np.argsort(-own[alike], kind="stable")[:CANDIDATES]].tolist()
            }
        return hopes

    def _by_cap(self, code: int, whole: float, top: int) -> Iterator[tuple[int, float]]:
        """The first changes buy most. Each plant on a loop needs one."""
        size, front = int(self.cases.size[code]), self.ladder.fronts.get(code, {})
        least, most = size * (size > 1), max(front, default=2 * size)
        for cap in range(least, min(most + BEYOND, top) + 1):
            known = max((design.saving for changes, design in front.items() if changes <= cap), default=0.0)
            guess = whole * min((cap + 0.5) / (most + 0.5), 1.0) ** 0.3
            yield cap, max(known, known + (guess - known) / (1 + self._tries[code, cap]) ** 2)

    def _search(self, code: int, cap: int, turn: int, work: float) -> tuple[Key, Search]:
        ledger, fronts, roles = self.ledger, self.ladder.fronts, self.cases.roles(code)
        random = Random(seed := f"{self.seed}/{ledger.strategy}/{code}/options/{turn}/{cap}")

        def near(of: int, most: int) -> list[Design]:
            own = fronts.get(of, {})
            return [own[n] for n in sorted(own, reverse=True) if n <= most][:1]

        members = self.cases.indices(int(self.cases.coalition[code]))
        below: list[Sequence[Design]] = [
            near(code, cap),
            *(near(self.cases.without(code, p), cap - 1) for p in members),
        ]
        above = [[design] for changes, design in fronts.get(code, {}).items() if changes > cap][:1]
        starts = [below, above or below, [()], below][self._tries[code, cap] - 1 & 3]
        pool = {
            name: [d for own in fronts.values() for n, d in own.items() if n <= cap + 2 and d.roles.get(name) is role]
            for name, role in roles.items()
        }
        pool = {name: random.sample(own, min(len(own), 6)) for name, own in pool.items()}
        search = Search(
            ledger.case,
            ledger.strategy,
            roles,
            seed,
            work,
            starts,
            pool,
            30.0 ** random.uniform(0.3, 1),
            most_changes=cap,
        )
        return Key("option", ledger.strategy, code, turn, cap), search
