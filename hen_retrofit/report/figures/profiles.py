"""The total site profiles: the sources to the left, the sinks to the right, and the loop and the utilities between."""

from collections.abc import Sequence
from dataclasses import dataclass

from hen_retrofit.optimize.targets.profiles import Profile
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.canvas import Canvas, Figure, Point, TextLine, height_of, label
from hen_retrofit.report.figures.heat_plot import Curve, HeatPlot
from hen_retrofit.report.figures.palette import COLD, FLUID, HOT, MUTED
from hen_retrofit.report.figures.placing import Rectangle

_WIDTH = 780
_LEFT, _RIGHT, _TOP = 56, 556, 34
_PLOT_HEIGHT = 320  # or more, where the labels of the utilities need it
_LABELS = _RIGHT + 30
_LABEL_GAP = 5
_MOST_NAMES = 2
_REACH = 0.6  # of the curves' range: a utility that is further from them is not allowed to flatten them
_LEAST_REACH = 100.0  # K
_LEVEL_DASH = "2 3"


@dataclass(frozen=True)
class Level:
    """The utilities of one kind that have the same temperatures, in whichever plants."""

    names: tuple[str, ...]
    is_hot: bool
    t_in: float
    t_out: float
    drawn_at: float  # its supply, moved by what its part of the approach differs from the loop's
    load: float  # kW, after the retrofit


@dataclass(frozen=True)
class SiteProfiles:
    """In one period. All are in the loop's real temperatures."""

    source: Profile
    sink: Profile
    given: Profile  # by the sources to the loop, with a band for each loop that runs
    taken: Profile  # likewise, by the sinks
    levels: Sequence[Level]  # from the hottest down
    loop_names: Sequence[str] = ()  # of those that run

    @property
    def points(self) -> list[Point]:
        return [*_leftwards(self.source), *_leftwards(self.given), *self.sink.points, *self.taken.points]


def profile_figure(site: SiteProfiles, title: str, digits: Digits, span: Sequence[Point] = ()) -> Figure:
    """The axes also cover `span`, so that the figures of several periods can have the same."""
    points = [*site.points, *span]
    levels = site.levels
    near = _within_reach(levels, points)
    labels = [_level_label(level, level in near, digits) for level in levels]
    bottom = _TOP + max(_PLOT_HEIGHT, sum(height_of(lines) + _LABEL_GAP for lines in labels))
    points += [(0.0, level.drawn_at) for level in near]
    plot = HeatPlot.covering(Canvas(), points, Rectangle(_LEFT, _TOP, _RIGHT, bottom), digits)
    plot.draw_axes("Heat to spare (left of 0) and heat needed (right of 0)", "Temperature")
    middle = plot.across(0.0)
    plot.canvas.line([(middle, _TOP), (middle, bottom)], MUTED, 1)
    _draw_levels(plot, levels, labels, near)
    curves = [
        Curve([f"Site source profile: {digits.amount(site.source.duty, 'kW')}"], _leftwards(site.source), HOT),
        Curve([f"Site sink profile: {digits.amount(site.sink.duty, 'kW')}"], site.sink.points, COLD, "7 3"),
        Curve(_loop_words(site, digits), site.taken.points, FLUID, width=3.4),
    ]
    plot.draw(Curve([], _leftwards(site.given), FLUID, width=3.4))
    for curve in curves[::-1]:
        plot.draw(curve)
    if near:
        words = "A utility’s supply temperature, with its load after the retrofit"
        curves.append(Curve([words], points, MUTED, _LEVEL_DASH, 1.2))
    return plot.canvas.figure(title, _WIDTH, plot.draw_key(curves, _WIDTH))


def _leftwards(profile: Profile) -> list[Point]:
    return [(-heat, t) for heat, t in profile.points]


def _within_reach(levels: Sequence[Level], points: Sequence[Point]) -> list[Level]:
    coldest, hottest = min(t for _, t in points), max(t for _, t in points)
    reach = max(_REACH * (hottest - coldest), _LEAST_REACH)
    return [level for level in levels if coldest - reach <= level.drawn_at <= hottest + reach]


def _loop_words(site: SiteProfiles, digits: Digits) -> list[str]:
    words = ["The loops, summed:"] if len(site.taken.bands) > 1 else []
    for name, given, taken in zip(site.loop_names, site.given.bands, site.taken.bands, strict=True):
        cold, hot = digits.number(given.low, "°C", 1), digits.amount(given.high, "°C", 1)
        sentence = f"{name} takes {digits.amount(given.duty, 'kW')} from its sources, between {cold} and {hot}"
        if digits.amount(taken.duty, "kW") != digits.amount(given.duty, "kW"):
            sentence += f", and gives {digits.amount(taken.duty, 'kW')} to its sinks"
        words.append(sentence)
    return words


def _level_label(level: Level, is_drawn: bool, digits: Digits) -> list[TextLine]:
    width = _WIDTH - _LABELS - 4
    names = ", ".join(level.names[:_MOST_NAMES])
    if len(level.names) > _MOST_NAMES:
        names += f" and {len(level.names) - _MOST_NAMES} more"
    temperatures = digits.amount(level.t_in, "°C", 1)
    if level.t_out != level.t_in:
        temperatures = f"{digits.number(level.t_in, '°C', 1)} to {digits.amount(level.t_out, '°C', 1)}"
    heading = f"{names} ({'heating' if level.is_hot else 'cooling'})"
    lines = label(heading, width, bold=True, color=HOT if level.is_hot else COLD)
    lines += label(f"{temperatures}, {digits.amount(level.load, 'kW')}", width)
    return lines if is_drawn else [*lines, TextLine("Off the scale", color=MUTED)]


def _draw_levels(
    plot: HeatPlot, levels: Sequence[Level], labels: Sequence[Sequence[TextLine]], near: Sequence[Level]
) -> None:
    """From the hottest down."""
    heights = [plot.on_paper(0.0, level.drawn_at)[1] for level in levels]
    tops = _spread([y - 7 for y in heights], [height_of(lines) + _LABEL_GAP for lines in labels], plot.up.start + 4)
    for level, lines, y, top in zip(levels, labels, heights, tops, strict=True):
        plot.canvas.lines(_LABELS, top, lines)
        if level in near:
            color = HOT if level.is_hot else COLD
            plot.canvas.line([(_LEFT, y), (_RIGHT, y)], color, 1.2, _LEVEL_DASH)
            plot.canvas.line([(_RIGHT, y), (_RIGHT + 6, y), (_LABELS - 9, top + 7), (_LABELS - 4, top + 7)], color, 0.8)


def _spread(wanted: Sequence[float], heights: Sequence[float], bottom: float) -> list[float]:
    """The tops of labels that keep their order and do not overlap, each near the top that it wants."""
    tops = []
    free = _TOP - 7.0
    for top, height in zip(wanted, heights, strict=True):
        tops.append(max(top, free))
        free = tops[-1] + height
    for k in reversed(range(len(tops))):
        tops[k] = min(tops[k], bottom - heights[k])
        bottom = tops[k]
    return tops
