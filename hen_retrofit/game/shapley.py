"""The Shapley value: each player's contribution, averaged over every order in which the players could join."""

from collections.abc import Callable, Sequence
from math import comb, fsum

import numpy as np
from numpy.typing import NDArray

from hen_retrofit.game.game import Game, Vector
from hen_retrofit.game.records import Range

Masks = NDArray[np.int64]


def _average(game: Game, contribution: Callable[[Masks, int], Vector]) -> dict[str, float]:
    """`contribution(others, bit)` is what the player with that bit adds to each coalition of the others."""
    count = len(game.players)
    masks = np.arange(2**count)
    chance = np.array([1 / (count * comb(count - 1, size)) for size in range(count)])

    def mean(bit: int) -> float:
        others = masks[masks & bit == 0]
        return fsum(chance[np.bitwise_count(others)] * contribution(others, bit))

    return game.by_player(mean(1 << player) for player in range(count))


def shapley(game: Game) -> dict[str, float]:
    values = np.array(game.values)
    return _average(game, lambda others, bit: values[others | bit] - values[others])


def shapley_ranges(game: Game, bounds: Sequence[float]) -> dict[str, Range]:
    """Limits on the Shapley value of every superadditive game whose values lie between `game`'s and `bounds`.

    A player does worst when its own coalitions stay at their values and the others reach their bounds. Even then it
    adds at least its own value to any coalition, by superadditivity.
    """
    least = np.array(game.values)
    most = np.maximum(bounds, least)
    low = _average(game, lambda others, bit: np.maximum(least[others | bit] - most[others], least[bit]))
    high = _average(game, lambda others, bit: most[others | bit] - least[others])
    return {player: Range(min(low[player], high[player]), high[player]) for player in game.players}
