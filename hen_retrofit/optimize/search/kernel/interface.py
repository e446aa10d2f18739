"""What the kernel is given and what it gives back. Heat, area and money are those of the case at its standard size."""

from typing import NamedTuple

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Array, ArrayRecord, FloatPair, GridOf, IntPair, TableOf

# The kinds of side.
PROCESS = 0
UTILITY = 1
LOOP_SIDE = 2

# Which of a unit's two sides. Every pair in a record has the hot side's value first.
HOT = 0
COLD = 1

# How a unit's two sides flow past each other.
COUNTER = 0
SHELL = 1
COCURRENT = 2

AT_END = 1000  # the stage of a heater or cooler at its stream's end

# The three programs of a structure.
RELAXED = 0  # spare area is free, and any unit may grow at a smooth price
SPARE = 1  # spare area is free, and the units that are marked as enlarged grow at the true price
EXACT = 2  # as SPARE, but bypasses must take up spare area

# How a program ends.
SOLVED = 0
INFEASIBLE = 1
CUT_OFF = 2  # its cost is clearly above the job's cut-off
STALLED = 3  # the method gave up, which says nothing about the structure


class SideRow(ArrayRecord):
    """A process stream, a utility, or the loop inside one plant, at one operating point."""

    kind: int
    which: int  # HOT or COLD
    plant: int
    t_in: float
    t_out: float
    duty: float  # a stream's own, or the most that a utility may carry; else infinite
    per_fcp: float  # K for each kW, along its mean slope; 0 for all but a process stream that changes temperature
    is_soft: bool  # it need not carry all its duty
    resistance: float  # 1 / h
    segments: int  # 0 if it has none
    # On a loop with pipes:
    ambient: float
    flow_price: float  # of pumping each kW/K through the plant itself


class Knot(ArrayRecord):
    """Where a segment starts. The last knot of a stream is its target."""

    share: float  # of the stream's duty
    t: float
    resistance: float


class PlantRow(ArrayRecord):
    annualization: float
    area_exponent: float
    fluid_price: float  # capital for each kW/K of a sink's flow
    spare_capital: float  # what its cap leaves after the structure's fixed charges


class HousingLimits(ArrayRecord):
    """A match in one piece of equipment, or bought new, with the limits that hold at one operating point."""

    sides: IntPair
    plant: int
    u: float
    area: float  # of its equipment; 0 for a new unit
    has_room: bool  # it may have spare area at no cost
    leeway: float  # the share of its area that may be spare even with no bypass
    thins_branch: IntPair  # 1 on a side where a plan's bypass takes its fraction from the stream, in one period
    is_locked: bool
    price: float  # of each kW of its duty
    fixed_cost: float  # of a new unit, or of an enlargement
    area_cost: float
    min_added: float
    max_added: float
    min_approach: float
    min_duty: float
    max_duty: float
    min_peak: float  # the least duty, if this is the point where its duty is largest
    max_peak: float  # the most duty at any point
    min_fraction: FloatPair
    min_bypass: FloatPair
    locked_fraction: FloatPair  # 0 where the branch's fraction is free
    outlet_limit: FloatPair
    arrangement: int  # COUNTER also where a side keeps its temperature, as Ft is then 1
    shells: int  # of its equipment; 0 for a new unit
    given_shells: int  # that a plan adds to those, as a second group
    given_share: float  # of `area`, in that group; 0 if there is none
    most_shells: int  # that may be bought: in a new unit, or in an enlargement
    per_shell: float  # capital
    max_shell_area: float
    least_ft: float


class Leg(ArrayRecord):
    """All the pipes that lead to the same plants, and so carry the same flow, at one operating point."""

    plants: int  # a bit for each; none in a row that is not in use
    conductance: float  # to the surroundings, in kW/K, one way
    most_flow: float
    price: float  # its flow costs price * flow ** exponent a year
    exponent: float


class SiteTables(NamedTuple):
    """All that is the same for every structure of a search. Only the legs change, when the pipes are laid anew."""

    sides: GridOf[SideRow]  # [point, side]
    plants: TableOf[PlantRow]
    housings: GridOf[HousingLimits]  # [point, housing]
    knots: Array  # of Knot: [point, side, knot]
    legs: GridOf[Leg]  # [point, leg]; none if the case has no routes


class Slot(ArrayRecord):
    """A unit in its place in a structure, with its last values as a start."""

    plant: int
    stage: int
    housing: int
    has_hot_bypass: bool  # with periods a bypass belongs to the unit, and this says that it has one
    has_cold_bypass: bool
    is_enlarged: bool
    is_settled: bool  # the move was in another plant, so its fittings and shells stay as they are
    shells: int  # that are bought, for a new unit or an enlargement; 0 until they have been chosen
    idle_at: int  # a bit for each operating point at which it carries no heat
    duty: float  # its largest
    hot_share: float  # its branch's fraction, or on the loop its branch's flow; 0 asks for a guess
    cold_share: float
    area: float
    growth_charge: float  # the part of an enlargement's fixed cost that RELAXED charges for each e-fold of area
    # The kernel reads none of the rest.
    sides: IntPair
    runs_row: int  # where the search keeps its last values at each point; row 0 is empty
    rank: FloatPair  # its place on each stream. Ranks order units as stages do, but the two need not agree.
    part: int  # the sized part that it belongs to, or 0
    part_size: int
    part_cost: float


class UnitRun(ArrayRecord):
    """A unit's values at one operating point. With several points they also go in, as a start."""

    duty: float
    hot_share: float
    cold_share: float
    area: float
    t_hot: float  # the loop's headers, which the search keeps here
    t_cold: float


class PointRow(ArrayRecord):
    """An operating point. The headers go in as a start, and come back solved."""

    t_hot: float
    t_cold: float
    held_hot: float  # the temperature at which a plan holds that header; NaN if it is free
    held_cold: float
    period: int
    is_stop: bool


class SizingJob(ArrayRecord):
    mode: int  # RELAXED, SPARE or EXACT
    uses_chen: bool  # Chen's mean, in place of the exact one
    has_unit_bypasses: bool  # as with periods: a bypass belongs to a unit, and shows as spare area
    is_patient: bool  # it takes all the turns that an exact program may, even while it has no solution
    skips_stops: bool  # it leaves out the stops of the loop, which can only make it cheaper
    first_barrier: float  # in units of `stakes`. The lower it is, the nearer the method stays to its start.
    stakes: float  # the size of the sums at stake, to which penalties and tolerances are relative
    cutoff: float


class Answer(ArrayRecord):
    """A unit at the end of a program."""

    duty: float  # its largest, and its shares at that point
    hot_share: float
    cold_share: float
    area: float  # that it must have
    least_area: float  # that it needs in any period in which it runs
    area_price: float  # what an e-fold of more area would save
    spare_price: float  # what it would save if it might have an e-fold of spare area in every period
    shells: float  # that a RELAXED program would buy for it
    lacks_shells: bool  # its Ft is too low, or its shells are too large
    shortfall: FloatPair  # the part of each of its streams' duty that no unit carries
    bypassed_area: FloatPair  # what it would need with the least bypass on each side; infinite if that cannot help


class Sizing(NamedTuple):
    """How a call of the kernel ended."""

    status: int
    cost: float  # a year. It leaves out fixed charges, except those of enlargements in a RELAXED program.
    effort: float  # the entries of the program's rows, times the solver's steps


@in_place
def mode_of(job: SizingJob, slot: Slot) -> int:
    """The program as this unit meets it. One that is settled does not grow in the RELAXED program."""
    return SPARE if job.mode == RELAXED and slot.is_settled else job.mode


@in_place
def is_idle(slot: Slot, point: int) -> bool:
    return slot.idle_at & (1 << point) != 0


@in_place
def has_bypass(slot: Slot, which: int) -> bool:
    return slot.has_hot_bypass if which == HOT else slot.has_cold_bypass


@in_place
def serves(plants: int, plant: int) -> bool:
    """Whether a leg with these plants is on the path to this one."""
    return plants & (1 << plant) != 0
