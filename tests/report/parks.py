"""Parks to draw."""

import math
import random
from itertools import combinations

import networkx as nx

from hen_retrofit.model.design import Pipe, PipeLayout
from hen_retrofit.model.park import Liquid, Park, PipeRoute, PipeSize, Surroundings
from hen_retrofit.model.site import Role
from hen_retrofit.report.figures.park import park_map

SIZES = {"DN50": PipeSize(54.5, 880, 0.2), "DN100": PipeSize(107.1, 1090, 0.25), "DN200": PipeSize(210.1, 1836, 0.37)}
ODD_NAMES = ["<b>A&B</b>", "</text><script>", "Municipal waste incineration and district heating", "W" * 30, "化工厂"]


def park_of(routes, locations=None):
    routes = tuple(PipeRoute(*route) for route in routes)
    return Park(routes, SIZES, Liquid(1000, 4, 1), (Surroundings(10, 900),), locations=locations or {})


def shortest_trees(park, hub, roles):
    graph = nx.Graph((route.start, route.end, {"weight": route.length}) for route in park.routes)
    paths = nx.single_source_dijkstra_path(graph, hub)
    edges = dict.fromkeys((role, *edge) for plant, role in roles.items() for edge in nx.utils.pairwise(paths[plant]))
    return PipeLayout(hub, tuple(Pipe(*edge, list(SIZES)[k % 3]) for k, edge in enumerate(edges)))


def large_map(located, junctions=18, routes=100, seed=1):
    """Twelve plants, two of them on no loop, and two loops that cross."""
    chance = random.Random(seed)
    plants = [*ODD_NAMES, *(f"Plant {k}" for k in range(6, 13))]
    places = [*plants, *(f"J{k}" for k in range(junctions))]
    at = {place: (chance.uniform(0, 3000), chance.uniform(0, 2000)) for place in places}
    pairs = sorted(combinations(places, 2), key=lambda pair: math.dist(at[pair[0]], at[pair[1]]))
    tree = nx.minimum_spanning_tree(nx.Graph((*pair, {"weight": rank}) for rank, pair in enumerate(pairs)))
    pairs.sort(key=lambda pair: not tree.has_edge(*pair))
    park = park_of([(a, b, math.dist(at[a], at[b])) for a, b in pairs[:routes]], at if located else None)
    first = dict(zip(plants[:6], [Role.SOURCE, Role.SINK] * 3, strict=True))
    second = dict(zip(plants[6:10], [Role.SOURCE, Role.SINK] * 2, strict=True))
    layouts = [shortest_trees(park, places[-1], first), shortest_trees(park, plants[6], second)]
    return park_map(park, dict.fromkeys(plants, Role.IDLE) | first | second, layouts)


def pair_map(locations=None):
    park, roles = park_of([("A", "B", 500)], locations), {"A": Role.SOURCE, "B": Role.SINK}
    return park_map(park, roles, [shortest_trees(park, "A", roles)])


def huddled_map():
    """Four plants within 30 m of each other, and two in a line with them, far away."""
    at = {"A": (0, 0), "B": (10, 0), "C": (0, 0), "D": (20, 20), "Mill": (2500, 0), "Town": (5000, 0)}
    park = park_of([(a, b, 1 + math.dist(at[a], at[b])) for a, b in combinations(at, 2)], at)
    roles = {"A": Role.SOURCE, "B": Role.SINK, "C": Role.SOURCE, "D": Role.SINK, "Town": Role.SINK}
    return park_map(park, roles | {"Mill": Role.IDLE}, [shortest_trees(park, "A", roles)])
