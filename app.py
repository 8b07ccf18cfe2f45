"""Trophic Lab's dashboard. `app:server` is the WSGI application."""

from components.classroom.routes import add_classroom_routes
from components.page.shell import create_dash
from components.server.api import add_routes
from components.server.service import hosted
from components.terminal import prepare_engine

prepare_engine()
app = hosted(create_dash)
server = app.server
add_routes(app)
add_classroom_routes(app)
