"""A plot of temperature against heat, with its key. Points are (kW, degC), and the axes are in the reader's units."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.axes import Axis, draw_axes
from hen_retrofit.report.figures.canvas import Canvas, Point, TextLine, label
from hen_retrofit.report.figures.palette import MUTED
from hen_retrofit.report.figures.placing import Rectangle

_SAMPLE = 27  # the length of a line in the key
_TICK_GAP = 12


@dataclass(frozen=True)
class Curve:
    words: Sequence[str]  # in the key, a line each
    points: Sequence[Point]
    color: str
    dash: str | None = None
    width: float = 2.2
    has_arrow: bool = False  # at its last point


@dataclass(frozen=True)
class HeatPlot:
    canvas: Canvas
    across: Axis
    up: Axis
    digits: Digits

    @classmethod
    def covering(cls, canvas: Canvas, points: Sequence[Point], frame: Rectangle, digits: Digits) -> "HeatPlot":
        heats = [0.0, *(digits.shown.value(heat, "kW") for heat, _ in points)]
        temperatures = [digits.shown.value(t, "°C") for _, t in points]
        across = _heat_axis(heats, frame)
        return cls(canvas, across, Axis.covering(temperatures, frame.bottom, frame.top, 7), digits)

    def on_paper(self, heat: float, t: float) -> Point:
        return self.across(self.digits.shown.value(heat, "kW")), self.up(self.digits.shown.value(t, "°C"))

    def draw_axes(self, x_name: str, y_name: str) -> None:
        self.canvas.text(8, self.up.end - 17, TextLine(f"{y_name}, {self.digits.unit('°C')}", color=MUTED))
        draw_axes(self.canvas, self.across, self.up, f"{x_name}, {self.digits.unit('kW')}")

    def draw(self, curve: Curve) -> None:
        _draw_line(self.canvas, [self.on_paper(*point) for point in curve.points], curve)

    def draw_key(self, curves: Iterable[Curve], paper_width: float) -> float:
        """Under the plot, for the curves that have points. Returns the height of the whole figure."""
        left, top = self.across.start, self.up.start + 47
        indent = left + _SAMPLE + 6
        for curve in curves:
            if curve.points:
                _draw_line(self.canvas, [(left, top + 7), (left + _SAMPLE, top + 7)], curve)
                lines = [line for words in curve.words for line in label(words, paper_width - indent - 8)]
                top = self.canvas.lines(indent, top, lines) + 3
        return top + 4


def _heat_axis(heats: Sequence[float], frame: Rectangle) -> Axis:
    """With as many ticks as have room for their figures."""
    for most_steps in (8, 5, 3, 2):
        axis = Axis.covering(heats, frame.left, frame.right, most_steps)
        widest = max(TextLine(text).width for _, text in axis.ticks)
        if widest + _TICK_GAP <= (frame.right - frame.left) / (len(axis.ticks) - 1):
            break
    return axis


def _draw_line(canvas: Canvas, points: Sequence[Point], curve: Curve) -> None:
    if curve.has_arrow:
        canvas.arrow(points[0], points[-1], curve.color, curve.width)
        canvas.circle(points[0], 2.5, curve.color, curve.color)
    elif points:
        canvas.line(points, curve.color, curve.width, curve.dash)
