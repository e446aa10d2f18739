"""The options in the terminal: their tables, their plot, and the work list of one."""

from collections.abc import Iterator, Sequence

from rich.console import Console

from hen_retrofit.report.contents.budgets import NOT_PROVEN, budget_table, what_it_buys
from hen_retrofit.report.contents.equipment import equipment_list, worth_notes
from hen_retrofit.report.contents.money import option_table
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.terminal.design import print_pipes, print_shell_advice
from hen_retrofit.report.terminal.screen import draw, say
from hen_retrofit.results.records import OptionRow, StudyResult, Worth
from hen_retrofit.verifier.assess import verified

_COLUMNS, _ROWS = 56, 12


def print_options(console: Console, result: StudyResult, chosen: OptionRow | None = None) -> None:
    """The work list is that of the `chosen` option, or else of the largest."""
    options, digits = result.options or (), Digits.of(result.case)
    if not options:
        console.print(f"Strategy {result.strategy}: no retrofit that pays was found.")
        return
    title = f"Strategy {result.strategy}: the best design found for each number of changes"
    draw(console, title, option_table(options, result.designs).with_digits(digits))
    say(console, ["A change is a new unit, a unit on another match, or a reordered unit."])
    say(console, _plot(options, digits))
    _print_levels(console, result)
    chosen = chosen or options[-1]
    title = f"Work to do for {chosen.changes} change{'s' * (chosen.changes != 1)}"
    _print_work(console, title, result, chosen.design, result.worths.get(chosen.design, ()))


def print_budget(console: Console, result: StudyResult, budget: float) -> None:
    """The levels of capital, and the design within this budget."""
    _print_levels(console, result)
    if row := result.within(budget):
        _print_work(console, "Work to do within the budget", result, row.design, worths=None)
    console.print(f"\nStrategy {result.strategy}: {what_it_buys(result, budget)}", style="bold")


def _print_levels(console: Console, result: StudyResult) -> None:
    if result.budgets:
        title = f"Strategy {result.strategy}: the best design found for each level of capital"
        draw(console, title, budget_table(result).with_digits(Digits.of(result.case)))
        say(console, [NOT_PROVEN])
    elif result.budgets is None:
        say(
            console,
            ["The levels of capital were not searched. Run `henr options` without --take or --time-limit."],
        )


def _print_work(console: Console, title: str, result: StudyResult, name: str, worths: Sequence[Worth] | None) -> None:
    design = result.designs[name]
    plants = list(verified(result.case, design, name, outage=True).plants.values())
    draw(console, title, equipment_list(result.case, plants, worths).with_digits(Digits.of(result.case)))
    say(console, worth_notes(plants, worths))
    print_shell_advice(console, result.case, plants)
    print_pipes(console, result.case, design, plants)


def _plot(options: Sequence[OptionRow], digits: Digits) -> Iterator[str]:
    capital, saving = max(row.capital for row in options), options[-1].saving
    lines = [[" "] * (_COLUMNS + 4) for _ in range(_ROWS + 1)]
    for row in options[::-1]:
        line, text = lines[round(_ROWS * row.saving / saving)], str(row.changes)
        x = round(_COLUMNS * row.capital / (capital or 1.0)) + 1
        if not "".join(line[x - 1 : x + len(text) + 1]).strip():
            line[x : x + len(text)] = text
    top = digits.money(saving)
    yield f"Net saving, {digits.currency}/yr, against capital. Each figure is a number of changes."
    for k in range(_ROWS, -1, -1):
        label = {_ROWS: top, _ROWS // 2: digits.money(saving / 2), 0: "0"}.get(k, "")
        yield f"{label:>{len(top)}} |{''.join(lines[k])}".rstrip()
    yield f"{'':{len(top)}} +{'-' * (_COLUMNS + 3)}"
    yield f"{'':{len(top)}}   0{f'{digits.money(capital)} {digits.currency}':>{_COLUMNS + 1}}"
