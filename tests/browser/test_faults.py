"""The page, while its server is busy, loses a worker, or dies."""

from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import CALLBACKS, Lab, link, views_in
from tests.conftest import free_port
from tests.hosting.stack import kill, replica, workers

_SLIDER = "handling time h₁"


def forgive_failed_requests(lab):
    lab.errors[:] = [error for error in lab.errors if "Failed to load resource" not in error]


def test_a_drag_outlives_a_worker_and_then_the_whole_server(open_lab):
    port = free_port()
    with ExitStack() as started:
        process = started.enter_context(replica(port, PREFIX="/lab/"))
        lab = open_lab(address=f"http://127.0.0.1:{port}/lab")
        notice = lab.page.locator("#connection")
        for share in lab.drag(_SLIDER, [0.2, 0.25, 0.3]):
            if share == 0.25:
                workers(process)[0].kill()
        lab.settle()
        before = lab.drawn("series", "C")

        for share in lab.drag(_SLIDER, [0.4, 0.5, 0.6]):
            if share == 0.4:
                kill(process)
        expect(notice).to_contain_text("Reconnecting")
        value = lab.value(_SLIDER)
        started.enter_context(replica(port, PREFIX="/lab/"))
        lab.settle()
        expect(notice).to_be_empty()
        recovered = lab.drawn("series", "C")
        assert lab.value(_SLIDER) == value
        assert recovered[-1] != before[-1]
        lab.type(_SLIDER, 0)
        lab.type(_SLIDER, value)
        assert lab.drawn("series", "C") == pytest.approx(recovered)
    forgive_failed_requests(lab)


def test_busy_is_shown_and_retried(lab):
    notice, before = lab.page.locator("#connection"), lab.drawn("series", "C")
    lab.page.route(CALLBACKS, lambda route: route.fulfill(status=429, json={}))
    lab.field(_SLIDER).fill("0.01")
    lab.field(_SLIDER).press("Enter")
    expect(notice).to_contain_text("busy")
    lab.page.unroute(CALLBACKS)
    lab.settle()
    expect(notice).to_be_empty()
    assert lab.drawn("series", "C")[-1] != before[-1]
    forgive_failed_requests(lab)


_BROKEN_ORBIT = """
from components.views.orbit import view
drawn = view._frame
view._frame = lambda run, settings: drawn(run, settings) if run.parameters["h1"] else {}["x"]
"""


def test_a_bug_shows_in_its_own_view_and_is_not_tried_again(open_lab):
    port = free_port()
    with replica(port, _BROKEN_ORBIT):
        lab = open_lab(link(tab="editor"), address=f"http://127.0.0.1:{port}/")
        before = lab.drawn("series", "C")
        lab.type(_SLIDER, 0)
        assert lab.page.locator("#orbit").get_attribute("data-state") == "failed"
        assert "fault in Trophic Lab" in lab.text("orbit-note")
        assert lab.page.locator("#series").get_attribute("data-state") == "current"
        assert lab.drawn("series", "C")[-1] != before[-1]
        asked = lab.requests_to("orbit")
        lab.page.wait_for_timeout(1000)
        assert (lab.requests_to("orbit"), lab.text("connection")) == (asked, "")
        lab.type(_SLIDER, 0.01)
        assert lab.page.locator("#orbit").get_attribute("data-state") == "current"
    lab.errors[:] = [e for e in lab.errors if "500" not in e and "Callback error" not in e]


def test_work_that_is_no_longer_wanted_is_withdrawn(open_lab):
    lab, held = open_lab(link(tab="editor")), []

    def hold_later_pieces(route):
        wanted = route.request.post_data_json["inputs"][0]["value"].get("views", {})
        return held.append(route) if wanted.get("sweep", {}).get("piece") else route.continue_()

    lab.page.route(CALLBACKS, hold_later_pieces)
    with lab.page.expect_request(lambda request: '"piece":1' in (request.post_data or "")):
        lab.page.get_by_role("button", name="Sweep").click()
    with lab.page.expect_event("requestfailed") as failed:
        lab.press("Edit model")
    assert views_in(failed.value) == ["sweep"]
    lab.page.unroute(CALLBACKS)
    lab.press("Sweep")
    assert len(set(lab.drawn("sweep", "attractor", "x"))) == 768


def test_the_policy_allows_embedding_and_exports_but_no_other_origin(browser, server, tmp_path):
    slides = tmp_path / "slides.html"
    slides.write_text(f'<iframe src="{server}?embed" width="1200" height="700"></iframe>')
    with browser.new_context() as context:
        lab = Lab(context.new_page())
        lab.page.goto(slides.as_uri())
        frame = lab.page.frames[1]
        frame.wait_for_selector("#series[data-state=current]")
        size = frame.evaluate("""async () => {
          const image = await Plotly.toImage(document.querySelector("#series .js-plotly-plot"));
          const blob = await (await fetch(image)).blob();
          return (await (await fetch(URL.createObjectURL(blob))).blob()).size;
        }""")
        assert size > 5000
        assert lab.errors == []
        # The same server under another name is another origin.
        elsewhere = server.replace("127.0.0.1", "localhost") + "health"
        attempt = "(url) => fetch(url, {mode: 'no-cors'}).then(() => 'sent', () => 'blocked')"
        assert frame.evaluate(attempt, elsewhere) == "blocked"
