"""Reading `costs.accuracy`, the range within which the real capital may differ from the estimate."""

import re
from collections.abc import Mapping

from hen_retrofit.case.units import BadValueError, Measures

MOST_OVERRUN = 4.0  # of the estimate. A larger plain number is a percentage that lacks its sign.

_REMEDY = "Write how far the capital may fall and rise, such as [-30 %, +50 %] or [-0.3, 0.5]."
_EITHER_WAY = re.compile(r"\s*(?:±|\+\s*/?\s*[-\u2212])(.+)")
_BETWEEN = re.compile(r"(?<=[\d%])\s*(?:to|\.\.+|…|/|;|,(?=[\s+]|0\.))\s*|(?<=[\d%])\s+(?=\+)")


def read_accuracy(value: object) -> tuple[float, float]:
    """The low and the high end, as fractions of the estimate."""
    low, high = (_fraction(end) for end in _ends(value))
    if high < 0 <= low:  # as in "+50 % / -30 %"
        low, high = high, low
    if low <= -1 or high > MOST_OVERRUN:
        remedy = f"Keep above -100 % and up to +{100 * MOST_OVERRUN:g} %. A plain number is a fraction: 0.5 for 50 %."
        raise BadValueError(f"is {100 * low:+g} % to {100 * high:+g} % of the capital", remedy)
    if not low <= 0 <= high:
        raise BadValueError(f"{100 * low:+g} % to {100 * high:+g} % does not include the estimate itself", _REMEDY)
    return low, high


def _ends(value: object) -> list[object]:
    if isinstance(value, Mapping):
        if set(value) != {"low", "high"}:
            raise BadValueError("needs `low` and `high`, and nothing else", _REMEDY)
        return [value["low"], value["high"]]
    if isinstance(value, str):
        if either_way := _EITHER_WAY.fullmatch(value):
            return [-_fraction(either_way[1]), either_way[1]]
        value = _BETWEEN.split(value.strip("[]() "))
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise BadValueError("needs a low and a high end", _REMEDY)
    return list(value)


def _fraction(end: object) -> float:
    return Measures().convert(end, "fraction") + 0.0  # which turns -0 into 0
