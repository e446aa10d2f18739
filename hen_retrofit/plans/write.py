"""Writing a plan as YAML that is meant to be edited."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from hen_retrofit.case.dump import flow_text
from hen_retrofit.case.schema import FORMAT
from hen_retrofit.model.plan import AddedArea, FlowPath, LoopPlan, Plan, PlantPlan
from hen_retrofit.model.shown import ShownUnits
from hen_retrofit.model.site import Case, CostLaw, Plant, Role
from hen_retrofit.plans.sides import planned_matches

_HEADER = """\
# A plan: the hardware of a retrofit. Change it, and see what it saves with `henr evaluate CASE PLAN`.
# Round an area, or leave it out to have it sized. To do without a new unit, delete its line under `buy`.
# A path lists a stream's units in the order of flow. Those in inner brackets are in parallel.
"""
_DIGITS = 5
_FINE_DIGITS = 8  # near a cap, which the rounding must not break


def plan_text(case: Case, plan: Plan, exact: bool = False) -> str:
    """YAML that `load_plan` reads back. Unless it is to be `exact`, each area is rounded up, but not past a cap."""
    shown = case.shown
    units = {"area": shown.unit("m2")}
    if any(loop.t_hot or loop.t_cold for loop in plan.loops):
        units["temperature"] = shown.unit("degC")
    lines = [f"format: {FORMAT}", f"strategy: {plan.strategy}", f"units: {flow_text(units)}", ""]
    lines.append("plants:" if plan.plants else "plants: {}  # nothing changes")
    for name, work in plan.plants.items():
        own = list(_plant_lines(_exact(shown, work) if exact else _rounded(case, case.plants[name], work)))
        lines += [f"  {flow_text(name)}:", *(f"    {line}" for line in own), ""]
    if plan.loops:
        lines.append("loops:")
    for loop in plan.loops:
        lines.append(f"  - plants: {flow_text(list(loop.plants))}")
        lines += [f"    {line}" for line in _held_lines(case, loop)]
    return _HEADER + "\n".join(lines).rstrip("\n") + "\n"


def _plant_lines(work: PlantPlan) -> Iterator[str]:
    if work.role is not Role.IDLE:
        yield f"role: {work.role}"
    yield from _block("buy", {name: _given(vars(new)) for name, new in work.buy.items()})
    yield from _block("enlarge", {name: _enlargement(added) for name, added in work.enlarge.items()})
    yield from _block("move", {name: vars(match) for name, match in work.move.items()})
    for key, names in (("retire", work.retire), ("bypass", work.bypass)):
        if names:
            yield f"{key}: {flow_text(list(names))}"
    yield from _block("paths", {side: _steps(path) for side, path in work.paths.items()})


def _block(key: str, entries: Mapping[str, Any]) -> Iterator[str]:
    """One line for each entry, so that deleting a line strikes it out."""
    if entries:
        yield f"{key}:"
    for name, value in entries.items():
        yield f"  {flow_text(name)}: {'null' if value is None else flow_text(value)}"


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _enlargement(added: AddedArea) -> object:
    return added.area if added.shells is None else _given(vars(added))


def _steps(path: FlowPath) -> list[object]:
    return [group[0] if len(group) == 1 else list(group) for group in path]


def _held_lines(case: Case, loop: LoopPlan) -> Iterator[str]:
    for key, own in (("t_hot", loop.t_hot), ("t_cold", loop.t_cold)):
        held = [_converted(case.shown, t, "degC") for t in own or ()]
        if held and len(set(held)) > 1:
            yield f"{key}: {flow_text(_given(dict(zip(case.period_names, held, strict=True))))}"
        elif held and held[0] is not None:
            yield f"{key}: {flow_text(held[0])}"
    if loop.hub is not None:
        yield f"hub: {flow_text(loop.hub)}"
    if loop.pipes:
        yield "pipes:"
    for pipe in loop.pipes or ():
        entry = {"side": str(pipe.side), "from": pipe.start, "to": pipe.end, "size": pipe.size}
        yield f"  - {flow_text(entry)}"


def _converted(shown: ShownUnits, value: float | None, own: str) -> float | None:
    """Without the noise of the conversion, so that 500 ft2 comes back as it was typed."""
    if value is None or own not in shown.conversions:
        return value
    return float(f"{shown.value(value, own):.12g}")


def _exact(shown: ShownUnits, work: PlantPlan) -> PlantPlan:
    buy = {name: replace(new, area=_converted(shown, new.area, "m2")) for name, new in work.buy.items()}
    enlarge = {name: replace(added, area=_converted(shown, added.area, "m2")) for name, added in work.enlarge.items()}
    return replace(work, buy=buy, enlarge=enlarge)


def _rounded(case: Case, plant: Plant, work: PlantPlan) -> PlantPlan:
    """What a plant's loop and piping will cost is not known here, so any max_capital counts as near."""
    digits = _DIGITS if math.isinf(plant.max_capital) else _FINE_DIGITS
    kinds = {name: plant.kind(*match) for name, match in planned_matches(plant, work).items()}
    buy, enlarge = {}, {}
    for name, new in work.buy.items():
        cap = _room(case, plant.costs.of(kinds[name]), new.shells)
        buy[name] = replace(new, area=_rounded_up(case.shown, new.area, digits, cap))
    for name, added in work.enlarge.items():
        room = _room(case, plant.costs.of(kinds[name], is_added=True), added.shells)
        cap = min(room, case.rules.most_added(plant.network[name]))
        enlarge[name] = replace(added, area=_rounded_up(case.shown, added.area, digits, cap))
    return replace(work, buy=buy, enlarge=enlarge)


def _room(case: Case, law: CostLaw, shells: int | None) -> float:
    return law.max_area * (shells or case.rules.max_shells)


def _rounded_up(shown: ShownUnits, own_area: float | None, digits: int, own_cap: float) -> float | None:
    """In the shown unit."""
    if own_area is None:
        return None
    area = shown.value(own_area, "m2")
    cap = shown.value(own_cap, "m2")
    rounded = _to_digits(area, digits, ROUND_CEILING)
    if rounded <= cap:
        return rounded
    if area <= cap or math.isclose(area, cap, rel_tol=1e-6):
        return _to_digits(cap, _FINE_DIGITS, ROUND_FLOOR)
    return _to_digits(area, _FINE_DIGITS, ROUND_FLOOR)


def _to_digits(value: float, digits: int, rounding: str) -> float:
    """Digits past the twelfth are noise, and would round 20.000000000000004 up."""
    return float(Context(prec=digits, rounding=rounding).plus(Decimal(f"{value:.12g}")))
