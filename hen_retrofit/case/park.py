"""Reading the loop: its fluid and, where the case has routes or locations, the park that it is laid in."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from hen_retrofit.case.findings import Findings, Key, choose_from, resolve
from hen_retrofit.case.periods import checked_map
from hen_retrofit.case.routes import Places, read_routes, routes_between_locations
from hen_retrofit.case.schema import (
    MAX_ROUTES,
    AmbientSpec,
    ElectricitySpec,
    FluidSpec,
    JunctionSpec,
    LoopFigures,
    LoopSpec,
    PointSpec,
    Section,
)
from hen_retrofit.case.sections import Reader, spelled_key
from hen_retrofit.case.sizes import read_sizes
from hen_retrofit.model.fluids import DEFAULT_FLUID, FLUIDS
from hen_retrofit.model.park import Liquid, Park, PipeSize, Surroundings
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import LoopFluid, Plant

S = TypeVar("S", bound=Section)
Sections = Mapping[str, Mapping[str, Any]]

PIPE_FIGURES = ("roughness", "fittings", "plant_pressure_drop", "pump_efficiency", "max_velocity")

_PIPE_KEYS = ("pipes", "fluid", "ambient", "detour", *PIPE_FIGURES)
_OTHER_NAMES = {
    "hot_water": "water",
    "water_glycol": "glycol",
    "glycol_water": "glycol",
    "ethylene_glycol": "glycol",
    "oil": "thermal_oil",
    "hot_oil": "thermal_oil",
    "therminol_66": "thermal_oil",
}
_ROUGHEST = 0.1  # of the bore. Colebrook's equation was fitted up to half of that.


@dataclass(frozen=True)
class LoopReader:
    reader: Reader
    site: Mapping[str, Any]  # the file's sections, with the keys of `loop` as the schema spells them
    plants: Sections  # all those of the file
    chosen: Sequence[str]
    periods: Sequence[str]

    @property
    def _findings(self) -> Findings:
        return self.reader.findings

    @property
    def _given(self) -> Mapping[str, Any]:
        return self.site.get("loop") or {}

    def read(self, dt_min: float) -> LoopFluid:
        """It is sound only if no problem was reported."""
        unused = LoopFluid(h=1.0, cost_per_fcp=0.0, dt_cont=dt_min / 2)  # a single plant needs none
        places = self._places()
        if "loop" not in self.site:
            if len(self.chosen) > 1:
                remedy = "A site of several plants needs it: write, say, `loop: {h: 1.5, cost_per_fcp: 10000}`."
                self._findings.problem(("loop",), "is missing", remedy)
            self._note_idle_keys()
            return unused
        figures = {key: value for key, value in self._given.items() if key in LoopFigures.model_fields}
        spec = self.reader.section(LoopFigures, figures, ("loop",))
        park = None
        if "routes" in self._given or any("location" in values for values in self.plants.values()):
            park = self._park(spec or LoopFigures(h=1.0), places)
        else:
            self._check_without_park()
        if spec is None:
            return unused
        t_min, t_max = _temperature_range(spec, park, self._findings)
        dt_cont = dt_min / 2 if spec.dt_cont is None else spec.dt_cont
        return LoopFluid(spec.h, spec.cost_per_fcp or 0.0, dt_cont, t_min, t_max, park)

    def _check_without_park(self) -> None:
        if "cost_per_fcp" not in self._given:
            remedy = "Add `cost_per_fcp`, the capital per kW/K of flow. Or give `routes`, or each plant's `location`."
            self._findings.problem(("loop", "cost_per_fcp"), "is missing", remedy)
        self._note_idle_keys()

    def _note_idle_keys(self) -> None:
        keys = [f"`loop.{key}`" for key in (*_PIPE_KEYS, "junctions") if key in self._given]
        if "electricity" in self.site:
            keys.append("`electricity`")
        if keys:
            self._findings.note(
                f"No pipes are laid without `loop.routes` or the plants' locations, so nothing uses {', '.join(keys)}."
            )

    def _park(self, spec: LoopFigures, places: Places) -> Park:
        detour = None
        if "routes" in self._given:
            routes = read_routes(self._given["routes"], places, self.reader)
            if "detour" in self._given:
                self._findings.note("`loop.detour` is not used, as the routes give their own lengths.")
        else:
            detour = spec.detour
            routes = routes_between_locations(places, detour, self._findings)
        sizes = read_sizes(self._given.get("pipes"), self.reader)
        _check_roughness(spec.roughness, sizes, self._findings)
        on_map = {*self.chosen, *(place for route in routes for place in (route.start, route.end))}
        return Park(
            routes,
            sizes,
            self._liquid(),
            self._surroundings(),
            **{key: getattr(spec, key) for key in PIPE_FIGURES},
            locations={place: point for place, point in places.locations.items() if place in on_map},
            detour=detour,
        )

    def _places(self) -> Places:
        junctions = self._junctions()
        places = Places(list(self.chosen), [name for name in self.plants if name not in self.chosen], list(junctions))
        for name, values in {**self.plants, **junctions}.items():
            if "location" in values:
                places.locations[name] = self._point(values["location"], (*places.key_of(name), "location"))
        return places

    def _junctions(self) -> Sections:
        key = ("loop", "junctions")
        raw = self._given.get("junctions")
        if isinstance(raw, str):
            raw = [raw]
        if isinstance(raw, list | tuple) and all(isinstance(name, str | int | float) for name in raw):
            raw = dict.fromkeys(raw)
        junctions = {}
        for name, values in self.reader.named(raw, key, 2 * MAX_ROUTES).items():
            if resolve(name, self.plants):
                self._findings.problem((*key, name), f"{name} is a plant", "Remove it here, or rename the junction.")
            elif isinstance(values, list | tuple):
                junctions[name] = {"location": values}
            else:
                junctions[name] = self.reader.keys(JunctionSpec, values, (*key, name))
        return junctions

    def _point(self, raw: object, key: Key) -> tuple[float, float]:
        """Not a number after a problem, so that it is the same as no other point."""
        if isinstance(raw, list | tuple) and len(raw) == 2:
            raw = {"x": raw[0], "y": raw[1]}
        if not isinstance(raw, Mapping):
            self._findings.problem(key, "is not a pair of coordinates", "Write `location: [x, y]`, in m.")
        elif point := self.reader.section(PointSpec, raw, key):
            return point.x, point.y
        return math.nan, math.nan

    def _liquid(self) -> Liquid:
        key = ("loop", "fluid")
        raw = self._given.get("fluid", DEFAULT_FLUID)
        if isinstance(raw, str):
            name = spelled_key(raw)
            if fluid := FLUIDS.get(_OTHER_NAMES.get(name, name)):
                return fluid.liquid
            remedy = f"{choose_from(name, FLUIDS)} For another fluid, give its {{density, cp, viscosity}}."
            self._findings.problem(key, f"unknown fluid {raw[:40]!r}", remedy)
        elif spec := self.reader.section(FluidSpec, raw, key):
            return Liquid(spec.density, spec.cp, spec.viscosity)
        return Liquid(math.nan, math.nan, math.nan)

    def _surroundings(self) -> tuple[Surroundings, ...]:
        ambient = {key: value for key, value in self._given.items() if key == "ambient"}
        weather = self._in_each_period(AmbientSpec, ambient, ("loop",))
        if "electricity" not in self.site:
            remedy = "The loop's pumps need it: write, say, `electricity: {price: 110 /MWh}`."
            self._findings.problem(("electricity",), "is missing", remedy)
            return ()
        given = self.site["electricity"]
        values = self.reader.keys(ElectricitySpec, given, ("electricity",))
        if not isinstance(given, Mapping):
            return ()
        tariffs = self._in_each_period(ElectricitySpec, values, ("electricity",))
        return tuple(Surroundings(air.ambient, own.price, own.co2) for air, own in zip(weather, tariffs, strict=False))

    def _in_each_period(self, spec: type[S], values: Mapping[str, Any], key: Key) -> list[S]:
        """A section whose values may be maps by period. Empty after a problem."""
        before = len(self._findings.problems)
        maps = {
            name: checked_map(value, self.periods, (*key, name), self._findings)
            for name, value in values.items()
            if isinstance(value, Mapping)
        }
        for name, by_period in maps.items():
            for period in self.periods:
                if by_period and period not in by_period:
                    self._findings.problem((*key, name), f"lacks the period {period!r}", f"Add `{period}: ...`.")
        if len(self._findings.problems) > before:
            return []
        sections = []
        for period in self.periods or [""]:
            now = {name: by_period[period] for name, by_period in maps.items()}
            if section := self.reader.section(spec, {**values, **now}, key):
                sections.append(section)
        return sections


def loop_section(site: Mapping[str, Any], reader: Reader) -> dict[str, Any]:
    """The site with the keys of its `loop` as the schema spells them."""
    if "loop" not in site:
        return dict(site)
    loop = reader.keys(LoopSpec, site["loop"], ("loop",))
    if not isinstance(site["loop"], Mapping):
        loop = {"h": 1.0, "cost_per_fcp": 0.0}  # that it lacks these is the same problem
    return {**site, "loop": loop}


def _temperature_range(spec: LoopFigures, park: Park | None, findings: Findings) -> tuple[float, float]:
    """A named fluid's own range, or as much of it as the case allows."""
    fluid = FLUIDS.get(park.liquid.name or "") if park else None
    lowest = fluid.t_min if fluid else -math.inf
    highest = fluid.t_max if fluid else math.inf
    t_min = lowest if spec.t_min is None else spec.t_min
    t_max = highest if spec.t_max is None else spec.t_max
    outside = {key: t for key, t in (("t_min", t_min), ("t_max", t_max)) if not lowest <= t <= highest}
    if fluid and outside:
        for key, t in outside.items():
            message = Phrase(
                "is {:g degC}, outside the range of {}, {:g [degC]} to {:g degC}", t, fluid.name, lowest, highest
            )
            suited = [other.name for other in FLUIDS.values() if other.t_min <= t <= other.t_max]
            other = f"`fluid: {suited[0]}`" if suited else "a `fluid` by its {density, cp, viscosity}"
            findings.problem(("loop", key), message, f"Keep within that range, or give {other}.")
    elif t_min >= t_max:
        findings.problem(("loop", "t_min"), "is not below `t_max`", "Correct the fluid's range.")
    return t_min, t_max


def _check_roughness(roughness: float, sizes: Mapping[str, PipeSize], findings: Findings) -> None:
    narrowest = next(iter(sizes), None)
    if narrowest and roughness > _ROUGHEST * sizes[narrowest].bore:
        message = Phrase("is {:g mm}, over a tenth of the bore of {}", roughness, narrowest)
        findings.problem(("loop", "roughness"), message, "Give it in mm: steel has about 0.1.")


def note_pipes_paid_twice(plants: Mapping[str, Plant], findings: Findings) -> None:
    """For a case with routes."""
    if names := [name for name, plant in plants.items() if plant.connection.pipe_length]:
        findings.note(
            f"The `pipe_length` of {', '.join(names)} is charged on top of the pipes along the routes. "
            "Remove it, unless it is pipe inside the plant."
        )
