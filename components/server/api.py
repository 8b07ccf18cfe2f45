"""The routes that the page calls. They are private: only the page of the same release uses them."""

import mimetypes
from importlib.resources import files
from typing import Any

from dash import Dash
from flask import Response, abort, jsonify, request, send_file
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from components.drawing.axes import Ranges
from components.server import wire
from components.server.cache import cache_key, create_cache
from components.views import VIEWS
from components.views.base import LONGEST_RUN, Question
from engine import InputError, Scenario
from engine.scenario import system_of

_LARGEST_BODY = 256 * 1024
_A_YEAR = 365 * 24 * 3600


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    scenario: dict[str, Any]
    settings: dict[str, Any] = {}
    piece: int = Field(0, ge=0, le=10_000)
    ranges: Ranges = {}
    dragging: bool = False


def add_routes(app: Dash) -> None:
    server, prefix = app.server, app.config.routes_pathname_prefix
    server.config["MAX_CONTENT_LENGTH"] = _LARGEST_BODY
    mimetypes.add_type("text/javascript", ".js")  # Windows may say otherwise; modules need this.
    cache = create_cache(server)

    def view(name: str) -> Response:
        if name not in VIEWS:
            abort(404)
        question = _read_question(name)
        key = cache_key(name, {**vars(question), "settings": question.settings.model_dump()})
        if not VIEWS[name].applies(system_of(question.scenario)):
            raise InputError(f"{VIEWS[name].title} does not apply to this model.")
        content = cache.get(key)
        hit = content is not None
        if not hit:
            content = wire.encode(VIEWS[name].draw(question))
            cache.set(key, content)
        headers = {"X-Cache": "hit" if hit else "miss"}
        return Response(content, mimetype="application/octet-stream", headers=headers)

    def plotly_js(version: str) -> Response:
        return send_file(str(files("plotly") / "package_data" / "plotly.min.js"), max_age=_A_YEAR)

    def refuse(error: InputError) -> tuple[Response, int]:
        return jsonify(message=str(error), field=error.field), 400

    server.add_url_rule(f"{prefix}api/views/<name>", view_func=view, methods=["POST"])
    server.add_url_rule(f"{prefix}vendor/plotly-<version>.js", view_func=plotly_js)
    server.register_error_handler(InputError, refuse)


def _read_question(name: str) -> Question[Any]:
    try:
        body = _Body.model_validate_json(request.get_data())
        settings = VIEWS[name].settings.model_validate(body.settings)
    except ValidationError as error:
        fault = error.errors()[0]
        field = str(fault["loc"][0]) if fault["loc"] else "The request"
        raise InputError(f"{field}: {fault['msg']}.", field) from None
    scenario = Scenario.from_dict(body.scenario)
    if scenario.t_end > LONGEST_RUN:
        raise InputError(f"On the page, the run length cannot be above {LONGEST_RUN:g}.", "t_end")
    return Question(scenario, settings, body.piece, body.ranges, body.dragging)
