"""Which role cases to search for the levels of capital, and with how much capital each."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from hen_retrofit.optimize.search.request import Search
from hen_retrofit.study.budget import effort, plant_size
from hen_retrofit.study.capped import Caps, capital_by_plant, search_with_dear_capital, search_within
from hen_retrofit.study.frontier import Frontier, Piece, capital_of, saving_of
from hen_retrofit.study.journal import Key
from hen_retrofit.study.ledger import Ledger
from hen_retrofit.study.runner import Job

KIND = "capital"  # of these tasks, in the journal
BRIEF, LONG = 0.08, 0.6  # the work of one run for each unit of plant size: the least worth starting, and the most
PRICES = (2.0, 4.0)  # factors on the charge for capital
MARGIN = 2e-4  # of a limit, which is kept back for the areas that a plan rounds up
NEARBY = (1.0, 1.25, 1.7)  # a limit's searches are made beside pieces of the best designs within these multiples of it
MOST_FOR_A_LIMIT = 4  # runs in one round
FADING = 0.96  # of a role case's promise at one limit, with each run there
POOL = 6  # networks offered for each plant


class Attempt(NamedTuple):
    """A role case, with the part of a limit that the rest of the site leaves for it."""

    code: int
    limit: float
    room: float


class Spender:
    def __init__(self, ledger: Ledger, frontier: Frontier, seed: int) -> None:
        self.ledger, self.frontier, self.cases, self.seed = ledger, frontier, ledger.cases, seed
        self._tries: Counter[tuple[int, float]] = Counter()  # by code and limit

    def with_dear_capital(self, work: float) -> list[Job]:
        """The role cases of each level's best design. These runs find how the plants best share a smaller outlay."""
        chosen = (piece for limit in self.frontier.levels()[::-1] for piece in self.frontier.best_within(limit))
        codes = list(dict.fromkeys(piece.code for piece in chosen if piece.capital))
        runs = [(code, factor) for factor in PRICES for code in codes]
        jobs = []
        for (code, factor), own_work in zip(runs, self._shares([code for code, _ in runs], work), strict=False):
            key = Key(KIND, self.ledger.strategy, code, copy=PRICES.index(factor))
            front = self.frontier.fronts[code]
            starts = [front[0], front[len(front) // 2], front[-1]]
            most_changes = len(front[-1].design.units)  # it binds no design, and has the search keep each size
            search = self._search(key, own_work, starts, most_changes)
            jobs.append(Job(key, search_with_dear_capital, (search, factor), own_work, timed=False))
        return jobs

    def within(self, limits: Sequence[float], turn: int, work: float) -> list[Job]:
        """Each limit gets a run on its likeliest role case, before any gets a second."""
        ranked = []
        for limit in limits:
            reached = saving_of(self.frontier.best_within(limit))
            for rank, (hope, attempt) in enumerate(self._likeliest(limit, reached)):
                ranked.append((rank, reached / hope, attempt))
        attempts = [attempt for _, _, attempt in sorted(ranked)]
        jobs = []
        for attempt, own_work in zip(attempts, self._shares([each.code for each in attempts], work), strict=False):
            self._tries[attempt.code, attempt.limit] += 1
            jobs.append(self._job(attempt, turn, own_work))
        return jobs

    def _likeliest(self, limit: float, reached: float) -> list[tuple[float, Attempt]]:
        """Each with what the site might then save, the highest first."""
        rests = list(self._rests(limit))
        rooms = np.array([limit - capital_of(rest) for rest in rests])
        savings = np.array([saving_of(rest) for rest in rests])
        taken = np.array([sum(int(self.cases.coalition[piece.code]) for piece in rest) for rest in rests])
        hopes = []
        for code, front in self.frontier.fronts.items():
            # With room for its dearest design, a role case has nothing to gain from a cap.
            is_open = (taken & self.cases.coalition[code] == 0) & (rooms < front[-1].capital)
            own = self._hoped_for(front, rooms)
            totals = np.where(is_open & (own > 0), savings + own, 0.0)
            best = int(totals.argmax())
            hope = float(totals[best]) * FADING ** self._tries[code, limit]
            if hope > 0.85 * reached:
                hopes.append((hope, Attempt(code, limit, float(rooms[best]))))
        return sorted(hopes, reverse=True)[:MOST_FOR_A_LIMIT]

    def _rests(self, limit: float) -> Iterator[Sequence[Piece]]:
        """What the other plants might build meanwhile: nothing, or a good design with at most one piece left out."""
        yield ()
        for factor in NEARBY:
            pieces = self.frontier.best_within(factor * limit)
            rests = [pieces, *([each for each in pieces if each is not piece] for piece in pieces)]
            yield from (rest for rest in rests if capital_of(rest) < limit)

    def _hoped_for(self, front: Sequence[Piece], rooms: np.ndarray) -> np.ndarray:
        """Straight lines between the known designs. Much of a loop's capital is needed before it saves anything."""
        least = 0.4 * front[0].capital if front[0].design.loops else 0.0
        return np.interp(rooms, [least, *(each.capital for each in front)], [0.0, *(each.saving for each in front)])

    def _shares(self, codes: Sequence[int], work: float) -> list[float]:
        """The work of as many of these runs as can be afforded, from the first."""
        case = self.ledger.case
        sizes: list[float] = []
        for code in codes:
            size = effort(case) * sum(plant_size(case.plants[name]) for name in self.cases.roles(code))
            if sizes and BRIEF * (sum(sizes) + size) > work:
                break
            sizes.append(size)
        return [size * min(work / sum(sizes), LONG) for size in sizes]

    def _job(self, attempt: Attempt, turn: int, work: float) -> Job:
        key = Key(KIND, self.ledger.strategy, attempt.code, turn, design=repr(attempt.limit))
        front, room = self.frontier.fronts[attempt.code], attempt.room * (1 - MARGIN)
        below = [piece for piece in front if piece.capital <= room][-1:]
        above = [piece for piece in front if piece.capital > room]
        # A design that is much too dear may shrink to a better one than its cheaper rivals, so each has its turn.
        dearer = above[(self._tries[attempt.code, attempt.limit] - 1) % len(above)]
        search = self._search(key, work, [*below, *above[:2], dearer], most_changes=None)
        return Job(key, search_within, (search, self._caps(room, below, dearer)), work, timed=False)

    def _caps(self, room: float, below: Sequence[Piece], above: Piece) -> Caps:
        """They sum to the room, and lie between what the plants spend in a cheaper design and in a dearer one."""
        most = capital_by_plant(self.ledger.case, above.design)
        least = capital_by_plant(self.ledger.case, below[0].design) if below else dict.fromkeys(most, 0.0)
        part = (room - capital_of(below)) / (above.capital - capital_of(below))
        return {name: least[name] + part * (most[name] - least[name]) for name in most}

    def _search(self, key: Key, work: float, starts: Iterable[Piece], most_changes: int | None) -> Search:
        ledger, roles = self.ledger, self.cases.roles(key.code)
        seed = "/".join(map(str, (self.seed, *key)))
        random = Random(seed)
        known = [piece.design for _, front in sorted(self.frontier.fronts.items()) for piece in front]
        pool = {}
        for name, role in roles.items():
            own = [design for design in known if design.roles.get(name) is role]
            pool[name] = random.sample(own, min(len(own), POOL))
        drafts = [[piece.design] for piece in {piece.digest: piece for piece in starts}.values()]
        heat = math.exp(random.uniform(0.5, 2.5))
        return Search(
            ledger.case, ledger.strategy, roles, seed, work, [*drafts, []], pool, heat, most_changes=most_changes
        )
