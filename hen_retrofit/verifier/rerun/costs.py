"""What it costs to run the plants. A rerun makes this least, once it meets the targets as well as it can."""

import math
from collections.abc import Sequence

import numpy as np

from hen_retrofit.model.site import Plant
from hen_retrofit.verifier.rerun.loop import LoopColumns
from hen_retrofit.verifier.rerun.network import BuiltNetwork
from hen_retrofit.verifier.rerun.variables import Tangent, Values


class RunningCosts:
    def __init__(self, plants: Sequence[Plant], network: BuiltNetwork, loop: LoopColumns | None) -> None:
        self._loop = loop
        self._plants = [plant.name for plant in plants]
        self._network = network
        self._dearest_price = max((abs(each.unit.price) for each in network.units), default=0.0) or 1.0

    def _of_plant(self, x: Values, plant: str) -> Tangent:
        """cost = sum(price duty) over the plant's units. Both the steps and the answer take their costs from here."""
        gradient = np.zeros(len(x))
        for each in self._network.units:
            if each.unit.plant.name == plant:
                gradient[each.duty] = each.unit.price
        return Tangent(float(gradient @ x), gradient)

    def least_possible(self) -> float:
        """No operation costs less: 0, unless a unit earns a credit."""
        has_credit = any(each.unit.price < 0 for each in self._network.units)
        return -math.inf if has_credit else 0.0

    def utilities_by_plant(self, x: Values) -> dict[str, float]:
        return {plant: self._of_plant(x, plant).value for plant in self._plants}

    def _pumping(self, x: Values) -> dict[str, Tangent]:
        return self._loop.pumping(x) if self._loop else {}

    def pumping_by_plant(self, x: Values) -> dict[str, float]:
        paid = {plant: cost.value for plant, cost in self._pumping(x).items()}
        return {plant: paid.get(plant, 0.0) for plant in self._plants}

    def scaled_total(self, x: Values) -> Tangent:
        """On a scale where the largest stream's duty costs 1 at the dearest price."""
        costs = [self._of_plant(x, plant) for plant in self._plants]
        costs += self._pumping(x).values()
        value = sum(cost.value for cost in costs)
        gradient = np.sum([cost.gradient for cost in costs], axis=0)
        duty = self._network.largest_duty
        return Tangent(value / self._dearest_price / duty, gradient / self._dearest_price / duty)
