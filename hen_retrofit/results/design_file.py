"""A design as JSON. Reading checks the file's shape; whether its numbers make sense is for verification."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import repeat
from pathlib import Path
from typing import Any

from hen_retrofit.errors import InputError, Problem
from hen_retrofit.model.design import IDLE, STOPPED, Circulation, Design, Loop, Operation, Pipe, PipeLayout, Unit
from hen_retrofit.model.site import Role
from hen_retrofit.names import show_controls
from hen_retrofit.results.design_schema import LoopEntry, UnitEntry, checked_design
from hen_retrofit.text import read_text

FORMAT = 1
_OPERATION = ("duty", "hot_fraction", "cold_fraction")
_encode = json.JSONEncoder(ensure_ascii=False).encode
_encode_tersely = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def design_data(design: Design) -> dict[str, Any]:
    """Plain Python values, whatever number types an optimizer left in the design."""
    return {
        "format": FORMAT,
        "strategy": str(design.strategy),
        **({"periods": list(design.periods)} if design.periods else {}),
        "roles": {plant: str(role) for plant, role in design.roles.items()},
        "saving": float(design.saving),
        "loops": [_loop_data(loop, design.periods) for loop in design.loops],
        "units": [_unit_data(unit, design.periods) for unit in design.units],
    }


def _by_period(periods: Sequence[str], values: Iterable[float | None]) -> Any:
    """A map without the periods that have no value. Where there are no periods, the one value."""
    given = {period: float(value) for period, value in zip(periods or [""], values, strict=True) if value is not None}
    return given if periods and given else given.get("")


def _loop_data(loop: Loop, periods: Sequence[str]) -> dict[str, Any]:
    running = [each if each.runs or not periods else None for each in loop.operation]
    return {
        "t_hot": _by_period(periods, (each.t_hot if each else None for each in running)),
        "t_cold": _by_period(periods, (each.t_cold if each else None for each in running)),
        "fcp": {plant: _by_period(periods, (o.fcp.get(plant, 0.0) for o in loop.operation)) for plant in loop.fcp},
        **(_layout_data(loop.layout) if loop.layout else {}),
    }


def _layout_data(layout: PipeLayout) -> dict[str, Any]:
    pipes = [{"side": str(pipe.side), "from": pipe.start, "to": pipe.end, "size": pipe.size} for pipe in layout.pipes]
    return {"hub": layout.hub, "pipes": pipes}


def _unit_data(unit: Unit, periods: Sequence[str]) -> dict[str, Any]:
    return {
        "plant": unit.plant,
        **({} if unit.name is None else {"name": unit.name}),
        "hot": unit.hot,
        "cold": unit.cold,
        "stage": None if unit.stage is None else int(unit.stage),
        **{key: _by_period(periods, (getattr(each, key) for each in unit.operation)) for key in _OPERATION},
        "housed_in": unit.housed_in,
        "added_area": float(unit.added_area),
        **({"bypass": bool(unit.bypass)} if periods or unit.bypass else {}),
        **({} if unit.area is None else {"area": float(unit.area)}),
        **({} if unit.shells is None else {"shells": int(unit.shells)}),
        **({} if unit.added_shells is None else {"added_shells": int(unit.added_shells)}),
    }


@lru_cache(maxsize=50_000)
def _line(unit: Unit, periods: tuple[str, ...], is_terse: bool) -> str:
    data = _unit_data(unit, periods)
    if not is_terse:
        return _encode(data)
    return _encode_tersely({k: v for k, v in data.items() if v is not None and (k, v) != ("added_area", 0.0)})


def design_json(design: Design, is_terse: bool = False) -> str:
    """A line for each loop and unit. No digit is dropped: near a pinch the area hangs on the last ones.

    A terse file leaves out the keys that the format does not need.
    """
    data = design_data(replace(design, units=()))
    lines = (_line(unit, design.periods, is_terse) for unit in design.units)
    listed = {"loops": ",\n    ".join(map(_encode, data["loops"])), "units": ",\n    ".join(lines)}
    entries = []
    for key, value in data.items():
        text = f"[\n    {listed[key]}\n  ]" if listed.get(key) else _encode(value)
        entries.append(f'  "{key}": {text}')
    return "{\n" + ",\n".join(entries) + "\n}\n"


def read_design(path: Path | str) -> Design:
    return design_from_data(read_json(Path(path)), str(path))


def read_json(path: Path) -> Any:
    """Refuses a repeated key, where a JSON parser would silently keep the last."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(Problem(str(path), f"the key {key!r} stands twice in one object", "Keep one."))
        return found

    text, remedy = read_text(path), "Give a JSON file as `henr solve` writes it."
    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        message = f"is not valid JSON ({error.msg}, column {error.colno})"
        raise InputError(Problem(str(path), message, remedy, error.lineno)) from error
    except (RecursionError, ValueError) as error:
        raise InputError(Problem(str(path), "is nested too deeply, or has too long a number", remedy)) from error


def check_format(data: Any, known: int, file: str) -> None:
    version = data.get("format", known) if isinstance(data, dict) else known
    if version == known and version is not True:
        return
    later = isinstance(version, int | float) and version > known
    remedy = "Upgrade hen-retrofit to read it." if later else f'Write "format": {known}.'
    raise InputError(Problem(file, f"has format {version!r:.20}, and this version reads format {known}", remedy))


def _layout(entry: LoopEntry, file: str, place: str) -> PipeLayout | None:
    if entry.hub is not None:
        pipes = (Pipe(Role(pipe.side), pipe.start, pipe.end, pipe.size) for pipe in entry.pipes or ())
        return PipeLayout(entry.hub, tuple(pipes))
    if entry.pipes:
        remedy = "Give as `hub` the plant or junction from which the pipes lead."
        raise InputError(Problem(file, "has pipes, and lacks hub", remedy, place=place))
    return None


def design_from_data(data: Any, file: str = "design") -> Design:
    """The inverse of `design_data`. Raises InputError with every problem of shape."""
    check_format(data, FORMAT, file)
    spec = checked_design(data, file)
    periods = spec.periods or [""]

    def in_periods(values: Mapping[str, float] | None, place: str, needed: Iterable[object] = ()) -> list[Any]:
        """A value, or None, for each period. `needed` says which must have one."""
        own = [(values or {}).get(period, (values or {}).get("")) for period in periods]
        wrong = [f"names the unknown period {name!r:.60}" for name in values or () if name and name not in periods]
        wrong += [
            f"lacks the period {p!r}" for p, x, need in zip(periods, own, needed, strict=False) if need and x is None
        ]
        if wrong:
            remedy = "List the periods under `periods`, and give a number for each."
            raise InputError(Problem(file, show_controls(wrong[0]), remedy, place=show_controls(place)))
        return own

    def loop(entry: LoopEntry, place: str) -> Loop:
        flows = {plant: in_periods(own, f"{place}, fcp.{plant}", repeat(True)) for plant, own in entry.fcp.items()}
        fcp = [{p: own[k] for p, own in flows.items() if own[k] or not spec.periods} for k in range(len(periods))]
        ends = (in_periods(getattr(entry, key), f"{place}, {key}", fcp) for key in ("t_hot", "t_cold"))
        operation = tuple(
            Circulation(*each) if each[2] or not spec.periods else STOPPED for each in zip(*ends, fcp, strict=True)
        )
        return Loop(operation, _layout(entry, file, place))

    def unit(entry: UnitEntry, place: str) -> Unit:
        values = (in_periods(getattr(entry, key), f"{place}, {key}", repeat(key == "duty")) for key in _OPERATION)
        operation = tuple(
            Operation(*each) if each[0] or not spec.periods else IDLE for each in zip(*values, strict=True)
        )
        return Unit(
            entry.plant,
            entry.hot,
            entry.cold,
            entry.stage,
            operation,
            housed_in=entry.housed_in,
            added_area=entry.added_area or 0.0,
            bypass=entry.bypass,
            area=entry.area,
            shells=entry.shells,
            added_shells=entry.added_shells,
            name=entry.name,
        )

    loops = tuple(loop(entry, f"loop {number}") for number, entry in enumerate(spec.loops, 1))
    units = tuple(unit(entry, f"unit {number}") for number, entry in enumerate(spec.units, 1))
    return Design(spec.strategy, spec.roles, spec.saving, loops, units, tuple(spec.periods))
