"""Choosing the units in which a case is answered: those under `show_units`, or else those that it was typed in."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from hen_retrofit.case.schema import ShownSpec
from hen_retrofit.case.sections import Reader, spelled_key
from hen_retrofit.case.unit_labels import is_si, label_of, shown_units
from hen_retrofit.case.units import CURRENCY, Guess, Measures, is_unit, split_amount
from hen_retrofit.model.shown import OWN_UNITS, ShownUnits

_SYSTEMS: dict[str, dict[str, str]] = {"SI": {}, "US": {"temperature": "degF", "duty": "MMBtu/h"}}
_TEMPERATURES = ("t_in", "t_out", "hot_in", "hot_out", "cold_in", "cold_out")
_QUANTITY_OF_KEY = {
    **dict.fromkeys(_TEMPERATURES, "temperature"),
    **dict.fromkeys(("length", "pipe_length", "location"), "distance"),
    **{key: key for key in ("duty", "fcp", "h", "area", "price", "mass_flow")},
}
_WITHOUT_VOTE = ("costs", "pipes")  # their `area` and `price` are prices of equipment
# A plain number of another quantity is no choice of unit, so that °F and MMBtu/h bring ft² with them.
_PLAIN = {"temperature": "degC", "duty": "kW", "fcp": "kW/K"}
_COMPANIONS = {"area": ("An area", "m²"), "h": ("A film coefficient", "kW/(m² K)"), "distance": ("A length", "m")}


def units_to_show(asked: object, site: Mapping[str, Any], reader: Reader) -> ShownUnits:
    """`asked` is the value of `show_units`. `site` has the rows of its tables, and none of the settings."""
    if isinstance(asked, str):
        if asked.upper() not in _SYSTEMS:
            remedy = "Use SI or US, or name the units: {temperature: degF, duty: MMBtu/h}."
            reader.findings.problem(("show_units",), f"cannot be {asked[:40]!r}", remedy)
            return OWN_UNITS
        return shown_units(_SYSTEMS[asked.upper()], reader.units.hours)
    spec = reader.section(ShownSpec, asked, ("show_units",)) or ShownSpec()
    named = spec.model_dump(exclude_none=True)
    typed = _typed_units(site, reader.units)
    if "duty" in named:
        typed.pop("fcp", None)
    shown = shown_units(typed | named, reader.units.hours)
    if not named:
        _note_plain_numbers(site, reader, shown)
    return shown


def _note_plain_numbers(site: Mapping[str, Any], reader: Reader, shown: ShownUnits) -> None:
    """Someone who types degF and MMBtu/h may well mean ft2 by a plain area."""
    plain = {quantity for quantity, unit in _units_in(site, reader.units) if not unit}
    for quantity, (what, own) in _COMPANIONS.items():
        if quantity in plain and shown.unit(own) != own:
            reader.findings.note(
                f"{what} without a unit is read in {own}, though results are shown in {shown.unit(own)}. "
                "If you mean that, give it its unit."
            )


def _typed_units(site: Mapping[str, Any], measures: Measures) -> dict[str, str]:
    """The commonest unit of each quantity. A case that is all in SI, be it in MW or in K, has only that of prices."""
    votes: dict[str, Counter[str]] = {}
    for quantity, unit in _units_in(site, measures):
        if unit and is_unit(unit, quantity):
            votes.setdefault(quantity, Counter())[label_of(unit, quantity)] += 1
    typed = {key: label_of(unit, key) for key, unit in measures.defaults.items() if key in ShownSpec.model_fields}
    for quantity, counts in votes.items():
        typed["length" if quantity == "distance" else quantity] = counts.most_common(1)[0][0]
    if typed.get("temperature") == "°F" and not typed.keys() & {"duty", "fcp"}:
        typed["duty"] = "MMBtu/h"
    if all(map(is_si, typed.values())):
        return {"price": typed["price"]} if "price" in typed else {}
    return typed


def _units_in(site: Mapping[str, Any], measures: Measures) -> Iterator[tuple[str, str]]:
    """The quantity and the unit of each figure. The unit is empty where the user has chosen none."""
    for quantity, value in _figures([site.get(section) for section in ("plants", "utilities", "loop")]):
        unit = split_amount(value)[1] if isinstance(value, str) else ""
        if not CURRENCY.sub("", unit).strip():
            unit = measures.defaults.get(quantity) or _PLAIN.get(quantity, "")
        yield quantity, unit


def _figures(value: object, quantity: str | None = None) -> Iterator[tuple[str, object]]:
    """Each with its quantity. One that is given by period, or as a list, has that of the key above it."""
    if isinstance(value, Mapping):
        for name, inner in value.items():
            if (key := spelled_key(name)) not in _WITHOUT_VOTE:
                yield from _figures(inner, _QUANTITY_OF_KEY.get(key, quantity))
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _figures(inner, quantity)
    elif quantity and value is not None and not isinstance(value, Guess):
        yield quantity, value
