"""A cooperative game: what each coalition of players can save by itself."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from hen_retrofit.names import join_plants

Vector = NDArray[np.float64]

MAX_PLAYERS = 16
_MISSING_NAMED = 30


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
        if missing := missing_coalitions(players, by_mask, smallest=2):
            raise ValueError(missing)
        masks = range(2 ** len(players))
        return cls(tuple(players), tuple(by_mask.get(mask, 0.0) for mask in masks), rounding)

    @property
    def total(self) -> float:
        """The value of all the players together."""
        return self.values[-1]

    @property
    def alone(self) -> dict[str, float]:
        return {player: self.values[1 << i] for i, player in enumerate(self.players)}

    @cached_property
    def tolerance(self) -> float:
        """A margin that is short by no more than this is lost in rounding.

        Rounding reaches a margin through up to n + 2 values. It never counts for more than 1e-5 of the game, as a game
        of small numbers such as 0.5 is exact, not rounded.
        """
        written = (len(self.players) + 2) * self.rounding
        return 1e-11 * self.size + min(written, 1e-5 * self.size)

    @cached_property
    def size(self) -> float:
        """The order of the shares. A coalition with a huge negative value has no say in it."""
        return max(max(self.values), -self.total, -min(self.alone.values()))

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


def missing_coalitions(players: Sequence[str], given: Container[int], smallest: int) -> str:
    """A phrase that names the coalitions of `smallest` or more players whose masks are not given. Empty if none."""
    groups = (group for size in range(smallest, len(players) + 1) for group in combinations(players, size))
    missing = [group for group in groups if coalition_mask(players, group) not in given]
    if not missing:
        return ""
    named = ", ".join(map(join_plants, missing[:_MISSING_NAMED]))
    if len(missing) > _MISSING_NAMED:
        named += f" and {len(missing) - _MISSING_NAMED:,} more"
    return f"{len(missing):,} coalitions are missing: {named}" if missing[1:] else f"1 coalition is missing: {named}"
