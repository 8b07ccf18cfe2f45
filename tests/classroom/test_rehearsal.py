"""A class that reads a step finds its verdicts ready."""

import pytest

from components.classroom import rehearsal
from components.classroom.staging import step_scene
from components.views.parts.run import shared_attractor
from engine import Scenario
from tests.callbacks import PATH, firing
from tests.conftest import eventually


@pytest.fixture
def rehearsed(monkeypatch):
    scenarios = []
    monkeypatch.setattr(rehearsal, "shared_attractor", scenarios.append)
    rehearsal.rehearse.cache_clear()
    return scenarios


def read(client, scene, crowded):
    asked = {"scene": scene, "views": {"story": {"crowded": crowded}}}
    assert client.post(PATH, json=firing("story-scene", asked)).status_code == 200
    eventually(lambda: not rehearsal._working.locked())


def test_each_notch_is_rehearsed_once_and_only_for_a_crowd(client, rehearsed):
    scene = step_scene("foraging", 4)
    read(client, scene, crowded=False)
    assert not rehearsed
    read(client, scene, crowded=True)
    read(client, scene | {"parameters.h1": 0.01, "parameters.h2": 0.01}, crowded=True)
    linked = [round(0.0005 * i, 4) for i in range(161)]
    wanted = [Scenario("patch", parameters={"h1": h, "h2": h}) for h in linked]
    assert sorted(map(repr, rehearsed)) == sorted(map(repr, wanted))


def test_a_value_that_the_model_refuses_stops_nothing(client, rehearsed, monkeypatch):
    monkeypatch.setattr(rehearsal, "notches", lambda _: [-1.0, 0.015, -2.0])
    monkeypatch.setattr(
        rehearsal, "shared_attractor", lambda s: rehearsed.append(shared_attractor(s))
    )
    read(client, step_scene("foraging", 4) | {"t_end": 400}, crowded=True)
    assert [attractor.multiplicity for attractor in rehearsed] == [2]
