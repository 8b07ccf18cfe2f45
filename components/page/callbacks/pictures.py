"""From the scene to every picture, verdict and table. For each group of views:

    GROUP-scene ─ draw ─┬→ VIEW-content.children
                        └→ GROUP-pictures ─ paint, in the browser → VIEW-graph.figure

assets/js/scene/gate.js copies the scene to GROUP-scene whenever the last copy has been answered.
"""

from functools import partial
from typing import Any

import orjson
from dash import ClientsideFunction, Dash, Input, Output, no_update
from flask import g
from pydantic import Field

from components.classroom.scenes import ALL_VIEWS, Scene, scenario_in, settings_in
from components.drawing.axes import Ranges
from components.page.callbacks.inputs import Data, checked
from components.page.layout.frame import GROUPS
from components.server.cache import ResultCache, cache_key
from components.server.work import quick_work, slow_work
from components.views.parts.base import Question, Reply, within_page_limit
from components.views.parts.picture import as_json
from engine import InputError
from engine.scenario import system_of

#: The group that follows a slider. It goes first, and costs too little to be shared through Redis.
_QUICK_GROUP = "run"
_NOT_BY_CHANCE = (
    "“{}” does not apply to a random model, in which one state can lead to many. "
    "Without its noise, each draw stays at its mean."
)


class _Wanted(Data):
    piece: int = Field(0, ge=0, le=10_000)
    ranges: Ranges = {}
    crowded: bool = False


class _GatedScene(Data):
    scene: Scene
    #: Those of the group's views that are visible, out of date and ready to be drawn.
    views: dict[str, _Wanted]
    dragging: bool = False


def register(app: Dash, cache: ResultCache) -> None:
    for group in GROUPS:
        _register_group(app, cache, group)


def _register_group(app: Dash, cache: ResultCache, group: str) -> None:
    names = GROUPS[group]
    with_content = [name for name in names if ALL_VIEWS[name].content]
    with_plot = [name for name in names if ALL_VIEWS[name].plot]
    pictures_of = _quick_pictures if group == _QUICK_GROUP else _slow_pictures

    @app.callback(
        [Output(f"{group}-pictures", "data")]
        + [Output(f"{name}-content", "children") for name in with_content],
        Input(f"{group}-scene", "data"),
    )
    def draw(data: object) -> list[Any]:
        asked = checked(_GatedScene, data)
        wanted = [name for name in names if name in asked.views]
        g.route = "+".join(wanted)
        pictures = dict(
            zip(wanted, map(orjson.loads, pictures_of(cache, wanted, asked)), strict=True)
        )
        contents = {name: picture.pop("content") for name, picture in pictures.items()}
        return [
            {"group": group, "views": pictures, "graphs": with_plot},
            *(_content(pictures.get(name), contents.get(name)) for name in with_content),
        ]

    # Only the browser knows the theme, the plot's size, the camera and the earlier pieces.
    app.clientside_callback(
        ClientsideFunction("lab", "paint"),
        *([[Output(f"{name}-graph", "figure") for name in with_plot]] if with_plot else []),
        Input(f"{group}-pictures", "data"),
    )


def _content(picture: dict[str, Any] | None, content: object) -> object:
    """A piece that adds to a picture, and has no content, keeps the content before it."""
    return no_update if picture is None or (picture["adds"] and content is None) else content


def _quick_pictures(_cache: ResultCache, names: list[str], asked: _GatedScene) -> list[bytes]:
    """The reply as a whole is cached, and holding its pictures too would halve the room."""
    with quick_work():
        return [_picture(name, _question(name, asked)) for name in names]


def _slow_pictures(cache: ResultCache, names: list[str], asked: _GatedScene) -> list[bytes]:
    pictures = []
    for name in names:
        can_wait = asked.dragging or asked.views[name].piece > 0
        with slow_work(name) if can_wait else slow_work():
            question = _question(name, asked)
            key = cache_key(name, {**vars(question), "settings": question.settings.model_dump()})
            pictures.append(cache.computed(key, partial(_picture, name, question)))
    return pictures


def _question(name: str, asked: _GatedScene) -> Question[Any]:
    view, wanted = ALL_VIEWS[name], asked.views[name]
    settings = checked(view.settings, settings_in(asked.scene, name))
    scenario = within_page_limit(scenario_in(asked.scene))
    if not view.applies(system_of(scenario)):
        raise InputError(f"{view.title} does not apply to this model.")
    return Question(scenario, settings, wanted.piece, wanted.ranges, asked.dragging, wanted.crowded)


def _picture(name: str, question: Question[Any]) -> bytes:
    view, scenario = ALL_VIEWS[name], question.scenario
    if view.needs_certainty and system_of(scenario).random:
        return as_json(Reply(note=_NOT_BY_CHANCE.format(view.title), warning=True))
    reply = view.draw(question)
    if (reply.layout and not view.plot) or (reply.content is not None and not view.content):
        raise TypeError("The view's `plot` and `content` must say what its replies hold.")
    reply.starts = {name: scenario.initial[name] for name in scenario.following}
    return as_json(reply)
