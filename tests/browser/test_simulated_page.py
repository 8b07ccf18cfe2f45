"""The load test's page sends what Chromium does, alone and in a crowd."""

import asyncio
import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.classroom.page import Log, Page
from benchmarks.classroom.students import Slider
from engine import Scenario
from tests.browser.conftest import link, views_in
from tests.conftest import free_port
from tests.hosting.stack import replica

_CROWDED = "from components.server.crowd import Crowd; Crowd.pace = lambda *_: 300; "
_SHARES = [0.3 + 0.01 * i for i in range(20)]


def asked(body):
    return body["inputs"][0]["value"]


def in_chromium(lab):
    """The bodies of a drag, its seconds, the bodies after it, and the values that it passed."""
    bodies, values = [], []
    lab.page.on("request", lambda sent: views_in(sent) and bodies.append(sent.post_data_json))
    start = time.monotonic()
    for _ in lab.drag("growth rate r₁", _SHARES):
        values.append(lab.value("growth rate r₁"))
        lab.page.wait_for_timeout(100)
    seconds = time.monotonic() - start
    lab.settle()
    return bodies, seconds, values


async def simulated(port, values, seconds):
    bodies, page = [], Page(port, {"model": "patch", "tab": "sweep"}, Log())
    post = page.post
    page.post = lambda body: bodies.append(json.loads(body)) or post(body)

    async def settle():
        page.check()
        while any(gate.flight for gate in page.gates):
            await asyncio.sleep(0.05)

    await settle()
    bodies.clear()
    page.dragging = True
    for value in values:
        page.scene["parameters.r1"] = value
        page.check()
        await asyncio.sleep(seconds / len(values))
    page.dragging = False
    await settle()
    page.close()
    assert not page.log.errors
    return bodies


def summary(bodies, crowded):
    """The views that followed the drag, how often the time series did, and all that came after."""
    during = [asked(body) for body in bodies if asked(body)["dragging"]]
    after = {}
    for body in bodies:
        for name, wanted in asked(body)["views"].items():
            # A verdict that the drag's last value got is not asked for again.
            if not asked(body)["dragging"] or name == "verdict":
                # Alone, a page's axes depend on the values that it happened to draw in the drag.
                ranges = wanted["ranges"] if crowded else sorted(wanted["ranges"])
                shape = {key: value for key, value in body.items() if key in ("output", "outputs")}
                after[name, wanted["piece"]] = (
                    shape,
                    asked(body)["scene"],
                    ranges,
                    wanted["crowded"],
                )
    followed = {name for one in during for name in one["views"]}
    return followed, sum("series" in one["views"] for one in during), after


@pytest.mark.parametrize("crowded", [False, True], ids=["alone", "crowded"])
def test_the_simulated_page_sends_what_chromium_does(open_lab, crowded):
    port = free_port()
    with replica(port, _CROWDED * crowded):
        lab = open_lab(link(model="patch", tab="sweep"), address=f"http://127.0.0.1:{port}/")
        bodies, seconds, values = in_chromium(lab)
        lab.page.context.close()
        with ThreadPoolExecutor(1) as apart:  # Playwright has this thread's event loop.
            copies = apart.submit(asyncio.run, simulated(port, values, seconds)).result()
    assert set(values) <= set(Slider.of(Scenario("patch"), "r1").notches)
    (followed, frames, after), theirs = summary(bodies, crowded), summary(copies, crowded)
    assert after == theirs[2]
    assert {("series", 0), ("orbit", 0), ("verdict", 0), ("web", 0)} <= set(after)
    assert max(piece for _, piece in after) == 11 + crowded
    assert (
        followed
        == theirs[0]
        == ({"series"} if crowded else {"series", "orbit", "verdict", "sweep"})
    )
    most = seconds / 0.3 + 2 if crowded else len(values)
    assert 1 < frames <= most
    assert 1 < theirs[1] <= most


def test_in_a_crowd_the_axis_holds_still_and_the_other_views_catch_up(open_lab):
    port = free_port()
    with replica(port, _CROWDED):
        lab = open_lab(address=f"http://127.0.0.1:{port}/")
        tops, verdict = [], lab.text("verdict")
        for _ in lab.drag("handling time h₁", [0.9, 0.5, 0.1]):
            lab.page.wait_for_selector("#series[data-state=current], #series[data-state=refining]")
            lab.settle()
            tops.append(lab.layout("series", "yaxis.range[1]"))
            assert lab.page.locator("#verdict").get_attribute("data-state") == "waiting"
        lab.settle()
        assert tops == [tops[0]] * 3
        assert lab.layout("series", "yaxis.range[1]") < tops[0]
        assert lab.text("verdict") != verdict
