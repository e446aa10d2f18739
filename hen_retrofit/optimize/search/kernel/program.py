"""One nonlinear program: its variables, its rows, and the areas that depend on them."""

from typing import Annotated, NamedTuple

import numpy as np

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Array, ArrayRecord, Index, TableOf
from hen_retrofit.optimize.search.kernel.interface import SizingJob

ABSENT = -1  # in place of the index of a variable, a row or an area
HARD = 1e30  # the `high` of a row that holds at the start and at every step

# How an area is priced.
UNPRICED = 0
AS_NEW_UNIT = 1
AS_ENLARGEMENT = 2
BY_STAND_IN = 3  # in the RELAXED program, by a smooth stand-in for an enlargement
AS_LEAST_ENLARGEMENT = 4  # a unit that may have spare area uses only a part of the least that can be added

# These are taken off two rows that only carry a value, and must never bind.
ZONES_OFFSET = 50.0
CHANGES_OFFSET = 50.0

FT_INPUTS = 4  # see ft.py


class Variable(ArrayRecord):
    value: float
    scale: float  # its usual size
    price: float  # its linear coefficient in the objective
    pending: float  # its coefficient in the row that is being made
    gradient: float  # of the objective
    step: float  # the Newton step
    envelope: Index  # the first variable that it shares a row or a unit with


class Constraint(ArrayRecord):
    """A row: c(x) = constant + its entries + its terms, with a multiplier that stays between `low` and `high`.

    So (-w, w) is c = 0, and (0, w) is c <= 0, both with a penalty of w for each unit of violation.
    """

    start: Index  # its entries
    stop: Index
    constant: float
    low: float
    high: float
    scale: float  # the usual size of c
    may_fall_short: bool  # c < 0 pays its penalty, but is no violation
    may_exceed: bool  # likewise for c > 0
    # At the last evaluation:
    value: float
    curvature: float  # the Hessian has this times the outer product of the row's gradient
    multiplier: float
    over: float  # the violation is over - under, and both stay positive
    under: float
    above_low: float  # the multiplier's distances from its two limits
    below_high: float
    # For the Newton step:
    per_over: float  # the reciprocals of the last four
    per_under: float
    per_above_low: float
    per_below_high: float
    stiffness: float  # how far the multiplier moves for each unit of c
    pull: float  # the change in c that the step should undo
    multiplier_step: float
    over_step: float
    under_step: float


class RowEntry(ArrayRecord):
    """One variable in one row. A row's entries are in the order of their variables."""

    variable: Index
    coefficient: float
    slope: float  # of the whole row, terms and areas included, at the last evaluation


class Term(ArrayRecord):
    """coefficient * first * second in a row, or coefficient * first / second. The two variables differ."""

    row: Index
    first: Index
    second: Index
    is_ratio: bool
    coefficient: float


class UnitArea(ArrayRecord):
    """An area, with its price and the rows that it enters.

    It is what a unit's duty needs at one operating point. With several points, a new or enlarged unit has one more:
    the size that it is built at, whose logarithm is a variable. Only that one is then priced.
    """

    duty: int  # the variable; ABSENT for a built size
    log_size: int  # the variable of a built size
    plant: int
    hot_end_row: int  # least approach - the difference at its hot end <= 0
    cold_end_row: int
    zones_row: int  # with segments: ln of the factor by which its zones change the area
    row: int  # which has ln(area) added to it
    limit_row: int  # likewise, for the cap on added area, or for the least area within its leeway
    has_leeway: bool
    is_share_given: bool  # a plan has fixed `added_share`
    cap_row: int  # which has the area's capital added to it
    changes_row: int  # where Ft is below 1: minus the sum of its two sides' changes in temperature
    ft_row: int  # which has -ln Ft added to it
    pricing: int
    min_approach: float
    u: float
    existing: float  # the area of its equipment
    min_added: float
    fixed_cost: float
    area_cost: float  # of the cost law
    split_cost: float  # that times shells ** (1 - exponent): the cost of A ** exponent in the shells that are bought
    shells_capital: float  # their own charge
    per_shell: float
    exponent: float
    annualization: float
    value: float  # at the last evaluation
    capital: float
    # Its shells or frames:
    arrangement: int
    fewest_shells: int  # those of its equipment, or 1
    bought_shells: int
    log_shells: float  # ln of the number that its Ft counts. A `shells_variable` is added to this.
    shells_variable: int  # or ABSENT
    shells_row: int  # minus that variable
    added_share: float  # of its area that is in a second group of shells
    ft_correction: float  # to -ln Ft, for the two groups being unequal
    ft_slopes: Annotated[Array, (np.float64, FT_INPUTS)]  # of -ln Ft, by the rows that carry its inputs
    ft_bends: Annotated[Array, (np.float64, (FT_INPUTS, FT_INPUTS))]  # its second derivatives, in the lower triangle
    # With segments: its four end temperatures in the last solution, on their streams' mean lines.
    last_hot_in: float
    last_hot_out: float
    last_cold_in: float
    last_cold_out: float


class FlowingLeg(ArrayRecord):
    """A `Leg` that has a flow."""

    row: int  # its flow - its most flow <= 0
    plants: int
    conductance: float
    price: float
    exponent: float
    flow: float  # at the last evaluation


class PlantPath(ArrayRecord):
    """The way from the hub to a plant, at one operating point."""

    plant: int
    row: int  # of its lost share
    first_leg: int  # the range of that point's flowing legs
    stop_leg: int


class Tally(ArrayRecord):
    """How much of each table is in use."""

    variables: int
    rows: int
    entries: int
    terms: int
    areas: int
    areas_with_ft: int
    legs: int
    paths: int
    window_start: int  # the range of the variables that the row being made may have
    window_stop: int


class Program(NamedTuple):
    job: SizingJob
    used: Tally
    variables: TableOf[Variable]
    rows: TableOf[Constraint]
    entries: TableOf[RowEntry]
    entry_of: Array  # [row, variable] -> its place in `entries`
    terms: TableOf[Term]
    areas: TableOf[UnitArea]
    legs: TableOf[FlowingLeg]
    paths: TableOf[PlantPath]


@in_place
def is_built_size(area: UnitArea) -> bool:
    """Else it is the area that a duty needs at one operating point."""
    return area.duty == ABSENT
