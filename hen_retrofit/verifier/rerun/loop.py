"""The loop in a rerun: its variables, what each plant draws from it, and its balance."""

from collections.abc import Iterator

from hen_retrofit.model.site import LOOP, LoopFluid, Role
from hen_retrofit.verifier.rerun.network import BuiltNetwork
from hen_retrofit.verifier.rerun.pipes import PipedSide, SideColumns
from hen_retrofit.verifier.rerun.records import BuiltLoop
from hen_retrofit.verifier.rerun.variables import (
    LEAST_SHARE,
    LONGEST_SHARE_STEP,
    VIOLATION_PRICE,
    SoftConstraint,
    Tangent,
    Values,
    Variables,
    sum_of,
)

_LONGEST_HEADER_STEP = 20.0  # K
_TYPICAL_SPAN = 50.0  # K between the headers, which turns an imbalance of flow into kW


class LoopColumns:
    """It adds each plant's flow and the two header temperatures to the variables."""

    def __init__(self, variables: Variables, fluid: LoopFluid, built: BuiltLoop, network: BuiltNetwork) -> None:
        self._built = built
        self._network = network
        self._flows: dict[str, int] = {}
        for plant in built.flows:
            most = built.most_flows[plant]
            self._flows[plant] = variables.add(LEAST_SHARE * most, most, LONGEST_SHARE_STEP * most)
        self._t_hot = variables.add(fluid.t_min, fluid.t_max, _LONGEST_HEADER_STEP)
        self._t_cold = variables.add(fluid.t_min, fluid.t_max, _LONGEST_HEADER_STEP)
        self._piped: dict[Role, PipedSide] = {}
        if built.pipes:
            for role in (Role.SOURCE, Role.SINK):
                self._piped[role] = PipedSide(built.pipes, role, self._side_columns(role))

    def _side_columns(self, role: Role) -> SideColumns:
        flows = {plant: self._flows[plant] for plant in self._plants(role)}
        duties = {plant: self._network.duties_on(plant, LOOP) for plant in flows}
        return SideColumns(self._header(role), flows, duties)

    def _header(self, role: Role) -> int:
        """A sink draws from the hot header, and a source from the cold one."""
        return self._t_hot if role is Role.SINK else self._t_cold

    def write_start(self, x: Values) -> None:
        for plant, column in self._flows.items():
            x[column] = self._built.flows[plant]
        x[self._t_hot] = self._built.t_hot
        x[self._t_cold] = self._built.t_cold

    def flow(self, x: Values, plant: str) -> Tangent:
        return sum_of(x, [self._flows[plant]])

    def inlet_temperature(self, x: Values, plant: str) -> Tangent:
        """The fluid as it reaches a plant: at its header's temperature, less what the pipes lose on the way.

        The units learn their inlet from here alone, and follow its gradient, so it may depend on any variables.
        """
        role = self._built.roles[plant]
        if self._piped:
            return self._piped[role].at(x).inlets[plant]
        return sum_of(x, [self._header(role)])

    def pumping(self, x: Values) -> dict[str, Tangent]:
        """What each plant pays for it. Without routes, pumping is free."""
        return {plant: cost for side in self._piped.values() for plant, cost in side.at(x).pumping.items()}

    def balances(self, x: Values) -> Iterator[SoftConstraint]:
        """And the limit on each pipe's flow."""
        yield self._heat_balance(x, Role.SOURCE)
        yield self._heat_balance(x, Role.SINK)
        yield self._flow_balance(x)
        for side in self._piped.values():
            for excess in side.excess_flows(x):
                yield SoftConstraint(_TYPICAL_SPAN * excess.value, _TYPICAL_SPAN * excess.gradient, price_below=0.0)

    def _heat_balance(self, x: Values, role: Role) -> SoftConstraint:
        """The heat at the hub = sum(flows) (t_hot - t_cold), over the plants of one role"""
        duty = self._heat_at_hub(x, role)
        flow = self._total_flow(x, role)
        span = float(x[self._t_hot] - x[self._t_cold])
        gradient = duty.gradient - span * flow.gradient
        gradient[self._t_hot] -= flow.value
        gradient[self._t_cold] += flow.value
        return SoftConstraint(duty.value - flow.value * span, gradient, VIOLATION_PRICE)

    def _heat_at_hub(self, x: Values, role: Role) -> Tangent:
        """The sources' duties less their pipes' loss, or the sinks' duties plus theirs."""
        duties = [column for plant in self._plants(role) for column in self._network.duties_on(plant, LOOP)]
        duty = sum_of(x, duties)
        if not self._piped:
            return duty
        loss = self._piped[role].at(x).loss
        sign = -1.0 if role is Role.SOURCE else 1.0
        return Tangent(duty.value + sign * loss.value, duty.gradient + sign * loss.gradient)

    def _flow_balance(self, x: Values) -> SoftConstraint:
        """sum(the sources' flows) = sum(the sinks' flows)"""
        sources = self._total_flow(x, Role.SOURCE)
        sinks = self._total_flow(x, Role.SINK)
        gradient = _TYPICAL_SPAN * (sources.gradient - sinks.gradient)
        return SoftConstraint(float(gradient @ x), gradient, VIOLATION_PRICE)

    def _total_flow(self, x: Values, role: Role) -> Tangent:
        return sum_of(x, (self._flows[plant] for plant in self._plants(role)))

    def _plants(self, role: Role) -> list[str]:
        return [plant for plant in self._flows if self._built.roles[plant] is role]
