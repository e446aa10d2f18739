"""Where the places of a park stand on its map: to scale if all have a location, and else as a schematic."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from hen_retrofit.model.park import Park
from hen_retrofit.report.figures.canvas import Point

# In a schematic, a route is drawn within these multiples of the usual one, so that a short one has room for its label.
_SHORTEST, _LONGEST = 0.75, 1.6
_USUAL_ROUTE = 260.0  # on paper, at most
_CLOSEST = 30.0  # on paper, between two places
_PUSHES = 60

Points = NDArray[np.float64]  # a row for each place, with y pointing up


@dataclass(frozen=True)
class MapLayout:
    at: Mapping[str, Point]  # on paper, around (0, 0)
    metres_per_unit: float | None  # None in a schematic
    is_parted: bool  # some places were moved, so as not to cover each other


def plan_of(park: Park, width: float, height: float) -> MapLayout:
    """It fills about this width, or this height."""
    located = [park.locations[place] for place in park.places if place in park.locations]
    is_to_scale = len(located) == len(park.places) and len(set(located)) > 1
    points = np.array(located, dtype=float) if is_to_scale else _schematic(park)
    low, high = points.min(axis=0), points.max(axis=0)
    zoom = min(room / extent for room, extent in zip((width, height), high - low, strict=True) if extent > 0)
    if not is_to_scale:
        zoom = min(zoom, _USUAL_ROUTE)
    exact = zoom * (points - (low + high) / 2)
    drawn = _parted(exact, width / 2 + _CLOSEST)
    at = {place: (float(x), float(-y)) for place, (x, y) in zip(park.places, drawn, strict=True)}
    return MapLayout(at, float(1 / zoom) if is_to_scale else None, is_parted=not np.array_equal(exact, drawn))


def _parted(points: Points, half_width: float) -> Points:
    """Places whose symbols would cover each other push each other away, until they have room."""
    # Two places on one spot have no direction between them, so each has a slight one of its own.
    nudge = 1e-3 * _circle(len(points))
    for _ in range(_PUSHES):
        nudged = points + nudge
        offsets = nudged[:, None] - nudged[None, :]
        distances = np.linalg.norm(offsets, axis=2)
        np.fill_diagonal(distances, _CLOSEST)
        lack = np.maximum(_CLOSEST - distances, 0)
        if lack.max() < 1:
            break
        points = points + (offsets * (lack / distances / 3)[:, :, None]).sum(axis=1)
        points[:, 0] = points[:, 0].clip(-half_width, half_width)
    return points


def _circle(count: int) -> Points:
    angles = np.linspace(0, 2 * math.pi, count, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _schematic(park: Park) -> Points:
    """Places stand about as far apart as the way between them is long. Nothing is random."""
    usual = median(route.length for route in park.routes)
    number = {place: k for k, place in enumerate(park.places)}
    graph = nx.empty_graph(len(number))
    for route in park.routes:
        drawn = min(max(math.sqrt(route.length / usual), _SHORTEST), _LONGEST)
        graph.add_edge(number[route.start], number[route.end], weight=drawn)
    distances = nx.floyd_warshall_numpy(graph)
    is_joined = np.isfinite(distances)
    distances[~is_joined] = distances[is_joined].max() + 1
    ways = {k: dict(enumerate(row)) for k, row in enumerate(distances)}
    found = nx.kamada_kawai_layout(graph, dist=ways, pos=dict(enumerate(_first_guess(distances))))
    points = _lying_flat(np.array([found[k] for k in graph]))
    usual_drawn = median(math.dist(points[one], points[other]) for one, other in graph.edges)
    return np.asarray(points / usual_drawn)


def _first_guess(distances: Points) -> Points:
    """Classical scaling, which leaves few crossings. A small circle is added to part places that it puts together."""
    count = len(distances)
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    return np.asarray(vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + 0.05 * _circle(count))


def _lying_flat(points: Points) -> Points:
    """Turned so that the long side is level, and mirrored so that the first place is at the top left."""
    centred = points - points.mean(axis=0)
    turned = centred @ np.linalg.svd(centred, full_matrices=False).Vh.T
    if turned[0, 0] > 0:
        turned[:, 0] *= -1
    if turned[0, 1] < 0:
        turned[:, 1] *= -1
    return np.asarray(turned)
