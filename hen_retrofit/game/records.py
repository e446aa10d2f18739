"""The ways to split a game's value, and how stable each is."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

from hen_retrofit.game.game import Game
from hen_retrofit.names import join_plants

if TYPE_CHECKING:
    from pandas import DataFrame


class Rule(StrEnum):
    SHAPLEY = "shapley"
    NUCLEOLUS = "nucleolus"

    @property
    def words(self) -> str:
        return "Shapley value" if self is Rule.SHAPLEY else "nucleolus"


class Range(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class Margin:
    """What a split gives a coalition's members, less what they could save by themselves. Below 0, they would leave."""

    coalition: tuple[str, ...]
    value: float
    shapley: float
    nucleolus: float | None


@dataclass(frozen=True)
class Allocation:
    game: Game
    shapley: Mapping[str, float]
    nucleolus: Mapping[str, float] | None  # None where the players alone save more than all together
    prenucleolus: Mapping[str, float]  # a split in the least core, which always exists
    least_core_epsilon: float  # the best split leaves no coalition short by more; above 0 the core is empty
    core_ranges: Mapping[str, Range] | None  # each player's least and greatest share in the core; None if it is empty
    margins: tuple[Margin, ...]  # every coalition but the whole, the smallest Shapley margin first
    notes: tuple[str, ...] = ()

    @property
    def value(self) -> float:
        return self.game.total

    @property
    def core_nonempty(self) -> bool:
        return self.core_ranges is not None

    @property
    def leavers(self) -> tuple[Margin, ...]:
        """The coalitions that do better alone than under the Shapley value, the most tempted first."""
        return tuple(margin for margin in self.margins if margin.shapley < -self.game.tolerance)

    @property
    def shapley_in_core(self) -> bool:
        return not self.leavers

    @property
    def offered(self) -> Rule:
        """The Shapley value, or the nucleolus where some coalition would leave."""
        return Rule.SHAPLEY if self.shapley_in_core or self.nucleolus is None else Rule.NUCLEOLUS

    def shares(self, rule: Rule) -> Mapping[str, float]:
        """The Shapley value stands in for a nucleolus that does not exist."""
        return self.nucleolus if rule is Rule.NUCLEOLUS and self.nucleolus else self.shapley

    def shares_frame(self) -> "DataFrame":
        """A row for each plant. What does not exist is NaN."""
        from pandas import DataFrame

        ranges = self.core_ranges or {}
        columns = {
            "alone": self.game.alone,
            "shapley": self.shapley,
            "nucleolus": self.nucleolus or {},
            "core_low": {plant: span.low for plant, span in ranges.items()},
            "core_high": {plant: span.high for plant, span in ranges.items()},
        }
        return DataFrame(columns, index=list(self.game.players), dtype=float).rename_axis("plant")

    def margins_frame(self) -> "DataFrame":
        """A row for each coalition but the whole."""
        from pandas import DataFrame

        rows = [(margin.value, margin.shapley, margin.nucleolus) for margin in self.margins]
        index = [join_plants(margin.coalition) for margin in self.margins]
        return DataFrame(rows, index, ["value", "shapley_margin", "nucleolus_margin"], float).rename_axis("coalition")
