"""Grid diagrams: hot streams on top running to the right, cold streams below running to the left."""

import math
from collections.abc import Iterable, Sequence

from hen_retrofit.model.shown import ShownUnits
from hen_retrofit.model.site import LOOP, Kind
from hen_retrofit.report.figures import grid_layout as grid
from hen_retrofit.report.figures.canvas import Canvas, Figure, Point, TextLine, height_of
from hen_retrofit.report.figures.grid_layout import CLEAR, FORK, MARGIN, RADIUS, GridLayout, Span
from hen_retrofit.report.figures.network import Mark, Network, Node, Track, UnitGroup
from hen_retrofit.report.figures.palette import INK, MUTED, PAPER, RULE, SHADE
from hen_retrofit.report.figures.text import number, percent, quantity

# A sheet of this size prints on A4 or Letter with its smallest figures near 6 points.
SHEET_WIDTH = 980
SHEET_HEIGHT = 1180
_OVER_LINE = 8.5
_LETTERS = {Kind.HEATER: "H", Kind.COOLER: "C"}


def grid_diagram(network: Network, title: str, least_width: float = grid.LEAST_WIDTH) -> Figure:
    """The whole network in one piece, however large."""
    return _draw(network, network.blocks, title, least_width)


def grid_sheets(network: Network, title: str, least_width: float = grid.LEAST_WIDTH) -> list[Figure]:
    """The network from its hot end to its cold end, on as many sheets as keep it legible on paper."""
    sheets = grid.cut_into_sheets(network, SHEET_WIDTH, SHEET_HEIGHT)
    if len(sheets) == 1:
        return [grid_diagram(network, title, least_width)]
    return [
        _draw(network, blocks, f"{title}, sheet {k} of {len(sheets)}", least_width)
        for k, blocks in enumerate(sheets, 1)
    ]


def common_width(networks: Iterable[Network]) -> float:
    """Diagrams that are read one above the other compare best at one width."""
    return min(SHEET_WIDTH, max(grid.lay_out(network, network.blocks).width for network in networks))


def _draw(network: Network, blocks: Sequence[UnitGroup], title: str, least_width: float) -> Figure:
    canvas, layout = Canvas(), grid.lay_out(network, blocks, least_width)
    _draw_headings(canvas, layout, network.shown)
    for track in layout.tracks:
        _draw_track(canvas, layout, track, network)
    for span in layout.spans:
        _draw_units(canvas, layout, span, network.planned)
    return canvas.figure(title, layout.width, _draw_key(canvas, layout, network.planned))


def _draw_headings(canvas: Canvas, layout: GridLayout, shown: ShownUnits) -> None:
    middle = grid.HEADER / 2
    for index, (heading, left, right) in enumerate(layout.positions):
        if index % 2 == 0:
            canvas.box(left, 4, right - left, layout.bottom - 4, SHADE)
        canvas.text((left + right) / 2, middle, TextLine(heading, color=MUTED), "middle")
    canvas.text(MARGIN, middle, TextLine("Stream", color=MUTED))
    canvas.text(layout.left - 6, middle, TextLine(shown.unit("°C"), color=MUTED), "end")
    canvas.text(layout.right + 6, middle, TextLine(shown.unit("°C"), color=MUTED))
    flow = TextLine(f"CP, {shown.unit('kW/K')}", color=MUTED)
    if flow.width <= grid.FLOW:
        canvas.text(layout.width - MARGIN, middle, flow, "end")
    else:
        for y, words in ((middle - 8, "CP"), (middle + 3, shown.unit("kW/K"))):
            canvas.text(layout.width - MARGIN, y, TextLine(words, color=MUTED, size=9), "end")
    for y in (grid.HEADER - 4, layout.bottom):
        canvas.line([(MARGIN, y), (layout.width - MARGIN, y)], RULE, 1)


def _stroke(track: Track) -> float:
    return 3.2 if track.name == LOOP else 1.6


def _draw_track(canvas: Canvas, layout: GridLayout, track: Track, network: Network) -> None:
    y, color = layout.level[track.name], grid.track_color(track)
    flow = 1 if track.is_hot else -1
    spans = [span for span in layout.spans if track.name in span.block.streams][::flow]
    whole = [block for block in network.blocks if track.name in block.streams][::flow]
    start, end = [(layout.left, y), (layout.right, y)][::flow]
    canvas.arrow(start, end, color, _stroke(track))

    inlet = _terminal(network.shown, spans[0].block.ends(track)[0], spans[0].block is whole[0])
    outlet = _terminal(network.shown, spans[-1].block.ends(track)[1], spans[-1].block is whole[-1])
    left, right = [inlet, outlet][::flow]
    canvas.text(layout.left - 6, y, left, "end")
    canvas.text(layout.right + 6, y, right)
    name = grid.track_name(track)
    canvas.lines(MARGIN, y - height_of(name) / 2, name)
    fcp = (
        quantity(network.shown.value(track.fcp, "kW/K"))
        if math.isfinite(track.fcp)
        else "condenses"
        if track.is_hot
        else "boils"
    )
    canvas.text(layout.width - MARGIN, y, TextLine("varies" if track.is_segmented else fcp, color=MUTED), "end")
    for span in spans:
        _draw_branches(canvas, span, track, y, network, is_last=span is spans[-1])


def _terminal(shown: ShownUnits, temperature: float, is_own: bool) -> TextLine:
    """A stream's own supply or target is bold. Where it goes on to another sheet, the temperature is bracketed."""
    text = number(shown.value(temperature, "°C"), 1)
    return TextLine(text, bold=True) if is_own else TextLine(f"({text})", color=MUTED)


def _draw_branches(canvas: Canvas, span: Span, track: Track, y: float, network: Network, is_last: bool) -> None:
    """A stream's way through one block: its branches, their fractions and the temperatures after them."""
    block, color = span.block, grid.track_color(track)
    flow = 1 if track.is_hot else -1
    downstream, upstream = ("start", "end")[::flow]
    divided, cools_or_warms = block.divides(track.name), math.isfinite(track.fcp)
    lanes = [y + offset for offset in grid.lane_offsets(block, track.name, network.planned)]
    left, right = span.forks
    fork, junction = (left, right)[::flow]
    bypass = block.bypasses.get(track.name)

    for lane in lanes[1:]:
        near, far = left + FORK, right - FORK
        way = [(left, y), (near, y + FORK), (near, lane), (far, lane), (far, y + FORK), (right, y)]
        canvas.line(way, color, _stroke(track), "5 3" if bypass and lane == lanes[-1] else None)
    for (node, branch), lane in zip(block.on(track.name), lanes, strict=False):
        x = span.columns[block.nodes.index(node)]
        if divided:
            fraction = TextLine(percent(branch.fraction), color=MUTED, size=10)
            canvas.text(x - flow * CLEAR, lane - _OVER_LINE, fraction, upstream)
        if cools_or_warms and (divided or not is_last):
            canvas.text(
                x + flow * CLEAR, lane - _OVER_LINE, _temperature(network.shown, branch.t_out, color), downstream
            )
    if divided and cools_or_warms and not is_last:
        canvas.text(
            junction + flow * 3, y - _OVER_LINE, _temperature(network.shown, block.ends(track)[1], color), downstream
        )
    if bypass:
        x = fork + flow * (FORK + 20)
        _draw_valve(canvas, (x, lanes[-1]), bypass.is_new)
        canvas.text(x, lanes[-1] - 13, TextLine(percent(bypass.fraction), color=MUTED, size=10), "middle")


def _temperature(shown: ShownUnits, celsius: float, color: str) -> TextLine:
    value = shown.value(celsius, "°C")
    return TextLine(number(value, 1 if abs(value) < 999.95 else 0), color=color)


def _draw_valve(canvas: Canvas, at: Point, is_new: bool) -> None:
    x, y = at
    canvas.polygon([(x - 7, y - 5), (x + 7, y + 5), (x + 7, y - 5), (x - 7, y + 5)], INK if is_new else PAPER, INK)


def _draw_units(canvas: Canvas, layout: GridLayout, span: Span, planned: bool) -> None:
    block = span.block
    levels = {
        (node.rated.label, stream): layout.level[stream] + offset
        for stream in block.streams
        for (node, _), offset in zip(block.on(stream), grid.lane_offsets(block, stream, planned), strict=False)
    }
    for node, x in zip(block.nodes, span.columns, strict=True):
        _draw_unit(canvas, node, [(x, levels[node.rated.label, branch.stream]) for branch in node.branches], planned)


def _draw_unit(canvas: Canvas, node: Node, centres: Sequence[Point], planned: bool) -> None:
    if len(centres) == 2:
        canvas.line(centres, INK, 2.4 if Mark.NEW in node.marks else 1.2)
    for centre in centres:
        _draw_symbol(canvas, centre, node.marks, _LETTERS.get(node.rated.kind, ""))
    (x, top), (_, bottom) = centres[0], centres[-1]
    above = grid.label_above(node, planned)
    canvas.lines(x, top - CLEAR - height_of(above), above, "middle")
    canvas.lines(x, bottom + CLEAR, grid.label_below(node), "middle")


def _draw_symbol(canvas: Canvas, at: Point, marks: frozenset[Mark], letter: str = "") -> None:
    """Shape, not colour, tells the changes apart: filled, ringed, boxed or dashed."""
    if Mark.MOVED in marks:
        half = RADIUS + 3.5
        canvas.box(at[0] - half, at[1] - half, 2 * half, 2 * half, PAPER, INK)
    if Mark.ENLARGED in marks:
        canvas.circle(at, RADIUS + 3.5, PAPER)
    is_new = Mark.NEW in marks
    canvas.circle(at, RADIUS, INK if is_new else PAPER, dash="3 2.6" if Mark.RETIRED in marks else None)
    if letter:
        canvas.text(*at, TextLine(letter, bold=True, color=PAPER if is_new else INK), "middle")


def _draw_key(canvas: Canvas, layout: GridLayout, planned: bool) -> float:
    """Explain the symbols that this sheet uses. Returns the height of the figure."""
    marks = {mark for span in layout.spans for node in span.block.nodes for mark in node.marks} - {
        Mark.REORDERED,
        Mark.BYPASSED,
        Mark.IDLE,
        Mark.STANDBY,
    }
    valves = {bypass.is_new for span in layout.spans for bypass in span.block.bypasses.values()}
    entries: list[tuple[frozenset[Mark] | bool, str]] = [(frozenset(), "existing unit")]
    entries += [(frozenset({mark}), f"to be {mark}" if planned else mark.value) for mark in Mark if mark in marks]
    entries += [(is_new, "new bypass" if is_new else "existing bypass") for is_new in sorted(valves)]
    x, y = MARGIN + CLEAR, layout.bottom + 20
    for symbol, meaning in entries:
        if isinstance(symbol, bool):
            _draw_valve(canvas, (x, y), symbol)
        else:
            _draw_symbol(canvas, (x, y), symbol)
        words = TextLine(meaning, color=MUTED, size=10)
        canvas.text(x + CLEAR + 2, y, words)
        x += words.width + 2 * CLEAR + 10
    return y + 18
