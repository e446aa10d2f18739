"""One plant on the shifted temperature scale: the heat that it lacks or spares at each cut, and its utilities' prices.

Everything is written for a sink. A source is the same plant in a mirror: its temperatures are negated, so that its cold
streams give heat and its coolers do the heating.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Case, Kind, Plant, Role
from hen_retrofit.model.today import credits_of, utility_cost
from hen_retrofit.optimize.bounds.limits import TEMPERATURE_MARGIN
from hen_retrofit.optimize.bounds.supplies import Supply, ambient_supplies, usable_supplies
from hen_retrofit.optimize.options import Match, allowed_matches
from hen_retrofit.optimize.targets.cascade import Band, Cuts, Floats, bands_of, ends

_OUT_OF_REACH = 100  # times the dearest utility's price


class CutBalance(NamedTuple):
    """In kW, at each cut, from the plant's own streams."""

    deficit: Floats  # lacking above the cut
    spare: Floats  # left over below it


class PlantCascade:
    """A method's `lift` raises every temperature of the plant by that much, to put it on another scale.

    A plant that is not `alone` also has what the loop's pipes lose and gain among its utilities.
    """

    def __init__(self, case: Case, strategy: Strategy, plant: Plant, role: Role, alone: bool = False) -> None:
        self.plant = plant
        self.is_mirrored = role is Role.SOURCE
        self.cost_today = utility_cost(plant)
        self.credit_prices = credits_of(plant)
        self.has_soft_streams = any(stream.soft for stream in plant.streams.values())

        matches = allowed_matches(case, strategy, plant, role)
        self._bands = self._shifted_streams(matches)
        self.heating = self._supplies(case, matches, alone, is_hot=not self.is_mirrored)
        self.cooling = self._supplies(case, matches, alone, is_hot=self.is_mirrored)
        self.temperatures = ends(chain(*self._bands.values())) + [each.t for each in (*self.heating, *self.cooling)]

        loop_matches = [match for match in matches if match.kind is Kind.LOOP_EXCHANGER]
        self.loop_bands: list[Band] = []  # of the streams that may meet the loop
        for match in loop_matches:
            [stream] = match.streams
            self.loop_bands += self._bands[stream.name]
        self.least_loop_resistance = min((match.resistance for match in loop_matches), default=0.0)

        # Heat that no utility can give or take is priced, not refused: that only relaxes the plant.
        dearest = max([1.0, *(abs(utility.price) for utility in plant.utilities.values())])
        self._price_out_of_reach = _OUT_OF_REACH * dearest

    def mirror(self, t: float) -> float:
        """A temperature as this cascade has it."""
        return -t if self.is_mirrored else t

    def _shifted_streams(self, matches: Sequence[Match]) -> dict[str, list[Band]]:
        held = self._held_approaches(matches)
        bands = {}
        for name, stream in self.plant.streams.items():
            dt_cont = stream.dt_cont - held[name]
            if stream.is_hot:
                dt_cont -= TEMPERATURE_MARGIN
            own = bands_of(stream, dt_cont)
            bands[name] = [band.mirrored() for band in own] if self.is_mirrored else own
        return bands

    def _held_approaches(self, matches: Sequence[Match]) -> dict[str, float]:
        """The kelvin to take off each stream's `dt_cont`, because a unit may keep an approach below the minimum.

        They come off the stream with the smaller duty, where they loosen the bound least, for all its matches.
        A heater's or cooler's come off its utility instead, in supplies.py.
        """
        shortfalls = dict.fromkeys(self.plant.streams, 0.0)
        for match in matches:
            if match.kind is Kind.EXCHANGER:
                smaller = min(match.streams, key=lambda stream: stream.duty)
                shortfalls[smaller.name] = max(shortfalls[smaller.name], match.approach_shortfall)
        return shortfalls

    def _supplies(self, case: Case, matches: Sequence[Match], alone: bool, is_hot: bool) -> list[Supply]:
        supplies = usable_supplies(self.plant, matches, is_hot)
        if not alone:
            supplies += ambient_supplies(case, is_hot)
        return [replace(each, t=self.mirror(each.t)) for each in supplies]

    def balance(self, cuts: Cuts, lift: float = 0.0) -> CutBalance:
        """A soft stream need not reach its target, so it counts only where it helps."""
        deficit = np.zeros(len(cuts.t))
        spare = np.zeros(len(cuts.t))
        for name, bands in self._bands.items():
            stream = self.plant.streams[name]
            gives_heat = stream.is_hot != self.is_mirrored
            for band in bands:
                above = cuts.heat_above([Band(band.low + lift, band.high + lift, band.duty)])
                below = band.duty - above
                if gives_heat:
                    deficit -= above
                    spare += 0.0 if stream.soft else below
                else:
                    deficit += 0.0 if stream.soft else above
                    spare -= below
        return CutBalance(deficit, spare)

    def heating_prices(self, supplies: Sequence[Supply], cuts: Cuts, lift: float = 0.0) -> Floats:
        """At each cut, the price of the cheapest of these utilities that is hotter."""
        prices = np.full(len(cuts.t), self._price_out_of_reach)
        for supply in supplies:
            reached = cuts.under(supply.t + lift)
            prices[reached] = np.minimum(prices[reached], supply.price)
        return prices

    def cooling_prices(self, supplies: Sequence[Supply], cuts: Cuts, lift: float = 0.0) -> Floats:
        """At each cut, the price of the cheapest of these utilities that is colder."""
        prices = np.full(len(cuts.t), self._price_out_of_reach)
        for supply in supplies:
            reached = ~cuts.under(supply.t + lift)
            prices[reached] = np.minimum(prices[reached], supply.price)
        return prices

    def best_credits(self, cuts: Cuts, lift: float = 0.0) -> Floats:
        """At each cut, the highest credit that heat from its cold side can earn. That side is never mirrored."""
        cold_utilities = self.heating if self.is_mirrored else self.cooling
        best = np.zeros(len(cuts.t))
        for supply in cold_utilities:
            under = cuts.under(supply.t + lift)
            is_hot_enough = under if self.is_mirrored else ~under
            best[is_hot_enough] = np.maximum(best[is_hot_enough], supply.credit)
        return best
