"""Having the kernel solve one program for one part."""

import math
from typing import Any, NamedTuple

import numpy as np

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import Array, GridOf, TableOf
from hen_retrofit.optimize.search.kernel.interface import (
    CUT_OFF,
    INFEASIBLE,
    RELAXED,
    SOLVED,
    Answer,
    PlantRow,
    PointRow,
    SiteTables,
    SizingJob,
    Slot,
    UnitRun,
)
from hen_retrofit.optimize.search.kernel.workspace import Workspace
from hen_retrofit.optimize.search.step.arrays import copy_slots
from hen_retrofit.optimize.search.step.chance import draw
from hen_retrofit.optimize.search.step.memory import GUESSED_HEADERS_ROW, Memory
from hen_retrofit.optimize.search.step.records import LOOP_EXCHANGER, Context, is_out_of_space

# Work is counted and not timed, so that a seed gives one result on any machine. A unit of it takes about a second.
WORK_PER_EFFORT = 7e-8  # of the kernel
WORK_PER_SLOT = 6e-7  # that is handled outside the kernel
_SLOTS_PER_CALL = 6  # a call's overhead, as a number of slots

# Each unit's growth charge is drawn anew for each program, so that tries differ in which units grow.
_LEAST_GROWTH_CHARGE = 0.2
_GROWTH_CHARGE_RANGE = 30.0  # the most, over the least

_UNITS_AT_STAKE = 10.0  # typical units whose cost counts towards the size of a program's sums

_FIRST_BARRIER = 2e-3  # with one operating point. More points have more rows, and the barrier is on each of them.

WITHOUT_STOPS = 3  # in place of a mode: the RELAXED program of the periods alone

_ANSWER = Answer.layout


class Sizer(NamedTuple):
    """The kernel with all that it is given, and the memory of what it has found."""

    kernel: Any  # `kernel.entry.size_structure`
    workspace: Workspace
    site: SiteTables
    points: TableOf[PointRow]
    jobs: TableOf[SizingJob]  # one row
    memory: Memory


class Trial(NamedTuple):
    """How a program ended."""

    status: int
    cost: float  # a year, with the fixed charges
    slots: TableOf[Slot]  # with their new values; empty if nothing was learnt
    answers: TableOf[Answer]
    headers_row: int  # the row of runs with the best guess at the loop's temperatures


@in_place
def headers_row_of(context: Context, slots: TableOf[Slot]) -> int:
    """The row of runs that has the temperatures of this structure's loop."""
    for slot in slots:
        if context.housings[slot.housing].kind == LOOP_EXCHANGER:
            return slot.runs_row
    return GUESSED_HEADERS_ROW


@compiled
def solve_program(
    context: Context, sizer: Sizer, mode: int, part: TableOf[Slot], capital: Array, headers_row: int, cutoff: float
) -> Trial:
    """Solve one of the kernel's programs, from the part's last values. `capital` is its fixed charges."""
    memory = sizer.memory
    slots = copy_slots(part)
    answers: Any = np.zeros(len(slots), _ANSWER)
    _ask_for_space(context, memory, len(slots))
    if is_out_of_space(context.needs) or _exceeds_a_cap(context, capital):
        return Trial(INFEASIBLE, math.inf, slots[:0], answers, headers_row)

    fixed_cost = _charge_capital(context, sizer.site.plants, capital)
    _describe_job(context, sizer.jobs[0], slots, mode, cutoff - fixed_cost)
    runs = memory.runs[memory.usage.runs : memory.usage.runs + len(slots)]  # free rows, which `_keep_values` takes
    _set_start(context, memory.runs, slots, runs)
    _set_headers(sizer.points, memory.runs, headers_row)
    sizing = sizer.kernel(sizer.workspace, sizer.site, slots, runs, sizer.points, sizer.jobs, answers)
    context.state.work += WORK_PER_EFFORT * sizing.effort + WORK_PER_SLOT * (len(slots) + _SLOTS_PER_CALL)

    cost = sizing.cost + fixed_cost
    is_relaxed = sizer.jobs[0].mode == RELAXED
    if sizing.status == CUT_OFF and is_relaxed:
        return Trial(sizing.status, cost, slots[:0], answers, headers_row)
    if sizing.status in (SOLVED, CUT_OFF):
        _keep_values(memory, sizer.points, slots, answers)
        return Trial(sizing.status, cost, slots, answers, slots[0].runs_row)
    if is_relaxed and context.settings.has_idle_units:
        _keep_values(memory, sizer.points, slots, answers)  # a repair reads from them where units could be idle
    return Trial(sizing.status, cost, slots, answers, headers_row)


@in_place
def _ask_for_space(context: Context, memory: Memory, units: int) -> None:
    """Tell Python if the workspace or the memory is too small for a part of this size."""
    if units > context.settings.workspace_units:
        context.needs.larger_workspace = True
    if memory.usage.runs + units > len(memory.runs):
        context.needs.more_memory = True


@in_place
def _exceeds_a_cap(context: Context, capital: Array) -> bool:
    """Whether the fixed charges alone are more than some plant may spend."""
    for plant in range(len(capital)):
        rules = context.plants[plant]
        if capital[plant] > rules.max_capital:
            return True
    return False


@in_place
def _charge_capital(context: Context, kernel_plants: TableOf[PlantRow], capital: Array) -> float:
    """Tell the kernel what each plant's cap leaves for area. Returns what the fixed charges cost a year."""
    yearly = 0.0
    for plant in range(len(capital)):
        rules = context.plants[plant]
        kernel_plants[plant].spare_capital = rules.max_capital - capital[plant]
        yearly += rules.annualization * capital[plant]
    return yearly


@in_place
def _describe_job(context: Context, job: SizingJob, slots: TableOf[Slot], mode: int, cutoff: float) -> None:
    """The money at stake is the largest possible duty at the dearest utilities, and the cost of some units."""
    settings = context.settings
    largest_duty = 0.0
    for slot in slots:
        largest_duty = max(largest_duty, context.housings[slot.housing].max_duty)
    job.mode = RELAXED if mode == WITHOUT_STOPS else mode
    job.uses_chen = settings.uses_chen
    job.has_unit_bypasses = settings.has_unit_bypasses
    job.is_patient = settings.is_patient
    job.skips_stops = mode == WITHOUT_STOPS
    job.first_barrier = _FIRST_BARRIER / settings.points**1.5
    job.stakes = settings.heat_price * largest_duty + _UNITS_AT_STAKE * context.plants[slots[0].plant].typical_unit_cost
    job.cutoff = cutoff


@in_place
def _set_start(context: Context, stored: GridOf[UnitRun], slots: TableOf[Slot], runs: GridOf[UnitRun]) -> None:
    """Give each unit a growth charge, and copy its last values at each point to `runs`."""
    for unit in range(len(slots)):
        slot = slots[unit]
        slot.growth_charge = _LEAST_GROWTH_CHARGE * _GROWTH_CHARGE_RANGE ** draw(context.random)
        for point in range(context.settings.points):
            runs[unit, point] = stored[slot.runs_row, point]


@in_place
def _set_headers(points: TableOf[PointRow], stored: GridOf[UnitRun], headers_row: int) -> None:
    """Start the loop at the temperatures in this row."""
    for point in points:
        point.t_hot = stored[headers_row, point.period].t_hot
        point.t_cold = stored[headers_row, point.period].t_cold


@in_place
def _keep_values(memory: Memory, points: TableOf[PointRow], slots: TableOf[Slot], answers: TableOf[Answer]) -> None:
    """Put the kernel's answers in the slots, and take the free rows of runs that it has just written."""
    for unit in range(len(slots)):
        slot = slots[unit]
        answer = answers[unit]
        slot.duty = answer.duty
        slot.hot_share = answer.hot_share
        slot.cold_share = answer.cold_share
        slot.area = answer.area
        slot.runs_row = memory.usage.runs + unit
        for point in range(len(points)):
            run = memory.runs[slot.runs_row, point]
            run.t_hot = points[point].t_hot
            run.t_cold = points[point].t_cold
    memory.usage.runs += len(slots)
