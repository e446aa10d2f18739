"""The plans in a strategy's folder. They are there to be edited, and one that has been is the user's, and stays."""

import hashlib
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from hen_retrofit.files import InUseError, write_atomically
from hen_retrofit.model.plan import Plan
from hen_retrofit.plans.of_design import plan_of, plan_within_capital
from hen_retrofit.plans.write import plan_text
from hen_retrofit.results.files import content, remove
from hen_retrofit.results.records import StudyResult
from hen_retrofit.results.tables import amount_in_full
from hen_retrofit.verifier.assess import Assessed

PLAN = "plan.yaml"
PLANS = "plans"  # a folder, with those of the options and the budgets

_OWN_NAME = re.compile(r"(plan|changes-\d+|budget-[\d_]+)(\.new\d*)?\.yaml")
_MARK = "# By this mark henr knows a plan that you have not edited: "


def option_plan(folder: Path, changes: int) -> str:
    """Where the plan of an option goes, relative to the strategy's folder."""
    return _free_name(folder, f"{PLANS}/changes-{changes}.yaml")


def budget_plan(folder: Path, budget: float) -> str:
    """Likewise for the design within a budget."""
    return _free_name(folder, f"{PLANS}/budget-{amount_in_full(budget).replace('.', '_')}.yaml")


def write_plans(folder: Path, result: StudyResult) -> list[str]:
    """Those of the whole site's design, the options and the budgets, unless they are there. Returns their names."""
    if result.is_own_design:
        return [_free_name(folder, PLAN)]  # the user's plan, which is stored already
    designs = {option_plan(folder, row.changes): row.design for row in result.options or ()}
    budgets = {budget_plan(folder, row.budget): row.design for row in result.budgets or ()}
    designs |= budgets
    if result.whole_site and (result.whole_site.design or result.finished):
        designs[_free_name(folder, PLAN)] = result.whole_site.design
    known: Assessed = {}
    for name, design in designs.items():
        origin = f"# Written from {design}.\n" if design else "# No retrofit that pays was found.\n"
        if origin.encode() not in (content(folder / name) or b""):
            planned = plan_within_capital if name in budgets else plan_of
            plan = planned(result.case, result.designs[design], known) if design else Plan({}, (), result.strategy)
            store_plan(folder, name, f"{plan_text(result.case, plan)}\n{origin}")
    return list(designs)


def store_plan(folder: Path, name: str, text: str) -> str:
    """Returns the name that it got: plan.new.yaml, say, where the user has edited plan.yaml."""
    name = _free_name(folder, name)
    write_atomically(folder / name, text + _mark(text.encode()))
    return name


def prune_plans(folder: Path, keep: Collection[str]) -> None:
    for path in _plan_files(folder):
        if path.relative_to(folder).as_posix() not in keep and not _is_users(path):
            with suppress(InUseError):  # the next write tries again
                remove(path)
    with suppress(OSError):  # it is not empty, or not there
        (folder / PLANS).rmdir()


def edited_plans(folder: Path) -> list[str]:
    """A sentence on each file that has a plan's name, and that a study must leave alone."""
    sentences = []
    for path in filter(_is_users, _plan_files(folder)):
        sentence = f"{path} has your edits, so it stays as it is."
        beside = folder / _free_name(folder, path.relative_to(folder).as_posix())
        sentences.append(f"{sentence} The plan of these results is in {beside}." if beside.exists() else sentence)
    return sentences


def site_plan(folder: Path) -> Path:
    """Where the plan of the whole site's design goes."""
    return folder / _free_name(folder, PLAN)


def _plan_files(folder: Path) -> list[Path]:
    paths = (*folder.glob("plan*.yaml"), *folder.glob(f"{PLANS}/*.yaml"))
    return sorted(path for path in paths if _OWN_NAME.fullmatch(path.name))


def _free_name(folder: Path, name: str) -> str:
    return next(each for each in _names_for(name) if not _is_users(folder / each))


def _names_for(name: str) -> Iterator[str]:
    stem = name.partition(".")[0]
    yield f"{stem}.yaml"
    yield from (f"{stem}.new{number or ''}.yaml" for number in count())


def _mark(text: bytes) -> str:
    return f"{_MARK}{hashlib.sha256(text).hexdigest()[:12]}\n"


def _is_users(path: Path) -> bool:
    """Whether something is there that is not a plan just as it was written."""
    stored = content(path)
    if stored is None:
        return path.exists()
    text = stored.rpartition(_MARK.encode())[0]
    return stored != text + _mark(text).encode()
