"""Tables of the agreement: the decision, the strategies, the shares, the payments and their economics."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from hen_retrofit.agreement.records import Agreement, Economics, Payment, Repricing
from hen_retrofit.game.records import Allocation, Margin, Range
from hen_retrofit.model.design import Design
from hen_retrofit.model.site import Role
from hen_retrofit.model.tolerances import bill_of, money_tolerance
from hen_retrofit.report.contents.cases import GAP, gap_percent, stated
from hen_retrofit.report.contents.proposal import Proposal, role_on_loop
from hen_retrofit.report.contents.table import Cell, Column, Row, Table, yearly
from hen_retrofit.results.records import OptionRow
from hen_retrofit.verifier.assessment import Action, PlantAssessment

ACCOUNT = ("Utility saving", "Less pumping", "Less maintenance", "Less capital charge")
_MOST_BRIEF_ROWS = 6
_PLANT = Column("Plant")
_CAPITAL = Column("Capital", "$", 0)
_PAYBACK = Column("Payback", "years", 1)
_ROLES = {Role.SOURCE: "Source", Role.SINK: "Sink", Role.IDLE: "Off the loop"}
_COUNTED = {Action.BUY: "New", Action.ENLARGE: "Enlarged", Action.MOVE: "Moved", Action.RETIRE: "Retired"}
# Each is a heading, a factor on the price of every utility and of electricity, and a factor on capital.
_SCENARIOS = (
    ("As studied", 1.0, 1.0),
    ("Utilities 25% cheaper", 0.75, 1.0),
    ("Utilities 25% dearer", 1.25, 1.0),
    ("Capital 25% dearer", 1.0, 1.25),
    ("Capital 50% dearer", 1.0, 1.5),
)


def without_unpaid_costs(table: Table) -> Table:
    """Of a table with the columns of `ACCOUNT`."""
    return table.without_if_zero("Less pumping").without_if_zero("Less maintenance")


def _payback(economics: Economics) -> Cell:
    if not economics.capital:
        return None
    return "never" if economics.payback is None else economics.payback


def decision_table(proposal: Proposal) -> Table:
    rows: list[Row] = []
    for plant in proposal.plants:
        terms: Row = [None] * 4
        if proposal.agreement:
            payment = proposal.agreement.payments[plant.name]
            transfer = payment.transfer if abs(payment.transfer) > proposal.noise else 0.0
            pays, receives = (-transfer if transfer < 0 else None), (transfer if transfer > 0 else None)
            terms = [pays, receives, payment.share, _payback(payment.economics)]
        charge = plant.annualization_factor * plant.capital
        own = plant.capital, plant.utility_saving, plant.pumping_cost, plant.maintenance, charge
        rows.append((plant.name, _ROLES[role_on_loop(plant)], *own, *terms))
    money = map(
        yearly, ("Utility saving", "Pumping", "Maintenance", "Capital charge", "Pays", "Receives", "Net saving")
    )
    table = Table("Decision", [_PLANT, Column("Role"), _CAPITAL, *money, _PAYBACK], rows).with_total("Site", "")
    table = table.without_if_zero("Pumping").without_if_zero("Maintenance")
    return replace(table, total=[*(table.total or ())[:-1], proposal.payback] if proposal.agreement else None)


def strategy_table(proposals: Sequence[Proposal]) -> Table:
    rows = []
    for proposal in proposals:
        counts = Counter(change.action for plant in proposal.plants for change in plant.changes)
        name = f"{proposal.result.strategy}{'' if proposal.result.finished else ' (unfinished)'}"
        search = (
            proposal.saving,
            stated(proposal.bound),
            gap_percent(proposal.saving, proposal.bound, proposal.is_proven),
        )
        rows.append(
            (name, *search, proposal.assessment.capital, proposal.payback, *(counts[each] for each in _COUNTED))
        )
    units = [Column(heading, "units", 0) for heading in _COUNTED.values()]
    columns = [Column("Strategy"), yearly("Net saving"), yearly("Bound"), GAP, _CAPITAL, _PAYBACK, *units]
    return Table("Strategies", columns, rows)


def shares_by_strategy(agreements: Sequence[Agreement]) -> Table:
    columns = [_PLANT, *(yearly(f"Under strategy {agreement.strategy}") for agreement in agreements)]
    plants = agreements[0].case.plants
    rows: list[Row] = [(plant, *(agreement.payments[plant].share for agreement in agreements)) for plant in plants]
    return Table("Shares by strategy", columns, rows).with_total("Site")


def share_table(allocation: Allocation, ranges: Mapping[str, Range] | None) -> Table:
    unknown = None, None
    rows = [
        (
            plant,
            alone,
            allocation.shapley[plant],
            (allocation.nucleolus or {}).get(plant),
            *(allocation.core_ranges or {}).get(plant, unknown),
            *(ranges or {}).get(plant, unknown),
        )
        for plant, alone in allocation.game.alone.items()
    ]
    headings = ("Alone", "Shapley value", "Nucleolus", "Least in the core", "Most in the core")
    return Table("Shares", [_PLANT, *map(yearly, (*headings, "Shapley at least", "Shapley at most"))], rows)


def range_table(agreement: Agreement) -> Table:
    rows = [(name, agreement.payments[name].share, *span) for name, span in agreement.share_ranges.items()]
    return Table("Ranges", [_PLANT, *map(yearly, ("Share", "At least", "At most"))], rows)


def option_table(options: Sequence[OptionRow], designs: Mapping[str, Design]) -> Table:
    rows: list[Row] = []
    for row, before in zip(options, [0.0, *(each.saving for each in options)], strict=False):
        loops = "; ".join(", ".join(loop.fcp) for loop in designs[row.design].loops)
        rows.append((row.changes, row.capital, row.saving, row.saving - before, row.payback, loops or "none"))
    money = map(yearly, ("Net saving", "Over the row above"))
    return Table("Options", [Column("Changes", "", 0), _CAPITAL, *money, _PAYBACK, Column("On a loop")], rows)


def margin_table(margins: Iterable[Margin], named: Callable[[Sequence[str]], str] = ", ".join) -> Table:
    rows = [(named(each.coalition), each.value, each.shapley, each.nucleolus) for each in margins]
    headings = ("Saves by itself", "Margin under Shapley", "Margin under the nucleolus")
    return Table("Margins", [Column("Group"), *map(yearly, headings)], rows)


def payment_table(agreement: Agreement) -> Table:
    rows: list[Row] = []
    for name, own in agreement.payments.items():
        account = own.utility_saving, own.pumping_cost, own.maintenance, own.annual_capital, own.transfer, own.share
        rows.append((name, own.plant_capital, own.loop_capital, *account))
    capital = [Column("Capital in its fence", "$", 0), Column("Its part of the loop", "$", 0)]
    money = map(yearly, (*ACCOUNT, "Plus transfer", "Net saving"))
    return without_unpaid_costs(Table("Payments", [_PLANT, *capital, *money], rows).with_total("Site"))


def brief_payment_table(agreement: Agreement) -> Table:
    """Small enough for a terminal. Of many plants, those that pay or receive least share the last row."""
    noise = money_tolerance(0.0, bill_of(agreement.case, agreement.case.plants))
    rows: list[Row] = []
    for name, own in agreement.payments.items():
        pays, receives = (amount if amount > noise else None for amount in (-own.transfer, own.transfer))
        alone = agreement.allocation.game.alone[name]
        rows.append((name, own.economics.capital, pays, receives, own.share, alone, _payback(own.economics)))
    columns = [_PLANT, _CAPITAL, *map(yearly, ("Pays", "Receives", "Net saving", "If alone")), _PAYBACK]
    table = Table("Payments", columns, rows).with_total("Site")
    if len(rows) > _MOST_BRIEF_ROWS:
        by_transfer = sorted(agreement.payments, key=lambda name: -abs(agreement.payments[name].transfer))
        others = by_transfer[_MOST_BRIEF_ROWS - 1 :]
        sums = replace(table, rows=[row for row in rows if row[0] in others]).with_total(f"{len(others)} others").total
        rows = [row for row in rows if row[0] not in others]
        rows.append([*(cell or None for cell in (sums or ())[:-1]), None])
    return replace(table, rows=rows, total=[*(table.total or ())[:-1], _payback(agreement.site)])


def economics_table(agreement: Agreement) -> Table:
    def row(name: str, heat: float, price: float | None, economics: Economics) -> Row:
        return name, heat or None, price, economics.cash, _payback(economics), economics.npv, economics.co2

    columns = [
        _PLANT,
        Column("Loop heat", "MWh/yr", 0),
        Column("Implied heat price", "$/MWh", 2),
        yearly("Cash flow"),
        _PAYBACK,
        Column("NPV", "$", 0),
        Column("CO₂ avoided", "t/yr", 0),
    ]
    rows = [row(name, own.heat, own.heat_price, own.economics) for name, own in agreement.payments.items()]
    return Table("Economics", columns, rows, row("Site", agreement.heat, agreement.heat_price, agreement.site))


def sensitivity_table(agreement: Agreement) -> Table:
    """Each plant's net saving at other prices, with the design built and the transfers paid as signed."""

    def savings(own: Payment) -> list[float]:
        for_energy = own.utility_saving - own.pumping_cost
        for_capital = own.annual_capital + own.maintenance
        return [a * for_energy - b * for_capital + own.transfer for _, a, b in _SCENARIOS]

    rows: list[Row] = [(name, *savings(own)) for name, own in agreement.payments.items()]
    columns = [_PLANT, *(yearly(heading) for heading, _, _ in _SCENARIOS)]
    return Table("Other prices", columns, rows).with_total("Site")


def signed_table(repricing: Repricing) -> Table:
    rows = [
        (plant, own.transfer, own.share, repricing.gains[plant], repricing.gains[plant] - own.share)
        for plant, own in repricing.base.payments.items()
    ]
    columns = map(yearly, ("Transfer", "Share as signed", "Share now", "Change"))
    return Table("As signed", [_PLANT, *columns], rows).with_total("Site")


def cost_table(plants: Iterable[PlantAssessment]) -> Table:
    rows = [
        (
            p.name,
            p.capital,
            p.utility_saving,
            p.pumping_cost,
            p.maintenance,
            p.annualization_factor * p.capital,
            p.saving,
        )
        for p in plants
    ]
    columns = map(yearly, (*ACCOUNT, "Net saving"))
    return without_unpaid_costs(Table("Costs", [_PLANT, _CAPITAL, *columns], rows).with_total("Site"))
