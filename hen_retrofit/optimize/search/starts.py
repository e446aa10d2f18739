"""Finding the structure that the annealing starts from."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle
from random import Random
from typing import NamedTuple

from hen_retrofit.model.design import Design, unchanged
from hen_retrofit.optimize.search.from_design import headers_of, plant_network
from hen_retrofit.optimize.search.housings import Housings
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT, PROCESS
from hen_retrofit.optimize.search.request import Search
from hen_retrofit.optimize.search.space import Space
from hen_retrofit.optimize.search.step.entry import LEARN, LEARN_TODAY, START, START_WITH_MOVES
from hen_retrofit.optimize.search.stepper import Stepper
from hen_retrofit.optimize.search.structure import Headers, Structure, joined

START_SHARE = 0.1  # of the search, after which the best start so far is taken
WORK_PER_ATTEMPT = 1.5e-4  # Python's own

# A round is one attempt from each draft.
MOST_ROUNDS = 60  # once there is a start
ROUNDS_BEFORE_MOVES = 5  # if these find no start, the drafts are changed at random
FROZEN_ROUNDS = 4  # a frozen search takes its drafts as they are, but each sizing may guess other fittings

_LEAST_SPAN = 5.0  # K, between the two supply temperatures from which the headers are guessed


class Draft(NamedTuple):
    """A design's units, which may lack loop exchangers and are not yet sized."""

    structure: Structure
    headers: Sequence[Headers]  # empty if the design has no loop
    is_connected: bool  # every source and sink has a loop exchanger


@dataclass(frozen=True)
class StartFinder:
    search: Search
    housings: Housings
    stepper: Stepper
    random: Random
    progress: Callable[[], float]  # the share of the search that is done

    def best_start(self) -> Structure | None:
        """The best of the search's starts, each with loop exchangers added at random to the plants that lack them."""
        drafts = self._drafts()
        if self.search.keeps_start:
            drafts *= FROZEN_ROUNDS
        best = None
        for draft in drafts:
            self.stepper.state.work += WORK_PER_ATTEMPT
            best = self._attempt(START, draft, best)
        return best if self.search.keeps_start else self._try_again(drafts, best)

    def _try_again(self, drafts: list[Draft], best: Structure | None) -> Structure | None:
        """Further rounds: until there is a start at all, and then for better places for the added loop exchangers."""
        are_all_connected = all(draft.is_connected for draft in drafts)
        for attempt, draft in enumerate(cycle(drafts), start=len(drafts)):
            if self.progress() > (1.0 if best is None else START_SHARE):
                break
            self.stepper.state.work += WORK_PER_ATTEMPT
            rounds = attempt / len(drafts)
            if best is None:
                best = self._attempt(START_WITH_MOVES if rounds > ROUNDS_BEFORE_MOVES else START, draft, best)
            elif rounds > MOST_ROUNDS or are_all_connected:
                break
            elif not draft.is_connected:
                best = self._attempt(START, draft, best)
        return best

    def _attempt(self, action: int, draft: Draft, best: Structure | None) -> Structure | None:
        """The start that the draft gives if it beats `best`, and else `best`."""
        cutoff = math.inf if best is None else best.cost
        headers = draft.headers or guess_headers(self.housings.space, self.random)
        found = self.stepper.act(action, draft.structure, headers, cutoff)
        return found if found.cost < math.inf else best

    def _drafts(self) -> list[Draft]:
        """One for each start that the strategy allows, or else one of today's networks. The step learns them all."""
        search = self.search
        today = unchanged(search.case, search.strategy, search.roles)
        todays_draft = self._draft([today])
        if todays_draft is not None:
            self.stepper.act(LEARN_TODAY, todays_draft.structure)
        drafts = []
        for start in search.starts:
            draft = self._draft([*start, today])
            if draft is not None:
                drafts.append(draft)
                if start:
                    self.stepper.act(LEARN, draft.structure, draft.headers)
        if not drafts and todays_draft is not None:
            return [todays_draft]
        return drafts

    def _draft(self, designs: Sequence[Design]) -> Draft | None:
        """Each plant's network is from the first design that has the plant. None if the strategy forbids one."""
        space = self.housings.space
        networks = []
        for index, plant in enumerate(space.plants):
            design = next(design for design in designs if plant.name in design.roles)
            network = plant_network(self.housings, index, design)
            if network is None:
                return None
            networks.append(network)
        structure = joined(networks, len(space.points))
        loops = [loop for design in designs for loop in design.loops]
        sides_in_use = structure.slots["sides"]
        is_connected = all(loop_side in sides_in_use for loop_side in space.loop_sides.values())
        return Draft(structure, headers_of(loops[0]) if loops else (), is_connected)


def guess_headers(space: Space, random: Random) -> list[Headers]:
    """Between the supply temperatures of some hot stream of a source and some cold stream of a sink."""
    supplies = _some_supply(space, random, HOT), _some_supply(space, random, COLD)
    lowest = min(supplies)
    span = max(max(supplies) - lowest, _LEAST_SPAN)
    return [Headers(lowest + 0.7 * span, lowest + 0.3 * span)] * space.periods


def _some_supply(space: Space, random: Random, which: int) -> float:
    """The supply temperature of a HOT or COLD process stream that could meet the loop."""
    plants = {plant for plant, loop_side in space.loop_sides.items() if space.sides[loop_side].which != which}
    streams = [side for side in space.sides if side.kind == PROCESS and side.which == which]
    supplies = [stream.t_in for stream in streams if stream.plant in plants]
    return random.choice(supplies or [0.0])
