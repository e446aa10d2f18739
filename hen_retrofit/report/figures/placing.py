"""Finding room on a map for each label, so that it covers no other label, no symbol and no pipe."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise

from hen_retrofit.report.figures.canvas import Point, TextLine, height_of, width_of

Segment = tuple[Point, Point]

_STEP = 9.0  # between the distances that are tried
_DIRECTIONS = 16
_CLEARANCE = 3.0
_NEAR = 1  # in steps: a label that is as far from its subject gets a line to it
_FAR = 14  # from here on, that line may cross another label


@dataclass(frozen=True)
class Rectangle:
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, at: Point, half_width: float, half_height: float) -> "Rectangle":
        x, y = at
        return cls(x - half_width, y - half_height, x + half_width, y + half_height)

    def grown(self, margin: float) -> "Rectangle":
        return Rectangle(self.left - margin, self.top - margin, self.right + margin, self.bottom + margin)

    def overlaps(self, other: "Rectangle") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )

    def nearest_to(self, point: Point) -> Point:
        return min(max(point[0], self.left), self.right), min(max(point[1], self.top), self.bottom)

    def is_crossed_by(self, segment: Segment) -> bool:
        """It is if the segment's own box overlaps it, and it has corners on both sides of the segment."""
        (x0, y0), (x1, y1) = segment
        if max(x0, x1) < self.left or min(x0, x1) > self.right or max(y0, y1) < self.top or min(y0, y1) > self.bottom:
            return False
        corners = (self.left, self.top), (self.right, self.top), (self.left, self.bottom), (self.right, self.bottom)
        sides = [(x1 - x0) * (y - y0) - (y1 - y0) * (x - x0) for x, y in corners]
        return min(sides) <= 0 <= max(sides)


@dataclass(frozen=True)
class PlacedLabel:
    lines: Sequence[TextLine]
    box: Rectangle
    leader: Segment | None  # from its subject, where it had to stand apart


class Room:
    """A strip of paper between x = -half_width and half_width. It has no top or bottom, so there is always room."""

    def __init__(self, half_width: float) -> None:
        self._half_width = half_width
        self._symbols: list[Rectangle] = []
        self._lines: list[Segment] = []
        self._faint_lines: list[Segment] = []
        self.labels: list[PlacedLabel] = []

    def keep_clear(self, symbol: Rectangle) -> None:
        self._symbols.append(symbol)

    def keep_off(self, line: Sequence[Point]) -> None:
        self._lines += pairwise(line)

    def avoid(self, line: Segment) -> None:
        """A label covers this line only if it has no other place as near."""
        self._faint_lines.append(line)

    def extent(self) -> tuple[float, float]:
        """The top and the bottom of all that is on it."""
        heights = [y for line in self._lines for _, y in line]
        for box in (*self._symbols, *(each.box for each in self.labels)):
            heights += [box.top, box.bottom]
        return min(heights), max(heights)

    def place(self, lines: Sequence[TextLine], anchors: Sequence[Point], gap: float, points: bool = False) -> None:
        """As near as it can be to one of the anchors, and at least `gap` from it. Earlier anchors are preferred.

        A label that `points` has a line to its anchor even if there is room beside it.
        """
        for steps in count(_NEAR if points else 0):
            distance = gap + steps * _STEP
            has_leader = steps >= _NEAR
            free = [each for each in self._candidates(lines, anchors, distance, has_leader) if self._is_free(each.box)]
            if steps < _FAR:
                free = [each for each in free if not self._labels_crossed(each)]
            if free:
                best = min(free, key=self._clutter)
                self.labels.append(best)
                if best.leader:
                    self._lines.append(best.leader)
                return

    def _candidates(
        self, lines: Sequence[TextLine], anchors: Sequence[Point], distance: float, has_leader: bool
    ) -> Iterator[PlacedLabel]:
        half_width, half_height = width_of(lines) / 2, height_of(lines) / 2
        for anchor in anchors:
            for dx, dy in _directions():
                # Each side of the box slides along the anchor, until the box touches it with a corner.
                x = anchor[0] + dx * distance + half_width * min(max(2 * dx, -1), 1)
                y = anchor[1] + dy * distance + half_height * min(max(2 * dy, -1), 1)
                box = Rectangle.around((x, y), half_width, half_height)
                yield PlacedLabel(lines, box, (anchor, box.grown(1).nearest_to(anchor)) if has_leader else None)

    def _is_free(self, box: Rectangle) -> bool:
        needed = box.grown(_CLEARANCE)
        if needed.left < -self._half_width or needed.right > self._half_width:
            return False
        if any(needed.overlaps(other) for other in (*self._symbols, *(each.box for each in self.labels))):
            return False
        return not any(needed.is_crossed_by(line) for line in self._lines)

    def _clutter(self, label: PlacedLabel) -> tuple[int, int]:
        """The labels that its leader would cross, and then the faint lines that it would cover."""
        needed = label.box.grown(_CLEARANCE)
        covered = [line for line in self._faint_lines if needed.is_crossed_by(line)]
        return self._labels_crossed(label), len(covered)

    def _labels_crossed(self, label: PlacedLabel) -> int:
        return len([each for each in self.labels if label.leader and each.box.is_crossed_by(label.leader)])


def _directions() -> list[Point]:
    """Above first, then below and beside, and then those between."""
    turns = sorted(range(_DIRECTIONS), key=lambda k: -math.gcd(k, _DIRECTIONS))
    angles = [2 * math.pi * k / _DIRECTIONS for k in turns]
    return [(math.sin(angle), -math.cos(angle)) for angle in angles]
