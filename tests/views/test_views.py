"""The views, asked over HTTP as the page asks them."""

from functools import partial

import numpy as np
import plotly.graph_objects as go
import pytest

from components.drawing.axes import SteadyRanges
from components.views import VIEWS
from components.views.map.view import default_axes
from engine import Scenario
from engine.scenario import system_of
from tests.callbacks import PATH, asking, firing
from tests.helpers import VARIANTS, anywhere_on_the_sliders, distinct, fig_1, variant_id


def assert_drawable(reply):
    for trace in reply["data"]:
        for values in (trace.get(axis) for axis in "xyz"):
            if isinstance(values, np.ndarray):
                gaps = np.isnan(values) & (trace.get("connectgaps") is False)
                assert (np.isfinite(values) | gaps).all(), trace["name"]
    assert all(low < high for low, high in reply["ranges"].values())


@pytest.mark.parametrize(("model", "options"), VARIANTS, ids=variant_id)
def test_nothing_undrawable_wherever_the_sliders_stand(ask, model, options):
    random = np.random.default_rng(5)
    for scale in ("linear", "log") * 3:
        scenario = anywhere_on_the_sliders(model, options, random, t_end=200)
        assert_drawable(ask("series", scenario, scale=scale))
        assert_drawable(
            ask("orbit", scenario, scale=scale, dimensions=str(random.choice(["2", "3"])))
        )
        assert_drawable(ask("sweep", scenario, scale=scale, t_end=20))
        assert ask("web", scenario)["content"]["props"]["role"] == "img"


@pytest.mark.parametrize(("model", "options"), VARIANTS, ids=variant_id)
def test_a_slider_reply_is_under_100_kb(client, model, options):
    for view in ("series", "orbit"):
        body = {"scenario": {"model": model, "options": options}}
        assert 5_000 < len(client.post(PATH, json=asking(view, **body)).data) < 100_000


@pytest.mark.parametrize("view", [name for name, view in VIEWS.items() if view.plot])
def test_plotly_knows_every_part_of_a_figure(ask, view):
    special = {"synchrony": "gradient", "ensemble": "small-population", "projection": "leslie"}
    model = special.get(view, "patch")
    extras = {"equilibria": True, "nullclines": True}
    variants = {"orbit": [extras, extras | {"dimensions": "2"}], "series": [{}, {"scale": "log"}]}
    for settings in variants.get(view, [{}]):
        picture = ask(view, Scenario(model), **settings)
        for axis in ("xaxis", "yaxis"):
            picture["layout"].get(axis, {}).pop("holdsLog10", None)  # Ours, for the CSV.
        assert len(go.Figure(picture["data"], picture["layout"]).data) == len(picture["data"]) > 0


def test_the_pieces_of_a_sweep_fill_the_range_once(ask):
    pieces = [ask("sweep", fig_1(0), piece, t_end=100) for piece in range(12)]
    columns = [np.unique(reply["data"][0]["x"]) for reply in pieces]
    assert [reply["done"] < 1 for reply in pieces] == [True] * 11 + [False]
    assert np.sort(np.concatenate(columns)) == pytest.approx(np.linspace(0, 0.08, 768))
    assert np.ptp(columns[0]) > 0.078


def test_in_a_crowd_a_glimpse_comes_first_and_calls_no_branch_an_outlier(ask):
    model = Scenario("dN/dt = N*(r - 0.85 - N)\nspecies N = 0.001\nparameter r = 1\nrun 900")
    sweep = partial(ask, "sweep", model, low=0, high=1)
    glimpse = sweep(0, crowded=True)
    assert len(np.unique(np.concatenate([trace["x"] for trace in glimpse["data"]]))) == 32
    assert "off the chart" not in [trace["name"] for trace in glimpse["data"]]
    assert glimpse["done"] == 0
    for piece in (0, 1, 11):
        np.testing.assert_equal(sweep(piece + 1, crowded=True), sweep(piece))


def test_a_section_of_the_two_cycle_has_two_points(ask):
    reply = ask("sweep", fig_1(0), by="section", low=0.015, high=0.016)
    dots = reply["data"][0]
    assert len(distinct(dots["y"][dots["x"] == 0.015], 1e-3)) == 2


def test_unbounded_growth_and_broken_assumptions_are_noted(ask):
    assert "unbounded" in ask("series", Scenario("apparent", initial={"P": 0}, t_end=500))["note"]
    assert "more profitable" in ask("series", Scenario("diet", parameters={"e2": 3}))["note"]


def test_the_cache_tells_close_values_apart(client):
    def cached(h):
        body = {"scenario": fig_1(h, t_end=7).to_dict()}
        return client.post(PATH, json=asking("series", **body)).headers["X-Cache"]

    assert [cached(0.02), cached(0.02), cached(np.nextafter(0.02, 1).item())] == [
        "miss",
        "hit",
        "miss",
    ]


@pytest.mark.parametrize(
    ("view", "body", "cause"),
    [
        ("series", {"scenario": {"model": "patch", "parameters": {"r1": -1}}}, "negative"),
        ("series", {"scenario": {"model": "patch", "t_end": 1e9}}, "run length"),
        ("series", [], "request"),
        ("orbit", {"scenario": {"model": "patch"}, "settings": {"x": "Q"}}, "Unknown species"),
        ("sweep", {"scenario": {"model": "patch"}, "settings": {"low": 1, "high": 0}}, "must rise"),
    ],
)
def test_refusals_name_the_cause(client, view, body, cause):
    call = asking(view, **body) if body else firing("run-scene", body)
    response = client.post(PATH, json=call)
    assert response.status_code == 400
    assert cause in response.json["message"]


def test_axes_hold_still_during_a_drag():
    def fit(top, on_screen, dragging):
        return SteadyRanges(on_screen, dragging).fit("C", np.array([0, top]), log=False)

    screen = {"C": fit(8, {}, False)}
    assert fit(2, screen, True) == fit(7, screen, False) == screen["C"]
    assert fit(2, screen, False)[1] < 3
    assert fit(20, screen, True)[1] > 20


@pytest.mark.parametrize("suggestion", ["", "suggest map r s"])
def test_a_map_opens_on_two_sliders_when_its_first_parameters_are_linked(ask, suggestion):
    text = f"""
    r = 1, s = 1, K = 10
    dN/dt = r*N*(1 - N/K) - 0.5*s*N
    link r s, "rates", on
    {suggestion}
    """
    assert default_axes(system_of(Scenario(text))) == ("r s", "K")
    assert ask("map", Scenario(text))["data"]
