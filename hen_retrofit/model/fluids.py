"""The fluids that a case may name. docs/pipes.md lists them, and the tests check each figure against CoolProp."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from hen_retrofit.model.park import Liquid

DEFAULT_FLUID = "water"

_KELVIN = 273.15
_CRITICAL_T = 647.096  # K, of water
_CRITICAL_P = 220.64  # bar
# The coefficient of each power of 1 - T / Tc, from Wagner and Pruss, J. Phys. Chem. Ref. Data 22 (1993) 783.
_WATER_TERMS = {1.0: -7.85951783, 1.5: 1.84408259, 3.0: -11.7866497, 3.5: 22.6807411, 4.0: -15.9618719, 7.5: 1.80122502}


def _water_pressure(t: float) -> float:
    reduced = (t + _KELVIN) / _CRITICAL_T
    series = sum(coefficient * (1 - reduced) ** power for power, coefficient in _WATER_TERMS.items())
    return _CRITICAL_P * math.exp(series / reduced)


def _oil_pressure(t: float) -> float:
    """Antoine's equation, for Therminol 66. It is within 2 % of CoolProp from 80 degC up."""
    return math.exp(-9094.51 / (t + _KELVIN + 66.85) + 24.5448) / 1e5


@dataclass(frozen=True)
class NamedFluid:
    name: str
    description: str
    t_min: float  # degC
    t_max: float
    t_stated: float  # at which it has the three properties below
    density: float  # kg/m3
    cp: float  # kJ/(kg K)
    viscosity: float  # mPa s
    vapour_pressure: Callable[[float], float]  # bar absolute, of degC

    @property
    def liquid(self) -> Liquid:
        return Liquid(self.density, self.cp, self.viscosity, self.name)


# Glycol lowers the pressure at which water boils, so water's is on the safe side for the mixtures.
_FLUIDS = (
    NamedFluid("water", "water", 1.0, 200.0, 80.0, 971.8, 4.197, 0.354, _water_pressure),
    NamedFluid(
        "glycol", "water with 30 % ethylene glycol by mass", -10.0, 100.0, 60.0, 1017.0, 3.829, 0.866, _water_pressure
    ),
    NamedFluid(
        "propylene_glycol",
        "water with 30 % propylene glycol by mass",
        -10.0,
        100.0,
        60.0,
        1001.0,
        3.962,
        0.995,
        _water_pressure,
    ),
    NamedFluid("thermal_oil", "Therminol 66", 0.0, 345.0, 150.0, 920.6, 2.014, 1.438, _oil_pressure),
)
FLUIDS = {fluid.name: fluid for fluid in _FLUIDS}


def least_pressure(name: str | None, t: float) -> float | None:
    """The pressure that keeps the fluid liquid at `t`, in bar absolute and with no margin.

    None for a fluid that has no name, and outside the fluid's range. A degree beyond it is allowed for rounding.
    """
    fluid = FLUIDS.get(name or "")
    if fluid is None or not fluid.t_min - 1 <= t <= fluid.t_max + 1:
        return None
    return fluid.vapour_pressure(t)
