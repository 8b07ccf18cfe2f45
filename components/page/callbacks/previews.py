"""The small pictures in the gallery of figures, one at a time:

preview ─ draw_preview → previewed ─ in the browser → the figure's entry
"""

from dash import ClientsideFunction, Dash, Input, Output

from components.classroom import staging
from components.classroom.scenes import ALL_VIEWS, Scene, scenario_in, settings_in
from components.drawing.thumbnail import thumbnail
from components.page.callbacks.inputs import Data, checked
from components.server.cache import ResultCache, cache_key
from components.server.work import slow_work
from components.views.parts.base import Question


class _Preview(Data):
    figure: str


def register(app: Dash, cache: ResultCache) -> None:
    @app.callback(Output("previewed", "data"), Input("preview", "data"))
    def draw_preview(data: object) -> dict[str, str]:
        name = checked(_Preview, data).figure
        key = cache_key("preview", name)
        with slow_work():
            svg = cache.computed(key, lambda: _drawn(staging.figure_scene(name)))
        return {"figure": name, "svg": svg.decode()}

    app.clientside_callback(ClientsideFunction("lab", "previewed"), Input("previewed", "data"))


def _drawn(scene: Scene) -> bytes:
    """The first, coarse piece of the analysis that the figure sets up, or else its orbit."""
    sweeps = scene.get("full") == "lower" or settings_in(scene, "sweep")
    name = scene.get("tab", "sweep" if sweeps else "orbit")
    if not ALL_VIEWS[name].plot:
        name = "orbit"
    view = ALL_VIEWS[name]
    reply = view.draw(Question(scenario_in(scene), view.settings(**settings_in(scene, name))))
    return thumbnail(reply.data, reply.layout or {}).encode()
