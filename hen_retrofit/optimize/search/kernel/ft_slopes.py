"""The first and second derivatives of the penalty -ln Ft, by central differences.

They are taken by the values of the four rows that carry its inputs. Each input falls as its row rises.
"""

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.kernel.ft import FtInputs, ft_penalty
from hen_retrofit.optimize.search.kernel.program import ABSENT, CHANGES_OFFSET, FT_INPUTS, Program, UnitArea
from hen_retrofit.optimize.search.kernel.transfer import LEAST_DIFFERENCE, end_difference

D1, D2, CHANGES, LOG_SHELLS = range(FT_INPUTS)  # as the fields of `FtInputs`
NUDGE = 1e-4  # of each temperature difference, and of the number of shells


@in_place
def present_ft_inputs(program: Program, area: UnitArea) -> FtInputs:
    return FtInputs(
        end_difference(program, area, area.hot_end_row),
        end_difference(program, area, area.cold_end_row),
        max(-program.rows[area.changes_row].value - CHANGES_OFFSET, LEAST_DIFFERENCE),
        present_log_shells(program, area),
    )


@in_place
def present_log_shells(program: Program, area: UnitArea) -> float:
    if area.shells_variable == ABSENT:
        return area.log_shells
    return area.log_shells + program.variables[area.shells_variable].value


@in_place
def input_row(area: UnitArea, index: int) -> int:
    """The row that carries one of the inputs."""
    return (area.hot_end_row, area.cold_end_row, area.changes_row, area.shells_row)[index]


@in_place
def input_count(area: UnitArea) -> int:
    """The number of shells is an input only where it is a variable."""
    return LOG_SHELLS if area.shells_variable == ABSENT else FT_INPUTS


@in_place
def differentiate_ft(program: Program, area: UnitArea) -> float:
    """Fill in the area's `ft_slopes` and `ft_bends`. Returns the penalty itself."""
    inputs = present_ft_inputs(program, area)
    nudges = FtInputs(NUDGE * inputs.d1, NUDGE * inputs.d2, NUDGE * inputs.changes, NUDGE)
    here = ft_penalty(area.arrangement, inputs)
    for one in range(input_count(area)):
        nudge = nudges[one]
        raised = _shifted(inputs, one, nudge)
        above = ft_penalty(area.arrangement, raised)
        below = ft_penalty(area.arrangement, _shifted(inputs, one, -nudge))
        area.ft_slopes[one] = (below - above) / (2.0 * nudge)
        area.ft_bends[one, one] = (above - 2.0 * here + below) / (nudge * nudge)
        for other in range(one):
            step = nudges[other]
            both = ft_penalty(area.arrangement, _shifted(raised, other, step))
            other_alone = -step * area.ft_slopes[other] + 0.5 * step * step * area.ft_bends[other, other]
            area.ft_bends[one, other] = (both - above - other_alone) / (nudge * step)
    return here


@in_place
def _shifted(inputs: FtInputs, index: int, shift: float) -> FtInputs:
    """With one of the four moved."""
    return FtInputs(
        inputs.d1 + shift if index == D1 else inputs.d1,
        inputs.d2 + shift if index == D2 else inputs.d2,
        inputs.changes + shift if index == CHANGES else inputs.changes,
        inputs.log_shells + shift if index == LOG_SHELLS else inputs.log_shells,
    )
