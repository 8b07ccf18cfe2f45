"""A single equation's picture, against its closed form."""

import numpy as np
import pytest

from engine import Scenario
from engine.analysis.geometry.phase_line import rate_curve


def test_the_phase_line_of_an_allee_effect(ask):
    scenario = Scenario("dN/dt = N*(1 - N/10)*(N/2 - 1)", initial={"N": 3})
    traces = {trace["name"]: trace for trace in ask("orbit", scenario)["data"]}
    x, rate = (traces["dN/dt"][axis][:-1] for axis in "xy")
    assert rate == pytest.approx(x * (1 - x / 10) * (x / 2 - 1), abs=1e-4)
    assert sorted(traces["stable equilibrium"]["x"]) == pytest.approx([0, 10])
    assert traces["other equilibrium"]["x"] == pytest.approx([2])
    assert traces["latest state"]["x"] == pytest.approx([10])
    arrows = traces["direction"]
    rightwards = [symbol == "triangle-right" for symbol in arrows["marker"]["symbol"]]
    assert rightwards == [2 < place < 10 for place in arrows["x"]]


@pytest.mark.parametrize(
    ("rate", "ends"),
    [
        ("1 - x", [0, 3]),
        ("abs(x - 1)", [0, 3]),
        ("1 - 2*step(x - 1)", [0, 1, 1, 3]),
        ("1/(x - 2)", [0, 2, 2, 3]),
        ("sqrt(x - 1) - 1", [1, 3]),
    ],
)
def test_no_line_crosses_a_jump_a_pole_or_a_gap(rate, ends):
    pieces = rate_curve(Scenario(f"dx/dt = {rate}"), 0, 3)
    assert np.ravel([piece[[0, -1], 0] for piece in pieces]) == pytest.approx(ends, abs=0.01)
