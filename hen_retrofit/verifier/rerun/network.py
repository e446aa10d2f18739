"""Where the units stand on their streams, and the linear constraints that follow: stream balances and splits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hen_retrofit.model.site import Plant
from hen_retrofit.model.walk import flow_order
from hen_retrofit.verifier.rerun.records import AvailableUnit, StreamName, UnitName, UnitSetting, UnitSettings
from hen_retrofit.verifier.rerun.variables import (
    LEAST_SHARE,
    LONGEST_SHARE_STEP,
    SHORTFALL_PRICE,
    VIOLATION_PRICE,
    SoftConstraint,
    Values,
    Variables,
    sum_of,
)

_IDLE_START = UnitSetting(duty=0.0, hot_fraction=0.3, cold_fraction=0.3)  # with some flow, so that it can be put to use


@dataclass(frozen=True)
class UnitColumns:
    """A unit, and the columns of its three variables."""

    unit: AvailableUnit
    duty: int
    hot_fraction: int
    cold_fraction: int

    def fraction_of(self, side: str) -> int:
        return self.hot_fraction if side == self.unit.built.hot else self.cold_fraction


@dataclass(frozen=True)
class BranchColumns:
    """The variables that decide what reaches one side of a unit. On a utility's side both lists are empty."""

    upstream_duties: list[int]  # of the units that the stream has passed already
    parallel_fractions: list[int]  # of all the branches at its position, its own among them


@dataclass(frozen=True)
class _DutyLimit:
    """The most that the units on one stream or utility may carry together."""

    side: StreamName
    duties: list[int]  # columns
    most: float
    is_target: bool  # to carry less is to miss a target


class BuiltNetwork:
    """The units of some plants in one period. It adds each unit's duty and two fractions to the variables."""

    def __init__(self, variables: Variables, plants: Sequence[Plant], units: Sequence[AvailableUnit]) -> None:
        self.largest_duty = max(stream.duty for plant in plants for stream in plant.streams.values())
        self.units = [self._add_unit(variables, unit) for unit in units]
        self._limits = [*self._stream_limits(plants), *self._utility_limits(plants)]
        self._positions = self._fractions_by_position()

    def _add_unit(self, variables: Variables, unit: AvailableUnit) -> UnitColumns:
        return UnitColumns(
            unit,
            duty=variables.add(0.0, self.largest_duty, longest_step=self.largest_duty, scale=self.largest_duty),
            hot_fraction=variables.add(LEAST_SHARE, 1.0, LONGEST_SHARE_STEP),
            cold_fraction=variables.add(LEAST_SHARE, 1.0, LONGEST_SHARE_STEP),
        )

    def _units_on(self, plant: str, side: str) -> Iterator[UnitColumns]:
        for each in self.units:
            if each.unit.plant.name == plant and side in (each.unit.built.hot, each.unit.built.cold):
                yield each

    def duties_on(self, plant: str, side: str) -> list[int]:
        """The columns of the duties on a plant's stream or utility, or on the loop inside it."""
        return [each.duty for each in self._units_on(plant, side)]

    def branch(self, unit: AvailableUnit, side: str) -> BranchColumns:
        if side in unit.plant.utilities:
            return BranchColumns([], [])
        is_hot = side == unit.built.hot
        own_place = flow_order(is_hot, unit.built.stage)
        upstream, parallel = [], []
        for other in self._units_on(unit.plant.name, side):
            place = flow_order(is_hot, other.unit.built.stage)
            if place < own_place:
                upstream.append(other.duty)
            elif place == own_place:
                parallel.append(other.fraction_of(side))
        return BranchColumns(upstream, parallel)

    def _fractions_by_position(self) -> list[list[int]]:
        """For each position on a stream or on the loop, the columns of its branches' fractions."""
        positions: list[list[int]] = []
        for each in self.units:
            for side in (each.unit.built.hot, each.unit.built.cold):
                fractions = self.branch(each.unit, side).parallel_fractions
                if fractions and fractions not in positions:
                    positions.append(fractions)
        return positions

    def _stream_limits(self, plants: Sequence[Plant]) -> Iterator[_DutyLimit]:
        for plant in plants:
            for name, stream in plant.streams.items():
                duties = self.duties_on(plant.name, name)
                yield _DutyLimit(StreamName(plant.name, name), duties, stream.duty, is_target=not stream.soft)

    def _utility_limits(self, plants: Sequence[Plant]) -> Iterator[_DutyLimit]:
        for plant in plants:
            for name in plant.utilities:
                most = plant.most_duty(name)
                if most < math.inf:
                    duties = self.duties_on(plant.name, name)
                    yield _DutyLimit(StreamName(plant.name, name), duties, most, is_target=False)

    def balances(self, x: Values) -> Iterator[SoftConstraint]:
        """sum(duties) = the stream's duty. It is <= on a soft stream, and on a utility that has a limit."""
        for limit in self._limits:
            carried = sum_of(x, limit.duties)
            price_below = SHORTFALL_PRICE if limit.is_target else 0.0
            yield SoftConstraint(carried.value - limit.most, carried.gradient, price_below)

    def splits(self, x: Values) -> Iterator[SoftConstraint]:
        """sum(fractions) = 1 at each position. Both sides are multiplied by the largest duty, to be in kW."""
        for fractions in self._positions:
            total = sum_of(x, fractions)
            residual = self.largest_duty * (total.value - 1)
            yield SoftConstraint(residual, self.largest_duty * total.gradient, VIOLATION_PRICE)

    def write_start(self, x: Values, start: UnitSettings) -> None:
        """The start may lack some units, so the fractions at each position are then scaled to sum to 1."""
        given = x.copy()
        for each in self.units:
            setting = start.get(each.unit.name, _IDLE_START)
            given[each.hot_fraction] = setting.hot_fraction
            given[each.cold_fraction] = setting.cold_fraction
            x[each.duty] = setting.duty
            x[[each.hot_fraction, each.cold_fraction]] = 1.0  # as it stays on a utility's side
        for fractions in self._positions:
            x[fractions] = (given[fractions] / given[fractions].sum()).clip(min=LEAST_SHARE)

    def trim_fractions(self, x: Values) -> None:
        """So that no position takes more than the whole stream."""
        for fractions in self._positions:
            x[fractions] /= max(x[fractions].sum(), 1.0)

    def trim_duties(self, x: Values) -> None:
        """So that no stream or utility carries more than it has."""
        for limit in self._limits:
            carried = x[limit.duties].sum()
            if carried > limit.most:
                x[limit.duties] *= limit.most / carried

    def settings(self, x: Values) -> dict[UnitName, UnitSetting]:
        values = x.tolist()
        return {
            each.unit.name: UnitSetting(values[each.duty], values[each.hot_fraction], values[each.cold_fraction])
            for each in self.units
        }

    def shortfalls(self, x: Values) -> dict[StreamName, float]:
        return {limit.side: limit.most - float(x[limit.duties].sum()) for limit in self._limits if limit.is_target}
