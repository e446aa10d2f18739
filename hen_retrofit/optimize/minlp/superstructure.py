"""The superstructure of one plant: every place where a unit may stand, and the range of everything there."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter

from hen_retrofit.model.arrangement import log_mean
from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import LOOP, Arrangement, Case, Equipment, Plant, Role, Stream
from hen_retrofit.optimize.options import Housing, Limits, Match, OperatingPoint, allowed_matches

END = 0  # the position of a stream's end
NEW = ""  # in place of the equipment's name, for a unit that is bought
# Where the case itself sets no limit, the model still needs one. Its bound is then not a proof, and is not used.
LEAST_APPROACH, LEAST_SPAN = 0.01, 0.05  # K
LEAST_FT = 0.01
# A unit with no duty or no flow is no unit. These shares are inside the verifier's tolerances.
LEAST_DUTY, LEAST_FRACTION = 1e-6, 1e-5

Placement = tuple[str, str, str, int, str]  # a plant, two sides, a position and the equipment


@dataclass(frozen=True)
class Flow:
    """A process stream, or the loop inside the plant."""

    is_hot: bool
    low: float
    high: float
    fcp: float  # the most, for the loop; infinite for a stream that condenses or boils
    ambient: float | None = None  # around the loop's pipes, if it has any

    def in_plant(self, role: Role) -> "Flow":
        """Of the loop. Pipes may bring the inlet to the ambient temperature, but the outlet keeps its limit."""
        if role is Role.SINK:
            return Flow(True, self.low, self.high if self.ambient is None else max(self.high, self.ambient), self.fcp)
        return Flow(False, self.low if self.ambient is None else min(self.low, self.ambient), self.high, self.fcp)

    @property
    def sign(self) -> float:
        """The direction in which its temperature moves."""
        return -1.0 if self.is_hot else 1.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """A match at a position."""

    match: Match
    position: int
    housings: dict[str, Housing]  # by the equipment's name
    limits: dict[str, Limits]  # likewise
    most_duty: float
    approach: float  # the least of any housing
    widest: float  # of any end difference
    most_area: float
    least_ft: dict[str, float]  # by the equipment's name: what the rules ask, and 0 where they ask nothing
    lowest_ft: float  # that any housing can have

    @property
    def is_relaxed(self) -> bool:
        return any(stream.segments for stream in self.match.streams)

    @property
    def needs_own_least_ft(self) -> bool:
        """Whether the model sets a limit on Ft that the case does not."""
        shell_units = (e for e, each in self.housings.items() if each.arrangement is Arrangement.SHELL)
        return any(self.least_ft[e] < LEAST_FT for e in shell_units)

    def at_home(self) -> list[Equipment]:
        return [each.equipment for each in self.housings.values() if each.at_home and each.equipment]


def _lowest_ft(housing: Housing, point: OperatingPoint, approach: float, widest: float) -> float:
    if housing.arrangement is Arrangement.SHELL:
        return max(housing.least_ft(point), LEAST_FT)
    if housing.arrangement is Arrangement.COCURRENT:
        # Its inlets are as far apart as either end of a counter-current unit, and its outlets keep the approach.
        return log_mean(widest, approach) / widest
    return 1.0


def _flow(stream: Stream) -> Flow:
    """A stream with segments is relaxed: it stays at its supply temperature, with its best film coefficient."""
    if stream.segments:
        return Flow(stream.is_hot, stream.t_in, stream.t_in, math.inf)
    return Flow(stream.is_hot, min(stream.t_in, stream.t_out), max(stream.t_in, stream.t_out), stream.fcp)


class Lattice:
    """Some candidates, by number, along a plant's streams."""

    def __init__(self, case: Case, plant: Plant, role: Role, loop: Flow | None) -> None:
        self.case, self.plant, self.role = case, plant, role
        self.stages = range(1, plant.stages + 1)
        self.flows = {name: _flow(stream) for name, stream in plant.streams.items()}
        if loop and role is not Role.IDLE and plant.streams:
            self.flows[LOOP] = loop.in_plant(role)
        self.units: dict[int, Candidate] = {}
        self.at: dict[tuple[str, int], list[int]] = {}  # the candidates by stream and position
        self.on_loop: list[int] = []

    def add(self, k: int, unit: Candidate) -> None:
        self.units[k] = unit
        self.on_loop += [k] * (LOOP in unit.match.sides)
        for name in (name for name in unit.match.sides if name in self.flows):
            self.at.setdefault((name, unit.position), []).append(k)

    def along(self, name: str) -> list[int]:
        """A stream's positions in the order of its flow."""
        stages = self.stages if self.flows[name].is_hot else self.stages[::-1]
        return list(stages) if name == LOOP else [*stages, END]

    def varies(self, name: str) -> bool:
        """False for a utility, and for a stream that condenses or boils."""
        return name in self.flows and self.flows[name].fcp < math.inf


class Superstructure(Lattice):
    """Every candidate, and under `points` those that can run at each operating point.

    `loops` has the fluid's ranges at each. `spendable` is the most that a design of interest spends on capital a year.
    """

    def __init__(
        self,
        case: Case,
        strategy: Strategy,
        plant: Plant,
        role: Role,
        loops: Mapping[OperatingPoint, Flow | None],
        spendable: float,
        only: Collection[Placement] | None = None,
    ) -> None:
        super().__init__(case, plant, role, max(filter(None, loops.values()), key=attrgetter("fcp"), default=None))
        self._spendable, self.matches = spendable, allowed_matches(case, strategy, plant, role)
        self.points = {point: Lattice(case, plant.points[point.period], role, loop) for point, loop in loops.items()}
        for match in self.matches:
            for position in [*self.stages, END]:
                housings = (each for each in match.housings if (self._needs_stages(each) if position else each.may_end))
                named = {each.equipment.name if each.equipment else NEW: each for each in housings}
                if only is not None:
                    named = {e: each for e, each in named.items() if (plant.name, *match.sides, position, e) in only}
                if named:
                    self._add_candidate(match, position, named)

    def _add_candidate(self, match: Match, position: int, housings: dict[str, Housing]) -> None:
        own = {point: unit for point in self.points if (unit := self._candidate(point, match, position, housings))}
        if largest := max(own.values(), key=attrgetter("most_area"), default=None):
            for point, unit in own.items():
                self.points[point].add(len(self.units), replace(unit, most_area=largest.most_area))
            self.add(len(self.units), replace(largest, match=match))

    def _candidate(
        self, point: OperatingPoint, whole: Match, position: int, housings: dict[str, Housing]
    ) -> Candidate | None:
        grid, match = self.points[point], whole.at(point)
        if match is None or (LOOP in match.sides and LOOP not in grid.flows):
            return None
        hottest = grid.flows[LOOP].high if match.hot == LOOP else grid.plant.side(match.hot).t_in
        coldest = grid.flows[LOOP].low if match.cold == LOOP else grid.plant.side(match.cold).t_in
        approach, widest = max(0.0 if point.is_stop else match.approach, LEAST_APPROACH), hottest - coldest
        if widest < approach - 1e-9:
            return None
        # A branch cannot take more than its whole stream does in coming within the approach of the other's inlet.
        most = min(min(s.duty, grid.flows[s.name].fcp * max(widest - approach, 1e-6)) for s in match.streams)
        worst = match.resistance + sum(1 / min(each.h for each in s.pieces) - 1 / s.h for s in match.streams)
        widest = max(widest, approach)
        lowest_ft = min(_lowest_ft(each, point, approach, widest) for each in housings.values())
        area = min(most * worst / approach / lowest_ft, max(map(self._affordable_area, housings.values())))
        area = max([area, *(each.u_factor * (each.area + area) for each in housings.values())])
        limits = {
            e: each.limits(point, LEAST_APPROACH, LEAST_DUTY * most, LEAST_FRACTION) for e, each in housings.items()
        }
        least_ft = {e: each.least_ft(point) for e, each in housings.items()}
        return Candidate(match, position, housings, limits, most, approach, widest, area, least_ft, lowest_ft)

    def _needs_stages(self, housing: Housing) -> bool:
        """A stream's only heater or cooler that must follow its exchangers needs none: it is last anyway."""
        if housing.may_precede or not housing.may_stage:
            return housing.may_stage
        uses = (match for match in self.matches if match.utility and match.streams == housing.match.streams)
        return housing.equipment is None or len({each.equipment for match in uses for each in match.housings}) > 1

    def _affordable_area(self, housing: Housing) -> float:
        costs, law = self.plant.costs, housing.cost
        if not law.area or not costs.yearly_charge:
            return math.inf
        capital = min(self._spendable / costs.yearly_charge, self.plant.max_capital) - law.fixed - law.per_shell
        # With an exponent above 1, area is cheapest in the most shells.
        coefficient = law.area * min(1.0, housing.most_shells ** (1 - costs.area_exponent))
        return (max(capital, 1e-6) / coefficient) ** (1 / costs.area_exponent)
