"""A network for all the plants of a role case, as Python holds it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hen_retrofit.model.design import PipeLayout
from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.kernel.interface import Slot, UnitRun


class Headers(NamedTuple):
    """The loop's two temperatures in one period."""

    t_hot: float
    t_cold: float


@dataclass(frozen=True)
class Structure:
    slots: Array  # of Slot
    runs: Array  # of UnitRun: [slot, point]
    cost: float = math.inf  # a year, with the fine for any changes beyond the search's `most_changes`
    changes: int = 0  # counted only where there is a limit
    layout: PipeLayout | None = None  # the pipes that it was sized for; None also while their sizes are open


def joined(networks: Sequence[Structure], points: int) -> Structure:
    """The units of all these networks, one after another, with no cost yet."""
    slots = np.concatenate([Slot.table(0), *(network.slots for network in networks)], dtype=Slot.layout)
    runs = np.concatenate([UnitRun.table(0, points), *(network.runs for network in networks)], dtype=UnitRun.layout)
    return Structure(slots, runs)
