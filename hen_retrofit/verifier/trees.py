"""The fluid in one tree of pipes: how hot it reaches each plant, what it loses, and what it takes to pump it.

This follows the fluid from place to place, and mixes the returns where they meet. `model/loop.py` follows each plant's
fluid alone, and the tests hold the two together.
"""

from collections import defaultdict
from collections.abc import Mapping

from hen_retrofit.model import hydraulics
from hen_retrofit.model.design import Pipe, PipeLayout
from hen_retrofit.model.park import Park
from hen_retrofit.model.site import Role
from hen_retrofit.verifier.layout import outwards, route_of

ByPlant = Mapping[str, float]


class FlowingTree:
    """One side of a layout that has no flaw, in one period. `flows` has the plants of that side that draw fluid."""

    def __init__(self, park: Park, period: int, layout: PipeLayout, side: Role, flows: ByPlant) -> None:
        self._park = park
        self._ambient = park.surroundings[period].ambient
        self._hub = layout.hub
        self._side = side
        self._flows = flows
        pipes = outwards(layout.hub, [pipe for pipe in layout.pipes if pipe.side is side])
        arriving = defaultdict(float, flows)
        for pipe in reversed(pipes):
            arriving[pipe.start] += arriving[pipe.end]
        # From the hub outwards. A pipe with no flow loses nothing and needs no pumping, so it is left out.
        self.pipe_flows = {pipe: arriving[pipe.end] for pipe in pipes if arriving[pipe.end]}

    def inlets(self, header: float) -> dict[str, float]:
        """The temperature at which the fluid reaches each plant, if it leaves the hub at `header`."""
        temperatures = {self._hub: header}
        for pipe in self.pipe_flows:
            temperatures[pipe.end] = self._ambient + (temperatures[pipe.start] - self._ambient) * self._retention(pipe)
        return {plant: temperatures[plant] for plant in self._flows}

    def loss(self, header: float, duties: ByPlant) -> float:
        """In kW, out and back: the heat that leaves the hub and that the plants add, less the heat that comes back."""
        sign = 1.0 if self._side is Role.SOURCE else -1.0
        added = {plant: sign * duties.get(plant, 0.0) for plant in self._flows}
        returning: dict[str, float] = defaultdict(float)  # the heat above ambient in the mixed returns, by place
        for plant, inlet in self.inlets(header).items():
            returning[plant] = self._flows[plant] * (inlet - self._ambient) + added[plant]
        for pipe in reversed(self.pipe_flows):
            returning[pipe.start] += returning[pipe.end] * self._retention(pipe)
        leaving = sum(self._flows.values()) * (header - self._ambient)
        return leaving + sum(added.values()) - returning[self._hub]

    def pump_powers(self) -> dict[str, float]:
        """The kW that drive each plant's own flow along its own path, and through itself."""
        park = self._park
        drops = {self._hub: park.plant_pressure_drop}
        for pipe, fcp in self.pipe_flows.items():
            own = hydraulics.pressure_drop(park, park.sizes[pipe.size], route_of(park, pipe).length, fcp)
            drops[pipe.end] = drops[pipe.start] + own
        return {plant: hydraulics.pump_power(park, fcp, drops[plant]) for plant, fcp in self._flows.items()}

    def _retention(self, pipe: Pipe) -> float:
        length = route_of(self._park, pipe).length
        return hydraulics.retention(self._park.sizes[pipe.size], length, self.pipe_flows[pipe])
