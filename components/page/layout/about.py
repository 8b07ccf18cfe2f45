"""What the model shows, and its named cases: the top of the side panel."""

from contextlib import suppress

from dash import html
from dash.development.base_component import Component

from components.classroom.scenes import Scene, scene_of
from components.controls import widgets
from engine import InputError, Scenario
from engine.scenario import model_of


def about(scenario: Scenario) -> list[Component]:
    model = model_of(scenario)
    scenes: dict[str, Scene] = {}
    for label, entries in model.cases.items():
        with suppress(InputError):  # A typed case may fail where the model itself runs.
            scenes[label] = scene_of(Scenario(scenario.model, **entries))
            del scenes[label]["model"]
    parts: list[Component] = []
    if "about" in model.headings:
        parts.append(html.P(model.headings["about"]))
    if scenes:
        parts.append(widgets.cases(scenes))
    return parts
