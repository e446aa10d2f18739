"""From a study, a results folder or a table of coalition values to the agreement."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from hen_retrofit.agreement.certainty import certainty_of
from hen_retrofit.agreement.own_design import better_part, certainty_among_parts
from hen_retrofit.agreement.payments import assumptions, operating_hours, payments, site_economics, site_heat
from hen_retrofit.agreement.records import AS_SOLVED, Agreement, Scaling, Settlement
from hen_retrofit.agreement.repricing import choose_again, keep_whole, scaled_case, stress
from hen_retrofit.agreement.study_game import incomplete, ranges_within_gaps, study_game
from hen_retrofit.errors import InputError, Problem
from hen_retrofit.game.allocation import allocate
from hen_retrofit.game.game import Game
from hen_retrofit.game.records import Allocation, Rule
from hen_retrofit.game.table import read_game
from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.site import Case
from hen_retrofit.model.tolerances import bill_of
from hen_retrofit.results.files import CASE, COALITIONS, STAMP, holds_results
from hen_retrofit.results.folder import read_results
from hen_retrofit.results.records import BOUNDS_DROPPED, StudyResult
from hen_retrofit.results.step_table import group_designs
from hen_retrofit.steps.sequence import GroupDesigns, steps_to
from hen_retrofit.verifier.assess import verified

_INTERRUPTED = "The study was interrupted. Every group of plants has a value, but resuming it may find better ones."
_NO_BOUNDS = "Some groups of plants have no proven bound, so the shares have no proven range."
_NOT_OPTIMIZED = (
    "The designs are not re-optimized: each group takes the best of those stored. Solving at the new prices may "
    "save more, and the solver's bounds do not hold at them."
)
_NOT_EVALUATED = (
    "Your design and its parts keep their sizes and their duties. To run them anew at other prices, use "
    "`henr evaluate` with --set."
)


def settle(
    result: StudyResult,
    scaling: Scaling = AS_SOLVED,
    rule: Rule | str | None = None,
    *,
    beside: Iterable[StudyResult] = (),
) -> Agreement:
    """Without a `rule`, payments follow the Shapley value, or the nucleolus where some coalition would leave.

    Re-pricing also draws on the results `beside` this one that are of the same case and a narrower strategy.
    """
    game, design = study_game(result)
    base = _agreement(result.case, game, design, group_designs(result), rule, result.is_own_design)
    warnings: tuple[str, ...] = ()
    if not result.is_own_design:
        ranges = ranges_within_gaps(result, game)
        warnings = () if result.finished else (_INTERRUPTED,)
        unbounded = BOUNDS_DROPPED if result.bounds_dropped else _NO_BOUNDS
        base = replace(base, shapley_ranges=ranges, notes=warnings + base.notes + (() if ranges else (unbounded,)))
    if not scaling.changes_prices:
        if result.is_own_design:
            return replace(base, certainty=certainty_among_parts(base.allocation, base.rule))
        certainty = certainty_of(result, base.allocation, base.rule)
        return replace(base, certainty=certainty, stage_limit=result.stage_limit)
    case, narrower = scaled_case(result.case, scaling), list(Strategy)[: list(Strategy).index(result.strategy)]
    others = [other for other in beside if other.strategy in narrower and other.case == result.case]
    choice = choose_again(case, result.strategy, [result, *others])
    if result.is_own_design:
        choice = keep_whole(case, choice, design)
    warnings += (_NOT_EVALUATED if result.is_own_design else _NOT_OPTIMIZED,)
    if case.loop.park and scaling.prices != 1:
        warnings += (f"The price of the pumps' electricity is multiplied by {scaling.prices:g} too.",)
    if choice.over_cap:
        warnings += (f"Stored designs left out, as they would now pass a plant's max_capital: {choice.over_cap:,}.",)
    anew = _agreement(case, choice.game, choice.design, choice.groups, rule, result.is_own_design)
    return replace(anew, notes=warnings + anew.notes, repricing=stress(base, scaling, case, choice.game))


def _agreement(
    case: Case, game: Game, design: Design, groups: GroupDesigns, wanted: Rule | str | None, is_own_design: bool
) -> Agreement:
    assessment = verified(case, design, "The design for all the plants", outage=True)
    allocation = allocate(game)
    rule = _rule(allocation, wanted)
    accounts = payments(case, assessment, allocation.shares(rule))
    heat, heat_price = site_heat(accounts.values())
    return Agreement(
        case,
        design.strategy,
        allocation,
        rule,
        design,
        assessment,
        accounts,
        site_economics(accounts.values(), bill_of(case, case.plants)),
        operating_hours(case),
        heat,
        heat_price,
        shapley_ranges=None,
        steps=steps_to(case, design, groups),
        notes=tuple(assumptions(case, assessment)),
        is_own_design=is_own_design,
        better_part=better_part(case, game) if is_own_design else None,
    )


def _rule(allocation: Allocation, wanted: Rule | str | None) -> Rule:
    rule = Rule(wanted or allocation.offered)
    return rule if allocation.nucleolus else Rule.SHAPLEY


def settle_path(path: Path | str, scaling: Scaling = AS_SOLVED, rule: Rule | str | None = None) -> list[Settlement]:
    """Each game in a results folder, one strategy's folder, or a CSV of `coalition,value`. Writes nothing."""
    path = Path(path)
    if not path.exists():
        remedy = "Give the folder that `henr solve` wrote, or a CSV file with the columns coalition,value."
        raise InputError(Problem(str(path), "does not exist", remedy))
    if not path.is_dir():
        return [_settle_table(path, scaling, rule)]
    folders = [path / strategy for strategy in Strategy if holds_results(path / strategy)] or [path]
    studies = {folder: read_results(folder)[0] for folder in folders if not _is_bare(folder)}
    if problems := list(_unfinished(folders, studies)):
        raise InputError(problems)
    settlements = []
    for folder in folders:
        if folder in studies:
            made = settle(studies[folder], scaling, rule, beside=studies.values())
            settlements.append(Settlement(folder, made.strategy, made.allocation, made.rule, made))
        else:
            settlements.append(replace(_settle_table(folder / COALITIONS, scaling, rule), source=folder))
    return settlements


def _is_bare(folder: Path) -> bool:
    """It has a game, but no case to go with it."""
    return (folder / COALITIONS).is_file() and not ((folder / CASE).exists() or (folder / STAMP).exists())


def _unfinished(folders: Sequence[Path], studies: dict[Path, StudyResult]) -> Iterator[Problem]:
    problems = {folder: incomplete(result, str(folder)) for folder, result in studies.items()}
    ready = " or ".join(str(folder) for folder in folders if not problems.get(folder))
    for problem in filter(None, problems.values()):
        yield replace(problem, remedy=f"{problem.remedy} Meanwhile you can allocate {ready}.") if ready else problem


def _settle_table(path: Path, scaling: Scaling, rule: Rule | str | None) -> Settlement:
    game = read_game(path)
    if scaling.changes_prices:
        remedy = "Give the results folder, or leave out the scaling."
        raise InputError(Problem(str(path), "has no designs to re-price", remedy))
    allocation = allocate(game)
    folder = path.absolute().parent.name
    strategy = Strategy(folder) if path.name == COALITIONS and folder in Strategy.__members__ else None
    return Settlement(path, strategy, allocation, _rule(allocation, rule))
