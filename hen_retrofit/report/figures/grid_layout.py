"""Where everything in a grid diagram goes.

Each match has a column to itself and each branch a lane, and both are as large as their labels need. So no label can
meet another, or a line, whatever the names and the network are.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from hen_retrofit.model.site import LOOP, Kind
from hen_retrofit.report.figures.canvas import TextLine, height_of, label, width_of
from hen_retrofit.report.figures.network import Mark, Network, Node, Track, UnitGroup
from hen_retrofit.report.figures.palette import COLD, FLUID, HOT, MUTED
from hen_retrofit.report.figures.text import quantity

MARGIN = 10.0
HEADER = 30.0
RADIUS = 9.0
CLEAR = 15.0  # from a unit's centre to its labels above and below, past the largest symbol
REACH = 52.0  # from a unit's centre to the far end of the temperature or fraction beside it
PITCH = 60.0
FORK = 8.0  # the width of the slanted line where a stream divides or mixes
MIXED = 38.0  # room for the temperature after mixing
TERMINAL = 46.0  # room for a supply or target temperature
FLOW = 64.0  # the column of heat-capacity flows
LEAST_WIDTH = 680.0
_SQUEEZE = 1.2  # a network this little too large for a sheet reads better shrunk than cut
_UNIT_NAME_WIDTH = 92.0
_STREAM_NAME_WIDTH = 140.0
_TO_DO = {
    Mark.ENLARGED: "enlarge",
    Mark.MOVED: "move",
    Mark.REORDERED: "reorder",
    Mark.BYPASSED: "bypass",
    Mark.IDLE: "idle",
    Mark.RETIRED: "retire",
    Mark.STANDBY: "standby",
}


@dataclass(frozen=True)
class Span:
    """A block's place along the streams."""

    block: UnitGroup
    left: float
    right: float
    columns: Sequence[float]  # of its nodes
    forks: tuple[float, float]  # the left and right ends of its parallel branches


@dataclass(frozen=True)
class GridLayout:
    tracks: Sequence[Track]
    spans: Sequence[Span]
    positions: Sequence[tuple[str, float, float]]  # the heading, left and right of each stage or end
    level: Mapping[str, float]  # of each stream's main line
    left: float  # of the streams' lines
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right + TERMINAL + FLOW + MARGIN


def track_color(track: Track) -> str:
    return FLUID if track.name == LOOP else HOT if track.is_hot else COLD


def track_name(track: Track) -> list[TextLine]:
    return label(track.name, _STREAM_NAME_WIDTH, bold=True, color=track_color(track))


def _amount(node: Node, amount: float, own: str) -> str:
    return f"{quantity(node.shown.value(amount, own))} {node.shown.unit(own)}"


def label_above(node: Node, planned: bool) -> list[TextLine]:
    """What is done to the unit, in words, and its name."""
    tags = [_TO_DO[mark] if planned else mark.value for mark in Mark if mark in node.marks]
    lines = [TextLine(tag.upper(), bold=True, size=9) for tag in tags]
    if Mark.ENLARGED in node.marks and not planned:
        lines.append(TextLine("+" + _amount(node, node.rated.unit.added_area, "m²"), size=10))
    return lines + label(node.rated.label, _UNIT_NAME_WIDTH, bold=True)


def label_below(node: Node) -> list[TextLine]:
    """The duty, and the utility of a heater or cooler."""
    unit = node.rated.unit
    utility = {Kind.HEATER: unit.hot, Kind.COOLER: unit.cold}.get(node.rated.kind)
    lines = [TextLine(_amount(node, unit.duty, "kW"))]
    return lines if utility is None else lines + label(utility, _UNIT_NAME_WIDTH, color=MUTED)


def _lane_rooms(block: UnitGroup, stream: str, planned: bool) -> list[tuple[float, float]]:
    """The height that each of the stream's branches needs above its line and below it. A bypass comes last."""
    rooms = [
        (
            CLEAR + (height_of(label_above(node, planned)) if branch is node.branches[0] else 2),
            CLEAR + (height_of(label_below(node)) if branch is node.branches[-1] else -1),
        )
        for node, branch in block.on(stream)
    ]
    return [*rooms, (CLEAR + 2, 6.0)] if stream in block.bypasses else rooms


def lane_offsets(block: UnitGroup, stream: str, planned: bool) -> list[float]:
    """How far below the stream's main line each of its branches runs."""
    offsets = [0.0]
    for (_, below), (above, _) in pairwise(_lane_rooms(block, stream, planned)):
        offsets.append(offsets[-1] + below + above + 5)
    return offsets


def _span(block: UnitGroup, left: float, planned: bool) -> Span:
    halves = [width_of(label_above(node, planned) + label_below(node)) / 2 + 4 for node in block.nodes]
    side = FORK + REACH if any(map(block.divides, block.streams)) else PITCH / 2
    before, after = (_room_to_mix(block, is_hot) for is_hot in (False, True))
    if block.stage is None:  # the parallel heaters or coolers of one stream stand above each other
        half = max(side, *(half + FORK for half in halves))
        columns = [left + before + half] * len(halves)
        right = columns[0] + half + after
    else:
        inset = FORK if before else 0.0
        columns = [left + before + max(side, halves[0] + inset)]
        for previous, half in pairwise(halves):
            columns.append(columns[-1] + max(PITCH, previous + half))
        right = columns[-1] + max(side, halves[-1] + inset) + after
    return Span(block, left, right, columns, (left + before, right - after))


def _room_to_mix(block: UnitGroup, is_hot: bool) -> float:
    """Hot branches mix on the right and cold ones on the left, and their temperature is written after that."""
    divided = {branch.is_hot for node in block.nodes for branch in node.branches if block.divides(branch.stream)}
    if not divided:
        return 0.0
    return MIXED if is_hot in divided and block.stage is not None else 12.0


def _spans(blocks: Sequence[UnitGroup], left: float, gap: float, planned: bool) -> list[Span]:
    spans: list[Span] = []
    for _, group in groupby(blocks, key=lambda block: block.position):
        here = list(group)
        if here[0].stage is None:  # the ends of different streams share a column
            widths = [_span(block, 0, planned).right for block in here]
            lefts = [left + gap / 2 + (max(widths) - width) / 2 for width in widths]
            spans += [_span(block, start, planned) for block, start in zip(here, lefts, strict=True)]
            left += max(widths) + gap
        else:
            for block in here:
                spans.append(_span(block, left + gap / 2, planned))
                left = spans[-1].right + gap / 2
    return spans


def _levels(tracks: Sequence[Track], blocks: Sequence[UnitGroup], planned: bool) -> tuple[dict[str, float], float]:
    """The height of each stream's line, and where the last one's labels end."""
    above = {track.name: height_of(track_name(track)) / 2 + 2 for track in tracks}
    below = dict(above)
    for block in blocks:
        for stream in block.streams:
            rooms = _lane_rooms(block, stream, planned)
            above[stream] = max(above[stream], rooms[0][0])
            below[stream] = max(below[stream], lane_offsets(block, stream, planned)[-1] + rooms[-1][1])
    level, y = {}, HEADER
    for track in tracks:
        level[track.name] = y + above[track.name] + 8
        y = level[track.name] + below[track.name]
    return level, y + 6


def lay_out(network: Network, blocks: Sequence[UnitGroup], least_width: float = LEAST_WIDTH) -> GridLayout:
    """The layout of some neighbouring blocks, with the streams that pass through them."""
    shown = {stream for block in blocks for stream in block.streams}
    tracks = [track for track in network.tracks if track.name in shown]
    names = max(width_of(track_name(track)) for track in tracks)
    left, lead = MARGIN + max(names, 38) + TERMINAL, 14.0
    # A narrow network is spread out.
    tight = max(span.right for span in _spans(blocks, left + lead, 0, network.planned))
    slots = len({index if block.stage is not None else block.position for index, block in enumerate(blocks)})
    gap = max(0.0, least_width - tight - lead - TERMINAL - FLOW - MARGIN) / slots
    spans = _spans(blocks, left + lead, gap, network.planned)
    positions = []
    for heading, group in groupby(spans, key=lambda span: span.block.position):
        here = list(group)
        positions.append((heading, min(s.left for s in here) - gap / 2, max(s.right for s in here) + gap / 2))
    level, bottom = _levels(tracks, blocks, network.planned)
    return GridLayout(tracks, spans, positions, level, left, positions[-1][2] + lead, bottom)


def cut_into_sheets(network: Network, width: float, height: float) -> list[Sequence[UnitGroup]]:
    """Runs of blocks that each fit a sheet, as even as may be. A block that is larger has a sheet to itself."""
    whole = lay_out(network, network.blocks)
    if whole.width <= _SQUEEZE * width and whole.bottom <= _SQUEEZE * height:
        return [network.blocks]

    def cut(limit: float) -> list[Sequence[UnitGroup]]:
        sheets: list[list[UnitGroup]] = [[]]
        for block in network.blocks:
            trial = lay_out(network, [*sheets[-1], block])
            if sheets[-1] and (trial.width > limit or trial.bottom > height):
                sheets.append([])
            sheets[-1].append(block)
        return list(sheets)

    sheets = cut(width)
    # Filling each sheet to the brim can leave a single cooler for the last one.
    for share in (0.9, 0.8, 0.7):
        if len(sheets) == 1 or len(narrower := cut(share * width)) > len(sheets):
            break
        sheets = narrower
    return sheets
