"""The routes, the sizes and the fluid of a case, as `henr check` and `henr import` show them."""

from dataclasses import asdict
from typing import Any

from rich.console import Console

from hen_retrofit.model.fluids import FLUIDS
from hen_retrofit.model.park import Park
from hen_retrofit.model.shown import POWER_PRICE
from hen_retrofit.model.site import Case
from hen_retrofit.report.contents.pipes import fluid_figures
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.text import listed

_JUNCTIONS_NAMED = 8


def park_data(case: Case) -> dict[str, Any]:
    """For JSON. Empty for a case without routes."""
    park = case.loop.park
    if park is None:
        return {}
    routes = [
        {"from": route.start, "to": route.end, "length": route.length, "price_factor": route.price_factor}
        for route in park.routes
    ]
    sizes = {name: asdict(size) for name, size in park.sizes.items()}
    return {"loop": {"routes": routes, "pipes": sizes, "fluid": asdict(park.liquid)}}


def print_park(console: Console, case: Case) -> None:
    if park := case.loop.park:
        console.print()
        for line in (_routes(case, park), _sizes(case, park), _fluid(case, park), _pumps(case, park)):
            console.print(line)


def _span(case: Case, amounts: list[float], own: str) -> str:
    values = [case.shown.value(amount, own) for amount in amounts]
    unit = Digits.of(case).unit(own)
    low, high = (f"{value:,.0f}" if value >= 1000 else f"{value:.4g}" for value in (min(values), max(values)))
    return f"{low} {unit}" if low == high else f"{low} to {high} {unit}"


def _routes(case: Case, park: Park) -> str:
    if not park.routes:
        return "Routes: none, as only one place has a location."
    text = f"Routes: {len(park.routes)}, of {_span(case, [route.length for route in park.routes], 'm')}"
    if park.detour:
        text += f", at {park.detour:g} times the distance between the locations"
    junctions = [place for place in park.places if place not in case.plants]
    if len(junctions) > _JUNCTIONS_NAMED:
        junctions = [*junctions[: _JUNCTIONS_NAMED - 1], f"{len(junctions) - _JUNCTIONS_NAMED + 1} more"]
    return f"{text}. Junctions: {listed(junctions)}." if junctions else f"{text}."


def _sizes(case: Case, park: Park) -> str:
    names = list(park.sizes)
    which = f"{len(names)}, from {names[0]} to {names[-1]}" if len(names) > 1 else names[0]
    prices = _span(case, [size.price for size in park.sizes.values()], "$/m")
    return f"Pipe sizes: {which}, at {prices}, for up to {case.shown.text(park.max_velocity, 'm/s')}."


def _fluid(case: Case, park: Park) -> str:
    liquid, shown = park.liquid, case.shown
    figures = listed(fluid_figures(liquid, shown))
    if fluid := FLUIDS.get(liquid.name or ""):
        limits = f"from {shown.figure(case.loop.t_min, '°C')} to {shown.text(case.loop.t_max, '°C')}"
        return f"Fluid: {fluid.description}, {limits}, with {figures} as at {shown.text(fluid.t_stated, '°C')}."
    return f"Fluid: {figures}."


def _pumps(case: Case, park: Park) -> str:
    ambient = _span(case, [each.ambient for each in park.surroundings], "°C")
    price = _span(case, [each.electricity_price for each in park.surroundings], POWER_PRICE)
    return f"Ambient: {ambient}. Electricity for the pumps: {price}."
