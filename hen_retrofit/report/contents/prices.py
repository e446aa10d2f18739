"""The cost laws and the prices that a study used, with the placeholders among them marked."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from hen_retrofit.model.shown import POWER_PRICE
from hen_retrofit.model.site import Case, CostLaw, Kind, Plant
from hen_retrofit.report.contents.table import Column, Table
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.text import listed

PLACEHOLDER_MARK = "†"
_LONGEST_LINE = 480  # characters, for one topic on the first page
_LAWS, _OTHER, _ENERGY = "Cost laws", "Other capital", "Energy prices"
_ELECTRICITY = "electricity for the pumps"
_KINDS = {
    Kind.EXCHANGER: "exchangers",
    Kind.HEATER: "heaters",
    Kind.COOLER: "coolers",
    Kind.LOOP_EXCHANGER: "loop exchangers",
}
_PIPEWORK = {"bypass": "a bypass", "reassignment": "a move", "split": "a split", "reorder": "a reorder"}


@dataclass(frozen=True)
class _Price:
    topic: str
    item: str
    amount: str
    unit: str = ""


def _plain(value: float, digits: int = 6) -> str:
    return format(Decimal(f"{value:.{digits}g}"), ",f").replace("-", "−")


class _PlantPrices:
    """As one plant pays them."""

    def __init__(self, case: Case, plant: Plant) -> None:
        self._case = case
        self._plant = plant
        self._digits = Digits.of(case)

    def _mark(self, value: float, *ways: tuple[str, ...]) -> str:
        """The site's placeholder counts only if the plant has not put another figure in its place."""
        for placeholder in self._case.placeholders:
            if placeholder.way == ("plants", self._plant.name, *ways[0]):
                return PLACEHOLDER_MARK
            way = placeholder.way[2:] if placeholder.way[:2] == ("plants", self._plant.name) else placeholder.way
            if way in ways and (isinstance(placeholder.value, str) or math.isclose(placeholder.value, value)):
                return PLACEHOLDER_MARK
        return ""

    def _figure(self, value: float, unit: str, *way: str) -> tuple[str, str]:
        """The marked amount and its unit."""
        return _plain(self._digits.shown.value(value, unit), 5) + self._mark(value, way), self._digits.unit(unit)

    def laws(self) -> Iterator[_Price]:
        """A law that is the exchangers' is not stated again."""
        costs = self._plant.costs
        laws = {kind: self._law(costs.of(kind), kind.value) for kind in Kind}
        own = {kind: law for kind, law in laws.items() if law != laws[Kind.EXCHANGER]}
        yield _Price(_LAWS, "a unit", laws[Kind.EXCHANGER])
        yield from (_Price(_LAWS, _KINDS[kind], law) for kind, law in own.items())
        added = {kind: self._law(costs.of(kind, is_added=True), "added_area", kind.value) for kind in Kind}
        for kind, law in added.items():
            if kind is Kind.EXCHANGER and law != laws[kind]:
                yield _Price(_LAWS, "added area", law)
            elif law not in (laws[kind], added[Kind.EXCHANGER]):
                yield _Price(_LAWS, f"area added to {_KINDS[kind]}", law)

    def _law(self, law: CostLaw, *keys: str) -> str:
        """`keys` are where the case file may give it. What they leave out is as for an exchanger."""

        def mark(name: str) -> str:
            return self._mark(getattr(law, name), *(("costs", key, name) for key in (*keys, "exchanger")))

        exponent = self._plant.costs.area_exponent
        power = f"^{exponent:g}{self._mark(exponent, ('costs', 'area_exponent'))}"
        per_shown_area = law.area / self._digits.shown.value(1.0, "m²") ** exponent
        fixed, area = _plain(law.fixed) + mark("fixed"), _plain(per_shown_area, 5) + mark("area")
        if law.per_shell:
            return f"{fixed} + N ({_plain(law.per_shell)}{mark('per_shell')} + {area} (A/N){power})"
        if law.type == "shell" or math.isfinite(law.max_area):
            return f"{fixed} + N × {area} (A/N){power}"
        return f"{fixed} + {area} A{power}"

    def other_capital(self) -> Iterator[_Price]:
        costs, loop, connection = self._plant.costs, self._case.loop, self._plant.connection
        for key, item in _PIPEWORK.items():
            if price := getattr(costs, key):
                yield _Price(_OTHER, item, *self._figure(price, "$", "costs", key))
        if len(self._case.plants) > 1:
            is_assumed = any(
                each.way[:3] == ("plants", self._plant.name, "connection") for each in self._case.placeholders
            )
            amount = f"{_plain(connection.capital)}{PLACEHOLDER_MARK if is_assumed else ''}"
            yield _Price(_OTHER, "joining the loop", amount, self._digits.currency)
            if loop.cost_per_fcp:
                yield _Price(
                    _OTHER, "loop fluid", *self._figure(loop.cost_per_fcp, "$ per kW/K", "loop", "cost_per_fcp")
                )
        if loop.park:
            prices = [size.price for size in loop.park.sizes.values()]
            cheapest = _plain(self._digits.shown.value(min(prices), "$/m"), 5)
            dearest, unit = self._figure(max(prices), "$/m", "loop", "pipes")
            yield _Price(_OTHER, "pipes", f"{cheapest} to {dearest}", unit)
        factor = costs.annualization_factor
        charge = f"{100 * factor:.4g}%{self._mark(factor, ('costs', 'annualization_factor'))}"
        if costs.interest_rate is not None and costs.years is not None:
            charge += f" ({100 * costs.interest_rate:g}% over {costs.years:g} years)"
        yield _Price(_OTHER, "yearly charge", charge)
        if costs.maintenance:
            yield _Price(_OTHER, "maintenance", f"{100 * costs.maintenance:g}% a year")

    def energy(self) -> Iterator[_Price]:
        for name, utility in self._plant.utilities.items():
            yield _Price(_ENERGY, name, *self._figure(utility.price, "$/(kW yr)", "utilities", name, "price"))
        if park := self._case.loop.park:
            price = self._plant.yearly(each.electricity_price for each in park.surroundings)
            yield _Price(_ENERGY, _ELECTRICITY, *self._figure(price, POWER_PRICE, "electricity", "price"))


def _prices(case: Case) -> dict[_Price, str]:
    """Each with the plants that pay it. Those are left out where all pay the same, or where most do."""
    payers: dict[_Price, list[str]] = {}
    for plant in case.plants.values():
        own = _PlantPrices(case, plant)
        for price in (*own.laws(), *own.other_capital(), *own.energy()):
            payers.setdefault(price, []).append(plant.name)
    by_item: dict[tuple[str, str], list[_Price]] = {}
    for price in payers:
        by_item.setdefault((price.topic, price.item), []).append(price)
    prices = {}
    for _, rivals in sorted(by_item.items(), key=lambda pair: pair[0] == (_ENERGY, _ELECTRICITY)):
        usual = max(rivals, key=lambda price: len(payers[price]))
        is_everywhere = sum(len(payers[price]) for price in rivals) == len(case.plants)
        if len(rivals) == 1:
            is_unnamed = is_everywhere or usual.topic == _ENERGY
        else:
            is_unnamed = is_everywhere and len(payers[usual]) > 1
        prices[usual] = "" if is_unnamed else listed(payers[usual])
        prices |= {price: listed(payers[price]) for price in rivals if price is not usual}
    return prices


def price_table(case: Case) -> Table:
    prices = _prices(case)
    rows = [
        (_heading(case, topic, prices), price.item, plants, price.amount, price.unit)
        for topic in (_LAWS, _OTHER, _ENERGY)
        for price, plants in prices.items()
        if price.topic == topic
    ]
    return Table("Costs and prices", [*map(Column, ("Topic", "Item", "Only in", "Used", "Unit"))], rows)


def _heading(case: Case, topic: str, prices: Iterable[_Price]) -> str:
    if topic == _ENERGY:
        if case.periods:
            return f"{topic}, as yearly means"
        return f"{topic}, for {case.operating_hours:,.0f} hours a year" if case.operating_hours else topic
    if topic == _OTHER:
        return topic
    digits = Digits.of(case)
    has_shells = any(price.topic == _LAWS and "A/N" in price.amount for price in prices)
    return f"{topic}, in {digits.currency} for an area A in {digits.unit('m²')}{' in N shells' if has_shells else ''}"


def price_lines(table: Table) -> dict[str, str]:
    """A `price_table` in a line for each topic. An item's further prices follow its first, without the unit."""
    topics: dict[str, dict[str, str]] = {}
    for topic, item, plants, amount, unit in ([str(cell) for cell in row] for row in table.rows):
        phrases = topics.setdefault(topic, {})
        where = f" in {plants}" if plants else ""
        if item in phrases:
            phrases[item] += f", or {amount}{where}"
        else:
            phrases[item] = f"{item} {amount} {unit}".rstrip() + where
    return {topic: _shortened(list(phrases.values())) for topic, phrases in topics.items()}


def _shortened(phrases: Sequence[str]) -> str:
    shown = list(phrases)
    while shown and len("; ".join(shown)) > _LONGEST_LINE:
        shown.pop()
    if more := len(phrases) - len(shown):
        shown.append(f"see “Basis” for {more} more" if shown else "see “Basis”")
    return "; ".join(shown)
