"""Serving under a path such as /lab/, whether or not a proxy takes that path off."""

import re
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.utils import redirect

from engine import InputError, settings


def path_prefix() -> str:
    """With a slash at both ends."""
    given = settings.text("PREFIX")
    if not re.fullmatch(r"/?([\w~-][\w.~-]*(/|$))*", given, re.ASCII):
        raise InputError(f"TROPHICLAB_PREFIX must be a path such as /lab/, not '{given}'.")
    return f"/{given.strip('/')}/".replace("//", "/")


def also_under(prefix: str, application: WSGIApplication) -> WSGIApplication:
    def route(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if f"{path}/" == prefix:  # The page's relative addresses need the final slash.
            query = environ.get("QUERY_STRING")
            return redirect(f"{prefix}?{query}" if query else prefix, 308)(environ, start_response)
        if path.startswith(prefix):
            environ["PATH_INFO"] = path[len(prefix) - 1 :]
        return application(environ, start_response)

    return route
