"""The named fluids against CoolProp. It is slow to import, so no other module of the tests does."""

import pytest
from CoolProp.CoolProp import PropsSI

from hen_retrofit.model.fluids import FLUIDS, least_pressure

PEERS = {
    "water": "Water",
    "glycol": "INCOMP::MEG-30%",
    "propylene_glycol": "INCOMP::MPG-30%",
    "thermal_oil": "INCOMP::T66",
}


@pytest.mark.parametrize("name", FLUIDS)
def test_properties_at_the_stated_temperature(name):
    fluid = FLUIDS[name]
    peer = [PropsSI(key, "T", fluid.t_stated + 273.15, "P", 2e5, PEERS[name]) for key in "DCV"]
    assert [fluid.density, 1e3 * fluid.cp, fluid.viscosity / 1e3] == pytest.approx(peer, rel=1e-3)


@pytest.mark.parametrize("name", FLUIDS)
def test_it_is_a_liquid_at_both_ends_of_its_range(name):
    """CoolProp refuses a mixture that is frozen, and a temperature beyond its data."""
    for t in (FLUIDS[name].t_min, FLUIDS[name].t_max):
        assert PropsSI("D", "T", t + 273.15, "P", 1.01e5 * max(least_pressure(name, t), 1), PEERS[name]) > 700


@pytest.mark.parametrize(
    ("name", "temperatures", "tolerance"),
    [("water", (1, 50, 100, 120, 150, 200), 1e-4), ("thermal_oil", (80, 150, 250, 345), 0.02)],
)
def test_least_pressure(name, temperatures, tolerance):
    for t in temperatures:
        boiling = PropsSI("P", "T", t + 273.15, "Q", 0, PEERS[name]) / 1e5
        assert least_pressure(name, t) == pytest.approx(boiling, rel=tolerance)


def test_a_mixture_needs_no_more_pressure_than_water():
    assert least_pressure("glycol", 100) == pytest.approx(1.014, abs=1e-3)


def test_no_pressure_is_guessed():
    assert least_pressure(None, 100) is None
    assert least_pressure("water", 400) is None
