"""Filling in the page's templates."""

from collections import Counter
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hen_retrofit import __version__
from hen_retrofit.case.dump import case_fingerprint
from hen_retrofit.model.design import Strategy
from hen_retrofit.report.contents import own_design, pipes, steps, wording
from hen_retrofit.report.contents.cases import case_table, ranked_cases
from hen_retrofit.report.contents.document import Document
from hen_retrofit.report.contents.equipment import unit_table, worth_notes
from hen_retrofit.report.contents.flags import flag_line
from hen_retrofit.report.contents.pictures import MARGINS_DRAWN
from hen_retrofit.report.contents.placeholders import placeholder_count, placeholder_summary
from hen_retrofit.report.contents.prices import price_lines
from hen_retrofit.report.contents.shells import shell_note, shell_warning
from hen_retrofit.report.contents.stages import stage_warning
from hen_retrofit.report.contents.table import Table
from hen_retrofit.report.contents.year import outage_line
from hen_retrofit.report.figures.text import number, printable, quantity
from hen_retrofit.results.records import Status, StudyResult

ALL_CASES_OPEN = 60  # four plants have 54 cases
FIRST_CASES = 25
MOST_CASES = 6100  # eight plants have 6,058; a browser takes seconds to unfold many more


@dataclass(frozen=True)
class CaseListing:
    strategy: Strategy
    count: int
    statuses: str
    faults: int
    first: Table
    folded: Table


def _listing(result: StudyResult) -> CaseListing:
    cases = ranked_cases(result)
    counts = Counter(row.status for row in cases)
    shown = len(cases) if len(cases) <= ALL_CASES_OPEN else FIRST_CASES
    return CaseListing(
        result.strategy,
        len(cases),
        ", ".join(f"{counts[status]:,} {status}" for status in Status if counts[status]),
        sum(bool(row.fault) for row in cases),
        case_table(result, cases[:shown]),
        case_table(result, cases[shown:MOST_CASES]),
    )


def _finalize(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def render_page(document: Document) -> str:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=number,
        money=lambda amount: number(amount, document.chosen.digits.of_money),
        quantity=quantity,
        listed=wording.listed,
        has_long_word=lambda text: any(len(word) > 11 for word in text.split()),
    )
    chosen = document.chosen
    laid_loops = pipes.laid_loops(chosen.case, chosen.design, chosen.plants)
    is_own = chosen.result.is_own_design
    parts = own_design.ranked_parts(chosen.result)[:ALL_CASES_OPEN] if is_own else []
    return environment.get_template("page.html").render(
        proposals=document.proposals,
        chosen=chosen,
        case=chosen.case,
        agreement=chosen.agreement,
        shared=chosen.is_shared,
        tables=document.tables,
        units={
            plant.name: unit_table(chosen.case, [plant]).with_digits(chosen.digits).without("Plant")
            for plant in chosen.plants
        },
        pictures=document.pictures,
        pipes=pipes,
        laid_loops=laid_loops,
        size_warnings=list(pipes.size_warnings(laid_loops)),
        listings=[_listing(proposal.result) for proposal in document.proposals if not is_own],
        is_own=is_own,
        own_parts=own_design.part_table(chosen.case, parts),
        part_warning=own_design.part_warning(chosen.agreement, is_rounded=True),
        placeholders=placeholder_summary(chosen.case),
        placeholder_count=placeholder_count(chosen.case),
        wording=wording,
        steps=steps,
        flag_line=flag_line(chosen.case, chosen.plants),
        price_lines=price_lines(document.tables["Costs and prices"]),
        worth_notes=worth_notes(chosen.plants, chosen.worths),
        shell_note=shell_note(chosen.case, chosen.plants),
        shell_warning=shell_warning(chosen.case, chosen.plants),
        stage_warning=stage_warning(chosen.case, chosen.result.stage_limit, is_rounded=True),
        datasheets=document.datasheets,
        with_options=document.with_options,
        outage_line=outage_line(chosen.case, chosen.plants),
        margins_drawn=MARGINS_DRAWN,
        fingerprint=case_fingerprint(chosen.case)[:12],
        version=__version__,
    )
