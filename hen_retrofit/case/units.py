"""Units of measure: their spellings, and conversion to the program's own."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from hen_retrofit.text import parse_number

_BTU_PER_HOUR = 0.00029307107017  # kW
_SQUARE_FOOT = 0.09290304
_DEGREES = {"c": 1.0, "k": 1.0, "f": 5 / 9}
_POWERS = {"kw": 1.0, "mw": 1e3, "w": 1e-3, "kj/s": 1.0, "mj/s": 1e3, "kj/h": 1 / 3600, "mj/h": 1 / 3.6}
_POWERS |= {"gj/h": 1e3 / 3.6, "btu/h": _BTU_PER_HOUR, "mmbtu/h": 1e6 * _BTU_PER_HOUR}
_POWERS |= {"kcal/h": 1.163e-3, "gcal/h": 1163.0}
_AREAS = {"m2": 1.0, "ft2": _SQUARE_FOOT}
_PER_ENERGY = {"/mwh": 1e-3, "/kwh": 1.0, "/gj": 3.6e-3, "/mmbtu": 1e-6 / _BTU_PER_HOUR}  # to $/kWh
_PER_ENERGY |= {"/gcal": 1 / 1163.0}


def _over(top: str, bottom: str) -> str:
    return top + bottom if "/" in top else f"{top}/{bottom}"


# Quantity -> spelling, as `spelling` reduces it -> the factor to the program's unit.
_FACTORS: dict[str, dict[str, float]] = {
    "temperature": _DEGREES,
    "difference": _DEGREES,
    "duty": _POWERS,
    "fcp": {_over(p, d): _POWERS[p] / _DEGREES[d] for p in _POWERS for d in _DEGREES},
    "h": {
        _over(p, below): _POWERS[p] / _AREAS[a] / _DEGREES[d]
        for p in _POWERS
        for a in _AREAS
        for d in _DEGREES
        for below in (a + d, d + a)
    },
    "area": _AREAS,
    "price": {"/kwy": 1.0, "/ykw": 1.0, "/mwy": 1e-3, **_PER_ENERGY},
    "co2": {"t/mwh": 1.0, "kg/kwh": 1.0, "kg/mwh": 1e-3, "g/kwh": 1e-3, "kg/gj": 3.6e-3, "t/gj": 3.6},
    "fraction": {"%": 0.01},
    "mass_flow": {
        "kg/s": 1.0,
        "kg/h": 1 / 3600,
        "kg/min": 1 / 60,
        "g/s": 1e-3,
        "t/d": 1 / 86.4,
        "lb/s": 0.45359237,
        "klb/h": 453.59237 / 3600,
        "t/h": 1 / 3.6,
        "lb/h": 0.45359237 / 3600,
    },
    "specific_heat": {
        f"{heat}{d}": factor / _DEGREES[d]
        for heat, factor in {"kj/kg": 1.0, "j/kg": 1e-3, "kcal/kg": 4.1868, "btu/lb": 2.326}.items()
        for d in _DEGREES
    },
    "latent_heat": {"kj/kg": 1.0, "mj/kg": 1e3, "j/kg": 1e-3, "kcal/kg": 4.1868, "btu/lb": 2.326},
    "time": {"h": 1.0, "min": 1 / 60, "s": 1 / 3600, "d": 24.0},
    "length": {"m": 1.0, "km": 1e3, "ft": 0.3048},
    "number": {},
}
# Only the keys of pipes take these. In the header of another table, `in` and `bar` are not units of ours.
_FOOT = 0.3048
_PIPE_FACTORS: dict[str, dict[str, float]] = {
    "distance": {
        **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
        **dict.fromkeys(("ft", "feet"), _FOOT),
        **dict.fromkeys(("mi", "mile", "miles"), 5280 * _FOOT),
        "km": 1e3,
        "yd": 3 * _FOOT,
    },
    "bore": {"mm": 1.0, "cm": 10.0, "m": 1e3, "μm": 1e-3, "um": 1e-3, "ft": 1e3 * _FOOT}
    | dict.fromkeys(("in", "inch", "inches", '"'), 25.4),
    "pipe_price": {"/m": 1.0, "/metre": 1.0, "/meter": 1.0, "/km": 1e-3, "/ft": 1 / _FOOT},
    "pipe_loss": {
        _over(p, below): 1e3 * _POWERS[p] / metres / _DEGREES[d]
        for p in ("w", "kw", "btu/h", "kcal/h")
        for length, metres in {"m": 1.0, "ft": _FOOT}.items()
        for d in _DEGREES
        for below in (length + d, d + length)
    },
    "pressure": {"kpa": 1.0, "pa": 1e-3, "mpa": 1e3, "bar": 100.0, "mbar": 0.1, "psi": 6.894757293168},
    "velocity": {"m/s": 1.0, "ft/s": _FOOT},
    "density": {"kg/m3": 1.0, "kg/l": 1e3, "g/cm3": 1e3, "lb/ft3": 0.45359237 / _FOOT**3},
    "viscosity": {"mpas": 1.0, "cp": 1.0, "pas": 1e3},
}
_FACTORS |= _PIPE_FACTORS
_EXAMPLES = {
    "distance": "m, km or ft",
    "bore": "mm or in",
    "pipe_price": "$/m or $/ft",
    "pipe_loss": "W/mK or Btu/(h ft F)",
    "pressure": "kPa, bar or psi",
    "velocity": "m/s or ft/s",
    "density": "kg/m3 or lb/ft3",
    "viscosity": "mPa s, cP or Pa s",
    "temperature": "degC, K or degF",
    "difference": "K or degF",
    "duty": "kW or MW",
    "fcp": "kW/K or MW/K",
    "h": "kW/m2K or W/m2K",
    "area": "m2 or ft2",
    "price": "$/kW-yr or $/MWh",
    "co2": "t/MWh or kg/GJ",
    "fraction": "a plain number or %",
    "mass_flow": "kg/s, kg/h or t/h",
    "specific_heat": "kJ/kgK",
    "latent_heat": "kJ/kg",
    "time": "h or min",
    "length": "m, km or ft",
    "number": "a plain number",
}
_CODES = "usd eur gbp chf sek nok dkk isk pln czk huf ron try rub "
_CODES += "aud nzd cad cny rmb jpy inr krw sgd myr thb idr brl mxn zar"
CURRENCY = re.compile(
    rf"(?:\b(?:us|nz|au?|ca?))?\$|[€£¥₹]|(?<![a-z])(?:{'|'.join(_CODES.split())}|euros?|kr|zł)(?![a-z])", re.IGNORECASE
)
_WORDS = (
    (r"celsius|centigrade", "c"),
    (r"kelvin", "k"),
    (r"fahrenheit", "f"),
    (r"delta_?|δ|deg(?:rees?)?|[°˚]|(?<![a-z])o(?=[cf]$)|co2e?", ""),
    (r"\bper\b", "/"),
    (CURRENCY.pattern, ""),
    (r"years?|yr|annum|(?<=[^a-z])a\b|(?<=kw)a\b", "y"),
    (r"hours?|hr", "h"),
    (r"tonnes?", "t"),
    (r"[\s()\[\]^*·⋅.\-_]", ""),
)
_AMOUNT = re.compile(r"([-+\u2212\u2013]?[\d.,](?:[\d.,'\u2019_\s]*[\d.])?(?:[eE][-+]?\d+)?)\s*(\D.*)?", re.DOTALL)


class Guess(str):
    """An assumed amount in a row. It is known by its type, as rows are merged, renamed and shared among plants."""


class BadValueError(ValueError):
    """A value that cannot be used, and what to do about it."""

    def __init__(self, message: str, remedy: str) -> None:
        super().__init__(message)
        self.remedy = remedy


@lru_cache(maxsize=1024)
def spelling(unit: str) -> str:
    """One spelling for kW/(m2 K), kW/m²/°C, kW/m2-K and kW m-2 K-1."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°")).casefold().replace("\u2212", "-")
    text = re.sub(r"[\s·.*]+([^\s·.*^/]+?)\^?-([12])", lambda m: f"/{m[1]}{m[2].strip('1')}", text)
    for pattern, replacement in _WORDS:
        text = re.sub(pattern, replacement, text)
    top, slash, bottom = text.partition("/")
    return top + slash + bottom.replace("/", "")


def is_unit(text: str, quantity: str) -> bool:
    return spelling(text) in _FACTORS[quantity]


def factor_of(unit: str, quantity: str) -> float:
    """From a known unit to the program's. A price of energy goes to $/kWh."""
    return _FACTORS[quantity][spelling(unit)]


def quantities_of(text: str) -> set[str]:
    """Those that this unit may measure, in a table of streams, utilities or units."""
    return {quantity for quantity in _FACTORS.keys() - _PIPE_FACTORS.keys() if is_unit(text, quantity)}


def is_currency(unit: str) -> bool:
    return bool(CURRENCY.fullmatch(unit.strip()))


def check_unit(unit: str, quantity: str) -> str:
    if not is_unit(unit, quantity):
        raise BadValueError(f"the unit {unit[:40]!r} is not known here", f"Use {_EXAMPLES[quantity]}.")
    return unit


def split_amount(text: str) -> tuple[str, str]:
    """The number and the unit of `1.5 MW` or of `€30/MWh`. The unit may be empty."""
    if len(text) >= 100:
        return text, ""
    plain = unicodedata.normalize("NFKC", text).strip()
    sign = "-" * plain.startswith(("-", "\u2212"))
    money = CURRENCY.match(plain, len(sign))
    parts = _AMOUNT.fullmatch(sign + plain[money.end() :].lstrip() if money else plain)
    return (parts[1], (money[0] if money else "") + (parts[2] or "")) if parts else (text, "")


@dataclass(frozen=True)
class Measures:
    """The units of a file's plain numbers, by quantity, and the hours that turn a price of energy into a yearly one."""

    defaults: Mapping[str, str] = field(default_factory=dict)
    hours: float | None = None
    unclear: Mapping[str, str] = field(default_factory=dict)  # by quantity, another unit that a plain number may mean

    @classmethod
    def declared(cls, given: Mapping[str, str], hours: float | None) -> "Measures":
        """Differences and heat-capacity flows follow the units of temperature and duty, unless they have their own."""
        degree, power = spelling(given.get("temperature", "K")), spelling(given.get("duty", "kW"))
        follow = {"difference": degree, "fcp": _over(power, degree)} if degree == "f" or power != "kw" else {}
        return cls({**follow, **given}, hours)

    def convert(self, value: object, quantity: str) -> float:
        number, unit = _amount(value)
        unit = unit if CURRENCY.sub("", unit).strip() else self.defaults.get(quantity, "")
        if not unit and (other := self.unclear.get(quantity)):
            remedy = f"Write `{number:g} {other}`, or add `units: {{{quantity}: {other}}}` to this file."
            raise BadValueError(f"has no unit, and the case's results are shown in {other}", remedy)
        if not unit or (quantity == "number" and not spelling(unit)):
            return number
        name = spelling(check_unit(unit, quantity))
        factor = _FACTORS[quantity][name]
        if quantity == "temperature" and name != "c":
            return round(number - 273.15 if name == "k" else (number - 32) * factor, 10)
        if quantity == "price" and name in _PER_ENERGY:
            if self.hours is None:
                raise BadValueError(f"a price in {unit} needs the hours a year", "Add `operating_hours: 8000`, say.")
            factor *= self.hours
        # Rounding spares the user 1100.0000000000002 kW for 1.1 MW.
        return number if factor == 1 else float(f"{number * factor:.14g}")


def _amount(value: object) -> tuple[float, str]:
    if isinstance(value, bool) or not (isinstance(value, str) or hasattr(value, "__float__")):
        raise BadValueError("is not a number", "Give one number.")
    if not isinstance(value, str):
        return float(str(value) if isinstance(value, int) else value), ""  # as text, a huge integer is just infinite
    number, unit = split_amount(value)
    try:
        return parse_number(number), unit
    except ValueError as error:
        raise BadValueError(str(error), "Write a plain number, such as 1234.5.") from error


def measured(value: object, quantity: str, units: Measures) -> float | None:
    """The value in the program's unit, or None if it is absent or bad. The case's reader reports a bad one."""
    try:
        return units.convert(value, quantity)
    except BadValueError:
        return None
