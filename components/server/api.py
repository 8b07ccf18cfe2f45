"""The routes that the page calls. They are private to the page of the same release."""

import gzip
import mimetypes
from functools import cache
from importlib.resources import files
from typing import Any

from dash import Dash
from flask import Response, abort, g, request
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from components.drawing.axes import Ranges
from components.server import wire
from components.server.cache import Replies, cache_key
from components.server.guards import LARGEST_QUESTION
from components.server.work import quick_work, slow_work
from components.views import VIEWS
from components.views.base import LONGEST_RUN, Question
from engine import InputError, Scenario
from engine.scenario import system_of

#: The views that follow a slider. They go first, and cost too little to be shared through Redis.
_QUICK_VIEWS = {"series", "orbit", "web"}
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
    mimetypes.add_type("text/javascript", ".js")  # Windows may say otherwise; modules need this.
    replies = Replies(server)

    def view(name: str) -> Response:
        if name not in VIEWS:
            abort(404)
        g.route, request.max_content_length = name, LARGEST_QUESTION
        slow, headers = name not in _QUICK_VIEWS, {"X-Cache": "hit"}

        def draw() -> bytes:
            headers["X-Cache"] = "miss"
            return wire.encode(VIEWS[name].draw(question))

        with quick_work():
            question = _read_question(name)
            key = cache_key(name, {**vars(question), "settings": question.settings.model_dump()})
            content = None if slow else replies.computed(key, slow, draw)
        # A reply that is known needs no place among the slow jobs.
        if not (content := content or replies.known(key)):
            with slow_work():
                content = replies.computed(key, slow, draw)
        return Response(content, mimetype="application/octet-stream", headers=headers)

    server.add_url_rule(f"{prefix}api/views/<name>", view_func=view, methods=["POST"])
    server.add_url_rule(f"{prefix}vendor/plotly-<version>.js", view_func=_plotly_js)


def _plotly_js(version: str) -> Response:
    """Most of what a first visit downloads, and a class downloads it over one network."""
    packed = bool(request.accept_encodings["gzip"])
    headers = {"Cache-Control": f"public, max-age={_A_YEAR}", "Vary": "Accept-Encoding"}
    if packed:
        headers["Content-Encoding"] = "gzip"
    return Response(_plotly_source(packed), mimetype="text/javascript", headers=headers)


@cache
def _plotly_source(packed: bool) -> bytes:
    source = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    return gzip.compress(source, compresslevel=5) if packed else source


def _read_question(name: str) -> Question[Any]:
    try:
        body = _Body.model_validate_json(request.get_data())
        settings = VIEWS[name].settings.model_validate(body.settings)
    except ValidationError as error:
        fault = error.errors()[0]
        field = str(fault["loc"][0])[:60] if fault["loc"] else "The request"
        raise InputError(f"{field}: {fault['msg']}.", field) from None
    scenario = Scenario.from_dict(body.scenario)
    if scenario.t_end > LONGEST_RUN:
        raise InputError(f"On the page, the run length cannot be above {LONGEST_RUN:g}.", "t_end")
    if not VIEWS[name].applies(system_of(scenario)):
        raise InputError(f"{VIEWS[name].title} does not apply to this model.")
    return Question(scenario, settings, body.piece, body.ranges, body.dragging)
