"""Choosing the hub, the trees and the sizes, in turns with the structure. docs/search.md describes the turns."""

import math
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from hen_retrofit.model.design import Circulation, Loop, PipeLayout
from hen_retrofit.model.loop import stretches_of
from hen_retrofit.model.park import Park
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.layout import Load, Planner
from hen_retrofit.optimize.search.housings import Housings
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT, PROCESS
from hen_retrofit.optimize.search.legs import Detail, LegWriter, scaled
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.optimize.search.step.entry import FOLLOW_PIPES
from hen_retrofit.optimize.search.step.walk import LEAST_IMPROVEMENT
from hen_retrofit.optimize.search.stepper import Stepper
from hen_retrofit.optimize.search.structure import Structure
from hen_retrofit.optimize.search.to_design import loop_of

OTHER_TREES = 4  # the planner's best layouts that are tried with the exchangers
OTHER_FLOWS = (0.8, 1.25, 0.6, 1.6)  # the sizes that are best for this many times the flows are tried too

# Python's own work, for each plant on the loop.
WORK_PER_PLAN = 5e-4
WORK_PER_LAYING = 2e-4

# Before any loop has been sized, it is taken to carry a part of the heat over a usual span.
_GUESSED_DUTY_SHARE = 0.3
_GUESSED_SPAN = 40.0  # K
_SMALLER_FLOWS = (1.0, 0.5, 0.2, 0.05, 1e-3, 1e-6)  # tried in turn, until there is a layout within the limits
_MOST_OF_A_CAP = 0.6  # that the first layout takes

# Lost heat costs its sink's utility if the sources have none to spare, and else nothing. The planner is given the
# middle, as a share of `Space.heat_price`. The kernel then finds what it really costs.
_LOSS_PRICE_SHARE = 0.5


class _Laying(NamedTuple):
    layout: PipeLayout
    loads: list[Load]
    detail: Detail


class Piping:
    """One layout is laid at a time. A structure has a `layout` only if it was sized with its `Detail.TRUE`."""

    def __init__(
        self, search: Search, park: Park, housings: Housings, stepper: Stepper, hub: str | None = None
    ) -> None:
        """`hub` is the only one that a layout may have, if it is given."""
        self._park = park
        self._housings = housings
        self._space = space = housings.space
        self._stepper = stepper
        self._plants = [space.plants[index] for index in space.loop_sides]
        self._roles = {plant.name: space.roles[plant.name] for plant in self._plants}
        self._planner = Planner(park, fmean(plant.costs.annualization_factor for plant in self._plants), hub)
        self._writer = LegWriter(space, park, self._roles, self._planner)
        self._known_loop = self._loop_among(search)

    def _loop_among(self, search: Search) -> Loop | None:
        """That of the first start which has just this search's plants on a loop, in the same roles."""
        for start in search.starts:
            for design in start:
                for loop in design.loops:
                    if loop.layout and {plant: design.roles[plant] for plant in loop.fcp} == self._roles:
                        return loop
        return None

    @property
    def _least_cap(self) -> float:
        return min(plant.max_capital for plant in self._plants)

    @property
    def _is_capped(self) -> bool:
        return math.isfinite(self._least_cap)

    @property
    def counts_loss(self) -> bool:
        return self._laid.detail is not Detail.NO_LOSS

    def lay_for_start(self, is_strict: bool) -> bool:
        """Lay the first pipes. False if none can join the plants.

        A strict start keeps a known loop's sizes, and with no known loop it counts the loss from the first. Otherwise
        a known loop's sizes are opened, and a new loop loses no heat until it has flows. A cap needs true sizes.
        """
        with_loss = Detail.TRUE if self._is_capped else Detail.OPEN_SIZES
        known = self._known_loop
        if known is not None and known.layout is not None:
            self._lay(known.layout, self._loads(known.operation), Detail.TRUE if is_strict else with_loss)
            return True
        guessed = self._loads([self._guessed_circulation()] * self._space.periods)
        for factor in _SMALLER_FLOWS:
            loads = scaled(guessed, factor)
            layout = self._plan(loads)
            if layout is not None and (self._leaves_room(layout) or factor == _SMALLER_FLOWS[-1]):
                self._lay(layout, loads, with_loss if is_strict else Detail.NO_LOSS)
                return True
        return False

    def _guessed_circulation(self) -> Circulation:
        """Equal flows on each side, at about the temperatures of the streams that could meet the loop."""
        space = self._space
        heat = {}
        temperatures = []
        for role, which in ((Role.SOURCE, HOT), (Role.SINK, COLD)):
            streams = [side for side in space.sides if side.kind == PROCESS and side.which == which]
            own = [stream for stream in streams if space.roles[space.plants[stream.plant].name] is role]
            heat[role] = sum(stream.duty for stream in own)
            temperatures += [0.5 * (stream.t_in + stream.t_out) for stream in own]
        total = _GUESSED_DUTY_SHARE * min(heat.values()) / _GUESSED_SPAN
        roles = list(self._roles.values())
        flows = {plant: total / roles.count(role) for plant, role in self._roles.items()}
        middle = fmean(temperatures or [0.0])
        return Circulation(middle + 0.5 * _GUESSED_SPAN, middle - 0.5 * _GUESSED_SPAN, flows)

    def _leaves_room(self, layout: PipeLayout) -> bool:
        """For exchangers, within each plant's cap."""
        capital = sum(stretch.capital for stretch in stretches_of(self._park, layout, self._roles))
        return capital / len(self._roles) <= _MOST_OF_A_CAP * self._least_cap

    def for_annealing(self, start: Structure) -> Structure:
        """The start, with the pipes that suit its flows. If it cannot work with those, nothing changes."""
        if start.layout is not None or self._is_capped:
            return self.fitted(start, lambda: False) or start
        return self._with_open_sizes(start)

    def _with_open_sizes(self, structure: Structure) -> Structure:
        before = self._laid
        loads = self._loads_of(structure)
        layout = self._plan(loads)
        if layout is None:
            return structure
        self._lay(layout, loads, Detail.OPEN_SIZES)
        sized = self._stepper.act(FOLLOW_PIPES, structure)
        if sized.cost < math.inf:
            return sized
        self._lay(*before)
        return structure

    def fitted(self, structure: Structure, may_go_on: Callable[[], bool]) -> Structure | None:
        """The structure with the best layout that is found for it, which stays laid. None if it works with none.

        Each trial sizes all the loop's exchangers, flows and temperatures again. The planner's choice is always tried.
        """
        before = self._laid
        best = self._best_trial(structure, may_go_on)
        if best is None or best.layout is None:
            self._lay(*before)
        else:
            self._lay(best.layout, self._loads_of(best), Detail.TRUE)
        return best

    def _best_trial(self, structure: Structure, may_go_on: Callable[[], bool]) -> Structure | None:
        """The proposals are made afresh after each one that gains, until none does."""
        best = structure if structure.layout else None
        tried = {structure.layout}
        is_improving = True
        while is_improving:
            is_improving = False
            base = best or structure
            loads = self._loads_of(base)
            for layout in self._proposals(base, loads):
                if layout in tried:
                    continue
                tried.add(layout)
                self._lay(layout, loads, Detail.TRUE)
                trial = self._stepper.act(FOLLOW_PIPES, base)
                if trial.cost < (best.cost - LEAST_IMPROVEMENT if best else math.inf):
                    best = trial
                    is_improving = may_go_on()
                if best is not None and (is_improving or not may_go_on()):
                    break
        return best

    def _proposals(self, base: Structure, loads: list[Load]) -> Iterator[PipeLayout]:
        """The likeliest first. Each is worked out only when it is asked for."""
        planned = self._plan(loads)
        own = base.layout or planned or self._laid.layout
        yield planned or own
        if self._known_loop is not None and self._known_loop.layout is not None:
            yield self._known_loop.layout
        for factor in OTHER_FLOWS:
            yield self._planner.resized(own, self._roles, scaled(loads, factor)) or own
        self._stepper.state.work += OTHER_TREES * WORK_PER_PLAN * len(self._roles)
        yield from self._planner.candidates(self._roles, loads, OTHER_TREES)
        yield from self._planner.neighbours(own)

    def _plan(self, loads: Sequence[Load]) -> PipeLayout | None:
        self._stepper.state.work += WORK_PER_PLAN * len(self._roles)
        return self._planner.best(self._roles, loads)

    def _lay(self, layout: PipeLayout, loads: list[Load], detail: Detail) -> None:
        self._stepper.state.work += WORK_PER_LAYING * len(self._roles)
        self._laid = _Laying(layout, loads, detail)
        self._writer.write(layout, loads, detail)
        self._stepper.note_pipes(layout if detail is Detail.TRUE else None)

    def _loads_of(self, structure: Structure) -> list[Load]:
        loop = loop_of(self._housings, structure)
        assert loop is not None
        return self._loads(loop.operation)

    def _loads(self, operation: Sequence[Circulation]) -> list[Load]:
        loss_price = dict.fromkeys((Role.SOURCE, Role.SINK), _LOSS_PRICE_SHARE * self._space.heat_price)
        loads = []
        for share, circulation in zip(self._space.case.shares, operation, strict=True):
            flows = {plant: flow for plant, flow in circulation.fcp.items() if flow}
            loads.append(Load(share, flows, circulation.t_hot, circulation.t_cold, loss_price))
        return loads
