"""Writing a case as one self-contained YAML file, in the program's own units."""

import hashlib
import json
import math
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from hen_retrofit.case.dump_park import electricity_keys, with_park_keys, without_map
from hen_retrofit.case.findings import printable
from hen_retrofit.case.schema import FORMAT
from hen_retrofit.model.site import (
    AddedAreaLaw,
    Arrangement,
    Case,
    Connection,
    CostLaw,
    Costs,
    Equipment,
    Kind,
    Placeholder,
    Plant,
    Rules,
    Stream,
    Utility,
)

_ANNUALIZATION = {"annualization_factor", "interest_rate", "years"}
_UNITS = "Units: degC, kW, kW/K, kW/(m2 K), m2, and prices per kW and year."
_SHOWN = "`show_units` is only for results. A number that you type here in those units must carry its own: `300 degF`."
_ASSUMED = """
assumed:
  # These figures are placeholders. To replace one, change it where it stands above, not here.
  # To confirm one, delete its line here. No report offers anything for signing while one is left.
"""
_UNPRINTABLE = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")
_YAML_WORDS = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}


def dump_case(case: Case, comments: Iterable[str] = ()) -> str:
    """YAML that loads back to the same case, with `comments` at its top."""
    return case_yaml(case_data(case), comments) + assumed_section(case.placeholders)


def case_yaml(data: Mapping[str, Any], comments: Iterable[str]) -> str:
    if "show_units" in data:
        comments = [*comments, _SHOWN]
    wrapped = [
        line for text in (*comments, _UNITS) for line in textwrap.wrap(printable(text), 116, subsequent_indent="  ")
    ]
    return "\n".join([*(f"# {line}" for line in wrapped), *_lines(data, 0)]) + "\n"


def assumed_section(placeholders: Sequence[Placeholder], confirmed: Sequence[Placeholder] = ()) -> str:
    """The text that ends a case file, if it has placeholders."""
    lines = [f"  {flow_text(each.key)}: {flow_text({'was': each.value})}\n" for each in placeholders]
    lines += [f"  {flow_text(each.key)}: {flow_text({'was': each.value, 'confirmed': True})}\n" for each in confirmed]
    return _ASSUMED + "".join(lines) if lines else ""


def case_fingerprint(case: Case) -> str:
    """A digest of all that decides a study's results, to the last digit. `compare.same_case` allows for rounding."""
    return data_fingerprint(case_data(case))


def data_fingerprint(data: Mapping[str, Any]) -> str:
    """Of the data of a dump. Results folders store it, so the text that is digested must stay as it is."""
    text = "\n".join(_lines(_deciding(data), 0))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def deciding_data(case: Case) -> dict[str, Any]:
    return _deciding(case_data(case))


def _deciding(data: Mapping[str, Any]) -> dict[str, Any]:
    """The title, the currency, the shown units, the placeholders, the map and the costs' accuracy decide no result."""
    kept = {key: value for key, value in data.items() if key not in ("currency", "show_units", "assumed")} | {
        "name": ""
    }
    kept["plants"] = {name: _without_accuracy(plant) for name, plant in data["plants"].items()}
    return without_map(_without_accuracy(kept))


def _without_accuracy(section: Mapping[str, Any]) -> dict[str, Any]:
    """Of the site or of a plant."""
    kept = dict(section)
    kept["costs"] = {key: value for key, value in section.get("costs", {}).items() if key != "accuracy"}
    if not kept["costs"]:
        del kept["costs"]
    return kept


def case_data(case: Case) -> dict[str, Any]:
    """The structure of the case file, as `case_from_data` takes it, without the placeholders."""
    costs = _site_costs([plant.costs for plant in case.plants.values()])
    park = case.loop.park
    loop = _without(asdict(replace(case.loop, park=None)), dt_cont=case.rules.dt_min / 2)
    return _without(
        {
            "format": FORMAT,
            "name": case.name,
            "currency": None if case.currency == "$" else case.currency,
            "show_units": dict(case.shown.chosen),
            "operating_hours": case.operating_hours,
            "periods": {each.name: _without({"hours": each.hours, "down": list(each.down)}) for each in case.periods},
            "design": _without(
                asdict(case.rules),
                mid_stream_utilities=False,
                standby=False,
                min_ft=Rules.min_ft,
                max_shells=Rules.max_shells,
            ),
            "costs": _without(_costs(costs), split=0, reorder=0, maintenance=0, accuracy=list(Costs.accuracy)),
            "electricity": electricity_keys(case, park) if park else None,
            "loop": with_park_keys(loop, case, park) if park else loop,
            "plants": {name: _plant(case, plant, costs) for name, plant in case.plants.items()},
        }
    )


def _site_costs(of_plants: Sequence[Costs]) -> Costs:
    """The commonest, less the optional keys on which the plants differ: a plant could not take those back."""
    costs = Counter(of_plants).most_common(1)[0][0]
    if len({own.added_area for own in of_plants}) > 1:
        costs = replace(costs, added_area=AddedAreaLaw())
    bare: dict[str, Any] = {}
    for kind in Kind:
        laws = [own.of(kind) for own in of_plants]
        if len({(law.type, law.per_shell, law.max_area) for law in laws}) > 1:
            bare[kind.value] = CostLaw(costs.of(kind).fixed, costs.of(kind).area)
    return replace(costs, **bare)


def _cost_law(law: CostLaw) -> dict[str, Any]:
    return _without(asdict(law) | {"type": law.type.value}, type=Arrangement.COUNTER, per_shell=0)


def _costs(costs: Costs) -> dict[str, Any]:
    laws = {kind.value: _cost_law(costs.of(kind)) for kind in Kind}
    return asdict(costs) | laws | {"added_area": _without(asdict(costs.added_area)), "accuracy": list(costs.accuracy)}


def _without(values: Mapping[str, Any], **defaults: object) -> dict[str, Any]:
    """Less what is absent, unlimited or at its default."""
    return {
        key: value
        for key, value in values.items()
        if value not in (None, {}, [], math.inf, -math.inf) and (key not in defaults or value != defaults[key])
    }


def _plant(case: Case, plant: Plant, site_costs: Costs) -> dict[str, Any]:
    own, site, half = _costs(plant.costs), _costs(site_costs), case.rules.dt_min / 2
    running = {
        each.name: p for each, p in zip(case.periods, plant.by_period, strict=True) if plant.name not in each.down
    }
    points = running or {"": plant}
    differing = {key for key in own if own[key] != site[key]}
    if differing & _ANNUALIZATION:
        differing |= _ANNUALIZATION
    return _without(
        {
            "location": list(case.loop.park.locations.get(plant.name, ())) if case.loop.park else None,
            "role": plant.role and plant.role.value,
            "max_capital": plant.max_capital,
            "max_new_units": plant.max_new_units,
            "max_changes": plant.max_changes,
            "connection": None if plant.connection == Connection() else asdict(plant.connection),
            "costs": _without({key: value for key, value in own.items() if key in differing}),
            "forbidden": [{"hot": hot, "cold": cold} for hot, cold in sorted(plant.forbidden)],
            "streams": {name: _stream_by_period(points, name, half) for name in plant.streams},
            "utilities": {
                name: _by_period({k: _utility(p.utilities[name], half) for k, p in points.items()})
                for name in plant.utilities
            },
            "network": {name: _unit_by_period(points, name) for name in plant.network},
        }
    )


def _by_period(values: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """An entry's values in each period as one entry, with a map where they differ."""
    merged = {}
    for key in dict.fromkeys(key for own in values.values() for key in own):
        by_period = {period: own[key] for period, own in values.items() if key in own}
        first, *others = by_period.values()
        merged[key] = by_period if any(other != first for other in others) else first
    return merged


def _stream_by_period(points: Mapping[str, Plant], name: str, half: float) -> dict[str, Any]:
    on = {period: point.streams[name] for period, point in points.items() if name in point.streams}
    by_duty = any(stream.isothermal or stream.segments for stream in on.values())
    if any(stream.segments for stream in on.values()):
        on = {period: replace(stream, segments=stream.pieces) for period, stream in on.items()}
    off: dict[str, Any] = {"duty" if by_duty else "fcp": 0.0}
    off = {"segments": [off]} if any(stream.segments for stream in on.values()) else off
    return _by_period({period: _stream(on[period], half, by_duty) if period in on else off for period in points})


def _unit_by_period(points: Mapping[str, Plant], name: str) -> dict[str, Any]:
    own = {period: (point, point.network[name]) for period, point in points.items()}
    values = {period: _unit(point, unit) if unit.duty else {"duty": 0.0} for period, (point, unit) in own.items()}
    for key in ("hot_fraction", "cold_fraction"):
        if any(key in entry for entry in values.values()):
            for period, (_, unit) in own.items():
                values[period] |= {key: getattr(unit, key)} if unit.duty else {}
    return {"hot": None, "cold": None} | _by_period(values)


def _stream(stream: Stream, half: float, by_duty: bool) -> dict[str, Any]:
    side = {"type": "hot" if stream.is_hot else "cold"} if by_duty else {}
    # Fifteen digits survive the multiplication and division by the temperature change; seventeen do not.
    size: dict[str, Any] = {"duty": stream.duty} if by_duty else {"fcp": float(f"{stream.fcp:.15g}")}
    rules = {"dt_cont": stream.dt_cont, "max_overshoot": stream.max_overshoot, "locked": stream.locked}
    size = {"segments": list(map(asdict, stream.segments))} if stream.segments else size
    values = {**side, "t_in": stream.t_in, "t_out": stream.t_out, **size, "h": stream.h, **rules, "soft": stream.soft}
    return _without(values, dt_cont=half, locked=False, soft=False)


def _utility(utility: Utility, half: float) -> dict[str, Any]:
    values = {key: value for key, value in asdict(utility).items() if key not in ("name", "is_hot")}
    return _without({"type": "hot" if utility.is_hot else "cold", **values}, dt_cont=half)


def _unit(plant: Plant, unit: Equipment) -> dict[str, Any]:
    streams = [plant.streams[name] for name in (unit.hot, unit.cold) if name in plant.streams]
    values = {
        "hot": unit.hot,
        "cold": unit.cold,
        "stage": unit.stage,
        "duty": unit.duty,
        "area": None if unit.u_factor == 1 else unit.area,
        **construction_keys(unit.arrangement, unit.shells),
        "hot_fraction": _fraction(plant, unit, "hot"),
        "cold_fraction": _fraction(plant, unit, "cold"),
        "locked": unit.locked and not any(stream.locked for stream in streams),
        "max_added_area": unit.max_added_area,
    }
    return _without(values, locked=False)


def construction_keys(arrangement: Arrangement, shells: int) -> dict[str, Any]:
    """An existing unit's `type` and `shells`, where they say anything."""
    if arrangement is Arrangement.SHELL or shells > 1:
        return {"type": arrangement.value, "shells": shells}
    return {} if arrangement is Arrangement.COUNTER else {"type": arrangement.value}


def _fraction(plant: Plant, unit: Equipment, side: str) -> float | None:
    """None where all the branches at the unit's position mix at one temperature, which is the default."""
    stream, fraction = getattr(unit, side), f"{side}_fraction"
    if stream not in plant.streams:
        return None
    group = [u for u in plant.network.values() if getattr(u, side) == stream and u.stage == unit.stage and u.duty]
    total = sum(u.duty for u in group)
    return getattr(unit, fraction) if any(abs(getattr(u, fraction) - u.duty / total) > 1e-12 for u in group) else None


def _lines(data: Mapping[str, Any], depth: int) -> Iterator[str]:
    """A block for each section, and one line for each stream, utility and unit."""
    for index, (key, value) in enumerate(data.items()):
        start = f"{'  ' * depth}{flow_text(key)}:"
        if isinstance(value, list) and key in ("forbidden", "routes"):
            yield start
            yield from (f"{'  ' * depth}  - {flow_text(item)}" for item in value)
        elif isinstance(value, dict) and (
            depth == 0 or (depth < 3 and any(isinstance(v, dict) for v in value.values()))
        ):
            yield from ("", start) if depth < 2 and index else (start,)
            yield from _lines(value, depth + 1)
        else:
            yield f"{start} {flow_text(value)}"


def flow_text(value: Any) -> str:
    """A value on one line, spelled so that readers of YAML 1.1 and 1.2 agree on it."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow_text(key)}: {flow_text(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(flow_text, value))}]"
    if isinstance(value, str):
        plain = re.fullmatch(r"[^\W\d](?:[\w ./()+-]*[\w)])?", value) and value.lower() not in _YAML_WORDS
        return (
            value if plain else _UNPRINTABLE.sub(lambda c: f"\\u{ord(c[0]):04x}", json.dumps(value, ensure_ascii=False))
        )
    if isinstance(value, bool):
        return str(value).lower()
    return re.sub(r"^(-?\d+)e", r"\1.0e", repr(float(value) + 0.0).removesuffix(".0"))
