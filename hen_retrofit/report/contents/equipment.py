"""Tables of the design: what to do, the units in service afterwards, and the utilities."""

import re
from collections.abc import Iterable, Sequence

from hen_retrofit.model.loop import LoopState
from hen_retrofit.model.phrase import in_units
from hen_retrofit.model.site import Arrangement, Case, Role
from hen_retrofit.report.contents.operation import YEARLY_MEAN, at_largest_duty, ft_cell, price_all_year
from hen_retrofit.report.contents.shells import shell_needs
from hen_retrofit.report.contents.table import Cell, Column, Row, Table, yearly
from hen_retrofit.report.figures.network import Mark, unit_marks
from hen_retrofit.results.records import Worth
from hen_retrofit.verifier.assessment import Action, Change, PlantAssessment, RatedUnit

NOT_FOUND, NOT_PRICED = "not found", "not priced"
_WORTH = "A purchase's worth is the net saving that is lost against the best verified design without it."
_REASONS = {
    NOT_FOUND: "Where it reads “not found”, the rest could not be sized without the purchase, so its worth is unknown.",
    NOT_PRICED: "A purchase is “not priced” if the study ran out of time before its turn, or if that task failed. Run "
    "the same command again without --time-limit to price it.",
}
_ACTIONS = {Action.FLUID: "Loop fluid"}


def _in_words(case: Case, change: Change) -> tuple[str, str, str]:
    detail = re.sub(r"(?<=\d)( m| ft)2\b", r"\1²", in_units(change.detail, case.shown))
    return _ACTIONS.get(change.action, change.action.capitalize()), change.subject, detail


def _in_order(change: Change) -> int:
    return list(Action).index(change.action)


def _worth_cell(plant: str, change: Change, worths: Sequence[Worth]) -> Cell:
    if change.action not in (Action.BUY, Action.ENLARGE):
        return ""
    for each in worths:
        if (each.plant, each.item) == (plant, change.subject):
            return NOT_FOUND if each.saving is None else each.saving
    return NOT_PRICED


def equipment_list(case: Case, plants: Sequence[PlantAssessment], worths: Sequence[Worth] | None = None) -> Table:
    """`worths` is None for a design that no study has priced, such as one from a file."""
    changes = [(plant.name, change) for plant in plants for change in sorted(plant.changes, key=_in_order)]
    columns = [*map(Column, ("Plant", "Action", "Item", "Detail")), Column("Capital", "$", 0), yearly("Worth")]
    columns.append(Column("1-2 shells", "", 0))
    needs = {(need.plant, need.label): need.cell for need in shell_needs(case, plants)}
    rows: list[Row] = []
    for plant, each in changes:
        shells = needs.get((plant, each.subject), "") if each.action is Action.BUY else ""
        rows.append((plant, *_in_words(case, each), each.capital, _worth_cell(plant, each, worths or ()), shells))
    total = ("Site", "", "", "", sum(change.capital for _, change in changes), "", "")
    table = Table("Equipment", columns, rows, total).without_if_empty("Worth", "1-2 shells")
    return table.without("Worth") if worths is None else table


def worth_notes(plants: Iterable[PlantAssessment], worths: Sequence[Worth] | None) -> list[str]:
    """What the Worth column means, and why it lacks any figure that it does."""
    cells = {_worth_cell(plant.name, change, worths or ()) for plant in plants for change in plant.changes} - {""}
    if worths is None or not cells:
        return []
    return [_WORTH, *(reason for cell, reason in _REASONS.items() if cell in cells)]


def _shells_cell(rated: RatedUnit) -> Cell:
    """With those that are added."""
    built = rated.construction
    return built.shells + built.added_shells if built.arrangement is Arrangement.SHELL else None


def unit_table(case: Case, plants: Iterable[PlantAssessment]) -> Table:
    rows: list[Row] = []
    for plant in plants:
        marks = unit_marks(case.plants[plant.name], plant)
        for whole in plant.units:
            period, rated = at_largest_duty(case, plant, whole)
            unit = rated.unit
            change = ", ".join(mark for mark in Mark if mark in marks[rated.label]) or "kept"
            stage = "end" if unit.stage is None else unit.stage
            temperatures = (None,) * 4 if Mark.IDLE in marks[rated.label] else rated.terminals
            sizes = unit.duty, whole.installed, rated.area, _shells_cell(rated), ft_cell(rated)
            rows.append((plant.name, rated.label, change, unit.hot, unit.cold, stage, *sizes, *temperatures, period))
    columns = [
        *map(Column, ("Plant", "Unit", "Change", "Hot side", "Cold side")),
        Column("Stage", "", 0),
        Column("Duty", "kW", 1),
        Column("Area", "m²", 1),
        Column("Area needed", "m²", 1),
        Column("Shells", "", 0),
        Column("Ft", "", 3),
        *(Column(heading, "°C", 1) for heading in ("Hot in", "Hot out", "Cold in", "Cold out")),
        Column("Period"),
    ]
    table = Table("Units", columns, rows).without_if_empty("Shells", "Ft")
    return table if case.periods else table.without("Period")


def utility_table(case: Case, plants: Iterable[PlantAssessment]) -> Table:
    """The utilities that are in use, before the retrofit or after it."""
    rows: list[Row] = []
    for plant in plants:
        for name in case.plants[plant.name].utilities:
            before, after = plant.utility_before[name], plant.utility_after[name]
            if before or after:
                own = zip(case.plants[plant.name].points, plant.points, strict=True)
                saved = (p.utilities[name].price * (o.utility_before[name] - o.utility_after[name]) for p, o in own)
                saving = case.plants[plant.name].yearly(saved)
                price = price_all_year(case.plants[plant.name], name)
                rows.append((plant.name, name, price, before, after, saving, YEARLY_MEAN))
    columns = [
        Column("Plant"),
        Column("Utility"),
        Column("Price", "$/(kW yr)", 2),
        Column("Today", "kW", 1),
        Column("After", "kW", 1),
        yearly("Saving"),
        Column("Period"),
    ]
    table = Table("Utilities", columns, rows)
    return table if case.periods else table.without("Period")


def loop_table(state: LoopState) -> Table:
    rows = [
        (name, role.value, passage.fcp, passage.inlet, passage.outlet, passage.duty)
        for role in (Role.SOURCE, Role.SINK)
        for name, passage in state.side(role).items()
    ]
    figures = Column("Flow", "kW/K", 2), Column("In", "°C", 1), Column("Out", "°C", 1), Column("Heat", "kW", 1)
    return Table("Loop", [Column("Plant"), Column("Role"), *figures], rows)
