"""A whole set of units to show, from the few that a case chooses. Its factors are those by which a case is read."""

import math
from collections.abc import Mapping
from functools import lru_cache

from hen_retrofit.case.units import Measures, factor_of, spelling
from hen_retrofit.model.shown import OWN_UNITS, POWER, POWER_PRICE, ShownUnit, ShownUnits

_HORSEPOWER = 0.74569987158227  # kW
_ENERGY_OF = {  # each rate of heat, and the unit in which a year of it is counted
    **dict.fromkeys(("kW", "MW", "W"), "MWh"),
    **dict.fromkeys(("MMBtu/h", "Btu/h"), "MMBtu"),
    **dict.fromkeys(("GJ/h", "MJ/h", "kJ/h"), "GJ"),
    **dict.fromkeys(("Gcal/h", "kcal/h"), "Gcal"),
}
_ENERGIES = ("MWh", "kWh", "GJ", "MMBtu", "Gcal")
_NOT_SI = ("°F", "Btu", "cal", "J/h", "J/(h", "ft", "lb")


def _per(rate: str, *below: str) -> str:
    """Such as kW/K, or Btu/(h ft² °F)."""
    top, _, time = rate.partition("/")
    parts = [time, *below] if time else list(below)
    return f"{top}/{parts[0]}" if len(parts) == 1 else f"{top}/({' '.join(parts)})"


_RATE_OF_FCP = {_per(rate, degree): rate for rate in _ENERGY_OF for degree in ("K", "°F")}
_LABELS = {
    "temperature": ["°C", "K", "°F"],
    "duty": list(_ENERGY_OF),
    "fcp": list(_RATE_OF_FCP),
    "h": [_per(rate, area, degree) for rate in _ENERGY_OF for area in ("m²", "ft²") for degree in ("K", "°F")],
    "area": ["m²", "ft²"],
    "price": ["$/(kW yr)", "$/(MW yr)", *(f"$/{energy}" for energy in _ENERGIES)],
    "mass_flow": ["t/h", "kg/s", "kg/h", "kg/min", "g/s", "t/d", "lb/s", "lb/h", "klb/h"],
}
_OWN_QUANTITIES = {  # each own unit, and the quantity by whose factors it is converted
    "K": "difference",
    "kW": "duty",
    "kW/K": "fcp",
    "kW/(m² K)": "h",
    "W/(m² K)": "h",
    "m²": "area",
    "t/h": "mass_flow",
    "kJ/(kg K)": "specific_heat",
    "m": "distance",
    "mm": "bore",
    "$/m": "pipe_price",
    "W/(m K)": "pipe_loss",
    "m/s": "velocity",
    "kPa": "pressure",
    "bar": "pressure",
    "kg/m³": "density",
    "mPa s": "viscosity",
}
_WITH_FEET = {
    "m": "ft",
    "mm": "in",
    "$/m": "$/ft",
    "W/(m K)": "Btu/(h ft °F)",
    "m/s": "ft/s",
    "kPa": "psi",
    "bar": "psi",
    "kg/m³": "lb/ft³",
    "mPa s": "cP",
}


@lru_cache(maxsize=256)
def label_of(unit: str, quantity: str) -> str:
    """The one way in which a known unit is written. Any length stands for m or for ft."""
    if quantity in ("length", "distance"):
        return "m" if factor_of(unit, "distance") in (1.0, 1e3) else "ft"
    labels = _LABELS[quantity]
    spelled_alike = [label for label in labels if spelling(label) == spelling(unit)]
    as_large = [label for label in labels if math.isclose(factor_of(label, quantity), factor_of(unit, quantity))]
    return (spelled_alike or as_large)[0]


def is_si(label: str) -> bool:
    return not any(part in label for part in _NOT_SI)


def shown_units(chosen: Mapping[str, str], hours: float | None) -> ShownUnits:
    """`chosen` has the keys of `show_units`. The `hours` of a year turn a yearly price into one of energy."""
    labels = {key: label_of(unit, key) for key, unit in chosen.items()}
    rate = labels.get("duty") or _RATE_OF_FCP[labels.get("fcp", "kW/K")]
    units = {
        own: ShownUnit(label, factor_of(own, _OWN_QUANTITIES[own]) / factor_of(label, _OWN_QUANTITIES[own]))
        for own, label in _companions(labels, rate).items()
    }
    units["°C"] = _temperature(labels.get("temperature", "°C"))
    units |= _energies_and_prices(labels.get("price"), rate, hours)
    units["$ per kW/K"] = ShownUnit(f"$ per {units['kW/K'].label}", 1 / units["kW/K"].factor)
    changed = {own: unit for own, unit in units.items() if unit.label != own}
    if not changed:
        return OWN_UNITS
    # Messages, and the files that they speak of, spell some units in plain letters.
    for own, plain in (("°C", "degC"), ("m²", "m2"), ("$/(kW yr)", "per kW-yr")):
        if own in changed:
            changed[plain] = changed[own]._replace(label=_in_plain_letters(changed[own].label))
    return ShownUnits({key: _in_plain_letters(label) for key, label in sorted(labels.items())}, changed)


def _companions(labels: Mapping[str, str], rate: str) -> dict[str, str]:
    """By own unit. Heat in Btu brings feet and pounds with it."""
    is_us = "Btu" in rate
    degree = "°F" if labels.get("temperature") == "°F" else "K"
    area = labels.get("area", "ft²" if is_us else "m²")
    units = {"K": degree, "kW": rate, "kW/K": labels.get("fcp", _per(rate, degree)), "m²": area}
    small_rate = {"MMBtu": "Btu/h", "Gcal": "kcal/h"}.get(_ENERGY_OF[rate])
    units["kW/(m² K)"] = labels.get("h", _per(small_rate or "kW", area, degree))
    units["W/(m² K)"] = labels.get("h", _per(small_rate or "W", area, degree))
    units["t/h"] = labels.get("mass_flow", "klb/h" if is_us else "t/h")
    if is_us:
        units["kJ/(kg K)"] = "Btu/(lb °F)"
    if labels.get("length", "ft" if is_us else "m") == "ft":
        units |= _WITH_FEET
    return units


def _temperature(label: str) -> ShownUnit:
    return {"°C": ShownUnit(label), "K": ShownUnit(label, 1.0, 273.15), "°F": ShownUnit(label, 1.8, 32.0)}[label]


def _energies_and_prices(price: str | None, rate: str, hours: float | None) -> dict[str, ShownUnit]:
    energy = _ENERGY_OF[rate]
    per_mwh = factor_of(f"$/{energy}", "price") / factor_of("$/MWh", "price")  # of that unit, in one MWh
    units = {"MWh/yr": ShownUnit(f"{energy}/yr", per_mwh), "$/MWh": ShownUnit(f"$/{energy}", 1 / per_mwh)}
    if price and price.removeprefix("$/") in _ENERGIES:
        units["$/MWh"] = ShownUnit(price, factor_of("$/MWh", "price") / factor_of(price, "price"))
        price = price if hours else None
    elif price is None and hours and rate != "kW":
        price = f"$/{energy}"
    if price:
        units["$/(kW yr)"] = ShownUnit(price, 1 / Measures(hours=hours).convert(f"1 {price}", "price"))
    else:
        units["$/(kW yr)"] = ShownUnit(f"$/({rate} yr)", factor_of(rate, "duty"))
    if "Btu" in rate:
        units[POWER] = ShownUnit("hp", 1 / _HORSEPOWER)
        units[POWER_PRICE] = ShownUnit("$/kWh", 1 / hours) if hours else ShownUnit("$/(hp yr)", _HORSEPOWER)
    elif price and hours and price.removeprefix("$/") in _ENERGIES:
        units[POWER_PRICE] = ShownUnit("$/kWh", 1 / hours) if price == "$/kWh" else ShownUnit("$/MWh", 1000 / hours)
    return units


def _in_plain_letters(label: str) -> str:
    return label.replace("°", "deg").replace("²", "2")
