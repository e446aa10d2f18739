"""Opening a report in headless Chromium, and measuring its labels there."""

import shutil
from contextlib import contextmanager

import pytest

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# Labels that overlap, leave their figure or lie on a line of a diagram, and text that the page cuts off.
LAYOUT_FAULTS = """() => {
  const faults = [];
  for (const svg of document.querySelectorAll("svg")) {
    const title = svg.querySelector("title").textContent, view = svg.viewBox.baseVal;
    const labels = [...svg.querySelectorAll("text")].map(text => [text.textContent, text.getBBox()]);
    const overlap = (a, b) => Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x) > 0.3
      && Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y) > 0.3;
    const lines = [...svg.querySelectorAll("polyline")].flatMap(line => {
      const points = [...line.points];
      return points.slice(1).map((q, k) => [points[k], q]).filter(([p, q]) => p.x === q.x || p.y === q.y)
        .map(([p, q]) => ({x: Math.min(p.x, q.x) - 0.5, y: Math.min(p.y, q.y) - 0.5,
                           width: Math.abs(p.x - q.x) + 1, height: Math.abs(p.y - q.y) + 1}));
    });
    labels.forEach(([text, box], k) => {
      if (box.x < 0 || box.y < 0 || box.x + box.width > view.width || box.y + box.height > view.height)
        faults.push(`${title}: "${text}" is cut off`);
      for (const [other, otherBox] of labels.slice(k + 1))
        if (overlap(box, otherBox)) faults.push(`${title}: "${text}" overlaps "${other}"`);
      // The letter of a heater or cooler stands in a circle that covers its stream.
      if (text !== "H" && text !== "C" && lines.some(line => overlap(box, line)))
        faults.push(`${title}: "${text}" lies on a line`);
    });
  }
  for (const element of document.querySelectorAll("html, td, th, dd, .scroll:not(.wide)"))
    if (element.scrollWidth > element.clientWidth + 1)
      faults.push(`too wide: ${element.tagName} ${element.textContent.trim().slice(0, 60)}`);
  return faults;
}"""


@contextmanager
def chromium():
    found = [path for name in ("chromium", "chromium-browser", "google-chrome") if (path := shutil.which(name))]
    if not found:
        pytest.skip("needs chromium, chromium-browser or google-chrome on PATH")
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright, from the dev extra")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=found[0], args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, path):
    """The page, and a list of all that it logged or fetched."""
    page, events = browser.new_page(viewport={"width": 1200, "height": 900}), []
    page.on("console", lambda message: events.append(f"console: {message.text}"))
    page.on("pageerror", lambda error: events.append(f"error: {error}"))
    page.on("request", lambda request: request.url == path.as_uri() or events.append(f"request: {request.url}"))
    try:
        page.goto(path.as_uri())
        yield page, events
    finally:
        page.close()
