"""The order of the units along a stream, or along the loop."""

from collections.abc import Iterable, Mapping
from itertools import groupby

from hen_retrofit.model.plan import FlowPath
from hen_retrofit.model.site import Plant
from hen_retrofit.model.walk import flow_order


def path_of(is_hot: bool, stages: Mapping[str, float | None]) -> FlowPath:
    """Of the units on one side, given the stage of each."""
    place = {name: flow_order(is_hot, stage) for name, stage in stages.items()}
    in_order = sorted(place, key=place.__getitem__)
    return tuple(tuple(group) for _, group in groupby(in_order, place.__getitem__))


def path_today(plant: Plant, side: str, gone: Iterable[str] = ()) -> FlowPath:
    """Empty for the loop."""
    stages = {old.name: old.stage for old in plant.network.values() if side in (old.hot, old.cold)}
    return without(path_of(plant.streams[side].is_hot, stages), gone) if stages else ()


def without(path: FlowPath, names: Iterable[str]) -> FlowPath:
    gone = set(names)
    groups = (tuple(name for name in group if name not in gone) for group in path)
    return tuple(group for group in groups if group)
