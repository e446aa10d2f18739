"""The units in which a person reads a case's figures. Everything is worked out and stored in the program's own.

A figure is named by its own unit, as it is written for a case in those units: `shown.text(1000, "kW", ",.1f")` is
"1,000.0 kW" there, and "3.412 MMBtu/h" for a case in US units. "°C" is a temperature and "K" a difference.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

# Electricity is not shown in the unit of heat, so it needs names of its own.
POWER = "kW of electricity"
POWER_PRICE = "$/(kW yr) of electricity"


class ShownUnit(NamedTuple):
    """A shown figure is the program's times `factor`, plus `offset`."""

    label: str
    factor: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class ShownUnits:
    chosen: Mapping[str, str] = field(default_factory=dict)  # as under `show_units`; the other units follow from these
    conversions: Mapping[str, ShownUnit] = field(default_factory=dict)  # by own unit; one that is absent stays

    def unit(self, own: str) -> str:
        return self._conversion(own).label

    def value(self, amount: float, own: str) -> float:
        if own not in self.conversions:
            return amount
        conversion = self.conversions[own]
        return amount * conversion.factor + conversion.offset

    def decimals(self, own_decimals: int, own: str) -> int:
        """Those that show about as much as `own_decimals` do in the own unit."""
        return max(0, own_decimals - round(math.log10(self._conversion(own).factor)))

    def figure(self, amount: float, own: str, spec: str = "g") -> str:
        """The number alone. `spec` is the format that suits the own unit, such as ",.1f" or ".4g"."""
        if own not in self.conversions:
            return format(amount, spec)
        value = round(self.value(amount, own), 12)  # so that 0 °F is not 3.55e-15
        if fixed := re.fullmatch(r"(.*)\.(\d+)f", spec):
            return format(value, f"{fixed[1]}.{self.decimals(int(fixed[2]), own)}f")
        text = format(value, spec)
        if "e" in text and 1e-9 < abs(value) < 1e15:  # millions of Btu/h are ordinary
            return format(Decimal(text), "+,f" if spec.startswith("+") else ",f")
        return text

    def text(self, amount: float, own: str, spec: str = "g") -> str:
        """The number and its unit."""
        return f"{self.figure(amount, own, spec)} {self.unit(own)}"

    def _conversion(self, own: str) -> ShownUnit:
        return self.conversions.get(own) or ShownUnit(own.removesuffix(" of electricity"))


OWN_UNITS = ShownUnits()
