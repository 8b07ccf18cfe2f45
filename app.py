"""Trophic Lab's dashboard. `app:server` is the WSGI application."""

from components.classroom.routes import add_classroom_routes
from components.page.shell import create_dash
from components.server.api import add_routes
from components.server.console import prepare_engine
from components.server.service import hosted

prepare_engine()
app = hosted(create_dash)
server = app.server
add_routes(app)
add_classroom_routes(app)
