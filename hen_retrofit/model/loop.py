"""The loop's balance: what reaches each plant, what leaves it, and what the loop carries.

Tables, figures and the closing of a design all ask here, and none may assume that a plant's inlet is a header.
The verifier has a balance of its own, in `verifier/loops.py`, and the tests hold the two together.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from hen_retrofit.model import hydraulics
from hen_retrofit.model.design import Circulation, Design, Loop, Pipe, PipeLayout, Unit
from hen_retrofit.model.park import Park, PipeRoute, PipeSize
from hen_retrofit.model.site import LOOP, Case, Role


@dataclass(frozen=True)
class Passage:
    """The fluid on its way through one plant."""

    role: Role
    fcp: float
    inlet: float
    duty: float  # what a source gives, or a sink takes
    pressure_drop: float = 0.0  # kPa, from the hub through the plant and back
    pump_power: float = 0.0  # kW, for its own flow

    @property
    def outlet(self) -> float:
        return temperature_after(self.role, self.inlet, self.fcp, self.duty)


@dataclass(frozen=True)
class Stretch:
    """A pair of pipes of a layout, with what it is made of and whom it serves."""

    pipe: Pipe
    route: PipeRoute
    size: PipeSize
    plants: tuple[str, ...]  # those beyond it, whose flows it carries

    @property
    def capital(self) -> float:
        return hydraulics.pipe_capital(self.size, self.route)


@dataclass(frozen=True)
class StretchState:
    """A pair of pipes in one period."""

    stretch: Stretch
    fcp: float
    velocity: float
    pressure_drop: float  # kPa, out and back
    loss: float  # kW, out and back


@dataclass(frozen=True)
class LoopState:
    """A loop in one period."""

    t_hot: float
    t_cold: float
    passages: Mapping[str, Passage]  # for each plant that has a flow, in the case's order
    stretches: tuple[StretchState, ...] = ()  # in the layout's order

    @property
    def runs(self) -> bool:
        return bool(self.passages)

    def side(self, role: Role) -> dict[str, Passage]:
        return {name: passage for name, passage in self.passages.items() if passage.role is role}

    @property
    def fcp(self) -> float:
        """The flow through the sources. As much flows through the sinks."""
        return sum(passage.fcp for passage in self.side(Role.SOURCE).values())

    @property
    def duty(self) -> float:
        """What the sources give."""
        return sum(passage.duty for passage in self.side(Role.SOURCE).values())

    @property
    def loss(self) -> float:
        """What the sources must give beyond what the sinks take."""
        return self.loss_on(Role.SOURCE) + self.loss_on(Role.SINK)

    def loss_on(self, role: Role) -> float:
        """In the pipes between the hub and the plants of one role."""
        return math.fsum(each.loss for each in self.stretches if each.stretch.pipe.side is role)

    @property
    def pump_power(self) -> float:
        return math.fsum(passage.pump_power for passage in self.passages.values())


def path_to(layout: PipeLayout, plant: str, role: Role) -> list[Pipe]:
    """From the hub. The layout is one that the verifier accepts."""
    arriving = {pipe.end: pipe for pipe in layout.pipes if pipe.side is role}
    path, place = [], plant
    while place != layout.hub:
        path.append(arriving[place])
        place = arriving[place].start
    return path[::-1]


def cut_to(loop: Loop, roles: Mapping[str, Role]) -> Loop:
    """With only these plants' flows, and the pipes that lead to them. It is out of balance: a start for a search."""
    loop = loop.with_flows(lambda flows: {name: fcp for name, fcp in flows.items() if name in roles})
    if loop.layout is None:
        return loop
    needed = {pipe for name in loop.fcp for pipe in path_to(loop.layout, name, roles[name])}
    pipes = tuple(pipe for pipe in loop.layout.pipes if pipe in needed)
    return replace(loop, layout=PipeLayout(loop.layout.hub, pipes))


def stretches_of(park: Park, layout: PipeLayout, roles: Mapping[str, Role]) -> list[Stretch]:
    """`roles` has the plants that are on the loop."""
    paths = {plant: path_to(layout, plant, role) for plant, role in roles.items()}
    stretches = []
    for pipe in layout.pipes:
        route = park.route_between(pipe.start, pipe.end)
        assert route is not None
        beyond = tuple(plant for plant, path in paths.items() if pipe in path)
        stretches.append(Stretch(pipe, route, park.sizes[pipe.size], beyond))
    return stretches


def loop_state(case: Case, design: Design, loop: Loop, period: int = 0) -> LoopState:
    circulation, park = loop.operation[period], case.loop.park
    passages = {}
    for name in case.plants:
        if fcp := circulation.fcp.get(name):
            role = design.roles[name]
            header = circulation.t_hot if role is Role.SINK else circulation.t_cold
            passages[name] = Passage(role, fcp, header, _plant_duty(design, name, period))
    if park is None or loop.layout is None:
        return LoopState(circulation.t_hot, circulation.t_cold, passages)
    stretches = stretches_of(park, loop.layout, {name: design.roles[name] for name, fcp in loop.fcp.items() if fcp})
    piped = _PipedLoop(park, period, loop.layout, stretches, passages)
    return LoopState(circulation.t_hot, circulation.t_cold, piped.passages, tuple(map(piped.state_of, stretches)))


class _PipedLoop:
    """Each plant's fluid keeps the same share of its warmth in a pipe as all the rest, so it can be followed alone."""

    def __init__(
        self, park: Park, period: int, layout: PipeLayout, stretches: list[Stretch], at_hub: Mapping[str, Passage]
    ) -> None:
        self._park = park
        self._ambient = park.surroundings[period].ambient
        self._stretches = {each.pipe: each for each in stretches}
        self._flows = {each.pipe: sum(at_hub[p].fcp for p in each.plants if p in at_hub) for each in stretches}
        self._drops = {each.pipe: self._pressure_drop(each) for each in stretches}
        self._losses = dict.fromkeys(self._flows, 0.0)
        self.passages = {name: self._follow(own, path_to(layout, name, own.role)) for name, own in at_hub.items()}

    def state_of(self, stretch: Stretch) -> StretchState:
        fcp = self._flows[stretch.pipe]
        speed = hydraulics.velocity(self._park.liquid, stretch.size, fcp)
        return StretchState(stretch, fcp, speed, self._drops[stretch.pipe], self._losses[stretch.pipe])

    def _pressure_drop(self, stretch: Stretch) -> float:
        return hydraulics.pressure_drop(self._park, stretch.size, stretch.route.length, self._flows[stretch.pipe])

    def _follow(self, at_hub: Passage, path: list[Pipe]) -> Passage:
        """Out to the plant, through it, and back. Each pipe is charged with what this plant's fluid loses in it."""
        drop = self._park.plant_pressure_drop + sum(self._drops[pipe] for pipe in path)
        passage = replace(
            at_hub,
            inlet=self._cooled(at_hub.inlet, at_hub.fcp, path),
            pressure_drop=drop,
            pump_power=hydraulics.pump_power(self._park, at_hub.fcp, drop),
        )
        self._cooled(passage.outlet, passage.fcp, path[::-1])
        return passage

    def _cooled(self, t: float, fcp: float, pipes: list[Pipe]) -> float:
        """The temperature at the end of these pipes. What the fluid loses is added to each pipe's loss."""
        for pipe in pipes:
            stretch = self._stretches[pipe]
            kept = hydraulics.retention(stretch.size, stretch.route.length, self._flows[pipe])
            after = self._ambient + (t - self._ambient) * kept
            self._losses[pipe] += fcp * (t - after)
            t = after
        return t


def _plant_duty(design: Design, plant: str, period: int) -> float:
    return sum(unit.operation[period].duty for unit in design.units if unit.plant == plant and heat_sign(unit))


def circulation_through(design: Design, plant: str, period: int) -> Circulation | None:
    """That of the loop which the plant is on in this period, if it is on one."""
    circulations = (loop.operation[period] for loop in design.loops)
    return next((each for each in circulations if plant in each.fcp), None)


def heat_sign(unit: Unit) -> float:
    """1 if the unit heats the fluid, -1 if it cools it, and 0 if it is off the loop. sum(sign duty) = loss."""
    if unit.cold == LOOP:
        return 1.0
    return -1.0 if unit.hot == LOOP else 0.0


def temperature_after(role: Role, inlet: float, fcp: float, heat: float) -> float:
    """Of the fluid in a plant, once it has taken this heat from a source, or given it to a sink."""
    change = heat / fcp
    return inlet - change if role is Role.SINK else inlet + change


def flow_to_carry(duty: float, t_hot: float, t_cold: float) -> float:
    """duty = flow (t_hot - t_cold)"""
    return duty / (t_hot - t_cold)


def rebalanced(case: Case, design: Design, loop: Loop, period: int, duty: float, most_change: float) -> Circulation:
    """With the same headers, and the flows of each side brought to what carries the `duty` that the sources give.

    It is left as it is if that would change a side's flow by the share `most_change` or more.
    """
    circulation, state = loop.operation[period], loop_state(case, design, loop, period)
    if not state.runs or state.t_hot <= state.t_cold:
        return circulation
    needed = flow_to_carry(duty - state.loss_on(Role.SOURCE), state.t_hot, state.t_cold)
    flows = {role: _side_flow(design, circulation, role) for role in (Role.SOURCE, Role.SINK)}
    if not all(abs(flow - needed) < most_change * needed for flow in flows.values()):
        return circulation
    fcp = {name: own * needed / flows[design.roles[name]] for name, own in circulation.fcp.items()}
    return replace(circulation, fcp=fcp)


def _side_flow(design: Design, circulation: Circulation, role: Role) -> float:
    return sum(fcp for name, fcp in circulation.fcp.items() if design.roles[name] is role)
