"""The kernel as one function. docs/kernel.md gives its equations and its method."""

import math
from typing import Any

from numba import typeof

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import GridOf, TableOf
from hen_retrofit.optimize.search.kernel.answers import read_answers
from hen_retrofit.optimize.search.kernel.capital import beyond_stand_ins
from hen_retrofit.optimize.search.kernel.formulate import Subject, formulate, operating_at
from hen_retrofit.optimize.search.kernel.interface import (
    CUT_OFF,
    EXACT,
    SOLVED,
    STALLED,
    Answer,
    HousingLimits,
    Knot,
    Leg,
    PlantRow,
    PointRow,
    SideRow,
    SiteTables,
    Sizing,
    SizingJob,
    Slot,
    UnitRun,
)
from hen_retrofit.optimize.search.kernel.interior import Minimum, minimize
from hen_retrofit.optimize.search.kernel.program import ABSENT, Program
from hen_retrofit.optimize.search.kernel.shells import correct_two_groups
from hen_retrofit.optimize.search.kernel.workspace import Workspace, new_workspace
from hen_retrofit.optimize.search.kernel.zones import Box, Drift, recentre

# With segments, or with shells added to shells, a program is solved in turns.
# These are for the RELAXED, SPARE and EXACT programs.
MOST_TURNS = (3, 4, 12)
MOST_ERROR = (100.0, 20.0, 1.0)  # in the units of a `Drift`
TURNS_WITHOUT_SOLUTION = 2
FIRST_RADIUS = 0.5
SHRINKING = 0.45
SETUP_STEPS = 2.0  # making a program and reading it take about as long as this many steps
ENTRIES_PER_FT = 20  # a unit's Ft takes about as long as this many entries of the rows
LARGE_PROGRAM = 230  # variables
NOT_YET = -1  # in place of a status


def size_structure(
    space: Workspace,
    site: SiteTables,
    slots: TableOf[Slot],
    runs: GridOf[UnitRun],
    points: TableOf[PointRow],
    jobs: TableOf[SizingJob],
    answers: TableOf[Answer],
) -> Sizing:
    """Find the cheapest operation and areas of one structure. Fills in `runs`, the headers of `points`, and `answers`.

    `jobs` has one row.
    """
    program = Program(
        jobs[0],
        space.used[0],
        space.variables,
        space.rows,
        space.entries,
        space.entry_of,
        space.terms,
        space.areas,
        space.legs,
        space.paths,
    )
    return _solve_in_turns(program, space, site, Subject(slots, runs, points), answers)


@in_place
def _solve_in_turns(
    program: Program, space: Workspace, site: SiteTables, subject: Subject, answers: TableOf[Answer]
) -> Sizing:
    """Most structures have nothing that could drift, and take one turn."""
    effort = 0.0
    radius = FIRST_RADIUS
    turn = 1
    while True:
        formulate(program, space, site, subject, Box(turn > 1, radius))
        minimum = minimize(program, space.hessian, space.factor)
        effort += (minimum.steps + SETUP_STEPS) * _effort_of_a_step(program)
        read_answers(program, space, site, subject, answers)
        drift = _prepare_next_turn(program, space, site, len(subject.points), answers)
        status = _final_status(program.job, minimum, drift, radius, turn)
        if status != NOT_YET:
            cost = minimum.objective + beyond_stand_ins(program)
            return Sizing(status, cost if math.isfinite(cost) else math.inf, effort)
        _start_from(answers, subject.slots)
        radius = max(min(SHRINKING * radius, drift.move), 1e-6)
        turn += 1


@in_place
def _effort_of_a_step(program: Program) -> float:
    """In entries of the rows. In a large program, Cholesky's factor takes far longer than they do."""
    entries = program.used.entries + ENTRIES_PER_FT * program.used.areas_with_ft
    return entries * max(1.0, (program.used.variables / LARGE_PROGRAM) ** 2)


@in_place
def _prepare_next_turn(
    program: Program, space: Workspace, site: SiteTables, points: int, answers: TableOf[Answer]
) -> Drift:
    """Bring what each unit has only approximated up to the solution. Returns the largest drift of any."""
    error = 0.0
    move = 0.0
    for k in range(points):
        point = operating_at(space, site, k)
        for unit in range(len(point.units)):
            area = program.areas[point.units[unit].area]
            if area.zones_row != ABSENT:
                drift = recentre(program, point, site.knots[k], unit)
                error = max(error, drift.error)
                move = max(move, drift.move)
            if area.added_share > 0.0:
                error = max(error, correct_two_groups(program, area, answers[point.units[unit].slot].area))
    return Drift(error, move)


@in_place
def _final_status(job: SizingJob, minimum: Minimum, drift: Drift, radius: float, turn: int) -> int:
    """NOT_YET if another turn is worth making."""
    is_solved = minimum.status == SOLVED
    is_held_by_box = is_solved and drift.move > 0.98 * radius and radius > 0.02
    if drift.error <= MOST_ERROR[job.mode] and not is_held_by_box:
        return minimum.status
    if minimum.status == CUT_OFF or not math.isfinite(minimum.objective + drift.move):
        return minimum.status
    most_turns = MOST_TURNS[job.mode] if is_solved else TURNS_WITHOUT_SOLUTION
    if turn >= (MOST_TURNS[EXACT] if job.is_patient else most_turns):
        # An exact solution that the true temperatures do not bear out is no design.
        return STALLED if is_solved and job.mode == EXACT else minimum.status
    return NOT_YET


@in_place
def _start_from(answers: TableOf[Answer], slots: TableOf[Slot]) -> None:
    for index in range(len(slots)):
        slots[index].duty = answers[index].duty
        slots[index].hot_share = answers[index].hot_share
        slots[index].cold_share = answers[index].cold_share


def signature() -> Any:
    """Numba's type of `size_structure`."""
    site = SiteTables(
        SideRow.table(1, 1), PlantRow.table(1), HousingLimits.table(1, 1), Knot.table(1, 1, 1), Leg.table(1, 1)
    )
    structure = Slot.table(1), UnitRun.table(1, 1), PointRow.table(1)
    sample = new_workspace(1, 1, 1, 1, 1), site, *structure, SizingJob.table(1), Answer.table(1)
    return typeof(Sizing(0, 0.0, 0.0))(*map(typeof, sample))
