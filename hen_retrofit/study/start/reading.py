"""What --start names: a plan, a design file or a results folder. Only designs are taken from it, and never a bound."""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from hen_retrofit.errors import InputError, Problem
from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.plan import Plan
from hen_retrofit.model.site import Case, Plant, Role
from hen_retrofit.plans.read import load_plan
from hen_retrofit.results.design_file import read_design
from hen_retrofit.results.files import JOURNAL
from hen_retrofit.results.folder import read_results, result_folders
from hen_retrofit.results.plan_files import PLAN
from hen_retrofit.results.records import StudyResult
from hen_retrofit.study.budget import Warmth
from hen_retrofit.study.journal import entries_in
from hen_retrofit.study.start.drafts import drafts_of

_WHAT_A_START_IS = "Give --start a plan, a design file, or a folder that `henr solve` wrote."


@dataclass(frozen=True)
class Start:
    """Its designs are drafts: each is of one loop or one plant, in this case's names, and is not yet verified."""

    name: str
    plan: Plan | None = None  # the hardware for the whole site
    whole_site: tuple[Design, ...] = ()
    others: tuple[Design, ...] = ()  # of the smaller coalitions, the other role cases and the options
    warmth: Warmth = Warmth.COLD

    @property
    def digest(self) -> str:
        """The same start gives the same study, so that it can be resumed."""
        return hashlib.sha256(repr(replace(self, name="")).encode()).hexdigest()[:12]


def read_start(path: Path, case: Case, strategies: Sequence[Strategy]) -> Start:
    if not path.exists():
        raise InputError(Problem(str(path), "does not exist", _WHAT_A_START_IS))
    if path.is_dir():
        return _from_results(path, case, strategies)
    if path.suffix.lower() != ".json":
        return Start(str(path), load_plan(path, case))
    design = read_design(path)
    _refuse_other_site(path, design.roles, case)
    return Start(str(path), whole_site=_drafts(case, [design]))


def check_apart(start: Path, out: Path) -> None:
    """A study rewrites its own folders, so the start may not lie in them, nor they in the start's."""
    own, other = start.resolve(), out.resolve()
    parts = (JOURNAL, *Strategy)
    is_shared = any(own.is_relative_to(other / part) or other.is_relative_to(own / part) for part in parts)
    if own == other or is_shared:
        message = f"is the start, and the results in {out} would replace it"
        raise InputError(Problem(str(start), message, "Give --out a new folder. The start stays as it is."))


def _refuse_other_site(path: Path, plants: Iterable[str], case: Case) -> None:
    plants = list(plants)
    if not case.plants.keys() & set(plants):
        message = f"is for {', '.join(plants) or 'no plant'}, and the case's plants are {', '.join(case.plants)}"
        raise InputError(Problem(str(path), message, "Start from the same site, or leave out --start."))


def _from_results(path: Path, case: Case, strategies: Sequence[Strategy]) -> Start:
    stored = dict(zip(result_folders(path), read_results(path), strict=True))
    # The widest strategy that this study may follow, or else the narrowest that there is.
    allowed = [folder for folder, result in stored.items() if result.strategy <= strategies[-1]]
    chief = allowed[-1] if allowed else next(iter(stored))
    old = stored[chief]
    _refuse_other_site(path, old.case.plants, case)
    whole_site = _drafts(case, [read_design(chief / row.design) for row in [old.whole_site] if row and row.design])
    wanted = [folder for folder, result in stored.items() if folder == chief or result.strategy in strategies]
    designs = (read_design(folder / name) for folder in wanted for name in stored[folder].designs)
    runners_up = [] if case.is_large else _best_in_journal(chief.resolve().parent)
    others = _drafts(case, chain(designs, runners_up), known=whole_site)
    plan = None
    with suppress(InputError):  # it may name what this case no longer has. Its designs are still there.
        plan = load_plan(chief / PLAN, case) if (chief / PLAN).is_file() else None
    return Start(str(path), plan, whole_site, others, _warmth(case, strategies, list(stored.values())))


def _drafts(case: Case, designs: Iterable[Design], known: Iterable[Design] = ()) -> tuple[Design, ...]:
    """Each once, as many rows share a loop."""
    seen = set(map(_identity, known))
    drafts = []
    for draft in (draft for design in designs for draft in drafts_of(case, design)):
        if _identity(draft) not in seen:
            seen.add(_identity(draft))
            drafts.append(draft)
    return tuple(drafts)


def _identity(draft: Design) -> tuple[object, ...]:
    return tuple(draft.roles.items()), draft.units


def _best_in_journal(out: Path) -> list[Design]:
    """For each role case and strategy. A loop that did not pay is in no table, but may pay at the new prices."""
    best: dict[object, Design] = {}
    for design in (design for entry in entries_in(out) for design in entry.finding.designs):
        key = (design.strategy, *sorted(design.roles.items()))
        if key not in best or design.saving > best[key].saving:
            best[key] = design
    return [best[key] for key in sorted(best, key=repr)]


def _warmth(case: Case, strategies: Sequence[Strategy], stored: Sequence[StudyResult]) -> Warmth:
    """A shorter study is enough only where the old one has searched all that this one has to."""
    by_strategy = {result.strategy: result for result in stored if result.finished and not result.evaluated}
    if not by_strategy.keys() >= set(strategies):
        return Warmth.COLD
    needed = [by_strategy[strategy] for strategy in strategies]
    old = needed[-1].case
    has_same_kind = old.period_names == case.period_names and bool(old.loop.park) == bool(case.loop.park)
    if (
        not has_same_kind
        or old.rules != case.rules
        or not all(_was_studied(plant, old) for plant in case.plants.values())
    ):
        return Warmth.COLD
    return Warmth.WITH_OPTIONS if all(result.options is not None for result in needed) else Warmth.WARM


def _limits(plant: Plant) -> tuple[object, ...]:
    locked = [name for section in (plant.streams, plant.network) for name, each in section.items() if each.locked]
    return plant.max_capital, plant.max_new_units, plant.max_changes, plant.forbidden, locked


def _was_studied(plant: Plant, old: Case) -> bool:
    """With the same streams, utilities, units and caps, and in every role that it may now take."""
    before = old.plants.get(plant.name)
    if before is None or _limits(before) != _limits(plant):
        return False
    has_same_names = all(
        getattr(plant, section).keys() == getattr(before, section).keys()
        for section in ("streams", "utilities", "network")
    )
    return has_same_names and all(before.may_take(role) for role in (Role.SOURCE, Role.SINK) if plant.may_take(role))
