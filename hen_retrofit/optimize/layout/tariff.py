"""What a metre of a pair of pipes costs in a year, for many flows and every size at once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hen_retrofit.model import hydraulics
from hen_retrofit.model.park import Park
from hen_retrofit.model.site import Role

Floats = NDArray[np.float64]

_ROUNDING = 1e-9  # a flow that was held at a size's limit may pass it by this share
_NEWTON_STEPS = 2  # from Haaland's estimate, these leave an error below 1e-9


@dataclass(frozen=True)
class Load:
    """What a loop asks of its pipes in one period."""

    weight: float  # the period's share of the year
    flows: Mapping[str, float]  # kW/K of each plant that runs; empty if the loop stands still
    t_hot: float
    t_cold: float
    loss_price: Mapping[Role, float]  # $/(kW yr) of heat lost on each side; may be zero or negative


def flows_of(plants: Sequence[str], loads: Sequence[Load]) -> Floats:
    """By plant and period."""
    flows = np.zeros((len(plants), len(loads)))
    for period, load in enumerate(loads):
        flows[:, period] = [load.flows.get(plant, 0.0) for plant in plants]
    return flows


class Tariff:
    """Its arrays have an entry for each size, in the park's order."""

    def __init__(self, park: Park, annualization: float) -> None:
        sizes = list(park.sizes.values())
        self._park = park
        self.capital = np.array([annualization * size.price for size in sizes])  # $/(m yr) at a price factor of 1
        self._conductance = np.array([hydraulics.conductance(size, 1.0) for size in sizes])
        self._most_flow = np.array([hydraulics.most_flow(park, size) for size in sizes]) * (1 + _ROUNDING)
        self._bore = np.array([size.bore / 1000 for size in sizes])
        self._speed_per_flow = np.array([hydraulics.velocity(park.liquid, size, 1.0) for size in sizes])

    def running(self, side: Role, flows: Floats, loads: Sequence[Load]) -> Floats:
        """Pumping and lost heat in $/(m yr), by pair and size, from `flows` by pair and period.

        It is infinite where a size is too small for the flow of any period.
        """
        costs = np.zeros((len(flows), len(self.capital)))
        for flow, load, around in zip(flows.T, loads, self._park.surroundings, strict=True):
            has_flow = flow > 0
            fcp = flow[has_flow, np.newaxis]
            power = hydraulics.pump_power(self._park, 1.0, 1.0) * fcp * self._pressure_drops(fcp)
            loss = self._conductance * (load.t_hot + load.t_cold - 2 * around.ambient)
            costs[has_flow] += load.weight * (around.electricity_price * power + load.loss_price[side] * loss)
        costs[flows.max(axis=1)[:, np.newaxis] > self._most_flow] = np.inf
        return costs

    def total(self, running: Floats, price_factors: Floats) -> Floats:
        """With the capital. The sizes are the last axis, and `price_factors` is spread over the one before."""
        return running + price_factors[:, np.newaxis] * self.capital

    def _pressure_drops(self, fcp: Floats) -> Floats:
        """`hydraulics.pressure_drop` over a metre, for a column of flows. The tests hold the two together."""
        park, liquid = self._park, self._park.liquid
        speed = fcp * self._speed_per_flow
        reynolds = speed * self._bore * (liquid.density / (liquid.viscosity / 1000))
        friction = _friction_factors(reynolds, park.roughness / 1000 / self._bore)
        return (1 + park.fittings) * liquid.density / 1000 * friction / self._bore * speed * speed


def _friction_factors(reynolds: Floats, relative_roughness: Floats) -> Floats:
    """`hydraulics.friction_factor`, for arrays."""
    turbulent = np.maximum(reynolds, hydraulics.LAMINAR_BELOW)
    rough = relative_roughness / 3.7
    smooth = 2.51 / turbulent
    x = -1.8 * np.log10(rough**1.11 + 6.9 / turbulent)
    for _ in range(_NEWTON_STEPS):
        inner = rough + smooth * x
        x -= (x + 2 * np.log10(inner)) / (1 + 2 / math.log(10) * smooth / inner)
    return np.where(reynolds < hydraulics.LAMINAR_BELOW, 64 / reynolds, 1 / (x * x))
