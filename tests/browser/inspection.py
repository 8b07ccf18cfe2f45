"""Opens each library model, case, figure and lesson step, and says what a program can see wrong."""

import json
from pathlib import Path
from urllib.parse import quote

from components.classroom import staging, stories
from components.classroom.guide import changes_to
from components.classroom.scenes import scene_of
from engine import Scenario
from engine.models import built_in, catalogue

_FAULTS = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
#: Until the page has taken in the address, the pictures before it would pass for finished.
_OPEN = """async (hash) => {
  const scene = await import("./assets/js/scene/scene.js");
  const before = scene.era();
  location.hash = hash;
  while (scene.era() === before) await new Promise(requestAnimationFrame);
}"""


def scenes():
    """By name. A step that asks for a prediction comes twice: before it, and "-answered"."""
    found = {}
    for entry in catalogue():
        found[f"model-{entry.id}"] = {"model": entry.id}
        for number, entries in enumerate(built_in(entry.id).cases.values(), 1):
            if (scene := scene_of(Scenario(entry.id, **entries))) != {"model": entry.id}:
                found[f"case-{entry.id}-{number}"] = scene
    for source in stories.sources():
        found |= {f"figure-{one.id}": staging.figure_scene(one.id) for one in source.figures}
    for name, lesson in stories.built_in_lessons().items():
        for number, (step, start) in enumerate(
            zip(lesson.steps, lesson.scenarios(), strict=True), 1
        ):
            scene = found[f"lesson-{name}-{number}"] = staging.step_scene(name, number)
            if step.predict:
                answer = changes_to(start, step.predict.change) | {"views.story.guess": 0}
                found[f"lesson-{name}-{number}-answered"] = scene | answer
    return found


def faults_on_screen(lab):
    """The browser's errors since the last call count too."""
    errors, lab.errors[:] = lab.errors[:], []
    return lab.page.evaluate(_FAULTS) + [f"console: {error}" for error in errors]


def show(lab, scene):
    """Returns once every picture is finished."""
    entries = (f"{quote(place)}={quote(json.dumps(value))}" for place, value in scene.items())
    lab.page.evaluate(_OPEN, "&".join(["v=1", *entries, "end"]))
    lab.settle()
