"""The prices that the priced bound tries. Any prices give a valid bound; these are where the lowest tends to lie."""

from dataclasses import dataclass

import numpy as np

from hen_retrofit.model.site import Case
from hen_retrofit.model.today import utility_use
from hen_retrofit.optimize.bounds.pipes import least_pumping_price
from hen_retrofit.optimize.bounds.resolution import Resolution
from hen_retrofit.optimize.targets.cascade import Floats


@dataclass(frozen=True)
class Prices:
    heat: Floats  # $/(kW yr) that a plant pays on its loop duty, rising
    flow: Floats  # $/(yr kW/K) that it pays on its flow, from 0 up
    loop: Floats  # $/(kW yr) that the sinks pay the sources
    fluid: float  # the part of the fluid's yearly cost for each kW/K that is the same at every sink
    pumping: float  # the least yearly cost of pumping each kW/K


def prices_to_try(case: Case, span: float, resolution: Resolution) -> Prices:
    """`span` is the widest that the headers can be apart, so 1 kW/K of flow carries at most that many kW."""
    worth = _worth_of_heat(case)
    flow = np.geomspace(worth * span / 200, worth * span / 1.5, resolution.flow_prices - 1)
    # A high price on the flow goes with a rebate on the heat, so some heat prices lie far below 0.
    rebates = -worth * np.geomspace(20, 1.05, resolution.heat_prices // 5)
    least_factor = min(plant.costs.annualization_factor for plant in case.plants.values())
    return Prices(
        heat=np.append(rebates, np.linspace(-worth, worth, resolution.heat_prices)),
        flow=np.append(0.0, flow),
        loop=np.linspace(-worth / 3, worth, resolution.loop_prices),
        fluid=least_factor * case.loop.cost_per_fcp,
        pumping=least_pumping_price(case),
    )


def _worth_of_heat(case: Case) -> float:
    """A kW is seldom worth more than the dearest heating and the dearest cooling that are bought today."""
    bought = []
    for plant in case.plants.values():
        bought += [plant.utilities[name] for name, duty in utility_use(plant).items() if duty]
    heating = max((abs(utility.price) for utility in bought if utility.is_hot), default=0.0)
    cooling = max((abs(utility.price) for utility in bought if not utility.is_hot), default=0.0)
    return heating + cooling or 1.0
