"""How much work a study gets. The unit is about a second of one core."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from math import inf
from statistics import fmean

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Case, Plant, Role

# The sweeps of a default study, as shares of its search. Each strategy starts from the results of the one before.
SWEEPS = {Strategy.I: (0.07, 0.07), Strategy.II: (0.12,), Strategy.III: (0.17, 0.17)}
HURRIED_SWEEPS = (0.6, 0.4)
LARGE_SWEEPS = (0.05,) * 12  # each chooses its cases by what the ones before have found
# By the number of plants. Each triples the role cases, and doubles the coalitions.
_SEARCH = (14.0, 17.0, 25.0, 55.0, 105.0, 160.0, 220.0, 290.0, 360.0, 420.0, 460.0, 470.0)
SCIP_UP_TO = 0.5  # seconds to build the model. On larger cases SCIP has improved no design or bound of the search's.
HURRIED = 0.2  # with less than this share of the default search, no time goes to strategies that were not asked for
SEARCH_SHARE, AMPLE_SHARE = 0.72, 0.35  # of a time limit: usually, and where a small site has time to spare
SETTLING = 0.38  # of the search, for the coalitions that decide the shares
COMPILING = 400.0  # seconds that a search may take beyond its own work before it counts as hung
# After the results of a similar case: the one sweep and the settling, as shares of a default study's search, and the
# proofs and the options, as shares of their own.
WARM_SWEEP, WARM_SETTLING, WARM_PROOF, WARM_OPTIONS = 0.045, 0.06, 0.1, 0.2
WARM_LOOKING = 0.2  # likewise


class Warmth(IntEnum):
    """How much of a study's work its start has done already."""

    COLD = 0
    WARM = 1  # it has searched every coalition
    WITH_OPTIONS = 2  # and the options


def plant_size(plant: Plant) -> float:
    """1 for a plant of three streams and four units."""
    return (len(plant.streams) + len(plant.network)) / 7.0


def effort(case: Case) -> float:
    """How much more work the search gets than with one operating point."""
    return (len(case.shares) * (1 + case.rules.standby)) ** 0.5


def seconds_for_scip(case: Case, strategy: Strategy, roles: Mapping[str, Role]) -> float:
    """Roughly, to build the model and to get through SCIP's first node."""
    size = 0.0
    for name in roles:
        plant = case.plants[name]
        hot = sum(stream.is_hot for stream in plant.streams.values())
        matches = hot * (len(plant.streams) - hot) if strategy.buys else len(plant.network) / 2
        slots = plant.stages * (matches + len(plant.streams) / 2) + len(plant.streams) * len(plant.utilities) / 2
        size += slots * (1 + strategy.reassigns * len(plant.network) / 20)
    size *= len(case.shares) * (1 + case.rules.standby)
    return 0.3 + size / 150 + (size / 300) ** 2 if size < 5000 else inf


def seconds_for_writing(case: Case, rows: int) -> float:
    """Roughly, for one strategy's tables and designs. The more rows there are, the more of them share a design."""
    return 0.005 * 2 ** len(case.plants) if case.is_large else 2.5 * (rows / 6000) ** 0.8


@dataclass(frozen=True)
class Budget:
    search: float
    is_large: bool
    scale: float  # below 1 where a time limit is too short for the default search
    search_share: float = SEARCH_SHARE
    warmth: Warmth = Warmth.COLD

    @staticmethod
    def of(case: Case, time_limit: float | None, slots: int, warmth: Warmth = Warmth.COLD) -> "Budget":
        """Tiny plants get less, and large ones more."""
        sizes = [plant_size(plant) ** 1.3 for plant in case.plants.values()]
        search = _SEARCH[len(sizes) - 1]
        search *= min(1.0, fmean(sizes) / 1.8) * max(1.0, max(sizes) / 3.2) ** 1.4
        search = min(search, 170.0 * len(sizes)) * effort(case)
        scale = 1.0 if time_limit is None else min(1.0, 0.8 * SEARCH_SHARE * time_limit * slots / search)
        # A small site's search soon settles, and its gaps close further with time.
        share = 2.0 * search / (time_limit * slots) if time_limit and len(sizes) <= 4 else SEARCH_SHARE
        return Budget(search, case.is_large, scale, min(max(share, AMPLE_SHARE), SEARCH_SHARE), warmth)

    @property
    def climbs_strategies(self) -> bool:
        """Whether the sweeps of the narrower strategies come first."""
        return not (self.warmth or self.is_large or self.scale < HURRIED)

    def sweeps(self, strategies: Sequence[Strategy]) -> list[tuple[Strategy, float]]:
        """Each sweep's strategy and work."""
        work = self.search * self.scale
        if self.climbs_strategies:
            rungs = list(SWEEPS)[: list(SWEEPS).index(strategies[-1]) + 1]
            return [(rung, work * share) for rung in rungs for share in SWEEPS[rung]]
        if self.warmth:
            return [(strategy, WARM_SWEEP * work) for strategy in strategies]
        shares = LARGE_SWEEPS if self.is_large else HURRIED_SWEEPS
        return [(strategy, work * share / len(strategies)) for strategy in strategies for share in shares]

    @property
    def settling(self) -> float:
        return (WARM_SETTLING if self.warmth else SETTLING) * self.search * self.scale

    @property
    def looking(self) -> float:
        """For a last look at the designs of the smaller coalitions."""
        return 0.15 * self.search * self.scale * (WARM_LOOKING if self.warmth else 1.0)

    @property
    def probing(self) -> float:
        """For searches beyond the user's limit on stages."""
        return 0.15 * self.search * self.scale * (WARM_LOOKING if self.warmth else 1.0)

    @property
    def first_searches(self) -> float:
        """For the coalitions that the sweeps have passed over."""
        return 0.2 * self.search * (WARM_SWEEP if self.warmth else 1.0)

    @property
    def options(self) -> float:
        return 0.8 * self.search * (WARM_OPTIONS if self.warmth is Warmth.WITH_OPTIONS else 1.0)

    @property
    def levels(self) -> float:
        """For the levels of capital together. An amount that the user names gets as much again."""
        return 0.35 * self.options

    @property
    def proof(self) -> float:
        """For tighter bounds and SCIP. On a large site they close few cases, so they get a smaller share."""
        return min(0.15 * self.search, 12.0 + 0.08 * self.search) * (WARM_PROOF if self.warmth else 1.0)
