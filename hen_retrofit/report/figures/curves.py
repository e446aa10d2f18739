"""A plant's composite curves, and its grand composite curve with the loop on it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from hen_retrofit.model.loop import Passage
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.targets.curves import CompositeCurves
from hen_retrofit.optimize.targets.profiles import Profile
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.canvas import Canvas, Figure, Point, label
from hen_retrofit.report.figures.heat_plot import Curve, HeatPlot
from hen_retrofit.report.figures.palette import COLD, FLUID, HOT, INK, MUTED
from hen_retrofit.report.figures.placing import Rectangle

_WIDTH = 440
_LEFT, _RIGHT = 46, 400
_PLOT_HEIGHT = 218
_ROUNDING = 1e-6  # of the heat on one side of the pinch


@dataclass(frozen=True)
class LoopOnCurve:
    passage: Passage
    shifted: Profile  # it has no heat at its outlet, and all its duty at its inlet
    limit: Profile  # the grand composite curve on the loop's side of the pinch, without its pockets


def composite_figure(hot: Sequence[Point], cold: Sequence[Point], plant: str, digits: Digits, when: str = "") -> Figure:
    """Points are (kW, degC), and `when` is such as ", in winter". A plant may have streams of one kind only."""
    curves = [Curve(["Hot streams"], hot, HOT), Curve(["Cold streams"], cold, COLD, "7 3")]
    title = f"Composite curves of {plant}{when}"
    plot = _plot(title, "Temperature", "Heat flow", [*hot, *cold], digits)
    return _figure(plot, curves, title)


def grand_composite_figure(
    curves: CompositeCurves, loop: LoopOnCurve | None, plant: str, digits: Digits, when: str, span: Iterable[Point]
) -> Figure:
    """The axes also cover `span`, so that the figures of several periods can have the same."""
    lines = [Curve(_targets(curves, digits), curves.grand, INK)]
    if loop:
        lines.append(Curve(["Without its pockets"], _across_pockets(loop.limit, curves.grand), MUTED, "3 3", 1.2))
        lines.append(Curve(_loop_words(loop, digits), loop.shifted.points[::-1], FLUID, has_arrow=True))
    points = [*span, *(point for line in lines for point in line.points)]
    title = f"Grand composite curve of {plant}{when}"
    plot = _plot(title, "Shifted temperature", "Net heat flow", points, digits)
    return _figure(plot, lines, title)


def _targets(curves: CompositeCurves, digits: Digits) -> list[str]:
    heating, cooling = digits.amount(curves.hot_utility, "kW"), digits.amount(curves.cold_utility, "kW")
    words = [f"Least heating {heating}, least cooling {cooling}"]
    if curves.pinches:
        pinches = ", ".join(digits.amount(t, "°C", 1) for t in curves.pinches)
        words.append(f"{'Pinches' if len(curves.pinches) > 1 else 'Pinch'} at {pinches}")
    if (soft := curves.grand[-1][0] - curves.cold_utility) > _ROUNDING * curves.grand[-1][0]:
        words.append(f"Soft streams have another {digits.amount(soft, 'kW')} to spare")
    return words


def _across_pockets(limit: Profile, grand: Sequence[Point]) -> list[Point]:
    """From the pinch to the curve's end. Empty where there is no pocket, as the line would only repeat the curve."""
    inwards = grand if limit.role is Role.SINK else grand[::-1]
    widths = takewhile(lambda heat: heat > 0, (heat for heat, _ in inwards))
    has_pocket = any(inner > outer + _ROUNDING * limit.duty for outer, inner in pairwise(widths))
    return [*limit.points, inwards[0]] if has_pocket else []


def _loop_words(loop: LoopOnCurve, digits: Digits) -> list[str]:
    passage = loop.passage
    verb = "gives" if passage.role is Role.SINK else "takes"
    shift = loop.shifted.points[-1][1] - passage.inlet
    inlet, outlet = digits.amount(passage.inlet, "°C", 1), digits.amount(passage.outlet, "°C", 1)
    drawn = f", drawn {digits.shown.text(abs(shift), 'K', '.3g')} {'higher' if shift > 0 else 'lower'}"
    return [
        f"The loop {verb} {digits.amount(passage.duty, 'kW')}",
        f"In at {inlet}, out at {outlet}{drawn if round(shift, 6) else ''}",
    ]


def _plot(heading: str, y_name: str, x_name: str, points: Sequence[Point], digits: Digits) -> HeatPlot:
    canvas = Canvas()
    top = canvas.lines(8, 5, label(heading, _WIDTH - 16, bold=True, size=13)) + 28
    plot = HeatPlot.covering(canvas, points, Rectangle(_LEFT, top, _RIGHT, top + _PLOT_HEIGHT), digits)
    plot.draw_axes(x_name, y_name)
    return plot


def _figure(plot: HeatPlot, curves: Sequence[Curve], title: str) -> Figure:
    for curve in sorted(curves, key=lambda curve: curve.width):  # a thin line hides where it follows a thick one
        plot.draw(curve)
    return plot.canvas.figure(title, _WIDTH, plot.draw_key(curves, _WIDTH))
