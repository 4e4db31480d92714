"""How long a slider takes to redraw kenya's cascade in Chromium. The target is under half a second."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from measuring import duration, heading, row

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.app.browsing import NO_BROWSER, browsing, find_browser, serving, settle, visit

MOVES, TARGET = 20, 0.5
DRAWN = """() => [
    [...document.querySelectorAll('[data-testid=stVegaLiteChart] .mark-rect path')].map(bar => bar.outerHTML).join(),
    document.querySelector('[data-testid=stDataFrame] tbody')?.textContent,
]"""


def redraw_times(page):
    """From a key press until the bars and the table have both changed. No position is visited twice."""
    page.wait_for_function(f"({DRAWN})().every(Boolean)")
    page.get_by_role("slider", name="Treatment initiation").focus()
    for _ in range(1 + MOVES):
        page.wait_for_timeout(300)
        before, start = page.evaluate(DRAWN), time.perf_counter()
        page.keyboard.press("ArrowRight")
        page.wait_for_function(f"before => ({DRAWN})().every((now, i) => now && now !== before[i])", arg=before)
        yield time.perf_counter() - start
        settle(page)


def main():
    if not find_browser():
        raise SystemExit(NO_BROWSER)
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder), "kenya") as (_, port),
        browsing(port) as (page, _),
    ):
        visit(page, "Cascade")
        first, *times = redraw_times(page)
    median = statistics.median(times)
    heading("First move", f"Median of the next {MOVES}", "Slowest of them", "Target for the median")
    verdict = "met" if median < TARGET else "MISSED"
    row(duration(first), duration(median), duration(max(times)), f"{duration(TARGET)}, {verdict}")


if __name__ == "__main__":
    main()
