"""The verdict and the tabs, in Chromium."""

import pytest

from tests.browser.conftest import link

H1 = "handling time h₁"


def test_the_verdict_follows_a_held_slider_and_only_visible_views_compute(lab):
    assert "chaos" in lab.text("verdict")
    for _ in lab.drag(H1, [0.015 / 0.08]):
        lab.settle()
        assert "2-cycle" in lab.text("verdict")
    assert lab.page.locator("#verdict [aria-live=polite]").count() == 1
    assert [
        lab.requests_to(view) for view in ("map", "branches", "basins", "press", "equilibria")
    ] == [0] * 5


def test_branches_explain_themselves_and_a_click_shows_an_unstable_cycle(lab):
    lab.open_figure("Fig. 2G")
    assert sorted(lab.drawn("branches", "hopf", "x")) == pytest.approx([29.3321, 48.6111], abs=1e-3)
    lab.page.locator("#branches .annotation").get_by_text("H", exact=True).last.hover(force=True)
    lab.page.get_by_text("A cycle grows out of").wait_for()

    dots = max(lab.traces("branches", "unstable cycle"), key=lambda trace: len(trace["x"]))
    x, y = min(
        zip(dots["x"], dots["y"], strict=True), key=lambda dot: abs(dot[0] - 31) + abs(dot[1] - 4)
    )
    lab.page.mouse.move(*lab.pixel("branches", x, y))
    lab.page.locator("#branches .hoverlayer").get_by_text("unstable").first.wait_for()
    lab.page.wait_for_timeout(200)
    lab.page.mouse.down()
    lab.page.mouse.up()
    lab.page.wait_for_function(
        "document.querySelector('#orbit .js-plotly-plot').data"
        ".some((trace) => trace.name.startsWith('picked'))"
    )
    (picked,) = (
        trace for trace in lab.traces("orbit") if trace["name"].startswith("picked unstable")
    )
    assert picked["y"][0] == pytest.approx(picked["y"][-1], rel=1e-3)


def test_equilibria_are_marked_and_start_a_run(open_lab):
    lab = open_lab(link(model="apparent", **{"options.growth": "logistic"}))
    lab.press("Equilibria", "#tabs")
    assert lab.drawn("orbit", "stable equilibrium", "z") == pytest.approx([2.25])
    lab.page.locator("#equilibria tr:has(td.stable) button").click()
    lab.settle()
    assert lab.value("starting P") == pytest.approx(2.25, rel=0.05)
    lab.press("2D")
    lab.page.mouse.click(*lab.spot("orbit", 0.5, 0.5))
    lab.settle()
    assert (
        lab.drawn("series", "N₁")[0]
        == pytest.approx(lab.value("starting N₁"))
        == pytest.approx(10, rel=0.3)
    )


def test_a_map_fills_in_takes_a_click_and_stops_when_left(open_lab):
    lab = open_lab(link(model="apparent", tab="equilibria", **{"views.map.colour": "survivors"}))
    lab.page.get_by_role("button", name="Map", exact=True).click()
    lab.page.locator('#map[data-state="refining"]').wait_for()
    assert {"N₁ and P", "N₂ and P"} <= {trace["name"] for trace in lab.traces("map")}
    lab.page.mouse.click(*lab.spot("map", 0.25, 0.75))
    assert [lab.value("growth rate r₁"), lab.value("growth rate r₂")] == pytest.approx(
        [0.75, 2.25], abs=0.03
    )
    lab.press("Press")
    asked = lab.requests_to("map")
    lab.page.wait_for_timeout(700)
    assert lab.requests_to("map") == asked < 19
    assert "N₁ dies out" in lab.text("verdict")


SEASONAL = """S' = 0.02*(1 - S) - b*S*I; I' = b*S*I - 28*I; b = beta*(1 + a*cos(2*pi*t))
parameter a = 0.1, range 0 to 0.12; parameter beta = 480, unit "1/year", range 10 to 600
species S = 0.06, range 0.04 to 0.08; species I = 0.001, range 0.0001 to 0.002"""


def test_a_seasonal_model_has_a_verdict_a_sweep_a_map_and_basins(open_lab):
    lab = open_lab(link(model=SEASONAL, tab="sweep", **{"views.sweep.of": "S"}))
    assert "repeats every 2 years" in lab.text("verdict")
    x, y = (lab.drawn("sweep", "attractor", axis) for axis in "xy")
    assert set(y[abs(x - 0.1) < 2e-4].round(3)) == {0.057, 0.064}
    lab.press("Map", "#tabs")
    assert "repeats every 2 forcing periods" in lab.page.locator("#map").text_content()
    lab.press("Basins", "#tabs")
    assert "repeats every 2 years" in lab.text("basins")


def test_the_jacobian_is_shown_on_request(open_lab):
    lab = open_lab(link(model="rosenzweig-macarthur", tab="equilibria"))
    assert lab.page.locator("#equilibria .matrices").count() == 0
    lab.press("Jacobian", "#equilibria")
    matrices = lab.page.locator("#equilibria .matrices table")
    matrices.first.wait_for()
    assert "²" in matrices.first.inner_text()
    assert matrices.count() == 4
