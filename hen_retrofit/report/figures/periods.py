"""The year in one picture: for each period, the loop and what heats and cools each plant."""

from collections.abc import Sequence
from dataclasses import dataclass

from hen_retrofit.report.figures.axes import Axis
from hen_retrofit.report.figures.canvas import Canvas, Figure, TextLine, height_of, label
from hen_retrofit.report.figures.palette import COLD, FLUID, HOT, INK, MUTED, RULE
from hen_retrofit.report.figures.text import quantity

_WIDTH, _LEFT, _RIGHT = 860, 200, 600
_COLUMNS = ((690, "Loop", FLUID), (770, "Heaters", HOT), (850, "Coolers", COLD))


@dataclass(frozen=True)
class PlantLoad:
    """The loop's is negative where the plant gives heat to it. A plant that is down has none."""

    name: str
    duties: tuple[float, float, float] | None  # the loop, heaters and coolers


@dataclass(frozen=True)
class PeriodLoads:
    heading: str
    loops: Sequence[str]  # each one's state, in words
    plants: Sequence[PlantLoad]


def period_chart(periods: Sequence[PeriodLoads], title: str, unit: str) -> Figure:
    canvas, y = Canvas(), 40.0
    loads = [plant.duties for period in periods for plant in period.plants if plant.duties]
    ends = [end for loop, heating, cooling in loads for end in (max(loop, 0) + heating, min(loop, 0) - cooling)]
    axis = Axis.covering([0.0, *ends], _LEFT, _RIGHT, 6)
    canvas.text(_LEFT, 14, TextLine(f"← heat out of the plant, {unit}", color=MUTED))
    canvas.text(_RIGHT, 14, TextLine("heat into it →", color=MUTED), "end")
    for x, text in axis.ticks:
        canvas.text(x, 31, TextLine(text.lstrip("−"), color=MUTED), "middle")
    for x, name, color in _COLUMNS:
        canvas.box(x - 22, 8, 22, 11, color)
        canvas.text(x, 31, TextLine(name, bold=True, color=color), "end")
    for period in periods:
        canvas.line([(8, y), (_WIDTH - 8, y)], RULE)
        words = label(period.heading, _WIDTH - 20, bold=True, size=13)
        y = canvas.lines(
            8, y + 6, [*words, *(line for loop in period.loops for line in label(loop, _WIDTH - 20, color=FLUID))]
        )
        for plant in period.plants:
            y = _draw_plant(canvas, axis, plant, y)
        y += 8
    return canvas.figure(title, _WIDTH, y)


def _draw_plant(canvas: Canvas, axis: Axis, plant: PlantLoad, top: float) -> float:
    name = label(plant.name, _LEFT - 30)
    bottom, y = top + height_of(name) + 6, top + height_of(name) / 2 + 3
    canvas.lines(_LEFT - 16, top + 3, name, "end")
    for x, _ in axis.ticks:
        canvas.line([(x, top), (x, bottom)], INK if x == axis(0) else RULE, 0.7)
    if plant.duties is None:
        canvas.text(_COLUMNS[0][0], y, TextLine("down", color=MUTED), "end")
        return bottom
    loop, heating, cooling = plant.duties
    for (x, _, color), start, size in zip(
        _COLUMNS, (0.0, max(loop, 0), min(loop, 0)), (loop, heating, -cooling), strict=True
    ):
        canvas.box(axis(start), y - 6, axis(start + size) - axis(start), 12, color)
        canvas.text(x, y, quantity(abs(size)) if size else "–", "end")
    return bottom
