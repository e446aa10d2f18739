"""One plant as a transportation problem: heat goes from slice to slice of its streams, and needs area to do so.

In the equations, x is a heat flow from a hot slice to a cold one.
"""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from hen_retrofit.model.site import LOOP, Stream, Utility
from hen_retrofit.optimize.bounds.ambient import AmbientUtility
from hen_retrofit.optimize.bounds.hardware import Equipped, PlantHardware
from hen_retrofit.optimize.bounds.limits import TEMPERATURE_MARGIN, end_duty_needed
from hen_retrofit.optimize.bounds.linear import Terms, scaled, total
from hen_retrofit.optimize.bounds.slices import DeepFlow, Slice, slices_by_side
from hen_retrofit.optimize.options import Match, OperatingPoint

_TANGENT_RATIO = 2.5  # between the mean differences at which an area is exact
_TANGENT_INSET = 1.2  # the ratio by which the first and the last of those lie inside their range
_LEAST_DIFFERENCE = 0.03  # of the widest: no tangent is taken below it
_WORTH_TANGENTS = 1.5  # times the approach: where the widest difference is less, it is close enough to the mean
_DEPTH_TANGENTS = (0.45, 0.75, 1.0)  # shares of a slice's width at which a depth is exact


class _UtilityUse(NamedTuple):
    match: Match
    utility: Utility
    used: int  # a binary


class PlantTransport:
    """The plant in one period. Its rows draw on the hardware that all periods share.

    With `ambient`, its loop exchangers may also exchange the heat that the pipes lose or gain.
    """

    def __init__(
        self,
        hardware: PlantHardware,
        point: OperatingPoint,
        loop_marks: Sequence[float],
        width: float,
        ambient: AmbientUtility | None,
    ) -> None:
        self.plant = hardware.plant.points[point.period]
        self.utility_cost: Terms = []
        self._program = hardware.program
        self._has_periods = bool(hardware.case.periods)
        self._slices = slices_by_side(self.plant, hardware.role, hardware.case.loop, loop_marks, width)
        self._loop_slices = self._slices[LOOP]
        self.ambient_heat: list[int] = []  # the x that the pipes lose or gain
        if ambient:
            ambient_slice = Slice(ambient.t, ambient.t, flows=self.ambient_heat)
            self._slices[LOOP] = [*self._loop_slices, ambient_slice]
        self._stream_flows: dict[Match, dict[Slice, list[int]]] = {}  # each match's x, by the slices of its streams
        self._utility_uses: dict[str, list[_UtilityUse]] = defaultdict(list)  # on each stream
        for match, equipped in hardware.equipped.items():
            if in_period := match.at(point):
                self._add_match(in_period, equipped)
        for stream in self.plant.streams.values():
            self._balance_slices(stream)
            self._keep_utilities_at_end(stream)
        self._limit_utilities()

    def _limit_utilities(self) -> None:
        """sum(x) <= max_duty"""
        for name in self.plant.utilities:
            most = self.plant.most_duty(name)
            if most < math.inf:
                [whole] = self._slices[name]
                self._program.at_most(total(whole.flows), most)

    def _balance_slices(self, stream: Stream) -> None:
        """sum(x) = the slice's duty, or <= on a soft stream"""
        add_row = self._program.at_most if stream.soft else self._program.equal
        for each in self._slices[stream.name]:
            add_row(total(each.flows), each.duty)
            self._share_depth(each)

    def feed_loop(self, marks: Sequence[float], present: Sequence[int]) -> list[int]:
        """sum(x) <= the slice's width times the flow that is present between its two marks. Returns all the x."""
        heat = []
        for each in self._loop_slices:
            cell = bisect(marks, (each.low + each.high) / 2) - 1
            self._program.at_most([*total(each.flows), (present[cell], -each.width)])
            self._share_depth(each, present[cell])
            heat += each.flows
        return heat

    def _add_match(self, match: Match, equipped: Equipped) -> None:
        """sum(area needed) <= installed, with an x for each two slices that are far enough apart"""
        self._stream_flows[match] = defaultdict(list)
        flows: list[int] = []
        area_needed: Terms = []
        for hot, cold in product(self._slices[match.hot], self._slices[match.cold]):
            if _may_exchange(hot, cold, match.approach):
                flow = self._add_flow(match, hot, cold)
                flows.append(flow)
                area_needed += scaled(self._least_ua(flow, hot, cold, match.approach), match.resistance)
        self._program.at_most(area_needed + scaled(equipped.installed, -1.0))
        self._limit_heat(match, equipped.used)
        equipped.duty.extend(flows)
        if match.utility:
            utility = self.plant.utilities[match.utility]
            [stream] = match.streams
            self.utility_cost += total(flows, utility.price)
            self._utility_uses[stream.name].append(_UtilityUse(match, utility, equipped.used))

    def _add_flow(self, match: Match, hot: Slice, cold: Slice) -> int:
        """x <= the heat of either slice that lies an approach away from the other's best end"""
        kelvin = hot.high - cold.low - match.approach + TEMPERATURE_MARGIN
        flow = self._program.variable(min(hot.within(kelvin), cold.within(kelvin)))
        for each in (hot, cold):
            each.flows.append(flow)
            if match.utility:
                each.to_utilities.append(flow)
            if each.duty < math.inf:
                self._stream_flows[match][each].append(flow)
        return flow

    def _limit_heat(self, match: Match, binary: int) -> None:
        """sum(x) <= the slice's duty times the binary"""
        for each, flows in self._stream_flows[match].items():
            self._program.at_most([*total(flows), (binary, -each.duty)])

    def _least_ua(self, flow: int, hot: Slice, cold: Slice, approach: float) -> Terms:
        """U A >= x / the widest difference, and more where the two slices lie side by side"""
        widest = max(hot.high - cold.low, TEMPERATURE_MARGIN)
        ua = [(flow, 1 / widest)]
        overlap = hot.low - cold.high < approach - 10 * TEMPERATURE_MARGIN
        if hot.width and cold.width and overlap and widest >= _WORTH_TANGENTS * approach:
            ua.append((self._extra_ua(flow, hot, cold, approach, widest), 1.0))
        return ua

    def _extra_ua(self, flow: int, hot: Slice, cold: Slice, approach: float, widest: float) -> int:
        """extra >= x / mean - x / widest, by its tangents, where mean = widest - sum(depths) / x >= approach"""
        program = self._program
        most_heat = program.most(flow)
        narrowest = max(approach, hot.low - cold.high, _LEAST_DIFFERENCE * widest)
        extra = program.variable(most_heat * widest / narrowest**2)
        depths = []
        for each in (hot, cold):
            depth = program.variable(most_heat * widest)
            each.deep_flows.append(DeepFlow(flow, depth))
            depths.append(depth)
        program.at_most([*total(depths), (flow, approach - widest)])
        tangents = math.ceil(math.log(widest / narrowest, _TANGENT_RATIO))
        for mean in np.geomspace(narrowest * _TANGENT_INSET, widest / _TANGENT_INSET, tangents):
            per_heat = 2 / mean - widest / mean**2 - 1 / widest
            program.at_most([(flow, per_heat), *total(depths, mean**-2), (extra, -1.0)])
        return extra

    def _share_depth(self, each: Slice, loop_flow: int | None = None) -> None:
        """Heat x from a slice of flow C has a depth of at least x^2 / 2C. By tangents: t x - depth <= C t^2 / 2."""
        if not each.deep_flows:
            return
        for share in _DEPTH_TANGENTS:
            t = share * each.width
            row: Terms = []
            for deep in each.deep_flows:
                row += [(deep.heat, t), (deep.depth, -1.0)]
            if loop_flow is None:
                self._program.at_most(row, each.duty / each.width * t**2 / 2)
            else:
                self._program.at_most([*row, (loop_flow, -(t**2) / 2)])

    def _keep_utilities_at_end(self, stream: Stream) -> None:
        """The utilities' share of a slice never falls towards the target, where they must follow the exchangers."""
        uses = self._utility_uses[stream.name]
        if not uses or stream.soft or any(use.match.mid_stream for use in uses):
            return
        coldest_first = self._slices[stream.name]
        from_target = coldest_first if stream.is_hot else coldest_first[::-1]
        for later, earlier in pairwise(from_target):
            self._program.at_least(_utility_share(later) + scaled(_utility_share(earlier), -1.0))
        for use in uses:
            self._leave_end_duty(stream, use, from_target)

    def _leave_end_duty(self, stream: Stream, use: _UtilityUse, from_target: Sequence[Slice]) -> None:
        """the utilities' share of a slice >= runs, from where this utility must start to the target"""
        need = end_duty_needed(stream, use.utility, use.match.approach)
        if need <= 0:
            return
        runs = use.used
        if self._has_periods:  # a unit that is there may be idle, so this period gets a binary of its own
            runs = self._program.binary()
            self._limit_heat(use.match, runs)
        if need > stream.duty:
            self._program.at_most([(runs, 1.0)])
            return
        for each in from_target:
            if need > 0:
                self._program.at_least([*_utility_share(each), (runs, -min(1.0, need / each.duty))])
            need -= each.duty


def _may_exchange(hot: Slice, cold: Slice, approach: float) -> bool:
    """At just the approach only their very ends could, so both must then keep one temperature."""
    to_spare = hot.high - cold.low - approach
    if hot.width or cold.width:
        return to_spare > TEMPERATURE_MARGIN
    return to_spare > -TEMPERATURE_MARGIN


def _utility_share(each: Slice) -> Terms:
    return total(each.to_utilities, 1 / each.duty)
