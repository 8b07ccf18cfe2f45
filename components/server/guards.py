"""Limits and headers for every route, Dash's own included."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from dash import Dash
from flask import Response, abort, g, request
from pydantic import BaseModel, ConfigDict, ValidationError

from engine import InputError, settings

#: Room for a file of 1 MB, written as JSON text or in base64.
LARGEST_BODY = 2 * 2**20
#: For a request that holds one scenario.
LARGEST_QUESTION = 256 * 2**10

F = TypeVar("F", bound=Callable[..., Any])


def add_guards(app: Dash) -> None:
    server = app.server
    server.config["MAX_CONTENT_LENGTH"] = LARGEST_BODY
    # Made at the first request: callbacks that are added later may bring inline scripts.
    policy = cache(lambda: _content_policy(app))

    @server.before_request
    def refuse_compressed_bodies() -> None:
        if "Content-Encoding" in request.headers:  # Dash would inflate one to 64 MB.
            abort(415)

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy()
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "no-referrer"
        return response

    _guard_dash_routes(app)


def _content_policy(app: Dash) -> str:
    rules = [
        "default-src 'self'",
        # Plotly's WebGL traces generate their drawing code at run time.
        f"script-src 'self' 'unsafe-eval' {' '.join(app.csp_hashes())}",
        "style-src 'self' 'unsafe-inline'",
        *(f"{kind}-src 'self' data: blob:" for kind in ("img", "font", "connect")),
        "worker-src 'self' blob:",
        "object-src 'none'",
        "base-uri 'self'",
        "form-action 'self'",
    ]
    # With no such rule any page may embed this one. Even * would shut out slides in a local file.
    if embedders := settings.text("FRAME_ANCESTORS"):
        rules.append(f"frame-ancestors {embedders}")
    return "; ".join(rules)


def takes_files(callback: F) -> F:
    """Lets a callback's inputs be as large as a file."""
    vars(callback)["takes_files"] = True
    return callback


def _guard_dash_routes(app: Dash) -> None:
    routes = app.server.view_functions
    dispatch, reload_hash = routes["/_dash-update-component"], routes["/_reload-hash"]

    def checked_dispatch() -> Any:
        size, callback = len(request.get_data()), _callback_asked_for(app)
        if size > LARGEST_QUESTION and not hasattr(callback, "takes_files"):
            request.max_content_length = LARGEST_QUESTION  # The reply names it.
            abort(413)
        if callback is None:
            raise InputError("The request is not one that this page makes. Reload the page.")
        g.route = callback.__name__
        return dispatch()

    routes["/_dash-update-component"] = checked_dispatch
    routes["/_reload-hash"] = lambda: reload_hash() if app.server.debug else abort(404)
    routes["/<path:path>"] = lambda **_: abort(404)  # Dash answers any path with the page.


class _Property(BaseModel):
    model_config = ConfigDict(extra="forbid")

    id: str
    property: str
    value: Any = None


class _Call(BaseModel):
    """What Dash's renderer sends. Dash trusts its shape, and would trip wherever it differed."""

    model_config = ConfigDict(extra="forbid")

    output: str
    outputs: _Property | list[_Property]
    inputs: list[_Property]
    state: list[_Property] = []
    changedPropIds: list[str] = []
    parsedChangedPropsIds: list[Any] = []


def _callback_asked_for(app: Dash) -> Callable[..., Any] | None:
    """None unless the request is well formed. What fails after this is a fault of ours."""
    try:
        call = _Call.model_validate(request.get_json(silent=True))
    except (ValidationError, RecursionError):
        return None
    known: Any = app.callback_map.get(call.output, {})
    if "callback" not in known:
        return None

    outputs = call.outputs if isinstance(call.outputs, list) else [call.outputs]
    spelled = "...".join(f"{one.id}.{one.property}" for one in outputs)
    given = [
        f"..{spelled}.." if isinstance(call.outputs, list) else spelled,
        *(
            [{"id": one.id, "property": one.property} for one in part]
            for part in (call.inputs, call.state)
        ),
    ]
    return known["callback"] if given == [call.output, known["inputs"], known["state"]] else None
