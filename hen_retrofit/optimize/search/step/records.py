"""What a step knows of the site and of the search that it belongs to. Python fills these records."""

from typing import Annotated, NamedTuple

import numpy as np

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Array, ArrayRecord, Bits, FloatPair, IntPair, TableOf
from hen_retrofit.optimize.search.kernel.interface import COLD, HOT, Slot

NONE = -1  # in place of an index: no unit, no side or no housing
BOUGHT = -1  # in place of a unit's equipment: it is bought new

# The kinds of unit.
PROCESS_EXCHANGER = 0
HEATER_OR_COOLER = 1
LOOP_EXCHANGER = 2

# What `Slot.part` holds in place of the number of a sized part.
UNSIZED = 0
REMOVED = -1  # the edit in hand takes this slot out

MOVE_COUNT = 12
MOST_COUPLINGS = 3  # a unit's two sides, and its plant's cap on capital
MOST_REQUESTS = 64  # housings that one step may ask for at once. It asks for any others when it is made again.


class HousingFacts(ArrayRecord):
    """A match in one piece of equipment, or bought new, with what `optimize.options` says of it."""

    index: int
    plant: int
    kind: int
    sides: IntPair
    streams: IntPair  # its sides, but a heater or cooler has its process stream twice
    equipment: int  # or BOUGHT
    couplings: Annotated[Array, (np.int64, MOST_COUPLINGS)]  # see `parts.py`; filled up with NONE
    is_at_home: bool  # the equipment is on the match that it serves today
    is_locked: bool
    is_removable: bool
    may_stand_idle: bool  # at every operating point. Only a plan's hardware may.
    may_stage: bool  # it may stand in a stage
    may_end: bool  # it may stand at its stream's end
    may_precede: bool  # it may meet its stream before or beside an exchanger
    has_room: bool  # it may have spare area at no cost
    allowed_bypasses: int  # a set of fittings
    bypasses_today: int  # likewise
    cannot_run_at: int  # a bit for each operating point
    streams_flow_in: int  # a bit for each period in which all its process streams flow
    capital: float  # its fixed charge: as a new unit, or for reassignment
    fixed_cost: float  # of a new unit, or of an enlargement
    price: float  # of each kW of its duty
    area: float  # of its equipment; 0 for a new unit
    most_bought: float  # the most area that may be bought for it
    most_shells: int  # or frames, that this may come in
    fewest_shells: int  # likewise
    min_approach: float
    min_duty: float
    max_duty: float


class SideFacts(ArrayRecord):
    """A process stream, a utility, or the loop inside one plant, as it is at its largest duty."""

    kind: int
    which: int  # HOT or COLD
    plant: int
    has_target_at: int  # a bit for each operating point at which it must be brought to its target
    splits_today: int
    is_in_region: bool
    t_in: float
    t_out: float
    per_fcp: float  # K for each kW; 0 for all but a process stream that changes temperature


class EquipmentFacts(ArrayRecord):
    """An existing exchanger, heater or cooler, as it stands today."""

    sides: IntPair
    stage: int
    bypass_fraction: FloatPair  # of each of its streams, at its position


class PlantFacts(ArrayRecord):
    first_side: int  # its sides are range(first_side, stop_side)
    stop_side: int
    first_equipment: int  # likewise
    stop_equipment: int
    loop_side: int  # or NONE
    stages: int  # that a random place is drawn from
    most_stages: int  # that a design may use
    max_new_units: float
    max_changes: float
    max_capital: float
    annualization: float
    connection_capital: float
    bypass_capital: float
    bypass_chance: float  # with periods, the least chance that a unit with spare area is first tried with a bypass
    split_capital: float
    reorder_capital: float
    typical_unit_cost: float  # a year: the size of the steps between good structures


class LookupEntry(ArrayRecord):
    """A row of the hash table that leads from two sides and a piece of equipment to their housing."""

    key: Bits  # 0 in an empty row
    housing: int  # NONE if it is not allowed


class Settings(ArrayRecord):
    """What Python has decided. A step only reads it."""

    points: int  # operating points: the periods first, and then any stops of the loop
    periods: int
    has_unit_bypasses: bool  # a bypass belongs to a unit, and not to a position on a stream
    has_idle_units: bool  # a unit with nothing to do at a point is idle there, and is not dropped
    may_leave_loop: bool  # a plant's loop exchangers may all stand idle
    is_patient: bool  # the structure is given, so the kernel must not give it up lightly
    uses_chen: bool
    heat_price: float  # of a kW of the dearest hot utility and one of the dearest cold utility together
    local_chance: float  # a step keeps the fittings of the plants that its moves have not touched
    counts_changes: bool
    most_changes: int
    fine_per_change: float  # for each change beyond `most_changes`
    counts_shells: bool  # something may be bought in more than one
    is_frozen: bool  # the units stay, and only their fittings change
    has_region: bool  # moves keep to the streams that are marked as in the region
    move_thresholds: Annotated[Array, (np.float64, MOVE_COUNT)]  # the running sum of the moves' weights
    laying: int  # how often the pipes have been laid. What was known of the loop before the last time no longer holds.
    workspace_units: int  # the largest part that the kernel's workspace can hold


class Cooling(ArrayRecord):
    """How the annealing's temperature falls. Progress runs from 0 to 1 over the whole search."""

    work_budget: float
    time_spent: float  # as a share of the time limit
    first_progress: float
    last_progress: float
    first_temperature: float  # money a year
    last_temperature: float


class State(ArrayRecord):
    """What the steps change."""

    work: float
    steps: int
    cost: float  # of the structure in hand
    changes: int  # likewise
    settled_plants: int  # a bit for each plant whose fittings this step leaves as they are
    edit_length: int  # the slots in use in the edit. There is one edit at a time.


class Generator(ArrayRecord):
    """Of random numbers."""

    bits: Bits


class Needs(ArrayRecord):
    """What a step found missing. Python supplies it, and the step is made again with the same random numbers."""

    larger_workspace: bool
    more_memory: bool
    requests: int  # the number of housings that are asked for below
    hot_sides: Annotated[Array, (np.int64, MOST_REQUESTS)]
    cold_sides: Annotated[Array, (np.int64, MOST_REQUESTS)]
    equipment: Annotated[Array, (np.int64, MOST_REQUESTS)]


class Context(NamedTuple):
    """What nearly every function of the step is given."""

    settings: Settings
    state: State
    random: Generator
    needs: Needs
    housings: TableOf[HousingFacts]
    sides: TableOf[SideFacts]
    equipment: TableOf[EquipmentFacts]
    plants: TableOf[PlantFacts]
    lookup: TableOf[LookupEntry]


@in_place
def is_out_of_space(needs: Needs) -> bool:
    """Whether no more programs can be solved until Python has made room."""
    return needs.larger_workspace or needs.more_memory


@in_place
def has_needs(needs: Needs) -> bool:
    """Whether the step in hand will have to be made again."""
    return needs.requests > 0 or is_out_of_space(needs)


@in_place
def opposite(which: int) -> int:
    """COLD for HOT, and HOT for COLD."""
    return COLD if which == HOT else HOT


@in_place
def is_on(slot: Slot, side: int) -> bool:
    """Whether this is one of the unit's two sides."""
    return slot.sides[HOT] == side or slot.sides[COLD] == side


@in_place
def is_stream(housing: HousingFacts, which: int) -> bool:
    """Whether this side of the unit meets its units in an order, as a process stream and the loop do."""
    return housing.streams[which] == housing.sides[which]


@in_place
def share_position(one: Slot, other: Slot, which: int) -> bool:
    """Whether two units are parallel branches of their hot side, or of their cold side."""
    return one.stage == other.stage and one.sides[which] == other.sides[which]
