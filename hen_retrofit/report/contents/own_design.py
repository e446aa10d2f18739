"""What is said of a design that is the user's own, and the table of its parts."""

from collections.abc import Iterable, Iterator, Sequence

from hen_retrofit.agreement.records import Agreement, Verdict
from hen_retrofit.model.site import Case
from hen_retrofit.report.contents.table import Column, Row, Table, yearly
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.text import listed
from hen_retrofit.results.records import CaseRow, Status, StudyResult

OWN_DESIGN = "This is your own design, as your plan gives it. No other design was searched for."
GROUP_VALUES = "A smaller group of plants is valued by what it could build of your plan without the others."


def outcome(digits: Digits, saving: float) -> str:
    is_loss = saving < 0 and digits.money(saving) != digits.money(0.0)
    return f"loses {digits.yearly(-saving)}" if is_loss else f"saves {digits.yearly(saving)}"


def part_warning(agreement: Agreement | None, is_rounded: bool = False) -> str:
    """Empty unless some part of the design, or no change at all, does better than the whole."""
    if agreement is None or (part := agreement.better_part) is None:
        return ""
    digits = Digits.of(agreement.case)
    if is_rounded and digits.rounded.money(part.saving) != digits.rounded.money(agreement.saving):
        digits = digits.rounded
    whole = outcome(digits, agreement.saving)
    if not part.groups:
        return f"Your design {whole}, and no part of it pays. Changing nothing does better."
    if len(part.groups) == 1:
        how = f"Built for {listed(part.groups[0])} only"
    else:
        how = f"Built for {listed(part.groups[0])} apart from {listed(part.groups[1])}"
    return (
        f"A part of your design does better than the whole. {how}, it {outcome(digits, part.saving)}, "
        f"where the whole {whole}."
    )


def stability_among_parts(agreement: Agreement) -> str:
    if not (own := agreement.certainty):
        return ""
    if own.verdict is Verdict.UNSTABLE:
        gain = Digits.of(agreement.case).yearly(-own.margin)
        return f"The split is not stable: {listed(own.coalition)} would gain {gain} by leaving."
    return (
        "The split is stable among the parts of your design. A group might still save more with another design, which "
        "`henr solve` looks for."
    )


def statement_table(agreement: Agreement | None) -> Table:
    sentences = (OWN_DESIGN, GROUP_VALUES, part_warning(agreement))
    return Table("Your design", [Column("Your own design")], [(each,) for each in sentences if each])


def ranked_parts(result: StudyResult) -> list[CaseRow]:
    """By falling saving, and last those that cannot work."""
    return sorted(result.cases, key=lambda row: (row.status is Status.SKIPPED, -row.saving, len(row.coalition)))


def part_table(case: Case, parts: Sequence[CaseRow]) -> Table:
    rows: list[Row] = []
    for row in parts:
        alone = "" if row.sources else ", ".join(row.coalition)
        saving = None if row.status is Status.SKIPPED else row.saving
        rows.append((", ".join(row.sources), ", ".join(row.sinks), alone, saving, row.fault))
    columns = [*map(Column, ("Sources", "Sinks", "Alone")), yearly("Net saving"), Column("Remark")]
    return Table("Parts", columns, rows).with_digits(Digits.of(case))


def added_bypass_lines(case: Case, added: Iterable[tuple[str, str]]) -> Iterator[str]:
    """A sentence for each bypass that had to be added to a plan. `added` has the plant and the unit of each."""
    digits = Digits.of(case)
    for plant, unit in added:
        price = f"{digits.money(case.plants[plant].costs.bypass)} {digits.currency}"
        yield f"Added to your plan, as spare area needs it: a bypass around {unit} in {plant}, for {price}."
