"""A bound for one role case that counts units and area: its plants' transportation problems, joined by the loop."""

import math
import time
from bisect import bisect
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Case, Plant, Role
from hen_retrofit.model.today import most_credit, utility_cost
from hen_retrofit.model.tolerances import bill_of, meets_bound
from hen_retrofit.optimize.bounds.ambient import AmbientUtility, ambient_utilities
from hen_retrofit.optimize.bounds.branching import Leaves, least_cost
from hen_retrofit.optimize.bounds.hardware import PlantHardware
from hen_retrofit.optimize.bounds.limits import header_range
from hen_retrofit.optimize.bounds.linear import LinearProgram, Terms, scaled, total
from hen_retrofit.optimize.bounds.loop_rows import HeaderTerms, LoopPlant, LoopRows
from hen_retrofit.optimize.bounds.pipe_rows import PipeLimits, PipeRows
from hen_retrofit.optimize.bounds.pipes import least_pumping_price, most_loop_flow
from hen_retrofit.optimize.bounds.transport import PlantTransport
from hen_retrofit.optimize.options import OperatingPoint, operating_points
from hen_retrofit.optimize.standard import Scale
from hen_retrofit.optimize.targets.cascade import Floats

_FIRST_SLICES = 4.0  # across a plant's range of temperatures, and across the loop's
_MOST_SLICES = 80.0
_FINER = 1.6  # times as many slices in each round
_SETUP_GROWTH = 3 * _FINER**2  # the time to build and load the next round's program, over that to build this one's
_FLOOR = 0.99  # of the incumbent: designs that save less are cut off
_NO_FLOW = 1e-9  # kW/K
_NARROWEST_HALVED = 0.5  # K: a cell of the loop that is no wider is left whole
_NEARBY = 0.51  # of a cell's width: just over half, so that a temperature inside a cell is always near an edge


def tight_bound(
    case: Case, strategy: Strategy, roles: Mapping[str, Role], *, incumbent: float, seconds: float
) -> float:
    """No design with all these plants on the loop, or of this plant alone, saves more. Infinite if nothing is proven.

    The work stops at `incumbent`, and designs well below it are cut off. The result is never raised to it, so a false
    bound would still show beside the incumbent's own design.
    """
    scale = Scale.of(case, roles)
    end = time.monotonic() + seconds
    return _refine(scale.case(case, roles), strategy, roles, incumbent * scale.money, end) / scale.money


def _refine(case: Case, strategy: Strategy, roles: Mapping[str, Role], incumbent: float, end: float) -> float:
    """Each round cuts the plants finer, and the loop around the headers that the last round chose."""
    floor = _FLOOR * incumbent
    marks = [_first_marks(point, roles) for point in case.points]
    has_loop = any(marks)
    if Role.SINK in roles.values() and not has_loop:
        return floor
    plants = [case.plants[name] for name in roles]
    # saving = saving_at_no_cost - the program's cost
    saving_at_no_cost = sum(
        utility_cost(plant) - plant.costs.annualization_factor * _connection(plant, has_loop) for plant in plants
    )
    pipes = PipeLimits.of(case) if has_loop else None
    if pipes:
        saving_at_no_cost -= pipes.cost
    cutoff = saving_at_no_cost - floor
    spendable = cutoff + sum(most_credit(plant) for plant in plants)
    if spendable < 0 or (pipes and math.isinf(pipes.capital)):
        return floor

    bill = bill_of(case, roles)
    bound = math.inf
    slices = _FIRST_SLICES
    setup_seconds = 0.0
    leaves = Leaves()
    while slices < _MOST_SLICES and not meets_bound(incumbent, bound, bill):
        started = time.monotonic()
        if started + setup_seconds >= end:
            break
        relaxed = _Round(case, strategy, roles, marks, slices, spendable, pipes)
        setup_seconds = _SETUP_GROWTH * (time.monotonic() - started)
        proof = least_cost(relaxed.program, relaxed.cost, cutoff, saving_at_no_cost - incumbent, end, leaves)
        bound = saving_at_no_cost - proof.least
        slices *= _FINER
        if proof.solution is not None:
            _refine_marks(marks, relaxed.headers, proof.solution)
    return bound


def _connection(plant: Plant, has_loop: bool) -> float:
    return plant.connection.capital if has_loop else 0.0


class _Round:
    """The relaxation at one resolution. Its cost is for a year, and leaves out the connections and the least pipes.

    `marks` cut the loop's temperatures in each period, and are empty where it cannot run. `spendable` is the most that
    a design of interest can spend on capital in a year.
    """

    def __init__(
        self,
        case: Case,
        strategy: Strategy,
        roles: Mapping[str, Role],
        marks: Sequence[Sequence[float]],
        slices: float,
        spendable: float,
        pipes: PipeLimits | None,
    ) -> None:
        self.program = LinearProgram()
        self.cost: Terms = []
        self.headers: list[HeaderTerms] = []
        plants = [case.plants[name] for name in roles]
        flow_price = min(plant.costs.annualization_factor for plant in plants) * case.loop.cost_per_fcp
        flow_price += min(share * least_pumping_price(case, k) for k, share in enumerate(case.shares))
        self._most_flow = min(spendable / flow_price if flow_price else math.inf, most_loop_flow(case, roles.values()))
        self._pipe_share = pipes.capital / len(plants) if pipes else 0.0  # each plant's least
        self._pipes = PipeRows(self.program, pipes, spendable) if pipes else None
        if self._pipes:
            self.cost += self._pipes.extra_cost
        self._hardware = [
            PlantHardware(self.program, case, strategy, plant, roles[plant.name], spendable) for plant in plants
        ]
        self._fluid = {name: self.program.variable(self._most_flow) for name in roles if roles[name] is Role.SINK}
        for point, site, loop_marks in zip(operating_points(case, {}), case.points, marks, strict=True):
            ambient = ambient_utilities(site) if loop_marks else {}
            running = self._add_plants(point, loop_marks, slices, ambient)
            if loop_marks:
                self._add_loop(point, loop_marks, running, least_pumping_price(site))
                self._limit_ambient_heat(running, ambient)
        for hardware in self._hardware:
            self._add_capital(hardware, has_loop=any(marks))

    def _add_plants(
        self, point: OperatingPoint, loop_marks: Sequence[float], slices: float, ambient: Mapping[Role, AmbientUtility]
    ) -> list[LoopPlant]:
        """Those that run in this period."""
        running = []
        for hardware in self._hardware:
            plant = hardware.plant.points[point.period]
            if plant.streams:
                width = _span(plant) / slices
                transport = PlantTransport(hardware, point, loop_marks, width, ambient.get(hardware.role))
                self.cost += scaled(transport.utility_cost, point.share)
                running.append(LoopPlant(hardware.role, transport, self._fluid.get(plant.name)))
        return running

    def _add_loop(
        self, point: OperatingPoint, marks: Sequence[float], running: Sequence[LoopPlant], pumping_price: float
    ) -> None:
        hot, cold = LoopRows(self.program, point.period, marks, self._most_flow).join(running)
        self.headers += [hot, cold]
        self.cost.append((hot.flow, point.share * pumping_price))

    def _limit_ambient_heat(self, running: Sequence[LoopPlant], ambient: Mapping[Role, AmbientUtility]) -> None:
        for role, utility in ambient.items():
            assert self._pipes is not None
            side = [plant.transport for plant in running if plant.role is role]
            self._pipes.limit([heat for transport in side for heat in transport.ambient_heat], utility)

    def _add_capital(self, hardware: PlantHardware, has_loop: bool) -> None:
        """With the rules that span the periods. A plant on the loop buys a loop exchanger, and a sink its fluid."""
        plant = hardware.plant
        if has_loop:
            self.program.at_least(total(hardware.loop_units), 1.0)
        if hardware.role is Role.SINK:
            hardware.capital.append((self._fluid[plant.name], hardware.case.loop.cost_per_fcp))
        hardware.apply_min_duty()
        hardware.apply_caps(other_capital=_connection(plant, has_loop) + self._pipe_share)
        self.cost += scaled(hardware.capital, plant.costs.annualization_factor)


def _span(plant: Plant) -> float:
    temperatures = [t for stream in plant.streams.values() for t in (stream.t_in, stream.t_out)]
    return max(max(temperatures) - min(temperatures), 1.0)


def _first_marks(point: Case, roles: Mapping[str, Role]) -> list[float]:
    """Real temperatures: where a stream's supply could pinch the loop, and evenly between. Empty if no loop can run."""
    sources = [plant for name, plant in point.plants.items() if roles[name] is Role.SOURCE]
    sinks = [plant for name, plant in point.plants.items() if roles[name] is Role.SINK]
    coldest, hottest = header_range(point, sources, sinks)
    if coldest >= hottest:
        return []
    width = (hottest - coldest) / _FIRST_SLICES
    pinches = [coldest, hottest]
    for t in (*_supply_temperatures(sources, -point.loop.dt_cont), *_supply_temperatures(sinks, point.loop.dt_cont)):
        is_apart = min(abs(t - other) for other in pinches) > width / 6
        if coldest < t < hottest and is_apart:
            pinches.append(t)
    marks = [coldest]
    for low, high in pairwise(sorted(pinches)):
        cells = max(1, round((high - low) / width))
        marks += np.linspace(low, high, cells + 1)[1:].tolist()
    return marks


def _supply_temperatures(plants: Sequence[Plant], lift: float) -> Iterator[float]:
    """Shifted, and then lifted to the loop's scale."""
    for plant in plants:
        for stream in plant.streams.values():
            shifted = stream.t_in - stream.dt_cont if stream.is_hot else stream.t_in + stream.dt_cont
            yield shifted + lift


def _refine_marks(marks: list[list[float]], headers: Sequence[HeaderTerms], solution: Floats) -> None:
    """Halve the cells around each header of the solution."""
    for header in headers:
        flow = solution[header.flow]
        if flow > _NO_FLOW:
            t = sum(solution[variable] * factor for variable, factor in header.flow_times_temperature) / flow
            marks[header.period] = _halved_near(marks[header.period], t)


def _halved_near(marks: list[float], t: float) -> list[float]:
    """With the cell at this temperature halved, and a neighbour too if the temperature is near it."""
    top = min(max(bisect(marks, t), 1), len(marks) - 1)  # the mark above that cell
    middles = []
    for low, high in pairwise(marks[max(top - 2, 0) : top + 2]):
        width = high - low
        if width > _NARROWEST_HALVED and min(abs(t - low), abs(t - high)) < _NEARBY * width:
            middles.append((low + high) / 2)
    return sorted([*marks, *middles])
