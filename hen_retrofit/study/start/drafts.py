"""A design of another case, in the names of this one. What this case no longer has is left out."""

from collections.abc import Iterator
from dataclasses import replace

from hen_retrofit.model.design import Design, Loop, PipeLayout, Unit, unchanged
from hen_retrofit.model.loop import cut_to, path_to
from hen_retrofit.model.site import LOOP, Case, Plant, Role
from hen_retrofit.study.worth import pieces_of


def drafts_of(case: Case, design: Design) -> Iterator[Design]:
    """Each loop with its plants, and each other plant by itself. They are not verified, and may no longer work."""
    for part in _in_periods_of(case, design).parts():
        roles = {name: part.roles[name] for name in case.plants if name in part.roles}
        units = [unit for name, role in roles.items() for unit in _units(case, part, case.plants[name], role)]
        loops = tuple(_on_routes_of(case, loop, roles) for loop in part.loops)
        for piece in pieces_of(replace(part, roles=roles, loops=loops), units):
            yield replace(piece, loops=tuple(cut_to(loop, piece.roles) for loop in piece.loops))


def _in_periods_of(case: Case, design: Design) -> Design:
    """A period that the design lacks is run as its first."""
    if design.periods == case.period_names:
        return design
    order = [design.periods.index(name) if name in design.periods else 0 for name in case.period_names or [""]]
    units = (replace(unit, operation=tuple(unit.operation[k] for k in order)) for unit in design.units)
    loops = (replace(loop, operation=tuple(loop.operation[k] for k in order)) for loop in design.loops)
    return replace(design, units=tuple(units), loops=tuple(loops), periods=case.period_names)


def _units(case: Case, part: Design, plant: Plant, role: Role) -> list[Unit]:
    """With the plant's other exchangers, which a design may not leave out, and a heater or cooler for a new stream."""
    may_join = role is not Role.IDLE and plant.may_take(role)
    own = [unit for unit in part.units if unit.plant == plant.name and _has_place(plant, unit, may_join)]
    housed = {unit.housed_in for unit in own}
    served = {side for unit in own for side in (unit.hot, unit.cold)}
    for old in unchanged(case, part.strategy, {plant.name: Role.IDLE}).units:
        streams = {old.hot, old.cold} & plant.streams.keys()
        if old.housed_in not in housed and (len(streams) == 2 or streams - served):
            own.append(old)
    return own


def _has_place(plant: Plant, unit: Unit, may_join: bool) -> bool:
    def has_side(name: str, is_hot: bool) -> bool:
        if name == LOOP:
            return may_join
        return (name in plant.streams or name in plant.utilities) and plant.side(name).is_hot == is_hot

    is_housed = unit.housed_in is None or unit.housed_in in plant.network
    return is_housed and has_side(unit.hot, True) and has_side(unit.cold, False) and (unit.stage or 0) <= plant.stages


def _on_routes_of(case: Case, loop: Loop, roles: dict[str, Role]) -> Loop:
    """Without its pipes, unless they lead to each plant, in sizes and along routes that this case has too."""
    park, layout = case.loop.park, loop.layout
    if park is None or layout is None or not _is_tree_to(layout, roles):
        return replace(loop, layout=None)
    routes = {frozenset((route.start, route.end)) for route in park.routes}
    pipes = [pipe for plant, role in roles.items() for pipe in path_to(layout, plant, role)]
    can_be_laid = all(pipe.size in park.sizes and frozenset((pipe.start, pipe.end)) in routes for pipe in pipes)
    return loop if can_be_laid else replace(loop, layout=None)


def _is_tree_to(layout: PipeLayout, roles: dict[str, Role]) -> bool:
    """A design file may have been edited by hand."""
    for plant, role in roles.items():
        before = {pipe.end: pipe.start for pipe in layout.pipes if pipe.side is role}
        place = plant
        while place != layout.hub:
            if place not in before:
                return False
            place = before.pop(place)
    return True
