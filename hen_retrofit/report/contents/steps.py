"""The steps of a design in a table, and the advice that follows from them."""

import math
from collections.abc import Iterator, Sequence

from hen_retrofit.model.site import Case
from hen_retrofit.report.contents.table import Cell, Column, Row, Table, yearly
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.text import listed, number
from hen_retrofit.steps.investment import Investment, Life, total
from hen_retrofit.steps.records import Advice, Step, StepKind, Steps

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")  # twelve plants have at most six loops
_MOST_ROWS = 5  # of a folded table, as far as its steps can be summed
_COLUMNS = (
    Column("Step"),
    Column("Added capital", "$", 0),
    yearly("Added cash"),
    yearly("Added net saving"),
    Column("Payback", "years", 1),
    Column("Payback range", "years", 1),
    Column("Rate of return", "%", 0),
    Column("Break-even overrun", "%", 0),
    Column("Break-even price fall", "%", 0),
    Column("Verdict"),
)


def step_table(case: Case, steps: Steps, is_provisional: bool = False, *, is_folded: bool = False) -> Table:
    """Nothing is called "build" on placeholders, or in a study that is not finished.

    Folded, a row may be the sum of several steps, so that a large site's table fits on the first page.
    """

    def verdict(advice: Advice) -> str:
        is_withheld = advice is Advice.BUILD and (is_provisional or bool(case.placeholders))
        return "Provisional" if is_withheld else advice.capitalize()

    def row(numbers: Sequence[int]) -> Row:
        own = [steps.rows[k - 1] for k in numbers]
        name = f"{numbers[0]}. {_name(own[0], steps)}"
        if len(own) > 1:
            name = f"{numbers[0]} to {numbers[-1]}. Add {sum(len(step.plants) for step in own)} more plants"
        is_mixed = any(step.advice is not own[0].advice for step in own)
        added = total(step.added for step in own)
        return name, *_figures(added, steps.life), "Not advised" if is_mixed else verdict(own[0].advice)

    rows = list(map(row, _folded(steps) if is_folded else [[k] for k in range(1, len(steps.rows) + 1)]))
    if steps.all_need_a_loop:
        rows.insert(0, ("Without a loop", *_figures(Investment(), steps.life), ""))
    whole = ("All steps", *_figures(steps.whole, steps.life), verdict(steps.advice))
    return Table("Steps", _COLUMNS, rows, whole if len(steps.rows) > 1 else None)


def _folded(steps: Steps) -> list[list[int]]:
    """The numbers of the steps in each row. The last are summed first, and never one to build with one that is not."""
    rows = [[k] for k in range(1, len(steps.rows) + 1)]
    for k in range(len(steps.rows) - 1, 0, -1):
        before, step = steps.rows[k - 1], steps.rows[k]
        are_alike = (before.advice is Advice.BUILD) == (step.advice is Advice.BUILD)
        are_after_first_loop = any(earlier.loop for earlier in steps.rows[: k - 1])
        if len(rows) > _MOST_ROWS and are_alike and are_after_first_loop:
            rows[k - 1] += rows.pop(k)
    return rows


def needs_folding(steps: Steps) -> bool:
    return len(_folded(steps)) < len(steps.rows)


def brief_step_table(case: Case, steps: Steps, is_provisional: bool = False, *, is_folded: bool = False) -> Table:
    """Narrow enough for a terminal."""
    wide = ("Added cash", "Rate of return", "Break-even overrun", "Break-even price fall")
    return step_table(case, steps, is_provisional, is_folded=is_folded).without(*wide)


def risk_table(case: Case, steps: Steps) -> Table:
    """What `brief_step_table` leaves out."""
    shown = [column.heading for column in brief_step_table(case, steps).columns[1:]]
    return step_table(case, steps).without(*shown)


def _name(step: Step, steps: Steps) -> str:
    plants = listed(step.plants)
    has_several_loops = any(each.loop and each.loop > 1 for each in steps.rows)
    if step.kind is StepKind.ALONE:
        return f"Without a loop: {plants}"
    loop = f"{_ORDINALS[(step.loop or 1) - 1]} loop"
    if step.kind is StepKind.LOOP:
        return f"{loop.capitalize()}: {plants}" if has_several_loops else f"The loop: {plants}"
    return f"Add {plants} to the {loop}" if has_several_loops else f"Add {plants} to the loop"


def _figures(investment: Investment, life: Life) -> Row:
    own = investment.expected
    fractions = investment.rate_of_return(life.years), investment.break_even_overrun, investment.break_even_price_fall
    payback = "never" if own.payback == math.inf else own.payback
    percents = (None if each is None else 100 * each for each in fractions)
    return own.capital, own.cash, own.saving, payback, _payback_range(investment), *percents


def _payback_range(investment: Investment) -> Cell:
    ends = sorted(each.payback for each in (investment.low, investment.high) if each.payback is not None)
    if not ends or investment.expected.payback is None:
        return None
    return " to ".join(dict.fromkeys("never" if math.isinf(end) else number(end, 1) for end in ends))


def accuracy_words(case: Case) -> str:
    ranges = {plant.costs.accuracy for plant in case.plants.values()}
    if len(ranges) > 1:
        return "each plant’s costs.accuracy"
    low, high = ranges.pop()
    return f"{100 * low:+g}% to {100 * high:+g}%".replace("-", "−")


def advice(case: Case, steps: Steps, is_advised: bool = True) -> str:
    """What to build. Where it is not to advise, and on placeholders, it says only which steps would pay."""
    if not case.placeholders:
        return _advice(case, steps, is_advised)
    sentences = _advice(case, steps, is_advised=False)
    return f"On these placeholders, {sentences[0].lower()}{sentences[1:]}"


def _advice(case: Case, steps: Steps, is_advised: bool) -> str:
    digits = Digits.of(case).rounded
    numbers = {each: [k for k, step in enumerate(steps.rows, 1) if step.advice is each] for each in Advice}
    sentences = []
    if sound := numbers[Advice.BUILD]:
        own = steps.advised.expected
        terms = f"{digits.prefix}{digits.money(own.capital)} of capital saves a net {digits.yearly(own.saving)}"
        which = _numbered(sound, len(steps.rows))
        if len(steps.rows) == 1:
            which = "the loop" if steps.rows[0].loop else "the retrofit"
        if is_advised:
            sentences.append(f"Build {which}: {terms}.")
        else:
            verb = "pays" if len(sound) == 1 else "pay"
            sentences.append(f"{which.capitalize()} {verb} over the whole range of capital: {terms}.")
    else:
        start = "There is nothing to build yet, as no" if is_advised else "No"
        sentences.append(f"{start} step pays over the whole range of capital.")
    for each, one, many in ((Advice.MARGINAL, "is marginal", "are marginal"), (Advice.LOSES, "loses", "lose")):
        if own_numbers := numbers[each]:
            verb = one if len(own_numbers) == 1 else many
            money = " money" if each is Advice.LOSES else ""
            sentences.append(f"{_numbered(own_numbers).capitalize()} {verb}{money}.")
    return " ".join(sentences)


def doubtful_steps(steps: Steps) -> str:
    """For where the table is not shown. Empty if every step is one to build."""
    names = [f"“{_name(step, steps)}”" for step in steps.rows if step.advice is not Advice.BUILD]
    return f"Marginal or worse, over the range of capital: {listed(names)}." if names else ""


def _numbered(numbers: Sequence[int], of: int = 0) -> str:
    if len(numbers) == 1:
        return f"step {numbers[0]}"
    if len(numbers) == of:
        return "both steps" if of == 2 else f"all {of} steps"
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"steps {numbers[0]} to {numbers[-1]}"
    return f"steps {listed([str(each) for each in numbers])}"


def _loop_credit(steps: Steps, digits: Digits) -> str:
    """How much of the saving is the loop's. Empty if that is all of it, or none."""
    loops = {step.loop for step in steps.rows if step.loop}
    if not loops or steps.all_need_a_loop:
        return ""
    subject = "The loop adds" if len(loops) == 1 else "The loops add"
    alone, added = steps.without_loop.expected.saving, steps.of_loops.expected.saving
    if added < 0:
        return f"Without a loop the plants save {digits.yearly(alone)}, which is {digits.yearly(-added)} more."
    if alone < 0:
        return f"The work that needs no loop loses {digits.yearly(-alone)}. {subject} {digits.yearly(added)}."
    return f"Of the net saving, {digits.yearly(alone)} needs no loop. {subject} {digits.yearly(added)}."


def step_remarks(steps: Steps, digits: Digits) -> Iterator[str]:
    """What a reader could not tell from a step's own figures."""
    if credit := _loop_credit(steps, digits):
        yield credit
    to_build = {name for step in steps.rows if step.loop and step.advice is Advice.BUILD for name in step.plants}
    for k, step in enumerate(steps.rows, 1):
        if step.added.expected.capital < 0:
            yield f"Step {k} needs less capital than the design before it."
        if step.advice is Advice.BUILD:
            continue
        if step.added.least_saving > 0:
            yield f"Step {k} gains over the whole range, but not together with the earlier steps that it needs."
        if step.kind is StepKind.ALONE and (joined := [name for name in step.plants if name in to_build]):
            yield f"The steps that pay include the part of step {k} in {listed(joined)}, as the loop builds on it."


def step_key(case: Case, steps: Steps) -> str:
    """How to read the table."""
    costs = ["pumping"] if case.loop.park else []
    if case.has_maintenance:
        costs.append("maintenance")
    life = f"{steps.life.years:g} years"
    if steps.life.is_assumed:
        life = f"an assumed life of {life}, as the case gives none"
    less = f", less {listed(costs)}" if costs else ""
    return (
        f"Cash is the fall in utility bills{less}. The net saving is the cash less "
        f"a yearly charge for the capital. The range is for capital at {accuracy_words(case)}, and a step is marginal "
        "unless it has a net saving over all of it. At a break-even, an overrun of capital or a fall in all energy "
        f"prices has taken the net saving. The rate of return is before tax, over {life}."
    )
