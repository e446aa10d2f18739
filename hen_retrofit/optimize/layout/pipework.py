"""What can be read from a layout alone: whom each pipe serves, its runs, and the layouts that differ by a size."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from hen_retrofit.model.design import Pipe, PipeLayout
from hen_retrofit.model.site import Role


def plants_beyond(layout: PipeLayout, roles: Mapping[str, Role]) -> dict[Pipe, list[str]] | None:
    """For each pipe, in the layout's order. None if a plant is not reached."""
    beyond: dict[Pipe, list[str]] = {pipe: [] for pipe in layout.pipes}
    arriving = {(pipe.side, pipe.end): pipe for pipe in layout.pipes}
    for plant, role in roles.items():
        place = plant
        while place != layout.hub:
            pipe = arriving.get((role, place))
            if pipe is None:
                return None
            beyond[pipe].append(plant)
            place = pipe.start
    return beyond


def identity(layout: PipeLayout, roles: Mapping[str, Role]) -> Hashable:
    """The same for two layouts that send the same fluid along the same routes.

    All the sources have the same flow as all the sinks. So moving the hub along a trunk changes only names.
    """
    on_side = Counter(roles.values())
    pairs: Counter[Hashable] = Counter()
    for pipe, plants in (plants_beyond(layout, roles) or {}).items():
        is_trunk = len(plants) == on_side[pipe.side]
        pairs[frozenset((pipe.start, pipe.end)), frozenset(roles if is_trunk else plants)] += 1
    return frozenset(pairs.items())


def has_hub_on_spur(layout: PipeLayout, roles: Mapping[str, Role]) -> bool:
    """Whether all the fluid goes along one route to the hub, only to come back along it."""
    return layout.hub not in roles and len({pipe.end for pipe in layout.pipes if pipe.start == layout.hub}) == 1


def runs_of(layout: PipeLayout) -> list[list[Pipe]]:
    """The pipes from the hub or a fork to the next fork or an end."""
    leaving: dict[tuple[Role, str], list[Pipe]] = {}
    for pipe in layout.pipes:
        leaving.setdefault((pipe.side, pipe.start), []).append(pipe)
    runs = [[pipe] for pipe in layout.pipes if pipe.start == layout.hub or len(leaving[pipe.side, pipe.start]) > 1]
    for run in runs:
        while len(following := leaving.get((run[-1].side, run[-1].end), [])) == 1:
            run += following
    return runs


def one_size_away(layout: PipeLayout, sizes: Sequence[str]) -> list[PipeLayout]:
    """With a pipe, a run, or the part of a run that has one size, a size up or down."""
    groups = [[pipe] for pipe in layout.pipes]
    for run in runs_of(layout):
        groups.append(run)
        groups += [list(part) for _, part in groupby(run, key=lambda pipe: pipe.size)]
    larger = dict(pairwise(sizes))
    smaller = dict(pairwise(reversed(sizes)))
    layouts = []
    for group in groups:
        for step in (larger, smaller):
            if changed := {pipe: replace(pipe, size=step[pipe.size]) for pipe in group if pipe.size in step}:
                layouts.append(replace(layout, pipes=tuple(changed.get(pipe, pipe) for pipe in layout.pipes)))
    return list(dict.fromkeys(layouts))
