"""The phase plane, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from engine import Scenario
from tests.callbacks import PATH, asking

COMPETITION = """
dA/dt = r*A*(1 - (A + a*B)/K)
dB/dt = 0.8*r*B*(1 - (B + b*A)/L)
species A = 10
species B = 5
parameter r = 1
parameter a = 1.5
parameter b = 1.3
parameter K = 100
parameter L = 80
"""


def competition(unit=1.0, pace=1.0, **parameters):
    return Scenario(
        COMPETITION,
        parameters={"K": 100 * unit, "L": 80 * unit, "r": pace, **parameters},
        initial={"A": 10 * unit, "B": 5 * unit},
        t_end=60 / pace,
    )


def rates(_t, x):
    return [x[0] * (1 - (x[0] + 1.5 * x[1]) / 100), 0.8 * x[1] * (1 - (x[1] + 1.3 * x[0]) / 80)]


def drawn(picture, name):
    """[point, axis] of all traces of that name, without their gaps."""
    own = [np.c_[trace["x"], trace["y"]] for trace in picture["data"] if trace["name"] == name]
    points = np.concatenate([np.zeros((0, 2)), *own]).astype(float)
    return points[np.isfinite(points).all(axis=1)]


def box(picture):
    return np.array([picture["layout"][axis]["range"] for axis in ("xaxis", "yaxis")])


@pytest.mark.parametrize(("unit", "pace"), [(1, 1), (1e9, 1e-3), (1e-9, 1e4)])
def test_founder_control_opens_whole_in_any_units(ask, unit, pace):
    picture = ask("orbit", competition(unit, pace))
    assert box(picture) / unit == pytest.approx(np.array([[0, 110], [0, 90]]), abs=10)
    assert drawn(picture, "A nullcline") @ (1, 1.5) / unit == pytest.approx(100, rel=1e-3)
    assert drawn(picture, "B nullcline") @ (1.3, 1) / unit == pytest.approx(80, rel=1e-3)
    assert len(drawn(picture, "stable equilibrium")) == 2

    border = drawn(picture, "stable manifold") / unit
    assert border.sum(axis=1).min() < 1
    assert border[:, 1].max() > 90
    for point in border[:: len(border) // 6]:
        for nudge, winner in (((1.002, 1), 0), ((1, 1.002), 1)):
            end = solve_ivp(rates, (0, 300), point * nudge, rtol=1e-9, atol=1e-12).y[:, -1]
            assert end[1 - winner] < 1e-3 < end[winner]

    tails, tips = (drawn(picture, "direction") / unit).reshape(-1, 2, 2).transpose(1, 0, 2)
    flow, shaft = np.transpose(rates(0, (tails + tips).T / 2)), tips - tails
    cosines = (flow * shaft).sum(axis=1) / np.hypot(*flow.T) / np.hypot(*shaft.T)
    assert cosines == pytest.approx(1, abs=1e-5)


def test_the_frame_holds_where_nullclines_meet_the_axes_unless_that_is_absurdly_far(ask):
    assert (box(ask("orbit", competition(a=0.6, b=0.5)))[:, 1] > (160, 100 / 0.6)).all()
    assert (box(ask("orbit", competition(a=0.001, b=0.001)))[:, 1] < 130).all()


@pytest.mark.parametrize(("sign", "name"), [(1, "unstable manifold"), (-1, "stable manifold")])
def test_a_curved_manifold(ask, sign, name):
    model = f"variable x = 1\nvariable y = 1\ndx/dt = {sign}*x\ndy/dt = {sign}*(x^2 - y)\nrun 1"
    x, y = drawn(ask("orbit", Scenario(model), x_low=-2, x_high=2), name).T
    assert x.min() < -2 < 2 < x.max()
    assert y == pytest.approx(x**2 / 3, abs=1e-5)


def test_a_saddle_that_slides(ask):
    model = "variable x = 1\nvariable y = 1\ndx/dt = x\ndy/dt = 1 - 2*step(y)\nrun 2"
    picture = ask("orbit", Scenario(model), x_low=-2, x_high=2, z_low=-2, z_high=2)
    for name, along in (("unstable manifold", 0), ("stable manifold", 1)):
        points = drawn(picture, name)
        assert points[:, 1 - along] == pytest.approx(0, abs=1e-6)
        assert points[:, along].min() < -1 < 1 < points[:, along].max()


def test_no_manifold_is_drawn_where_there_is_no_saddle_or_no_plane(ask):
    spiral = Scenario("variable x = 1\nvariable y = 0\ndx/dt = y\ndy/dt = -x - y/5")
    shadow = ask("orbit", Scenario("diet"), dimensions="2", equilibria=True)
    for picture in (ask("orbit", spiral), shadow):
        assert not {"stable manifold", "unstable manifold"} & {t["name"] for t in picture["data"]}
    assert not len(drawn(shadow, "direction"))


def test_earlier_starts_are_run_again_and_impossible_ones_left_out(ask):
    starts = [{"A": 5, "B": 70}, {"A": -1, "B": 3}, {"gone": 1}]
    picture = ask("orbit", competition(), earlier=starts)
    assert drawn(picture, "earlier starts").tolist() == [[5, 70]]
    end = solve_ivp(rates, (0, 60), [5, 70], rtol=1e-9, atol=1e-12).y[:, -1]
    assert drawn(picture, "earlier runs")[-1] == pytest.approx(end, rel=1e-4)


def test_limits_are_densities_on_either_scale(ask, client):
    limits = {"x_low": 10, "x_high": 1000, "z_high": 10}
    assert box(ask("orbit", competition(), **limits)).tolist() == [[10, 1000], [0, 10]]
    assert box(ask("orbit", competition(), scale="log", **limits))[0].tolist() == [1, 3]
    call = asking("orbit", competition().to_dict(), {"x_low": 2, "x_high": 1})
    assert "must rise" in client.post(PATH, json=call).json["message"]


def test_a_pole_is_no_nullcline(ask):
    model = "variable x = 2\nvariable y = 1\ndx/dt = (3 - x)/(x - 1.03)\ndy/dt = -y\nrun 2"
    x = drawn(ask("orbit", Scenario(model), x_low=0, x_high=4), "x nullcline")[:, 0]
    assert len(x)
    assert x == pytest.approx(3, abs=1e-3)


def test_forcing_of_amplitude_zero_leaves_the_phase_plane_of_the_unforced_model(ask):
    model = """dN/dt = N*(1{season} - N/3) - N*P
        dP/dt = N*P - P
        species N = 2
        species P = 1
        parameter delta = 0"""
    forced = model.format(season=" + delta*sin(t)")

    def names(scenario):
        return {trace["name"] for trace in ask("orbit", scenario)["data"]}

    plane = {"direction", "N nullcline", "P nullcline", "stable equilibrium", "unstable manifold"}
    assert plane <= names(Scenario(forced)) == names(Scenario(model.format(season="")))
    assert not plane & names(Scenario(forced, parameters={"delta": 0.5}))
