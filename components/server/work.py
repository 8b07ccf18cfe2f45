"""Run a request's engine work in its turn: `with quick_work(): …` or `with slow_work(): …`.

Both may raise errors that the server turns into "busy" or a refusal. They do not nest.
"""

import socket
from contextlib import AbstractContextManager
from functools import cache, partial
from typing import Any

from flask import request

from components.server.scheduler import ANSWERS, QUICK, Scheduler
from engine import settings


@cache
def scheduler() -> Scheduler:
    return Scheduler(settings.whole_number("WORK_SECONDS", 10))


def quick_work() -> AbstractContextManager[None]:
    """For work of a few milliseconds. If it takes longer, it goes on as slow work."""
    return _work(QUICK)


def slow_work(line: str = ANSWERS) -> AbstractContextManager[None]:
    """For work that only improves a picture, `line` names the view."""
    return _work(line)


def _work(line: str) -> AbstractContextManager[None]:
    request.get_data()  # A slow upload must not happen during a turn.
    # A class shares one address, so each page names itself.
    client = request.headers.get("X-Client", "")
    return scheduler().job(line, client, partial(_has_hung_up, request.environ))


def _has_hung_up(environ: dict[str, Any]) -> bool:
    if disconnected := environ.get("waitress.client_disconnected"):
        return bool(disconnected())
    if not (connection := environ.get("gunicorn.socket")):
        return False
    try:
        return not connection.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT)
    except (BlockingIOError, ValueError):  # Still open, or a TLS socket, which cannot peek.
        return False
    except OSError:
        return True
