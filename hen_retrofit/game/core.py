"""The core, the least core and the nucleolus, by linear programming."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space
from scipy.optimize import linprog

from hen_retrofit.errors import SolverError
from hen_retrofit.game.game import Game, Vector, membership
from hen_retrofit.game.records import Range

# The solver's tolerance is absolute, so every game is brought to one size, at which it is 1e-13 of the gains.
_SIZE = 1e4
_FEASIBLE = 1e-9
# Multipliers and distances from a span come from matrices of 0 and 1: they are either 0 or far above this.
_NONZERO = 1e-8


@dataclass(frozen=True)
class _Gains:
    """A game less what its players save alone, in units of `unit`. It has a row for each proper coalition."""

    members: Vector
    values: Vector
    total: float
    alone: Vector
    unit: float

    @classmethod
    def of(cls, game: Game) -> "_Gains":
        count = len(game.players)
        members, alone = membership(count), np.array(list(game.alone.values()))
        gains = np.array(game.values) - members @ alone
        largest = max(gains.max(), -gains[-1]) or 1.0
        # A coalition this far below the rest binds after every single player has, which is never.
        values = np.maximum(gains, -4 * count**2 * largest) / largest * _SIZE
        return cls(members[1:-1], values[1:-1], values[-1], alone, largest / _SIZE)

    def shares(self, split: Vector) -> Vector:
        return self.alone + self.unit * split


def _minimize(
    cost: Vector, rows: Vector, least: Vector, fixed: Vector, levels: Vector, floor: Vector
) -> tuple[Vector, Vector]:
    """Minimize cost x, with rows x >= least, fixed x = levels and x >= floor. Returns x and the rows' multipliers."""
    bounds = [(low, np.inf) for low in floor]
    # With so few columns the dual simplex needs a few dozen steps, and presolve would cost more than they do.
    options = {"presolve": False, "primal_feasibility_tolerance": _FEASIBLE, "dual_feasibility_tolerance": _FEASIBLE}
    found = linprog(cost, -rows, -least, fixed, levels, bounds, method="highs-ds", options=options)
    if not found.success:
        raise SolverError(f"A linear program of the allocation failed: {found.message}")
    return found.x, -found.ineqlin.marginals


def _lexicographic(gains: _Gains, floor: float) -> Vector:
    """Raise the smallest margin as far as it goes, then the next smallest, and so on. No gain is below `floor`.

    Only a coalition with a positive multiplier is tight at every optimum, so only those are fixed. Coalitions in the
    span of the fixed ones have no freedom left and drop out, which ends the sequence within n - 1 rounds.
    """
    count = len(gains.alone)
    fixed, split = np.ones((1, count)), np.full(count, gains.total / count)
    members, values = gains.members, gains.values
    excess = np.eye(count + 1)[-1]  # the last variable is the largest shortfall of the coalitions still free
    while len(fixed) < count:
        free = _outside_span(members, fixed)
        members, values = members[free], values[free]
        rows, held = np.column_stack([members, np.ones(len(members))]), np.column_stack([fixed, np.zeros(len(fixed))])
        floors = np.append(np.minimum(floor, split), -np.inf)
        point, multipliers = _minimize(excess, rows, values, held, fixed @ split, floors)
        split = point[:-1]
        for coalition in members[multipliers > _NONZERO]:
            if _outside_span(coalition, fixed):
                fixed = np.vstack([fixed, coalition])
    return gains.shares(split)


def _outside_span(coalitions: Vector, fixed: Vector) -> NDArray[np.bool_]:
    return np.linalg.norm(coalitions @ null_space(fixed), axis=-1) > _NONZERO


def prenucleolus(game: Game) -> dict[str, float]:
    """The most stable split of all. It lies in the least core, and may give a player less than it saves alone."""
    return game.by_player(_lexicographic(_Gains.of(game), -np.inf))


def nucleolus(game: Game) -> dict[str, float]:
    """The most stable split that gives each player what it saves alone. Any lack for that is borne equally."""
    return game.by_player(_lexicographic(_Gains.of(game), 0.0))


def core_ranges(game: Game, inside: Vector) -> dict[str, Range]:
    """Each player's least and greatest share in the core, given a split that is in it but for rounding."""
    gains, count = _Gains.of(game), len(game.players)
    if count == 1:
        return {game.players[0]: Range(game.total, game.total)}
    split = (inside - gains.alone) / gains.unit
    # Rounding can empty a core that is one point or one edge. No coalition may claim more than `inside` gives it.
    claims = np.minimum(gains.values, gains.members @ split)
    everyone, free = np.ones((1, count)), np.full(count, -np.inf)

    def extremes(sign: int) -> Vector:
        costs = sign * np.eye(count)
        points = [_minimize(cost, gains.members, claims, everyone, everyone @ split, free)[0] for cost in costs]
        return gains.shares(np.diag(points))

    low, high = game.by_player(np.minimum(extremes(1), inside)), game.by_player(np.maximum(extremes(-1), inside))
    return {player: Range(low[player], high[player]) for player in game.players}
