"""Tables and sentences of a loop that is laid: its pipes, its pumps, its fluid and its pressure."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from hen_retrofit.model.design import Design
from hen_retrofit.model.fluids import FLUIDS, least_pressure
from hen_retrofit.model.hydraulics import head, mass_flow
from hen_retrofit.model.loop import LoopState, StretchState, loop_state
from hen_retrofit.model.park import Liquid, Park
from hen_retrofit.model.shown import POWER, POWER_PRICE, ShownUnits
from hen_retrofit.model.site import LOOP, Case, Role
from hen_retrofit.report.contents.table import Column, Row, Table
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.text import listed
from hen_retrofit.verifier.assessment import PlantAssessment

PIPE_NOTE = (
    "Each line is a pair of pipes, out and back, from the end nearer the hub. Its pressure drop, heat loss and capital "
    "are for both. The plants of a loop pay equal parts of that capital."
)
PUMP_NOTE = (
    "Each plant has a pump for its own flow. The head takes that flow from the hub, through the plant and back. "
    "In and Out are the fluid’s temperatures at the plant."
)
_AT_THE_LIMIT = 0.99  # of the highest velocity that is allowed
_KPA_PER_BAR = 100.0
_ATMOSPHERE = 1.01325  # bar

_LOOP, _PERIOD = Column("Loop"), Column("Period")
_ENDS = [Column("Side"), Column("From"), Column("To")]
_FLOW = Column("Flow", "t/h", 1)
_RUNNING = [_FLOW, Column("Velocity", "m/s", 2), Column("Pressure drop", "kPa", 1), Column("Heat loss", "kW", 1)]


@dataclass(frozen=True)
class LaidLoop:
    number: str  # empty where the design has only one loop
    hub: str
    park: Park
    states: dict[str, LoopState]  # by period; without periods, the one name is empty
    hottest: float  # °C, anywhere and at any time
    digits: Digits

    @property
    def name(self) -> str:
        return f"Loop {self.number}" if self.number else "The loop"

    @property
    def has_periods(self) -> bool:
        return "" not in self.states


def laid_loops(case: Case, design: Design, plants: Sequence[PlantAssessment]) -> list[LaidLoop]:
    """There are none in a case without routes."""
    park, loops = case.loop.park, []
    for count, loop in enumerate(design.loops, 1):
        if park is None or loop.layout is None or not any(loop.fcp.values()):
            continue
        states = {period: loop_state(case, design, loop, k) for k, period in enumerate(case.period_names or [""])}
        hottest = _hottest([plant for plant in plants if loop.fcp.get(plant.name)])
        number = str(count) if len(design.loops) > 1 else ""
        loops.append(LaidLoop(number, loop.layout.hub, park, states, hottest, Digits.of(case)))
    return loops


def _hottest(plants: Sequence[PlantAssessment]) -> float:
    """A branch in a source may be hotter than the source's outlet, and that is hotter than the hub."""
    outlets = []
    for plant in plants:
        for point in plant.points:
            outlets += [rated.cold_out for rated in point.units if rated.unit.cold == LOOP and rated.unit.duty]
    return max(outlets)


def pipe_list(loops: Sequence[LaidLoop]) -> Table:
    """With periods, each pipe is shown at its largest flow, and the losses then have no sum."""
    rows: list[Row] = []
    shown: list[StretchState] = []
    for loop in loops:
        for period, each in _at_largest_flows(loop):
            stretch = each.stretch
            built = stretch.route.length, stretch.pipe.size
            rows.append((loop.number, *_ends(each), *built, *_running(loop, each), stretch.capital, period))
            shown.append(each)
    length = math.fsum(each.stretch.route.length for each in shown)
    loss = "" if loops[0].has_periods else math.fsum(each.loss for each in shown)
    capital = math.fsum(each.stretch.capital for each in shown)
    total = ("", "Total", "", "", length, "", "", "", "", loss, capital, "")
    columns = [_LOOP, *_ENDS, Column("Length", "m", 0), Column("Size"), *_RUNNING, Column("Capital", "$", 0), _PERIOD]
    return Table("Pipes", columns, rows, total).without_if_empty("Loop", "Period")


def _at_largest_flows(loop: LaidLoop) -> Iterator[tuple[str, StretchState]]:
    for through_the_year in zip(*(state.stretches for state in loop.states.values()), strict=True):
        yield max(zip(loop.states, through_the_year, strict=True), key=lambda pair: pair[1].fcp)


def _ends(each: StretchState) -> Row:
    pipe = each.stretch.pipe
    return pipe.side.value, pipe.start, pipe.end


def _running(loop: LaidLoop, each: StretchState) -> Row:
    return mass_flow(loop.park.liquid, each.fcp), each.velocity, each.pressure_drop, each.loss


def pipes_by_period(loops: Sequence[LaidLoop]) -> Table:
    rows: list[Row] = []
    for loop in loops:
        for period, state in loop.states.items():
            rows += [(loop.number, period, *_ends(each), *_running(loop, each)) for each in state.stretches]
            rows.append((loop.number, period, "Total", "", "", "", "", "", state.loss))
    return Table("Pipes by period", [_LOOP, _PERIOD, *_ENDS, *_RUNNING], rows).without_if_empty("Loop")


def pump_table(loops: Sequence[LaidLoop]) -> Table:
    """Each loop has a total in each period in which it runs."""
    rows: list[Row] = []
    for loop in loops:
        for period, state in loop.states.items():
            rows += [(loop.number, period, *row) for row in _pump_rows(loop.park.liquid, state)]
    columns = [
        _LOOP,
        _PERIOD,
        Column("Plant"),
        Column("Role"),
        Column("Flow", "kW/K", 2),
        _FLOW,
        Column("In", "°C", 1),
        Column("Out", "°C", 1),
        Column("Heat", "kW", 1),
        Column("Pump head", "m", 1),
        Column("Pump power", POWER, 1),
    ]
    table = Table("Pumps", columns, rows)
    if len(loops) == 1 and not loops[0].has_periods:
        table = replace(table, rows=rows[:-1], total=rows[-1])
    return table.without_if_empty("Loop", "Period")


def _pump_rows(liquid: Liquid, state: LoopState) -> Iterator[Row]:
    for role in (Role.SOURCE, Role.SINK):
        for name, own in state.side(role).items():
            heat = own.fcp, mass_flow(liquid, own.fcp), own.inlet, own.outlet, own.duty
            yield name, role.value, *heat, head(liquid, own.pressure_drop), own.pump_power
    if state.runs:
        yield "Total", "", "", "", "", "", "", "", state.pump_power


def fluid_figures(liquid: Liquid, shown: ShownUnits) -> tuple[str, str, str]:
    """Its density, specific heat and viscosity."""
    return (
        shown.text(liquid.density, "kg/m³", ",.5g"),
        shown.text(liquid.cp, "kJ/(kg K)", ".4g"),
        shown.text(liquid.viscosity, "mPa s", ".3g"),
    )


def fluid_words(liquid: Liquid, shown: ShownUnits) -> str:
    density, specific_heat, viscosity = fluid_figures(liquid, shown)
    figures = f"a density of {density}, a specific heat of {specific_heat} and a viscosity of {viscosity}"
    return f"{FLUIDS[liquid.name].description}, taken to have {figures}" if liquid.name else f"a fluid with {figures}"


def loop_sentences(loop: LaidLoop) -> Iterator[str]:
    yield f"{loop.name} has its hub at {loop.hub}, and holds {fluid_words(loop.park.liquid, loop.digits.shown)}."
    for period, state in loop.states.items():
        if state.runs:
            yield _running_words(loop, period, state)
    yield _pressure_words(loop)


def _running_words(loop: LaidLoop, period: str, state: LoopState) -> str:
    start = f"In {period} it" if period else "It"
    liquid, amount = loop.park.liquid, loop.digits.amount
    flow = amount(mass_flow(liquid, state.fcp), "t/h")
    headers = f"{loop.digits.number(state.t_hot, '°C', 1)} and {amount(state.t_cold, '°C', 1)}"
    highest = amount(head(liquid, _largest_drop(state)), "m")
    return (
        f"{start} carries {flow}, between {headers} at the hub. "
        f"Its pipes lose {amount(state.loss, 'kW')} of the {amount(state.duty, 'kW')} that the sources give. "
        f"The pumps take {amount(state.pump_power, POWER)}, and the highest head is {highest}."
    )


def _largest_drop(state: LoopState) -> float:
    return max((passage.pressure_drop for passage in state.passages.values()), default=0.0)


def _pressure_words(loop: LaidLoop) -> str:
    """The loop is held at one pressure all year, so its hottest period sets that."""
    amount = loop.digits.amount
    start = f"The fluid is hottest at {amount(loop.hottest, '°C', 1)}."
    added = max(map(_largest_drop, loop.states.values())) / _KPA_PER_BAR
    boiling = least_pressure(loop.park.liquid.name, loop.hottest)
    if boiling is None:
        reason = (
            "that is outside its range" if loop.park.liquid.name else "the case gives the fluid only by its figures"
        )
        return (
            f"{start} The pressure that keeps it liquid there is unknown, as {reason}. Ask its supplier, and add "
            f"{amount(added, 'bar', 1)} for the pumps."
        )
    least = max(boiling, _ATMOSPHERE)
    purpose = "to keep it from boiling" if boiling > _ATMOSPHERE else "to keep air out, and it does not boil then"
    return (
        f"{start} The loop needs at least {amount(least, 'bar', 1)} absolute {purpose}. The pumps add at most "
        f"{amount(added, 'bar', 1)}, so it must hold {amount(least + added, 'bar', 1)} absolute, before any margin "
        "and any difference in height."
    )


def size_warnings(loops: Sequence[LaidLoop]) -> Iterator[str]:
    """One for each loop in which the largest size on offer limits the flow."""
    for loop in loops:
        widest = max(size.bore for size in loop.park.sizes.values())
        fastest = _AT_THE_LIMIT * loop.park.max_velocity
        full = [
            each.stretch.pipe
            for _, each in _at_largest_flows(loop)
            if each.stretch.size.bore == widest and each.velocity >= fastest
        ]
        if full:
            limit = loop.digits.shown.text(loop.park.max_velocity, "m/s")
            where = listed(list(dict.fromkeys(f"from {pipe.start} to {pipe.end}" for pipe in full)))
            yield (
                f"The largest size on offer, {full[0].size}, limits the flow {where}: the fluid runs at the limit of "
                f"{limit}. More flow may save more. Add a larger size to loop.pipes, or raise "
                "loop.max_velocity, and solve again."
            )


def loop_notes(loops: Sequence[LaidLoop]) -> Table:
    """For the workbook, which has no place for a sentence but in a table."""
    sentences = [*size_warnings(loops)]
    for loop in loops:
        sentences += loop_sentences(loop)
    return Table("Loop notes", [Column("Note")], [(each,) for each in (*sentences, PIPE_NOTE, PUMP_NOTE)])


def basis_sentences(case: Case) -> Iterator[str]:
    """What the pipes' figures rest on."""
    if not (park := case.loop.park):
        return
    text = case.shown.text
    ambient = _by_period(case, [text(each.ambient, "°C") for each in park.surroundings])
    yield (
        f"The loop holds {fluid_words(park.liquid, case.shown)}, at every temperature. Its pipes lose heat to "
        f"surroundings at {ambient}. Their roughness is {text(park.roughness, 'mm')}, bends and valves add "
        f"{100 * park.fittings:g}% to their friction, and the fluid runs at {text(park.max_velocity, 'm/s')} at most."
    )
    prices = [text(each.electricity_price, POWER_PRICE, ",.6g") for each in park.surroundings]
    price = _by_period(case, [each.replace("$", case.currency) for each in prices])
    yield (
        f"The fluid loses {text(park.plant_pressure_drop, 'kPa')} in each plant. The pumps have an efficiency of "
        f"{100 * park.pump_efficiency:g}%, and their heat is left out. Electricity costs {price}."
    )


def _by_period(case: Case, amounts: Sequence[str]) -> str:
    if len(set(amounts)) == 1:
        return amounts[0]
    return listed([f"{amount} in {period}" for amount, period in zip(amounts, case.period_names, strict=True)])


def size_table(park: Park) -> Table:
    rows = [(name, size.bore, size.price, size.loss) for name, size in park.sizes.items()]
    columns = [Column("Size"), Column("Bore", "mm", 1), Column("Price", "$/m", 0), Column("Heat loss", "W/(m K)", 3)]
    return Table("Pipe sizes", columns, rows)
