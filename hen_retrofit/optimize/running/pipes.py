"""The pipes of a plan that gives them all."""

import math
from collections.abc import Callable

from hen_retrofit.model.design import PipeLayout
from hen_retrofit.model.park import Park
from hen_retrofit.optimize.search.housings import Housings
from hen_retrofit.optimize.search.legs import Detail
from hen_retrofit.optimize.search.piping import Piping
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.optimize.search.step.entry import FOLLOW_PIPES
from hen_retrofit.optimize.search.stepper import Stepper
from hen_retrofit.optimize.search.structure import Structure


class HeldPiping(Piping):
    """The layout stays. Only the power law that stands for its pumping follows the flows."""

    def __init__(self, search: Search, park: Park, housings: Housings, stepper: Stepper, layout: PipeLayout) -> None:
        super().__init__(search, park, housings, stepper)
        self._layout = layout

    def lay_for_start(self, is_strict: bool) -> bool:
        self._lay(self._layout, self._loads([self._guessed_circulation()] * self._space.periods), Detail.TRUE)
        return True

    def fitted(self, structure: Structure, may_go_on: Callable[[], bool]) -> Structure | None:
        before = self._laid
        self._lay(self._layout, self._loads_of(structure), Detail.TRUE)
        sized = self._stepper.act(FOLLOW_PIPES, structure)
        if sized.cost < math.inf:
            return sized
        self._lay(*before)
        return structure
