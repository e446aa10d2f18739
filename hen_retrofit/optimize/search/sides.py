"""The sides of a role case: its process streams, its utilities, and the loop inside each plant."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from hen_retrofit.model.site import LOOP, Case, Plant, Role, Segment, Utility
from hen_retrofit.optimize.options import OperatingPoint
from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT, LOOP_SIDE, PROCESS, UTILITY, Knot, SideRow


@dataclass(frozen=True, slots=True)
class Side:
    name: str
    plant: int
    kind: int
    which: int  # HOT or COLD
    t_in: float
    t_out: float
    dt_cont: float
    resistance: float  # 1 / h
    duty: float = math.inf  # a stream's own, or the most that a utility may carry
    per_fcp: float = 0.0  # K for each kW
    price: float = 0.0
    is_soft: bool = False  # it need not carry all its duty, and no utility need
    segments: tuple[Segment, ...] = ()


def sides_of_plant(case: Case, plant: Plant, index: int, role: Role) -> list[Side]:
    """Its streams, each at its largest duty; its utilities; and its loop if it has a role."""
    sides = [_stream_or_utility(plant, index, name) for name in (*plant.streams, *plant.utilities)]
    fluid = case.loop
    if role is Role.SINK:
        sides.append(Side(LOOP, index, LOOP_SIDE, HOT, fluid.t_max, fluid.t_min, fluid.dt_cont, 1 / fluid.h))
    elif role is Role.SOURCE:
        sides.append(Side(LOOP, index, LOOP_SIDE, COLD, fluid.t_min, fluid.t_max, fluid.dt_cont, 1 / fluid.h))
    return sides


def _stream_or_utility(plant: Plant, index: int, name: str) -> Side:
    given = plant.side(name)
    which = HOT if given.is_hot else COLD
    common = given.t_in, given.t_out, given.dt_cont, 1 / given.h
    if isinstance(given, Utility):
        return Side(name, index, UTILITY, which, *common, duty=plant.most_duty(name), price=given.price, is_soft=True)
    return Side(
        name,
        index,
        PROCESS,
        which,
        *common,
        duty=given.duty,
        per_fcp=1.0 / given.fcp,
        is_soft=given.soft,
        segments=given.segments,
    )


def side_at(side: Side, plant: Plant, point: OperatingPoint) -> Side:
    """As it is at this point. A stream that is off has no duty. A price counts for the point's share of the year."""
    if side.kind == LOOP_SIDE:
        return side
    plant_then = plant.points[point.period]
    if side.kind == PROCESS and side.name not in plant_then.streams:
        return replace(side, duty=0.0, segments=())
    side_then = _stream_or_utility(plant_then, side.plant, side.name)
    return replace(side_then, price=side_then.price * point.share)


def changes_temperature(side: Side) -> bool:
    return side.kind == LOOP_SIDE or side.t_in != side.t_out


def on_mean_line(side: Side, outlet_limit: float) -> float:
    """The limit as the kernel sees it, which follows a stream with segments along its mean slope.

    The heat that may go past the target stays the same. Past a phase change at the stream's end, none may.
    """
    if not side.segments:
        return outlet_limit
    last = side.segments[-1]
    last_slope = abs(last.t_out - last.t_in) / last.duty
    if last_slope == 0.0:
        return side.t_out
    return side.t_out + (outlet_limit - side.t_out) * side.per_fcp / last_slope


def side_table(sides_at: Sequence[Sequence[Side]]) -> Array:
    """The kernel's SideRow for each [point, side]."""
    table = SideRow.table(len(sides_at), len(sides_at[0]))
    for point, sides in enumerate(sides_at):
        for row, side in zip(table[point], sides, strict=True):
            row.set(
                kind=side.kind,
                which=side.which,
                plant=side.plant,
                t_in=side.t_in,
                t_out=side.t_out,
                duty=side.duty,
                per_fcp=side.per_fcp,
                is_soft=side.is_soft,
                resistance=side.resistance,
                segments=len(side.segments),
            )
    return table


def knot_table(sides_at: Sequence[Sequence[Side]]) -> Array:
    """The kernel's Knot for each [point, side, knot]."""
    most_segments = max(len(side.segments) for sides in sides_at for side in sides)
    table = Knot.table(len(sides_at), len(sides_at[0]), most_segments + 1)
    for point, sides in enumerate(sides_at):
        for index, side in enumerate(sides):
            if side.segments:
                _write_knots(table[point, index], side)
    return table


def _write_knots(knots: Array, side: Side) -> None:
    """One where each segment starts, and one at the target."""
    share = 0.0
    for knot, segment in zip(knots, side.segments, strict=False):
        knot.set(share=share, t=segment.t_in, resistance=1 / segment.h)
        share += segment.duty / side.duty
    knots[len(side.segments)].set(share=1.0, t=side.t_out)
