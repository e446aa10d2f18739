"""The most that a unit can pass, and how that changes with the variables."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from hen_retrofit.model.exchanger import Inlet, capacity
from hen_retrofit.model.site import LOOP, Case, Role, Stream, Utility
from hen_retrofit.verifier.rerun.loop import LoopColumns
from hen_retrofit.verifier.rerun.network import BuiltNetwork, UnitColumns
from hen_retrofit.verifier.rerun.variables import SoftConstraint, Values, sum_of

_NUDGE = 1e-6  # of a quantity's typical size: the step of a finite difference
_TYPICAL_TEMPERATURE_CHANGE = 10.0  # K


@dataclass(frozen=True)
class _Inlets:
    """All that a unit's capacity depends on, apart from its hardware."""

    hot_passed: float  # kW that the hot side has given before it reaches the unit
    cold_passed: float
    hot_fraction: float
    cold_fraction: float
    loop_temperature: float = 0.0  # where the fluid enters the plant. Only a loop exchanger has these two.
    loop_flow: float = 0.0


@dataclass(frozen=True)
class _Dependence:
    """A field of `_Inlets` that the variables can change."""

    field: str
    typical_size: float
    gradient: Values


class UnitCapacity:
    """One unit. An `allowance` is a share of its area that it may use beyond what it has."""

    def __init__(self, case: Case, network: BuiltNetwork, columns: UnitColumns, loop: LoopColumns | None) -> None:
        self.columns = columns
        self._case = case
        self._plant = columns.unit.plant
        self._built = columns.unit.built
        self._largest_duty = network.largest_duty
        self._hot = network.branch(columns.unit, self._built.hot)
        self._cold = network.branch(columns.unit, self._built.cold)
        self._loop = loop if LOOP in (self._built.hot, self._built.cold) else None
        self._capacity_cache: dict[tuple[_Inlets, float], float] = {}

    def at(self, x: Values, allowance: float) -> float:
        return self._capacity(self._inlets(x), allowance)

    def constraint(self, x: Values, allowance: float) -> SoftConstraint:
        """duty <= capacity. By the chain rule, each inlet adds d capacity / d inlet times that inlet's gradient."""
        inlets = self._inlets(x)
        most = self._capacity(inlets, allowance)
        duty = sum_of(x, [self.columns.duty])
        gradient = duty.gradient
        if most > 0:  # a unit that can pass nothing stays idle, and its inlets are free to cross
            for each in self._dependences(x, inlets):
                nudge = _NUDGE * each.typical_size
                nudged = replace(inlets, **{each.field: getattr(inlets, each.field) + nudge})
                slope = (self._capacity(nudged, allowance) - most) / nudge
                gradient = gradient - slope * each.gradient
        return SoftConstraint(duty.value - most, gradient, price_below=0.0)

    def _inlets(self, x: Values) -> _Inlets:
        inlets = _Inlets(
            hot_passed=float(x[self._hot.upstream_duties].sum()),
            cold_passed=float(x[self._cold.upstream_duties].sum()),
            hot_fraction=float(x[self.columns.hot_fraction]),
            cold_fraction=float(x[self.columns.cold_fraction]),
        )
        if self._loop is None:
            return inlets
        return replace(
            inlets,
            loop_temperature=self._loop.inlet_temperature(x, self._plant.name).value,
            loop_flow=self._loop.flow(x, self._plant.name).value,
        )

    def _dependences(self, x: Values, inlets: _Inlets) -> Iterator[_Dependence]:
        """Each costs a rating, so what cannot change is left out, such as the fraction of a branch that is alone."""
        if self._hot.upstream_duties:
            yield _Dependence("hot_passed", self._largest_duty, sum_of(x, self._hot.upstream_duties).gradient)
        if self._cold.upstream_duties:
            yield _Dependence("cold_passed", self._largest_duty, sum_of(x, self._cold.upstream_duties).gradient)
        if len(self._hot.parallel_fractions) > 1:
            yield _Dependence("hot_fraction", inlets.hot_fraction, sum_of(x, [self.columns.hot_fraction]).gradient)
        if len(self._cold.parallel_fractions) > 1:
            yield _Dependence("cold_fraction", inlets.cold_fraction, sum_of(x, [self.columns.cold_fraction]).gradient)
        if self._loop is not None:
            flow = self._loop.flow(x, self._plant.name)
            temperature = self._loop.inlet_temperature(x, self._plant.name)
            yield _Dependence("loop_flow", flow.value, flow.gradient)
            yield _Dependence("loop_temperature", _TYPICAL_TEMPERATURE_CHANGE, temperature.gradient)

    def _capacity(self, inlets: _Inlets, allowance: float) -> float:
        """Rating takes most of a rerun's time, and a step leaves many units' inlets as they were."""
        key = (inlets, allowance)
        if key not in self._capacity_cache:
            self._capacity_cache[key] = self._rate(inlets, allowance)
        return self._capacity_cache[key]

    def _rate(self, inlets: _Inlets, allowance: float) -> float:
        """The duty that needs just the unit's area. Nothing else in a rerun knows how a unit transfers heat."""
        built = self._built
        hot = Inlet(self._side(built.hot, inlets), inlets.hot_passed, inlets.hot_fraction)
        cold = Inlet(self._side(built.cold, inlets), inlets.cold_passed, inlets.cold_fraction)
        # The ceiling is well above what its streams have, so that it never holds a step back.
        streams = [self._plant.streams[name] for name in (built.hot, built.cold) if name in self._plant.streams]
        ceiling = 2 * min(stream.duty for stream in streams)
        return capacity(built.area * (1 + allowance), hot, cold, ceiling, self._case.rules.lmtd, built.construction)

    def _side(self, name: str, inlets: _Inlets) -> Stream | Utility:
        if name != LOOP:
            return self._plant.side(name)
        role = Role.SINK if self._built.hot == LOOP else Role.SOURCE
        return self._case.loop.through_plant(role, inlets.loop_temperature, inlets.loop_flow)
