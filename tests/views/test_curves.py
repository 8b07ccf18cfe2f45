"""Per-capita growth, named expressions and the resource plane, against closed forms."""

import numpy as np
import pytest

from components.views import TABS
from engine import Scenario
from engine.scenario import system_of
from tests.views.test_phase_plane import box, competition, drawn

HARVEST = """
dN/dt = N*(1 - N/100) - catch
catch = if N > 50 then 0.8*N else 0
clock = 2*t
species N = 100
run 30
"""
TILMAN = """
dR/dt = D*(S - R) - gA*A - 2*gB*B
dQ/dt = D*(T - Q) - 2*gA*A - gB*B
dA/dt = (gA - D)*A
dB/dt = (gB - D)*B
gA = {}
gB = {}
species R = 12*u
species Q = 11*u
species A = 0.2*u
species B = 0.1*u
parameter S = 12
parameter T = 11
parameter D = 0.25
parameter u = 1
"""
ESSENTIAL = TILMAN.format("min(R/(3*u + R), Q/(9*u + Q))", "min(R/(9*u + R), Q/(3*u + Q))")
SUBSTITUTABLE = TILMAN.format("(R + 2*Q)/(36*u)", "(2*R + Q)/(36*u)")


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_per_capita_growth_against_either_density(ask, unit):
    x, y = drawn(ask("growth", competition(unit)), "(dA/dt)/A").T
    assert x[0] == 0
    assert x[-1] > 100 * unit
    assert y == pytest.approx(1 - (x / unit + 1.5 * 5) / 100, abs=1e-6)
    picture = ask("growth", competition(unit), of="B", against="A")
    x, y = drawn(picture, "(dB/dt)/B").T
    assert y == pytest.approx(0.8 * (1 - (5 + 1.3 * x / unit) / 80), abs=1e-6)
    assert f"B = {5 * unit:.3g}" in picture["note"]


def test_immigration_does_not_flatten_per_capita_growth(ask):
    picture = ask("growth", Scenario("dN/dt = 2 - N/5\nspecies N = 3"))
    x, y = drawn(picture, "(dN/dt)/N").T
    assert y == pytest.approx(2 / x - 0.2, abs=1e-4)
    assert box(picture)[1, 1] < 10 < y.max()


def test_an_expression_against_a_variable_and_against_time(ask):
    x, y = drawn(ask("expression", Scenario(HARVEST)), "catch").T
    assert y == pytest.approx(np.where(x > 50, 0.8 * x, 0))
    # Held at the threshold, the catch is the surplus there: neither 40 nor 0.
    t, y = drawn(ask("expression", Scenario(HARVEST), against="t"), "catch").T
    assert y[0] == pytest.approx(80)
    assert y[t > 5] == pytest.approx(25)
    t, y = drawn(ask("expression", Scenario(HARVEST), of="clock"), "clock").T
    assert y == pytest.approx(2 * t)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("model", [ESSENTIAL, SUBSTITUTABLE], ids=["essential", "substitutable"])
def test_the_resource_plane(ask, model, unit):
    scenario = Scenario(model, parameters={"u": unit, "S": 12 * unit, "T": 11 * unit})
    picture = ask("resources", scenario)
    r, q = drawn(picture, "A zero growth").T / unit
    assert (np.minimum(r, q / 3) if model is ESSENTIAL else (r + 2 * q) / 9) == pytest.approx(
        1, abs=0.03
    )
    assert drawn(picture, "supply point")[0] / unit == pytest.approx([12, 11])
    assert picture["cursor"] == {"x": ["parameters.S"], "y": ["parameters.T"]}
    for name, slope in (("A", 2), ("B", 0.5)):
        arrows = drawn(picture, f"consumption by {name}").reshape(-1, 2, 2) / unit
        across, up = (arrows[:, 1] - arrows[:, 0]).T
        assert (across < 0).all()
        assert up / across == pytest.approx(slope, rel=1e-3)
        corner, far = drawn(picture, f"wedge of {name}") / unit
        assert corner == pytest.approx([3, 3], rel=2e-3)
        assert (far[1] - 3) / (far[0] - 3) == pytest.approx(slope, rel=2e-3)


def test_no_wedge_is_drawn_where_it_would_not_hold(ask):
    picture = ask("resources", Scenario(ESSENTIAL.replace("D*(T - Q)", "2*D*(T - Q)")))
    assert len(drawn(picture, "consumption by A"))
    assert not len(drawn(picture, "wedge of A"))


@pytest.mark.parametrize(
    ("model", "offered"),
    [
        (ESSENTIAL, {"growth", "expression", "resources"}),
        (HARVEST, {"growth", "expression"}),
        ("variable x = 1\nrate = 2\ndx/dt = -rate*x", set()),
        ("dX/dt = X*(1 - X - Y)\ndY/dt = Y*(X - Z - 0.1)\ndZ/dt = Z*(Y - 0.1)", {"growth"}),
    ],
    ids=["two resources", "one stock", "no density", "food chain"],
)
def test_a_view_is_offered_only_where_it_fits(model, offered):
    system = system_of(Scenario(model))
    assert {v for v in ("growth", "expression", "resources") if TABS[v].applies(system)} == offered
