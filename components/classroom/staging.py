"""The scene for a published figure or a lesson's step."""

from components.classroom import stories
from components.classroom.scenes import Opened, Scene, salvage, scene_of
from engine import InputError, Scenario
from engine.errors import unknown


def figure_scene(name: str) -> Scene:
    _, figure, scenario = stories.figure(name)
    return _scene(figure, scenario) | {"views.story.figure": name}


def step_scene(name_or_text: str, step: int) -> Scene:
    """`step` counts from 1."""
    lesson = stories.lesson(name_or_text)
    step = min(max(step, 1), len(lesson.steps))
    try:
        scene = _scene(lesson.steps[step - 1], lesson.scenarios()[step - 1])
    except InputError as error:
        raise InputError(
            str(error) if str(error).startswith("Step") else f"Step {step} of the lesson: {error}"
        ) from None
    return scene | {"views.story.lesson": name_or_text, "views.story.step": step}


def open_lesson(text: str) -> Opened:
    """The first step, once every step has been found sound."""
    if not text.strip():
        raise InputError("The file is empty.")
    scenes = [step_scene(text, step + 1) for step in range(len(stories.lesson(text).steps))]
    return Opened(scenes[0], [])


def _scene(staging: stories.Staging, scenario: Scenario) -> Scene:
    scene = scene_of(scenario)
    for key, value in staging.show.items():
        if isinstance(value, dict):
            prefix = "links." if key == "links" else f"views.{key}."
            scene |= {prefix + setting: own for setting, own in value.items()}
        else:
            scene[key] = value
    if staging.sliders is not None:
        places = {"t_end": "t_end"} | {
            name: f"{group}.{name}"
            for group in ("options", "parameters", "initial")
            for name in getattr(scenario, group)
        }
        if strangers := [name for name in staging.sliders if name not in places]:
            raise unknown("slider", strangers[0], places)
        scene["shown"] = [places[name] for name in staging.sliders]
    scene, problems = salvage(scene)
    if problems:
        raise InputError(problems[0].removesuffix(" It is left at its default."))
    return scene
