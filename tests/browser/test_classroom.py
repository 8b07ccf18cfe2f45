"""Lessons, links, exports, the lecture, the editor and access for all, in Chromium."""

import csv
import json
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe

from engine import Scenario, simulate
from tests.browser.conftest import link
from tests.helpers import fig_1

H1 = "handling time h₁"
DATA = Path(__file__).parents[1] / "data"
QUIET = {"tab": "equilibria", "views.orbit.dimensions": '"2"'}  # Views that are quick to draw.


def remembered(lab, value):
    lab.page.wait_for_function(f"location.hash.includes('={value}&')")


def test_the_address_holds_the_scene(open_lab):
    lab = open_lab(link(**QUIET))
    for value in (0.011, 0.022):
        lab.type(H1, value)
        remembered(lab, value)
    for move, value in (
        (lab.page.go_back, 0.011),
        (lab.page.go_forward, 0.022),
        (lab.page.reload, 0.022),
    ):
        move()
        lab.page.wait_for_function(
            f"document.querySelector('#panel [type=text]')?.value === '{value}'"
        )
        lab.settle()
        assert lab.drawn("series", "C")[-1] == pytest.approx(
            simulate(fig_1(value)).densities["C"][-1], rel=1e-6
        )
    assert lab.page.locator("#equilibria").is_visible()

    lab.page.evaluate(
        "location.hash = '#v=1&model=diet&parameters.m=2&parameters.r1=-1&parameters.r2=0.'"
    )
    lab.page.get_by_text("cut short").wait_for()
    lab.settle()
    assert "cannot be negative" in lab.text("notice")
    assert [lab.value("mortality m"), lab.value("growth rate r₁"), lab.value("growth rate r₂")] == [
        2,
        2,
        0.1,
    ]


def test_a_lesson_by_keyboard_and_clicker(open_lab):
    lab = open_lab(link(**QUIET), size=(1280, 720))
    lab.page.get_by_role("button", name="Lessons").press("Enter")
    lab.page.get_by_role("button", name="Self-limitation").press("Enter")
    lab.page.get_by_role("button", name="No, it is still lost.").press("Enter")
    lab.page.get_by_text("Right.").wait_for()
    assert lab.value("carrying capacity K₂") == 100
    lab.page.keyboard.press("ArrowRight")
    lab.page.get_by_text("Not yet: N₂ is lost.").wait_for()
    lab.settle()
    assert lab.page.get_by_role("slider").count() == 1
    lab.page.get_by_role("slider").focus()
    lab.page.keyboard.press("ArrowRight")
    assert 20 < lab.value("carrying capacity K₁") < 21
    lab.type("carrying capacity K₁", 8)
    assert "Done." in lab.text("story")

    lab.press("Lecture")
    assert lab.layout("series", "font.size") >= 17
    assert (
        lab.page.evaluate("document.querySelector('#series .js-plotly-plot').data[0].line.width")
        > 2
    )
    lab.page.keyboard.press("PageDown")
    lab.page.get_by_text("step 3 of 3").wait_for()
    assert lab.page.evaluate("document.documentElement.classList.contains('lecture')")


def test_comparing_and_playing(open_lab):
    lab = open_lab(link(**QUIET))
    lab.press("Compare with the other choice of foraging")
    assert "foraging fixed (now optimal)" in lab.text("comparison")
    ghost = lab.drawn("series", "pinned C")
    lab.type(H1, 0.01)
    assert "h₁ = 0.035 (now 0.01)" in lab.text("comparison")
    assert (lab.drawn("series", "pinned C") == ghost).all()
    lab.press("Unpin")
    assert not lab.traces("series", "pinned C")

    lab.page.get_by_role("button", name="Play", exact=True).click()
    lab.page.locator("#series .now").wait_for()
    lab.page.wait_for_timeout(400)
    pixel, height = lab.page.evaluate(
        "[document.querySelector('.now').getBoundingClientRect().x, "
        "document.querySelector('#orbit .js-plotly-plot').data.find((t) => t.meta?.t).y[0]]"
    )
    start, end = (lab.spot("series", share)[0] for share in (0, 1))
    near = abs(lab.drawn("series", "C", "x") - 500 * (pixel + 1 - start) / (end - start)) < 1.5
    assert lab.drawn("series", "C")[near].min() <= height <= lab.drawn("series", "C")[near].max()
    lab.page.get_by_role("button", name=f"Play {H1}").click()
    lab.page.wait_for_function(
        "document.querySelector('[data-bind=\"parameters.h1\"] [type=text]').value > 0.013"
    )


def test_exports_carry_their_values_and_open_again(open_lab, tmp_path):
    lab = open_lab(link(**{"parameters.r1": 1.25, "views.sweep.t_end": 60}))
    lab.page.get_by_role("button", name="Export").click()

    def saved(plot, button):
        lab.page.locator("#exported").select_option(plot)
        with lab.page.expect_download() as download:
            lab.page.get_by_role("button", name=button, exact=True).click()
        return Path(download.value.path()).read_bytes()

    assert "r₁ = 1.25" in saved("series", "SVG").decode()
    assert saved("orbit", "PNG").startswith(b"\x89PNG")
    assert saved("series", "Data (CSV)").startswith(b"\xef\xbb\xbft,R1,R2,C,u1\n0.0,2.0,")
    rows = list(csv.DictReader(saved("sweep", "Data (CSV)").decode("utf-8-sig").splitlines()))
    assert [float(row["y"]) for row in rows] == pytest.approx(lab.drawn("sweep", "attractor"))
    assert saved("series", "Scenario") == saved("series", "Scenario")
    document = json.loads(saved("series", "Scenario"))
    assert Scenario.from_dict(document) == Scenario("patch", parameters={"r1": 1.25})

    document["parameters"] |= {"r1": 1.75, "h1": 0.01}
    (tmp_path / "work.json").write_text(
        json.dumps(document, indent=1), encoding="utf-16", newline="\r\n"
    )
    lab.page.locator("#file").set_input_files(tmp_path / "work.json")
    lab.page.wait_for_function("location.hash.includes('r1=1.75')")
    assert (lab.value(H1), lab.value("handling time h₂")) == (0.01, 0.035)
    lab.page.locator("#file").set_input_files(DATA / "lesson-v1.toml")
    lab.page.get_by_text("A sample lesson, step 1 of 2").wait_for()


def test_sharing_and_embedding(open_lab, server):
    lab = open_lab(link(**QUIET, **{"parameters.r1": 1.25}))
    lab.page.get_by_role("button", name="Share").click()
    lab.page.get_by_role("img", name="QR code").wait_for()
    address, frame = (lab.page.locator(f"#{name}").input_value() for name in ("link", "embed"))
    assert "&parameters.r1=1.25&" in address
    lab.page.route("**/course", lambda route: route.fulfill(body=frame, content_type="text/html"))
    lab.page.goto(server + "course")
    inside = lab.page.frame_locator("iframe")
    inside.get_by_text("species persist").wait_for()
    assert inside.get_by_role("textbox", name="growth rate r₁").input_value() == "1.25"
    assert inside.get_by_role("button", name="Share").count() == 0


def test_typing_a_model(open_lab, tmp_path):
    lab = open_lab(link(**QUIET))
    lab.press("Edit model")
    box = lab.page.get_by_role("textbox", name="The model's text")
    assert "dC/dt = C*(u1*W1 + u2*W2)" in box.input_value()
    box.fill("dN/dt = r·N×(1 − N/K)")
    lab.slider("K").wait_for()
    lab.type("K", 7)
    assert lab.drawn("series", "N")[-1] == pytest.approx(7)
    lab.page.locator("#edited mjx-container").wait_for()

    box.fill("dN/dt = r N")
    lab.page.locator("#fault").get_by_text("Line 1, column").wait_for()
    lab.page.wait_for_function("location.hash.includes('draft=')")
    lab.page.reload()
    lab.page.locator("#fault").get_by_text("r*N").wait_for()
    lab.settle()
    assert box.input_value() == "dN/dt = r N"
    assert lab.drawn("series", "N")[-1] == pytest.approx(7)

    markup = "<img src=x onerror=alert(1)> $x$ %{y}"
    box.fill(
        f'title "{markup}"\nspecies N = 1, "{markup}"\nparameter r = 1, "{markup}"\n'
        "dN/dt = r*N*(1 - N) - 0.5*N*step(N - 0.7)"
    )
    lab.slider(f"{markup} r").wait_for()
    lab.press("Sweep")
    assert lab.page.locator("#sweep .xtitle").text_content() == f"{markup} r"
    assert lab.page.locator("img[src=x]").count() == 0
    assert lab.drawn("series", "N")[-1] == pytest.approx(0.7)

    (tmp_path / "decay.ode").write_bytes(
        "# d\xe9croissance\nx'=-k*x\npar k=2\ninit x=3\n@ total=1\ndone\n".encode("latin-1")
    )
    lab.page.locator("#file").set_input_files(tmp_path / "decay.ode")
    lab.slider("k").wait_for()
    lab.settle()
    assert lab.drawn("series", "x")[-1] == pytest.approx(3 * 2.718281828**-2)


def test_a_phone_shows_a_picture_and_a_slider_at_once(open_lab):
    lab = open_lab(size=(390, 760), has_touch=True, is_mobile=True)
    assert lab.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    list(lab.drag(H1, [0.3, 0.125]))
    lab.settle()
    for part in (lab.slider(H1), lab.page.locator("#series .plot")):
        box = part.bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] <= 760
    assert "simple cycle" in lab.text("verdict")
    assert lab.requests_to("sweep") == 0


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_nothing_serious(open_lab, theme):
    lab = open_lab(
        link(**QUIET, **{"views.story.lesson": "p-star"}), color_scheme=theme, bypass_csp=True
    )

    def serious():
        found = Axe().run(lab.page).response["violations"]
        return [
            (v["id"], v["nodes"][0]["html"][:120])
            for v in found
            if v["impact"] in ("serious", "critical")
        ]

    assert serious() == []
    lab.press("Edit model")
    lab.page.get_by_text("Equations and source").click()
    assert serious() == []
    for dialog in ("Model: ", "Figures", "Share", "Export", "Help"):
        lab.page.locator("header").get_by_role("button", name=dialog).click()
        lab.page.locator("dialog[open] :is(.entry, img, option, dt)").first.wait_for(
            state="attached"
        )
        assert serious() == []
        lab.page.keyboard.press("Escape")


def test_leaving_a_typed_model_and_coming_back_loses_no_edit(open_lab):
    lab = open_lab(link(**QUIET))
    lab.press("Edit model")
    box = lab.page.get_by_role("textbox", name="The model's text")
    for name in ("first", "second"):
        box.fill(f"dN/dt = N*(1 - N) - 0.2*{name}*N")
        lab.slider(name).wait_for()
    lab.open_model("patch")
    lab.slider(H1).wait_for()
    lab.settle()
    assert "dC/dt" in box.input_value()
    lab.open_model("typed")
    lab.slider("second").wait_for()
    assert "second" in box.input_value()


def test_a_lesson_hides_the_answer_and_resets_to_its_step(open_lab):
    lab = open_lab(link(**QUIET))
    lab.page.get_by_role("button", name="Lessons").click()
    lab.page.get_by_role("button", name="Enrichment and multiple").click()
    choice = lab.page.get_by_role("button", name="They begin to cycle.")
    choice.wait_for()
    lab.settle()
    assert not lab.page.locator("#verdict .content").is_visible()
    choice.click()
    lab.page.locator("#verdict").get_by_text("simple").wait_for()
    lab.press("Reset")
    choice.wait_for()
    assert lab.value("carrying capacity K₁") == 7


def test_a_start_that_is_a_formula_follows_until_it_is_set(open_lab):
    lab = open_lab(link(model="dN/dt = N*(1 - N/K)\nK = 10\nN(0) = K/2\n", **QUIET))
    lab.type("K", 30)
    assert lab.value("starting N") == lab.drawn("series", "N")[0] == 15
    remembered(lab, 30)
    assert "initial.N" not in lab.page.url
    lab.type("starting N", 5)
    lab.type("K", 40)
    assert lab.value("starting N") == lab.drawn("series", "N")[0] == 5
