"""Links, and what is rescued from damaged ones."""

from pathlib import Path

import numpy as np
import pytest

from components.classroom.scenes import read_link, scenario_in, with_new_text
from engine import Scenario

LINK = (Path(__file__).parents[1] / "data" / "link-v1.txt").read_text().strip()


def test_a_version_1_link_opens_whole():
    scene, problems = read_link(LINK)
    assert problems == []
    assert scenario_in(scene) == Scenario(
        "patch",
        options={"growth": "logistic"},
        parameters={"h1": 0.02, "K2": 31},
        initial={"C": 1},
        t_end=200,
    )
    assert (
        scene.items()
        >= {
            "links.h1 h2": False,
            "tab": "branches",
            "full": "lower",
            "lecture": True,
            "shown": ["parameters.K2"],
            "pinned": {"model": "patch", "options": {"foraging": "fixed"}},
            "draft": "dN/dt = r N",
            "views.orbit.dimensions": "2",
            "views.branches.low": 5,
            "views.story.figure": "2006-2g",
        }.items()
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("&end", "", "cut short"),
        ("v=1", "v=7", "version 7"),
        ("parameters.r1=1.5", "parameters.r1=-1", "cannot be negative"),
        ("parameters.r1=1.5", "parameters.rr1=1", "Did you mean 'r1'"),
        ("tab=branches", "tab=cake", "'tab' cannot be"),
        ("views.branches.low=5", "views.branches.low=low", "views.branches.low"),
        ("t_end=200", "t_end=1e30", "run length"),
    ],
)
def test_a_damaged_link_says_why_and_keeps_the_rest(old, new, cause):
    scene, (problem,) = read_link(LINK.replace(old, new))
    assert cause in problem
    assert scene["parameters.K2"] == 31


def test_no_damage_raises_or_gives_an_unusable_scene():
    random = np.random.default_rng(9)
    for _ in range(300):
        start = random.integers(len(LINK))
        noise = "".join(random.choice(list('%&=.-"{[1e'), random.integers(3)))
        assert scenario_in(
            read_link(LINK[:start] + noise + LINK[start + random.integers(30) :]).scene
        )


def test_a_model_that_does_not_parse_goes_to_the_editor():
    scene, (problem,) = read_link("#v=1&model=dN%2Fdt%20%3D%20r%20N&end")
    assert (scene["draft"], "Line 1" in problem) == ("dN/dt = r N", True)


def test_an_edit_keeps_the_sliders_that_it_does_not_redefine():
    before = {"model": "dN/dt = r*N - m*N*N\nm = 2\n", "parameters.r": 3, "parameters.m": 4}
    after = with_new_text(before, "dN/dt = r*N - m*N*N - h*N\nm = 5\n")
    assert scenario_in(after).parameters == {"r": 3, "m": 5, "h": 1}
