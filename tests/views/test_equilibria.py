"""The table of equilibria, and the ends of branches."""

import pytest

from engine import Scenario
from engine.analysis.continuation import arclength
from tests.helpers import text_of

PREDATION = Scenario("N' = N*(1 - N/K) - N*P/(1 + N); P' = P*(N/(1 + N) - m); K = 3; m = 0.25")


def test_an_unstable_point_shows_the_eigenvalue_that_makes_it_so(ask):
    assert "P: +0.50.5, −1" in text_of(ask("equilibria", PREDATION)["content"])


def test_the_jacobian_comes_on_request(ask):
    assert "Jacobian" not in text_of(ask("equilibria", PREDATION)["content"])
    text = text_of(ask("equilibria", PREDATION, jacobian=True)["content"])
    assert "1 − 2·N/K − P/(1 + N)²" in text
    assert "At (3, 0)∂/∂N∂/∂PdN/dt−1−0.75dP/dt00.5" in text


def test_an_infinite_rate_is_shown_as_such(ask):
    assert "N: +∞" in text_of(ask("equilibria", Scenario("N' = N*log(5/N)"))["content"])


def whole_diagram(ask, scenario, **settings):
    piece = 0
    while (reply := ask("branches", scenario, piece, **settings))["done"] < 1:
        piece += 1
    return reply, {trace["name"]: trace for trace in reply["data"]}


def test_a_loop_is_named_on_the_branches(ask):
    allee = Scenario("N' = N*(N - 0.2)*(1 - N) - N*P; P' = P*(N - m); m = 0.6")
    reply, traces = whole_diagram(ask, allee, vary="m", low=0.3, high=1.1)
    assert "heteroclinic loop" in traces
    assert "HT" in [letter["text"] for letter in reply["layout"]["annotations"]]
    assert not reply["warning"]


def test_an_unfinished_end_is_marked(ask, monkeypatch):
    monkeypatch.setattr(arclength, "_MOST_POINTS", 10)
    reply, traces = whole_diagram(ask, Scenario("N' = K^3 - N; K = 2"), vary="K", low=1, high=9)
    assert "ends early" in traces
    assert reply["warning"]
    assert "not complete" in reply["note"]


@pytest.mark.parametrize("total", [500, 1000])
def test_branches_follow_the_total_of_the_start(ask, total):
    closed = Scenario(f"S' = I - b*S*I; I' = b*S*I - I; b = 0.01; S = {total - 1}; I = 1")
    moved = closed.replace(initial={"S": 2 * total - 1})
    reply, _ = whole_diagram(ask, moved, vary="b", low=0, high=0.01)
    (letter,) = reply["layout"]["annotations"]
    assert letter["x"] == pytest.approx(0.5 / total)
    assert "initial.S" not in reply["ignores"]


def test_a_forced_model_has_branches_of_cycles(ask):
    seasonal = Scenario("N' = N*(1 + sin(t) - N) - h*N; h = 0.2")
    assert "stable cycle" in whole_diagram(ask, seasonal, vary="h", low=0, high=2)[1]


def test_branches_follow_a_parameter_where_the_sweep_varies_a_start(ask):
    assert whole_diagram(ask, Scenario("exponential"))[0]["cursor"]["x"][0].startswith("param")
