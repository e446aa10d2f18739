"""How many decimals a site's figures need, so that money in millions or a bench-scale duty does not show as 0."""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context

from hen_retrofit.model.shown import OWN_UNITS, ShownUnits
from hen_retrofit.model.site import Case
from hen_retrofit.model.tolerances import bill_of
from hen_retrofit.report.figures.text import number, quantity


def money_places(size: float) -> int:
    """Whole numbers among amounts of thousands, and six digits of `size` among smaller ones."""
    return 5 - math.floor(math.log10(size)) if 0 < size < 1000 else 0


@dataclass(frozen=True)
class Digits:
    """The decimals to show beyond those of a site of ordinary size, the currency, and the units to show."""

    of_money: int = 0
    of_heat: int = 0  # and of what grows with it: flows, areas and CO2
    currency: str = "$"
    shown: ShownUnits = OWN_UNITS
    is_rounded: bool = False  # money has three significant digits

    @staticmethod
    def of(case: Case) -> "Digits":
        duty = max(stream.duty for plant in case.plants.values() for stream in plant.streams.values())
        of_heat = max(0, 2 - math.floor(math.log10(duty)))
        return Digits(money_places(bill_of(case, case.plants)), of_heat, case.currency, case.shown)

    @property
    def rounded(self) -> "Digits":
        return replace(self, is_rounded=True)

    def money(self, amount: float | None, places: int = 0) -> str:
        if self.is_rounded and amount is not None and math.isfinite(amount):
            amount = float(f"{amount:.3g}")
            needed = max(0, 2 - math.floor(math.log10(abs(amount)))) if amount else 0
            return number(amount, min(needed, places + self.of_money))
        return figure(amount, places + self.of_money)

    def yearly(self, amount: float | None) -> str:
        return f"{self.money(amount)} {self.currency}/yr"

    @property
    def prefix(self) -> str:
        """The currency as it stands before a figure."""
        return self.currency + "\xa0" * self.currency[-1].isalpha()

    def unit(self, own: str) -> str:
        """What stands for one of the program's units, such as "kW" or "$/MWh", in the case's units and currency."""
        return self.shown.unit(own).replace("$", self.currency)

    def number(self, amount: float, own: str, decimals: int | None = None) -> str:
        """In the shown unit, to three figures or more, or else as finely as `decimals` places of the own unit."""
        value = self.shown.value(amount, own)
        return quantity(value) if decimals is None else number(value, self.shown.decimals(decimals, own))

    def amount(self, amount: float, own: str, decimals: int | None = None) -> str:
        """The number and its unit."""
        return f"{self.number(amount, own, decimals)} {self.unit(own)}"


def rounded_up(amount: float) -> float:
    """To three significant digits, so that an upper bound stays one."""
    return float(Context(prec=3, rounding=ROUND_CEILING).create_decimal(repr(float(amount))))


def figure(amount: float | None, places: int = 0) -> str:
    return "-" if amount is None or not math.isfinite(amount) else f"{amount:z,.{places}f}"


def significant(value: float, decimals: int = 1, digits: int = 3) -> str:
    """With `decimals` places, or as many more as it takes to show `digits` digits."""
    if value:
        decimals = max(decimals, digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}")))))
    return figure(value, decimals)
