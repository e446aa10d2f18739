"""A loop's layout: whether it can be laid on the case's park, and what its pipes cost."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from hen_retrofit.model import hydraulics
from hen_retrofit.model.design import Pipe, PipeLayout
from hen_retrofit.model.park import Park, PipeRoute
from hen_retrofit.model.site import Case, Role
from hen_retrofit.verifier.assessment import Flaw

SIDES = (Role.SOURCE, Role.SINK)


def pipe_words(pipe: Pipe) -> str:
    return f"the {pipe.side} pipe from {pipe.start} to {pipe.end}"


def layout_flaws(case: Case, layout: PipeLayout | None, roles: dict[str, Role]) -> Iterator[Flaw]:
    """`roles` has the plants that are on the loop."""
    park = case.loop.park
    if park is None:
        if layout is not None:
            yield "layout", "it gives a `hub`, and the case has no routes or locations on which to lay pipes"
        return
    if layout is None:
        yield "layout", "the case has routes, so the loop must give its `hub` and its `pipes`"
        return
    if layout.hub not in park.places:
        yield "unknown name", f"the hub is {layout.hub!r}, and no route ends at a plant or junction of that name"
        return
    for pipe in layout.pipes:
        yield from _pipe_flaws(park, pipe)
    for side in SIDES:
        yield from _tree_flaws(layout, side, [plant for plant, role in roles.items() if role is side])


def _pipe_flaws(park: Park, pipe: Pipe) -> Iterator[Flaw]:
    if pipe.side not in SIDES:
        yield "layout", f"{pipe_words(pipe)} must be on the side of the sources or of the sinks"
    if park.route_between(pipe.start, pipe.end) is None:
        yield "layout", f"{pipe_words(pipe)} follows no route of the case"
    if pipe.size not in park.sizes:
        offered = ", ".join(park.sizes)
        yield "unknown name", f"{pipe_words(pipe)} has the size {pipe.size!r}, and the sizes on offer are {offered}"


def _tree_flaws(layout: PipeLayout, side: Role, plants: Iterable[str]) -> Iterator[Flaw]:
    """In a tree, one pipe leads to each place but the hub, and the hub reaches them all."""
    pipes = [pipe for pipe in layout.pipes if pipe.side is side]
    for place, count in Counter(pipe.end for pipe in pipes).items():
        if place == layout.hub:
            yield "layout", f"a {side} pipe leads to the hub, {place}, and `from` must be the end nearer the hub"
        elif count > 1:
            yield "layout", f"{count} {side} pipes lead to {place}, and a tree has only one way to each place"
    reached = {layout.hub, *(pipe.end for pipe in outwards(layout.hub, pipes))}
    for pipe in pipes:
        if pipe.start not in reached:
            yield "layout", f"{pipe_words(pipe)} starts where no {side} pipe from the hub, {layout.hub}, arrives"
    for plant in plants:
        if plant not in reached:
            yield "layout", f"{plant} is a {side}, and no {side} pipes lead to it from the hub, {layout.hub}"


def outwards(hub: str, pipes: Sequence[Pipe]) -> list[Pipe]:
    """Those that the hub reaches, each after the pipe that feeds it."""
    leaving: dict[str, list[Pipe]] = {}
    for pipe in pipes:
        leaving.setdefault(pipe.start, []).append(pipe)
    ordered: list[Pipe] = []
    waiting = [hub]
    while waiting:
        onward = leaving.pop(waiting.pop(), [])
        ordered += onward
        waiting += [pipe.end for pipe in onward]
    return ordered


def route_of(park: Park, pipe: Pipe) -> PipeRoute:
    """Of a pipe in a layout that has no flaw."""
    route = park.route_between(pipe.start, pipe.end)
    assert route is not None
    return route


def layout_capital(park: Park, layout: PipeLayout) -> float:
    return math.fsum(hydraulics.pipe_capital(park.sizes[pipe.size], route_of(park, pipe)) for pipe in layout.pipes)
