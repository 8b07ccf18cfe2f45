"""Trophic Lab, a Dash application. `python app.py` serves it; `app:server` is its WSGI form."""

import sys

from components.page.application import create_dash
from components.page.callbacks import register_callbacks
from components.page.layout.frame import layout
from components.server.cache import ResultCache
from components.server.console import prepare_engine
from components.server.replies import repeat_replies
from components.server.service import hosted

if __name__ == "__main__":
    # The command shows a waiting page while the engine compiles, then imports this file by name.
    from components.cli import main

    main(["serve", *sys.argv[1:]])
    sys.exit()

prepare_engine()
app = hosted(create_dash)
server = app.server
cache = ResultCache(server)
app.layout = layout()
register_callbacks(app, cache)
repeat_replies(app, cache)
