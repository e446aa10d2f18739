"""Taking one option: from a results folder to a case that is capped at it, or to a budget's plan."""

from dataclasses import replace
from pathlib import Path

from hen_retrofit.case.compare import same_case
from hen_retrofit.case.dump import dump_case
from hen_retrofit.errors import InputError, Problem
from hen_retrofit.files import refuse_overwrite
from hen_retrofit.model.site import Case
from hen_retrofit.plans.of_design import plan_within_capital
from hen_retrofit.plans.write import plan_text
from hen_retrofit.results.files import OPTIONS, SOLVE_AGAIN, holds_results
from hen_retrofit.results.folder import read_results
from hen_retrofit.results.records import BudgetRow, OptionRow, StudyResult
from hen_retrofit.verifier.assess import verified


def check_new_case(path: Path, source: Path, overwrite: bool) -> None:
    if path.resolve() == source.resolve() or path.suffix.lower() in (".csv", ".xlsx") or path.is_dir():
        raise InputError(Problem(str(path), "is the case itself, a table or a folder", "Give --write a new YAML file."))
    if path.exists() and holds_results(path.resolve().parent):
        raise InputError(Problem(str(path), "belongs to a study", "Give --write another name."))
    refuse_overwrite(path, overwrite)


def stored_options(out: Path, strategy: str, case: Case) -> list[StudyResult]:
    """The strategy's result, if it has options."""
    results = read_results(out / strategy) if holds_results(out / strategy) else []
    if not all(same_case(result.case, case) for result in results):
        remedy = "Give the case that was studied there, or another --out."
        raise InputError(Problem(str(out / strategy), "holds the results of a different case", remedy))
    return [replace(result, case=case) for result in results if result.options is not None]


def option_of(result: StudyResult, changes: int, out: Path) -> OptionRow:
    rows, table = {row.changes: row for row in result.options or ()}, str(out / result.strategy / OPTIONS)
    if changes not in rows:
        remedy = f"Take one of {', '.join(map(str, rows))}." if rows else "No retrofit that pays was found."
        raise InputError(Problem(table, f"has no option of {changes} change{'s' * (changes != 1)}", remedy))
    if not rows[changes].design or verified(result.case, result.designs[rows[changes].design]).change_count != changes:
        raise InputError(Problem(table, f"its design for {changes} changes has another number", SOLVE_AGAIN))
    return rows[changes]


def plan_to_copy(result: StudyResult, row: BudgetRow) -> str:
    return plan_text(result.case, plan_within_capital(result.case, result.designs[row.design]))


def capped_case(result: StudyResult, option: OptionRow) -> str:
    """Each plant may make as many changes as it does in the option."""
    case, assessed = result.case, verified(result.case, result.designs[option.design]).plants
    plants = {name: replace(plant, max_changes=assessed[name].change_count) for name, plant in case.plants.items()}
    comment = (
        f"Each plant's max_changes admits the option of {option.changes} changes under strategy {result.strategy}."
    )
    return dump_case(replace(case, plants=plants), [comment, *(f"Set {each}." for each in case.settings)])
