"""The site diagram: one loop's two headers, with its sources and sinks between them."""

from hen_retrofit.model.loop import LoopState, Passage
from hen_retrofit.model.site import Role
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.canvas import Canvas, Figure, TextLine, height_of, label
from hen_retrofit.report.figures.palette import COLD, HOT, INK, MUTED, PAPER, SHADE

_WIDTH = 760
_HOT_X, _COLD_X = 110, 650
_BOX_LEFT, _BOX_RIGHT = 265, 495
_PIPE = 2.2
_HEADER_PIPE = 4.0


def site_diagram(loop: LoopState, title: str, digits: Digits) -> Figure:
    """As in a grid diagram, the hot end is on the left."""
    canvas, y = Canvas(), 14.0
    levels: dict[Role, list[float]] = {Role.SOURCE: [], Role.SINK: []}
    for role, middles in levels.items():
        for plant, passage in loop.side(role).items():
            height = _draw_plant(canvas, plant, passage, y, digits)
            middles.append(y + height / 2)
            y += height + 14
        if role is Role.SOURCE:
            waist, y = y + 21, y + 56

    top, bottom = levels[Role.SOURCE][0] - _PIPE / 2, levels[Role.SINK][-1] + _PIPE / 2
    for x, flow, color, name, temperature, anchor in (
        (_HOT_X, 1, HOT, "Hot header", loop.t_hot, "end"),
        (_COLD_X, -1, COLD, "Cold header", loop.t_cold, "start"),
    ):
        canvas.line([(x, top), (x, bottom)], color, _HEADER_PIPE)
        canvas.arrow((x, waist - flow * 10), (x, waist + flow * 12), color, _HEADER_PIPE + 1)
        words = [TextLine(name, color=color, size=12), TextLine(digits.amount(temperature, "°C", 1), True, color, 14)]
        if loop.stretches:
            words.append(TextLine("at the hub", color=color, size=12))
        canvas.lines(x - flow * 14, waist - height_of(words) / 2, words, anchor)

    duty = digits.amount(loop.duty, "kW")
    carried = f"The loop carries {duty}"
    if loop.stretches:
        carried = f"The loop takes in {duty}, and its pipes lose {digits.amount(loop.loss, 'kW')},"
    words = [
        TextLine(carried, bold=True, size=13),
        TextLine(f"at a heat-capacity flow of {digits.amount(loop.fcp, 'kW/K')}", color=MUTED, size=12),
    ]
    canvas.lines(_WIDTH / 2, waist - height_of(words) / 2, words, "middle")
    return canvas.figure(title, _WIDTH, y)


def _draw_plant(canvas: Canvas, name: str, passage: Passage, top: float, digits: Digits) -> float:
    """Its box and its two pipes. Returns the height of the box."""
    is_source = passage.role is Role.SOURCE
    words = label(name, _BOX_RIGHT - _BOX_LEFT - 20, bold=True, size=14)
    duty = digits.amount(passage.duty, "kW")
    words.append(TextLine(f"{'Source: gives' if is_source else 'Sink: takes'} {duty}", size=12))
    height = height_of(words) + 18
    canvas.box(_BOX_LEFT, top, _BOX_RIGHT - _BOX_LEFT, height, SHADE if is_source else PAPER, INK)
    canvas.lines(_WIDTH / 2, top + 9, words, "middle")

    y = top + height / 2
    if is_source:
        pipes = [(_COLD_X, _BOX_RIGHT, COLD, passage.inlet), (_BOX_LEFT, _HOT_X + 2, HOT, passage.outlet)]
    else:
        pipes = [(_HOT_X, _BOX_LEFT, HOT, passage.inlet), (_BOX_RIGHT, _COLD_X - 2, COLD, passage.outlet)]
    for start, end, color, temperature in pipes:
        canvas.arrow((start, y), (end, y), color, _PIPE)
        canvas.text(
            (start + end) / 2, y - 11, TextLine(digits.amount(temperature, "°C", 1), color=color, size=12), "middle"
        )
    inlet = (pipes[0][0] + pipes[0][1]) / 2
    canvas.text(inlet, y + 12, TextLine(digits.amount(passage.fcp, "kW/K"), color=MUTED, size=12), "middle")
    return height
