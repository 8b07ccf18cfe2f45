"""Frames painted during a drag, and the wait for a first picture, against a bare Dash page."""

import statistics
import sys
import time
from collections.abc import Iterator

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.measuring import Result, in_turns
from tests.browser.conftest import SETTLED, launch, link
from tests.conftest import free_port, serve_command, serving

_SECONDS, _ROUNDS = 3, 3
_DRAWN = "document.querySelector('#series .js-plotly-plot')?.data?.length >= 3"
_COUNT = """() => {
  window.frames_ = {};
  for (const view of ["series", "sweep"]) {
    const graph = document.querySelector(`#${view} .js-plotly-plot`);
    window.frames_[view] = 0;
    let counted = false;  // However often it is drawn, the screen shows one picture a frame.
    for (const event of ["plotly_afterplot", "sketched"]) {
      graph?.removeAllListeners(event);
      graph?.on(event, () => {
        if (!counted) requestAnimationFrame(() => (counted = false, window.frames_[view]++));
        counted = true;
      });
    }
  }
}"""


def _bare_command(port: int) -> list[str]:
    return [sys.executable, "-m", "benchmarks.peers.bare_page", str(port)]


def _open(browser: Browser, address: str) -> Page:
    page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
    page.goto(address, wait_until="commit")
    page.wait_for_function(_DRAWN)
    return page


def _frames(page: Page, slider: str, span: tuple[float, float]) -> dict[str, float]:
    """Each view's paints in a drag across `span` (shares of the slider): the median of a few."""
    counts = []
    for shift in range(_ROUNDS):
        box = page.locator(slider).bounding_box()
        page.evaluate(_COUNT)
        page.mouse.move(box["x"] + span[0] * box["width"], box["y"] + box["height"] / 2)
        page.mouse.down()
        start = time.perf_counter()
        while (share := (time.perf_counter() - start) / _SECONDS) < 1:
            page.mouse.move(
                box["x"] + (span[0] + share * (span[1] - span[0])) * box["width"] + shift / 3,
                box["y"] + box["height"] / 2,
            )
        counts.append(page.evaluate("window.frames_"))
        page.mouse.up()
        page.wait_for_timeout(2500)
    page.context.close()
    return {view: statistics.median(count[view] for count in counts) for view in counts[0]}


def _first_picture(browser: Browser, command: list[str], port: int) -> float:
    """From starting the server to the first time series, with an empty browser cache."""
    start = time.perf_counter()
    with serving(command, port) as address:
        page = _open(browser, address)
        waited = time.perf_counter() - start
        page.context.close()
    return waited


def run() -> Iterator[Result]:
    with sync_playwright() as playwright:
        browser, port = launch(playwright), free_port()
        with serving(_bare_command(port), port) as address:
            bare = _frames(_open(browser, address), ".dash-slider-track", (0.05, 0.95))["series"]
        counts = []
        with serving(serve_command(port), port) as address:
            for tab in ("editor", "sweep"):  # The editor's tab computes nothing.
                page = _open(browser, address + link(tab=tab))
                page.wait_for_function(SETTLED)
                counts.append(_frames(page, '[data-bind="parameters.r1"] [type=range]', (0.1, 0.9)))
        waits = in_turns(
            lambda: _first_picture(browser, serve_command(port), port),
            lambda: _first_picture(browser, _bare_command(port), port),
        )
    alone, beside = counts
    yield Result(
        "time series frames, in those of a bare page",
        alone["series"] / bare,
        "at least",
        0.8,
        f"{alone['series']:g} against {bare:g}",
    )
    yield Result(
        "the same with the sweep open",
        beside["series"] / bare,
        "at least",
        0.6,
        f"{beside['series']:g} against {bare:g}",
    )
    yield Result(
        "sweep frames, in those of the time series",
        beside["sweep"] / beside["series"],
        "at least",
        0.25,
        f"{beside['sweep']:g}",
    )
    yield Result(
        "second start to first picture, in a bare page's",
        waits[0] / waits[1],
        "at most",
        2,
        f"{waits[0]:.1f} s against {waits[1]:.1f} s",
    )
