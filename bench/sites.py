"""Seeded sites, as the plain data of a case file. The same arguments always give the same site."""

import math
from itertools import combinations
from random import Random

from bench.greedy import Data, Network

# The range of each kind of plant's streams, degC. Hot plants are natural sources, and cool ones natural sinks.
LEVELS = {"hot": (110, 340), "cool": (30, 150), "warm": (60, 240)}
WHOLE_RANGE = (35, 340)
APPROACH = 14.0  # K: existing networks were built with a margin over dt_min

_UTILITIES: dict[str, Data] = {
    "CW": {"type": "cold", "t_in": 15, "t_out": 25, "h": 1.5, "price": 20},
    "Air": {"type": "cold", "t_in": 30, "t_out": 50, "h": 0.4, "price": 10},
    "LP": {"type": "hot", "t_in": 150, "t_out": 150, "h": 4.0, "price": 150},
    "MP": {"type": "hot", "t_in": 200, "t_out": 200, "h": 4.0, "price": 190},
    "HP": {"type": "hot", "t_in": 260, "t_out": 260, "h": 4.0, "price": 230},
    "Oil": {"type": "hot", "t_in": 400, "t_out": 360, "h": 1.0, "price": 290},
}

_JUNCTIONS = {"West": (0, 0), "North": (500, 350), "East": (1100, 50), "South": (550, -400)}  # m, around a ring road
_NEIGHBOURS = 350.0  # m: plants that are closer than this have a route of their own
_DETOUR = 1.25  # a route's length over the straight line
_PIPES = {  # bore in mm, price in $/m and loss in W/(m K)
    "DN50": (54.5, 530, 0.201),
    "DN65": (70.3, 590, 0.233),
    "DN80": (82.5, 660, 0.242),
    "DN100": (107.1, 770, 0.254),
    "DN125": (132.5, 890, 0.288),
    "DN150": (160.3, 1020, 0.337),
    "DN200": (210.1, 1300, 0.369),
    "DN250": (263.0, 1620, 0.364),
}


def generate_site(seed: int, plants: int, streams: tuple[int, int] = (4, 6)) -> Data:
    """Plants P1, P2, ... that are hot, cool and warm in turn, each with a number of streams in the given range."""
    rng = Random(f"site/{seed}/{plants}")
    made = [_plant(rng, _level(p), rng.randint(*streams)) for p in range(plants)]
    return site_of(f"Generated site of {plants} plants, seed {seed}", made)


def large_plant_site(seed: int) -> Data:
    """P1 has 20 streams and 30 existing units. P2 and P3 are small."""
    rng = Random(f"large/{seed}")
    while True:
        network = draw_network(rng, WHOLE_RANGE, 20, stages=5)
        while network.size() < 30 and network.grow(rng, split_chance=0.25):
            pass
        if network.size() == 30:
            plants = [plant_of(network, rng), _plant(rng, LEVELS["cool"], 4), _plant(rng, LEVELS["hot"], 4)]
            return site_of(f"Generated site with a large plant, seed {seed}", plants)


def seasons_site(seed: int, plants: int) -> Data:
    """The plants of `generate_site` in a park with routes and pressurized water, in winter and summer."""
    rng = Random(f"seasons/{seed}/{plants}")
    site = generate_site(seed, plants)
    site["name"] = f"Generated park of {plants} plants in two seasons, seed {seed}"
    site["periods"] = {"winter": {"hours": 4200}, "summer": {"hours": 3800}}
    site["electricity"] = {"price": "110 $/MWh"}
    for plant in site["plants"].values():
        _add_summer(rng, plant)
        plant["connection"] = {"pump": plant["connection"]["pump"]}
    site["loop"] = {
        "h": 3,
        "fluid": "water",
        "t_min": 20,
        "t_max": 200,
        "ambient": {"winter": 4, "summer": 16},
        "routes": _routes(rng, list(site["plants"])),
        "pipes": {name: {"bore": bore, "price": price, "loss": loss} for name, (bore, price, loss) in _PIPES.items()},
    }
    return site


def draw_network(rng: Random, level: tuple[int, int], streams: int, stages: int) -> Network:
    """A plant's streams and utilities, with no exchanger yet."""
    hots = (streams + rng.randint(0, 1)) // 2
    drawn = {f"H{k + 1}": _stream(rng, level, True) for k in range(hots)}
    drawn |= {f"C{k + 1}": _stream(rng, level, False) for k in range(streams - hots)}
    tariff = rng.uniform(0.85, 1.2)
    utilities = {name: utility | {"price": round(tariff * utility["price"])} for name, utility in _UTILITIES.items()}
    if level[1] + APPROACH <= _UTILITIES["HP"]["t_out"]:
        del utilities["Oil"]
    if rng.random() < 0.5:
        del utilities["Air"]
    return Network(drawn, utilities, stages, APPROACH)


def plant_of(network: Network, rng: Random) -> Data:
    return {
        "streams": dict(network.streams),
        "utilities": dict(network.utilities),
        "network": network.units(rng),
        "connection": {"pipe_length": 50 * rng.randint(2, 12), "pipe_price": 250, "pump": 20_000},
    }


def site_of(name: str, plants: list[Data]) -> Data:
    return {
        "format": 1,
        "name": name,
        "design": {"dt_min": 10, "min_duty": 20, "min_split_fraction": 0.05, "min_bypass_fraction": 0.05},
        "costs": {
            "annualization_factor": 0.16,
            "area_exponent": 0.8,
            "exchanger": {"fixed": 25_000, "area": 1200},
            "cooler": {"fixed": 25_000, "area": 1000},
            "heater": {"fixed": 30_000, "area": 1400},
            "loop_exchanger": {"fixed": 35_000, "area": 1200},
            "bypass": 4000,
            "reassignment": 15_000,
        },
        "loop": {"h": 1.2, "cost_per_fcp": 2500},
        "plants": {f"P{number}": plant for number, plant in enumerate(plants, 1)},
    }


def _add_summer(rng: Random, plant: Data) -> None:
    """The plant as drawn is its winter. In summer it runs at part load, heat is cheaper and cooling is dearer.

    If some streams pass no exchanger, one of them is off in summer.
    """
    plant_load = rng.choice([0.6, 0.75, 0.9, 1.0])
    units = plant["network"].values()
    exchangers = [unit for unit in units if "stage" in unit]
    loads = dict.fromkeys(plant["streams"], plant_load)
    on_utility_alone = [name for name in loads if all(name not in (unit["hot"], unit["cold"]) for unit in exchangers)]
    if on_utility_alone:
        loads[rng.choice(on_utility_alone)] = 0.0
    for name, stream in plant["streams"].items():
        stream["fcp"] = _by_season(stream["fcp"], loads[name])
    for unit in units:
        stream_name = unit["hot"] if unit["hot"] in loads else unit["cold"]
        unit["duty"] = _by_season(unit["duty"], loads[stream_name])
    for utility in plant["utilities"].values():
        utility["price"] = _by_season(utility["price"], 0.8 if utility["type"] == "hot" else 1.3)


def _by_season(winter: float, summer_factor: float) -> Data:
    return {"winter": winter, "summer": round(winter * summer_factor, 6)}


def _routes(rng: Random, plants: list[str]) -> list[Data]:
    """A ring of junctions, a spur from each plant to one of them, and short cuts between neighbours."""
    junctions = list(_JUNCTIONS)
    places: dict[str, tuple[float, float]] = dict(_JUNCTIONS)
    ends = list(zip(junctions, [*junctions[1:], junctions[0]], strict=True))
    for number, plant in enumerate(plants):
        junction = junctions[number % len(junctions)]
        east, north = places[junction]
        distance = rng.uniform(100, 350)
        bearing = rng.uniform(0, math.tau)
        places[plant] = (east + distance * math.sin(bearing), north + distance * math.cos(bearing))
        ends.append((plant, junction))
    ends += [(a, b) for a, b in combinations(plants, 2) if math.dist(places[a], places[b]) < _NEIGHBOURS]
    routes = []
    for start, end in ends:
        length = max(50, round(_DETOUR * math.dist(places[start], places[end])))
        routes.append({"from": start, "to": end, "length": length, "price_factor": rng.choice([0.6, 1, 1, 1.3])})
    return routes


def _level(plant: int) -> tuple[int, int]:
    return list(LEVELS.values())[plant % len(LEVELS)]


def _plant(rng: Random, level: tuple[int, int], streams: int) -> Data:
    """The best integrated of a few draws, so that a plant with no exchanger at all is rare."""
    networks = [draw_network(rng, level, streams, stages=3) for _ in range(2)]
    for network in networks:
        for _ in range(streams - rng.randint(1, 2)):
            network.grow(rng, split_chance=0.3)
    return plant_of(max(networks, key=lambda network: len(network.duties)), rng)


def _stream(rng: Random, level: tuple[int, int], hot: bool) -> Data:
    low, high = (max(level[0] - 20, 40), level[1]) if hot else (level[0], level[1] - 10)
    span = round((high - low) * rng.uniform(0.25, 0.75))
    bottom = rng.randint(low, high - span)
    t_in, t_out = (bottom + span, bottom) if hot else (bottom, bottom + span)
    fcp = round(rng.uniform(800, 4000) / span, 1)
    return {"t_in": t_in, "t_out": t_out, "fcp": fcp, "h": round(rng.uniform(0.4, 1.8), 1)}
