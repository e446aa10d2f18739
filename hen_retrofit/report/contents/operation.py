"""How the units and the utilities are run. With periods, each line holds the figures of one period, and names it."""

from collections.abc import Iterable, Iterator

from hen_retrofit.model.site import Arrangement, Case, Plant
from hen_retrofit.model.tolerances import FRACTION
from hen_retrofit.report.contents.table import Cell, Column, Row, Table, yearly
from hen_retrofit.report.digits import Digits
from hen_retrofit.verifier.assessment import PlantAssessment, RatedUnit

YEARLY_MEAN = "yearly mean"


def branch_lines(case: Case, plant: PlantAssessment) -> Iterator[str]:
    """A sentence for each period in which some unit takes only a part of a stream, and one on spare area."""
    for period, point in zip(case.period_names or [""], plant.points, strict=True):
        if branches := list(_branches(point)):
            heading = f"Branches in {period}" if period else "Branches"
            yield f"{heading}: {'; '.join(branches)}."
    held = [rated for rated in plant.units if rated.unit.bypass and rated.unit.duty]
    if held and not case.periods:
        digits = Digits.of(case)
        needs = (
            f"{rated.label} needs {digits.number(rated.area, 'm²')} of its {digits.amount(rated.installed, 'm²')}"
            for rated in held
        )
        yield f"Held by a bypass, with the temperatures after mixing: {'; '.join(needs)}."


def _branches(point: PlantAssessment) -> Iterator[str]:
    for rated in point.units:
        unit = rated.unit
        sides = (unit.hot, unit.hot_fraction), (unit.cold, unit.cold_fraction)
        if parts := [f"{fraction:.1%} of {name}" for name, fraction in sides if fraction and fraction < 1 - FRACTION]:
            yield f"{rated.label} takes {' and '.join(parts)}"


def at_largest_duty(case: Case, plant: PlantAssessment, whole: RatedUnit) -> tuple[str, RatedUnit]:
    """The period of a unit's largest duty, and the unit as it runs then. A unit on standby has no such period."""
    for period, point in zip(case.period_names, plant.by_period, strict=True):
        for rated in point.units:
            if rated.label == whole.label and rated.unit.duty == whole.unit.duty:
                return period, rated
    return "", whole


def ft_cell(rated: RatedUnit) -> Cell:
    """Nothing for a counter-current unit, nor for one on standby."""
    return rated.ft if rated.unit.duty and rated.construction.arrangement is not Arrangement.COUNTER else None


def price_all_year(plant: Plant, utility: str) -> Cell:
    """A mean price times a mean duty is not the bill, so a price that changes is left to the table by period."""
    prices = {point.utilities[utility].price for point in plant.points if point.streams}
    return prices.pop() if len(prices) == 1 else "varies"


def tables_by_period(case: Case, plants: Iterable[PlantAssessment]) -> Iterator[Table]:
    plants = list(plants)
    yield _units_by_period(case, plants)
    yield _utilities_by_period(case, plants)


def _units_by_period(case: Case, plants: Iterable[PlantAssessment]) -> Table:
    rows: list[Row] = []
    for plant in plants:
        for period, point in zip(case.period_names, plant.by_period, strict=True):
            for rated in point.units:
                unit = rated.unit
                names = plant.name, period, rated.label, unit.hot, unit.cold
                temperatures = rated.hot_in, rated.hot_out, rated.cold_in, rated.cold_out
                sizes = unit.duty, rated.area, ft_cell(rated)
                rows.append((*names, *sizes, unit.hot_fraction, unit.cold_fraction, *temperatures))
    columns = [
        *map(Column, ("Plant", "Period", "Unit", "Hot side", "Cold side")),
        Column("Duty", "kW", 1),
        Column("Area needed", "m²", 1),
        Column("Ft", "", 3),
        Column("Hot fraction", "", 3),
        Column("Cold fraction", "", 3),
        *(Column(heading, "°C", 1) for heading in ("Hot in", "Hot out", "Cold in", "Cold out")),
    ]
    return Table("Units by period", columns, rows).without_if_empty("Ft")


def _utilities_by_period(case: Case, plants: Iterable[PlantAssessment]) -> Table:
    rows: list[Row] = []
    for plant in plants:
        for k, period in enumerate(case.period_names):
            for name, utility in case.plants[plant.name].by_period[k].utilities.items():
                before = plant.by_period[k].utility_before[name]
                after = plant.by_period[k].utility_after[name]
                if before or after:
                    saving = case.shares[k] * utility.price * (before - after)
                    rows.append((plant.name, period, name, utility.price, case.shares[k], before, after, saving))
    columns = [
        *map(Column, ("Plant", "Period", "Utility")),
        Column("Price", "$/(kW yr)", 2),
        Column("Share of the year", "", 4),
        Column("Today", "kW", 1),
        Column("After", "kW", 1),
        yearly("Saving"),
    ]
    return Table("Utilities by period", columns, rows)
