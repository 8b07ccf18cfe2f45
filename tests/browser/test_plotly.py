"""What assets/js/plots/internals.js reads of Plotly's private fields, against the screen."""

import numpy as np
import pytest

from tests.browser.conftest import link
from tests.conftest import eventually

AXIS = """async ([id, value]) => {
  const { axisOf, graphIn } = await import("./assets/js/plots/internals.js");
  const graph = graphIn(document.getElementById("series"));
  const { start, length, toPixel, toValue } = axisOf(graph, id);
  const corner = graph.getBoundingClientRect()[id[0]];
  return [corner + start, length, corner + toPixel(value), toValue(toPixel(value))];
}"""
DISTANCE = """async () => {
  const { cameraOf, graphIn } = await import("./assets/js/plots/internals.js");
  const { eye, center } = cameraOf(graphIn(document.getElementById("orbit")));
  return Math.hypot(...["x", "y", "z"].map((letter) => eye[letter] - center[letter]));
}"""


def test_axes_and_camera_are_where_the_private_fields_say(open_lab):
    lab = open_lab(link(tab="editor"))
    area = lab.page.locator("#series .nsewdrag").first.bounding_box()
    top = lab.page.evaluate("document.querySelector('#series .js-plotly-plot').layout.yaxis.range")
    assert lab.page.evaluate(AXIS, ["x", 125]) == pytest.approx(
        [area["x"], area["width"], area["x"] + area["width"] / 4, 125], abs=1
    )
    assert lab.page.evaluate(AXIS, ["y", top[1]]) == pytest.approx(
        [area["y"], area["height"], area["y"], top[1]], abs=1
    )

    first = lab.page.evaluate(DISTANCE)
    assert first == pytest.approx(np.linalg.norm([1.98, -0.94, 0.74]), rel=0.01)
    lab.page.locator("#orbit .js-plotly-plot").hover(position={"x": 200, "y": 150})
    lab.page.mouse.wheel(0, 300)
    eventually(lambda: lab.page.evaluate(DISTANCE) > 1.05 * first)
