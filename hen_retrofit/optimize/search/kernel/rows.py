"""Adding variables and rows to a program.

A row is made in two steps. `add_coefficient`, `add_product` and `add_ratio` gather its parts, and then one of the
`close_` functions gives it its constant and its sense. So x + 2 y <= 5, at a penalty of 100, is:

    add_coefficient(program, x, 1.0)
    add_coefficient(program, y, 2.0)
    close_at_most(program, -5.0, 100.0, scale)
"""

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.kernel.program import HARD, Program

PENALTY = 10.0  # for violating a row by its whole scale, in units of the sums at stake
_RESERVED = 1e-200  # a coefficient that only keeps a place in the row, for a term or an area to fill
_CLEAR_OF_LIMIT = 1.2  # a variable starts at least this many times its lower limit


@in_place
def penalty_of(program: Program) -> float:
    return PENALTY * program.job.stakes


@in_place
def add_variable(program: Program, start: float, scale: float) -> int:
    index = program.used.variables
    program.used.variables += 1
    variable = program.variables[index]
    variable.value = start
    variable.scale = scale
    variable.price = 0.0
    variable.pending = 0.0
    return index


@in_place
def add_coefficient(program: Program, variable: int, coefficient: float) -> None:
    program.variables[variable].pending += coefficient


@in_place
def reserve_place(program: Program, variable: int) -> None:
    """The row will depend on this variable, though not through a coefficient."""
    program.variables[variable].pending += _RESERVED


@in_place
def add_product(program: Program, first: int, second: int, coefficient: float) -> None:
    """coefficient * first * second"""
    term = program.terms[program.used.terms]
    program.used.terms += 1
    term.row = program.used.rows
    term.first = first
    term.second = second
    term.is_ratio = False
    term.coefficient = coefficient
    reserve_place(program, first)
    reserve_place(program, second)


@in_place
def add_ratio(program: Program, top: int, bottom: int, coefficient: float) -> None:
    """coefficient * top / bottom"""
    add_product(program, top, bottom, coefficient)
    program.terms[program.used.terms - 1].is_ratio = True


@in_place
def pending_value(program: Program, constant: float) -> float:
    """The constant plus the coefficients gathered so far, at the variables' present values."""
    total = constant
    for j in range(program.used.window_start, program.used.window_stop):
        variable = program.variables[j]
        total += variable.pending * variable.value
    return total


@in_place
def discard_pending(program: Program) -> None:
    for j in range(program.used.window_start, program.used.window_stop):
        program.variables[j].pending = 0.0


@in_place
def close_row(program: Program, constant: float, low: float, high: float, scale: float) -> int:
    """Make a row of what has been gathered. `Constraint` says what `low` and `high` mean. Returns its index."""
    index = _open_row(program, constant, low, high, scale)
    for j in range(program.used.window_start, program.used.window_stop):
        variable = program.variables[j]
        if variable.pending != 0.0:
            is_only_reserved = abs(variable.pending) < 1e-100
            extend_row(program, j, 0.0 if is_only_reserved else variable.pending)
            variable.pending = 0.0
    return index


@in_place
def close_equation(program: Program, constant: float, penalty: float, scale: float) -> int:
    """What has been gathered + constant = 0"""
    return close_row(program, constant, -penalty, penalty, scale)


@in_place
def close_at_most(program: Program, constant: float, penalty: float, scale: float) -> int:
    """What has been gathered + constant <= 0"""
    return close_row(program, constant, 0.0, penalty, scale)


@in_place
def extend_row(program: Program, variable: int, coefficient: float) -> None:
    """Give the last row one more variable, which comes after all that it has."""
    used = program.used
    entry = program.entries[used.entries]
    entry.variable = variable
    entry.coefficient = coefficient
    program.entry_of[used.rows - 1, variable] = used.entries
    used.entries += 1
    program.rows[used.rows - 1].stop = used.entries


@in_place
def keep_above(program: Program, index: int, limit: float) -> None:
    """variable >= limit, at every step."""
    variable = program.variables[index]
    variable.value = max(variable.value, _CLEAR_OF_LIMIT * limit)
    _open_row(program, limit, 0.0, HARD, variable.scale)
    extend_row(program, index, -1.0)


@in_place
def _open_row(program: Program, constant: float, low: float, high: float, scale: float) -> int:
    """A row with no entries yet."""
    index = program.used.rows
    program.used.rows += 1
    row = program.rows[index]
    row.start = program.used.entries
    row.stop = program.used.entries
    row.constant = constant
    row.low = low
    row.high = high
    row.scale = scale
    row.may_fall_short = False
    row.may_exceed = False
    return index
