"""Draws the README's map and decision from the results of the tutorial's park. `make figures` runs it."""

import shutil
import sys
import tempfile
from pathlib import Path

from hen_retrofit.report.html.publish import write_report
from tests.report.browser import chromium, opened

FIGURES = Path(__file__).parent / "figures"
# The first page, from its advice down to the key of its table of steps.
ONLY_THE_STEPS = "#decision { padding: 6px 14px } #decision > h2, #decision > h3, #decision > h3 ~ * { display: none }"


def draw(results: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        _, files = write_report(results, Path(folder) / "report.html")
        shutil.copyfile(files.figures / "park.svg", FIGURES / "riverside-map.svg")
        with opened(browser, files.page) as (page, _):
            page.add_style_tag(content=ONLY_THE_STEPS)
            page.locator("#decision").screenshot(path=FIGURES / "riverside-decision.png")


if __name__ == "__main__":
    draw(Path(sys.argv[1]))
