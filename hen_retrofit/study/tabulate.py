"""From a ledger to the rows and designs of a results folder."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from hen_retrofit.model.design import Design
from hen_retrofit.model.site import Role
from hen_retrofit.results.designs import design_name
from hen_retrofit.results.records import BudgetRow, CaseRow, CoalitionRow, OptionRow, Status, StudyResult
from hen_retrofit.study.ladder import Ladder
from hen_retrofit.study.ledger import Ledger, Standing
from hen_retrofit.verifier.assess import verified

REFUTED = "a bound fell below a verified design and was discarded"


class Designs(Mapping[str, Design]):
    """Designs made of pieces. Thousands of rows share few pieces, so each whole is put together only when asked for."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._recipes: dict[str, tuple[list[Design], int]] = {}
        self._names: dict[tuple[tuple[int, ...], int], str] = {}

    def name(self, pieces: tuple[int, ...], coalition: int) -> str:
        if not pieces:
            return ""
        key = (tuple(sorted(pieces)), coalition)
        if key not in self._names:
            self._names[key] = self.add([self._ledger.designs[piece][0] for piece in key[0]], coalition)
        return self._names[key]

    def add(self, pieces: list[Design], coalition: int) -> str:
        recipe = sorted(pieces, key=lambda piece: self._ledger.cases.code(piece.roles)), coalition
        self._recipes[name := design_name(self._ledger.case, self._compose(*recipe))] = recipe
        return name

    def _compose(self, pieces: list[Design], coalition: int) -> Design:
        return self._ledger.compose(pieces, dict.fromkeys(self._ledger.cases.members(coalition), Role.IDLE))

    def __getitem__(self, name: str) -> Design:
        return self._compose(*self._recipes[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._recipes)

    def __len__(self) -> int:
        return len(self._recipes)


def tabulate(
    ledger: Ledger,
    complete: bool,
    every_case: bool = False,
    options: bool = False,
    budgets: Collection[float] | None = None,
) -> StudyResult:
    """A study is finished if its run is `complete` and has searched every coalition that could pay.

    An unfinished one gives no value to a coalition that awaits a search, so that nothing can be shared out.
    `budgets` has the amounts that the user asked for. It is None where the levels of capital were not searched.
    """
    cases, standing, designs = ledger.cases, ledger.standing(), Designs(ledger)
    waiting = ledger.unexplored(standing)
    finished = complete and not waiting
    rows = [_row(ledger, standing, designs, code) for code in _listed(ledger, complete or every_case)]
    coalitions = []
    for mask in cases.coalitions if finished or ledger.explored or ledger.done else ():
        if ledger.twins.model_coalition(mask) not in waiting:
            pieces = ledger.coalition_pieces(standing, mask)
            value, bound = float(standing.value[mask]), float(standing.value_bound[mask])
            noise = None if ledger.noise is None else min(float(ledger.noise[mask]), max(bound - value, 0.0))
            coalitions.append(CoalitionRow(cases.members(mask), value, bound, designs.name(pieces, mask), noise))
    site_bound = float(standing.value_bound[-1])
    result = StudyResult(ledger.case, ledger.strategy, rows, coalitions, designs, finished, site_bound=site_bound)
    if options and ledger.ladder:
        result = replace(result, options=list(option_rows(ledger, ledger.ladder, designs)))
        if budgets is not None:
            result = replace(result, budgets=list(_budget_rows(ledger, ledger.ladder, designs, budgets)))
    return result


def _listed(ledger: Ledger, every_case: bool) -> list[int]:
    """Every case, or those that have been worked on. On a large site, those with a design of their own or a fault."""
    listed, is_large = ledger.cases.listed, ledger.case.is_large
    if every_case and not is_large:
        return listed.tolist()
    noted = [*(ledger.faults if is_large else ledger.seconds)]
    shared = np.isin(ledger.twins.model[listed], [*noted, *ledger.designs]) & ledger.designs.shared_with[listed]
    return listed[shared | np.isin(listed, [*noted, *ledger.cases.singles])].tolist()


def option_rows(ledger: Ledger, ladder: Ladder, designs: Designs) -> Iterator[OptionRow]:
    standing, everyone = ledger.standing(), 2 ** len(ledger.cases.names) - 1
    for piece in ledger.coalition_pieces(standing, everyone):
        ladder.offer(ledger.designs[piece][0])  # it may be the image of an identical plant's
    for pieces in ladder.rungs():
        name = designs.add(pieces, everyone)
        own = verified(ledger.case, designs[name], name)
        yield OptionRow(own.change_count, own.capital, own.saving, own.payback, name)


def _budget_rows(ledger: Ledger, ladder: Ladder, designs: Designs, asked: Collection[float]) -> Iterator[BudgetRow]:
    everyone = 2 ** len(ledger.cases.names) - 1
    for budget, pieces in ladder.frontier.rows(asked):
        name = designs.add([piece.design for piece in pieces], everyone)
        own = verified(ledger.case, designs[name], name)
        yield BudgetRow(budget, float(own.capital), own.saving, own.payback, name, budget in asked)


def _row(ledger: Ledger, standing: Standing, designs: Designs, code: int) -> CaseRow:
    cases = ledger.cases
    mask, saving, bound = int(cases.coalition[code]), float(standing.saving[code]), float(standing.bound[code])
    searched = code in ledger.searched
    status = Status.FEASIBLE
    if ledger.meets(code, saving, bound):
        status = Status.OPTIMAL
    elif not searched and ledger.meets(code, standing.value[mask], bound):
        status = Status.SKIPPED
    faults = [ledger.faults.get(code, ""), REFUTED if ledger.twins.model[code] in standing.refuted else ""]
    row = CaseRow(
        cases.members(mask),
        cases.members(int(cases.sources[code])),
        cases.members(int(cases.sinks[code])),
        saving,
        bound,
        status,
        seconds=ledger.seconds.get(code, 0.0),
        design=designs.name(ledger.pieces(standing, code), mask),
        searched=searched,
        fault="; ".join(filter(None, faults)),
        design_by=ledger.design_method(standing, code),
        bound_by=ledger.bound_method(standing, code),
    )
    return row if row.sinks else replace(row, sources=())
