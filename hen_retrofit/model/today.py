"""What a plant costs as it stands."""

import math
from itertools import pairwise

from hen_retrofit.model.site import Plant


def utility_use(plant: Plant) -> dict[str, float]:
    """The duty on each of the plant's utilities today, kW, as a mean over the year."""

    def duty(point: Plant, name: str) -> float:
        return sum((unit.duty for unit in point.network.values() if name in (unit.hot, unit.cold)), 0.0)

    return {name: plant.yearly(duty(point, name) for point in plant.points) for name in plant.utilities}


def utility_cost(plant: Plant) -> float:
    if plant.by_period:
        return plant.yearly(map(utility_cost, plant.by_period))
    return sum((plant.utilities[name].price * duty for name, duty in utility_use(plant).items()), 0.0)


def tac(plant: Plant) -> float:
    """The stand-alone total annual cost: utilities, and every unit annualized and maintained as if new."""
    units = plant.network.values()
    capital = sum(plant.costs.capital(plant.kind(old.hot, old.cold), old.area, shells=old.shells) for old in units)
    return utility_cost(plant) + plant.costs.yearly_charge * capital


def credits_of(*plants: Plant) -> list[float]:
    """What their utilities pay for a kW, each amount once, from the lowest up."""
    return sorted({-utility.price for plant in plants for utility in plant.utilities.values() if utility.price < 0})


def most_sold(plant: Plant, credit: float) -> float:
    """The most kW that earn this credit or more, at one operating point: all that is hot enough, up to the caps."""
    paying = [utility for utility in plant.utilities.values() if -utility.price >= credit]
    t = min((utility.t_in for utility in paying), default=math.inf)
    pieces = (p for stream in plant.streams.values() if stream.is_hot for p in stream.pieces if p.t_in > t)
    heat = sum(p.duty * (min(1.0, (p.t_in - t) / (p.t_in - p.t_out)) if p.t_out < t else 1.0) for p in pieces)
    return min(heat, sum(plant.most_duty(utility.name) for utility in paying))


def most_credit(plant: Plant) -> float:
    """No design earns more in a year. Each step in the credits is paid on the most that could earn it."""
    if plant.by_period:
        return plant.yearly(map(most_credit, plant.by_period))
    return sum(((high - low) * most_sold(plant, high) for low, high in pairwise([0.0, *credits_of(plant)])), 0.0)


def most_saving(plant: Plant) -> float:
    """If it bought nothing, and sold all that it could."""
    return utility_cost(plant) + most_credit(plant)
