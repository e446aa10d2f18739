"""A cooperative game: what each coalition of players can save by itself."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

MAX_PLAYERS = 16


def membership(players: int) -> Vector:
    """A row for each coalition mask, with 1 in the columns of its members."""
    return (np.arange(2**players)[:, None] >> np.arange(players) & 1).astype(float)


@dataclass(frozen=True)
class Game:
    """`values[mask]` is the value of the coalition that has player i where bit i of `mask` is set."""

    players: tuple[str, ...]
    values: tuple[float, ...]
    rounding: float = 0.0  # how far each value may be from the truth, for having been written with few digits

    def __post_init__(self) -> None:
        if not self.players or len(set(self.players)) < len(self.players):
            raise ValueError("a game needs one or more players, all different")
        if len(self.values) != 2 ** len(self.players) or self.values[0] or not np.isfinite(self.values).all():
            raise ValueError("a game needs a finite value for every coalition, and 0 for the empty one")

    @classmethod
    def of(cls, players: Sequence[str], values: Mapping[tuple[str, ...], float], rounding: float = 0.0) -> "Game":
        """From the value of every coalition. A single player that is left out counts as 0."""
        by_mask = {coalition_mask(players, members): float(value) for members, value in values.items()}
        masks = range(2 ** len(players))
        return cls(tuple(players), tuple(by_mask[m] if m & (m - 1) else by_mask.get(m, 0.0) for m in masks), rounding)

    @property
    def total(self) -> float:
        """The value of all the players together."""
        return self.values[-1]

    @property
    def alone(self) -> dict[str, float]:
        return {player: self.values[1 << i] for i, player in enumerate(self.players)}

    @cached_property
    def tolerance(self) -> float:
        """A margin that is short by no more than this is lost in rounding."""
        return 1e-11 * max(map(abs, self.values)) + self.rounding

    def value(self, members: Iterable[str]) -> float:
        return self.values[coalition_mask(self.players, members)]

    def members(self, mask: int) -> tuple[str, ...]:
        return coalition_members(self.players, mask)

    def by_player(self, amounts: Iterable[float]) -> dict[str, float]:
        return {player: float(amount) + 0.0 for player, amount in zip(self.players, amounts, strict=True)}


def coalition_mask(players: Sequence[str], members: Iterable[str]) -> int:
    return sum(1 << players.index(member) for member in set(members))


def coalition_members(players: Sequence[str], mask: int) -> tuple[str, ...]:
    return tuple(player for i, player in enumerate(players) if mask >> i & 1)
