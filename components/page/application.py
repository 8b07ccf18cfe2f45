"""The Dash object, and the scripts that its page loads."""

import gzip
import mimetypes
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import plotly
from dash import Dash
from flask import Response, request

_ASSETS = Path(__file__).parents[2] / "assets"
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="assets/logo.svg">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""
_A_YEAR = 365 * 24 * 3600


def create_dash(**hosting: Any) -> Dash:
    mimetypes.add_type("text/javascript", ".js")  # Windows may say otherwise; modules need this.
    app = Dash(
        __name__,
        title="Trophic Lab",
        update_title=None,
        index_string=_INDEX,
        assets_folder=str(_ASSETS),
        assets_path_ignore=["js"],  # They are modules: main.js imports the rest.
        external_scripts=[
            f"vendor/plotly-{plotly.__version__}.js",
            {"src": "assets/js/main.js", "type": "module"},
        ],
        prevent_initial_callbacks=True,  # The scene is in the address, which only the browser sees.
        **hosting,
    )
    app.server.add_url_rule("/vendor/plotly-<version>.js", view_func=_plotly_js)
    return app


def _plotly_js(version: str) -> Response:
    """Most of a first visit, over a network that a class shares. Dash would not compress it."""
    packed = bool(request.accept_encodings["gzip"])
    headers = {"Cache-Control": f"public, max-age={_A_YEAR}", "Vary": "Accept-Encoding"}
    if packed:
        headers["Content-Encoding"] = "gzip"
    return Response(_plotly_source(packed), mimetype="text/javascript", headers=headers)


@cache
def _plotly_source(packed: bool) -> bytes:
    source = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    return gzip.compress(source, compresslevel=5) if packed else source
