"""What a grid diagram shows of a plant, before any of it has a place on the paper."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from hen_retrofit.model.loop import temperature_after
from hen_retrofit.model.shown import OWN_UNITS, ShownUnits
from hen_retrofit.model.site import LOOP, Kind, Plant, Role
from hen_retrofit.model.walk import flow_order, heat_before
from hen_retrofit.verifier.assessment import Action, Bypass, PlantAssessment, RatedUnit


class Mark(StrEnum):
    """What the retrofit does to a unit."""

    NEW = "new"
    ENLARGED = "enlarged"
    MOVED = "moved"
    REORDERED = "reordered"
    BYPASSED = "bypassed"
    IDLE = "idle"
    STANDBY = "kept on standby"
    RETIRED = "retired"


@dataclass(frozen=True)
class Track:
    """A process stream or the loop: a row of the diagram."""

    name: str
    is_hot: bool
    fcp: float  # infinite where it condenses or boils
    is_segmented: bool = False


@dataclass(frozen=True)
class DrawnBranch:
    """One side of a unit."""

    stream: str
    is_hot: bool
    t_in: float
    t_out: float
    fraction: float


@dataclass(frozen=True)
class Node:
    """A unit: a match has two branches, the hot one first, and a heater or cooler has one."""

    rated: RatedUnit
    branches: tuple[DrawnBranch, ...]
    marks: frozenset[Mark]
    shown: ShownUnits  # for its labels


@dataclass(frozen=True)
class UnitGroup:
    """Units at one position that are tied together by split streams, and so cannot be drawn apart."""

    stage: int | None
    nodes: tuple[Node, ...]
    bypasses: Mapping[str, Bypass]  # by stream
    mixed: Mapping[str, float]  # each stream's temperature after its branches have mixed

    @property
    def streams(self) -> list[str]:
        return list(dict.fromkeys(branch.stream for node in self.nodes for branch in node.branches))

    @property
    def position(self) -> str:
        if self.stage is not None:
            return f"Stage {self.stage}"
        return "Heaters" if self.nodes[0].rated.kind is Kind.HEATER else "Coolers"

    def on(self, stream: str) -> list[tuple[Node, DrawnBranch]]:
        return [(node, branch) for node in self.nodes for branch in node.branches if branch.stream == stream]

    def divides(self, stream: str) -> bool:
        return len(self.on(stream)) > 1 or stream in self.bypasses

    def ends(self, track: Track) -> tuple[float, float]:
        """The stream's temperature before this block, and after its branches have mixed."""
        return self.on(track.name)[0][1].t_in, self.mixed[track.name]


@dataclass(frozen=True)
class Network:
    tracks: tuple[Track, ...]  # from the top down: hot streams, the loop, cold streams
    blocks: tuple[UnitGroup, ...]  # from the hot end to the cold end
    planned: bool  # the marks tell what is still to be done to today's units
    shown: ShownUnits


def unit_marks(plant: Plant, after: PlantAssessment) -> dict[str, frozenset[Mark]]:
    """By label, for every unit that is in service before or after the retrofit."""
    reordered = {change.subject for change in after.changes if change.action is Action.REORDER}
    marks = dict.fromkeys(plant.network, frozenset({Mark.RETIRED}))
    marks |= {c.subject: frozenset({Mark.STANDBY}) for c in after.changes if c.action is Action.STANDBY}
    for rated in after.units:
        unit = rated.unit
        old = None if unit.housed_in is None else plant.network[unit.housed_in]
        is_on_utility = rated.kind in (Kind.HEATER, Kind.COOLER)
        holds = {
            Mark.NEW: old is None,
            Mark.ENLARGED: unit.added_area > 0,
            Mark.MOVED: old is not None and (old.hot, old.cold) != (unit.hot, unit.cold),
            Mark.BYPASSED: unit.bypass and not plant.by_period,  # with periods, the table of duties shows it
            Mark.IDLE: not unit.duty and not is_on_utility,
            Mark.STANDBY: not unit.duty and is_on_utility,
            Mark.REORDERED: rated.label in reordered,
        }
        marks[rated.label] = frozenset(mark for mark in Mark if holds.get(mark))
    return marks


def state_to_draw(plant: Plant, after: PlantAssessment, period: int) -> PlantAssessment:
    """The units that run in the period, and the new ones that never run, if their streams flow then."""
    state = after.points[period]
    running = [rated for rated in state.units if rated.unit.duty]
    idle = [rated for rated in after.units if _is_drawn_idle(plant.points[period], state, rated)]
    return replace(state, units=(*running, *idle))


def _is_drawn_idle(plant: Plant, state: PlantAssessment, rated: RatedUnit) -> bool:
    unit = rated.unit
    if unit.duty or unit.housed_in is not None:
        return False
    flowing = {*plant.streams, *plant.utilities}
    if _on_loop(state):
        flowing.add(LOOP)
    return {unit.hot, unit.cold} <= flowing


def _on_loop(state: PlantAssessment) -> list[RatedUnit]:
    """The loop exchangers that run."""
    return [rated for rated in state.units if rated.kind is Kind.LOOP_EXCHANGER and rated.unit.duty]


def network_of(
    plant: Plant,
    state: PlantAssessment,
    marks: Mapping[str, frozenset[Mark]],
    planned: bool,
    shown: ShownUnits = OWN_UNITS,
) -> Network:
    tracks = [Track(s.name, s.is_hot, s.fcp, bool(s.segments)) for s in plant.streams.values()]
    if _on_loop(state):
        tracks.append(Track(LOOP, state.role is Role.SINK, state.loop_fcp))
    tracks.sort(key=lambda track: 1 if track.name == LOOP else 0 if track.is_hot else 2)
    row = {track.name: index for index, track in enumerate(tracks)}

    branches = [(rated, _branches(rated, row)) for rated in state.units if rated.unit.duty]
    branches += [
        (rated, _idle_branches(plant, state, rated)) for rated in state.units if _is_drawn_idle(plant, state, rated)
    ]
    nodes = [Node(rated, own, marks.get(rated.label, frozenset()), shown) for rated, own in branches]
    nodes.sort(key=lambda node: [row[branch.stream] for branch in node.branches])
    blocks = [
        _block(plant, state, stage, group)
        for stage in {node.rated.unit.stage for node in nodes}
        for group in _tied_groups([node for node in nodes if node.rated.unit.stage == stage])
    ]
    ends = {"Heaters": -1, "Coolers": 1}
    blocks.sort(key=lambda block: (ends.get(block.position, 0), block.stage or 0, row[block.streams[0]]))
    return Network(tuple(tracks), tuple(blocks), planned, shown)


def _branches(rated: RatedUnit, streams: Iterable[str]) -> tuple[DrawnBranch, ...]:
    unit = rated.unit
    sides = (
        DrawnBranch(unit.hot, True, rated.hot_in, rated.hot_out, unit.hot_fraction or 1.0),
        DrawnBranch(unit.cold, False, rated.cold_in, rated.cold_out, unit.cold_fraction or 1.0),
    )
    return tuple(side for side in sides if side.stream in streams)


def _idle_branches(plant: Plant, state: PlantAssessment, rated: RatedUnit) -> tuple[DrawnBranch, ...]:
    """It takes none of the flow, and each stream passes it as it arrives."""
    unit, branches = rated.unit, []
    for name, is_hot in ((unit.hot, True), (unit.cold, False)):
        if name not in plant.utilities:
            heat = heat_before((each.unit for each in state.units), name, is_hot, unit.stage)
            temperature = _temperature_after(plant, state, name, heat)
            branches.append(DrawnBranch(name, is_hot, temperature, temperature, 0.0))
    return tuple(branches)


def _temperature_after(plant: Plant, state: PlantAssessment, stream: str, heat: float) -> float:
    if stream != LOOP:
        return plant.streams[stream].temperature_after(heat)
    running = _on_loop(state)
    inlet = max(r.hot_in for r in running) if state.role is Role.SINK else min(r.cold_in for r in running)
    return temperature_after(state.role, inlet, state.loop_fcp, heat)


def _tied_groups(nodes: Sequence[Node]) -> list[list[Node]]:
    groups: list[set[str]] = []
    for node in nodes:
        streams = {branch.stream for branch in node.branches}
        merged = streams.union(*(group for group in groups if group & streams))
        groups = [group for group in groups if not group & streams] + [merged]
    return [[node for node in nodes if node.branches[0].stream in group] for group in groups]


def _block(plant: Plant, state: PlantAssessment, stage: int | None, nodes: Sequence[Node]) -> UnitGroup:
    branches = {branch.stream: branch for node in nodes for branch in node.branches}
    mixed = {}
    for name, branch in branches.items():
        place = flow_order(branch.is_hot, stage)
        so_far = [
            r
            for r in state.units
            if r.unit.duty and name in (r.unit.hot, r.unit.cold) and flow_order(branch.is_hot, r.unit.stage) <= place
        ]
        heat = sum(rated.unit.duty for rated in so_far)
        mixed[name] = _temperature_after(plant, state, name, heat)
    beside = {bypass.stream: bypass for bypass in state.bypasses if bypass.stage == stage and bypass.stream in branches}
    return UnitGroup(stage, tuple(nodes), beside, mixed)
