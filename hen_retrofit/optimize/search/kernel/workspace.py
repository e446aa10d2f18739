"""The kernel's memory. It makes no array itself, and uses these again for each structure."""

from typing import NamedTuple

import numpy as np

from hen_retrofit.optimize.search.compiling.record import Array, ArrayRecord, GridOf, TableOf
from hen_retrofit.optimize.search.kernel.operating import PointVariables, RunningBranch, RunningUnit, SideVariables
from hen_retrofit.optimize.search.kernel.program import (
    Constraint,
    FlowingLeg,
    PlantPath,
    RowEntry,
    Tally,
    Term,
    UnitArea,
    Variable,
)

# The most that one operating point needs, for each unit and for the point itself.
_VARIABLES_PER_UNIT, _VARIABLES_PER_POINT = 5, 4
_ROWS_PER_UNIT, _ROWS_PER_POINT = 34, 10
_TERMS_PER_UNIT, _TERMS_PER_POINT = 9, 4
_VARIABLES_PER_LEG, _ROWS_PER_LEG, _TERMS_PER_LEG = 2, 3, 2  # there are two legs for each plant on the loop
_SHARED_PER_UNIT = 5  # variables, and rows, that the points share


class UnitHardware(ArrayRecord):
    """What a unit has in common at all operating points."""

    log_size: int  # the variable of its built size, or ABSENT
    size_area: int  # the `UnitArea` of that, or ABSENT
    shells_variable: int  # or ABSENT
    shells_row: int
    growth_price: float  # of each e-fold of more area, in the RELAXED program


class Workspace(NamedTuple):
    used: TableOf[Tally]  # of one row
    variables: TableOf[Variable]
    rows: TableOf[Constraint]
    entries: TableOf[RowEntry]
    entry_of: Array
    terms: TableOf[Term]
    areas: TableOf[UnitArea]
    legs: TableOf[FlowingLeg]
    paths: TableOf[PlantPath]
    hessian: Array
    factor: Array  # Cholesky's
    points: TableOf[PointVariables]
    units: GridOf[RunningUnit]  # [point, unit]
    branches: Array  # of RunningBranch: [point, unit, which]
    sides: GridOf[SideVariables]  # [point, side]
    hardware: TableOf[UnitHardware]  # [slot]
    bought_flows: Array  # [plant]: the variable of the flow that its fluid is bought for, or ABSENT


def new_workspace(units: int, points: int, sides: int, plants: int, legs: int) -> Workspace:
    """Room for any structure of this many units."""
    own = _VARIABLES_PER_UNIT * units + _VARIABLES_PER_LEG * legs + _VARIABLES_PER_POINT
    shared = _SHARED_PER_UNIT * units
    variables = own * points + shared
    rows = (_ROWS_PER_UNIT * units + _ROWS_PER_LEG * legs + _ROWS_PER_POINT) * points + shared
    return Workspace(
        used=Tally.table(1),
        variables=Variable.table(variables),
        rows=Constraint.table(rows),
        entries=RowEntry.table(rows * (own + shared)),
        entry_of=np.zeros((rows, variables), np.uint32),
        terms=Term.table((_TERMS_PER_UNIT * units + _TERMS_PER_LEG * legs + _TERMS_PER_POINT) * points),
        areas=UnitArea.table(units * (points + 1)),
        legs=FlowingLeg.table(legs * points),
        paths=PlantPath.table(plants * points),
        hessian=np.zeros((variables, variables)),
        factor=np.zeros((variables, variables)),
        points=PointVariables.table(points),
        units=RunningUnit.table(points, units),
        branches=RunningBranch.table(points, units, 2),
        sides=SideVariables.table(points, sides),
        hardware=UnitHardware.table(units),
        bought_flows=np.zeros(plants, np.int64),
    )
