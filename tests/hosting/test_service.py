"""What a route gains from being on the hosted app, and the settings that shape it."""

import gzip
import json
from functools import partial

import pytest
from dash import Dash, html
from flask import request

from components.server.logs import Summary
from components.server.service import hosted
from components.server.work import slow_work
from engine import InputError, settings


def small_app(handler=lambda: "fine"):
    app = hosted(partial(Dash, __name__))
    app.layout = html.Div()
    app.server.add_url_rule("/new", "new", handler, methods=["POST"])
    return app.server.test_client()


def test_a_failure_shows_the_user_nothing_and_the_log_no_input(capsys):
    def fail():
        with slow_work():
            return float(request.data)

    response = small_app(fail).post("/new", data="Annika")
    assert response.status_code == 500
    assert "ValueError" not in response.text
    assert "default-src 'self'" in response.headers["Content-Security-Policy"]
    line = capsys.readouterr().err
    assert "Annika" not in line + response.text
    assert json.loads(line)["where"][-1].endswith("in fail")


def test_every_route_has_the_body_limit():
    client = small_app(lambda: str(len(request.data)))
    assert client.post("/new", data=bytes(1_500_000)).text == "1500000"
    assert "2048 kB" in client.post("/new", data=bytes(2_100_000)).json["message"]


def test_embedding_is_open_unless_restricted(monkeypatch):
    def policy():
        return small_app().get("/").headers["Content-Security-Policy"]

    assert "frame-ancestors" not in policy()
    monkeypatch.setenv("TROPHICLAB_FRAME_ANCESTORS", "https://example.org")
    assert policy().endswith("; frame-ancestors https://example.org")


@pytest.mark.parametrize(("name", "value"), [("PREFIX", "/a b/"), ("PREFIX", "/../"), ("LOG", "x")])
def test_a_bad_setting_stops_the_start(monkeypatch, name, value):
    monkeypatch.setenv(f"TROPHICLAB_{name}", value)
    with pytest.raises(InputError, match=name):
        small_app()


@pytest.mark.parametrize(
    ("files", "quota"),
    [
        ({"cpu.max": "150000 100000\n"}, 1.5),
        ({"cpu.max": "max 100000\n"}, float("inf")),
        ({"cpu/cpu.cfs_quota_us": "50000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 0.5),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, float("inf")),
    ],
)
def test_a_containers_quota_is_read(tmp_path, files, quota):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert settings.cpu_quota(tmp_path) == quota


def test_the_quota_limits_the_cores(monkeypatch):
    monkeypatch.delenv("TROPHICLAB_CORES", raising=False)
    monkeypatch.setattr(settings, "cpu_quota", lambda: 0.5)
    assert settings.cores() == 1


def test_a_summary_counts_by_route(capsys):
    Summary(period=0).add("map", 429, 7.0)
    routes = json.loads(capsys.readouterr().err)["routes"]
    assert routes == {"map": {"statuses": {"429": 1}, "p95_ms": 7.0}}


def test_plotly_is_sent_compressed_to_those_who_accept_it(client):
    packed = client.get("/vendor/plotly-1.js", headers={"Accept-Encoding": "gzip"})
    assert gzip.decompress(packed.data) == client.get("/vendor/plotly-1.js").data
