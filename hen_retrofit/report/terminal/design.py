"""A design in the terminal: the loops, each plant's work and units, and the money."""

from collections.abc import Callable, Sequence

from rich.console import Console

from hen_retrofit.model.design import Design
from hen_retrofit.model.loop import loop_state
from hen_retrofit.model.site import Case
from hen_retrofit.report.contents import pipes, year
from hen_retrofit.report.contents.equipment import equipment_list, loop_table, unit_table, utility_table, worth_notes
from hen_retrofit.report.contents.flags import flag_rules, flag_table, operating_flags
from hen_retrofit.report.contents.money import cost_table
from hen_retrofit.report.contents.operation import branch_lines
from hen_retrofit.report.contents.shells import shell_note, shell_warning
from hen_retrofit.report.contents.table import Table
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.terminal.screen import draw, say
from hen_retrofit.results.records import Worth
from hen_retrofit.verifier.assess import verified
from hen_retrofit.verifier.assessment import PlantAssessment

Show = Callable[[str, Table], None]  # draws a table under a title


def print_design(console: Console, case: Case, design: Design, worths: Sequence[Worth] | None = None) -> None:
    """Raises DesignError, and prints nothing, if the design does not verify."""
    plants = list(verified(case, design, outage=True).plants.values())

    def show(title: str, table: Table) -> None:
        draw(console, title, table.with_digits(Digits.of(case)))

    if case.periods:
        show("The periods", year.period_table(case, plants))
    if design.loops:
        _print_loops(show, case, design)
    print_pipes(console, case, design, plants)
    for plant in plants:
        _print_plant(console, show, case, plant, worths)
    if notes := worth_notes(plants, worths):
        console.print("\n" + " ".join(notes))
    print_shell_advice(console, case, plants)
    if flags := operating_flags(case, plants):
        show("What an operator would ask", flag_table(flags).without("Rule"))
        console.print(*flag_rules(flags), sep="\n")
    if design.loops:
        show("The outage check", year.outage_table(plants))
        console.print(year.outage_line(case, plants))
    title = "Utilities, as means over the year" if case.periods else "Utilities"
    show(title, utility_table(case, plants).without("Price", "Period"))
    show("Costs by plant, before any payments between them", cost_table(plants))


def print_shell_advice(console: Console, case: Case, plants: Sequence[PlantAssessment]) -> None:
    """It follows a work list."""
    if note := shell_note(case, plants):
        console.print(f"\n{note}")
    if warning := shell_warning(case, plants):
        console.print(f"Warning: {warning}", style="bold")


def print_pipes(console: Console, case: Case, design: Design, plants: Sequence[PlantAssessment]) -> None:
    """Nothing for a design that lays none."""
    if not (loops := pipes.laid_loops(case, design, plants)):
        return
    digits = Digits.of(case)
    title = "Pipes, each at its largest flow" if case.periods else "Pipes"
    draw(console, title, pipes.pipe_list(loops).with_digits(digits))
    console.print(pipes.PIPE_NOTE)
    draw(console, "Flows and pumps", pipes.pump_table(loops).with_digits(digits))
    console.print(pipes.PUMP_NOTE)
    for loop in loops:
        say(console, pipes.loop_sentences(loop))
    for warning in pipes.size_warnings(loops):
        console.print(f"Warning: {warning}", style="bold")


def _print_loops(show: Show, case: Case, design: Design) -> None:
    if case.periods:
        show("The loop in each period", year.loop_by_period_table(case, design))
        return
    if case.loop.park:  # the table of the pumps has the same figures
        return
    for number, loop in enumerate(design.loops, 1):
        name = "Loop" if len(design.loops) == 1 else f"Loop {number}"
        state = loop_state(case, design, loop)
        hot, cold = (case.shown.text(t, "°C", ".1f") for t in (state.t_hot, state.t_cold))
        show(f"{name}: hot header {hot}, cold header {cold}", loop_table(state))


def _print_plant(
    console: Console, show: Show, case: Case, plant: PlantAssessment, worths: Sequence[Worth] | None
) -> None:
    heading = f"{plant.name} ({plant.role if plant.loop_fcp else 'off the loop'})"
    if plant.is_as_today:
        console.print(f"\n{heading}: no change.")
        return
    if plant.changes:
        show(f"{heading}: work to do", equipment_list(case, [plant], worths).without("Plant"))
    else:
        console.print(f"\n{heading}: no work to do, but run the units as follows.")
    units = unit_table(case, [plant]).without("Plant", "Change", "Area needed")
    if case.periods:
        show(f"{plant.name}: units after the retrofit, each at its largest duty", units)
        show(f"{plant.name}: duties by period", year.duty_table(case, [plant]).without("Plant"))
    else:
        show(f"{plant.name}: units after the retrofit", units)
    for line in branch_lines(case, plant):
        console.print(line)
