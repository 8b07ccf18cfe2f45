"""The reply to a callback's request is built once, however many pages send that very request.

A class that follows a lesson sends little else. Dash's own work on a request costs several times
what repeating its reply does, and a request that waits for its twin takes no place in a line.
"""

import threading
from hashlib import sha256

from dash import Dash
from flask import Response, g, request

from components.server.cache import ResultCache
from components.server.scheduler import Busy
from components.server.sharing import Once

#: So many requests may be under way at once, most of them waiting for another's reply.
MOST_UNDER_WAY = 600
_ROUTE = "/_dash-update-component"
# An export can be larger, and would push hundreds of pictures out of the cache.
_LARGEST_KEPT = 2**20


def repeat_replies(app: Dash, cache: ResultCache) -> None:
    """So a callback's reply must depend on nothing but its request."""
    dispatch, once = app.server.view_functions[_ROUTE], Once[bytes]()
    places = threading.Semaphore(MOST_UNDER_WAY)

    def built(key: str) -> bytes:
        content = dispatch().get_data()
        g.setdefault("cache", "miss")
        entry = b"%b\n%b" % (g.route.encode(), content)
        if len(entry) <= _LARGEST_KEPT:
            cache.near.set(key, entry)
        return entry

    def reply() -> Response:
        key = sha256(request.get_data()).hexdigest()
        if (entry := cache.near.get(key)) is None:
            if not places.acquire(blocking=False):
                raise Busy
            try:
                entry = once.get(key, lambda: cache.near.get(key) or built(key))
            finally:
                places.release()
        route, _, content = entry.partition(b"\n")
        g.route = route.decode()
        headers = {"X-Cache": g.setdefault("cache", "hit")}
        return Response(content, mimetype="application/json", headers=headers)

    app.server.view_functions[_ROUTE] = reply
