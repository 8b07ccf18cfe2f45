"""A slider request against an empty Dash callback, over HTTP on the same server."""

import json
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection

from benchmarks.measuring import Result
from tests.callbacks import PATH, asking
from tests.conftest import free_port, serve_command, serving

_WITH_AN_EMPTY_CALLBACK = (
    "from app import app; from dash import Input, Output; "
    "app.callback(Output('theme', 'key'), Input('reset', 'key'))(lambda value: value); "
)
_EMPTY = {
    "output": "theme.key",
    "outputs": {"id": "theme", "property": "key"},
    "inputs": [{"id": "reset", "property": "key", "value": 1}],
    "changedPropIds": ["reset.key"],
}


@contextmanager
def connection() -> Iterator[HTTPConnection]:
    port = free_port()
    with serving(serve_command(port, _WITH_AN_EMPTY_CALLBACK), port, stderr=sys.stderr):
        link = HTTPConnection("127.0.0.1", port)
        yield link
        link.close()


def post(link: HTTPConnection, body: object) -> tuple[float, int]:
    """(seconds, bytes) for one request."""
    start = time.perf_counter()
    link.request(
        "POST", f"/{PATH}", json.dumps(body).encode(), {"Content-Type": "application/json"}
    )
    response = link.getresponse()
    size = len(response.read())
    assert response.status == 200, response.status
    return time.perf_counter() - start, size


def slider_body(h: float, view: str = "series") -> dict[str, object]:
    return asking(view, {"model": "patch", "parameters": {"h1": h, "h2": h}})


def run() -> Iterator[Result]:
    """Every value is new, so nothing comes from a cache. The orbit shares the series' run."""
    times: dict[str, list[float]] = {"empty": [], "series": [], "orbit": []}
    largest = 0
    with connection() as link:
        for h in (0.08 * i / 400 for i in range(400)):
            times["empty"].append(post(link, _EMPTY)[0])
            for view in ("series", "orbit"):
                cost, size = post(link, slider_body(h, view))
                times[view].append(cost)
                largest = max(largest, size)
    empty, series, orbit = (1e3 * statistics.median(costs) for costs in times.values())
    for name, cost in (("time series request", series), ("orbit request", orbit)):
        yield Result(
            f"{name}, in empty callbacks",
            cost / empty,
            "at most",
            5,
            f"{cost:.2f} ms against {empty:.2f} ms",
        )
    yield Result("largest reply, in kB", largest / 1e3, "at most", 100, "")
