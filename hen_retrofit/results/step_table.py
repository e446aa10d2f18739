"""The steps of a study, and steps.csv. docs/decision.md has the columns."""

import math
from collections.abc import Iterator

from hen_retrofit.model.design import Design, for_whole_site
from hen_retrofit.model.site import Case
from hen_retrofit.names import guard_cell, join_plants
from hen_retrofit.results.records import StudyResult
from hen_retrofit.results.tables import encode_table, money_places
from hen_retrofit.steps.investment import Investment, Life
from hen_retrofit.steps.records import StepKind, Steps
from hen_retrofit.steps.sequence import Group, GroupDesigns, steps_to

STEP_COLUMNS = ("step", "kind", "loop", "plants", "capital", "cash", "saving", "payback")

Field = str | float | tuple[str, ...] | None


def steps_of(result: StudyResult) -> Steps | None:
    """None while some coalition has no value."""
    case = result.case
    if len({Group(row.coalition) for row in result.coalitions}) < 2 ** len(case.plants) - 1:
        return None
    groups = group_designs(result)
    best = groups.design(Group(case.plants))
    return steps_to(case, for_whole_site(case, result.strategy, [best] if best else []), groups)


def group_designs(result: StudyResult) -> GroupDesigns:
    rows = {Group(row.coalition): row for row in result.coalitions}

    def design(group: Group) -> Design | None:
        return result.designs[rows[group].design] if rows[group].design else None

    return GroupDesigns(lambda group: rows[group].value, design)


def step_records(steps: Steps) -> Iterator[dict[str, Field]]:
    """One for each step, and the last for the whole. Step 0 says that nothing is saved without a loop."""
    names: dict[str, Field]
    if steps.all_need_a_loop:
        names = {"step": 0, "kind": StepKind.ALONE.value, "loop": None, "plants": ()}
        yield names | _figures(Investment(), steps.life) | {"verdict": None}
    for number, step in enumerate(steps.rows, 1):
        names = {"step": number, "kind": step.kind.value, "loop": step.loop, "plants": step.plants}
        yield names | _figures(step.added, steps.life) | {"verdict": step.advice.value}
    names = {"step": None, "kind": "whole", "loop": None, "plants": ()}
    yield names | _figures(steps.whole, steps.life) | {"verdict": steps.advice.value if steps.rows else None}


def _figures(investment: Investment, life: Life) -> dict[str, Field]:
    expected = investment.expected
    return {
        "capital": expected.capital,
        "cash": expected.cash,
        "saving": expected.saving,
        "payback": expected.payback,
        "payback_low": investment.low.payback,
        "payback_high": investment.high.payback,
        "least_saving": investment.least_saving,
        "break_even_overrun": investment.break_even_overrun,
        "break_even_price_fall": investment.break_even_price_fall,
        "irr": investment.rate_of_return(life.years),
        "irr_years": life.years,
        "irr_years_assumed": life.is_assumed,
    }


def steps_csv(case: Case, steps: Steps) -> bytes:
    records = list(step_records(steps))
    if case.placeholders:
        records = [record | {"placeholders": len(case.placeholders)} for record in records]
    places = money_places(case)
    return encode_table(list(records[0]), ([_cell(field, places) for field in each.values()] for each in records))


def _cell(field: Field, places: int) -> str:
    """What does not exist is an empty cell."""
    if isinstance(field, tuple):
        return guard_cell(join_plants(field))
    if isinstance(field, str):
        return field
    if isinstance(field, bool):
        return "true" if field else "false"
    if field is None or not math.isfinite(field):
        return ""
    return f"{field:z.{places}f}".rstrip("0").rstrip(".")
