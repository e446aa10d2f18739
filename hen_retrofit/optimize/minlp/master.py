"""A linear stand-in for the model, which only proposes structures.

With each plant's flow of the loop fixed and the branches of a split leaving at one temperature, every temperature is
linear. Spare area is free, Ft is 1, and a convex function stands in for the area.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hen_retrofit.model.exchanger import mean_difference
from hen_retrofit.model.site import LOOP
from hen_retrofit.optimize.minlp import correction
from hen_retrofit.optimize.minlp.families import Rows, constrain
from hen_retrofit.optimize.minlp.model import Retrofit
from hen_retrofit.optimize.minlp.shells import purchases
from hen_retrofit.optimize.minlp.superstructure import Lattice, Placement, Superstructure

_NONLINEAR = ("branch_balance", "branch_limits", "loop_split", "process_split", "mean_of_ends", "heat_transfer")
_TANGENTS = 9


class Master:
    def __init__(self, retrofit: Retrofit) -> None:
        self.retrofit, self.model = retrofit, retrofit.model
        self.model.tried = pyo.ConstraintList()
        self.model.typical = pyo.Param(mutable=True, initialize=1.0)  # the duty of a loop exchanger
        self.choices: dict[Placement, Any] = {}
        for b, s in retrofit.blocks():
            b.size_of_area.deactivate()
            b.all_area_used.deactivate()
            b.bypassed.fix(0)
            b.on_loop.fix(bool(s.on_loop))
            constrain(b, [size_by_chord], s)
            for o, lattice in zip(b.operation.values(), s.points.values(), strict=True):
                for name in (*_NONLINEAR, *correction.NONLINEAR):
                    o.component(name).deactivate()
                constrain(o, (even_mixing, area_tangents), lattice, self.model.typical)
            for (k, e), houses in b.houses.items():
                self.choices[s.plant.name, *s.units[k].match.sides, s.units[k].position, e] = houses

    def set_flows(self, flow: float, weights: Mapping[str, float], typical: float) -> None:
        """Each side of the loop shares the flow by `weights`, among its plants that run."""
        self.model.typical.set_value(typical)
        for k, loop in self.model.loop.items():
            running = [(b.operation[k], s) for b, s in self.retrofit.blocks() if LOOP in [*s.points.values()][k].flows]
            loop.flow.fix(own := min(flow, loop.flow.ub))
            for o, s in running:
                side = sum(weights[t.plant.name] for _, t in running if t.role is s.role)
                o.loop_flow.fix(min(own * weights[s.plant.name] / side, o.loop_flow.ub))

    def structure(self) -> frozenset[Placement]:
        return frozenset(placement for placement, houses in self.choices.items() if houses.value > 0.5)

    def hand_to(self, sized: Retrofit) -> None:
        """Start the model of the structure in hand from this solution."""
        for own, other in zip(self.model.loop.values(), sized.model.loop.values(), strict=True):
            for variable in own.component_objects(pyo.Var):
                other.component(variable.local_name).set_value(variable.value, skip_validation=True)
        for (b, s), (to, structure) in zip(self.retrofit.blocks(), sized.blocks(), strict=True):
            number = {(unit.match.sides, unit.position): k for k, unit in s.units.items()}
            origin = {k: number[unit.match.sides, unit.position] for k, unit in structure.units.items()}
            to.exists.fix(1)
            to.houses.fix(1)
            for (k, e), shells in to.shells.items():
                shells.set_value(round(b.shells[origin[k], e].value))
            for own, o, lattice in zip(
                b.operation.values(), to.operation.values(), structure.points.values(), strict=True
            ):
                _hand_over(own, o, lattice, origin)
                correction.start_shells(o, to, lattice)
            for o, lattice in zip(to.operation.values(), structure.points.values(), strict=True):
                correction.load_correction(o, to, lattice)

    def rule_out(self, structure: Collection[Placement]) -> None:
        self.model.tried.add(sum(1 - x if placement in structure else x for placement, x in self.choices.items()) >= 1)


def _hand_over(own: Any, o: Any, s: Lattice, origin: Mapping[int, int]) -> None:
    def put(variable: Any, value: float) -> None:
        variable.set_value(value, skip_validation=True)

    put(o.loop_flow, own.loop_flow.value)
    for key in o.inlet:
        put(o.inlet[key], (own.inlet[key].value if key in own.inlet else None) or s.flows[key[0]].low)
    for k in s.units:
        ends = [own.difference[origin[k], end].value for end in (0, 1)]
        put(o.duty[k], own.duty[origin[k]].value)
        put(o.mean[k], mean_difference(max(ends[0], 1e-3), max(ends[1], 1e-3), s.case.rules.lmtd))
        put(o.area[k], o.duty[k].value * s.units[k].match.resistance / o.mean[k].value)
        for end, difference in enumerate(ends):
            put(o.difference[k, end], difference)
    for k, name in o.change:
        flow = o.loop_flow.value if name == LOOP else s.flows[name].fcp
        duty = sum(o.duty[j].value for j in s.at[name, s.units[k].position])
        put(o.change[k, name], duty / flow if flow else 0.0)
        put(o.branch[k, name], flow * o.duty[k].value / duty if duty else 0.0)


def size_by_chord(b: Any, s: Superstructure) -> Rows:
    """size >= area times the slope at a modest unit's"""
    modest = float(np.median([stream.duty / (15 * stream.h) for stream in s.plant.streams.values()]))
    slope = modest ** (s.plant.costs.area_exponent - 1)
    return (b.size[k] >= purchase.area * slope for k, purchase in enumerate(purchases(b, s)))


def even_mixing(o: Any, s: Lattice, typical: Any) -> Rows:
    """change >= that of its whole position, where the unit runs"""
    for (k, name), change in o.change.items():
        here, flow = s.at[name, s.units[k].position], s.flows[name]
        whole = sum(o.duty[j] for j in here) / (o.loop_flow if name == LOOP else flow.fcp)
        yield change >= whole - (flow.high - flow.low) * (1 - o.runs[k])


def area_tangents(o: Any, s: Lattice, typical: Any) -> Rows:
    """area >= tangents of duty^2 / (U usual mean), which is the area where the duty is the usual one"""
    for k, unit in s.units.items():
        today = max((s.plant.network[old.name].duty for old in unit.at_home()), default=0.0)
        usual = today or (typical if LOOP in unit.match.sides else 0.4 * unit.most_duty)
        for mean in np.geomspace(max(unit.approach, 0.01 * unit.widest), unit.widest, _TANGENTS).tolist():
            yield o.area[k] >= unit.match.resistance * (2 * o.duty[k] / mean - usual * o.mean[k] / mean**2)
