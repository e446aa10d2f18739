"""The rules that a plan's hardware breaks by itself, however it is run. They are found before anything is solved."""

import math
from collections.abc import Iterator
from dataclasses import replace

from hen_retrofit.model.design import Operation, PipeLayout, Unit
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.plan import AddedArea, LoopPlan, NewUnit, Plan, PlantPlan
from hen_retrofit.model.site import Case, Plant, Role
from hen_retrofit.model.tolerances import AREA, CAP
from hen_retrofit.plans.sides import is_hot_side, is_on_utility, planned_matches
from hen_retrofit.plans.stages import known_paths, stage_mates
from hen_retrofit.verifier.assessment import Fault, Flaw
from hen_retrofit.verifier.flowsheet import Flowsheet, Placed, Position, lay_out
from hen_retrofit.verifier.layout import layout_capital, layout_flaws
from hen_retrofit.verifier.physics import fluid_range
from hen_retrofit.verifier.piping import new_splits, reorderings
from hen_retrofit.verifier.rules import rule_faults
from hen_retrofit.verifier.screening import during, located
from hen_retrofit.verifier.shells import count_flaws, purchase_of

_RUNNING = Operation(1.0, 1.0, 1.0)  # the rules on hardware ask only whether a unit is in service
_SOME_AREA = 1.0  # likewise, of an enlargement that is still to be sized


class _Planned(Placed):
    """Its stage only tells which units share one, so a fault does not name it."""

    def __str__(self) -> str:
        return f"{self.label} ({self.unit.hot} to {self.unit.cold})"


def hardware_faults(case: Case, plan: Plan) -> list[Fault]:
    """Of a plan as `load_plan` gives it. A plan with none may still fall short, or pass a cap once it is sized."""
    faults: list[Fault] = []
    pipe_shares: dict[str, float] = {}
    for number, loop in enumerate(plan.loops, 1):
        own = list(_loop_faults(case, plan, loop, f"loop {number}"))
        if case.loop.park and (layout := _layout(loop)) and not own:
            pipe_shares |= dict.fromkeys(loop.plants, layout_capital(case.loop.park, layout) / len(loop.plants))
        faults += own
    for name in plan.plants:
        faults += _plant_faults(case, plan, case.plants[name], pipe_shares.get(name, 0.0))
    return [fault.in_units(case.shown) for fault in faults]


def _layout(loop: LoopPlan) -> PipeLayout | None:
    return None if loop.hub is None or loop.pipes is None else PipeLayout(loop.hub, loop.pipes)


def _loop_faults(case: Case, plan: Plan, loop: LoopPlan, place: str) -> Iterator[Fault]:
    roles = {name: plan.plants[name].role for name in loop.plants}
    for name, role in roles.items():
        if not case.plants[name].may_take(role):
            yield Fault("role", name, f"it is a {role}, and the case fixes its role as {case.plants[name].role}")
    if layout := _layout(loop):
        yield from (Fault(kind, place, message) for kind, message in layout_flaws(case, layout, roles))
    for key, held in (("t_hot", loop.t_hot), ("t_cold", loop.t_cold)):
        periods = case.period_names if len(set(held or ())) > 1 else [""]
        for period, t in zip(periods, held or (), strict=False):
            if t is not None:
                flaws = fluid_range(case, f"its {key}", t)
                yield from during(period, (Fault(kind, place, message) for kind, message in flaws))


def _plant_faults(case: Case, plan: Plan, plant: Plant, pipe_share: float) -> Iterator[Fault]:
    work = plan.plants[plant.name]
    sheet = _flowsheet(plant, work)
    yield from rule_faults(case, plan.strategy, sheet)
    reordered, lock_faults = reorderings(sheet)
    yield from lock_faults

    capital = pipe_share + plant.costs.reassignment * len(work.move)
    capital += sum(change.capital for change in (*reordered, *new_splits(sheet, ())))
    if work.role is not Role.IDLE:
        capital += plant.connection.capital
    for placed in sheet.units:
        if bought := work.buy.get(placed.label) or work.enlarge.get(placed.label):
            yield from located(plant, placed, _size_flaws(case, plant, placed, bought))
            capital += _least_capital(case, plant, placed.unit, bought)

    changes = len(work.buy) + len(work.move) + len(reordered)
    for message in _caps_passed(case, plant, capital, len(work.buy), changes):
        yield Fault("cap", plant.name, message)


def _flowsheet(plant: Plant, work: PlantPlan) -> Flowsheet:
    """Its positions lack the units whose places are still to be chosen."""
    units = _units(plant, work)
    today = lay_out(plant, [])
    after = dict(today.after)
    for side, path in known_paths(plant, work).items():
        is_hot = is_hot_side(plant, work.role, side)
        after[side] = [
            Position(side, is_hot, units[group[0]].unit.stage, {units[name]: 1 / len(group) for name in group})
            for group in path
        ]
    return replace(today, units=list(units.values()), after=after)


def _units(plant: Plant, work: PlantPlan) -> dict[str, Placed]:
    matches = planned_matches(plant, work)
    mates = stage_mates(plant, work)
    at_the_end = _at_the_end(plant, work)
    units: dict[str, Placed] = {}
    for name, (hot, cold) in matches.items():
        stage = None if name in at_the_end else list(matches).index(mates[name][0]) + 1
        unit = Unit(plant.name, hot, cold, stage, (_RUNNING,), bypass=name in work.bypass)
        unit = replace(unit, shells=work.buy[name].shells) if name in work.buy else replace(unit, housed_in=name)
        if added := work.enlarge.get(name):
            unit = replace(unit, added_area=added.area or _SOME_AREA, added_shells=added.shells)
        units[name] = _Planned(unit, name, plant.network.get(name))
    return units


def _at_the_end(plant: Plant, work: PlantPlan) -> set[str]:
    """The last group of a path, if it has only heaters or coolers. One that is locked in a stage stays in it."""
    matches = planned_matches(plant, work)
    staged = {old.name for old in plant.network.values() if old.locked and old.stage is not None}
    last_groups = [path[-1] for path in known_paths(plant, work).values() if path]
    return {
        name
        for group in last_groups
        if all(is_on_utility(plant, matches[name]) and name not in staged for name in group)
        for name in group
    }


def _size_flaws(case: Case, plant: Plant, placed: Placed, bought: NewUnit | AddedArea) -> Iterator[Flaw]:
    yield from count_flaws(case.rules, plant, placed.unit)
    area, rules = bought.area, case.rules
    if area is None:
        return
    purchase = purchase_of(plant, placed.unit)
    shells = bought.shells or rules.most_shells(purchase.arrangement, purchase.law)
    most = shells * purchase.law.max_area
    if area > most * (1 + AREA):
        room = purchase.pieces(shells) if bought.shells else f"the max_shells of {shells}"
        limit = Phrase("the max_area of {:,g m2} allows in {}", purchase.law.max_area, room)
        needed = purchase.pieces(math.ceil(area / (purchase.law.max_area * (1 + AREA))))
        yield (
            "shells",
            Phrase(
                "it buys {:,g m2}, which is {:,.4g [m2]} more than {}: it would take {}",
                area,
                area - most,
                limit,
                needed,
            ),
        )
    if placed.equipment is None:
        return
    least, most = rules.min_added_area, rules.most_added(placed.equipment)
    if area < least * (1 - AREA):
        yield (
            "area",
            Phrase(
                "{:,g m2} is added, which is {:,.4g [m2]} below the min_added_area of {:,g m2}",
                area,
                least - area,
                least,
            ),
        )
    if area > most * (1 + AREA):
        limit = Phrase("the {:,.5g m2} that max_added_area allows", most)
        yield "cap", Phrase("{:,g m2} is added, which is {:,.4g [m2]} more than {}", area, area - most, limit)


def _least_capital(case: Case, plant: Plant, unit: Unit, bought: NewUnit | AddedArea) -> float:
    """What is still to be sized has no area yet, and shells that are still to be counted are the cheapest that fit."""
    purchase = purchase_of(plant, unit)
    area = bought.area or 0.0
    fewest = max(1, math.ceil(area / (purchase.law.max_area * (1 + AREA))))
    most = max(fewest, case.rules.most_shells(purchase.arrangement, purchase.law))
    counts = [bought.shells] if bought.shells else range(fewest, most + 1)
    kind, is_added = plant.kind(unit.hot, unit.cold), unit.housed_in is not None
    return min(plant.costs.capital(kind, area, is_added, count) for count in counts)


def _caps_passed(case: Case, plant: Plant, capital: float, new_units: int, changes: int) -> Iterator[str]:
    if capital > plant.max_capital * (1 + CAP):
        excess = f"{capital - plant.max_capital:,.0f} {case.currency}"
        cap = f"its max_capital of {plant.max_capital:,.0f} {case.currency}"
        yield f"its capital is at least {capital:,.0f} {case.currency}, which is {excess} above {cap}"
    counts = (
        ("new units", new_units, "max_new_units", plant.max_new_units),
        ("changes", changes, "max_changes", plant.max_changes),
    )
    for what, count, key, most in counts:
        if most is not None and count > most:
            yield f"its {what} number {count}, which is {count - most} above its {key} of {most}"
