"""The most that a plant on the loop can gain if it buys its duty Q and its flow F at given prices.

    gain(F, Q) = bill today - least utility bill - annualized least capital

The flow is cut into ranges. In each, the plant has the use of the highest flow and pays for the lowest. Arrays have a
row for each range.
"""

from typing import NamedTuple

import numpy as np

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Case, Plant, Role
from hen_retrofit.optimize.bounds.capital import least_loop_capital
from hen_retrofit.optimize.bounds.limits import TEMPERATURE_MARGIN, capital_cap, may_join
from hen_retrofit.optimize.bounds.plant_cascade import PlantCascade
from hen_retrofit.optimize.bounds.prices import Prices
from hen_retrofit.optimize.bounds.utility_bill import least_bills
from hen_retrofit.optimize.targets.cascade import Cuts, Floats, ends

IMPOSSIBLE = -1e30  # as a gain. It is finite, so that tables can be interpolated and summed.
_ANY_FLOW = 1e16  # kW/K: past what the verifier accepts
_WIDEST_SPAN, _NARROWEST_SPAN = 10_000, 2  # K: the ranges lie between the flows that carry all the duty over these
_DUTY_SHARES = np.array([0.0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0])  # of the most, tried beside the bill's kinks
_ROUNDING = 1e-9  # of the minimum duty
_NO_DUTY = 1e-30  # kW


class _Corners(NamedTuple):
    """Duties and their gains, by range of flows. Between two duties the gain is never above their chord."""

    duty: Floats
    gain: Floats


class _Demand(NamedTuple):
    """What the streams that may meet the loop can take from it."""

    header: float  # shifted
    cuts: Cuts
    below: Floats  # kW below each cut


class PricedPlant:
    """One plant in one role. It is written for a sink: a source's temperatures are negated, as in its cascade."""

    def __init__(
        self, case: Case, strategy: Strategy, plant: Plant, role: Role, prices: Prices, flow_ranges: int
    ) -> None:
        self._case = case
        self._plant = plant
        self._prices = prices
        self._cascade = PlantCascade(case, strategy, plant, role)
        self._may_join = may_join(plant, role) and bool(self._cascade.loop_bands)
        # With pipes, all of its duty may be heat that they lose or gain, which is no part of Q.
        self._needs_duty = case.loop.park is None
        self._least_duty = case.rules.min_duty if self._needs_duty else 0.0
        self._coldest_return = case.loop.t_min if role is Role.SINK else -case.loop.t_max
        self._fluid_capital = case.loop.cost_per_fcp if role is Role.SINK else 0.0  # for each kW/K
        # What its fluid costs it in a year, beyond the part that the prices cover.
        self._fluid_surcharge = max(0.0, plant.costs.annualization_factor * self._fluid_capital - prices.fluid)
        self._exchanger_cost = least_loop_capital(case, plant)
        self._widest_approach = max(stream.dt_cont for stream in plant.streams.values()) + case.loop.dt_cont

        duty = sum(band.duty for band in self._cascade.loop_bands) or 1.0
        edges = np.geomspace(duty / _WIDEST_SPAN, duty / _NARROWEST_SPAN, flow_ranges)
        self._least_flow = np.append(0.0, edges)
        self._most_flow = np.append(edges, _ANY_FLOW)

    def table(self, header: float) -> Floats:
        """max over F and Q of (gain - heat price Q - flow price F), by heat price and flow price

        It holds for this real temperature of the header that the plant draws from, and for any that suits it less.
        """
        by_range = np.full((len(self._most_flow), len(self._prices.heat)), IMPOSSIBLE)
        if self._may_join:
            corners = self._corners(self._cascade.mirror(header))
            for duty, gain in zip(corners.duty.T, corners.gain.T, strict=True):
                np.maximum(by_range, gain[:, None] - duty[:, None] * self._prices.heat, out=by_range)
        columns = [(by_range - price * self._least_flow[:, None]).max(axis=0) for price in self._prices.flow]
        return np.stack(columns, axis=1)

    def _corners(self, header: float) -> _Corners:
        demand = self._demand(header)
        most_duty = self._most_duty(header, demand)
        is_ruled_out = self._is_ruled_out(most_duty)
        most_duty = np.maximum(most_duty, self._least_duty)[:, None]

        duties, gains = [], []
        for bill in least_bills(self._cascade, demand.header, self._most_flow):
            tried = np.hstack([bill.kinks(), most_duty * _DUTY_SHARES])
            duty = np.sort(np.clip(tried, self._least_duty, most_duty), axis=1)
            duties.append(duty)
            gains.append(self._cascade.cost_today - bill.at(duty) - self._annual_capital(duty, demand))
        gain = np.hstack(gains) - self._fluid_surcharge * self._least_flow[:, None]
        gain[is_ruled_out] = IMPOSSIBLE
        return _Corners(np.hstack(duties), gain)

    def _demand(self, header: float) -> _Demand:
        shifted = header - self._case.loop.dt_cont + TEMPERATURE_MARGIN
        cuts = Cuts.at([*ends(self._cascade.loop_bands), shifted])
        above = cuts.heat_above(self._cascade.loop_bands)
        total = above[-1]
        return _Demand(shifted, cuts, below=total - above)

    def _most_duty(self, header: float, demand: _Demand) -> Floats:
        """Q <= F (header - T) + what the streams take below T, at every cut T. Also Q <= F (header - fluid's limit)."""
        given_above = self._most_flow[:, None] * np.maximum(demand.header - demand.cuts.t, 0.0)
        by_streams = (demand.below + given_above).min(axis=1)
        by_fluid = self._most_flow * (header - self._coldest_return)
        return np.minimum(by_streams, by_fluid)

    def _is_ruled_out(self, most_duty: Floats) -> np.ndarray:
        """For each range: its flow cannot carry the minimum duty, or its fluid breaks the cap on capital."""
        is_too_small = most_duty < max(self._least_duty * (1 - _ROUNDING), _NO_DUTY)
        spare_capital = capital_cap(self._plant) - self._plant.connection.capital - self._exchanger_cost.curve.fixed
        is_too_dear = self._fluid_capital * self._least_flow > spare_capital
        return is_too_small | is_too_dear if self._needs_duty else is_too_dear

    def _annual_capital(self, duty: Floats, demand: _Demand) -> Floats:
        """Of the connection and one loop exchanger, whose area is at least Q / (U mean difference).

        The difference falls as the duty rises. Each corner takes that of the corner before it, so that the area is
        not overstated between the two.
        """
        area = duty * self._cascade.least_loop_resistance / self._most_difference(_at_corner_before(duty), demand)
        curve, line = self._exchanger_cost
        connection = self._plant.connection.capital
        capital = connection + curve.fixed + curve.of_area(area)
        if line:
            # The higher of the two is not concave, so one of them has to serve all the way from the corner before.
            follows_line = _at_corner_before(line.whole(area) > curve.whole(area))
            capital = np.where(follows_line, connection + line.whole(area), capital)
        return self._plant.costs.annualization_factor * capital

    def _most_difference(self, duty: Floats, demand: _Demand) -> Floats:
        """The fluid's mean temperature less that of the coldest Q kW that it could serve, in real kelvin."""
        fluid_mean = demand.header - duty / (2 * self._most_flow[:, None])
        # Of the coldest Q kW, half are at the coldest temperature or above, and half at their median or above.
        rising_t = demand.cuts.t[::-1]
        rising_heat = demand.below[::-1]
        below_median = np.maximum(np.searchsorted(rising_heat, duty / 2) - 1, 0)
        streams_mean = (rising_t[0] + rising_t[below_median]) / 2
        return np.maximum(fluid_mean - streams_mean, 0.0) + self._widest_approach + TEMPERATURE_MARGIN


def _at_corner_before(values: np.ndarray) -> np.ndarray:
    """The first corner keeps its own."""
    return np.hstack([values[:, :1], values[:, :-1]])
