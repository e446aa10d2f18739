"""A whole report: the outcomes, the tables and the figures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from hen_retrofit.agreement.records import Agreement
from hen_retrofit.case.compare import same_case
from hen_retrofit.errors import InputError, Problem
from hen_retrofit.report.contents import equipment, money, operation, own_design, pipes, year
from hen_retrofit.report.contents.budgets import budget_table
from hen_retrofit.report.contents.cases import case_table, ranked_cases
from hen_retrofit.report.contents.datasheets import Datasheet, datasheets
from hen_retrofit.report.contents.flags import flag_table, operating_flags
from hen_retrofit.report.contents.pictures import Pictures, pictures_of
from hen_retrofit.report.contents.pinch import pinch_tables, pinch_views
from hen_retrofit.report.contents.placeholders import placeholder_table
from hen_retrofit.report.contents.prices import price_table
from hen_retrofit.report.contents.proposal import Proposal, proposal_of, put_forward
from hen_retrofit.report.contents.settings import setting_table
from hen_retrofit.report.contents.shells import shell_warning
from hen_retrofit.report.contents.stages import stage_warning
from hen_retrofit.report.contents.steps import step_table
from hen_retrofit.report.contents.table import Column, Table
from hen_retrofit.report.figures.ladder import ladder_chart
from hen_retrofit.results.records import StudyResult


@dataclass(frozen=True)
class Document:
    proposals: Sequence[Proposal]  # from strategy I to III
    chosen: Proposal
    tables: dict[str, Table]  # by name; all but the cases, of which a large site has too many to tabulate unasked
    pictures: Pictures
    with_options: StudyResult | None
    datasheets: Sequence[Datasheet]

    def all_tables(self) -> Iterator[Table]:
        yield from self.tables.values()
        for proposal in self.proposals:
            if proposal.result.is_own_design:
                yield own_design.part_table(proposal.case, own_design.ranked_parts(proposal.result))
            else:
                yield case_table(proposal.result, ranked_cases(proposal.result))


def compose(results: Sequence[StudyResult], source: str = "") -> Document:
    """`source` names the results in a message."""
    if not all(same_case(results[0].case, result.case) for result in results[1:]):
        message = "holds strategies that were solved for different cases"
        raise InputError(Problem(source, message, "Give the folder of one strategy."))
    if len(results) > 1 and any(result.is_own_design for result in results):
        message = "holds a plan's results beside others"
        raise InputError(Problem(source, message, "Give the folder of one strategy."))
    proposals = [proposal_of(result) for result in results]
    chosen = put_forward(proposals)
    views = pinch_views(chosen)
    every_table = (*_tables(proposals, chosen), *pinch_tables(views))
    tables = {table.name: table.with_digits(chosen.digits) for table in every_table}
    options = _with_options(proposals, chosen)
    ladder = ladder_chart(options.options or (), chosen.digits.currency) if options else None
    pictures = replace(pictures_of(chosen, views), options=ladder)
    return Document(proposals, chosen, tables, pictures, options, list(datasheets(chosen.case, chosen.plants)))


def _with_options(proposals: Sequence[Proposal], chosen: Proposal) -> StudyResult | None:
    return next((each.result for each in (chosen, *proposals[::-1]) if each.result.options), None)


def _tables(proposals: Sequence[Proposal], chosen: Proposal) -> Iterator[Table]:
    if chosen.case.placeholders:  # first, so that the workbook opens on it
        yield placeholder_table(chosen.case)
    if chosen.case.settings:
        yield setting_table(chosen.case)
    if chosen.result.is_own_design:
        yield own_design.statement_table(chosen.agreement)
    yield from _decision_tables(chosen)
    if not chosen.result.is_own_design:
        yield money.strategy_table(proposals)
    if len(agreements := [proposal.agreement for proposal in proposals if proposal.agreement]) > 1:
        yield money.shares_by_strategy(agreements)
    if options := _with_options(proposals, chosen):
        yield money.option_table(options.options or (), options.designs)
        if options.budgets:
            yield budget_table(options)
    yield equipment.equipment_list(chosen.case, chosen.plants, chosen.worths)
    yield equipment.unit_table(chosen.case, chosen.plants)
    yield equipment.utility_table(chosen.case, chosen.plants)
    if flags := operating_flags(chosen.case, chosen.plants):
        yield flag_table(flags)
    yield from _pipe_tables(chosen)
    yield from _tables_of_the_year(chosen)
    if chosen.agreement:
        yield from _agreement_tables(chosen, chosen.agreement)


def _decision_tables(chosen: Proposal) -> Iterator[Table]:
    if chosen.steps:
        yield step_table(chosen.case, chosen.steps, is_provisional=not chosen.result.finished)
    yield money.decision_table(chosen)
    yield price_table(chosen.case)
    warnings = (shell_warning(chosen.case, chosen.plants), stage_warning(chosen.case, chosen.result.stage_limit))
    if any(warnings):
        yield Table("Warning", [Column("Warning")], [(warning,) for warning in warnings if warning])


def _pipe_tables(chosen: Proposal) -> Iterator[Table]:
    if loops := pipes.laid_loops(chosen.case, chosen.design, chosen.plants):
        yield pipes.pipe_list(loops)
        if chosen.case.periods:
            yield pipes.pipes_by_period(loops)
        yield pipes.pump_table(loops)
        yield pipes.loop_notes(loops)
    if chosen.case.loop.park:
        yield pipes.size_table(chosen.case.loop.park)


def _tables_of_the_year(chosen: Proposal) -> Iterator[Table]:
    if chosen.case.periods:
        yield year.period_table(chosen.case, chosen.plants)
        yield year.loop_by_period_table(chosen.case, chosen.design)
        yield year.duty_table(chosen.case, chosen.plants)
        yield from operation.tables_by_period(chosen.case, chosen.plants)
    if chosen.design.loops:
        yield year.outage_table(chosen.plants)


def _agreement_tables(chosen: Proposal, agreement: Agreement) -> Iterator[Table]:
    if chosen.case.periods:
        yield year.heat_table(agreement)
    if chosen.design.loops:
        yield year.closure_table(agreement)
    if len(chosen.plants) > 1:
        yield money.share_table(agreement.allocation, agreement.shapley_ranges)
        if agreement.share_ranges:
            yield money.range_table(agreement)
        yield money.margin_table(agreement.allocation.margins)
    yield money.payment_table(agreement)
    yield money.economics_table(agreement)
    yield money.sensitivity_table(agreement)
