"""Tell each page how crowded its server is, so that a class asks for no more than it can get.

Alone, a page asks for pictures as fast as it can paint them. A class that did so would spend the
cores on drags, and leave none for verdicts. So each reply says in `X-Pace` how many milliseconds
to leave between two pictures of a drag. assets/js/scene/view.js says what else a page gives up.
"""

import threading
import time
from collections import OrderedDict

from flask import Flask, Response, request

# A page counts for this many seconds after its last request: most of a look between two drags.
_LATELY = 4.0
# So many pages need no pace. Each further one adds what its picture and its share of the slow work
# cost, in milliseconds, up to a pace at which a drag still shows over three pictures a second.
_FEW, _FOR_A_PAGE, _SLOWEST = 3, 15, 300
# Beyond this, a further page changes nothing, so no more are remembered.
_MOST = _FEW + _SLOWEST // _FOR_A_PAGE


class Crowd:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._last_seen: OrderedDict[str, float] = OrderedDict()

    def pace(self, client: str, now: float) -> int:
        """Note a request of `client`, and give the pace for it."""
        with self._lock:
            seen = self._last_seen
            seen[client] = now
            seen.move_to_end(client)
            while len(seen) > _MOST or next(iter(seen.values())) < now - _LATELY:
                seen.popitem(last=False)
            return max(len(seen) - _FEW, 0) * _FOR_A_PAGE


def add_pace(server: Flask) -> None:
    crowd = Crowd()

    @server.after_request
    def tell_pace(response: Response) -> Response:
        if client := request.headers.get("X-Client"):
            response.headers["X-Pace"] = str(crowd.pace(client, time.monotonic()))
        return response
