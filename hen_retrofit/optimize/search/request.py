"""What a search is asked to do. Importing this does not load the compiler."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.site import Case, Role


@dataclass(frozen=True)
class Search:
    """One run. It depends on these fields alone, unless a time limit cuts it short."""

    case: Case
    strategy: Strategy
    roles: Mapping[str, Role]
    seed: str
    work: float  # about a second of one core for each unit
    # Each start gives some plants' networks; earlier designs in it win. Plants that it leaves out start as they are.
    starts: Sequence[Sequence[Design]] = ()
    pool: Mapping[str, Sequence[Design]] = field(default_factory=dict)  # good networks for each plant, from any case
    heat: float = 1.0  # the annealing's first temperature, in typical unit costs
    by_region: bool = False  # many short anneals of a few streams each, to improve a good start
    most_changes: int | None = None  # in all its plants. The search then gives the best design for each number.
    is_frozen: bool = False  # the start's units are only sized again
    is_last_look: bool = False  # the start gets the edits that an engineer would try, each time after a polish
    has_own_bypasses: bool = False  # even with one period, a bypass belongs to a unit and shows as spare area
    to_beat: float = -math.inf  # a design that saves no more is not worth storing

    @property
    def keeps_start(self) -> bool:
        """Whether the start is taken as it is, with its own pipes."""
        return self.is_frozen or self.is_last_look
