"""From a sized structure to a design."""

from collections import defaultdict

from hen_retrofit.model.design import IDLE, STOPPED, Circulation, Design, Loop, Operation, Unit
from hen_retrofit.model.tolerances import AREA
from hen_retrofit.optimize.search.housings import Housings
from hen_retrofit.optimize.search.kernel.interface import (
    AT_END,
    COLD,
    HOT,
    PROCESS,
    UTILITY,
    Slot,
    has_bypass,
    is_idle,
)
from hen_retrofit.optimize.search.step.idling import is_idle_while_both_sides_flow
from hen_retrofit.optimize.search.step.records import BOUGHT, HEATER_OR_COOLER, LOOP_EXCHANGER
from hen_retrofit.optimize.search.structure import Headers, Structure

_SAME_AREA = 1e-6  # as a share: a new unit that needs all but this much of its area is not stated to be larger


def to_design(housings: Housings, structure: Structure) -> Design:
    """The design is not yet priced or verified."""
    return StructureReader(housings, structure).design()


def loop_of(housings: Housings, structure: Structure) -> Loop | None:
    return StructureReader(housings, structure).loop()


def headers_in(housings: Housings, structure: Structure) -> list[Headers]:
    """The loop's temperatures in each period, as it was last sized. Empty if it has no loop."""
    for slot, runs in zip(structure.slots, structure.runs, strict=True):
        if housings.facts[slot.housing].kind == LOOP_EXCHANGER:
            return [Headers(run.t_hot, run.t_cold) for run in runs[: housings.space.periods]]
    return []


class StructureReader:
    """It knows a unit by the index of its slot."""

    def __init__(self, housings: Housings, structure: Structure) -> None:
        self.space = housings.space
        self.all_housings = housings.facts
        self.limits = housings.limits[0]
        self.structure = structure
        self.runs = structure.runs
        self.slots: list[Slot] = list(structure.slots)
        self.housings = [housings.facts[slot.housing] for slot in self.slots]
        self.units = sorted(range(len(self.slots)), key=self._place)
        self._at_position: dict[tuple[int, int], list[int]] = defaultdict(list)
        for unit in self.units:
            for which in (HOT, COLD):
                self._at_position[self._position(unit, which)].append(unit)

    def _position(self, unit: int, which: int) -> tuple[int, int]:
        """Its side, and its stage on that."""
        return int(self.slots[unit].sides[which]), int(self.slots[unit].stage)

    def _place(self, unit: int) -> tuple[int, ...]:
        slot = self.slots[unit]
        return slot.plant, slot.stage, slot.sides[HOT], slot.sides[COLD]

    def design(self) -> Design:
        space = self.space
        units = tuple(self.unit(unit) for unit in self.units if self.belongs_in_design(unit))
        loop = self.loop()
        return Design(space.strategy, space.roles, 0.0, (loop,) if loop else (), units, space.case.period_names)

    def _needed_areas(self, unit: int) -> list[float]:
        """In each period in which it runs."""
        periods = [period for period in range(self.space.periods) if not is_idle(self.slots[unit], period)]
        return [float(self.runs[unit, period].area) for period in periods if self.runs[unit, period].duty]

    def _added_area(self, unit: int) -> float:
        slot = self.slots[unit]
        if not slot.is_enlarged:
            return 0.0
        return max(float(slot.area - self.housings[unit].area), self.space.case.rules.min_added_area)

    def belongs_in_design(self, unit: int) -> bool:
        """A unit that runs in no period is there for a stop. It is listed only if it has to be bought or changed."""
        if self._needed_areas(unit):
            return True
        slot = self.slots[unit]
        housing = self.housings[unit]
        if housing.equipment == BOUGHT:
            return bool(slot.area > 0.0)
        # The outage check finds a heater or cooler by itself if it stands as it does today.
        return not housing.is_at_home or slot.stage != AT_END or self._added_area(unit) > 0.0

    def unit(self, unit: int) -> Unit:
        space = self.space
        slot = self.slots[unit]
        housing = self.housings[unit]
        added_area = self._added_area(unit)
        if housing.equipment == BOUGHT:
            housed_in = None
            installed = float(housing.area or slot.area)  # a plan may have given its area
        else:
            housed_in = space.equipment[housing.equipment].equipment.name
            installed = float(housing.area) + added_area
        is_larger_than_needed = max(self._needed_areas(unit), default=0.0) <= installed * (1 - _SAME_AREA)
        shells = max(slot.shells, 1) if housing.most_shells > 1 else None
        return Unit(
            plant=space.plants[slot.plant].name,
            hot=space.sides[slot.sides[HOT]].name,
            cold=space.sides[slot.sides[COLD]].name,
            stage=None if self._is_at_end(unit) else slot.stage,
            operation=tuple(self._operation(unit, period) for period in range(space.periods)),
            housed_in=housed_in,
            added_area=added_area,
            bypass=space.has_unit_bypasses and self._has_own_bypass(unit, installed),
            area=installed if housed_in is None and is_larger_than_needed else None,
            shells=shells if housed_in is None else None,
            added_shells=shells if added_area else None,
        )

    def _has_own_bypass(self, unit: int, installed: float) -> bool:
        """With periods: it has one today, it has spare area in some period, or it is idle while both sides flow."""
        space = self.space
        housing = self.housings[unit]
        if housing.is_at_home and space.equipment[housing.equipment].equipment.bypass:
            return True
        is_throttled = housing.kind == HEATER_OR_COOLER and space.case.rules.throttle_utilities
        has_spare_area = min(self._needed_areas(unit), default=installed) < installed * (1 - AREA / 2)
        if has_spare_area and not is_throttled:
            return True
        return is_idle_while_both_sides_flow(self.all_housings, self.structure.slots, self.slots[unit])

    def _is_at_end(self, unit: int) -> bool:
        """At its stream's end, or in a stage only because the heater or cooler that followed it was dropped."""
        if self.slots[unit].stage == AT_END:
            return True
        own = self.housings[unit]
        if own.may_precede:
            return False
        on_stream = [other for other in self.housings if other.streams[HOT] == own.streams[HOT]]
        return len([other for other in on_stream if other.kind == HEATER_OR_COOLER]) == 1

    def _operation(self, unit: int, period: int) -> Operation:
        if is_idle(self.slots[unit], period):
            return IDLE
        duty = float(self.runs[unit, period].duty)
        return Operation(duty, self._fraction(unit, period, HOT), self._fraction(unit, period, COLD))

    def _fraction(self, unit: int, period: int, which: int) -> float | None:
        """Of its stream, or of its plant's loop flow. The branches add up to 1, unless their position has a bypass."""
        side = self.space.sides_at[period][self.slots[unit].sides[which]]
        if side.kind == UTILITY:
            return None
        branches = self._branches(unit, period, which)
        if side.kind == PROCESS and not side.per_fcp:  # latent heat is shared by duty
            return float(self.runs[unit, period].duty) / sum(float(self.runs[each, period].duty) for each in branches)
        share = self._share(unit, period, which)
        if self._is_position_bypassed(branches, which):
            return share
        return share / sum(self._share(each, period, which) for each in branches)

    def _is_position_bypassed(self, branches: list[int], which: int) -> bool:
        """Only with one period. In a plan, most units have a bypass of their own in place of such a one."""
        if self.space.case.periods:
            return False
        if self.space.has_unit_bypasses:
            is_thinned = any(self.limits[self.slots[each].housing].thins_branch[which] for each in branches)
            return is_thinned or all(self.housings[each].is_locked for each in branches)
        return any(has_bypass(self.slots[each], which) for each in branches)

    def _branches(self, unit: int, period: int, which: int) -> list[int]:
        """The units that run at this unit's position on its HOT or COLD side, itself among them."""
        beside = self._at_position[self._position(unit, which)]
        return [other for other in beside if not is_idle(self.slots[other], period)]

    def _share(self, unit: int, period: int, which: int) -> float:
        run = self.runs[unit, period]
        return float(run.hot_share if which == HOT else run.cold_share)

    def loop(self) -> Loop | None:
        exchangers = [unit for unit in self.units if self.housings[unit].kind == LOOP_EXCHANGER]
        if not exchangers:
            return None
        operation = tuple(self._circulation(exchangers, period) for period in range(self.space.periods))
        return Loop(operation, self.structure.layout)

    def _circulation(self, exchangers: list[int], period: int) -> Circulation:
        """A plant's flow is the sum of the branch flows at any one of its positions on the loop."""
        flows = {}
        for unit in exchangers:
            slot = self.slots[unit]
            if not is_idle(slot, period):
                which = self.space.sides[self.space.loop_sides[slot.plant]].which
                branch_flows = [self._share(each, period, which) for each in self._branches(unit, period, which)]
                flows[self.space.plants[slot.plant].name] = sum(branch_flows)
        if not flows:
            return STOPPED
        run = self.runs[exchangers[0], period]
        return Circulation(float(run.t_hot), float(run.t_cold), flows)
