"""The quick ways to a verdict must hold back wherever the slow ones would say something else."""

import numpy as np
import pytest

from engine import Scenario
from engine.analysis.attractors import attractor_of
from engine.analysis.attractors.ensemble import follow_copies
from engine.analysis.attractors.isolation import are_isolated
from engine.analysis.attractors.search import THOROUGH, begin_searches, find_attractors
from engine.scenario import system_of
from engine.solver.starts import tabulate
from tests.helpers import fig_1

LORENZ = "x' = 10*(y - x); y' = x*(r - z) - y; z' = x*y - 8/3*z; x = 12; y = 5; z = 30; "
#: Each x up to 1 is on a 2-cycle, and runs from outside close in on the last of them.
EDGE = "x(t+1) = if x > 1 then -0.9*x - 0.1 else -x; x = 3"


def fate(text):
    scenario = Scenario(text)
    _, (search,) = begin_searches(system_of(scenario), *tabulate(scenario), THOROUGH)
    return follow_copies(search, search.run(until=THOROUGH.first_window))


def test_copies_measure_lorenz_chaos():
    chaos = fate(LORENZ + "r = 28").chaos[0]
    assert chaos.lyapunov == pytest.approx(0.9056, rel=0.02)
    assert chaos.mean["z"] == pytest.approx(23.55, rel=0.002)


def test_copies_show_the_end_of_chaos_that_outlasts_their_own_runs():
    chaos, ends = fate(LORENZ + "r = 23.3")
    assert chaos is None
    assert {end.kind for end in ends} == {"equilibrium"}
    assert len(ends) < 16


def test_copies_do_not_vouch_for_chaos_that_drifts():
    """r falls by a few percent while they run, and at last ends the chaos."""
    text = LORENZ + "r' = -1e-5*z*(r - 10)/2; r(0) = 28"
    assert fate(text).chaos is None
    assert attractor_of(Scenario(text)).kind != "chaos"


def test_a_species_that_fades_slowly_in_chaos_is_no_survivor():
    found = attractor_of(Scenario(LORENZ + "r = 28; N' = N*(z - 24)/50; N(0) = 1"))
    assert (found.kind, found.survivors) == ("chaos", ["x", "y", "z"])
    assert found.invasion["N"] == pytest.approx(-0.45 / 50, rel=0.1)


@pytest.mark.parametrize(
    ("scenario", "isolated"),
    [
        (fig_1(0.01), True),
        (Scenario("x' = y; y' = (1 - x^2)*y - x; x = 1; y = 0"), True),
        (Scenario("x' = -x + cos(t); x = 1"), True),
        (Scenario("x(t+1) = 3.2*x*(1 - x); x = 0.3"), True),
        (fig_1(0), False),
        (Scenario("N' = N*(1 - P); P' = P*(N - 1); N = 9; P = 1"), False),
        (Scenario("x' = cos(t); x = 1"), False),
        (Scenario("x(t+1) = 5/x; x = 1"), False),
        (Scenario(EDGE), False),
    ],
)
def test_multipliers_show_that_a_cycle_is_isolated(scenario, isolated):
    system, (parameters, start) = system_of(scenario), tabulate(scenario)
    cycle = find_attractors(system, parameters, start, THOROUGH)
    assert cycle[0].kind == "cycle"
    assert are_isolated(system, parameters, cycle, np.array([0])).tolist() == [isolated]
