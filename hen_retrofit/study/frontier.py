"""The best saving for the capital: of each role case, and from those of the whole site."""

import hashlib
import json
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from hen_retrofit.errors import SolverError
from hen_retrofit.model.design import Design
from hen_retrofit.results.design_file import design_data
from hen_retrofit.study.role_cases import RoleCases

MOST_LEVELS = 10  # at equal steps. Two more lie below the first.
_ROUND_FIGURES = (1, 2, 2.5, 5, 10)


@dataclass(frozen=True)
class Piece:
    """A verified design of one loop, or of one plant. Pieces that share no plant can be built side by side."""

    design: Design
    code: int
    capital: float
    digest: str  # of its units

    @property
    def saving(self) -> float:
        return self.design.saving


def saving_of(pieces: Iterable[Piece]) -> float:
    return math.fsum(piece.saving for piece in pieces)


def capital_of(pieces: Iterable[Piece]) -> float:
    return math.fsum(piece.capital for piece in pieces)


def levels_up_to(capital: float) -> list[float]:
    """Round amounts from 0. The last is the first that covers `capital`."""
    if capital <= 0:
        return [0.0]
    decade = 10.0 ** math.floor(math.log10(capital / MOST_LEVELS))
    step = next(each * decade for each in _ROUND_FIGURES if each * decade * MOST_LEVELS >= capital)
    steps = (0, 0.2, 0.5, *range(1, math.ceil(capital / step) + 1))
    return [float(f"{count * step:.12g}") for count in steps]


class Frontier:
    def __init__(self, cases: RoleCases, least_gain: float) -> None:
        self.cases = cases
        self.least_gain = least_gain
        self.fronts: dict[int, list[Piece]] = {}  # by code, from the cheapest; more capital saves more
        self.plan_capitals: dict[str, float] = {}  # by digest: what its plan costs when evaluated, or infinity
        self._chosen: dict[float, list[Piece]] = {}  # by limit, until there is news
        self._candidates: list[Piece] | None = None

    def offer(self, design: Design, capital: float) -> None:
        """A verified design of one loop, or of one plant. The order of offers does not matter."""
        code = self.cases.code(design.roles)
        front = self.fronts.get(code, [])
        if any(known.capital <= capital and known.saving > design.saving for known in front):
            return
        piece = Piece(design, code, float(capital), _digest(design))
        if all(known.digest != piece.digest for known in front):
            self.fronts[code] = _efficient([*front, piece])
            self._forget()

    def note_plan(self, digest: str, capital: float) -> None:
        self.plan_capitals[digest] = capital
        self._forget()

    def _forget(self) -> None:
        self._chosen = {}
        self._candidates = None

    def best_within(self, limit: float) -> list[Piece]:
        """The pieces that save most together. Each counts with the larger of its own capital and its plan's."""
        if limit not in self._chosen:
            fitting = [piece for piece in self._worth_weighing() if piece.capital <= limit]
            chosen = self._knapsack(fitting, limit) if fitting else []
            self._chosen[limit] = chosen if saving_of(chosen) > self.least_gain else []
        return self._chosen[limit]

    def levels(self) -> list[float]:
        return levels_up_to(capital_of(self.best_within(math.inf)))

    def rows(self, asked: Iterable[float]) -> Iterator[tuple[float, list[Piece]]]:
        """Each level that buys more than the one below, and each amount that was asked for and buys anything."""
        asked = set(asked)
        reached = 0.0
        for limit in sorted({*self.levels(), *asked}):
            pieces = self.best_within(limit)
            if saving_of(pieces) > reached + self.least_gain or (pieces and limit in asked):
                yield limit, pieces
                reached = saving_of(pieces)

    def _worth_weighing(self) -> list[Piece]:
        """Those that no other role case of the same plants beats."""
        if self._candidates is None:
            by_coalition = defaultdict(list)
            for code, front in self.fronts.items():
                for piece in front:
                    capital = max(piece.capital, self.plan_capitals.get(piece.digest, 0.0))
                    if math.isfinite(capital):
                        by_coalition[int(self.cases.coalition[code])].append(replace(piece, capital=capital))
            self._candidates = [piece for mask in sorted(by_coalition) for piece in _efficient(by_coalition[mask])]
        return self._candidates

    def _knapsack(self, pieces: Sequence[Piece], limit: float) -> list[Piece]:
        """Maximize the saving, with each plant in at most one piece, and the capital within the limit."""
        from scipy.optimize import LinearConstraint, milp

        masks = self.cases.coalition[[piece.code for piece in pieces]]
        savings = np.array([piece.saving for piece in pieces])
        rules = [LinearConstraint([masks >> p & 1 for p in range(len(self.cases.names))], ub=1)]
        if 0 < limit < math.inf:
            rules.append(LinearConstraint([[piece.capital / limit for piece in pieces]], ub=1))
        while True:
            with _muted():
                found = milp(
                    -1000 * savings / savings.max(),
                    constraints=rules,
                    integrality=np.ones(len(pieces)),
                    bounds=(0, 1),
                    options={"mip_rel_gap": 1e-7},
                )
            if not found.success:
                raise SolverError(f"The designs could not be combined within a budget: {found.message}")
            is_taken = found.x > 0.5
            chosen = list(compress(pieces, is_taken))
            if capital_of(chosen) <= limit:
                return chosen
            # The solver's tolerance let this choice pass the limit, so it is ruled out.
            rules.append(LinearConstraint([is_taken.astype(float)], ub=len(chosen) - 1))


@contextmanager
def _muted() -> Iterator[None]:
    """SciPy's HiGHS sometimes prints a line of its own, past Python. It would spoil the output of --json."""
    try:
        kept = os.dup(1)
    except OSError:  # the process has no standard output
        yield
        return
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def _efficient(pieces: Iterable[Piece]) -> list[Piece]:
    kept: list[Piece] = []
    for piece in sorted(pieces, key=lambda each: (each.capital, -each.saving, each.digest)):
        if not kept or piece.saving > kept[-1].saving:
            kept.append(piece)
    return kept


def _digest(design: Design) -> str:
    """The same for a design and for that part of a larger one."""
    units = sorted(json.dumps(unit) for unit in design_data(design)["units"])
    return hashlib.sha256("".join(units).encode()).hexdigest()[:12]
