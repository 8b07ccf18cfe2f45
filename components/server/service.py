"""Turn the page into a service that a class can share."""

from collections.abc import Callable

from dash import Dash

from components.server.crowd import add_pace
from components.server.errors import add_error_replies, raise_again
from components.server.guards import add_guards
from components.server.logs import add_logging
from components.server.prefix import also_under, path_prefix
from components.server.work import scheduler


def hosted(create_dash: Callable[..., Dash]) -> Dash:
    """The app, with limits, error replies, headers and logs for any callback or route it gains."""
    prefix = path_prefix()
    app = create_dash(
        requests_pathname_prefix=prefix,
        routes_pathname_prefix="/",
        health_endpoint="health",
        on_error=raise_again,
    )
    add_logging(app.server)
    add_error_replies(app.server)
    add_guards(app)
    add_pace(app.server)
    if prefix != "/":
        app.server.wsgi_app = also_under(prefix, app.server.wsgi_app)
    scheduler()  # A bad setting should stop the start, not the first request.
    return app
