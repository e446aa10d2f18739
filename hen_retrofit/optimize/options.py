"""What a strategy and the rules of the site allow in one plant. The search, the bounds and the MINLP all ask here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from hen_retrofit.model.design import Strategy, operation_today
from hen_retrofit.model.site import LOOP, Arrangement, Case, CostLaw, Equipment, Kind, Plant, Role

Pair = tuple[float, float]  # for the hot side and the cold
_FREE: Pair = (0.0, 0.0)  # neither side's fraction is held


class Limits(NamedTuple):
    """What a unit keeps to while it runs."""

    approach: float
    duty: float
    fraction: Pair  # the least
    bypass: Pair  # the least, where there is one
    held_fraction: Pair  # of a locked unit; 0 where it is free
    outlet: Pair  # the coldest that the hot side may leave, and the hottest that the cold side may


class OperatingPoint(NamedTuple):
    """A period, or under the rule of standby that period with the loop stopped."""

    period: int
    share: float  # of the year
    is_stop: bool = False


def operating_points(case: Case, roles: Mapping[str, Role]) -> list[OperatingPoint]:
    """The periods, and then a stop in each that has a source and a sink running."""
    points = [OperatingPoint(k, share) for k, share in enumerate(case.shares)]
    if case.rules.standby:
        for k, site in enumerate(case.points):
            running = {role for name, role in roles.items() if name in site.plants}
            if running >= {Role.SOURCE, Role.SINK}:
                points.append(OperatingPoint(k, 0.0, is_stop=True))
    return points


def bypass_today(plant: Plant, old: Equipment, side: str) -> float:
    """The part of the stream that passes by the position of this equipment. With periods, only a unit has a bypass."""
    rest = 1.0 - plant.position_share(old, side)
    return rest if rest > 1e-4 and not plant.by_period else 0.0


def stays_in_service(plant: Plant, old: Equipment) -> bool:
    return old.locked or plant.kind(old.hot, old.cold) is Kind.EXCHANGER


class Match:
    """Two sides, and the ways in which a unit may join them."""

    def __init__(self, case: Case, strategy: Strategy, plant: Plant, hot: str, cold: str) -> None:
        self.case = case
        self.strategy = strategy
        self.plant = plant
        self.hot, self.cold = hot, cold
        self.sides = (hot, cold)
        self.kind = plant.kind(hot, cold)
        self.utility = {Kind.HEATER: hot, Kind.COOLER: cold}.get(self.kind)
        self.streams = [plant.streams[name] for name in self.sides if name in plant.streams]
        self.own = [old for old in plant.network.values() if old.hot == hot and old.cold == cold]  # today's units
        self.throttled = bool(self.utility) and case.rules.throttle_utilities
        first, second = (case.loop if name == LOOP else plant.side(name) for name in self.sides)
        self.resistance = 1.0 / first.h + 1.0 / second.h  # when clean
        self.usual_approach = first.dt_cont + second.dt_cont
        self.approach = min([self.usual_approach, *(old.approach for old in self.own)])  # the least of any housing
        offered = self.kind is Kind.LOOP_EXCHANGER or strategy.buys or (strategy.reassigns and bool(self.own))
        barred = not self.streams or any(each.locked for each in self.streams) or self.sides in plant.forbidden
        self.is_open = offered and not barred  # to other equipment than its own

    def at(self, point: OperatingPoint) -> "Match | None":
        """With the plant as it is then. None if one of its sides does not flow."""
        plant = self.plant.points[point.period]
        if any(each.name not in plant.streams for each in self.streams) or (point.is_stop and LOOP in self.sides):
            return None
        return self if plant is self.plant else Match(self.case, self.strategy, plant, self.hot, self.cold)

    def housing(self, old: Equipment | None) -> "Housing | None":
        """In this equipment, or bought new. None if that is not allowed."""
        if old is None:
            allowed = self.is_open and (self.kind is Kind.LOOP_EXCHANGER or self.strategy.buys)
        elif (old.hot, old.cold) == self.sides:
            return Housing(self, old, at_home=True)
        else:
            same_type = self.plant.kind(old.hot, old.cold) is self.kind and self.utility in (None, old.hot, old.cold)
            allowed = self.is_open and self.strategy.reassigns and same_type and not old.locked
        return Housing(self, old, at_home=False) if allowed else None

    @cached_property
    def housings(self) -> list["Housing"]:
        """Every one that is allowed, with a purchase last."""
        each = [self.housing(old) for old in (*self.plant.network.values(), None)]
        return [housing for housing in each if housing is not None]

    @property
    def approach_shortfall(self) -> float:
        """How far its own equipment may stay below the usual approach."""
        return self.usual_approach - self.approach

    @property
    def mid_stream(self) -> bool:
        """Whether any unit on it may come before or beside an exchanger."""
        return not self.utility or any(housing.may_precede for housing in self.housings)


@dataclass(frozen=True, eq=False)
class Housing:
    """A unit on a match, in one piece of equipment or bought new."""

    match: Match
    equipment: Equipment | None  # None: a new unit
    at_home: bool  # the equipment is on its own match

    @property
    def locked(self) -> bool:
        return bool(self.equipment and self.equipment.locked)

    @property
    def area(self) -> float:
        return self.equipment.area if self.equipment else 0.0

    @property
    def most_bought(self) -> float:
        """The most area that may be bought for it."""
        rules = self.match.case.rules
        most = rules.most_added(self.equipment) if self.equipment else math.inf
        most = min(most, self.most_shells * self.cost.max_area)
        is_too_little = self.equipment is not None and most < rules.min_added_area
        return 0.0 if self.locked or is_too_little else most

    @property
    def cost(self) -> CostLaw:
        """Of the area that is bought for it."""
        return self.match.plant.costs.of(self.match.kind, is_added=self.equipment is not None)

    @property
    def arrangement(self) -> Arrangement:
        return self.equipment.arrangement if self.equipment else self.cost.type

    @property
    def most_shells(self) -> int:
        """In a new unit, or in the area that is added to the equipment."""
        return self.match.case.rules.most_shells(self.arrangement, self.cost)

    @property
    def fewest_shells(self) -> int:
        """In what is bought: those that the least enlargement fills, or one for a new unit."""
        if self.equipment is None:
            return 1
        filled = self.match.case.rules.min_added_area / self.cost.max_area
        return max(math.ceil(round(filled, 9)), 1)

    def least_ft(self, point: OperatingPoint) -> float:
        """0 where there is no limit. Equipment on its own match is held to its Ft today, if that is lower."""
        if self.arrangement is not Arrangement.SHELL or point.is_stop:
            return 0.0
        least = self.match.case.rules.min_ft
        if self.at_home and self.equipment:
            return min(least, self.match.plant.points[point.period].network[self.equipment.name].ft)
        return least

    @property
    def u_factor(self) -> float:
        return self.equipment.u_factor if self.equipment else 1.0

    @property
    def capital(self) -> float:
        """Its fixed charge: as a new unit, or for a move. It leaves out the charge for each shell."""
        costs = self.match.plant.costs
        if self.equipment is None:
            return costs.of(self.match.kind).fixed
        return 0.0 if self.at_home else costs.reassignment

    @property
    def _has_stage(self) -> bool:
        """As an exchanger always has, and a heater or cooler may have today."""
        return not self.match.utility or bool(self.equipment and self.equipment.stage is not None)

    @property
    def may_stage(self) -> bool:
        """Whether it may stand in a stage."""
        return self._has_stage or not self.locked

    @property
    def may_end(self) -> bool:
        """Whether it may stand at its stream's end."""
        return bool(self.match.utility) and not (self.locked and self._has_stage)

    @property
    def may_precede(self) -> bool:
        """Whether it may meet its stream before or beside an exchanger."""
        return self._has_stage or self.match.case.rules.mid_stream_utilities

    @property
    def has_bypass(self) -> bool:
        """With periods: it has one already, for free."""
        return bool(self.at_home and self.equipment and self.equipment.bypass)

    @property
    def least_duty(self) -> float:
        """Of its largest duty."""
        least = self.match.case.rules.min_duty
        return min(least, self.equipment.duty) if self.at_home and self.equipment else least

    def limits(self, point: OperatingPoint, approach: float, duty: float, fraction: float) -> Limits:
        """The site's, or today's value where that breaks them. The numbers are an optimizer's own least values."""
        plant = self.match.plant.points[point.period]
        limits = Limits(approach, duty, (fraction, fraction), (fraction, fraction), _FREE, (-math.inf, math.inf))
        if not point.is_stop:
            limits = _under_rules(limits, self.match, plant)
        if not (self.at_home and self.equipment):
            return limits
        old = plant.network[self.equipment.name]
        if not old.duty:
            return limits
        limits = _eased_to_today(limits, plant, old)
        if old.locked and not point.is_stop:
            limits = limits._replace(held_fraction=_locked_fractions(self.match.case, plant, old))
        return limits


def _under_rules(limits: Limits, match: Match, plant: Plant) -> Limits:
    """Tightened to the site's rules. `plant` is as it runs in one period."""
    case, rules = match.case, match.case.rules
    least_duty = 0.0 if case.periods else rules.min_duty  # with periods, that rule is about a unit's largest duty
    return limits._replace(
        approach=max(match.usual_approach, limits.approach),
        duty=max(least_duty, limits.duty),
        fraction=_at_least(limits.fraction, rules.min_split_fraction),
        bypass=_at_least(limits.bypass, rules.min_bypass_fraction),
        outlet=(_coldest_outlet(case, plant, match.hot), _hottest_outlet(case, plant, match.cold)),
    )


def _at_least(pair: Pair, least: float) -> Pair:
    hot, cold = pair
    return max(least, hot), max(least, cold)


def _coldest_outlet(case: Case, plant: Plant, hot: str) -> float:
    if hot == LOOP:
        return case.loop.t_min
    stream = plant.streams.get(hot)
    return stream.t_out - stream.max_overshoot if stream else -math.inf


def _hottest_outlet(case: Case, plant: Plant, cold: str) -> float:
    if cold == LOOP:
        return case.loop.t_max
    stream = plant.streams.get(cold)
    return stream.t_out + stream.max_overshoot if stream else math.inf


def _eased_to_today(limits: Limits, plant: Plant, old: Equipment) -> Limits:
    """Equipment on its own match may go on breaking a limit as far as it does today."""
    hot_fraction, cold_fraction = limits.fraction
    hot_bypass, cold_bypass = limits.bypass
    coldest, hottest = limits.outlet
    return limits._replace(
        approach=min(limits.approach, old.approach),
        duty=min(limits.duty, old.duty),
        fraction=(min(hot_fraction, old.fraction_of(old.hot)), min(cold_fraction, old.fraction_of(old.cold))),
        bypass=(
            min(hot_bypass, bypass_today(plant, old, old.hot) or 1.0),
            min(cold_bypass, bypass_today(plant, old, old.cold) or 1.0),
        ),
        outlet=(min(coldest, old.hot_out), max(hottest, old.cold_out)),
    )


def _locked_fractions(case: Case, plant: Plant, old: Equipment) -> Pair:
    """A locked unit keeps its share of each stream whose temperature changes."""
    today = operation_today(plant, old.name, full_flow=bool(case.periods))

    def kept(side: str, fraction: float | None) -> float:
        stream = plant.streams.get(side)
        return fraction if fraction and stream and not stream.isothermal else 0.0

    return kept(old.hot, today.hot_fraction), kept(old.cold, today.cold_fraction)


def allowed_matches(case: Case, strategy: Strategy, plant: Plant, role: Role) -> list[Match]:
    names = [*plant.streams, *plant.utilities]
    hots = [name for name in names if plant.side(name).is_hot]
    colds = [name for name in names if not plant.side(name).is_hot]
    if role is Role.SINK:
        hots.append(LOOP)
    elif role is Role.SOURCE:
        colds.append(LOOP)
    matches = (Match(case, strategy, plant, hot, cold) for hot in hots for cold in colds)
    return [match for match in matches if match.own or match.is_open]
