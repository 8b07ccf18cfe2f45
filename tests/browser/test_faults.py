"""The page, while its server is busy, loses a worker, or dies."""

from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import CALLBACKS, Lab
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
