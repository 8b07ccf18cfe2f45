"""The check of `make screenshots`: that it sees faults, and that a share of the scenes has none."""

import pytest

from tests.browser.inspection import faults_on_screen, scenes, show

_RELAYOUT = "(change) => Plotly.relayout(document.querySelector('#series .js-plotly-plot'), change)"


def test_each_kind_of_fault_is_seen(open_lab):
    lab = open_lab("#model=logistic&full=series")
    assert faults_on_screen(lab) == []
    words = [{"text": text, "x": 5, "y": 50, "showarrow": False} for text in ("one", "two")]
    for change, fault in (
        ({"annotations": words}, "“one” overlaps “two”"),
        ({"yaxis.range": [0, 1e4]}, "the run fills 1.0% of its axes"),
        ({"yaxis.range": [500, 600]}, "the plot is empty"),
        ({"margin.l": 5}, "“520” is clipped"),
    ):
        lab.page.evaluate(_RELAYOUT, change)
        assert fault in " ".join(faults_on_screen(lab))
    lab.page.evaluate("console.error('amiss')")
    assert "console: amiss" in faults_on_screen(lab)


@pytest.mark.parametrize(
    ("size", "more"), [((1366, 768), {}), ((1024, 768), {"lecture": True}), ((390, 760), {})]
)
def test_a_scene_of_each_kind_is_sound(open_lab, size, more):
    lab, everything = open_lab("#model=logistic&full=series", size=size), scenes()
    for name in ("case-competition-3", "model-sir", "figure-2003-2", "lesson-start-2-answered"):
        show(lab, everything[name] | more)
        assert faults_on_screen(lab) == [], name
