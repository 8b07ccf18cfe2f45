"""The library, the explanations and the ways back, as a newcomer meets them in Chromium."""

import pytest
from playwright.sync_api import expect

from components.drawing.glossary import MEANINGS
from engine.models import PUBLISHED, STARTER, built_in
from tests.browser.conftest import link
from tests.browser.inspection import show

K = "carrying capacity K"


def test_finding_a_model_trying_its_cases_and_undoing(open_lab):
    lab = open_lab("#model=allee")
    assert (lab.text("model"), lab.text("notice-text")) == ("Allee effect", "")
    lab.page.locator("#model").click()
    entries = lab.page.locator("#models .entry:visible")
    entries.first.wait_for()
    assert tuple(one.get_attribute("data-model") for one in entries.all()[:5]) == PUBLISHED
    search = lab.page.get_by_role("searchbox")
    search.fill("krivan")
    assert {"patch", "diet"} <= {one.get_attribute("data-model") for one in entries.all()}
    search.fill("zebra")
    assert "No model" in lab.text("found")
    search.fill("logis")
    search.press("Enter")
    lab.settle()
    assert built_in("logistic").headings["about"] in lab.text("about")
    assert lab.page.locator("#growth").is_visible()
    assert entries.count() == 0

    pressed = lab.page.locator('.cases [aria-pressed="true"]')
    lab.press("late crowding")
    assert lab.slider("lateness of crowding θ").is_visible()
    lab.type(K, 50)
    assert pressed.count() == 0
    lab.page.wait_for_function("location.hash.includes('K=50')")
    lab.press("decline from above K")
    assert lab.drawn("series", "N")[[0, -1]] == pytest.approx([180, 100], rel=1e-3)
    assert pressed.inner_text() == "decline from above K"
    lab.page.keyboard.press("Control+z")
    expect(lab.field(K)).to_have_value("50")
    lab.page.wait_for_timeout(200)
    lab.page.keyboard.press("Control+Shift+z")
    expect(lab.field(K)).to_have_value("100")


def test_a_model_of_ones_own_and_an_error_in_it(open_lab):
    lab = open_lab("#model=logistic")
    lab.page.keyboard.press("Control+z")  # There is nothing to undo, and the page stays.
    lab.open_model("typed")
    box = lab.page.get_by_role("textbox", name="The model's text")
    assert (lab.text("model"), box.input_value()) == ("Your own model", STARTER)
    box.fill(STARTER + "dP/dt = a P")
    lab.page.get_by_text("last text that worked").wait_for()
    assert lab.text("line-numbers").split() == ["1", "2", "3"]
    assert lab.page.locator("#line-numbers mark").inner_text() == "3"
    expect(lab.page.locator("#verdict .view-body")).to_have_css("opacity", "0.35")
    lab.press("Drop the edit")
    assert box.input_value() == STARTER
    expect(lab.page.locator("#verdict .view-body")).to_have_css("opacity", "1")


def test_terms_explain_themselves_by_keyboard_and_tap(open_lab):
    lab = open_lab(link(**{"views.orbit.dimensions": '"2"'}), size=(390, 760), has_touch=True)
    assert "share of consumers in patch 1" in lab.page.locator("#series .plot").text_content()
    told = []
    for _ in range(20):
        lab.page.keyboard.press("Tab")
        told.append(lab.text("tip"))
        if lab.page.locator("#series .explainer:focus").count():
            break
    assert MEANINGS["Lyapunov exponent"] in told
    lab.page.keyboard.press("Enter")
    assert MEANINGS["sliding"] in lab.text("tip")
    lab.page.keyboard.press("Escape")
    assert lab.text("tip") == ""
    lab.page.locator("#verdict abbr").first.tap()
    assert lab.text("tip") == MEANINGS["chaos"]
    lab.page.locator("#series .legend .traces", has_text="sliding").tap()
    assert MEANINGS["sliding"] in lab.text("tip")

    show(lab, {"model": "gradient", "tab": "equilibria", "full": "lower"})
    box = lab.page.get_by_role("columnheader", name="Stability").bounding_box()
    assert box["x"] + box["width"] < 390


def test_the_tour_by_clicker_on_a_small_projector(open_lab):
    lab = open_lab("#model=logistic", size=(1024, 768))
    lab.press("Start here")
    lab.page.get_by_text("step 1 of 3").wait_for()
    lab.press("Lecture")
    lab.page.keyboard.press("PageDown")
    lab.page.get_by_text("Predict:").wait_for()
    lab.settle()
    assert lab.page.locator("main > .card:visible").count() == 1
    assert lab.page.locator("#orbit .toolbar").is_visible()
    assert lab.page.locator("#web .species:visible").count() == 2
    assert "spirals in" in lab.text("story")

    lab.page.keyboard.press("PageDown")
    lab.page.get_by_text("paradox of enrichment.").locator("visible=true").wait_for()
    assert lab.value(K) == 6
    assert "step 2 of 3" in lab.text("story")
    assert "spirals in" not in lab.text("story")
    for words in ("step 3 of 3", "How much can be caught?, step 1"):
        lab.page.keyboard.press("PageDown")
        lab.page.get_by_text(words).wait_for()


def test_the_gallery_has_previews_and_a_caption_has_its_sliders(open_lab):
    lab = open_lab("#model=logistic", size=(1024, 600))
    lab.page.get_by_role("button", name="Figures").click()
    lab.page.locator('[data-preview="assignment-1"] path').first.wait_for(state="attached")
    lab.page.locator('.entry:has([data-preview="assignment-1"])').click()
    lab.press("Next →")
    lab.page.get_by_text("Move e₁").wait_for()
    lab.settle()
    (slider,) = lab.page.get_by_role("slider", name="e₁").all()
    assert slider.bounding_box()["y"] < 600
    before = lab.drawn("series", "P").max()
    slider.press("End")
    lab.settle()
    assert lab.drawn("series", "P").max() != before
    lab.press("← Previous")
    lab.page.get_by_text("What settles the matter").wait_for()
    assert lab.page.locator("#named .slider").count() == 0
