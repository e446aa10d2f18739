"""The plan of a design: its hardware, without the way in which it is run."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from hen_retrofit.errors import SolverError
from hen_retrofit.model.design import Design, Loop
from hen_retrofit.model.paths import path_of, path_today
from hen_retrofit.model.plan import AddedArea, FlowPath, LoopPlan, NewMatch, NewUnit, Plan, PlantPlan
from hen_retrofit.model.site import LOOP, Case, Plant, Role
from hen_retrofit.plans.sides import is_hot_side
from hen_retrofit.verifier.assess import Assessed, verified
from hen_retrofit.verifier.assessment import Action, PlantAssessment, RatedUnit
from hen_retrofit.verifier.built import Built, built_units
from hen_retrofit.verifier.shells import purchase_of

_HEADER_PLACES = 6


def plan_of(case: Case, design: Design, known: Assessed | None = None) -> Plan:
    """Plants in which nothing changes are left out. Raises DesignError if the design does not verify."""
    assessment = verified(case, design, known=known)
    if any(each.loop_fcp and _spare(each) for each in assessment.plants.values()):
        with suppress(SolverError):  # `_retired` then keeps them all
            assessment = verified(case, design, known=known, outage=True)
    plants = {
        name: _plant_plan(case, case.plants[name], assessed)
        for name, assessed in assessment.plants.items()
        if not assessed.is_as_today
    }
    return Plan(plants, tuple(_loop_plan(case, loop) for loop in design.loops), design.strategy)


def plan_within_capital(case: Case, design: Design, known: Assessed | None = None) -> Plan:
    """Where the loop's fluid costs capital, the cold header is held. Left free, it could call for a larger flow."""
    plan = plan_of(case, design, known)
    if not case.loop.cost_per_fcp:
        return plan
    loops = []
    for planned, loop in zip(plan.loops, design.loops, strict=True):
        t_cold = tuple(round(float(each.t_cold), _HEADER_PLACES) if each.runs else None for each in loop.operation)
        loops.append(replace(planned, t_cold=t_cold))
    return replace(plan, loops=tuple(loops))


def _loop_plan(case: Case, loop: Loop) -> LoopPlan:
    plants = tuple(name for name in case.plants if loop.fcp.get(name))
    if loop.layout is None:
        return LoopPlan(plants)
    return LoopPlan(plants, hub=loop.layout.hub, pipes=loop.layout.pipes)


def _plant_plan(case: Case, plant: Plant, assessed: PlantAssessment) -> PlantPlan:
    role = assessed.role if assessed.loop_fcp else Role.IDLE
    buy, enlarge, move = {}, {}, {}
    for rated in assessed.units:
        unit = rated.unit
        if unit.housed_in is None:
            buy[rated.label] = NewUnit(unit.hot, unit.cold, float(rated.installed), _shells(case, plant, rated))
            continue
        if unit.added_area:
            enlarge[rated.label] = AddedArea(float(unit.added_area), _shells(case, plant, rated))
        if not _is_at_home(plant, rated):
            move[rated.label] = NewMatch(unit.hot, unit.cold)
    retire = _retired(assessed)
    paths = _paths(plant, role, assessed.units, retire)
    return PlantPlan(role, buy, enlarge, move, retire, _bought_bypasses(plant, assessed), paths)


def _retired(assessed: PlantAssessment) -> tuple[str, ...]:
    """On a loop, only what a stop of it has been found not to need."""
    return () if assessed.loop_fcp and assessed.outage is None else _spare(assessed)


def _spare(assessed: PlantAssessment) -> tuple[str, ...]:
    return tuple(change.subject for change in assessed.changes if change.action is Action.RETIRE)


def _is_at_home(plant: Plant, rated: RatedUnit) -> bool:
    old = plant.network.get(rated.unit.housed_in or "")
    return old is not None and (old.hot, old.cold) == (rated.unit.hot, rated.unit.cold)


def _shells(case: Case, plant: Plant, rated: RatedUnit) -> int | None:
    """None where the rules leave no choice."""
    purchase = purchase_of(plant, rated.unit)
    return int(purchase.shells) if case.rules.most_shells(purchase.arrangement, purchase.law) > 1 else None


def _paths(plant: Plant, role: Role, units: Sequence[RatedUnit], retired: Sequence[str]) -> dict[str, FlowPath]:
    """Of each side whose units or their order change. Heaters and coolers on standby stay where they stand."""
    standing = [unit for unit in built_units(plant, units) if unit.label not in retired]
    in_design = {rated.label for rated in units}
    paths = {}
    for side in (*plant.streams, LOOP):
        stages = {unit.label: unit.stage for unit in standing if side in (unit.hot, unit.cold)}
        path = _one_of_a_match(path_of(is_hot_side(plant, role, side), stages), standing, in_design)
        today = () if side == LOOP else path_today(plant, side, retired)
        if path and list(map(set, path)) != list(map(set, today)):
            paths[side] = path
    return paths


def _one_of_a_match(path: FlowPath, standing: Sequence[Built], in_design: set[str]) -> FlowPath:
    """A match may meet only once at a position. So a unit on standby goes behind the one that has taken its place."""
    matches = {unit.label: (unit.hot, unit.cold) for unit in standing}
    groups = []
    for group in path:
        in_use = {matches[label] for label in group if label in in_design}
        replaced = tuple(label for label in group if label not in in_design and matches[label] in in_use)
        groups += [tuple(label for label in group if label not in replaced), replaced]
    return tuple(group for group in groups if group)


def _bought_bypasses(plant: Plant, assessed: PlantAssessment) -> tuple[str, ...]:
    """A bypass around units in parallel goes to one of them: the stream mixes to the same temperature."""
    worked_on = {change.subject for change in assessed.changes if change.action is Action.BYPASS}
    labels = [rated.label for rated in assessed.units if rated.unit.bypass and rated.label in worked_on]
    for bypass in assessed.bypasses:
        around = [
            rated.label
            for rated in assessed.units
            if rated.unit.stage == bypass.stage and bypass.stream in (rated.unit.hot, rated.unit.cold)
        ]
        if bypass.is_new and not set(around) & set(labels):
            labels.append(min(around, key=lambda label: label in plant.network and plant.network[label].locked))
    return tuple(labels)
