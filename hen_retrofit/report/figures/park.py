"""The map of the park: its plants and junctions, the routes on offer, and the pipes that a design lays."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from hen_retrofit.model.design import PipeLayout
from hen_retrofit.model.park import Park, PipeRoute
from hen_retrofit.model.shown import OWN_UNITS, ShownUnits
from hen_retrofit.model.site import Role
from hen_retrofit.report.figures.canvas import Canvas, Figure, Point, TextLine, label
from hen_retrofit.report.figures.palette import COLD, FLUID, HOT, INK, MUTED, PAPER, RULE
from hen_retrofit.report.figures.park_layout import plan_of
from hen_retrofit.report.figures.placing import Rectangle, Room
from hen_retrofit.report.figures.text import number, text_width

_WIDTH, _MARGIN = 900, 14
_PLAN_WIDTH = 700
_LABEL_WIDTH = 130
_FEW_PLACES = 20  # a park with more names only the junctions that a pipe reaches
_FEW_ROUTES = 30  # a park with more gets a taller map
_FEW_PIPES = 5  # with more, each size points at its pipe
_PLANT, _JUNCTION, _HUB = 7.0, 3.0, 13.0  # radii
_LANE = 7.0  # between the pipes of one route
_PIECES = 12  # in which a pipe is drawn
_LABEL_AT = (6, 5, 7, 4, 8)  # the ends of those pieces where its label may stand
_COLORS = {Role.SOURCE: HOT, Role.SINK: COLD}
_DASHES = {Role.SOURCE: None, Role.SINK: "9 3"}


@dataclass(frozen=True)
class _Laid:
    """A pair of pipes on the paper."""

    side: Role
    size: str
    loop: int  # from 1
    line: list[Point]


def park_map(
    park: Park, roles: Mapping[str, Role], layouts: Sequence[PipeLayout], shown: ShownUnits = OWN_UNITS
) -> Figure:
    """`roles` has every plant, as idle if it is on no loop. The other places are junctions."""
    return _Map(park, roles, layouts).figure(shown)


class _Map:
    def __init__(self, park: Park, roles: Mapping[str, Role], layouts: Sequence[PipeLayout]) -> None:
        self._park = park
        self._roles = roles
        self._layouts = layouts
        self._plan = plan_of(park, _PLAN_WIDTH, 420 if len(park.routes) <= _FEW_ROUTES else 720)
        self._laid = {route: pipes for route in park.routes if (pipes := self._pipes_along(route))}
        self._room = Room(_WIDTH / 2 - _MARGIN)
        self._place_labels()
        self._top, self._bottom = self._room.extent()

    def figure(self, shown: ShownUnits) -> Figure:
        canvas = Canvas()
        for route in self._park.routes:
            if route not in self._laid:
                canvas.line(map(self._on_paper, self._ends(route)), RULE, 1.1)
        self._draw_labels(canvas)
        self._draw_pipes(canvas)
        self._draw_places(canvas)
        y = self._bottom - self._top + 2 * _MARGIN
        canvas.line([(_MARGIN, y), (_WIDTH - _MARGIN, y)], RULE)
        _draw_key(canvas, y + 20)
        if self._plan.metres_per_unit is None:
            words = "A schematic, not to scale, as the case does not give every place a location."
            canvas.text(_MARGIN, y + 70, TextLine(words, color=MUTED))
            return canvas.figure("Schematic of the park", _WIDTH, y + 86)
        _draw_scale_bar(canvas, y + 70, shown.value(self._plan.metres_per_unit, "m"), shown.unit("m"))
        words = "To scale, except that close places are moved apart." if self._plan.is_parted else "To scale."
        words += " A line joins a route’s ends, and is not its course."
        canvas.text(_WIDTH - _MARGIN, y + 70, TextLine(words, color=MUTED), "end")
        return canvas.figure("Map of the park", _WIDTH, y + 86)

    def _on_paper(self, point: Point) -> Point:
        return point[0] + _WIDTH / 2, point[1] - self._top + _MARGIN

    def _ends(self, route: PipeRoute) -> tuple[Point, Point]:
        return self._plan.at[route.start], self._plan.at[route.end]

    def _radius(self, place: str) -> float:
        if self._hub_words(place):
            return _HUB
        return _PLANT + 1 if place in self._roles else _JUNCTION

    def _pipes_along(self, route: PipeRoute) -> list[_Laid]:
        """Side by side."""
        found = []
        for loop, layout in enumerate(self._layouts, 1):
            found += [(loop, pipe) for pipe in layout.pipes if {pipe.start, pipe.end} == {route.start, route.end}]
        if not found:
            return []
        bow = self._bow(route)
        first_lane = -_LANE * (len(found) - 1) / 2
        return [
            _Laid(pipe.side, pipe.size, loop, _arc(*self._ends(route), bow, first_lane + lane * _LANE))
            for lane, (loop, pipe) in enumerate(found)
        ]

    def _bow(self, route: PipeRoute) -> float:
        """A pipe bends round a place that it would seem to call at, if a slight bend will do."""
        ends = self._ends(route)
        others = [
            Rectangle.around(at, self._radius(place) + 3, self._radius(place) + 3)
            for place, at in self._plan.at.items()
            if min(math.dist(at, end) for end in ends) > 2 * _HUB
        ]
        for bow in (0.0, 22.0, -22.0, 44.0, -44.0):
            line = _arc(*ends, bow, 0.0)
            if not any(box.is_crossed_by((line[k], line[k + 1])) for box in others for k in range(_PIECES)):
                return bow
        return 0.0

    def _place_labels(self) -> None:
        """Plants and hubs choose first, then sizes, and other junctions last."""
        at, room = self._plan.at, self._room
        for place in self._park.places:
            room.keep_clear(Rectangle.around(at[place], self._radius(place), self._radius(place)))
        for route in self._park.routes:
            if route not in self._laid:
                room.avoid(self._ends(route))
            for pipe in self._laid.get(route, ()):
                room.keep_off(pipe.line)
        plants = [place for place in self._park.places if place in self._roles]
        for place in plants:
            self._name(place, label(place, _LABEL_WIDTH, bold=True, size=12))
        hubs = [place for place in self._named_junctions() if self._hub_words(place)]
        for place in hubs:
            self._name(place, label(place, _LABEL_WIDTH, color=MUTED))
        is_crowded = len(self._laid) > _FEW_PIPES
        for pipes in self._laid.values():
            anchors = [pipe.line[k] for k in _LABEL_AT for pipe in pipes]
            room.place(list(self._size_words(pipes)), anchors, 6.0, points=is_crowded)
        for place in self._named_junctions():
            if place not in hubs:
                self._name(place, label(place, _LABEL_WIDTH, color=MUTED))

    def _name(self, place: str, lines: list[TextLine]) -> None:
        self._room.place([*lines, *self._hub_words(place)], [self._plan.at[place]], self._radius(place) + 4)

    def _named_junctions(self) -> list[str]:
        junctions = [place for place in self._park.places if place not in self._roles]
        if len(self._park.places) <= _FEW_PLACES:
            return junctions
        reached = {place for route in self._laid for place in (route.start, route.end)}
        return [place for place in junctions if place in reached]

    def _hub_words(self, place: str) -> list[TextLine]:
        return [
            TextLine("hub" if len(self._layouts) == 1 else f"hub of loop {loop}", color=FLUID)
            for loop, layout in enumerate(self._layouts, 1)
            if layout.hub == place
        ]

    def _size_words(self, pipes: Sequence[_Laid]) -> Iterator[TextLine]:
        for pipe in pipes:
            words = pipe.size
            if len(pipes) > 1:
                words += f", {pipe.side}"
            if len(self._layouts) > 1:
                words += f", loop {pipe.loop}"
            yield from label(words, _LABEL_WIDTH, color=_COLORS[pipe.side])

    def _draw_labels(self, canvas: Canvas) -> None:
        for each in self._room.labels:
            if each.leader:
                canvas.line(map(self._on_paper, each.leader), MUTED, 0.8)
        for each in self._room.labels:
            left, top = self._on_paper((each.box.left, each.box.top))
            width = each.box.right - each.box.left
            canvas.box(left, top, width, each.box.bottom - each.box.top, PAPER)
            canvas.lines(left + width / 2, top, each.lines, "middle")

    def _draw_pipes(self, canvas: Canvas) -> None:
        """A wider bore is a thicker line."""
        widest = max(size.bore for size in self._park.sizes.values())
        for pipes in self._laid.values():
            for pipe in pipes:
                width = 1.8 + 3.2 * self._park.sizes[pipe.size].bore / widest
                canvas.line(map(self._on_paper, pipe.line), _COLORS[pipe.side], width, _DASHES[pipe.side])

    def _draw_places(self, canvas: Canvas) -> None:
        for layout in self._layouts:
            _draw_hub(canvas, self._on_paper(self._plan.at[layout.hub]))
        for place, at in self._plan.at.items():
            _draw_place(canvas, self._on_paper(at), self._roles.get(place))


def _arc(start: Point, end: Point, bow: float, shift: float) -> list[Point]:
    """The line between two points, moved sideways by `shift`, and by `bow` more at its middle."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    length = math.hypot(dx, dy) or 1.0
    points = []
    for k in range(_PIECES + 1):
        along = k / _PIECES
        aside = (shift + 4 * bow * along * (1 - along)) / length
        points.append((start[0] + along * dx + aside * dy, start[1] + along * dy - aside * dx))
    return points


def _draw_hub(canvas: Canvas, at: Point) -> None:
    canvas.circle(at, _HUB, PAPER, FLUID)
    canvas.circle(at, _HUB - 2, PAPER, FLUID)


def _draw_place(canvas: Canvas, at: Point, role: Role | None) -> None:
    """A junction has no role."""
    if role is None:
        canvas.circle(at, _JUNCTION, MUTED, MUTED)
    elif role is Role.SOURCE:
        canvas.diamond(at, _PLANT + 1.5, HOT)
    elif role is Role.SINK:
        canvas.circle(at, _PLANT, COLD)
    else:
        canvas.box(at[0] - 6, at[1] - 6, 12, 12, PAPER, INK)


def _draw_key(canvas: Canvas, y: float) -> None:
    places = {"Source": Role.SOURCE, "Sink": Role.SINK, "Plant off the loop": Role.IDLE, "Junction": None}
    x = _MARGIN + 12.0
    for words, role in places.items():
        _draw_place(canvas, (x, y), role)
        canvas.text(x + 15, y, words)
        x += text_width(words, 11) + 50
    _draw_hub(canvas, (x, y))
    canvas.text(x + 19, y, "Hub")
    x, y = _MARGIN, y + 26
    for side, color in _COLORS.items():
        words = f"Pair of pipes to the {side}s"
        canvas.line([(x, y), (x + 33, y)], color, 3.5, _DASHES[side])
        canvas.text(x + 40, y, words)
        x += text_width(words, 11) + 66
    canvas.line([(x, y), (x + 33, y)], RULE, 1.1)
    canvas.text(x + 40, y, "Route on offer, not used")


def _draw_scale_bar(canvas: Canvas, y: float, length_per_point: float, unit: str) -> None:
    most = 200 * length_per_point
    power = math.floor(math.log10(most))
    length = max(digit * 10.0**power for digit in (1, 2, 5) if digit == 1 or digit * 10.0**power <= most)
    right = _MARGIN + length / length_per_point
    canvas.line([(_MARGIN, y - 5), (_MARGIN, y + 3), (right, y + 3), (right, y - 5)], INK, 1.4)
    canvas.text(right + 8, y, f"{number(length, max(0, -power))} {unit}")
