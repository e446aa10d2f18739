"""The keys of a case file that describe its park."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from hen_retrofit.case.schema import AmbientSpec, LoopFigures
from hen_retrofit.model.fluids import FLUIDS
from hen_retrofit.model.park import Liquid, Park, PipeRoute
from hen_retrofit.model.site import Case


def with_park_keys(loop: dict[str, Any], case: Case, park: Park) -> dict[str, Any]:
    """The `loop` section with the park's keys, less those at their defaults."""
    defaults = {key: field.default for key, field in (LoopFigures.model_fields | AmbientSpec.model_fields).items()}
    defaults["cost_per_fcp"] = 0.0
    if fluid := FLUIDS.get(park.liquid.name or ""):
        defaults |= {"t_min": fluid.t_min, "t_max": fluid.t_max}
    values = loop | {
        "fluid": _fluid(park.liquid),
        "ambient": _one_or_by_period(case, [each.ambient for each in park.surroundings]),
        **{key: value for key, value in vars(park).items() if key in LoopFigures.model_fields},
        "junctions": _junctions(case, park),
        "routes": [_route(route) for route in park.routes] if park.detour is None else None,
        "pipes": {name: asdict(size) for name, size in park.sizes.items()},
    }
    return {key: value for key, value in values.items() if value not in (None, defaults.get(key))}


def electricity_keys(case: Case, park: Park) -> dict[str, Any]:
    keys = {"price": _one_or_by_period(case, [each.electricity_price for each in park.surroundings])}
    co2 = _one_or_by_period(case, [each.electricity_co2 for each in park.surroundings])
    return keys if co2 is None else keys | {"co2": co2}


def without_map(data: dict[str, Any]) -> dict[str, Any]:
    """The data of a dump, less what only the map uses: beside routes, a location decides no result."""
    if "routes" not in data.get("loop", ()):
        return data
    loop = {key: value for key, value in data["loop"].items() if key != "junctions"}
    plants = {}
    for name, plant in data["plants"].items():
        plants[name] = {key: value for key, value in plant.items() if key != "location"}
    return data | {"loop": loop, "plants": plants}


def _fluid(liquid: Liquid) -> str | dict[str, float]:
    return liquid.name or {"density": liquid.density, "cp": liquid.cp, "viscosity": liquid.viscosity}


def _one_or_by_period(case: Case, values: Sequence[float | None]) -> Any:
    return values[0] if len(set(values)) == 1 else dict(zip(case.period_names, values, strict=True))


def _junctions(case: Case, park: Park) -> Any:
    """All are listed, so that none is taken for a misspelt plant: one may be a plant that the study leaves out."""
    names = [place for place in park.places if place not in case.plants]
    if not any(name in park.locations for name in names):
        return names or None
    return {name: {"location": list(park.locations[name])} if name in park.locations else {} for name in names}


def _route(route: PipeRoute) -> dict[str, Any]:
    keys = {"from": route.start, "to": route.end, "length": route.length}
    return keys if route.price_factor == 1 else keys | {"price_factor": route.price_factor}
