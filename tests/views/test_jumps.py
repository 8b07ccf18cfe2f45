"""Every view of maps, pulses and random models."""

import numpy as np
import plotly.graph_objects as go
import pytest

from components.classroom.scenes import read_link, scenario_in, scene_of
from components.views import VIEWS
from components.views.parts.run import has_equilibria
from engine import Scenario
from engine.scenario import system_of
from tests.helpers import text_of
from tests.views.test_views import assert_drawable

LOGISTIC = "N(t+1) = r*N*(1 - N)\nparameter r = 3.2, range 2.5 to 4\nN = 0.1\nrun 60"
LESLIE = "J(t+1) = f*J + 4*A\nA(t+1) = s*J\nf = 1\ns = 0.5\nJ = 1\nA = 1\nrun 20"
PREY = "dN/dt = r*N*(1 - N/K) - N*P\ndP/dt = N*P - P\nr = 1\nK = 4\nN = 1\nP = 0.5\nrun 20\n"
LINE = "dN/dt = r*N*(1 - N/K)\nr = 1\nK = 10\nN = 1\nrun 20\n"
HELD = "random z ~ normal(0, 0.3), every 0.5\n"
RICKER = "random z ~ normal(0, s)\ng = r*(1 - N) + z\nN(t+1) = N*exp(g)\nr = 1\ns = 0.2\nN = 0.1"
MODELS = {
    "map": LOGISTIC,
    "forced map": LOGISTIC.replace("r*N", "(r + 0.1*sin(pi*t/2))*N"),
    "matrix": LESLIE,
    "plane map": "x(t+1) = 1 - a*x^2 + y\ny(t+1) = b*x\na = 1.4\nb = 0.3\nx = 0.1\ny = 0.1",
    "pulsed line": LINE + "every 2: N = N/2",
    "triggered line": LINE + "whenever N > 8: N = 2",
    "pulsed plane": PREY + "every 3: P = P/2",
    "triggered plane": PREY + "whenever N > 1.5: N = 1",
    "random map": RICKER,
    "random line": HELD + LINE.replace("r*N", "(r + z)*N"),
    "random plane": HELD + PREY.replace("r*N", "(r + z)*N"),
    "random switch": HELD + PREY.replace("- P\n", "- (if N > 1 + z then P else 2*P)\n"),
    "random pulse": PREY + "random u ~ uniform(0, 1)\nwhenever N > 1.5: N = u",
}
#: Their pictures of maps and pulses are tested with their analyses.
SLOW = ("map", "basins", "branches", "census")


@pytest.mark.parametrize("model", MODELS)
def test_each_view_draws_or_is_not_offered(ask, model):
    scenario = Scenario(MODELS[model])
    system = system_of(scenario)
    for name, view in VIEWS.items():
        if view.applies(system) and (system.random or name not in SLOW):
            if name == "equilibria" and not (system.random or has_equilibria(system)):
                continue  # It refuses, and says why.
            picture = ask(name, scenario)
            assert_drawable(picture)
            if view.needs_certainty and system.random:
                assert "does not apply to a random model" in picture["note"]
            elif view.plot:
                assert len(go.Figure(picture["data"], picture["layout"]).data) > 0


def trace(picture, name):
    return next(trace for trace in picture["data"] if trace["name"] == name)


def test_a_cobweb_goes_between_the_curve_and_the_diagonal(ask):
    picture = ask("orbit", Scenario(LOGISTIC))
    x, y = (trace(picture, "cobweb")[axis] for axis in "xy")
    assert x[0] == pytest.approx(0.1)
    assert y[::2] == pytest.approx(x[::2])
    assert y[1::2] == pytest.approx(3.2 * x[1::2] * (1 - x[1::2]), rel=1e-5)
    assert trace(ask("series", Scenario(LOGISTIC)), "N")["mode"] == "lines+markers"


def test_an_orbit_diagram_has_one_point_for_each_value_of_a_cycle(ask):
    dots = trace(ask("sweep", Scenario(LOGISTIC), low=3.2, high=3.3), "attractor")
    assert len(dots["x"]) == 2 * 192
    r = dots["x"]
    assert np.abs(2 * r * dots["y"] - r - 1) == pytest.approx(np.sqrt((r - 3) * (r + 1)))


def test_pulses_are_drawn_apart_from_the_flow(ask):
    picture = ask("orbit", Scenario(MODELS["pulsed plane"]))
    before, after, _ = trace(picture, "pulse")["y"].reshape(-1, 3).T
    assert len(before) == 6
    assert after == pytest.approx(before / 2)
    assert "direction" not in [trace["name"] for trace in picture["data"]]


def test_verdicts_name_the_growth_and_the_horizon(ask):
    def said(scenario):
        return text_of(ask("verdict", scenario)["content"])

    assert "shrinks by 20% each step" in said(Scenario(LESLIE, parameters={"f": 0, "s": 0.16}))
    assert "By t = 40, nothing is extinct" in said(Scenario(RICKER, t_end=40))
    assert "Without noise: N persists at an equilibrium" in said(Scenario(RICKER, noise=False))


def test_links_carry_the_seed():
    scene, problems = read_link("v=1&model=small-population&seed=4&noise=false&end")
    assert (scenario_in(scene).seed, scenario_in(scene).noise, problems) == (4, False, [])
    assert scene_of(scenario_in(scene)) == scene
    assert "seed" in read_link("v=1&model=small-population&seed=-1&end").problems[0]
