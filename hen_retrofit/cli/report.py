"""henr report"""

from pathlib import Path

import click


@click.command("report")
@click.argument("results", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--out", metavar="FILE", type=click.Path(path_type=Path), help="The page to write.  [default: DIR/report.html]"
)
@click.option("--xlsx", is_flag=True, help="Also write the tables as a workbook, beside the page.")
@click.option("--overwrite", is_flag=True, help="Replace files that are not an earlier report's, or have been edited.")
def command(results: Path, out: Path | None, xlsx: bool, overwrite: bool) -> None:
    """Write the results as one HTML page with diagrams, to read offline, print and sign.

    DIR is a results folder, or one strategy's folder in it. Beside the page, the figures are also saved as SVG,
    and the steps of the decision as CSV.
    """
    from hen_retrofit.report.contents.own_design import OWN_DESIGN, part_warning
    from hen_retrofit.report.html.publish import write_report
    from hen_retrofit.report.terminal.placeholders import print_placeholders
    from hen_retrofit.report.terminal.screen import console
    from hen_retrofit.report.terminal.settings import print_settings
    from hen_retrofit.results.records import BOUNDS_DROPPED

    document, files = write_report(results, out, xlsx=xlsx, overwrite=overwrite)
    for proposal in document.proposals:
        if not proposal.result.finished:
            message = f"Strategy {proposal.result.strategy} is unfinished, and the report says so."
            console(stderr=True).print(f"{message} Run `henr solve` again to resume.", soft_wrap=True)
        if proposal.result.bounds_dropped:
            console(stderr=True).print(f"Strategy {proposal.result.strategy}: {BOUNDS_DROPPED}", soft_wrap=True)
    if document.chosen.result.is_own_design:
        console().print(OWN_DESIGN)
    if warning := part_warning(document.chosen.agreement):
        console().print(f"Warning: {warning}", style="bold")
    print_settings(console(), document.chosen.case)
    print_placeholders(console(), document.chosen.case)
    written = [f"Report:   {files.page}", f"Figures:  {files.figures}"]
    if document.chosen.steps:
        written.append(f"Steps:    {files.steps}")
    console().print(*written, *([f"Workbook: {files.workbook}"] if xlsx else []), sep="\n", soft_wrap=True)
