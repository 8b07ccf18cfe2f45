import os
import shutil
from urllib.parse import quote

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.callbacks import PATH
from tests.conftest import needs

#: Long enough for a machine that is busy with other work.
PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)
CALLBACKS = f"**/{PATH}*"
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
SETTLED = """() => {
  const views = [...document.querySelectorAll("[data-view]")].filter((v) => !v.closest("[hidden]"));
  const resting = ["current", "refused", "failed", "waiting"];
  return views.length && views.every((view) => resting.includes(view.dataset.state));
}"""
TRACES = """(view) => document.querySelector(`#${view} .js-plotly-plot`).data.map((trace) => ({
  name: trace.name, type: trace.type,
  ...Object.fromEntries(["x", "y", "z"].map((axis) => [axis, Array.from(trace[axis] ?? [])])),
}))"""


def launch(playwright):
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    path = needs(next(filter(None, map(shutil.which, names)), None), "Chromium")
    return playwright.chromium.launch(
        executable_path=path, args=[*QUIET, "--enable-unsafe-swiftshader"]
    )


def link(**places):
    return "#" + "&".join(
        ["v=1", *(f"{place}={quote(str(value))}" for place, value in places.items()), "end"]
    )


def views_in(request):
    """The views that a request asks for."""
    if PATH not in request.url:
        return []
    return list(request.post_data_json["inputs"][0]["value"].get("views", []))


class Lab:
    """The dashboard in a browser, handled as a student would."""

    def __init__(self, page):
        self.page, self.errors, self.requests, self.views_asked = page, [], [], []
        page.set_default_timeout(PATIENCE_MS)
        page.on("request", lambda request: self.views_asked.extend(views_in(request)))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.on("request", lambda request: self.requests.append(request.url))

    def settle(self):
        self.page.wait_for_function(SETTLED, timeout=PATIENCE_MS)

    def slider(self, name):
        return self.page.get_by_role("slider", name=name, exact=True)

    def field(self, name):
        return self.page.get_by_role("textbox", name=f"{name}, exact value", exact=True)

    def value(self, name):
        return float(self.field(name).input_value())

    def type(self, name, text):
        self.field(name).fill(str(text))
        self.field(name).press("Enter")
        self.settle()

    def choose(self, name, value):
        self.page.get_by_role("combobox", name=name, exact=True).select_option(value)
        self.settle()

    def press(self, name, within="body"):
        self.page.locator(within).get_by_role("button", name=name, exact=True).click()
        self.settle()

    def drag(self, name, shares):
        """Hold the slider, and yield after moving it to each share of its track."""
        self.slider(name).scroll_into_view_if_needed()
        box = self.slider(name).bounding_box()
        for i, share in enumerate(shares):
            self.page.mouse.move(
                box["x"] + 7 + share * (box["width"] - 14), box["y"] + box["height"] / 2
            )
            if i == 0:
                self.page.mouse.down()
            yield share
        self.page.mouse.up()

    def traces(self, view, name=None):
        return [
            trace for trace in self.page.evaluate(TRACES, view) if name in (None, trace["name"])
        ]

    def drawn(self, view, name, axis="y"):
        return np.array([v for trace in self.traces(view, name) for v in trace[axis]], dtype=float)

    def layout(self, view, path):
        return self.page.evaluate(
            f"document.querySelector('#{view} .js-plotly-plot')._fullLayout.{path}"
        )

    def spot(self, view, across, up=0.5):
        """The pixel at shares of a flat plot's width and height."""
        box = self.page.locator(f"#{view} .nsewdrag").first.bounding_box()
        return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]

    def pixel(self, view, x, y):
        box = self.page.locator(f"#{view} .nsewdrag").first.bounding_box()
        return box["x"] + self.layout(view, f"xaxis.d2p({x})"), box["y"] + self.layout(
            view, f"yaxis.d2p({y})"
        )

    def text(self, part):
        return self.page.locator(f"#{part}").inner_text()

    def open_model(self, name):
        self.page.locator("#model").click()
        self.page.locator(f'[data-model="{name}"]').click()
        self.settle()

    def open_figure(self, label):
        self.page.get_by_role("button", name="Figures").click()
        self.page.get_by_role("button", name=label).click()
        self.page.locator("#story article").wait_for()
        self.settle()

    def requests_to(self, view):
        return self.views_asked.count(view)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def open_lab(browser, server):
    """Open the page. Afterwards it must have logged no error and called no other host."""
    labs = []

    def open_lab(path="", size=(1366, 768), script=None, address=server, **options):
        context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
        if script:
            context.add_init_script(script)
        labs.append(Lab(context.new_page()))
        labs[-1].page.goto(address + path)
        labs[-1].settle()
        return labs[-1]

    yield open_lab
    for lab in labs:
        lab.page.context.close()
    for lab in labs:
        assert lab.errors == []
        assert [
            url
            for url in lab.requests
            if not url.startswith(("http://127.0.0.1:", "blob:", "data:"))
        ] == []


@pytest.fixture
def lab(open_lab):
    return open_lab()
