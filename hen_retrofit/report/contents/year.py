"""Tables and sentences of the year: each period, a stop of the loop, and a partner's closing."""

from collections.abc import Sequence

from hen_retrofit.agreement.records import Agreement
from hen_retrofit.model.design import Design
from hen_retrofit.model.loop import loop_state
from hen_retrofit.model.site import Case, Role
from hen_retrofit.report.contents.money import ACCOUNT, without_unpaid_costs
from hen_retrofit.report.contents.table import Column, Row, Table, yearly
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.text import listed
from hen_retrofit.verifier.assessment import Action, PlantAssessment

_PLANT, _PERIOD = Column("Plant"), Column("Period")


def period_table(case: Case, plants: Sequence[PlantAssessment]) -> Table:
    rows: list[Row] = []
    for k, (period, share) in enumerate(zip(case.periods, case.shares, strict=True)):
        saving = share * sum(plant.by_period[k].utility_saving for plant in plants)
        pumping = share * sum(plant.by_period[k].pumping_cost for plant in plants)
        rows.append((period.name, ", ".join(period.down), period.hours, saving, pumping))
    columns = [_PERIOD, Column("Down"), Column("Hours", "h/yr", 0), yearly("Utility saving"), yearly("Pumping")]
    return Table("Periods", columns, rows).with_total("Year", "").without_if_zero("Pumping")


def loop_by_period_table(case: Case, design: Design) -> Table:
    """The heat is what the sources give. With routes, the headers are at the hub."""
    rows: list[Row] = []
    for number, loop in enumerate(design.loops, 1):
        name = str(number) if len(design.loops) > 1 else ""
        for k, period in enumerate(design.periods):
            state = loop_state(case, design, loop, k)
            if state.runs:
                rows.append((name, period, state.t_hot, state.t_cold, state.fcp, state.duty, state.loss))
            else:
                rows.append((name, period, None, None, 0, 0, 0))
    figures = (
        Column("Hot header", "°C", 1),
        Column("Cold header", "°C", 1),
        Column("Flow", "kW/K", 2),
        Column("Heat", "kW", 1),
        Column("Of which lost", "kW", 1),
    )
    return Table("Loop by period", [Column("Loop"), _PERIOD, *figures], rows).without_if_zero("Of which lost")


def duty_table(case: Case, plants: Sequence[PlantAssessment]) -> Table:
    rows: list[Row] = [
        (
            plant.name,
            rated.label,
            rated.unit.hot,
            rated.unit.cold,
            "yes" * rated.unit.bypass,
            *(o.duty for o in rated.unit.operation),
        )
        for plant in plants
        for rated in plant.units
    ]
    names = map(Column, ("Plant", "Unit", "Hot side", "Cold side", "Bypass"))
    return Table("Duties by period", [*names, *(Column(f"In {name}", "kW", 1) for name in case.period_names)], rows)


def heat_table(agreement: Agreement) -> Table:
    verbs = {Role.SOURCE: "gives", Role.SINK: "takes"}
    rows: list[Row] = [
        (name, verbs[own.role], *own.heat_by_period.values(), own.heat)
        for name, own in agreement.payments.items()
        if own.heat
    ]
    columns = (
        Column(heading, "MWh/yr", 0) for heading in (*(f"In {name}" for name in agreement.case.period_names), "Year")
    )
    return Table("Heat by period", [_PLANT, Column("Loop heat"), *columns], rows)


def outage_table(plants: Sequence[PlantAssessment]) -> Table:
    rows: list[Row] = []
    for plant in (plant for plant in plants if plant.outage is not None):
        kept = ", ".join(change.subject for change in plant.changes if change.action is Action.STANDBY)
        misses: list[Row] = [
            ("falls short", miss.period, miss.stream, miss.duty, miss.kelvin) for miss in plant.outage or ()
        ]
        rows += [(plant.name, *row, kept) for row in misses or [("rides out a stop", "", "", None, None)]]
    columns = [
        _PLANT,
        Column("In a stop"),
        _PERIOD,
        Column("Stream"),
        Column("Short by", "kW", 1),
        Column("Short by", "K", 1),
    ]
    return Table("Outage check", [*columns, Column("Kept on standby")], rows)


def outage_line(case: Case, plants: Sequence[PlantAssessment]) -> str:
    """Empty where there is no loop."""
    if short := [plant for plant in plants if plant.outage]:
        duties = {plant.name: max(miss.duty for miss in plant.outage or ()) for plant in short}
        worst = [f"{name} by up to {Digits.of(case).amount(duty, 'kW')}" for name, duty in duties.items()]
        return f"Not every plant rides out a stop of the loop: a stream falls short in {listed(worst)}."
    return "Every plant rides out a stop of the loop." * any(plant.outage is not None for plant in plants)


def closure_table(agreement: Agreement) -> Table:
    rows = [
        (
            each.leaver,
            each.plant,
            each.capital,
            each.utility_saving,
            each.pumping_cost,
            each.maintenance,
            each.annual_capital,
            each.saving,
            ", ".join(dict.fromkeys(miss.stream for miss in each.misses)),
            "Without the loop: no way to run the rest of it was found" if each.loop_not_found else "",
        )
        for each in agreement.closures
    ]
    money = Column("Capital sunk", "$", 0), *map(yearly, (*ACCOUNT, "Net saving"))
    columns = [Column("If this closes"), _PLANT, *money, Column("Misses its target"), Column("Remark")]
    table = without_unpaid_costs(Table("If a partner closes", columns, rows))
    return table if any(each.loop_not_found for each in agreement.closures) else table.without("Remark")
