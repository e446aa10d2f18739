"""From a results folder to the page, its figures and the workbook."""

from pathlib import Path

from hen_retrofit.report.contents.document import Document, compose
from hen_retrofit.report.html.output import ReportFiles
from hen_retrofit.report.html.page import render_page
from hen_retrofit.results.folder import read_results
from hen_retrofit.results.step_table import steps_csv


def write_report(
    results: Path, page: Path | None = None, *, xlsx: bool = False, overwrite: bool = False
) -> tuple[Document, ReportFiles]:
    """The page is report.html in the results folder, unless `page` names another."""
    studies = read_results(results)
    files = ReportFiles(page or results / "report.html", overwrite)
    files.refuse_foreign([files.page, files.workbook] if xlsx else [files.page])
    document = compose(studies, str(results))
    contents = {files.figures / name: f"{figure.svg}\n".encode() for name, figure in document.pictures.files()}
    if steps := document.chosen.steps:
        contents[files.steps] = steps_csv(document.chosen.case, steps)
    if xlsx:
        from hen_retrofit.report.workbook import workbook_bytes  # openpyxl is slow to import

        contents[files.workbook] = workbook_bytes(document.all_tables(), document.datasheets)
    files.write({**contents, files.page: render_page(document).encode()})
    return document, files
