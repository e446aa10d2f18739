"""Everything that can be said of a game from its values alone."""

from collections.abc import Mapping
from math import fsum

import numpy as np

from hen_retrofit.game.core import core_ranges, nucleolus, prenucleolus
from hen_retrofit.game.game import Game, Vector, membership
from hen_retrofit.game.records import Allocation, Margin
from hen_retrofit.game.shapley import shapley

__all__ = ["Allocation", "allocate", "margins"]


def margins(game: Game, shares: Mapping[str, float]) -> Vector:
    """By coalition mask: what the members get, less what they could save by themselves."""
    return membership(len(game.players)) @ [shares[player] for player in game.players] - np.array(game.values)


def _worst_shortfall(game: Game, shares: Mapping[str, float]) -> float:
    return 0.0 - float(min(margins(game, shares)[1:-1], default=0.0))


def allocate(game: Game, notes: tuple[str, ...] = ()) -> Allocation:
    fair, steadiest = shapley(game), prenucleolus(game)
    # The second can be smaller in the last digit only. Taking it keeps the two verdicts on the core consistent.
    epsilon = min(_worst_shortfall(game, steadiest), _worst_shortfall(game, fair))
    has_core = epsilon <= game.tolerance
    has_imputation = has_core or fsum(game.alone.values()) - game.total <= game.tolerance
    stable = steadiest if epsilon <= 0 else nucleolus(game) if has_imputation else None
    ranges = core_ranges(game, np.array(list(steadiest.values()))) if has_core else None
    if stable is None:
        notes += (_no_imputation(game),)
    if 1e-9 * game.size < (forgiven := max(_forgiven(game, fair), _forgiven(game, steadiest))):
        notes += (f"A shortfall of {forgiven:.2g} is within the rounding of the values, and counts as none.",)
    return Allocation(game, fair, stable, steadiest, epsilon, ranges, _margin_rows(game, fair, stable), notes)


def _forgiven(game: Game, shares: Mapping[str, float]) -> float:
    shortfall = _worst_shortfall(game, shares)
    return shortfall if shortfall <= game.tolerance else 0.0


def _no_imputation(game: Game) -> str:
    return (
        f"The game has no imputation, and so no nucleolus: the players save {fsum(game.alone.values()):,.12g} alone, "
        f"but only {game.total:,.12g} together."
    )


def _margin_rows(game: Game, fair: Mapping[str, float], stable: Mapping[str, float] | None) -> tuple[Margin, ...]:
    by_shapley = margins(game, fair).tolist()
    by_nucleolus = margins(game, stable).tolist() if stable else [None] * len(game.values)
    # Rounded, so that noise in the last digits does not decide the order of equal margins.
    step = 1e-11 * game.size or 1.0
    masks = sorted(range(1, len(game.values) - 1), key=lambda m: (round(by_shapley[m] / step, 0), m.bit_count(), m))
    return tuple(Margin(game.members(m), game.values[m], by_shapley[m], by_nucleolus[m]) for m in masks)
