"""Sliders, pictures and their agreement, in Chromium."""

import numpy as np
import pytest
from scipy.signal import find_peaks

from engine import Scenario, simulate
from engine.models import PUBLISHED
from tests.browser.conftest import CALLBACKS, link
from tests.helpers import distinct, fig_1

H1, H2, R1 = "handling time h₁", "handling time h₂", "growth rate r₁"
SLOW_SERVER = """{
  const prompt = window.fetch;
  window.fetch = async (...request) => {
    await new Promise((resolve) => setTimeout(resolve, 300));
    return prompt(...request);
  };
}"""
NO_WEBGL = """{
  const original = HTMLCanvasElement.prototype.getContext;
  HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
    return kind.includes("webgl") ? null : original.call(this, kind, ...rest);
  };
}"""


def assert_shows(lab, scenario):
    last = simulate(scenario).densities["C"][-1]
    assert lab.drawn("series", "C")[-1] == pytest.approx(last, rel=1e-6)
    assert lab.drawn("orbit", "orbit", "z")[-1] == pytest.approx(last, rel=1e-6)


def late_maxima(lab):
    t, heights = (lab.drawn("series", "C", axis) for axis in "xy")
    peaks, _ = find_peaks(heights, height=2.5, prominence=0.1)
    return distinct(heights[peaks[t[peaks] > 350]], 0.015)


def test_it_opens_on_chaos_on_its_manifold_without_scrolling(lab):
    assert_shows(lab, fig_1(0.035))
    shapes = {(trace["name"], trace["type"]) for trace in lab.traces("orbit")}
    assert {
        ("switching manifold", "mesh3d"),
        ("sliding region", "mesh3d"),
        ("edge of sliding", "scatter3d"),
    } <= shapes
    assert 0 < lab.drawn("series", "u₁").min() < lab.drawn("series", "u₁").max() == 1
    assert lab.page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    assert lab.page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_dragging_the_handling_time_unfolds_the_chaos(lab):
    sweeps, cursors, cycles = lab.requests_to("sweep"), [], []
    for _ in lab.drag(H1, np.array([0.0192, 0.015, 0.01]) / 0.08):
        lab.settle()
        assert lab.value(H1) == lab.value(H2)
        cycles.append(len(late_maxima(lab)))
        mark = lab.page.locator("#sweep .cursor:not(.twin)").bounding_box()
        cursors.append(mark["x"] + 1 - lab.spot("sweep", lab.value(H1) / 0.08)[0])
    assert cycles == [4, 2, 1]
    assert cursors == pytest.approx([0, 0, 0], abs=1.5)
    assert lab.requests_to("sweep") == sweeps


def test_the_diagram_redraws_while_a_growth_rate_is_held(lab):
    before = lab.drawn("sweep", "attractor").mean()
    for _ in lab.drag(R1, [0.7]):
        lab.settle()
        assert lab.drawn("sweep", "attractor").mean() > before + 0.3


def test_a_slow_server_paints_during_a_drag_and_ends_on_the_last_value(open_lab):
    lab, frames = open_lab(script=SLOW_SERVER), set()
    asked = lab.requests_to("series")
    for _ in lab.drag(H1, np.linspace(0.4, 0.1, 40)):
        lab.page.wait_for_timeout(30)
        frames.add(
            lab.page.evaluate("document.querySelector('#series .js-plotly-plot').data[2].y.at(-1)")
        )
    lab.settle()
    assert len(frames) >= 3
    assert lab.requests_to("series") - asked <= len(frames) + 3
    assert_shows(lab, fig_1(lab.value(H1)))


def test_failed_requests_are_announced_and_made_up_for(lab):
    lab.page.route(CALLBACKS, lambda route: route.abort())
    list(lab.drag(H1, [0.3, 0.2]))
    lab.page.get_by_text("Reconnecting").wait_for()
    assert lab.page.locator("#series").get_attribute("data-state") == "stale"
    lab.page.unroute(CALLBACKS)
    lab.settle()
    assert_shows(lab, fig_1(lab.value(H1)))
    assert lab.page.get_by_text("Reconnecting").count() == 0
    lab.errors[:] = [error for error in lab.errors if "ERR_FAILED" not in error]


def test_a_bad_value_is_explained_and_the_picture_stays(lab):
    message = lab.page.locator('[data-bind="parameters.r1"] .problem')
    for text, cause in (
        ("", "Type a number"),
        ("-1", "cannot be negative"),
        ("1..2", "not a number"),
    ):
        lab.type(R1, text)
        assert cause in message.inner_text()
        assert_shows(lab, fig_1(0.035))
    lab.type(R1, "3,123456")  # Beyond the slider, between its notches, with a decimal comma.
    assert message.inner_text() == ""
    assert_shows(lab, Scenario("patch", parameters={"r1": 3.123456}))
    lab.press("Reset")
    assert lab.value(R1) == 1.5
    assert_shows(lab, fig_1(0.035))


def test_a_click_on_the_diagram_moves_the_slider_and_a_zoom_recomputes_it(lab):
    lab.page.mouse.click(*lab.spot("sweep", 0.25))
    lab.settle()
    assert lab.value(H1) == lab.value(H2) == pytest.approx(0.02, abs=2e-4)
    lab.page.mouse.move(*lab.spot("sweep", 0.125, 0.2))
    lab.page.mouse.down()
    lab.page.mouse.move(*lab.spot("sweep", 0.25, 0.6), steps=4)
    lab.page.mouse.up()
    lab.page.get_by_role("button", name="Zoom out").wait_for()
    lab.settle()
    columns = np.unique(lab.drawn("sweep", "attractor", "x"))
    assert (len(columns), *columns[[0, -1]]) == pytest.approx((768, 0.01, 0.02), abs=2e-4)
    lab.press("Zoom out")
    assert lab.drawn("sweep", "attractor", "x").max() == pytest.approx(0.08)


def test_unlinked_sliders_part(lab):
    lab.press("h₁ = h₂")
    lab.type(H1, 0.01)
    assert_shows(lab, Scenario("patch", parameters={"h1": 0.01}))
    assert lab.page.locator("#sweep .cursor:not(.twin)").is_hidden()


def test_the_camera_survives_updates(lab):
    def eye():
        return list(lab.layout("orbit", "scene._scene.getCamera().eye").values())

    first, box = eye(), lab.page.locator("#orbit .js-plotly-plot").bounding_box()
    lab.page.mouse.move(box["x"] + 200, box["y"] + 150)
    lab.page.mouse.down()
    lab.page.mouse.move(box["x"] + 280, box["y"] + 170, steps=3)
    lab.page.mouse.up()
    lab.page.mouse.wheel(0, 200)
    lab.page.wait_for_timeout(1000)
    turned = eye()
    lab.type(H1, 0.01)
    lab.press("2D")
    lab.press("3D")
    assert turned != pytest.approx(first, abs=0.1)
    assert eye() == pytest.approx(turned, abs=1e-3)


def test_every_model_draws_and_keeps_its_values(lab):
    lab.type(H1, 0.01)
    for model in (*PUBLISHED[1:], "patch"):
        lab.open_model(model)
        assert len(lab.drawn("sweep", "attractor")) > 500
        assert lab.page.locator("#web .species").count() == len(Scenario(model).initial)
    assert_shows(lab, fig_1(0.01))


def test_options_change_sliders_equations_and_pictures(lab):
    lab.page.get_by_text("Equations and source").click()
    lab.page.locator("#equations mjx-container").first.wait_for()
    fractions = lab.page.locator('#equations [data-mml-node="mfrac"]')
    before = fractions.count()
    assert lab.slider("carrying capacity K₁").count() == 0
    lab.press("Logistic")
    lab.page.get_by_text("Equations and source").click()
    fractions.nth(before + 1).wait_for()
    assert lab.page.locator('#equations [data-mml-node="merror"]').count() == 0
    list(lab.drag("carrying capacity K₁", [0.5]))
    lab.settle()
    capacity = lab.value("carrying capacity K₁")
    assert capacity == pytest.approx(1000**0.5, rel=0.05)
    assert_shows(
        lab, Scenario("patch", options={"growth": "logistic"}, parameters={"K1": capacity})
    )


def test_without_webgl_the_orbit_is_a_plane(open_lab):
    lab = open_lab(script=NO_WEBGL)
    assert {trace["type"] for trace in lab.traces("orbit")} == {"scatter"}
    assert lab.page.locator("#sweep canvas.dots").is_visible()
    assert len(lab.drawn("orbit", "orbit")) > 500


def test_light_and_dark(open_lab):
    lab = open_lab(color_scheme="dark")
    assert lab.layout("series", "paper_bgcolor") == "#19202a"
    lab.press("Switch between light and dark")
    assert lab.layout("series", "paper_bgcolor") == "#ffffff"


def test_a_sketch_lies_on_the_curves_and_gives_way_to_plotly(open_lab):
    lab = open_lab(link(full="series"))
    sketch = lab.page.locator("#series .sketch")
    for _ in lab.drag(H1, [0.45, 0.43, 0.41]):
        lab.settle()
        times, heights = lab.drawn("series", "R₂", "x"), lab.drawn("series", "R₂")
        if drawn := sketch.is_visible():
            x, y = lab.pixel("series", times[heights.argmax()], heights.max())
            box = sketch.bounding_box()
            above, on = (
                sketch.evaluate(
                    "(c, at) => c.getContext('2d').getImageData(...at, 5, 5).data.some(Boolean)",
                    [x - box["x"] - 2, y - box["y"] + shift],
                )
                for shift in (-9, -1)
            )
            assert (above, on) == (False, True)
    assert drawn
    lab.settle()
    assert not sketch.is_visible()
    assert np.isin(heights, lab.drawn("series", "R₂")).all()
