"""The tight bound's choices that hold all year: a plant's matches, the equipment that houses them, and its area."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Case, CostLaw, Equipment, Kind, Plant, Role
from hen_retrofit.optimize.bounds.capital import ConcaveCost, LeastCapital, least_capital
from hen_retrofit.optimize.bounds.limits import TEMPERATURE_MARGIN, capital_cap
from hen_retrofit.optimize.bounds.linear import LinearProgram, Terms, scaled, total
from hen_retrofit.optimize.options import Housing, Match, allowed_matches, operating_points, stays_in_service

_SIZES = 3  # ranges of area, each with a chord under the cost
_SIZE_RATIO = 5.0  # between their upper ends
_LEAST_AFFORDABLE = 1e-6  # of area to its exponent, so that no range is empty


class _Purchase(NamedTuple):
    """The area that is bought for a match, as a new unit or an enlargement."""

    sizes: list[int]  # a binary for each range of area
    area: Terms  # at the clean U


class Equipped(NamedTuple):
    """A match's variables."""

    used: int  # a binary
    installed: Terms  # at the clean U
    duty: list[int]  # its heat flows in all periods
    houses: list[int]  # a binary for each piece of equipment
    sizes: list[int]  # a binary for each range of bought area


class PlantHardware:
    """`spendable` is the most that a design of interest can spend on capital in a year."""

    def __init__(
        self, program: LinearProgram, case: Case, strategy: Strategy, plant: Plant, role: Role, spendable: float
    ) -> None:
        self.program = program
        self.case = case
        self.plant = plant
        self.role = role
        self._spendable = spendable
        self.capital: Terms = []
        self.loop_units: list[int] = []
        self._uses: dict[str, list[int]] = defaultdict(list)  # of each piece of equipment
        self.equipped = {match: self._equip(match) for match in allowed_matches(case, strategy, plant, role)}
        self._use_equipment_once()

    def apply_min_duty(self) -> None:
        """sum(x) over the periods >= min_duty (used - idle)"""
        for match, equipped in self.equipped.items():
            least_duty = min((housing.least_duty for housing in match.housings), default=0.0)
            idle = self._idle(match) if least_duty else []
            self.program.at_least([*total(equipped.duty), (equipped.used, -least_duty), *total(idle, least_duty)])

    def _idle(self, match: Match) -> list[int]:
        """idle <= sum(houses), and <= sum(sizes): an existing exchanger may be idle once it is enlarged."""
        equipped = self.equipped[match]
        if match.kind is not Kind.EXCHANGER or not (equipped.houses and equipped.sizes):
            return []
        idle = self.program.variable(1.0)
        self.program.at_most([(idle, 1.0), *total(equipped.houses, -1.0)])
        self.program.at_most([(idle, 1.0), *total(equipped.sizes, -1.0)])
        return [idle]

    def _use_equipment_once(self) -> None:
        """sum(houses) = 1 for each piece of equipment, or <= 1 if it may be retired"""
        for name, old in self.plant.network.items():
            add_row = self.program.equal if stays_in_service(self.plant, old) else self.program.at_most
            add_row(total(self._uses[name]), 1.0)

    def apply_caps(self, other_capital: float) -> None:
        """capital <= max_capital, and loop exchangers <= max_new_units and max_changes"""
        if self.plant.max_capital < math.inf:
            self.program.at_most(self.capital, capital_cap(self.plant) - other_capital)
        if self.plant.most_new_units < math.inf:
            self.program.at_most(total(self.loop_units), self.plant.most_new_units)

    def _equip(self, match: Match) -> Equipped:
        """installed = sum(present area houses) + bought area"""
        houses: list[int] = []
        installed: Terms = []
        for housing in match.housings:
            if housing.equipment:
                use = self._house(housing, housing.equipment)
                houses.append(use)
                installed.append((use, housing.u_factor * housing.area))
        purchase = self._buy(match)
        if match.kind is Kind.LOOP_EXCHANGER:
            self.loop_units += purchase.sizes
        used = self._used(match, houses, purchase.sizes)
        return Equipped(used, installed + purchase.area, duty=[], houses=houses, sizes=purchase.sizes)

    def _house(self, housing: Housing, old: Equipment) -> int:
        """A binary: the match is housed in this equipment."""
        use = self.program.binary()
        self._uses[old.name].append(use)
        self.capital.append((use, housing.capital))
        return use

    def _used(self, match: Match, houses: list[int], sizes: list[int]) -> int:
        """A binary: the match has a unit. Each of houses, and sum(sizes), <= used <= sum(houses) + new units."""
        program = self.program
        may_be_new = any(housing.equipment is None for housing in match.housings)
        if sizes and not may_be_new:  # the area enlarges equipment, which must then be there
            program.at_most(total(sizes) + total(houses, -1.0))
        used = program.binary()
        units = houses + sizes if may_be_new else houses
        program.at_most([(used, 1.0), *total(units, -1.0)])
        for use in houses:
            program.at_most([(used, -1.0), (use, 1.0)])
        program.at_most([(used, -1.0), *total(sizes)])
        return used

    def _buy(self, match: Match) -> _Purchase:
        """At the lowest prices and the best U of any housing that area may be bought for."""
        growing = [housing for housing in match.housings if housing.most_bought]
        u_factor = max((housing.u_factor for housing in growing), default=0.0)
        most_needed = self._most_area_needed(match)
        if not (u_factor and most_needed):
            return _Purchase([], [])
        # A unit may be larger than this, for its Ft, for a stop or as the least added area. That only costs more.
        largest = most_needed / u_factor
        if all(housing.equipment for housing in growing):  # a match may have any number of new units
            largest = min(largest, sum(housing.most_bought for housing in growing))
        cheapest = _cheapest([housing.cost for housing in growing])
        most_shells = max(housing.most_shells for housing in growing)
        return self._in_sizes(least_capital(self.plant, cheapest, most_shells), largest, u_factor)

    def _most_area_needed(self, match: Match) -> float:
        """The clean area for all its smaller stream's duty at the least approach, in the period where that is most."""
        most = 0.0
        for point in operating_points(self.case, {}):
            in_period = match.at(point)
            if in_period and _may_run(in_period):
                duty = min(stream.duty for stream in in_period.streams)
                most = max(most, duty * in_period.resistance / max(in_period.approach, TEMPERATURE_MARGIN))
        return most

    def _in_sizes(self, least: LeastCapital, largest: float, u_factor: float) -> _Purchase:
        """area <= high size, for each range of area from low to high. Its cost is a chord under the concave cost."""
        purchase = _Purchase([], [])
        cost, line = least
        for low, high in pairwise(self._size_edges(cost, largest)):
            size = self.program.binary()
            area = self.program.variable(high)
            self.program.at_most([(area, 1.0), (size, -high)])
            slope = (cost.of_area(high) - cost.of_area(low)) / (high - low)
            chord = [(size, cost.fixed + cost.of_area(low) - slope * low), (area, slope)]
            self.capital += chord
            if line:
                self._charge_more_shells(chord, [(size, line.fixed), (area, line.coefficient)], line.whole(high))
            purchase.sizes.append(size)
            purchase.area.append((area, u_factor))
        return purchase

    def _charge_more_shells(self, chord: Terms, line: Terms, most: float) -> None:
        """surcharge >= the straight cost of an area in many shells - the chord. It is counted in shares of `most`."""
        surcharge = self.program.variable(1.0)
        excess = [
            (variable, on_line - on_chord) for (variable, on_line), (_, on_chord) in zip(line, chord, strict=True)
        ]
        self.program.at_most([*scaled(excess, 1 / most), (surcharge, -1.0)])
        self.capital.append((surcharge, most))

    def _size_edges(self, cost: ConcaveCost, largest: float) -> list[float]:
        """From 0 to the largest area that is needed and can be afforded. A straight cost needs only one range."""
        yearly_price = self.plant.costs.annualization_factor * cost.coefficient
        if yearly_price:
            affordable = max(self._spendable / yearly_price, _LEAST_AFFORDABLE) ** (1 / cost.exponent)
            largest = min(largest, affordable)
        count = _SIZES if cost.exponent < 1 else 1
        return [0.0, *(largest / _SIZE_RATIO**steps_down for steps_down in reversed(range(count)))]


def _cheapest(laws: list[CostLaw]) -> CostLaw:
    return CostLaw(
        fixed=min(law.fixed for law in laws),
        area=min(law.area for law in laws),
        per_shell=min(law.per_shell for law in laws),
        max_area=max(law.max_area for law in laws),
    )


def _may_run(match: Match) -> bool:
    return match.kind is Kind.LOOP_EXCHANGER or match.plant.side(match.hot).t_in > match.plant.side(match.cold).t_in
