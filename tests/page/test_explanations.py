"""Help, the sliders that captions name, and the gallery's previews."""

import re

import numpy as np
import pytest

from components.classroom import stories
from components.classroom.mentions import sliders_named
from components.drawing.thumbnail import thumbnail
from components.page.layout import help
from engine import Scenario, simulate
from engine.models import STARTER
from tests.callbacks import PATH, firing


@pytest.mark.parametrize("line", [*help.FLOWS, *help.JUMPS])
def test_each_example_in_help_runs(line):
    text = line if "(t+1)" in line else STARTER + line
    if line.startswith("random"):
        text = text.replace("r*N", "(r + z)*N")
    assert simulate(Scenario(text)).t[-1] >= 100


@pytest.mark.parametrize(
    ("figure", "places"),
    [
        ("assignment-2", ["parameters.e1"]),
        ("2003-2", ["initial.R2"]),
        ("gradient-8", ["parameters.b"]),
        ("gradient-11", ["parameters.a"]),
        ("2006-1c", []),
    ],
)
def test_the_sliders_that_a_caption_names(figure, places):
    _, told, scenario = stories.figure(figure)
    assert sliders_named(told.text, scenario) == places


def test_a_thumbnail_puts_points_where_the_axes_do():
    line = {"x": np.array([0, 5, np.nan, 5, 10]), "y": np.array([1, 10, np.nan, 100, 100])}
    layout = {"xaxis": {"range": (0, 10)}, "yaxis": {"type": "log", "range": (0, 2)}}
    assert 'd="M0 128 96 64M96 0 192 0"' in thumbnail([line], layout).replace("-0", "0")


def test_each_kind_of_figure_has_a_preview_of_its_own(client):
    drawings = set()
    names = ("assignment-1", "assignment-7", "abrams-6", "2003-2", "2003-6", "2006-2b")
    for name in names:
        reply = client.post(PATH, json=firing("preview", {"figure": name})).json["response"]
        paths = "".join(re.findall(r' d="([^"]*)"', reply["previewed"]["data"]["svg"]))
        assert len(paths) > 100, name
        drawings.add(paths)
    assert len(drawings) == len(names)
    assert client.post(PATH, json=firing("preview", {"figure": "none"})).status_code == 400
