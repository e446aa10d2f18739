"""The results of a study, as the results folder holds them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.site import Case
from hen_retrofit.names import join_plants

if TYPE_CHECKING:
    from pandas import DataFrame


BOUNDS_DROPPED = (
    "The stored bounds are not used: release 1 wrote them, and its bounds can be wrong, or their table has changed "
    "since. The designs stand. Run `henr solve` on this folder to prove the bounds again."
)


class Status(StrEnum):
    OPTIMAL = "optimal"  # the saving meets its bound
    FEASIBLE = "feasible"  # a gap remains
    SKIPPED = "skipped"  # not searched, as it cannot be its coalition's best


@dataclass(frozen=True, slots=True)
class CaseRow:
    """A role case, or a single plant (which has neither sources nor sinks)."""

    coalition: tuple[str, ...]
    sources: tuple[str, ...]
    sinks: tuple[str, ...]
    saving: float
    bound: float
    status: Status
    seconds: float
    design: str  # a key of StudyResult.designs, or empty where nothing changes
    searched: bool = True  # a search or SCIP ran on this very case
    fault: str = ""
    design_by: str = ""  # search, scip, stored, start or plan; several are joined by +
    bound_by: str = ""  # quick, tight, scip or stored


@dataclass(frozen=True, slots=True)
class CoalitionRow:
    coalition: tuple[str, ...]
    value: float
    bound: float
    design: str
    noise: float | None = None  # how much more a longer search might find, where that was measured


@dataclass(frozen=True, slots=True)
class OptionRow:
    """The best design found for the whole site with this many new, moved and reordered units."""

    changes: int
    capital: float
    saving: float
    payback: float | None
    design: str


@dataclass(frozen=True, slots=True)
class BudgetRow:
    """The best design found for the whole site with at most this much capital."""

    budget: float
    capital: float
    saving: float
    payback: float | None
    design: str
    asked: bool = False  # the user named this amount. The others are round levels.


@dataclass(frozen=True, slots=True)
class StageLimit:
    """A verified design with this many stages would save `gain` a year more for the whole site."""

    stages: int
    gain: float


class Worth(NamedTuple):
    """What a design would lose without one new unit, or without the area added to one."""

    plant: str
    item: str
    saving: float | None  # None: no design without it was found


def without_false_worths(worths: Sequence[Worth]) -> list[Worth]:
    """Of one design, as release 2 stored them. It gave the loop's whole saving wherever it found no design.

    Only two purchases can truly share one worth: the last exchanger of the sources, and the last of the sinks.
    """
    shared_by = Counter(each.saving for each in worths)
    return [each._replace(saving=None) if shared_by[each.saving] > 2 else each for each in worths]


@dataclass(frozen=True)
class StudyResult:
    """One strategy's results. A design may leave out plants of its row in which nothing changes."""

    case: Case
    strategy: Strategy
    cases: Sequence[CaseRow]
    coalitions: Sequence[CoalitionRow]  # in an unfinished study, only those searched, or closed by a bound
    designs: Mapping[str, Design]  # by path relative to the strategy's folder: designs/NAME.json
    finished: bool = True
    bounds_dropped: bool = False  # the stored ones are release 1's, or their table has changed since it was written
    site_bound: float = math.inf  # from a run: on the whole site's saving, even where that has no row yet
    unwritten: tuple[Path, ...] = ()  # from a run: files that another program kept it from bringing up to date
    options: Sequence[OptionRow] | None = None  # None until `henr options` has run
    worths: Mapping[str, Sequence[Worth]] = field(default_factory=dict)  # by design
    evaluated: str = ""  # the fingerprint of the user's own plan, where these are its results
    budgets: Sequence[BudgetRow] | None = None  # None until `henr options` has searched the levels of capital
    stage_limit: StageLimit | None = None  # None unless `design.stages` was found to cost money

    @property
    def is_own_design(self) -> bool:
        """The whole site then has the plan as given, and no row has a bound."""
        return bool(self.evaluated)

    @property
    def whole_site(self) -> CoalitionRow | None:
        return next((row for row in self.coalitions if len(row.coalition) == len(self.case.plants)), None)

    def values_without_each_plant(self) -> dict[str, float]:
        """For each plant, the best saving found for all the others together."""
        plants = set(self.case.plants)
        others = (row for row in self.coalitions if len(row.coalition) == len(plants) - 1)
        return {plants.difference(row.coalition).pop(): row.value for row in others}

    def options_frame(self) -> "DataFrame":
        return _frame(self.options or (), OptionRow).set_index("changes")

    def within(self, budget: float) -> BudgetRow | None:
        """The row of this budget, or else the nearest below it. None if there is none."""
        return max((row for row in self.budgets or () if row.budget <= budget), key=lambda r: r.budget, default=None)

    def budgets_frame(self) -> "DataFrame":
        return _frame(self.budgets or (), BudgetRow).set_index("budget")

    def cases_frame(self) -> "DataFrame":
        return _frame(self.cases, CaseRow)

    def coalitions_frame(self) -> "DataFrame":
        return _frame(self.coalitions, CoalitionRow).set_index("coalition")


def _frame(rows: Sequence[CaseRow | CoalitionRow | OptionRow | BudgetRow], kind: type) -> "DataFrame":
    """Plant lists are joined as in the CSV files."""
    from pandas import DataFrame

    columns = [each.name for each in fields(kind)]
    cells = ([getattr(row, column) for column in columns] for row in rows)
    return DataFrame([[join_plants(c) if isinstance(c, tuple) else c for c in row] for row in cells], columns=columns)
