"""A case's one currency: the one that it names, or else the one that its prices carry."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hen_retrofit.case.findings import Findings, Key
from hen_retrofit.case.sections import spelled_key
from hen_retrofit.case.units import CURRENCY
from hen_retrofit.model.park import PipeSize, Surroundings
from hen_retrofit.model.scaling import dimension_at
from hen_retrofit.model.site import Case, Plant

_UNIT_OF_PRICES = ("units", "price")
_CODES_OF = {  # what each sign may stand for
    "$": "USD AUD NZD CAD SGD MXN",
    "€": "EUR",
    "EURO": "EUR",
    "EUROS": "EUR",
    "£": "GBP",
    "¥": "JPY CNY",
    "RMB": "CNY",
    "₹": "INR",
    "KR": "SEK NOK DKK ISK",
    "ZŁ": "PLN",
    "US$": "USD",
    "NZ$": "NZD",
    "A$": "AUD",
    "AU$": "AUD",
    "C$": "CAD",
    "CA$": "CAD",
}


def currency_of(stated: str | None, site: Mapping[str, Any], findings: Findings) -> str:
    signs = list(_signs(site, ()))
    if stated:
        signs.insert(0, (stated, ("currency",)))
    seen: dict[str, Key] = {}
    for sign, key in signs:
        first, where = next(((s, at) for s, at in seen.items() if not is_one_currency(s, sign)), ("", ()))
        seen.setdefault(sign, key)
        if first:
            place = findings.place(where)
            source = place.file if place.line is None else f"{place.file}:{place.line}"
            message = f"is in {sign}, but {'.'.join(map(str, where))} ({source}) is in {first}"
            findings.problem(key, message, "Convert one of them: a case has one currency, and nothing is converted.")
            break
    return signs[0][0] if signs else "$"


def is_one_currency(one: str, other: str) -> bool:
    first, second = (set(_CODES_OF.get(sign.upper(), sign.upper()).split()) for sign in (one, other))
    return bool(first & second)


def is_money(way: Sequence[str]) -> bool:
    """Whether these keys of a case file lead to money. The site's costs and utilities are those of each plant."""
    dimension = dimension_at(Case, way) or dimension_at(Plant, way)
    if tuple(way[:2]) == ("loop", "pipes"):
        dimension = dimension_at(PipeSize, way[3:])
    elif tuple(way[:1]) == ("electricity",):
        dimension = dimension_at(Surroundings, ["_".join(way[:2])])
    return dimension is not None and dimension.money != 0


def _signs(value: object, key: Key) -> Iterator[tuple[str, Key]]:
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _signs(inner, (*key, name))
    elif isinstance(value, str) and (found := CURRENCY.search(value)):
        way = tuple(map(spelled_key, key))
        if way == _UNIT_OF_PRICES or is_money(way):
            yield found[0], key
