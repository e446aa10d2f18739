"""What each number of a site or a design measures.

A field declares its dimension in its type, as in `duty: Heat`. The standard size, re-pricing and the currency follow
from that. A dimension that has no name here can be written out: `Annotated[float, Dimension(heat=-1)]`.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Annotated


class PriceKind(Enum):
    CAPITAL = auto()  # paid once
    RUNNING = auto()  # paid each year


@dataclass(frozen=True)
class Dimension:
    """The powers of money, heat and the area of exchangers. Degrees, metres, hours and kilograms are never scaled."""

    money: int = 0
    heat: int = 0
    area: int = 0
    per_size: bool = False  # it is also per m2 ** area_exponent
    price: PriceKind | None = None  # None for what is no price, such as a budget
    is_rated: bool = False  # rating works it out from the duties, so its last digits depend on the case's units


UNSCALED = Dimension()

Count = Annotated[int, UNSCALED]
Number = Annotated[float, UNSCALED]  # a fraction, a factor or an exponent
Temperature = Annotated[float, UNSCALED]  # degC, or K for a difference
Length = Annotated[float, UNSCALED]
Duration = Annotated[float, UNSCALED]
Reported = Annotated[float, UNSCALED]  # it is only shown, and so stays in the case's own units
Rated = Annotated[float, Dimension(is_rated=True)]  # a temperature, a fraction or a factor of today's network

Heat = Annotated[float, Dimension(heat=1)]  # kW
HeatPerKelvin = Annotated[float, Dimension(heat=1)]  # such as a heat-capacity flow, kW/K
Area = Annotated[float, Dimension(area=1)]  # m2
Film = Annotated[float, Dimension(heat=1, area=-1)]  # kW/(m2 K)

Money = Annotated[float, Dimension(money=1)]  # a budget or a saving
Capital = Annotated[float, Dimension(money=1, price=PriceKind.CAPITAL)]  # $ each, or $ per m
CapitalPerSize = Annotated[float, Dimension(money=1, per_size=True, price=PriceKind.CAPITAL)]  # $ / m2 ** area_exponent
CapitalPerFlow = Annotated[float, Dimension(money=1, heat=-1, price=PriceKind.CAPITAL)]  # $ per kW/K
HeatPrice = Annotated[float, Dimension(money=1, heat=-1, price=PriceKind.RUNNING)]  # $/(kW yr)
