"""The callbacks: one run for two views, failures, and exports."""

import json
from dataclasses import replace

import pytest

from components.classroom.scenes import ALL_VIEWS
from components.views.parts import run
from engine import simulate
from tests.callbacks import PATH, asking, firing, picture_in, scene_with
from tests.helpers import fig_1


def test_one_callback_gives_the_series_and_the_orbit_from_one_run(client, monkeypatch):
    runs = []

    def counted(scenario, **options):
        runs.append(simulate(scenario, **options))
        return runs[-1]

    monkeypatch.setattr(run, "simulate", counted)
    content = client.post(PATH, json=asking("series+orbit", fig_1(0.0123).to_dict())).data
    series, orbit = (
        {trace["name"]: trace for trace in picture_in(content, view)["data"]}
        for view in ("series", "orbit")
    )
    (only,) = runs
    assert series["C"]["y"][-1] == orbit["orbit"]["z"][-1] == pytest.approx(only.densities["C"][-1])


@pytest.mark.parametrize("kind", [KeyError, TypeError, AttributeError, ValueError])
def test_a_bug_is_a_logged_failure_that_quotes_no_user(client, monkeypatch, capsys, kind):
    def draw(question):
        raise kind(question.scenario.model)

    monkeypatch.setitem(ALL_VIEWS, "verdict", replace(ALL_VIEWS["verdict"], draw=draw))
    response = client.post(PATH, json=asking("verdict", {"model": "Annika' = -Annika"}))
    out, err = capsys.readouterr()
    assert response.status_code == 500
    assert "Annika" not in out + err + response.text
    event = json.loads(err)
    assert (event["route"], event["error"]) == ("verdict", kind.__name__)
    assert event["where"][-1].endswith("in draw")


def test_a_refusal_prints_nothing(client, capsys):
    assert client.post(PATH, json=asking("series", {"model": "Annika"})).status_code == 400
    assert capsys.readouterr() == ("", "")


def exported(client, scenario):
    call = firing("export", {"form": "csv", "stem": "run"}, scene_with(scenario))
    outputs = client.post(PATH, json=call).json["response"]
    file = outputs["download"]["data"]
    end = float(file["content"].splitlines()[-1].split(",")[0])
    assert file["content"].startswith("\ufefft,")
    return file["filename"], outputs["export-note"]["children"], end


def test_a_csv_is_whole_or_says_where_it_ends(client):
    assert exported(client, {"model": "patch", "t_end": 50}) == ("run.csv", "", 50)
    fast = {"model": "variable x = 1\nx' = 300*y\ny' = -300*x", "t_end": 100_000}
    name, note, end = exported(client, fast)
    assert end < 100_000
    assert name == f"run-ends-at-t-{end:.6g}.csv"
    assert f"ends at t = {end:.6g}" in note
