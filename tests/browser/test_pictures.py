"""Clicking and zooming in the plots."""

import pytest

from tests.browser.conftest import link
from tests.views.test_phase_plane import COMPETITION


def zoom(lab, view):
    lab.page.mouse.move(*lab.spot(view, 0.2, 0.2))
    lab.page.mouse.down()
    lab.page.mouse.move(*lab.spot(view, 0.6, 0.7), steps=4)
    lab.page.mouse.up()


def test_clicked_runs_add_up_and_every_zoom_has_a_way_back(open_lab):
    lab = open_lab(link(model=COMPETITION, tab="growth"))
    for spot in ((0.1, 0.6), (0.8, 0.5)):
        lab.page.mouse.click(*lab.spot("orbit", *spot))
        lab.settle()
    starts = lab.drawn("orbit", "earlier starts", "x")
    assert starts == pytest.approx([10, 11], abs=1)
    lab.page.wait_for_function("location.hash.split('%22A%22').length === 3")
    lab.page.reload()
    lab.settle()
    assert lab.drawn("orbit", "earlier starts", "x") == pytest.approx(starts)
    lab.press("Clear runs")
    assert not lab.traces("orbit", "earlier runs")

    for view in ("series", "orbit", "growth"):
        whole = lab.layout(view, "xaxis.range")
        zoom(lab, view)
        lab.page.locator(f"#{view}").get_by_role("button", name="Zoom out").wait_for()
        lab.settle()
        assert lab.layout(view, "xaxis.range") == pytest.approx(
            [0.2 * whole[1], 0.6 * whole[1]], rel=0.05
        )
        lab.press("Zoom out", f"#{view}")
        lab.page.locator(f"#{view}").get_by_role("button", name="Zoom out").wait_for(state="hidden")
        lab.settle()
        assert lab.layout(view, "xaxis.range") == whole
