"""The true temperatures inside a unit on a stream with segments.

The program follows such a stream along its *mean line*, the straight line from its supply to its target. The functions
here take a unit's four ends on those lines, and work out what happens on the real ones. A *place* is a share of the
unit's duty, counted from its hot end.
"""

import math
from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import TableOf
from hen_retrofit.optimize.search.kernel.interface import Knot
from hen_retrofit.optimize.search.kernel.transfer import mean_difference


class FourEnds(NamedTuple):
    """A number for each of a unit's four end temperatures."""

    hot_in: float
    hot_out: float
    cold_in: float
    cold_out: float


class StreamLine(NamedTuple):
    t_in: float
    t_out: float
    resistance: float  # of its best film
    segments: int
    knots: TableOf[Knot]


class Lines(NamedTuple):
    """Of a unit's two sides."""

    hot: StreamLine
    cold: StreamLine


class TrueTemperature(NamedTuple):
    t: float
    slope: float  # by the temperature on the mean line
    resistance: float  # of the film there


class Zoning(NamedTuple):
    log_factor: float  # ln(area zone by zone / area by the two ends and the best films)
    mean: float  # of the true differences at the two ends
    least: float  # the smallest difference, at an end or a break


@in_place
def true_temperature(side: StreamLine, on_mean_line: float) -> TrueTemperature:
    """Where the stream really is once it has passed as much heat as this temperature on its mean line stands for."""
    if side.segments == 0:
        return TrueTemperature(on_mean_line, 1.0, side.resistance)
    knots = side.knots
    span = side.t_out - side.t_in
    share = (on_mean_line - side.t_in) / span
    k = 0
    while k < side.segments - 1 and share > knots[k + 1].share:
        k += 1
    slope = (knots[k + 1].t - knots[k].t) / (knots[k + 1].share - knots[k].share)
    return TrueTemperature(knots[k].t + slope * (share - knots[k].share), slope / span, knots[k].resistance)


@in_place
def _sides_at(lines: Lines, ends: FourEnds, place: float) -> tuple[TrueTemperature, TrueTemperature]:
    hot = true_temperature(lines.hot, ends.hot_in + place * (ends.hot_out - ends.hot_in))
    cold = true_temperature(lines.cold, ends.cold_out + place * (ends.cold_in - ends.cold_out))
    return hot, cold


@in_place
def difference_at(lines: Lines, ends: FourEnds, place: float) -> float:
    hot, cold = _sides_at(lines, ends, place)
    return hot.t - cold.t


@in_place
def break_count(lines: Lines) -> int:
    """The breaks between segments, of both streams. The hot stream's are numbered first."""
    return max(lines.hot.segments - 1, 0) + max(lines.cold.segments - 1, 0)


@in_place
def break_place(lines: Lines, ends: FourEnds, number: int) -> float:
    """A break that lies outside the unit is put at its nearer end."""
    hot_breaks = max(lines.hot.segments - 1, 0)
    if number < hot_breaks:
        return _place_of(lines.hot, lines.hot.knots[number + 1], ends.hot_in, ends.hot_out)
    return _place_of(lines.cold, lines.cold.knots[number - hot_breaks + 1], ends.cold_out, ends.cold_in)


@in_place
def _place_of(side: StreamLine, knot: Knot, at_hot_end: float, at_cold_end: float) -> float:
    if at_hot_end == at_cold_end:
        return 0.0
    on_mean_line = side.t_in + knot.share * (side.t_out - side.t_in)
    return min(max((on_mean_line - at_hot_end) / (at_cold_end - at_hot_end), 0.0), 1.0)


@in_place
def _next_break(lines: Lines, ends: FourEnds, start: float) -> float:
    """The place of the first break after `start`, or else the cold end."""
    stop = 1.0
    for number in range(break_count(lines)):
        place = break_place(lines, ends, number)
        if start < place < stop:
            stop = place
    return stop


@in_place
def zoning(lines: Lines, ends: FourEnds, floor: float, uses_chen: bool) -> Zoning:
    """Rate the unit zone by zone. In the means, no difference counts for less than `floor`."""
    at_hot_end = difference_at(lines, ends, 0.0)
    before = at_hot_end
    least = at_hot_end
    area_per_duty = 0.0
    start = 0.0
    while start < 1.0:
        stop = _next_break(lines, ends, start)
        after = difference_at(lines, ends, stop)
        hot, cold = _sides_at(lines, ends, 0.5 * (start + stop))
        own_mean = mean_difference(max(before, floor), max(after, floor), uses_chen).value
        area_per_duty += (stop - start) * (hot.resistance + cold.resistance) / own_mean
        least = min(least, after)
        before = after
        start = stop
    mean = mean_difference(max(at_hot_end, floor), max(before, floor), uses_chen).value
    return Zoning(math.log(area_per_duty * mean / (lines.hot.resistance + lines.cold.resistance)), mean, least)
