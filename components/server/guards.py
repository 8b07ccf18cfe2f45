"""Limits and headers for every route, Dash's own included."""

from functools import cache
from typing import Any

from dash import Dash
from flask import Response, abort, request

from components.server.work import quick_work
from engine import InputError, settings

#: Room for a file of 1 MB, written as JSON text or in base64.
LARGEST_BODY = 2 * 2**20
#: For a request that holds one scenario.
LARGEST_QUESTION = 256 * 2**10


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


def _guard_dash_routes(app: Dash) -> None:
    routes, prefix = app.server.view_functions, app.config.routes_pathname_prefix
    dispatch = routes[f"{prefix}_dash-update-component"]

    def callback() -> Any:
        request.max_content_length = LARGEST_QUESTION
        with quick_work():
            try:
                if request.get_json()["output"] in app.callback_map:
                    return dispatch()
            except (LookupError, TypeError, AttributeError, RecursionError):
                pass  # Dash trusts the shape of the body, and trips wherever it differs.
        raise InputError("The request is not one that this page makes.")

    routes[f"{prefix}_dash-update-component"] = callback
    # Dash answers any path with the page, and has a route for reloading during development.
    for name in ("<path:path>", "_reload-hash"):
        routes[prefix + name] = lambda **_: abort(404)
