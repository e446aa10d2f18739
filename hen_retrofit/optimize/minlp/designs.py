"""Between designs and the values of the model's variables."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from hen_retrofit.model.design import IDLE, STOPPED, Circulation, Design, Loop, Operation, Unit
from hen_retrofit.model.exchanger import mean_difference
from hen_retrofit.model.loop import loop_state
from hen_retrofit.model.site import LOOP, Arrangement, Case, Role
from hen_retrofit.model.tolerances import AREA, bill_of, heat_tolerance, meets_bound
from hen_retrofit.optimize.closing import closed
from hen_retrofit.optimize.minlp.any_layout import load_any_layout
from hen_retrofit.optimize.minlp.correction import ft_of, load_correction
from hen_retrofit.optimize.minlp.loop import plant_inlet
from hen_retrofit.optimize.minlp.model import Retrofit
from hen_retrofit.optimize.minlp.periods import bypasses_at_hand
from hen_retrofit.optimize.minlp.shells import priced_size, purchases, shells_bought
from hen_retrofit.optimize.minlp.superstructure import END, NEW, Lattice, Superstructure
from hen_retrofit.optimize.minlp.transfer import true_differences
from hen_retrofit.optimize.options import bypass_today
from hen_retrofit.optimize.standard import Scale
from hen_retrofit.verifier.assess import DesignError, priced, verified
from hen_retrofit.verifier.assessment import Action, PlantAssessment, RatedUnit
from hen_retrofit.verifier.bypassing import keeps_least_bypass
from hen_retrofit.verifier.graphs import maximum_matching
from hen_retrofit.verifier.outage import stopped

Units = dict[int, RatedUnit]  # by candidate


def is_beyond_model(case: Case, design: Design) -> bool:
    """Whether it has a unit that is idle all year and is not on standby. It may save more than the model's optimum."""
    for unit in design.units:
        may_stand_by = case.rules.standby and _is_on_utility(case, unit)
        if not (unit.duty or may_stand_by):
            return True
    return False


def _is_on_utility(case: Case, unit: Unit) -> bool:
    utilities = case.plants[unit.plant].utilities
    return unit.hot in utilities or unit.cold in utilities


def load_design(retrofit: Retrofit, design: Design) -> bool:
    """Give every variable its value in a verified design. False if the model has no place for the design.

    The model is one in which no layout has been laid.
    """
    if is_beyond_model(retrofit.case, design):
        return False
    m, assessment = retrofit.model, verified(retrofit.case, design)
    for variable in m.component_data_objects(pyo.Var):
        if not variable.fixed:
            _set(variable, variable.lb)
    inlets = {}
    for loop in design.loops:
        inlets.update(_load_loop(retrofit, design, loop))
    for b, s in retrofit.blocks():
        plant, stops = _with_stops(retrofit.case, s, assessment.plants[s.plant.name])
        if (units := _placed(s, plant)) is None:
            return False
        _load_hardware(b, s, plant, units)
        for (k, o), (point, lattice) in zip(b.operation.items(), s.points.items(), strict=True):
            operation = stops[point.period] if point.is_stop else {r.label: r.unit.operation[k] for r in plant.units}
            running = {j: own for j, rated in units.items() if (own := operation.get(rated.label, IDLE)).duty}
            if not running.keys() <= lattice.units.keys():
                return False
            inlet = inlets.get((s.plant.name, k), _inlet_without_flow(retrofit, k, lattice))
            _load_operation(o, b, lattice, running, inlet, 0.0 if point.is_stop else plant.points[k].loop_fcp)
        _load_bypasses(b, s, plant, units)
    return len(design.loops) <= 1


def _load_loop(retrofit: Retrofit, design: Design, loop: Loop) -> dict[tuple[str, int], float]:
    """Returns the fluid's inlet temperatures, by plant and period."""
    inlets = {}
    for k, c in retrofit.model.loop.items():
        state = loop_state(retrofit.case, design, loop, k)
        if state.runs:
            _set(c.t_hot, state.t_hot)
            _set(c.t_cold, state.t_cold)
            _set(c.span, state.t_hot - state.t_cold)
            _set(c.flow, state.fcp)
        inlets.update({(name, k): passage.inlet for name, passage in state.passages.items()})
    if retrofit.piped:
        load_any_layout(retrofit.model.pipes, retrofit.piped, design, loop)
    return inlets


def _inlet_without_flow(retrofit: Retrofit, period: int, s: Lattice) -> float:
    if LOOP not in s.flows:
        return 0.0
    return s.flows[LOOP].low if retrofit.piped else pyo.value(plant_inlet(retrofit.model.loop[period], s))


def _with_stops(
    case: Case, s: Superstructure, plant: PlantAssessment
) -> tuple[PlantAssessment, dict[int, dict[str, Operation]]]:
    """With the equipment that a stop needs among its units. Also how each stop is run, by period and label."""
    stops: dict[int, dict[str, Operation]] = {point.period: {} for point in s.points if point.is_stop}
    for period in (period for period in stops if s.plant.points[period].streams):
        running = stopped(case, s.plant, plant.units, period).operation.items()
        stops[period] = {label: Operation(*own) for (_, label), own in running if own[0] > heat_tolerance(s.plant) / 10}
    needed = {label for own in stops.values() for label in own} - {rated.label for rated in plant.units}
    spares = (
        RatedUnit(
            Unit(plant.name, old.hot, old.cold, None, (IDLE,) * len(case.shares), name),
            name,
            s.plant.kind(old.hot, old.cold),
            0,
            0,
            0,
            0,
            0,
        )
        for name, old in s.plant.network.items()
        if name in needed
    )
    return replace(plant, units=(*plant.units, *spares)), stops


def _set(variable: Any, value: float) -> None:
    variable.set_value(float(value), skip_validation=True)


def _placed(s: Superstructure, plant: PlantAssessment) -> Units | None:
    stages = [END, *sorted({rated.unit.stage for rated in plant.units if rated.unit.stage})]
    number = {(*unit.match.sides, unit.position): k for k, unit in s.units.items()}
    units = {number.get((r.unit.hot, r.unit.cold, stages.index(r.unit.stage or END)), -1): r for r in plant.units}
    return None if -1 in units or len(units) < len(plant.units) else units


def _load_unit(b: Any, s: Superstructure, k: int, rated: RatedUnit) -> None:
    e, added = rated.unit.housed_in or NEW, rated.unit.added_area
    _set(b.exists[k], 1)
    _set(b.houses[k, e], 1)
    if added or e == NEW:
        _set(b.bought_area[k, e], added or rated.installed)
        if (k, e) in b.shells:
            _set(b.shells[k, e], (rated.unit.added_shells if added else rated.unit.shells) or 1)
    if rated.unit.bypass and k in b.unit_bypass:
        _set(b.unit_bypass[k], 1)
    if added:
        _set(b.enlarged[e], 1)
        _set(b.added[e], added)


def _load_hardware(b: Any, s: Superstructure, plant: PlantAssessment, units: Units) -> None:
    _set(b.on_loop, plant.loop_fcp > 0)
    _set(b.fluid, plant.loop_fcp if s.role is Role.SINK else 0.0)
    for k, rated in units.items():
        _load_unit(b, s, k, rated)
    for key, here in s.at.items():
        _set(b.occupied[key], not units.keys().isdisjoint(here))
    for name, stage in b.past:
        later = (k for position in s.along(name)[s.along(name).index(stage) :] for k in s.at.get((name, position), ()))
        _set(b.past[name, stage], all(s.units[k].match.utility for k in later if k in units))
    for k, purchase in enumerate(purchases(b, s)):
        _set(b.size[k], priced_size(purchase.area.value, pyo.value(purchase.shells), s.plant.costs.area_exponent))
    for change in plant.changes:
        counts = {Action.REORDER: b.reordered, Action.SPLIT: b.new_splits}.get(change.action, {})
        if change.subject in counts:
            _set(counts[change.subject], counts[change.subject].value + 1)


def _load_operation(o: Any, b: Any, s: Lattice, units: dict[int, Operation], inlet: float, loop_flow: float) -> None:
    _set(o.loop_flow, loop_flow)
    _set(o.flowing, loop_flow > 0)
    for key, here in s.at.items():
        _set(o.occupied[key], not units.keys().isdisjoint(here))
    for k, own in units.items():
        _set(o.runs[k], 1)
        _set(o.duty[k], own.duty)
        for name, fraction in zip(s.units[k].match.sides, (own.hot_fraction, own.cold_fraction), strict=True):
            if fraction and s.varies(name):
                _set(o.branch[k, name], fraction * (loop_flow if name == LOOP else s.flows[name].fcp))
                _set(o.change[k, name], own.duty / o.branch[k, name].value)
        if k in o.peaks:
            least = min(housing.least_duty for e, housing in s.units[k].housings.items() if b.houses[k, e].value)
            _set(o.peaks[k], own.duty >= least - heat_tolerance(s.plant, least))
    _load_inlets(o, s, inlet, loop_flow)
    _load_transfer(o, b, s, units)


def _load_inlets(o: Any, s: Lattice, inlet: float, loop_flow: float) -> None:
    for name in filter(s.varies, s.flows):
        stream, passed = s.plant.streams.get(name) or s.case.loop.through_plant(s.role, inlet, 1.0), 0.0
        for position in s.along(name):
            _set(
                o.inlet[name, position],
                stream.temperature_after(passed / (loop_flow or 1.0) if name == LOOP else passed),
            )
            passed += sum(o.duty[k].value for k in s.at.get((name, position), ()))


def _load_transfer(o: Any, b: Any, s: Lattice, running: Collection[int]) -> None:
    for k in running:
        first, second = map(pyo.value, true_differences(o, s, k))
        _set(o.difference[k, 0], first)
        _set(o.difference[k, 1], second)
        _set(
            o.mean[k],
            mean_difference(
                max(first, 1e-9), max(second, 1e-9), "exact" if s.units[k].is_relaxed else s.case.rules.lmtd
            ),
        )
    load_correction(o, b, s)
    for k in running:
        needed = o.duty[k].value * s.units[k].match.resistance / pyo.value(o.mean[k] * ft_of(o, k))
        installed = pyo.value(b.installed[k])
        may_have_spare = (
            o.is_stop
            or s.units[k].is_relaxed
            or s.units[k].match.throttled
            or (k in b.unit_bypass and b.unit_bypass[k].value)
        )
        _set(o.area[k], min(needed, installed) if may_have_spare else installed)


def _load_bypasses(b: Any, s: Superstructure, plant: PlantAssessment, units: Units) -> None:
    kept_by: dict[tuple[str, int], list[int]] = {}
    position_of = {rated.unit.stage: s.units[k].position for k, rated in units.items()}
    for index, bypass in (each for each in enumerate(plant.bypasses) if s.varies(each[1].stream)):
        name, position = bypass.stream, position_of[bypass.stage]
        _set(b.bypassed[name, position], 1)
        kept = ((k, old) for k in s.at[name, position] for old in s.units[k].at_home() if b.houses[k, old.name].value)
        here = sorted((today, k, old.name, old.stage) for k, old in kept if (today := bypass_today(s.plant, old, name)))
        if here and (smallest := (name, *here[0][1:3])) in b.operation[0].held_bypass:
            _set(b.operation[0].held_bypass[smallest], 1)
        for *_, stage in here:
            kept_by.setdefault((name, stage or END), []).append(index)
    for new, was in maximum_matching(list(kept_by.values())).items():
        _set(b.reused[*list(kept_by)[was], position_of[plant.bypasses[new].stage]], 1)
    for k, bypass in b.unit_bypass.items():
        _set(b.new_bypass[k], max(bypass.value - pyo.value(bypasses_at_hand(b, s, k)), 0))


def read_design(retrofit: Retrofit) -> Design:
    """The design in the model's variables, neither priced nor verified."""
    m, blocks = retrofit.model, retrofit.blocks()
    runs = []
    for k in range(len(retrofit.case.shares)):
        flows = {s.plant.name: b.operation[k].loop_flow.value for b, s in blocks if b.operation[k].flowing.value > 0.5}
        runs.append(Circulation(m.loop[k].t_hot.value, m.loop[k].t_cold.value, flows) if flows else STOPPED)
    loops = (Loop(tuple(runs), retrofit.layout),) if any(each.runs for each in runs) else ()
    units = tuple(unit for b, s in blocks for unit in _read_units(b, s))
    return Design(retrofit.strategy, retrofit.roles, pyo.value(m.saving), loops, units, retrofit.case.period_names)


def _read_units(b: Any, s: Superstructure) -> Iterator[Unit]:
    periods = [(o, own) for o, own in zip(b.operation.values(), s.points.values(), strict=True) if not o.is_stop]
    for k, e in (key for key, houses in b.houses.items() if houses.value > 0.5):
        unit, operation = s.units[k], tuple(_read_operation(o, b, own, k) for o, own in periods)
        added = max(b.added[e].value, 0.0) if e in b.enlarged and b.enlarged[e].value > 0.5 else 0.0
        if not (any(each.duty for each in operation) or added or unit.position) and unit.housings[e].at_home:
            continue  # on standby as it stands
        bypass = unit.housings[e].has_bypass or _needs_own_bypass(b, s, k)
        area = b.bought_area[k, e].value if e == NEW and len(periods) < len(s.points) else None
        read = Unit(s.plant.name, *unit.match.sides, unit.position or None, operation, e or None, added, bypass, area)
        shells = _read_shells(b, s, k, e)
        yield replace(read, shells=shells if e == NEW else None, added_shells=shells if added else None)


def _needs_own_bypass(b: Any, s: Superstructure, k: int) -> bool:
    """With one period, one that costs nothing may be there for no purpose."""
    if k not in b.unit_bypass or b.unit_bypass[k].value < 0.5:
        return False
    if s.case.periods:
        return True
    return bool(b.operation[0].area[k].value < pyo.value(b.installed[k]) * (1 - AREA / 2))


def _read_shells(b: Any, s: Superstructure, k: int, e: str) -> int | None:
    """Of what is bought for this unit. None where they are not counted."""
    housing = s.units[k].housings[e]
    if housing.arrangement is not Arrangement.SHELL and housing.most_shells == 1:
        return None
    return round(pyo.value(shells_bought(b, [(k, e)])))


def _read_operation(o: Any, b: Any, s: Lattice, k: int) -> Operation:
    if k not in s.units or o.runs[k].value < 0.5:
        return IDLE
    return Operation(o.duty[k].value, *(_fraction(o, b, s, k, name) for name in s.units[k].match.sides))


def _fraction(o: Any, b: Any, s: Lattice, k: int, name: str) -> float | None:
    if (key := (name, s.units[k].position)) not in s.at:
        return None
    if key in b.bypassed and b.bypassed[key].value > 0.5:
        return o.branch[k, name].value / s.flows[name].fcp
    parts = {j: (o.branch[j, name] if s.varies(name) else o.duty[j]).value for j in s.at[key] if o.runs[j].value > 0.5}
    return parts[k] / sum(parts.values())


def verified_design(case: Case, scale: Scale, retrofit: Retrofit) -> Design | None:
    """The one in the model's variables. None if it is feasible only within a solver's own tolerances.

    It is also None if it has a loop whose pipes are only relaxed.
    """
    try:
        design = scale.back.design(read_design(retrofit))
    except ZeroDivisionError:  # a position whose branches all have no flow
        return None
    if design.loops and retrofit.piped and retrofit.layout is None:
        return None
    whole = _priced(case, design)
    units = tuple(unit for unit in design.units if not _is_trickle(case, unit))
    if len(units) == len(design.units):
        return whole
    tidy = _priced(case, replace(design, units=units))
    if tidy and (whole is None or meets_bound(tidy.saving, whole.saving, bill_of(case, design.roles))):
        return tidy
    return whole


def _is_trickle(case: Case, unit: Unit) -> bool:
    """The model gives each unit in service a least duty. A heater or cooler that has no more is really shut off."""
    return _is_on_utility(case, unit) and 0 < unit.duty < heat_tolerance(case.plants[unit.plant])


def _priced(case: Case, design: Design) -> Design | None:
    try:
        design = priced(case, closed(case, design))
    except (DesignError, ZeroDivisionError):
        return None
    return design if keeps_least_bypass(case, design) else None
