"""The vapour and the liquid of `tests/worked.py`, on a loop whose two exchangers are already built."""

from math import log

import numpy as np
import pytest

from hen_retrofit.model.site import LOOP
from hen_retrofit.verifier.built import Built
from hen_retrofit.verifier.rerun.capacities import UnitCapacity
from hen_retrofit.verifier.rerun.loop import LoopColumns
from hen_retrofit.verifier.rerun.network import BuiltNetwork
from hen_retrofit.verifier.rerun.records import AvailableUnit, BuiltLoop, UnitName
from hen_retrofit.verifier.rerun.solve import Rerun
from hen_retrofit.verifier.rerun.variables import Variables
from tests.worked import LOOPED

CASE, ROLES, _ = LOOPED
A, B = PLANTS = list(CASE.plants.values())
BUILT_LOOP = BuiltLoop(ROLES, {"A": 8.0, "B": 8.0}, most_flows={"A": 10.0, "B": 10.0}, t_hot=135.0, t_cold=115.0)
AREA = 10 * log(4)
UNITS = [
    AvailableUnit(A, Built("Giver", "H", LOOP, 1, AREA, False), 0.0),
    AvailableUnit(A, Built("Cooler", "H", "CW", None, 1000.0, False), 10.0),
    AvailableUnit(B, Built("Taker", LOOP, "C", 1, AREA, False), 0.0),
    AvailableUnit(B, Built("Heater", "HP", "C", None, 1000.0, False), 100.0),
]


def test_the_loop_carries_what_its_largest_flow_and_its_areas_allow():
    """At 10 kW/K each exchanger closes three quarters of its difference: 110 to 140 degC and back, so 300 kW."""
    running = Rerun(CASE, PLANTS, UNITS, BUILT_LOOP, area_allowance=0.0).best({})
    assert running.operation[UnitName("B", "Taker")].duty == pytest.approx(300, rel=1e-5)
    assert running.costs == pytest.approx({"A": 10 * 700, "B": 100 * 300}, rel=1e-5)
    assert list(running.short.values()) == pytest.approx([0, 0], abs=1e-3)


def test_every_gradient_is_the_slope_of_its_residual():
    """Two exchangers stand side by side on the loop and one after them, so that every kind of inlet varies."""
    more = [AvailableUnit(B, Built(f"Taker {stage}", LOOP, "C", stage, 5.0, False), 0.0) for stage in (1, 2)]
    variables = Variables()
    network = BuiltNetwork(variables, PLANTS, [*UNITS, *more])
    loop = LoopColumns(variables, CASE.loop, BUILT_LOOP, network)
    capacities = [UnitCapacity(CASE, network, each, loop) for each in network.units]
    x = np.zeros(len(variables))
    network.write_start(x, {})
    loop.write_start(x)

    def constraints(x):
        return [*(each.constraint(x, 0.0) for each in capacities), *loop.balances(x), *network.balances(x)]

    move = 1e-4 * np.linspace(1, 2, len(x))
    move[x == 1.0] = 0.0  # the fraction of a branch that is alone
    for before, after in zip(constraints(x), constraints(x + move), strict=True):
        assert after.residual - before.residual == pytest.approx(before.gradient @ move, rel=5e-3)
