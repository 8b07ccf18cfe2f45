"""From a link, a figure, a lesson, a file or an edit to a new scene.

opening ─ open_scene → opened ─ in the browser → scene
edit ─ check_edit → edit-result ─ in the browser → scene
"""

from base64 import b64decode
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output

from components.classroom import scenes, staging
from components.classroom.scenes import Opened, Scene
from components.page.callbacks.inputs import Data, checked
from components.server.guards import takes_files
from components.server.work import quick_work
from engine import InputError
from engine.errors import ModelError
from engine.files import decoded, is_guessed, read_scenario


class _Opening(Data):
    """One of: a link, a figure, a lesson with its step, or a file's name with its bytes."""

    link: str | None = None
    figure: str | None = None
    lesson: str | None = None
    step: int = 1
    name: str = ""
    base64: str = ""


class _Edit(Data):
    scene: Scene
    text: str


def register(app: Dash) -> None:
    @app.callback(Output("opened", "data"), Input("opening", "data"))
    @takes_files
    def open_scene(data: object) -> dict[str, Any]:
        opening = checked(_Opening, data)
        with quick_work():
            return _opened(opening)._asdict()

    @app.callback(Output("edit-result", "data"), Input("edit", "data"))
    @takes_files
    def check_edit(data: object) -> dict[str, Any]:
        edit = checked(_Edit, data)
        with quick_work():
            return {"text": edit.text, **_edited(edit)}

    app.clientside_callback(ClientsideFunction("lab", "opened"), Input("opened", "data"))
    app.clientside_callback(ClientsideFunction("lab", "edited"), Input("edit-result", "data"))


def _opened(opening: _Opening) -> Opened:
    if opening.link is not None:
        return scenes.read_link(opening.link)
    if opening.figure is not None:
        return Opened(staging.figure_scene(opening.figure), [])
    if opening.lesson is not None:
        return Opened(staging.step_scene(opening.lesson, opening.step), [])
    try:
        content = b64decode(opening.base64)
    except ValueError:
        raise InputError("The file did not arrive whole.") from None
    if opening.name.lower().removesuffix(".txt").endswith(".toml"):
        opened = staging.open_lesson(decoded(content))
        doubt = "The lesson is not saved as UTF-8. If letters look wrong, save it as UTF-8."
        return opened._replace(problems=[doubt] if is_guessed(content) else [])
    return scenes.salvage(scenes.scene_of(read_scenario(content, opening.name)))


def _edited(edit: _Edit) -> dict[str, Any]:
    # The line break keeps a single word from being taken for a built-in model's id.
    text = edit.text if "=" in edit.text else edit.text + "\n"
    try:
        return {"scene": scenes.with_new_text(scenes.salvage(edit.scene).scene, text)}
    except ModelError as error:
        return {"fault": str(error), "line": error.line, "column": error.column}
