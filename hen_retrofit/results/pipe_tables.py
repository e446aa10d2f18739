"""pipes.csv and pumps.csv: the whole site's loops, with a row for each pair of pipes, or each plant, in each period."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hen_retrofit.model.design import Design
from hen_retrofit.model.hydraulics import head, mass_flow
from hen_retrofit.model.loop import LoopState, loop_state
from hen_retrofit.model.park import Liquid
from hen_retrofit.model.site import Case
from hen_retrofit.names import guard_cell
from hen_retrofit.results.tables import encode_table, figure_cells

PIPE_COLUMNS = (
    "loop",
    "period",
    "side",
    "from",
    "to",
    "size",
    "bore",
    "length",
    "fcp",
    "mass_flow",
    "velocity",
    "pressure_drop",
    "heat_loss",
    "capital",
)
PUMP_COLUMNS = (
    "loop",
    "period",
    "plant",
    "role",
    "hub",
    "fcp",
    "mass_flow",
    "t_in",
    "t_out",
    "duty",
    "pressure_drop",
    "head",
    "power",
)
_PLACES = 9


class _Running(NamedTuple):
    """One loop in one period."""

    loop: str
    period: str
    hub: str
    liquid: Liquid
    state: LoopState


def pipes_csv(case: Case, design: Design | None, money_places: int) -> bytes:
    return encode_table(PIPE_COLUMNS, _pipe_rows(case, design, money_places))


def pumps_csv(case: Case, design: Design | None) -> bytes:
    return encode_table(PUMP_COLUMNS, _pump_rows(case, design))


def _loops_by_period(case: Case, design: Design | None) -> Iterator[_Running]:
    if design is None or case.loop.park is None:
        return
    for number, loop in enumerate(design.loops, 1):
        if loop.layout is None:
            continue
        for k, period in enumerate(case.period_names or [""]):
            state = loop_state(case, design, loop, k)
            yield _Running(str(number), period, loop.layout.hub, case.loop.park.liquid, state)


def _pipe_rows(case: Case, design: Design | None, money_places: int) -> Iterator[Sequence[str]]:
    for running in _loops_by_period(case, design):
        for each in running.state.stretches:
            stretch, pipe = each.stretch, each.stretch.pipe
            names = running.loop, running.period, pipe.side.value, pipe.start, pipe.end, pipe.size
            flows = each.fcp, mass_flow(running.liquid, each.fcp), each.velocity
            figures = stretch.size.bore, stretch.route.length, *flows, each.pressure_drop, each.loss
            yield (
                *map(guard_cell, names),
                *figure_cells(_PLACES, *figures),
                *figure_cells(money_places, stretch.capital),
            )


def _pump_rows(case: Case, design: Design | None) -> Iterator[Sequence[str]]:
    for running in _loops_by_period(case, design):
        for plant, passage in running.state.passages.items():
            names = running.loop, running.period, plant, passage.role.value, running.hub
            heat = passage.fcp, mass_flow(running.liquid, passage.fcp), passage.inlet, passage.outlet, passage.duty
            pump = passage.pressure_drop, head(running.liquid, passage.pressure_drop), passage.pump_power
            yield *map(guard_cell, names), *figure_cells(_PLACES, *heat, *pump)
