"""The last links of the chain rule: adding to a row's slopes, and to the Hessian."""

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Array
from hen_retrofit.optimize.search.kernel.program import Program


@in_place
def add_outer_product(program: Program, hessian: Array, first_row: int, second_row: int, weight: float) -> None:
    """weight (a b' + b a'), where a and b are the gradients of two rows."""
    first = program.rows[first_row]
    second = program.rows[second_row]
    for k in range(first.start, first.stop):
        one = program.entries[k]
        weighted = weight * one.slope
        for m in range(second.start, second.stop):
            other = program.entries[m]
            add_symmetric(hessian, int(one.variable), int(other.variable), weighted * other.slope)


@in_place
def add_symmetric(hessian: Array, i: int, j: int, value: float) -> None:
    """At [i, j] and at [j, i], of which only the lower one is stored."""
    if i == j:
        hessian[i, i] += 2.0 * value
    else:
        hessian[max(i, j), min(i, j)] += value


@in_place
def add_slope(program: Program, row: int, variable: int, slope: float) -> None:
    program.entries[program.entry_of[row, variable]].slope += slope


@in_place
def copy_slopes(program: Program, source: int, target: int) -> None:
    """Of one row, into another that has the same variables."""
    row = program.rows[source]
    for k in range(row.start, row.stop):
        entry = program.entries[k]
        program.entries[program.entry_of[target, entry.variable]].slope = entry.slope
