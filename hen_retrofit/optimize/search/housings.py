"""The housings that a search has asked for, with what the step and the kernel need to know of each."""

import math

import numpy as np

from hen_retrofit.model.site import LOOP, Arrangement
from hen_retrofit.model.tolerances import AREA
from hen_retrofit.optimize.options import Housing, Match, stays_in_service
from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.kernel.interface import (
    COCURRENT,
    COLD,
    COUNTER,
    HOT,
    LOOP_SIDE,
    SHELL,
    UTILITY,
    HousingLimits,
)
from hen_retrofit.optimize.search.sides import Side, changes_temperature, on_mean_line
from hen_retrofit.optimize.search.space import Space
from hen_retrofit.optimize.search.step.fittings import HOT_BYPASS, NO_FITTINGS, bypass_on, includes
from hen_retrofit.optimize.search.step.hashing import row_for
from hen_retrofit.optimize.search.step.idling import point_set
from hen_retrofit.optimize.search.step.lookup import housing_key
from hen_retrofit.optimize.search.step.parts import cap_coupling, loop_coupling
from hen_retrofit.optimize.search.step.records import (
    BOUGHT,
    HEATER_OR_COOLER,
    LOOP_EXCHANGER,
    MOST_COUPLINGS,
    NONE,
    PROCESS_EXCHANGER,
    HousingFacts,
    LookupEntry,
)

# Where a case sets no lower limits, the logarithms and ratios of the program still need some.
LEAST_APPROACH = 0.01  # K
LEAST_FRACTION = 1e-3
LEAST_FT = 0.5
LEAST_DUTY_SHARE = 1e-4  # of the smaller stream's duty
LEAST_ADDED_SHARE = 1e-3  # of the equipment's area

_LEAST_DIFFERENCE_IN_A_STOP = 1.0  # K, for a unit to be of any use then
# In a stop, today's equipment often has just the area that today's duties need, and so leaves the solver no room.
# It gets this share more, which is a tenth of the verifier's tolerance, and a unit may then carry next to nothing.
_ALLOWANCE_IN_A_STOP = 0.1 * AREA
_LEAST_DUTY_SHARE_IN_A_STOP = 1e-6
_INSIDE_THE_CAP = 1 - 1e-6  # so that the solver's inaccuracy cannot take added area past its cap

_ARRANGEMENTS = {Arrangement.COUNTER: COUNTER, Arrangement.SHELL: SHELL, Arrangement.COCURRENT: COCURRENT}
_FIRST_ROWS = 128
_FIRST_LOOKUP_ROWS = 1024


class Housings:
    """The tables grow as housings are added, so take them afresh after each call of `find`."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.facts = HousingFacts.table(_FIRST_ROWS)
        self.limits = HousingLimits.table(len(space.points), _FIRST_ROWS)
        self.lookup = LookupEntry.table(_FIRST_LOOKUP_ROWS)
        self._count = 0
        self._known: dict[tuple[int, int, int], int] = {}
        self._matches: dict[tuple[int, int], Match] = {}

    def find(self, hot: int, cold: int, equipment: int) -> int:
        """The housing of these sides in this equipment. NONE if the strategy, the rules or temperatures forbid it."""
        request = (hot, cold, equipment)
        if request not in self._known:
            self._known[request] = self._add(hot, cold, equipment)
            self._tell_step(request)
        return self._known[request]

    def _add(self, hot: int, cold: int, equipment: int) -> int:
        old = None if equipment == BOUGHT else self.space.equipment[equipment].equipment
        housing = self.match(hot, cold).housing(old)
        return NONE if housing is None else self.enter((hot, cold), equipment, housing)

    def enter(self, sides: tuple[int, int], equipment: int, housing: Housing) -> int:
        """Write a housing's rows, and return its index. NONE if it could never run."""
        description = _Description(self.space, sides, equipment, housing)
        if not description.is_of_use():
            return NONE
        index = self._count
        if index == len(self.facts):
            self.facts = _doubled(self.facts)
            self.limits = _doubled(self.limits)
        description.write_facts(self.facts[index], index)
        for point in range(len(self.space.points)):
            description.write_limits(self.limits[point, index], point)
        self._count += 1
        return index

    def match(self, hot: int, cold: int) -> Match:
        if (hot, cold) not in self._matches:
            space = self.space
            plant = space.plants[space.sides[hot].plant]
            names = space.sides[hot].name, space.sides[cold].name
            self._matches[hot, cold] = Match(space.case, space.strategy, plant, *names)
        return self._matches[hot, cold]

    def _tell_step(self, request: tuple[int, int, int]) -> None:
        """Enter the answer in the step's hash table. One that is half full is made anew, four times as large."""
        missing = [request]
        if 2 * len(self._known) > len(self.lookup):
            self.lookup = LookupEntry.table(4 * len(self.lookup))
            missing = list(self._known)
        with np.errstate(over="ignore"):  # the hash wraps around by design
            for each in missing:
                key = housing_key(*each)
                self.lookup[row_for(self.lookup, key)].set(key=key, housing=self._known[each])


def _doubled(table: Array) -> Array:
    """With twice as many rows along its last index."""
    return np.concatenate([table, table], axis=-1, dtype=table.dtype)


class _Description:
    """One housing, in the terms of the step and the kernel."""

    def __init__(self, space: Space, sides: tuple[int, int], equipment: int, housing: Housing) -> None:
        self.space = space
        self.sides = sides
        self.equipment = equipment
        self.housing = housing
        self.plant = space.sides[sides[HOT]].plant
        self.match_at: dict[int, Match] = {}  # for each point at which both sides flow
        self.max_duty_at: dict[int, float] = {}  # for each point at which it can run
        for index, point in enumerate(space.points):
            match = housing.match.at(point)
            if match is None:
                continue
            self.match_at[index] = match
            max_duty = min(side.duty for side in self._sides_at(index))
            if max_duty > 0 and self._is_hot_enough(index):
                self.max_duty_at[index] = max_duty
        self.limits_at = {
            index: housing.limits(space.points[index], LEAST_APPROACH, self._least_duty(index), LEAST_FRACTION)
            for index in self.max_duty_at
        }

    def _least_duty(self, index: int) -> float:
        share = _LEAST_DUTY_SHARE_IN_A_STOP if self.space.points[index].is_stop else LEAST_DUTY_SHARE
        return share * self.max_duty_at[index]

    def _sides_at(self, point: int) -> list[Side]:
        return [self.space.sides_at[point][side] for side in self.sides]

    def _is_hot_enough(self, index: int) -> bool:
        """Whether the hot side can heat the cold side at this point. What runs today can."""
        point = self.space.points[index]
        old = self.housing.equipment
        if self.housing.at_home and old and self.housing.match.plant.points[point.period].network[old.name].duty:
            return True
        hot, cold = self._sides_at(index)
        # A utility leaves at its stated temperature, whatever the duty.
        hottest = hot.t_out if hot.kind == UTILITY else hot.t_in
        coldest = cold.t_out if cold.kind == UTILITY else cold.t_in
        return hottest - coldest >= (_LEAST_DIFFERENCE_IN_A_STOP if point.is_stop else hot.dt_cont + cold.dt_cont)

    def is_of_use(self) -> bool:
        """Whether it can carry its least duty in some period. For a heater or cooler, a stop will do too."""
        for index, max_duty in self.max_duty_at.items():
            counts = self.housing.match.utility or not self.space.points[index].is_stop
            if counts and max_duty >= self.housing.least_duty:
                return True
        return False

    def _has_room(self) -> bool:
        """Whether it may have spare area at no cost: it is throttled, or with periods it has a bypass for free."""
        housing = self.housing
        can_get_free_bypass = not housing.match.plant.costs.bypass and not housing.locked
        has_free_bypass = self.space.has_unit_bypasses and (housing.has_bypass or can_get_free_bypass)
        return housing.match.throttled or has_free_bypass

    def _allowed_bypasses(self) -> int:
        """With periods, one round the unit. Otherwise one on each process stream that changes temperature."""
        if self.housing.locked:
            return NO_FITTINGS
        if self.space.has_unit_bypasses:
            return NO_FITTINGS if self._has_room() else HOT_BYPASS
        return sum(bypass_on(which) for which in (HOT, COLD) if self.space.sides[self.sides[which]].per_fcp)

    def _bypasses_today(self) -> int:
        if not self.housing.at_home:
            return NO_FITTINGS
        fractions = self.space.equipment_facts[self.equipment].bypass_fraction
        return sum(bypass_on(which) for which in (HOT, COLD) if fractions[which])

    def _kind(self) -> int:
        match = self.housing.match
        if match.utility:
            return HEATER_OR_COOLER
        return LOOP_EXCHANGER if LOOP in match.sides else PROCESS_EXCHANGER

    def _couplings(self) -> list[int]:
        """Through which it affects other units. A utility with no limit is not one."""
        space = self.space
        couplings = []
        for side in self.sides:
            kind = space.sides[side].kind
            if kind == LOOP_SIDE:
                couplings.append(loop_coupling(len(space.sides)))
            elif kind != UTILITY or any(sides[side].duty < math.inf for sides in space.sides_at):
                couplings.append(side)
        if math.isfinite(space.plants[self.plant].max_capital):
            couplings.append(cap_coupling(len(space.sides), self.plant))
        return couplings + [NONE] * (MOST_COUPLINGS - len(couplings))

    def write_facts(self, row: HousingFacts, index: int) -> None:
        """What the step needs."""
        space = self.space
        housing = self.housing
        streams = [side for side in self.sides if space.sides[side].kind != UTILITY]
        first_limits = self.limits_at[min(self.limits_at)]
        row.set(
            index=index,
            plant=self.plant,
            kind=self._kind(),
            sides=self.sides,
            streams=(streams[0], streams[-1]),
            equipment=self.equipment,
            couplings=self._couplings(),
            is_at_home=housing.at_home,
            is_locked=housing.locked,
            is_removable=not (housing.equipment and stays_in_service(housing.match.plant, housing.equipment)),
            may_stage=housing.may_stage,
            may_end=housing.may_end,
            may_precede=housing.may_precede,
            has_room=self._has_room(),
            allowed_bypasses=self._allowed_bypasses(),
            bypasses_today=self._bypasses_today(),
            cannot_run_at=point_set(point for point in range(len(space.points)) if point not in self.max_duty_at),
            streams_flow_in=point_set(point for point in self.match_at if not space.points[point].is_stop),
            capital=housing.capital,
            fixed_cost=housing.cost.fixed,
            price=sum(space.sides[side].price for side in self.sides),
            area=housing.area,
            most_bought=housing.most_bought,
            most_shells=housing.most_shells,
            fewest_shells=housing.fewest_shells,
            min_approach=first_limits.approach,
            min_duty=max(first_limits.duty, housing.least_duty),
            max_duty=max(self.max_duty_at.values()),
        )

    def write_limits(self, row: HousingLimits, point: int) -> None:
        """What the kernel needs at this point. Where it cannot run only its hardware is read, so any limits will do."""
        housing = self.housing
        running_point = point if point in self.max_duty_at else min(self.max_duty_at)
        limits = self.limits_at[running_point]
        sides = self._sides_at(running_point)
        allowance = 1.0 + _ALLOWANCE_IN_A_STOP if self.space.points[point].is_stop and housing.equipment else 1.0
        least_added = max(self.space.case.rules.min_added_area, LEAST_ADDED_SHARE * housing.area)
        row.set(
            sides=self.sides,
            plant=self.plant,
            u=allowance * housing.u_factor / self.match_at[running_point].resistance,
            area=housing.area,
            has_room=self._has_room() or self.space.points[point].is_stop,
            is_locked=housing.locked,
            price=sum(side.price for side in sides),
            fixed_cost=housing.cost.fixed,
            area_cost=housing.cost.area,
            min_added=min(least_added, housing.most_bought or 1.0),  # above 0 even where none may be bought
            max_added=housing.most_bought * _INSIDE_THE_CAP,
            min_approach=limits.approach,
            min_duty=limits.duty,
            max_duty=self.max_duty_at[running_point],
            min_peak=housing.least_duty,
            max_peak=max(self.max_duty_at.values()),
            min_fraction=limits.fraction,
            min_bypass=limits.bypass,
            locked_fraction=limits.held_fraction,
            outlet_limit=[on_mean_line(side, limit) for side, limit in zip(sides, limits.outlet, strict=True)],
            arrangement=_ARRANGEMENTS[housing.arrangement] if all(map(changes_temperature, sides)) else COUNTER,
            shells=housing.equipment.shells if housing.equipment else 0,
            most_shells=housing.most_shells,
            per_shell=housing.cost.per_shell,
            max_shell_area=housing.cost.max_area * _INSIDE_THE_CAP,
            least_ft=self._least_ft(running_point),
            thins_branch=[self._keeps_fractions(which) and point == 0 for which in (HOT, COLD)],
        )

    def _keeps_fractions(self, which: int) -> bool:
        """Whether today's bypass on this side cannot become the unit's own.

        On a stream with segments, the thinned branch reaches other segments, and may need less area than the full flow.
        """
        is_bypassed = includes(self._bypasses_today(), bypass_on(which)) and not self.housing.locked
        return self.space.has_unit_bypasses and is_bypassed and bool(self.space.sides[self.sides[which]].segments)

    def _least_ft(self, index: int) -> float:
        """Where the rules ask for less than LEAST_FT, only what runs so today goes below it."""
        housing, point = self.housing, self.space.points[index]
        least = max(housing.least_ft(point), LEAST_FT)
        if housing.at_home and housing.equipment:
            today = housing.match.plant.points[point.period].network[housing.equipment.name]
            least = min(least, today.ft * _INSIDE_THE_CAP)
        return least
