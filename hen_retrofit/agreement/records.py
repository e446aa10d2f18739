"""An agreement between the plants. Money is in $ or $/yr, heat in MWh/yr, and CO2 in t/yr."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hen_retrofit.game.records import Allocation, Range, Rule
from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.site import Case, Role
from hen_retrofit.results.records import StageLimit
from hen_retrofit.steps.records import Steps
from hen_retrofit.verifier.assessment import Assessment

if TYPE_CHECKING:
    from pandas import DataFrame

    from hen_retrofit.agreement.closures import Closure

DEFAULT_HOURS = 8000.0  # a year's operation, where the case does not say
MAX_FACTOR = 1000


@dataclass(frozen=True)
class Scaling:
    """Factors on the case's prices. `prices` applies to electricity and every utility, on top of `hot` and `cold`."""

    prices: float = 1.0
    hot: float = 1.0
    cold: float = 1.0
    capital: float = 1.0

    def __post_init__(self) -> None:
        if not all(0 <= factor <= MAX_FACTOR for factor in asdict(self).values()):
            raise ValueError(f"each scaling factor must be a number from 0 to {MAX_FACTOR}")

    def utility(self, is_hot: bool) -> float:
        return self.prices * (self.hot if is_hot else self.cold)

    @property
    def changes_prices(self) -> bool:
        return (self.prices, self.hot, self.cold, self.capital) != (1, 1, 1, 1)

    def __str__(self) -> str:
        return f"hot utilities x {self.utility(True):g}, cold x {self.utility(False):g}, capital x {self.capital:g}"


AS_SOLVED = Scaling()


@dataclass(frozen=True)
class Economics:
    """The investment, as one plant or the whole site sees it."""

    capital: float
    cash: float  # each year: the utility saving less the running cost, and a plant's transfer
    payback: float | None  # simple, in years; 0 with no capital; None if it never pays back
    npv: float
    co2: float | None  # avoided; None where neither the pumps' electricity nor a utility that changes has a factor


@dataclass(frozen=True)
class Payment:
    """One plant's account: utility_saving - running_cost - annual_capital + transfer = share."""

    plant: str
    role: Role  # idle for a plant that is off the loop
    utility_saving: float
    plant_capital: float  # spent inside its fence, loop exchangers included
    loop_capital: float  # its connection, its part of the pipes and, for a sink, its part of the fluid
    annual_capital: float  # both of those, annualized
    transfer: float  # received from the other plants each year; negative where it pays
    share: float
    heat: float  # given to the loop or taken from it
    heat_price: float | None  # $/MWh that a source receives or a sink pays; None off the loop
    economics: Economics
    heat_by_period: Mapping[str, float]  # MWh in each, where the case has periods
    running_cost: float = 0.0  # its maintenance and, where the case has routes, the pumping of its own flow
    maintenance: float = 0.0  # of its new capital

    @property
    def pumping_cost(self) -> float:
        return self.running_cost - self.maintenance


@dataclass(frozen=True)
class Repricing:
    """How the agreement made at the case's own prices fares at others, with its design built and its transfers kept."""

    scaling: Scaling
    base: "Agreement"
    gains: Mapping[str, float]  # each plant's saving at the new prices, after its transfer as signed
    losers: tuple[str, ...]  # the plants whose gain is now below 0
    shortfalls: Mapping[
        tuple[str, ...], float
    ]  # coalitions that would now do better alone, and by how much; worst first
    over_cap: Mapping[str, float]  # plants whose capital in the signed design now passes their cap, and by how much
    same_design: bool  # the signed design is still the best of those stored

    @property
    def saving(self) -> float:
        return math.fsum(self.gains.values())

    @property
    def saving_survives(self) -> bool:
        return self.saving > 0

    @property
    def agreement_survives(self) -> bool:
        return not (self.losers or self.shortfalls or self.over_cap)


class Verdict(StrEnum):
    PROVEN = "stable by the bounds"
    FOUND = "stable on the designs found"
    TOO_CLOSE = "too close to call"
    UNSTABLE = "not stable"


@dataclass(frozen=True)
class Certainty:
    """Of the split that is paid."""

    verdict: Verdict
    coalition: tuple[str, ...]  # the one that comes closest to leaving; empty if none could
    margin: float
    noise: float | None  # of that coalition's value; None if the study did not measure it
    ranges: Mapping[str, Range] | None  # of each share, within the noise


@dataclass(frozen=True)
class BetterPart:
    """Of a user's own design: groups of plants that save more with their parts of it than the whole does."""

    groups: tuple[tuple[str, ...], ...]  # none, where it is better to change nothing
    saving: float


@dataclass(frozen=True)
class Agreement:
    """The design for all the plants together, and who gets what. After re-pricing, all of it is at the new prices."""

    case: Case
    strategy: Strategy
    allocation: Allocation
    rule: Rule  # which split the payments follow
    design: Design  # has every plant of the case
    assessment: Assessment  # of `design`, with no faults
    payments: Mapping[str, Payment]
    site: Economics
    hours: float  # of operation, each year
    heat: float  # that the sinks take. The sources give more, by what the pipes lose.
    heat_price: float | None  # $/MWh: what the sinks pay, over the heat that they take
    shapley_ranges: Mapping[str, Range] | None  # what the solver's gaps allow; None without bounds, as after re-pricing
    steps: Steps  # that lead to `design`
    notes: tuple[str, ...] = ()  # assumptions and warnings, beyond those of `allocation`
    repricing: Repricing | None = None
    certainty: Certainty | None = None  # None after re-pricing
    is_own_design: bool = False  # `design` is the user's plan as given, and may lose money
    better_part: BetterPart | None = None
    stage_limit: StageLimit | None = None  # the study's; None after re-pricing

    @property
    def share_ranges(self) -> Mapping[str, Range]:
        return (self.certainty and self.certainty.ranges) or {}

    @property
    def saving(self) -> float:
        return self.allocation.value

    @property
    def absent_costs(self) -> tuple[str, ...]:
        """The fields of a payment or a closure that this case cannot have, and that its files leave out."""
        if self.case.has_maintenance:
            return ()
        return ("maintenance",) if self.case.loop.park else ("maintenance", "running_cost")

    @cached_property
    def closures(self) -> tuple["Closure", ...]:
        """What each plant is left with if a partner on its loop closes."""
        from hen_retrofit.agreement.closures import closures

        return tuple(closures(self.case, self.design, self.assessment))

    def account(self, plant: str) -> dict[str, str | float | None]:
        """One plant's payment, its economics and the range of its Shapley value, as one flat row."""
        payment = self.payments[plant]
        row: dict[str, Any] = asdict(payment) | {"role": payment.role.value}
        for key in self.absent_costs:
            del row[key]
        row |= row.pop("economics")
        row |= {f"heat_in_{period}": heat for period, heat in row.pop("heat_by_period").items()}
        row["shapley_low"], row["shapley_high"] = (self.shapley_ranges or {}).get(plant, (None, None))
        row["share_low"], row["share_high"] = self.share_ranges.get(plant, (None, None))
        return row

    def payments_frame(self) -> "DataFrame":
        """Each plant's `account`. What does not exist is NaN."""
        from pandas import DataFrame

        frame = DataFrame([self.account(plant) for plant in self.payments]).set_index("plant")
        return frame.astype(dict.fromkeys(frame.columns.drop("role"), float))


@dataclass(frozen=True)
class Settlement:
    """One game found at a path. A bare CSV has no designs, and so no agreement."""

    source: Path  # a strategy's folder, or the CSV
    strategy: Strategy | None
    allocation: Allocation
    rule: Rule
    agreement: Agreement | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        return self.allocation.notes + (self.agreement.notes if self.agreement else ())
