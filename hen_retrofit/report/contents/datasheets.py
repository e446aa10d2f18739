"""A datasheet for each new or enlarged unit, from which a vendor can work out its area."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hen_retrofit.model.arrangement import Construction
from hen_retrofit.model.shown import ShownUnits
from hen_retrofit.model.site import LOOP, Arrangement, Case, Mean, Plant
from hen_retrofit.model.tolerances import AREA
from hen_retrofit.report.contents.pipes import fluid_words
from hen_retrofit.report.contents.shells import shell_needs
from hen_retrofit.report.contents.table import Cell, Column, Row, Table
from hen_retrofit.report.digits import Digits, significant
from hen_retrofit.verifier.assessment import PlantAssessment, RatedUnit
from hen_retrofit.verifier.services import (
    Service,
    ZoneRating,
    added_construction,
    added_part,
    design_services,
    stop_needs_spare_area,
    stop_services,
    zone_ratings,
)
from hen_retrofit.verifier.shells import bought_area, purchase_of

_W_PER_KW = 1000.0
_SAME_TEMPERATURE = 1e-9  # K
_NEARLY_ALL = 0.98  # of a unit's area
_ARRANGEMENTS = {
    Arrangement.COUNTER: "Counter-current, such as plate or double-pipe",
    Arrangement.SHELL: "Shell-and-tube, with one shell pass and an even number of tube passes in each shell",
    Arrangement.COCURRENT: "Co-current",
}
_MEANS = {
    "exact": "the log mean of hot in − cold out and hot out − cold in",
    "chen": "Chen’s mean (a b (a + b) / 2)^(1/3), with a = hot in − cold out and b = hot out − cold in",
}
_COLUMNS = [
    Column("Period"),
    Column("Zone"),
    Column("Duty", "kW", 1),
    Column("Hot flow", "kW/K", 2),
    Column("Hot in", "°C", 2),
    Column("Hot out", "°C", 2),
    Column("Cold flow", "kW/K", 2),
    Column("Cold in", "°C", 2),
    Column("Cold out", "°C", 2),
    Column("U", "W/(m² K)", 1),
    Column("Mean difference", "K", 3),
    Column("Ft", "", 4),
    Column("Area needed", "m²", 2),
]


class Fact(NamedTuple):
    column: Column
    value: Cell

    @property
    def text(self) -> str:
        return f"{self.column.show(self.value)} {self.column.unit}".strip()


@dataclass(frozen=True)
class Datasheet:
    title: str
    facts: Sequence[Fact]
    tables: Sequence[Table]  # of what is to be bought, and then of the whole unit if that is an enlargement
    notes: Sequence[str]


def datasheets(case: Case, plants: Sequence[PlantAssessment]) -> Iterator[Datasheet]:
    for plant in plants:
        purchases = [whole for whole in plant.units if whole.unit.is_purchase]
        for_stop = [whole.label for whole in purchases if _is_needed_in_stop(case, plant, whole)]
        in_stop = stop_services(case, plant) if for_stop else {}
        for whole in purchases:
            services = list(design_services(case, plant, whole.label))
            if whole.label in for_stop:
                services += in_stop[whole.label]
            yield _datasheet(case, plant, whole, services)


def _is_needed_in_stop(case: Case, plant: PlantAssessment, whole: RatedUnit) -> bool:
    return case.rules.standby and plant.loop_fcp > 0 and stop_needs_spare_area(case, plant, whole)


def _datasheet(case: Case, assessed: PlantAssessment, whole: RatedUnit, services: Sequence[Service]) -> Datasheet:
    plant, mean, construction = case.plants[assessed.name], case.rules.lmtd, whole.construction
    kind = whole.kind.replace("_", " ")
    if whole.unit.housed_in is None:
        title = f"{plant.name}, {whole.label}: new {kind}"
        tables = [_service_table("The unit", services, construction, 1.0, mean)]
    else:
        title = f"{plant.name}, {whole.label}: area to add to an existing {kind}"
        u_factor = plant.network[whole.unit.housed_in].u_factor
        added = [added_part(service, construction, mean) for service in services]
        tables = [
            _service_table("The added part, to be bought", added, added_construction(construction), u_factor, mean),
            _service_table("The existing unit and the added part together", services, construction, u_factor, mean),
        ]
    facts = [*_sides(plant, whole), *_sizes(case, assessed, whole)]
    if case.loop.park and LOOP in (whole.unit.hot, whole.unit.cold):
        facts.append(Fact(Column("Loop fluid"), f"It is {fluid_words(case.loop.park.liquid, case.shown)}."))
    if case.placeholders:  # the sheet travels without the page that says so
        facts.append(Fact(Column("Provisional"), "The study rests on assumed figures. Confirm them before ordering."))
    notes = [
        *_notes_on_figures(case, services),
        *_notes_on_building(plant, whole, services),
        *_notes_on_stop(plant, whole, services, mean),
    ]
    digits = Digits.of(case)
    facts = [Fact(column.with_digits(digits), column.converted(value, digits)) for column, value in facts]
    return Datasheet(title, facts, [table.with_digits(digits) for table in tables if table.rows], notes)


def _sides(plant: Plant, whole: RatedUnit) -> Iterator[Fact]:
    for heading, name in (("Hot side", whole.unit.hot), ("Cold side", whole.unit.cold)):
        if name == LOOP:
            yield Fact(Column(heading), "The loop’s fluid")
        else:
            yield Fact(Column(heading), f"{name} ({'utility' if name in plant.utilities else 'process stream'})")


def _sizes(case: Case, assessed: PlantAssessment, whole: RatedUnit) -> Iterator[Fact]:
    plant = case.plants[assessed.name]
    purchase, area = purchase_of(plant, whole.unit), bought_area(whole)
    yield Fact(Column("Type"), _ARRANGEMENTS[purchase.arrangement])
    yield Fact(Column("Area to buy", "m²", 2), area)
    if purchase.arrangement is Arrangement.SHELL or purchase.shells > 1:
        yield Fact(Column(f"{purchase.piece.capitalize()}s in series", "", 0), purchase.shells)
        yield Fact(Column(f"Area of each {purchase.piece}", "m²", 2), area / purchase.shells)
    for need in shell_needs(case, [assessed]):
        if need.label == whole.label:
            yield Fact(Column("Shells, if built as shell-and-tube", "", 0), need.cell)
    if old := plant.network.get(whole.unit.housed_in or ""):
        yield Fact(Column("Existing area", "m²", 2), old.area)
        if old.arrangement is Arrangement.SHELL:
            yield Fact(Column("Existing shells", "", 0), old.shells)


def _service_table(
    name: str, services: Sequence[Service], construction: Construction, u_factor: float, mean: Mean
) -> Table:
    rows: list[Row] = []
    for service in services:
        zones = list(zone_ratings(service, construction, u_factor, mean))
        when = _when(service, services)
        if len(zones) == 1:
            rows.append((when, "", *_figures(zones[0])))
        else:
            rows += [(when, str(number), *_figures(zone)) for number, zone in enumerate(zones, 1)]
            rows.append((when, "all", *_sum_of_zones(service, zones)))
    return Table(name, _COLUMNS, rows).without_empty_columns()


def _when(service: Service, services: Sequence[Service]) -> str:
    if service.is_stop:
        return f"{service.period}, loop stopped" if service.period else "Loop stopped"
    if not service.period and any(each.is_stop for each in services):
        return "Loop running"
    return service.period


def _figures(zone: ZoneRating) -> Row:
    ends = zone.ends
    hot = _flow(zone.duty, ends.hot_in - ends.hot_out), ends.hot_in, ends.hot_out
    cold = _flow(zone.duty, ends.cold_out - ends.cold_in), ends.cold_in, ends.cold_out
    return zone.duty, *hot, *cold, _W_PER_KW * zone.u, zone.mean, zone.ft, zone.area


def _flow(duty: float, change: float) -> Cell:
    return duty / change if change > _SAME_TEMPERATURE else "isothermal"


def _sum_of_zones(service: Service, zones: Sequence[ZoneRating]) -> Row:
    hot = None, service.hot.t_in, service.hot.t_out
    cold = None, service.cold.t_in, service.cold.t_out
    return service.duty, *hot, *cold, None, None, zones[0].ft, sum(zone.area for zone in zones)


def _notes_on_figures(case: Case, services: Sequence[Service]) -> Iterator[str]:
    if not services:
        yield "It carries no heat in any period."
        return
    yield f"Area needed = {_unit_factor(case.shown)}duty / (U × Ft × mean difference)."
    yield f"The mean difference is {_MEANS[case.rules.lmtd]}."
    yield "A flow is mass flow × specific heat, of the part of the stream that goes to this unit."
    if any(len(service.hot.zones) > 1 or len(service.cold.zones) > 1 for service in services):
        yield (
            "A side’s specific heat or phase changes in the unit, so it is rated in zones, from the hot inlet on. "
            "All zones take the Ft of the four end temperatures, which is an approximation."
        )


def _unit_factor(shown: ShownUnits) -> str:
    """What makes the equation of the area hold in the sheet's units."""
    area, u, difference, duty = (shown.value(1.0, own) for own in ("m²", "W/(m² K)", "K", "kW"))
    factor = float(f"{_W_PER_KW * area * u * difference / duty:.6g}")
    return "" if factor == 1 else f"{factor:,.12g} × "


def _notes_on_building(plant: Plant, whole: RatedUnit, services: Sequence[Service]) -> Iterator[str]:
    if old := plant.network.get(whole.unit.housed_in or ""):
        yield (
            f"The added part stands in series with {old.name}, and the hot side passes it first. Its U is taken to be "
            f"that of {old.name}, which is {significant(old.u_factor)} times the U of the two film coefficients."
        )
    else:
        yield "U comes from the two film coefficients of the case, with no further margin."
    if len(services) > 1:
        yield (
            "Where less area is needed than the unit has, a bypass or a throttled utility holds the duty. The "
            "temperatures are then those after mixing. A period in which the unit is idle is not listed."
        )
    elif whole.unit.duty and whole.installed > whole.area * (1 + AREA):
        holder = "A bypass" if whole.unit.bypass else "A throttled utility"
        yield f"The unit has spare area. {holder} holds the duty, and the temperatures are those after mixing."


def _notes_on_stop(plant: Plant, whole: RatedUnit, services: Sequence[Service], mean: Mean) -> Iterator[str]:
    old = plant.network.get(whole.unit.housed_in or "")
    areas = [
        sum(zone.area for zone in zone_ratings(service, whole.construction, old.u_factor if old else 1.0, mean))
        for service in services
        if service.is_stop
    ]
    if not areas:
        return
    if max(areas) >= _NEARLY_ALL * whole.installed:
        yield "The unit is sized for a stop of the loop."
    else:
        yield "A stop of the loop needs more area than any period does, and the unit has more still."
    yield "Those rows show one way to meet every target in a stop."
