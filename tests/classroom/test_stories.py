"""Every published figure and every lesson says what the engine computes."""

from base64 import b64encode
from pathlib import Path

import pytest

from components.classroom import staging, stories
from components.classroom.claims import Claim, changed
from components.classroom.scenes import scenario_in
from components.controls.notches import notches
from engine import InputError
from engine.scenario import system_of
from tests.callbacks import PATH, firing
from tests.helpers import fig_1, text_of

FIGURES = [figure.id for source in stories.sources() for figure in source.figures]
STEPS = [
    (name, i)
    for name, lesson in stories.built_in_lessons().items()
    for i in range(len(lesson.steps))
]
SAMPLE = (Path(__file__).parents[1] / "data" / "lesson-v1.toml").read_text(encoding="utf-8")


def settings_of(scene, view):
    prefix = f"views.{view}."
    return {
        place.removeprefix(prefix): value
        for place, value in scene.items()
        if place.startswith(prefix)
    }


def assert_opens(ask, scene):
    for view in ("series", "orbit", "story", scene.get("tab", "sweep")):
        reply = ask(view, scenario_in(scene), **settings_of(scene, view))
        assert reply["data"] or reply["content"], view


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_opens_and_its_claims_hold(ask, name):
    scene, (_, figure, scenario) = staging.figure_scene(name), stories.figure(name)
    assert scenario_in(scene) == scenario
    assert_opens(ask, scene)
    assert [claim.objection(scenario) for claim in figure.claims] == [None] * len(figure.claims)


def dragged_near(solved, goal):
    """With the solution's sliders on the nearest notches, or on the next ones."""
    sliders = system_of(solved).parameters | system_of(solved).states
    nearest = {
        name: sorted(notches(sliders[name]), key=lambda notch: abs(notch - value))
        for name, value in goal.solution.items()
        if name in sliders
    }
    return (changed(solved, {name: own[i] for name, own in nearest.items()}) for i in range(3))


@pytest.mark.parametrize(("name", "index"), STEPS)
def test_a_step_has_one_right_answer_and_a_goal_within_reach(ask, name, index):
    scene, step = staging.step_scene(name, index + 1), stories.lesson(name).steps[index]
    assert_opens(ask, scene)
    start = scenario_in(scene)
    assert step.predict or step.goal
    if step.predict:
        after = changed(start, step.predict.change)
        assert sum(not choice.claim.objection(after) for choice in step.predict.choices) == 1
    if step.goal:
        assert step.goal.claim.objection(start)
        assert set(step.goal.solution) <= set(step.sliders)
        solved = (
            changed(start, step.goal.solution)
            if step.goal.solution
            else start.replace(options={"foraging": "optimal"})
        )
        assert step.goal.claim.objection(solved) is None
        assert any(not step.goal.claim.objection(near) for near in dragged_near(solved, step.goal))


def test_a_goal_cannot_be_met_with_other_sliders(ask):
    start = stories.lesson("self-limitation").scenarios()[2]

    def card(**parameters):
        return text_of(
            ask("story", start.replace(parameters=parameters), lesson="self-limitation", step=3)[
                "content"
            ]
        )

    assert "Not yet: N₂ is lost." in card()
    assert "Done." in card(m=1.2)
    assert "Not yet: leave K₁ as in this step." in card(K1=8)


@pytest.mark.parametrize(
    ("claim", "objection"),
    [
        ({"kind": "chaos"}, "the run ends on a cycle"),
        ({"multiplicity": 4}, "after 2 peak"),
        ({"factor": [0, 9]}, "λ is not defined"),
        ({"extinct": {"C": [0, 1]}}, "lose C is not defined"),
        ({"slides": False}, "does slide"),
        ({"mean": {"C": [5, 6]}}, "mean of C is 1.86"),
    ],
)
def test_a_false_claim_is_caught(claim, objection):
    assert objection in Claim(**claim).objection(fig_1(0.015))


def test_a_version_1_lesson_opens_whole(ask):
    first, second = staging.open_lesson(SAMPLE).scene, staging.step_scene(SAMPLE, 2)
    assert (first["parameters.m"], first["shown"], first["views.series.scale"]) == (
        0.4,
        ["parameters.m"],
        "log",
    )
    assert (second["parameters.m"], second["parameters.K1"], second["tab"]) == (
        0.4,
        5,
        "equilibria",
    )
    assert "Right. Fewer predators." in text_of(
        ask("story", scenario_in(first), lesson=SAMPLE, guess=0)["content"]
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "version"),
        ('sliders = ["m"]', "slider = []", "Did you mean 'sliders'"),
        ('sliders = ["m"]', 'sliders = ["mm"]', "Step 1 .* Did you mean 'm'"),
        ("K1 = 5", "K1 = -5", "Step 2 .* above 0"),
        ('"log"', '"loud"', "views.series.scale"),
        ("[[steps]]", "[[steps]", "not valid TOML.*line"),
        pytest.param(SAMPLE, "", "empty", id="empty"),
    ],
)
def test_a_faulty_lesson_names_the_place(old, new, cause):
    with pytest.raises(InputError, match=cause):
        staging.open_lesson(SAMPLE.replace(old, new))


@pytest.mark.parametrize(("encoding", "warned"), [("utf-8", 0), ("utf-16", 0), ("cp1251", 1)])
def test_a_lesson_in_an_old_code_page_comes_with_a_warning(client, encoding, warned):
    content = SAMPLE.replace("A sample lesson", "Хищник").encode(encoding, "replace")
    body = {"name": "lesson.toml", "base64": b64encode(content).decode()}
    problems = client.post(PATH, json=firing("opening", body)).json["response"]["opened"]["data"][
        "problems"
    ]
    assert ["UTF-8" in problem for problem in problems] == [True] * warned
