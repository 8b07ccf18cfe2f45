"""Trophic Lab, a Dash application. `python app.py` serves it; `app:server` is its WSGI form."""

import sys

from components.page.application import create_dash
from components.page.callbacks import register_callbacks
from components.page.layout.frame import layout
from components.server.cache import ResultCache
from components.server.console import prepare_engine
from components.server.service import hosted

prepare_engine()
app = hosted(create_dash)
server = app.server
cache = ResultCache(server)
app.layout = layout()
register_callbacks(app, cache)

if __name__ == "__main__":
    from components.cli import main

    sys.modules["app"] = sys.modules[__name__]  # Or the server would build a second one.
    main(["serve", *sys.argv[1:]])
