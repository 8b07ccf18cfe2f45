"""What a class shares: a pace, and replies."""

import numpy as np
import pytest

from components.server.crowd import Crowd
from engine import Scenario
from tests.callbacks import PATH, asking, picture_in
from tests.helpers import fig_1


def test_the_pace_rises_with_the_pages_and_ends_when_they_leave():
    crowd = Crowd()
    assert {crowd.pace("alone", now) for now in np.linspace(0, 1, 100)} == {0}
    paces = [crowd.pace(f"page {i}", 1.0) for i in range(1000)]
    assert paces == sorted(paces)
    assert (paces[1], paces[-1]) == (0, 300)
    assert len(crowd._last_seen) < 30
    assert crowd.pace("alone", 10.0) == 0


def test_a_repeated_request_gets_the_same_reply_and_headers(client):
    body, named = asking("series+orbit", fig_1(0.0123, t_end=9).to_dict()), {"X-Client": "1"}
    first, second = (client.post(PATH, json=body, headers=named) for _ in range(2))
    assert (first.headers["X-Cache"], second.headers["X-Cache"]) == ("miss", "hit")
    assert first.data == second.data
    assert set(first.headers.keys()) == set(second.headers.keys()) > {"X-Pace"}


def test_a_refusal_is_not_repeated_as_a_reply(client):
    body = asking("series", {"model": "patch", "parameters": {"r1": -1}})
    assert [client.post(PATH, json=body).status_code for _ in range(2)] == [400, 400]


@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize(
    "scenario",
    [
        {"model": "patch"},
        {"model": "pulsed-harvest"},
        {"model": "gradient", "parameters": {"a": 5.5}, "t_end": 30_000},
        {"model": "harvest", "parameters": {"H": 50}},
    ],
)
def test_a_drag_gets_fewer_points_and_the_same_picture(client, scenario, scale):
    def curves(dragging):
        body = asking("series", scenario, {"scale": scale})
        body["inputs"][0]["value"]["dragging"] = dragging
        return picture_in(client.post(PATH, json=body).data, "series")["data"]

    whole, thin = curves(False), curves(True)
    assert len(thin[0]["x"]) < 0.7 * len(whole[0]["x"]) or len(whole[0]["x"]) < 500
    pixel = Scenario.from_dict(scenario).t_end / 499
    for full, few in zip(whole, thin, strict=True):
        # Each point that was left out lies between two that are kept, within a pixel of one.
        after = np.searchsorted(few["x"], full["x"], side="right").clip(1, len(few["x"]) - 1)
        left_out = ~np.isin(full["x"], few["x"]) & (full["x"] < few["x"][-1])
        low, high = np.sort([few["y"][after - 1], few["y"][after]], axis=0)
        assert ((low <= full["y"]) & (full["y"] <= high))[left_out].all()
        assert (full["x"] - few["x"][after - 1] < pixel)[left_out].all()


def test_a_crowd_gets_the_same_map_in_narrower_strips(ask):
    model = Scenario("dN/dt = N*(a - b - N)\nspecies N = 1\nparameter a = 1\nparameter b = 0.5")

    def cells(crowded):
        rows, dropped, done = [], [], []
        while 1 not in done:
            picture = ask("map", model, len(done), crowded, x="a", y="b")
            rows += picture["data"][0]["text"]
            dropped += [(len(rows), name) for name in picture["drops"]]
            done.append(picture["done"])
        return rows, dropped, len(done)

    alone, crowded = cells(False), cells(True)
    assert crowded[:2] == alone[:2]
    assert alone[1] == [(8, "level -1"), (32, "level 0"), (96, "level 1")]
    assert crowded[2] > 4 * alone[2]
