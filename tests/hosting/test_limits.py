"""One server with capped memory and little time, and users who ask too much of it."""

import gzip
import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import pytest

from engine.language import limits
from tests.conftest import eventually, free_port, running, serve_command
from tests.hosting.stack import ENDLESS, patch, post, replica, send, workers

MOST_ANSWERS = 24
_CAPPED = (
    "import os, resource; os.environ['OPENBLAS_NUM_THREADS'] = '1'; "
    "resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31)); "
    "resource.setrlimit(resource.RLIMIT_CPU, (60, 60)); "
    f"from components.server import scheduler; scheduler.MOST_ANSWERS = {MOST_ANSWERS}; "
)


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    port, log = free_port(), tmp_path_factory.mktemp("capped") / "log"
    with (
        log.open("a") as file,
        replica(port, _CAPPED, file, WORK_SECONDS=1, LOG="requests", CORES=1) as process,
    ):

        def statuses():
            lines = [json.loads(line) for line in log.read_text().splitlines() if line[:1] == "{"]
            return [line.get("status") for line in lines]

        yield SimpleNamespace(port=port, process=process, log=log, statuses=statuses)


def endless(i):
    return ENDLESS | {"settings": ENDLESS["settings"] | {"high": 4000 + i}}


def large_model():
    """Twelve species on fast cycles, near the limit on operations."""

    def rate(i):
        return " + ".join(f"sin({i + k}.5*w*x{(i + k) % 12})" for k in range(1, 36))

    # The first two keep the others from coming to rest.
    rates = ["x1", "-x0", *(f"a*({rate(i)})" for i in range(2, 12))]
    equations = [f"x{i}' = {rate}\nvariable x{i} = {i + 1}" for i, rate in enumerate(rates)]
    return "\n".join(["parameter w = 300", "parameter a = 50", *equations])


def two_long_runs():
    """One alone is too near the limit, since a plotted run has few steps."""
    scenario = {"model": large_model(), "t_end": 10}
    return {"scenario": scenario, "settings": {"pinned": scenario | {"t_end": 11}}}


@pytest.mark.parametrize(
    ("view", "body", "status", "cause"),
    [
        ("sweep", ENDLESS, 400, "more than 1 s"),
        ("map", {"scenario": {"model": large_model()}}, 400, "more than 1 s"),
        ("series", two_long_runs(), 400, "more than 1 s"),
        ("branches", {"scenario": {"model": large_model()}}, 400, "more than 1 s"),
        ("series", {"scenario": {"model": "x' = " + "1+" * limits.CHARACTERS}}, 400, "characters"),
        ("series", {"scenario": {"model": "x" * 300_000}}, 413, "256 kB"),
        ("sweep", patch(0, settings={"t_end": 1e9}), 400, "20000"),
        ("sweep", patch(0, settings={"columns": 10**9}), 400, "columns"),
        ("map", patch(0, piece=10**9), 400, "piece"),
        ("series", patch(float("nan")), 400, "h1"),
    ],
)
def test_too_much_is_refused_with_its_cause(capped, view, body, status, cause):
    before = workers(capped.process)
    answer = post(capped.port, view, body)
    assert answer.status == status
    assert cause in json.loads(answer.content)["message"]
    assert workers(capped.process) == before


def test_overload_is_busy_while_sliders_go_on_and_abandoned_work_stops(capped):
    left_before = capped.statuses().count(499)
    links = [send(capped.port, "sweep", endless(i)) for i in range(1, MOST_ANSWERS + 4)]
    eventually(lambda: capped.statuses().count(429) == 3)
    with ThreadPoolExecutor(4) as pool:
        sliders = pool.map(lambda i: post(capped.port, "series", patch(i / 1e3)), range(20))
    assert {answer.status for answer in sliders} == {200}
    for link in links:
        link.close()
    eventually(lambda: capped.statuses().count(499) == left_before + MOST_ANSWERS)
    (worker,) = workers(capped.process)
    spent = worker.cpu_times().user
    time.sleep(0.3)
    assert worker.cpu_times().user - spent < 0.05
    assert post(capped.port, "sweep", patch(0, settings={"t_end": 10})).status == 200


@pytest.mark.parametrize("kind", ["gunicorn app:server", "waitress"])
def test_other_servers_stop_abandoned_work_too(kind, tmp_path):
    port, log = free_port(), tmp_path / "log"
    command = [sys.executable, "-m", *kind.split(), "--bind", f"127.0.0.1:{port}"]
    if kind == "waitress":
        command = serve_command(port, "import sys; sys.modules['gunicorn'] = None; ")
    environment = os.environ | {"TROPHICLAB_LOG": "requests"}
    with log.open("a") as file, running(command, port, env=environment, stderr=file):
        assert post(port, "series", patch(0.01)).status == 200
        with closing(send(port, "sweep", ENDLESS)):
            time.sleep(0.3)
        eventually(lambda: '"status":499' in log.read_text())


def test_the_log_holds_nothing_of_the_student(capped):
    post(capped.port, "series", {"scenario": {"model": "Annika' = -0.4711*Annika"}})
    post(capped.port, "series+Annika", {"scenario": {"model": "Annika"}})
    post(capped.port, "series", patch(0), "Annika?Annika")
    requests = capped.log.read_text().split("\n", 1)[1]  # After the server's own address.
    assert '"route":"series","status":200' in requests
    assert [word for word in ("Annika", "0.4711", "127.0.0.1") if word in requests] == []


@pytest.mark.parametrize(
    "path", ["api/views/series", "console", "_reload-hash", "app.py", "assets/../app.py"]
)
def test_there_are_no_other_pages(client, path):
    assert client.get(f"/{path}").status_code == 404


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"data": gzip.compress(b"{}"), "headers": {"Content-Encoding": "gzip"}}, 415),
        ({"json": {"output": "x" * 300_000}}, 413),
        ({"json": {"output": "nothing.here"}}, 400),
        ({"json": []}, 400),
        ({"json": {"output": "opened.data", "outputs": [], "inputs": []}}, 400),
        ({"json": {"streamCancel": {}}}, 400),
        ({"data": "[" * 100_000, "content_type": "application/json"}, 400),
    ],
)
def test_dash_is_guarded_too(client, options, status):
    response = client.post("/_dash-update-component", **options)
    assert (response.status_code, bool(response.json["message"])) == (status, True)
