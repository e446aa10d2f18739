"""Routes or locations for a small random site. Sizes and prices follow the site's own, as it may have been rescaled."""

import copy
import math
from itertools import combinations
from random import Random
from statistics import median

from bench.greedy import Data
from hen_retrofit.case.load import case_from_data

_USUAL_DUTY = 1500.0  # kW, of a stream of a site that the figures below suit
_USUAL_LENGTH = 400.0  # m
_SIZES = {"Small": (45.0, 0.8, 0.18), "Middle": (80.0, 1.0, 0.24), "Large": (160.0, 1.4, 0.34)}  # bore, price, loss
_MOST_STRETCH = 30.0  # a case may have no larger bore
_BARE = 8.0  # times the loss of insulated pipe
_DEAR_COOLING = 20.0  # times the usual price


def with_pipes(rng: Random, site: Data) -> Data:
    """For a third of the seeds. In half of those the pipes are bare and cooling is dear, so that lost heat pays."""
    if rng.random() < 2 / 3:
        return site
    plants = case_from_data(site).plants.values()
    duty = median(stream.duty for plant in plants for stream in plant.streams.values())
    dearest = max(utility.price for plant in plants for utility in plant.utilities.values())
    stretch = min(math.sqrt(duty / _USUAL_DUTY), _MOST_STRETCH)  # of bores, lengths and losses
    is_bare = rng.random() < 0.5

    site = copy.deepcopy(site)
    site["electricity"] = {"price": dearest * rng.choice([0, 1, 3, 3])}
    length = _USUAL_LENGTH * stretch
    price = site["costs"]["heater"]["fixed"] * rng.choice([0.1, 0.5, 2]) / length
    site["loop"]["pipes"] = _sizes(rng, stretch, price, _BARE if is_bare else 1.0)
    site["loop"] |= _fluid_and_surroundings(rng, list(site.get("periods", ())))
    if rng.random() < 0.5:
        site["loop"].pop("cost_per_fcp")
    for plant in site["plants"].values():
        plant.pop("connection", None)
        if is_bare:
            _make_cooling_dear(plant)
    rng.choice([_add_routes, _add_locations])(rng, site, length)
    return site


def _sizes(rng: Random, stretch: float, usual_price: float, loss_factor: float) -> Data:
    offered = list(_SIZES.items())[: rng.choice([1, 3, 3, 3])]  # with one small size, the velocity limits the flow
    return {
        name: {"bore": max(bore * stretch, 3.0), "price": price * usual_price, "loss": loss * stretch * loss_factor}
        for name, (bore, price, loss) in offered
    }


def _fluid_and_surroundings(rng: Random, periods: list[str]) -> Data:
    ambients = [-20, 10, 10, 35, 95]  # the last is above many a sink, so that the pipes gain heat
    by_period = {period: rng.choice(ambients) for period in periods}
    return {
        "fluid": rng.choice(["water", "thermal_oil", {"density": 900, "cp": 2.5, "viscosity": 1}]),
        "ambient": by_period or rng.choice(ambients),
        "plant_pressure_drop": rng.choice([0, 100, 100]),
    }


def _make_cooling_dear(plant: Data) -> None:
    def raised(price: float) -> float:
        return price * _DEAR_COOLING if price > 0 else price  # a credit stays as it is

    for utility in plant["utilities"].values():
        if utility["type"] == "cold":
            price = utility["price"]
            utility["price"] = (
                {k: raised(own) for k, own in price.items()} if isinstance(price, dict) else raised(price)
            )


def _add_routes(rng: Random, site: Data, length: float) -> None:
    """From each plant to a gate, and between some plants directly."""
    ends = [(plant, "Gate") for plant in site["plants"]]
    ends += [pair for pair in combinations(site["plants"], 2) if rng.random() < 0.5]
    site["loop"]["routes"] = [
        {"from": start, "to": end, "length": length * rng.uniform(0.2, 2), "price_factor": rng.choice([0, 1, 1, 1, 2])}
        for start, end in ends
    ]


def _add_locations(rng: Random, site: Data, length: float) -> None:
    for plant in site["plants"].values():
        plant["location"] = [length * rng.uniform(0, 2), length * rng.uniform(0, 2)]
