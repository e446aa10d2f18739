"""The loop's balance: what reaches each plant, what leaves it, and what the loop carries.

Tables, figures and the closing of a design all ask here, and none may assume that a plant's inlet is a header.
The verifier has a balance of its own, in `verifier/loops.py`, and the tests hold the two together.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from hen_retrofit.model.design import Circulation, Design, Loop, Unit
from hen_retrofit.model.site import LOOP, Case, Role


@dataclass(frozen=True)
class Passage:
    """The fluid on its way through one plant."""

    role: Role
    fcp: float
    inlet: float
    duty: float  # what a source gives, or a sink takes

    @property
    def outlet(self) -> float:
        return temperature_after(self.role, self.inlet, self.fcp, self.duty)


@dataclass(frozen=True)
class LoopState:
    """A loop in one period."""

    t_hot: float
    t_cold: float
    passages: Mapping[str, Passage]  # for each plant that has a flow, in the case's order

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
        """What the sources must give beyond what the sinks take. The fluid arrives as hot as it left."""
        return 0.0


def loop_state(case: Case, design: Design, loop: Loop, period: int = 0) -> LoopState:
    circulation = loop.operation[period]
    passages = {}
    for name in case.plants:
        if fcp := circulation.fcp.get(name):
            role = design.roles[name]
            passages[name] = Passage(role, fcp, _inlet(circulation, role), _plant_duty(design, name, period))
    return LoopState(circulation.t_hot, circulation.t_cold, passages)


def _inlet(circulation: Circulation, role: Role) -> float:
    """A sink draws from the hot header, and a source from the cold one."""
    return circulation.t_hot if role is Role.SINK else circulation.t_cold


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
    needed = flow_to_carry(duty - state.loss, state.t_hot, state.t_cold)
    flows = {role: _side_flow(design, circulation, role) for role in (Role.SOURCE, Role.SINK)}
    if not all(abs(flow - needed) < most_change * needed for flow in flows.values()):
        return circulation
    fcp = {name: own * needed / flows[design.roles[name]] for name, own in circulation.fcp.items()}
    return replace(circulation, fcp=fcp)


def _side_flow(design: Design, circulation: Circulation, role: Role) -> float:
    return sum(fcp for name, fcp in circulation.fcp.items() if design.roles[name] is role)
