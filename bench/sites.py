"""Seeded sites, as the plain data of a case file. The same arguments always give the same site."""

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
