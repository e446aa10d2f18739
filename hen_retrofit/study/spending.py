"""Which role cases to search for the levels of capital, and with how much capital each."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from hen_retrofit.optimize.search.request import Search
from hen_retrofit.study.budget import effort, plant_size
from hen_retrofit.study.capped import (
    MARGIN,
    Caps,
    capital_by_plant,
    fixed_capital_by_plant,
    search_with_dear_capital,
    search_within,
)
from hen_retrofit.study.frontier import Frontier, Piece, capital_of, saving_of
from hen_retrofit.study.journal import Key
from hen_retrofit.study.ledger import Ledger
from hen_retrofit.study.role_cases import Floats
from hen_retrofit.study.runner import Job
from hen_retrofit.verifier.assess import assess

KIND = "capital"  # of these tasks, in the journal
BRIEF, LONG = 0.08, 0.6  # the work of one run for each unit of plant size: the least worth starting, and the most
PRICES = (1.1, 0.7)  # of capital, as shares of the price at which a role case's best design only breaks even
NEARBY = (1.0, 1.25, 1.7)  # a limit's searches are made beside pieces of the best designs within these multiples of it
MOST_FOR_A_LIMIT = 4  # runs in one round
FADING = 0.96  # of a role case's promise at one limit, with each run there
MOST_FIXED = 0.8  # of the room: a design whose fixed costs take more is not worth shrinking to it
SHRINKING = 0.7  # a guess: the saving goes as this power of the size, as the poorest heat is given up first
RUNNER_UP = 0.9  # of a role case's promise, for each that is likelier at the same limit
FADING_IF_NONE_FITS = 0.6  # in its place, where those runs found no design cheap enough
LOOP_FIXED = 0.25  # of a loop's capital: a guess of what is needed before it saves anything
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
        runs = [(code, share) for share in PRICES for code in codes]
        jobs = []
        for (code, share), own_work in zip(runs, self._shares([code for code, _ in runs], work), strict=False):
            key = Key(KIND, self.ledger.strategy, code, copy=PRICES.index(share))
            front = self.frontier.fronts[code]
            starts = [front[0], front[len(front) // 2], front[-1]]
            most_changes = len(front[-1].design.units)  # it binds no design, and has the search keep each size
            search = self._search(key, own_work, starts, most_changes)
            jobs.append(
                Job(key, search_with_dear_capital, (search, 1 + share * self._margin(front[-1])), own_work, timed=False)
            )
        return jobs

    def _margin(self, piece: Piece) -> float:
        """Its net saving, as a multiple of its yearly charge for capital."""
        plants = assess(self.ledger.case, piece.design).plants.values()
        charge = sum(plant.annualization_factor * plant.capital for plant in plants)
        return piece.saving / charge if charge else 0.0

    def within(self, limits: Sequence[float], turn: int, work: float) -> list[Job]:
        """First comes each limit's likeliest role case, if it is untried there. Then the runs that could gain most."""
        ranked = []
        for limit in limits:
            reached = saving_of(self.frontier.best_within(limit))
            for rank, (hope, attempt) in enumerate(self._likeliest(limit, reached)):
                is_due = rank == 0 and hope > reached and not self._tries[attempt.code, limit]
                ranked.append((not is_due, reached - hope * RUNNER_UP**rank, attempt))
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
            fading = FADING if front[0].capital <= rooms[best] else FADING_IF_NONE_FITS
            hope = float(totals[best]) * fading ** self._tries[code, limit]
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

    def _hoped_for(self, front: Sequence[Piece], rooms: Floats) -> Floats:
        """For each room, the most that a known design might save there, if it is made smaller."""
        capitals = np.array([[max(piece.capital, math.ulp(1.0))] for piece in front])
        savings = np.array([[piece.saving] for piece in front])
        fixed = LOOP_FIXED if front[0].design.loops else 0.0
        sizes = np.clip((rooms / capitals - fixed) / (1 - fixed), 0.0, 1.0)
        return np.max(sizes**SHRINKING * savings, axis=0)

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
        above.sort(key=lambda piece: -self._hoped_for([piece], np.array([room]))[0])
        earlier = self._tries[attempt.code, attempt.limit] - 1
        dearer = above[earlier // 2 % len(above)]
        search = self._search(key, work, [*below, dearer] if earlier % 2 else [dearer], most_changes=None)
        return Job(key, search_within, (search, self._caps(room, below, dearer)), work, timed=False)

    def _caps(self, room: float, below: Sequence[Piece], above: Piece) -> Caps:
        """They sum to the room. The dearer design's areas shrink, or if that cannot do, it nears the cheaper one."""
        case = self.ledger.case
        most, least = capital_by_plant(case, above.design), fixed_capital_by_plant(case, above.design)
        if sum(least.values()) > MOST_FIXED * room:
            least = capital_by_plant(case, below[0].design) if below else dict.fromkeys(most, 0.0)
        part = (room - sum(least.values())) / (above.capital - sum(least.values()))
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
