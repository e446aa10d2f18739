"""What both models of the pipes share. `any_layout.py` gives bounds, and `one_layout.py` gives designs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from hen_retrofit.model.park import Park
from hen_retrofit.model.site import LOOP, Case, Role
from hen_retrofit.optimize.minlp.superstructure import Lattice

SIDES = (Role.SOURCE, Role.SINK)


@dataclass(frozen=True)
class PlantCircuit:
    """The fluid's way through one plant, in one period."""

    operation: Any  # the plant's block
    lattice: Lattice

    @property
    def flow(self) -> Any:
        return self.operation.loop_flow

    @property
    def inlet(self) -> Any:
        return self.operation.inlet[LOOP, self.lattice.along(LOOP)[0]]

    @property
    def heat_added(self) -> Any:
        """To the fluid, so it is negative in a sink."""
        duty = sum(self.operation.duty[k] for k in self.lattice.on_loop)
        return self.lattice.flows[LOOP].sign * duty


@dataclass(frozen=True)
class PipedPeriod:
    """The loop in a period in which it can run."""

    loop: Any  # its block
    site: Case  # in this period
    circuits: Mapping[str, PlantCircuit]  # by plant, for those that run

    @property
    def park(self) -> Park:
        assert self.site.loop.park is not None
        return self.site.loop.park

    def side(self, role: Role) -> dict[str, PlantCircuit]:
        return {name: circuit for name, circuit in self.circuits.items() if circuit.lattice.role is role}

    def leaving(self, role: Role) -> Any:
        """The header that this side draws from."""
        return self.loop.t_hot if role is Role.SINK else self.loop.t_cold

    def returning(self, role: Role) -> Any:
        """The header that this side's returns make."""
        return self.loop.t_cold if role is Role.SINK else self.loop.t_hot


@dataclass(frozen=True)
class PipedLoop:
    case: Case  # with only the plants of the role case
    roles: Mapping[str, Role]
    plants: Mapping[str, Any]  # each plant's block
    periods: Mapping[int, PipedPeriod]
    most_capital: float  # of the pipes, in a design of interest

    @property
    def park(self) -> Park:
        assert self.case.loop.park is not None
        return self.case.loop.park


def put(variable: Any, value: Any) -> None:
    variable.set_value(float(pyo.value(value)), skip_validation=True)
