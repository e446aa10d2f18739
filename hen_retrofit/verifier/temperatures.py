"""The temperatures of every branch, and the area that every unit needs."""

from hen_retrofit.model.arrangement import ft_factor
from hen_retrofit.model.exchanger import clean_area, inner_approach, terminals
from hen_retrofit.model.site import LOOP, Case, LoopFluid, Plant, Stream, Utility
from hen_retrofit.model.walk import Branch, branch_of, walk
from hen_retrofit.verifier.assessment import RatedUnit
from hen_retrofit.verifier.flowsheet import Flowsheet, Placed
from hen_retrofit.verifier.shells import construction_in


def side_of(case: Case, plant: Plant, name: str) -> Stream | Utility | LoopFluid:
    return case.loop if name == LOOP else plant.side(name)


def rate_units(case: Case, sheet: Flowsheet, feed: Stream | None) -> dict[Placed, RatedUnit]:
    """`feed` is the loop's fluid as it reaches the plant."""
    plant, rated = sheet.plant, {}
    branches: dict[tuple[Placed, str], Branch] = {}
    for stream in filter(None, (*plant.streams.values(), feed)):
        loads = ({p: (p.unit.duty, f) for p, f in position.branches.items()} for position in sheet.after[stream.name])
        branches |= {(placed, stream.name): branch for placed, branch in walk(stream, loads)}
    for placed in sheet.units:
        sides = placed.unit.hot, placed.unit.cold
        hot, cold = (branches.get((placed, name)) or branch_of(plant.utilities[name]) for name in sides)
        rated[placed] = _rate_unit(case, plant, placed, hot, cold)
    return rated


def _rate_unit(case: Case, plant: Plant, placed: Placed, hot: Branch, cold: Branch) -> RatedUnit:
    unit = placed.unit
    construction = construction_in(plant, unit)
    u_factor = placed.equipment.u_factor if placed.equipment else 1.0
    ends = terminals(hot, cold)
    return RatedUnit(
        unit,
        placed.label,
        plant.kind(unit.hot, unit.cold),
        *ends,
        area=clean_area(unit.duty, hot, cold, case.rules.lmtd, construction) / u_factor,
        inner_approach=inner_approach(hot, cold),
        construction=construction,
        ft=ft_factor(construction, ends),
        branches=(hot, cold),
    )
