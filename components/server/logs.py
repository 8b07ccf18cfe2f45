"""The operator's log: one JSON object a line, on standard error.

It holds no address, client id, query, scenario or model text.
"""

import os
import sys
import threading
import time
import traceback
from collections import Counter, defaultdict
from contextlib import suppress
from datetime import UTC, datetime

import orjson
from flask import Flask, Response, g, request

from engine import InputError, settings

_LEVELS = ("problems", "summary", "requests")


def log(event: str, **facts: object) -> None:
    now = datetime.now(UTC).isoformat(timespec="seconds")
    line = orjson.dumps({"time": now, "process": os.getpid(), "event": event, **facts})
    with suppress(OSError):  # A full disk must not fail the request.
        sys.stderr.write(line.decode() + "\n")


def log_failure(error: BaseException) -> None:
    """The error's message is left out, as it may quote what a student typed."""
    frames = traceback.extract_tb(error.__traceback__)[-12:]
    where = [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames]
    log("failure", route=_route(), error=type(error).__name__, where=where)


def _route() -> str:
    """Named by the server, never by the text of the request."""
    return str(g.get("route") or request.url_rule or "unknown")


class Summary:
    """Counts and latencies for each route, written by the first request after each `period`."""

    def __init__(self, period: float = 60.0) -> None:
        self._period, self._since, self._lock = period, time.monotonic(), threading.Lock()
        self._seen: defaultdict[str, list[tuple[float, int]]] = defaultdict(list)

    def add(self, route: str, status: int, ms: float) -> None:
        with self._lock:
            self._seen[route].append((ms, status))
            elapsed = time.monotonic() - self._since
            if elapsed < self._period:
                return
            seen, self._seen, self._since = self._seen, defaultdict(list), time.monotonic()
        routes = {
            name: {
                "statuses": Counter(str(status) for _, status in replies),
                "p95_ms": sorted(replies)[int(0.95 * len(replies))][0],
            }
            for name, replies in seen.items()
        }
        log("summary", seconds=round(elapsed), routes=routes)


def add_logging(server: Flask) -> None:
    level, summary = settings.text("LOG", _LEVELS[0]), Summary()
    if level not in _LEVELS:
        raise InputError(f"TROPHICLAB_LOG must be one of {', '.join(_LEVELS)}, not '{level}'.")
    if level == "problems":
        return

    @server.before_request
    def start_clock() -> None:
        g.arrived = time.monotonic()

    @server.after_request
    def record(response: Response) -> Response:
        now = time.monotonic()
        ms, status = round(1e3 * (now - g.get("arrived", now)), 1), response.status_code
        summary.add(_route(), status, ms)
        if level == "requests":
            log("request", route=_route(), status=status, ms=ms, cache=g.get("cache"))
        return response
