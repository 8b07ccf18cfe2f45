"""A short visit in Firefox as Debian ships it. Playwright drives only a build of its own."""

import shutil

import pytest
from marionette_driver.marionette import Marionette

from engine import simulate
from tests.browser.conftest import PATIENCE_MS, SETTLED, TRACES
from tests.conftest import eventually, free_port, needs
from tests.helpers import fig_1


@pytest.fixture
def firefox(tmp_path):
    path = needs(shutil.which("firefox-esr") or shutil.which("firefox"), "Firefox")
    log, seconds = str(tmp_path / "firefox.log"), PATIENCE_MS / 1000
    browser = Marionette(
        bin=path, port=free_port(), headless=True, gecko_log=log, startup_timeout=seconds
    )
    try:
        browser.start_session()
        browser.timeout.implicit = seconds
        browser.set_window_rect(width=1366, height=850)
        yield browser
    finally:
        browser.cleanup()


def test_a_drag_a_verdict_equations_and_a_lesson(firefox, server):
    def call(function, *arguments):
        return firefox.execute_script(f"return ({function})(...arguments)", arguments, sandbox=None)

    def settle():
        eventually(lambda: call(SETTLED), PATIENCE_MS / 1000)

    def drawn(view, name):
        return next(trace["y"] for trace in call(TRACES, view) if trace["name"] == name)

    def find(selector):
        return firefox.find_element("css selector", selector)

    firefox.navigate(server)
    settle()
    slider = find('[data-bind="parameters.h1"] [type=range]')
    mouse = firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
    mouse.pointer_move(0, 0, origin=slider).pointer_down()
    mouse.pointer_move(-int(0.36 * slider.rect["width"]), 0, 500, slider).pointer_up().perform()
    settle()
    value = float(find('[data-bind="parameters.h1"] [type=text]').get_property("value"))
    assert value == pytest.approx(0.01, abs=0.001)
    expected = simulate(fig_1(value)).densities["C"][-1]
    assert drawn("series", "C")[-1] == pytest.approx(expected, rel=1e-6)
    assert "simple cycle" in find("#verdict").text
    assert len(drawn("sweep", "attractor")) > 500

    find("#equations summary").click()
    assert find("#equations mjx-container svg").rect["width"] > 50
    find('[data-dialog="lessons"]').click()
    find("#lessons .entry").click()
    assert "step 1" in find("#story article").text
