"""The placeholders of a case in words: a few lines however many there are, and a table of them all."""

from collections.abc import Sequence
from dataclasses import dataclass

from hen_retrofit.model.shown import POWER_PRICE
from hen_retrofit.model.site import Case, Placeholder
from hen_retrofit.report.contents.table import Column, Table
from hen_retrofit.report.figures.text import listed

_OWNERS_NAMED = 4  # for one amount
_AMOUNTS_NAMED = 3  # for one topic


@dataclass(frozen=True)
class _Wording:
    topic: str
    amount: str  # {} stands for the value, and $ for the case's currency
    unit: str = ""  # the program's own, which follows the value


# By a figure's key, without the plant, stream, utility or kind of unit that it belongs to. In the order shown.
_WORDINGS = {
    "utilities.price": _Wording("Utility prices", "{}", "$/(kW yr)"),
    "network": _Wording("Today's networks", "a design by henr synthesize"),
    "connection": _Wording("Pipes and pumps to join the loop", "{} $"),
    "connection.pipe_length": _Wording("Pipes and pumps to join the loop", "{} of pipe", "m"),
    "connection.pipe_price": _Wording("Pipes and pumps to join the loop", "{}", "$/m"),
    "connection.pump": _Wording("Pipes and pumps to join the loop", "a pump at {} $"),
    "loop.pipes": _Wording("Prices of pipe", "the {}, which have no currency or year"),
    "electricity.price": _Wording("Electricity for the pumps", "{}", POWER_PRICE),
    "costs.fixed": _Wording("Fixed cost of a unit", "{} $"),
    "costs.area": _Wording("Cost of area", "a coefficient of {} $"),
    "costs.area_exponent": _Wording("Cost of area", "an exponent of {}"),
    "costs.annualization_factor": _Wording("Yearly charge for capital", "a factor of {}"),
    "costs.bypass": _Wording("Pipework", "{} $ for a bypass"),
    "costs.reassignment": _Wording("Pipework", "{} $ to move a unit"),
    "loop.cost_per_fcp": _Wording("Loop fluid", "{}", "$ per kW/K"),
    "loop.h": _Wording("Loop fluid", "a film coefficient of {}", "kW/(m² K)"),
    "streams.h": _Wording("Film coefficients", "{}", "kW/(m² K)"),
    "utilities.h": _Wording("Film coefficients", "{}", "kW/(m² K)"),
    "utilities.t_in": _Wording("Utility supply temperatures", "{}", "°C"),
    "utilities.t_out": _Wording("Utility return temperatures", "{}", "°C"),
    "design.dt_min": _Wording("Minimum approach", "{}", "K"),
    "operating_hours": _Wording("Operating hours", "{} a year"),
}
_OTHER = _Wording("Other figures", "{}")
_UNITS = {
    "exchanger": "exchangers",
    "heater": "heaters",
    "cooler": "coolers",
    "loop_exchanger": "loop exchangers",
    "added_area": "added area",
}


@dataclass(frozen=True)
class _Described:
    topic: str
    amount: str
    owner: str  # empty for the whole site


def placeholder_count(case: Case) -> str:
    count = len(case.placeholders)
    return "1 placeholder" if count == 1 else f"{count:,} placeholders"


def placeholder_summary(case: Case) -> dict[str, str]:
    """By topic: what was assumed, and for what."""
    topics: dict[str, dict[str, list[str]]] = {wording.topic: {} for wording in (*_WORDINGS.values(), _OTHER)}
    for placeholder in case.placeholders:
        described = _describe(placeholder, case)
        topics[described.topic].setdefault(described.amount, []).append(described.owner)
    return {topic: _amounts(owners) for topic, owners in topics.items() if owners}


def placeholder_table(case: Case) -> Table:
    rows = []
    for placeholder in case.placeholders:
        described = _describe(placeholder, case)
        rows.append([placeholder.key, described.topic, described.amount])
    return Table("Placeholders", [Column("Placeholder"), Column("Kind"), Column("Assumed")], rows)


def _describe(placeholder: Placeholder, case: Case) -> _Described:
    way = list(placeholder.way)
    owners = []
    if way[0] == "plants":
        owners.append(way[1])
        way = way[2:]
    if way[0] in ("streams", "utilities"):
        name = way.pop(1)
        owners = [name, *owners] if len(case.plants) > 1 else [name]
    elif way[0] == "costs" and way[1] in _UNITS:
        owners.insert(0, _UNITS[way.pop(1)])
    wording = _WORDINGS.get(".".join(way), _OTHER)
    amount = wording.amount.format(_value(placeholder, wording.unit, case)).replace("$", case.currency)
    if way == ["costs", "area"] and "m²" in case.shown.conversions:
        amount += ", with the area in m²"  # as the case file takes it, whatever is shown
    return _Described(wording.topic, amount, placeholder.key if wording is _OTHER else " in ".join(owners))


def _value(placeholder: Placeholder, unit: str, case: Case) -> str:
    if isinstance(placeholder.value, str):
        return placeholder.value
    spec = ",.5g" if unit in case.shown.conversions else ",.10g"  # a round figure is not round in another unit
    return case.shown.text(placeholder.value, unit, spec).strip()


def _amounts(owners: dict[str, list[str]]) -> str:
    amounts = list(owners)
    phrases = [_for_whom(amount, owners[amount]) for amount in amounts[:_AMOUNTS_NAMED]]
    if more := sum(len(owners[amount]) for amount in amounts[_AMOUNTS_NAMED:]):
        phrases.append(f"and {more:,} more")
    return "; ".join(phrases)


def _for_whom(amount: str, owners: Sequence[str]) -> str:
    names = [owner for owner in owners if owner]
    if len(names) > _OWNERS_NAMED:
        named = names[: _OWNERS_NAMED - 1]
        names = [*named, f"{len(names) - len(named):,} more"]
    return f"{amount} for {listed(names)}" if names else amount
