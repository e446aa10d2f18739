"""Shares, stability, payments and re-pricing in the terminal."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from rich.console import Console

from hen_retrofit.agreement.records import Agreement, Repricing, Settlement
from hen_retrofit.game.game import Game
from hen_retrofit.game.records import Allocation, Rule
from hen_retrofit.report.contents import money, own_design, wording, year
from hen_retrofit.report.contents.stages import stage_warning
from hen_retrofit.report.contents.table import Column, Table
from hen_retrofit.report.digits import Digits, figure
from hen_retrofit.report.terminal.placeholders import print_placeholders
from hen_retrofit.report.terminal.screen import draw, say
from hen_retrofit.report.terminal.settings import print_settings
from hen_retrofit.report.terminal.steps import print_steps

_ALL_MARGINS_UP_TO = 30  # five plants
_SMALLEST_MARGINS = 12
_LEAVERS_NAMED = 3

Format = Callable[[float | None], str]


def _format_for(size: float) -> Format:
    """Whole numbers for a game of thousands, and four digits of its largest value for any other."""
    order = math.floor(math.log10(size or 1000.0))
    if -5 <= order <= 12:
        return lambda amount: figure(amount, max(0, 3 - order))
    return lambda amount: "-" if amount is None else f"{amount if abs(amount) > 1e-10 * size else 0:.3e}"


def _named(coalition: Sequence[str], game: Game) -> str:
    """A large coalition is named by those that it leaves out."""
    others = [player for player in game.players if player not in coalition]
    return f"All but {', '.join(others)}" if len(coalition) > len(others) + 2 else " + ".join(coalition)


def print_settlements(console: Console, settlements: Sequence[Settlement], is_finished: bool = True) -> None:
    for index, settlement in enumerate(settlements):
        if index:
            console.print()
        _print_settlement(console, settlement, is_finished)
    # The strategies of one study share their placeholders, which are then named once.
    cases = {each.agreement.case.placeholders: each.agreement.case for each in settlements if each.agreement}
    for case in cases.values():
        print_settings(console, case)
        print_placeholders(console, case)


def _print_settlement(console: Console, settlement: Settlement, is_finished: bool) -> None:
    allocation, agreement = settlement.allocation, settlement.agreement
    show: Format = Digits.of(agreement.case).money if agreement else _format_for(allocation.game.size)
    unit = f" {agreement.case.currency}/yr" if agreement else ""

    def game_table(title: str, table: Table) -> None:
        """A bare game has players, and no unit."""
        columns = [Column("Player" if c.heading == "Plant" else c.heading) for c in table.columns]
        draw(
            console,
            title,
            table.with_digits(Digits.of(agreement.case)) if agreement else replace(table, columns=columns),
            show,
        )

    console.print(_headline(settlement, show), style="bold")
    if agreement and agreement.is_own_design:
        console.print(f"{own_design.OWN_DESIGN} {own_design.GROUP_VALUES}")
    if agreement and agreement.repricing:
        print_repricing(console, agreement.repricing)
    if agreement:
        for warning in filter(None, _warnings(agreement)):
            console.print(f"Warning: {warning}", style="bold")
        print_steps(
            console,
            agreement.case,
            agreement.steps,
            is_finished=is_finished,
            is_own_design=agreement.is_own_design,
            details=True,
        )
    game_table("Shares", money.share_table(allocation, agreement.shapley_ranges if agreement else None))
    if margins := allocation.margins:
        say(console, _stability(allocation, unit, show))
        title = "Margins: what each coalition gets above its own value"
        if len(margins) > _ALL_MARGINS_UP_TO:
            title = f"The {_SMALLEST_MARGINS} smallest of {len(margins):,} margins; --json has them all"
            margins = margins[:_SMALLEST_MARGINS]
        game_table(title, money.margin_table(margins, lambda group: _named(group, allocation.game)))
    if agreement:
        _print_agreement(console, agreement)
    if settlement.notes:
        say(console, (f"Note: {note}" for note in settlement.notes))


def _warnings(agreement: Agreement) -> tuple[str, ...]:
    return own_design.part_warning(agreement), stage_warning(agreement.case, agreement.stage_limit)


def _print_agreement(console: Console, agreement: Agreement) -> None:
    """How sure the shares are, the payments, and the risks of a loop."""

    def show(title: str, table: Table) -> None:
        draw(console, title, table.with_digits(Digits.of(agreement.case)))

    if agreement.certainty and len(agreement.payments) > 1:
        if agreement.share_ranges:
            title = f"Shares under the {agreement.rule.words}, and their ranges within the search's noise"
            show(title, money.range_table(agreement))
        say(console, [wording.sureness(agreement)])
    show(f"Payments under the {agreement.rule.words}", money.payment_table(agreement))
    say(console, _payment_key(agreement))
    show("Economics, after transfers", money.economics_table(agreement))
    if agreement.design.loops:
        if agreement.case.periods:
            show("Heat on the loop", year.heat_table(agreement))
        show("If a partner closes, before any payments", year.closure_table(agreement))
        say(console, [year.outage_line(agreement.case, list(agreement.assessment.plants.values()))])


def print_repricing(console: Console, repricing: Repricing) -> None:
    if repricing.base.saving:
        signed = money.signed_table(repricing).with_digits(Digits.of(repricing.base.case))
        draw(console, "The agreement as signed: the same design and transfers", signed)
        say(console, _survival(repricing))
    else:
        say(console, ["At the case's own prices there was no saving, and nothing to sign."])
    console.print("\nWhat follows is the agreement made anew at these prices.", style="bold")


def _headline(settlement: Settlement, show: Format) -> str:
    value, agreement = show(settlement.allocation.value), settlement.agreement
    start = f"Strategy {settlement.strategy}: " if settlement.strategy else ""
    if agreement is None:
        return f"{start}{value} to share"
    subject = "Your own design" if agreement.is_own_design else f"Strategy {settlement.strategy}"
    if agreement.repricing:
        return f"{subject}, re-priced: {agreement.repricing.scaling}"
    if agreement.is_own_design and agreement.saving < 0:
        return f"{subject}: a loss of {show(-agreement.saving)} {agreement.case.currency}/yr to share"
    return f"{subject}: a saving of {value} {agreement.case.currency}/yr to share"


def _small(amount: float, show: Format) -> str:
    """An amount that decides a verdict is never shown as 0."""
    return f"{amount:.2g}" if show(amount) == show(0.0) else show(amount)


def _leaving(shortfalls: Sequence[tuple[str, float]], unit: str, show: Format) -> Iterator[str]:
    for coalition, shortfall in shortfalls[:_LEAVERS_NAMED]:
        yield f"  {coalition} would gain {_small(shortfall, show)}{unit} by leaving."
    if (more := len(shortfalls) - _LEAVERS_NAMED) > 0:
        yield f"  {more:,} more would gain too; --json lists them."


def _stability(allocation: Allocation, unit: str, show: Format) -> Iterator[str]:
    epsilon = allocation.least_core_epsilon
    if allocation.shapley_in_core:
        yield "The Shapley value is in the core: on these values, no coalition does better by leaving."
    else:
        yield "The Shapley value is outside the core:"
        leavers = [(_named(margin.coalition, allocation.game), -margin.shapley) for margin in allocation.leavers]
        yield from _leaving(leavers, unit, show)
    if not allocation.core_nonempty:
        yield "The core is empty: under every split, some coalition does better by leaving."
        yield f"Least core: the best split leaves no coalition more than {_small(epsilon, show)}{unit} short."
    elif epsilon < -allocation.game.tolerance:
        yield f"Least core: the best split gives every coalition a margin of {_small(-epsilon, show)}{unit}."
    else:
        yield "Least core: even the best split leaves some coalition with a margin of 0."
    if allocation.offered is Rule.NUCLEOLUS:
        merit = "it is in the core" if allocation.core_nonempty else "it keeps the shortfalls smallest"
        yield f"The nucleolus is offered instead: {merit}."


def _payment_key(agreement: Agreement) -> Iterator[str]:
    digits = Digits.of(agreement.case)
    yield "The net saving is the plant's share. A negative transfer is paid."
    if agreement.heat_price is not None:
        price = digits.money(digits.shown.value(agreement.heat_price, "$/MWh"), 2)
        heat = digits.amount(agreement.heat, "MWh/yr", digits.of_heat)
        yield f"The sinks pay {price} {digits.unit('$/MWh')} for {heat} of heat."
    if not any(plant.changes for plant in agreement.assessment.plants.values()):
        reason = "Your plan has no work to do" if agreement.is_own_design else "No design that was found pays"
        yield f"{reason}, so nothing is built."


def _survival(repricing: Repricing) -> Iterator[str]:
    digits = Digits.of(repricing.base.case)
    if repricing.saving_survives:
        yield f"The saving survives: the signed design saves {digits.yearly(repricing.saving)}."
    else:
        yield f"The saving does not survive: the signed design loses {digits.yearly(-repricing.saving)}."
    if repricing.agreement_survives:
        yield "The agreement survives: no plant loses, and no group of plants would leave."
    else:
        yield "The agreement does not survive:"
    for plant in repricing.losers:
        yield f"  {plant} loses {digits.yearly(-repricing.gains[plant])}."
    for plant, excess in repricing.over_cap.items():
        yield f"  {plant} would pass its max_capital by {digits.money(excess)} {digits.currency}."
    base, told = repricing.base, [(plant,) for plant in repricing.losers]
    leavers = [(group, shortfall) for group, shortfall in repricing.shortfalls.items() if group not in told]
    yield from _leaving([(_named(group, base.allocation.game), gain) for group, gain in leavers], "", digits.yearly)
    if repricing.shortfalls and not (base.allocation.shapley_in_core or _nucleolus_holds(base)):
        yield "Some group did better on its own at the case's own prices too."
    if base.is_own_design:
        if repricing.over_cap:
            yield "As the whole design would pass a cap, only the parts of it that pay and keep their caps are built."
    elif repricing.same_design:
        yield "The signed design is still the best of those stored. None was re-optimized."
    else:
        yield "The signed design is no longer the best choice. None was re-optimized."


def _nucleolus_holds(agreement: Agreement) -> bool:
    return agreement.rule is Rule.NUCLEOLUS and agreement.allocation.core_nonempty
